"""Lay items' histories on one grid of periods, for forecasting."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from scctrl.advice.plan import tuning
from scctrl.base.checks import Array
from scctrl.base.errors import HistoryError, PeriodError
from scctrl.forecasting.lifecycle import with_wait_before_first_sale
from scctrl.forecasting.rhythm import calendar_pace
from scctrl.forecasting.table import SalesTable
from scctrl.series.calendar import Calendar
from scctrl.series.keys import item_text
from scctrl.series.panel import Panel


@dataclass(frozen=True, eq=False)
class Grid:
    """The periods from position `first` to `now`, and a horizon beyond.

    `review_period` is the longest, rounded up. `given` is the user's own forecast: a Series by
    item name and position.
    """

    calendar: Calendar
    first: int
    now: int
    horizon: int
    review_period: int
    drivers: tuple[str, ...]
    absent_is_zero: bool
    given: pd.Series | None

    @property
    def periods(self) -> int:
        return self.now - self.first + 1

    @property
    def labels(self) -> pd.Index:
        return self.calendar.labels(np.arange(self.first, self.now + self.horizon + 1))

    @property
    def most_items(self) -> int:
        """How many fit in memory at a time."""
        prior = tuning.SAMPLING
        of_the_past = self.periods * prior.values_per_driver * max(len(self.drivers), 1)
        origins = max(self.tested_periods, calendar_pace(self.calendar).tested)
        values = max(of_the_past, origins * self.horizon * prior.values_per_forecast)
        return max(prior.values_at_a_time // values, prior.fewest_at_a_time)

    @property
    def tested_periods(self) -> int:
        """The length of the backtest; 0 if the history is too short for one."""
        prior = tuning.TRIALS
        wanted = max(calendar_pace(self.calendar).tested, prior.horizons * self.horizon)
        length = min(wanted, int(self.periods * prior.largest_share))
        return length if length >= self.horizon + prior.fewest_scored else 0

    @property
    def most_tested(self) -> int:
        """How many items a backtest has time for."""
        prior = tuning.SAMPLING
        forecasts = max(self.tested_periods, 1) * self.horizon
        return max(prior.tested_forecasts // forecasts, prior.fewest_at_a_time)

    def column(self, panel: Panel, name: str, ahead: int = 0) -> Array:
        return panel.on_grid(name, self.first, self.periods + ahead)

    def table(self, panel: Panel) -> SalesTable:
        names, sales = list(map(item_text, panel.items)), self.column(panel, "sales")
        if self.absent_is_zero:
            last_row = (panel.first + panel.cells.lengths - 1 - self.first)[:, None]
            sales[np.arange(self.periods) > last_row] = 0
            sales = with_wait_before_first_sale(sales, self.calendar)
        in_stock = self.column(panel, "in_stock")
        reported = ~np.isnan(sales) | (in_stock == 0)
        sales[(in_stock == 0) | (sales < 0)] = np.nan
        drivers = np.empty((len(names), self.periods + self.horizon, len(self.drivers)))
        for k, name in enumerate(self.drivers):
            drivers[:, :, k] = self.column(panel, name, self.horizon)
        return SalesTable(names, sales, reported, drivers, self._given(names), self.review_period)

    def _given(self, names: list[str]) -> Array:
        values = np.full((len(names), self.periods + self.horizon), np.nan)
        if self.given is not None:
            index = self.given.index
            row = pd.Index(names).get_indexer(index.levels[0])[index.codes[0]]
            column = index.get_level_values(1).to_numpy() - self.first
            inside = (row >= 0) & (column >= 0) & (column < values.shape[1])
            values[row[inside], column[inside]] = self.given.to_numpy()[inside]
        return values


def by_position(forecast: pd.DataFrame, calendar: Calendar) -> pd.Series:
    """A tidy forecast as `Grid.given` holds it."""
    periods = pd.Index(forecast["period"])
    if isinstance(periods, pd.DatetimeIndex):
        periods = periods.tz_localize(None)
        if calendar.kind == "pandas":
            periods = periods.to_period(calendar.freq)
        elif calendar.kind == "month":  # whichever of its days labels a month
            months = periods.to_numpy().astype("datetime64[M]").astype(np.int64)
            periods = calendar.labels((months - calendar.origin) // calendar.step)
    try:
        positions = calendar.positions(periods)
    except PeriodError as error:
        mismatch = "The forecast's periods do not match the history's."
        raise HistoryError(f"{mismatch} {error.cause}") from None
    index = pd.MultiIndex.from_arrays([forecast["item"], positions])
    return pd.Series(np.maximum(forecast["mean"].to_numpy(float), 0), index)
