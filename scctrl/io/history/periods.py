"""Checks on all of a history's periods, which the whole and the chunked reader share."""

from typing import Any

import numpy as np
import pandas as pd

from scctrl.base.errors import HistoryError
from scctrl.io.history import names
from scctrl.series.calendar import show

_MOST_STRAY_DATES = 2


def check_far_dates(periods: pd.Series) -> None:
    """Refuse a date that lies years from all others. The index holds row numbers."""
    if periods.dtype.kind != "M":
        return
    dates = periods.drop_duplicates().sort_values()
    gaps = np.diff(dates.to_numpy()) / np.timedelta64(1, "D")
    if len(gaps) < 4 + _MOST_STRAY_DATES:
        return
    for beyond in range(_MOST_STRAY_DATES):
        for at in (beyond, -1 - beyond):
            others = gaps.sum() - gaps[at]
            if gaps[at] >= max(20 * np.median(gaps), min(700, max(300, others))):
                raise HistoryError(
                    f"Row {dates.index[at]}: the date {show(dates.iloc[at])} lies "
                    f"{gaps[at]:,.0f} days from the rest. Correct it, or confirm it with "
                    "--keep dates."
                )


def check_year_end(rows: pd.DataFrame, name: Any) -> None:
    """Refuse periods that run over New Year with no new year, which sorting would scramble."""
    periods = rows["period"]
    if periods.dtype.kind == "M":  # a fiscal year beside calendar months
        periods = periods.dt.year * 12 + periods.dt.month
        january = periods % 12 == 1
    elif periods.between(1, 53).all() and names.time_unit(name) != "period":
        january = periods == 1
    else:
        return
    steps = periods.groupby(rows["item"], observed=True).diff()
    back = steps < 0
    wraps = steps.isin((-11, -51, -52)) & january
    in_order = back.any() and back.equals(wraps) and (steps > 0).sum() >= back.sum()
    if in_order and not rows.duplicated(["item", "period"]).any():
        raise HistoryError(
            f'The periods in "{name}" run over the end of a year, but no new year starts. '
            "Give each its calendar year, and name both columns with --time."
        )
