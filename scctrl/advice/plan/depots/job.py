"""Plan the shipments and purchases of a whole catalogue."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from scctrl.advice.plan import tuning
from scctrl.advice.plan.depots.backtest import NetworkBacktest, capped
from scctrl.advice.plan.depots.layout import Layout
from scctrl.advice.plan.depots.loops import LOOP
from scctrl.advice.plan.depots.routes import Routes
from scctrl.advice.plan.depots.rows import BUY, SHIP, network_rows
from scctrl.advice.plan.grid import Grid
from scctrl.advice.plan.job import PlanJob, in_millionths
from scctrl.advice.plan.method import Method
from scctrl.advice.plan.survey import FamilySample, Survey
from scctrl.forecasting.forecaster import Forecasts
from scctrl.forecasting.table import SalesTable
from scctrl.series.calendar import Calendar
from scctrl.series.keys import Key, item_text
from scctrl.series.panel import History, Panel

AS_DEAR = (
    "A depot holds stock as dearly as the locations that it supplies, so it keeps very little. If "
    "it is cheaper, give it a holding cost of its own."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class NetworkJob(PlanJob):
    """`key` splits the depots' names too."""

    routes: Routes
    key: Key

    @property
    def families(self) -> pd.Series:
        return self.routes.table["product"]

    def layout(self, panel: Panel, calendar: Calendar) -> Layout:
        return Layout.of(panel, self.routes, self.terms, calendar, self.aim)

    def backtest_of(self, history: History, item: Hashable) -> pd.DataFrame:
        backtest, name = self.fitted.backtest, item_text(item)
        assert isinstance(backtest, NetworkBacktest)
        layout = self.layout(history.family(self.families[name]), history.calendar)
        return backtest.of_location(self.fitted.grid, layout, name)

    def prepared(self, survey: Survey) -> PlanJob:
        job = super().prepared(survey)
        if self._tested(job.fitted.grid, survey).has_a_depot_as_dear:
            job.fitted.notes.append(AS_DEAR)
        return job

    def settled(self, parts: Iterable[pd.DataFrame]) -> PlanJob:
        return super().settled(part[part.action == BUY] for part in parts if len(part))

    def further_rows(self, like: pd.DataFrame) -> pd.DataFrame:
        rows = super().further_rows(like)
        return rows.assign(action="", supplier=rows.supplier.fillna(""), **{LOOP: b""})

    def ranked(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The purchases first, and then the shipments that were cut."""
        rows = super().ranked(rows)
        turn = np.select([rows.action == BUY, rows.cut > 0, rows.action == SHIP], [0, 1, 2], 3)
        return rows.iloc[np.argsort(turn, kind="stable")]

    def for_file(self, rows: pd.DataFrame, key: Key) -> pd.DataFrame:
        return super().for_file(rows, replace(key, parts={**self.key.parts, **key.parts}))

    def tally(self, rows: pd.DataFrame) -> Counter[Any]:
        """Also, by `action` and for "cut", the lines and their millionths."""
        tally = super().tally(rows)
        kinds = {action: rows.order[rows.action == action] for action in (BUY, SHIP)}
        for kind, amounts in (kinds | {"cut": rows.cut}).items():
            tally["lines", kind] = int((amounts > 0).sum())
            tally["millionths", kind] = in_millionths(amounts)
        return tally

    def _surveyed(self, panel: Panel, calendar: Calendar) -> Survey:
        layout = self.layout(panel, calendar)
        survey = Survey.of(panel, calendar, layout.terms, self._in_stock, self.absent_is_zero)
        products = layout.routes["product"].to_numpy()[layout.sells]
        return replace(
            survey,
            horizon=layout.horizon,
            plannable=int(layout.terms.complete[layout.sells].sum()),
            families=FamilySample.of(panel, products),
        )

    def _method(self, grid: Grid, survey: Survey, table: SalesTable) -> tuple[Method, Forecasts]:
        method, forecasts = Method.uncapped(grid, table, self.aim, grid.periods)
        if self.aim.max_bullwhip is not None:
            method = capped(method, grid, self._tested(grid, survey), forecasts.first)
        return method, forecasts

    def _backtest(self, grid: Grid, survey: Survey, gain: float) -> NetworkBacktest:
        return NetworkBacktest.in_layout(grid, self._tested(grid, survey), self.aim, gain)

    def _rows(self, panel: Panel) -> pd.DataFrame:
        grid, method = self.fitted.grid, self.fitted.method
        return network_rows(grid, method, self.layout(panel, grid.calendar), self.terms, self.stock)

    def _items_without_history(self, survey: Survey) -> pd.Index:
        names = super()._items_without_history(survey)
        return names[~names.isin(self.routes.table.index)]

    def _tested(self, grid: Grid, survey: Survey) -> Layout:
        """Whole products, as many as a replay has time for."""
        assert survey.families is not None
        most = tuning.DEPOTS.tested_share * min(grid.most_items, grid.most_tested)
        return self.layout(survey.families.head(most).panel, grid.calendar)
