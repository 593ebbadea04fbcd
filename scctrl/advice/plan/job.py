"""Plan the orders of a whole catalogue."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from functools import reduce
from math import ceil
from operator import add
from typing import Any, ClassVar

import pandas as pd

from scctrl.advice.plan import tuning
from scctrl.advice.plan.aim import Aim
from scctrl.advice.plan.backtest import Backtest
from scctrl.advice.plan.grid import Grid, by_position
from scctrl.advice.plan.method import Method
from scctrl.advice.plan.purchases import Purchases
from scctrl.advice.plan.remarks import named_in_notes
from scctrl.advice.plan.rows import order_rows, rows_without_history
from scctrl.advice.plan.stock import Stock
from scctrl.advice.plan.strays import end_without_strays
from scctrl.advice.plan.survey import NEVER, Survey
from scctrl.advice.plan.terms import TermSources
from scctrl.base.errors import HistoryError, suggest
from scctrl.base.result import Progress
from scctrl.base.wording import counted, listed
from scctrl.forecasting.forecaster import Forecasts
from scctrl.forecasting.lifecycle import looks_partial
from scctrl.forecasting.rhythm import calendar_pace
from scctrl.forecasting.table import SalesTable
from scctrl.series.calendar import Calendar, show
from scctrl.series.job import Job
from scctrl.series.keys import Key, item_text
from scctrl.series.panel import SERIES, History, Panel

_TALLY_SCALE = 10**6
_NOT_DRIVERS = (*SERIES, "in_stock")


@dataclass(frozen=True, eq=False)
class Fitted:
    """What the survey of the catalogue led to."""

    grid: Grid
    method: Method
    backtest: Backtest | None
    unknown_items: pd.Index
    notes: list[str]
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class PlanJob(Job):
    """`drivers` of None are the columns that have values after the last sale."""

    terms: TermSources
    aim: Aim
    stock: Stock | None
    drivers: tuple[str, ...] | None
    forecast: pd.DataFrame | None
    backtest: bool
    absent_is_zero: bool
    term_notes: tuple[str, ...] = ()
    survey_result: Fitted | None = None
    purchases: Purchases | None = None
    surveys: ClassVar[bool] = True
    reads_every_column: ClassVar[bool] = True

    @property
    def fitted(self) -> Fitted:
        assert self.survey_result is not None
        return self.survey_result

    def check(self, columns: list[str]) -> None:
        for name in self.drivers or ():
            if name in _NOT_DRIVERS and name != "promotion":
                raise HistoryError(f'"{name}" is not known ahead, so it cannot be a driver.')
            if name not in columns:
                raise HistoryError(f'The history has no driver "{name}".{suggest(name, columns)}')

    def survey(self, history: History) -> Survey:
        return reduce(add, (self._surveyed(each, history.calendar) for each in history.batches()))

    def prepared(self, survey: Survey) -> PlanJob:
        grid = self._grid(survey)
        notes = list(self.term_notes)
        if self.stock:
            notes += [*self.stock.reading_notes, *self.stock.notes(grid, survey.lead_time)]
        unknown = self._items_without_history(survey)
        table = grid.table(survey.head(grid.most_items))
        method, forecasts = self._method(grid, survey, table)
        if len(table.names) < survey.items:
            notes.append(
                f"What items share was learned on {len(table.names):,} of {survey.items:,} items."
            )
        backtest = None
        if self.backtest and grid.tested_periods:
            backtest = self._backtest(grid, survey, method.gain)
            if backtest.items < survey.items:
                notes.append(f"The backtest is of {backtest.items:,} of the items.")
        elif self.backtest:
            notes.append("The history is too short for a backtest.")
        notes += self._doubts_about_inputs(grid, method)
        warnings = _about_strays(survey, grid.now)
        if looks_partial(table, forecasts.latest.expected):
            warnings.append(
                f"The last {grid.calendar.unit}, {show(grid.labels[grid.periods - 1])}, has far "
                "lower sales than expected. If it is partial, leave it out or complete it: it "
                "lowers the forecasts."
            )
        if (cap := self.aim.max_bullwhip) is not None and method.bullwhip > cap:
            warnings.append(
                f"max_bullwhip={cap:g} is out of reach: orders must follow the forecast, and "
                f"the calmest gain, {method.gain:.2g}, gave {method.bullwhip:.2f} lately."
            )
        return replace(self, survey_result=Fitted(grid, method, backtest, unknown, notes, warnings))

    def run(self, history: History, progress: Progress | None = None) -> pd.DataFrame:
        from scctrl.base.jit import in_threads

        grid, at_once = self.fitted.grid, tuning.SAMPLING.batches_at_once
        panels = history.batches(progress, grid.most_items // at_once)
        return pd.concat(in_threads(self._rows, panels, at_once))

    def settled(self, parts: Iterable[pd.DataFrame]) -> PlanJob:
        if not self.terms.has_purchases:
            return self
        return replace(self, purchases=Purchases.of(parts, self.aim.service_level))

    def finished(self, rows: pd.DataFrame) -> pd.DataFrame:
        return self.purchases.applied(rows) if self.purchases and len(rows) else rows

    def further_rows(self, like: pd.DataFrame) -> pd.DataFrame:
        if self.stock is None:
            return like.iloc[:0]
        grid, names = self.fitted.grid, self.fitted.unknown_items
        return rows_without_history(grid, self.stock, self.terms, names, like)

    def ranked(self, rows: pd.DataFrame) -> pd.DataFrame:
        by_size = largest_first(rows.sort_index(key=lambda index: index.astype(str)))
        return by_size.sort_values("supplier", kind="stable") if "supplier" in rows else by_size

    def featured(self, rows: pd.DataFrame) -> list[Hashable]:
        return super().featured(
            largest_first(rows.drop(self.fitted.unknown_items, errors="ignore"))
        )

    def for_file(self, rows: pd.DataFrame, key: Key) -> pd.DataFrame:
        return key.spread(super().for_file(rows, key))

    def tally(self, rows: pd.DataFrame) -> Counter[Any]:
        tally: Counter[Any] = Counter(flagged=int(rows.flag.sum()))
        tally["planned"], tally["ordered"] = int(rows.order.count()), int((rows.order > 0).sum())
        tally["millionths"] = in_millionths(rows.order)
        tally.update(("period", period) for period in rows.for_period if period)
        for name in rows.columns.intersection(["lead_time", "review_period"]):
            tally.update((name, each) for each in rows[name].dropna())
        for remark, column in named_in_notes(self.fitted.grid).items():
            tally[remark] = int(rows[column].sum())
        return tally

    def backtest_of(self, history: History, item: Hashable) -> pd.DataFrame:
        assert self.fitted.backtest is not None
        grid, panel = self.fitted.grid, history.item(item)
        return self.fitted.backtest.of_item(grid, panel, self.terms.of_items(panel, grid.calendar))

    @property
    def _in_stock(self) -> pd.Index:
        return self.stock.table.index if self.stock else pd.Index([], dtype=object)

    def _surveyed(self, panel: Panel, calendar: Calendar) -> Survey:
        terms = self.terms.of_items(panel, calendar)
        return Survey.of(panel, calendar, terms, self._in_stock, self.absent_is_zero)

    def _method(self, grid: Grid, survey: Survey, table: SalesTable) -> tuple[Method, Forecasts]:
        """`table` is of the survey's first items."""
        terms = self.terms.of_items(survey.head(len(table.names)), grid.calendar)
        return Method.fit(grid, table, terms, self.aim, grid.periods)

    def _backtest(self, grid: Grid, survey: Survey, gain: float) -> Backtest:
        tested = survey.head(min(grid.most_items, grid.most_tested))
        return Backtest.of(grid, tested, self.terms.of_items(tested, grid.calendar), self.aim, gain)

    def _rows(self, panel: Panel) -> pd.DataFrame:
        return order_rows(self.fitted.grid, self.fitted.method, panel, self.terms, self.stock)

    def _doubts_about_inputs(self, grid: Grid, method: Method) -> list[str]:
        codings = method.forecaster.drivers.codings
        notes = [
            f'The driver "{name}" never varied in the past, so its effect is unknown.'
            for name, coding in zip(grid.drivers, codings, strict=True)
            if not coding.has_varied
        ]
        below = (
            [] if self.forecast is None else list(self.forecast.query("mean < 0")["item"].unique())
        )
        if below:
            notes.append(f"A forecast below zero was taken as zero, for {listed(below)}.")
        return notes

    def _grid(self, survey: Survey) -> Grid:
        now, calendar = survey.last_known["sales"], survey.calendar
        if now == NEVER:
            raise HistoryError("The history has no sales figures.")
        if not survey.plannable:
            raise HistoryError("No item has both a lead time and its costs. Check the item names.")
        if (end := end_without_strays(survey.rows)) is not None:
            now = end
        horizon, oldest = survey.horizon, now - calendar_pace(calendar).kept + 1
        first = min(max(int(survey.sample.first.min()), oldest), now)
        given = None if self.forecast is None else by_position(self.forecast, calendar)
        if given is not None and not (given.index.get_level_values(1) > now).any():
            after = show(calendar.labels([now])[0])
            raise HistoryError(f"The forecast has no period after the last sales, in {after}.")
        drivers = self._drivers(survey, now, horizon)
        return Grid(
            calendar,
            first,
            now,
            horizon,
            ceil(survey.review_period),
            drivers,
            self.absent_is_zero,
            given,
        )

    def _drivers(self, survey: Survey, now: int, horizon: int) -> tuple[str, ...]:
        names = self.drivers
        if names is None:
            others = [
                name
                for name in survey.last_known
                if name not in (*_NOT_DRIVERS, *self.terms.columns)
            ]
            last_sale = survey.last_known["sales"]  # later than now, if it is a stray
            ends = {name: survey.last_known[name] for name in others}
            names = tuple(name for name, end in ends.items() if end > now and end != last_sale)
        for name in names:
            if survey.last_known[name] < now + horizon:
                lacking = survey.calendar.labels(
                    [max(survey.last_known[name], now) + 1, now + horizon]
                )
                raise HistoryError(
                    f'The driver "{name}" has no future value from {show(lacking[0])} on, for item '
                    f'"{item_text(survey.sample.items[0])}" or any other. Add rows up to '
                    f"{show(lacking[1])} with blank sales, or leave it out of the drivers."
                )
        unasked_promotion = self.drivers is None and "promotion" in survey.last_known
        return (*names, "promotion") if unasked_promotion else names

    def _items_without_history(self, survey: Survey) -> pd.Index:
        return self._in_stock[~self._in_stock.isin(survey.stocked)]


def _about_strays(survey: Survey, now: int) -> list[str]:
    def when(position: int) -> str:
        return show(survey.calendar.labels([position])[0])

    named = [
        f'"{item}" in {when(position)}' for position, item in survey.latest_rows if position > now
    ]
    if not named:
        return []
    count = sum(rows for position, rows in survey.rows.items() if position > now)
    return [
        f"The history ends in {when(now)}, but for {counted(count, 'row')} dated after a gap, and "
        f"left out: {listed(named, total=count)}. Check the date."
    ]


def largest_first(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.sort_values(["order", "forecast"], ascending=False, kind="stable")


def in_millionths(amounts: pd.Series) -> int:
    return sum(map(round, amounts.dropna() * _TALLY_SCALE))


def total_ordered(tally: Counter[Any], kind: str | None = None) -> float:
    """In a network, `kind` is an `action` or "cut"."""
    return tally[("millionths", kind) if kind else "millionths"] / _TALLY_SCALE
