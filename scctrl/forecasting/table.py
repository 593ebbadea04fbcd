"""Sales and drivers on one grid of periods."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from scctrl.base.checks import Array


@dataclass(frozen=True, eq=False)
class SalesTable:
    """A row for each item. Origin t means the end of period t.

    Attributes
    ----------
    names : the items; the parts of a compound key are joined with " / ".
    sales : shape (items, periods). NaN is unknown: missing, out of stock, or a net return.
    listed : shape (items, periods). Whether the history speaks of the item in that period.
    drivers : shape (items, periods + horizon, drivers), with NaN where one is not given.
    given : shape (items, periods + horizon): a user's own forecast, with NaN where there is none.
    """

    names: list[str]
    sales: Array
    listed: NDArray[np.bool_]
    drivers: Array
    given: Array

    @property
    def periods(self) -> int:
        return self.sales.shape[1]

    @property
    def horizon(self) -> int:
        return self.drivers.shape[1] - self.periods

    @cached_property
    def judged_horizons(self) -> NDArray[np.int64]:
        """The nearest, the middle and the furthest stand for all."""
        return np.unique([1, (self.horizon + 1) // 2, self.horizon])

    def until(self, periods: int) -> SalesTable:
        """What was known after the first periods."""
        past, reach = np.s_[:, :periods], np.s_[:, : periods + self.horizon]
        return SalesTable(
            self.names, self.sales[past], self.listed[past], self.drivers[reach], self.given[reach]
        )
