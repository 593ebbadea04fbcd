"""Which periods without a figure sold nothing."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scctrl.base.checks import Array, Mask
from scctrl.series.calendar import Calendar, closed_among
from scctrl.series.ragged import Ragged

Positions = NDArray[np.int64]


@dataclass(frozen=True)
class Zeros:
    """The rule for a whole history. It holds for each item alone, so chunks cannot change it.

    Attributes
    ----------
    between : all absent periods between an item's first row and its last.
    until : all absent periods from an item's first row up to this position.
    closed : the weekdays, from Monday as 0, on which no item sells. If it is not None, those on
        which one item never has a figure count too, as its shop may be closed then.
    """

    between: bool = False
    until: int | None = None
    closed: tuple[int, ...] | None = None

    def spans(self, first: Positions, last: Positions) -> Positions:
        """The number of periods of each item, given those of its first and last row."""
        return (last if self.until is None else np.maximum(last, self.until)) - first + 1

    def among(
        self, cells: Ragged, first: Positions, listed: Mask, sales: Array, calendar: Calendar
    ) -> Mask:
        """The cells that sold nothing. Those that are `listed` have a row, perhaps a blank one."""
        if self.between:
            return ~listed
        if self.until is not None:
            return ~listed & (cells.age <= (self.until - first)[cells.owner])
        known = ~np.isnan(sales)
        if self.closed is None or known.all():
            return np.zeros(len(listed), bool)
        before = cells.rank(known)
        inside = (before + known > 0) & (before < cells.sum(known)[cells.owner])
        slot = 7 * cells.owner + calendar.weekdays(first[cells.owner] + cells.age)
        days, opened = (
            np.bincount(slot[chosen], minlength=7 * len(cells)).reshape(-1, 7)
            for chosen in (inside, known)
        )
        closed = closed_among(opened, days) | np.isin(np.arange(7), self.closed)
        return closed.ravel()[slot] & inside & ~known


def fill(series: dict[str, Array], cells: Ragged, idle: Mask, listed: Mask) -> None:
    """In the `idle` cells nothing was sold; nor, without a row, ordered or promoted."""
    series["sales"][idle] = 0
    if "orders" in series:
        has_orders = cells.count(series["orders"]) > 0
        series["orders"][idle & ~listed & has_orders[cells.owner]] = 0
    if "promotion" in series:
        series["promotion"][idle & ~listed] = 0
