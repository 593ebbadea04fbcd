"""Sales and drivers on one grid of periods."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from scctrl.base.checks import Array, Mask
from scctrl.forecasting import tuning
from scctrl.series.grids import lagged


@dataclass(frozen=True, eq=False)
class SalesTable:
    """A row for each item. Origin t means the end of period t, and step 0 the period after it.

    Attributes
    ----------
    names : the items; the parts of a compound key are joined with " / ".
    sales : shape (items, periods). NaN is unknown: missing, out of stock, or a net return.
    reported : shape (items, periods). Whether the history speaks of the item in that period.
    drivers : shape (items, periods + horizon, drivers), with NaN where one is not given.
    given : shape (items, periods + horizon): a user's own forecast, with NaN where there is none.
    review_period : the longest, in whole periods.
    """

    names: list[str]
    sales: Array
    reported: Mask
    drivers: Array
    given: Array
    review_period: int = 1

    @property
    def periods(self) -> int:
        return self.sales.shape[1]

    @property
    def horizon(self) -> int:
        return self.drivers.shape[1] - self.periods

    @property
    def later_periods(self) -> int:
        """Those after an order's own, whose sales will take its surplus."""
        return max(tuning.LATER_PERIODS, self.review_period)

    @cached_property
    def is_counted(self) -> Mask:
        """By item and origin: whether all its sales so far were whole numbers."""
        return ~np.logical_or.accumulate(self.sales % 1 > 0, axis=1)

    @cached_property
    def lump(self) -> Array:
        """By item and origin: the size of a sale, as far as sales come singly among zeros.

        It is 0 for an item that always sells, and small for one that sells in unbroken runs.
        """
        sales = self.sales
        sold, empty, after_a_sale = sales > 0, sales == 0, lagged(sales, 1) > 0
        selling, idle = np.cumsum(sold, axis=1), np.cumsum(empty, axis=1)
        usual_sale = np.nancumsum(sales, axis=1) / np.maximum(selling, 1)
        stops = np.cumsum(after_a_sale & empty, axis=1)
        stop_chance = (stops + 0.5) / (np.cumsum(after_a_sale & (sold | empty), axis=1) + 1)
        return usual_sale * np.minimum(stop_chance, idle / np.maximum(selling + idle, 1))

    @property
    def first_size(self) -> Array:
        """By item, a scale until it has errors: its first sale, or else its first forecast."""
        amounts = np.column_stack([self.sales, self.given, np.ones(len(self.names))])
        return amounts[np.arange(len(amounts)), np.argmax(amounts > 0, axis=1)]

    def without(self, unknown: Mask) -> SalesTable:
        if not unknown.any():
            return self
        return replace(self, sales=np.ascontiguousarray(np.where(unknown, np.nan, self.sales)))

    def for_other_sales(self, items: NDArray[np.int64], sales: Array) -> SalesTable:
        """Under these items' names, with no drivers and no forecast of the user's."""
        names, blank = [self.names[item] for item in items], np.nan * self.given[items]
        drivers = np.nan * self.drivers[items]
        return SalesTable(names, sales, ~np.isnan(sales), drivers, blank, self.review_period)

    def head(self, items: int) -> SalesTable:
        if items >= len(self.names):
            return self
        by_item = ("names", "sales", "reported", "drivers", "given")
        return replace(self, **{name: getattr(self, name)[:items] for name in by_item})

    def until(self, periods: int) -> SalesTable:
        """What was known after the first periods."""
        past, reach = np.s_[:, :periods], np.s_[:, : periods + self.horizon]
        sales, reported = self.sales[past], self.reported[past]
        drivers, given = self.drivers[reach], self.given[reach]
        return replace(self, sales=sales, reported=reported, drivers=drivers, given=given)
