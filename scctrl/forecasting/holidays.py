"""What the dates of daily sales say of holidays, in any country. The sales say which matter."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scctrl.base.checks import Array

# Days from Easter Sunday: the eves, Good Friday, the day itself, and the Monday.
_AROUND_EASTER = ((-3, -1), (-2,), (0,), (1,))
_YEARS_BACK = 3


class Holidays(NamedTuple):
    """By period.

    Attributes
    ----------
    movable : a flag for each kind of day around Easter, which no yearly season can place.
    anniversaries : the periods with the same date in earlier years; -1 where there is none.
    """

    movable: Array
    anniversaries: NDArray[np.intp]

    @classmethod
    def none(cls, periods: int) -> Holidays:
        return cls(np.zeros((periods, 0)), np.zeros((periods, 0), np.intp))

    @classmethod
    def of(cls, dates: pd.DatetimeIndex) -> Holidays:
        days = dates.normalize()
        easter = {year: pd.Timestamp(year, 1, 1) + pd.offsets.Easter() for year in set(days.year)}
        since_easter = (days - pd.DatetimeIndex(days.year.map(easter))).days
        movable = np.column_stack([since_easter.isin(each) for each in _AROUND_EASTER])
        earlier = (days - pd.DateOffset(years=back) for back in range(1, _YEARS_BACK + 1))
        return cls(movable.astype(float), np.column_stack([*map(days.get_indexer, earlier)]))
