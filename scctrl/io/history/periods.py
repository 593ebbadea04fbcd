"""What is read from all of a history's periods, which the whole and the chunked reader share."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scctrl.base.errors import HistoryError
from scctrl.io.history import names
from scctrl.series.calendar import Calendar, closed_weekdays, days_of, show

_MOST_STRAY_DATES = 2
# A stray follows a gap this many times as long as any before it, of which there are a few.
_STRAY_GAP, _FEWEST_STEPS = 3, 6
_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_DAYS = {"day": 1, "week": 7, "month": 31, "quarter": 92, "year": 366}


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


def check_year_end(rows: pd.DataFrame, name: object) -> None:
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


def last_before_strays(periods: NDArray) -> int:
    """The place of the last of these sorted, distinct periods that is not long after the rest."""
    steps = np.diff(periods)
    for place in range(max(len(steps) - _MOST_STRAY_DATES, _FEWEST_STEPS), len(steps)):
        if steps[place] > _STRAY_GAP * steps[:place].max():
            return place
    return len(steps)


def grid(dates: pd.Index, period: str) -> Calendar:
    """The calendar of a --period, from the first of its dates."""
    first = days_of(dates).min()
    if period in _MONTHS:
        return Calendar("month", _MONTHS[period], int(first.astype("datetime64[M]").astype(int)))
    return Calendar("day", _DAYS[period], int(first.astype(int)))


def period_starts(days: NDArray, period: str) -> NDArray:
    """Give the first day of the period that each day lies in."""
    if period in _MONTHS:
        months = days.astype("datetime64[M]").astype(np.int64)
        starts = (months - months % _MONTHS[period]).astype("datetime64[M]")
    else:
        counts = days.astype("datetime64[D]").astype(np.int64)
        starts = (counts - (counts + 3) % _DAYS[period]).astype("datetime64[D]")  # to Monday
    return starts.astype("datetime64[ns]")


def cut_short(dates: pd.Series, period: str, notes: list[str]) -> list[np.datetime64]:
    """The first and last period, if the dates certainly cover only a part of them.

    Such a period looks like a collapse in sales, which would swamp every variance.
    """
    if dates.dtype.kind != "M":
        raise HistoryError(
            f"--period {period} needs dates, but the periods are plain numbers. "
            "Leave it out, or name a column of dates with --time."
        )
    try:
        source = Calendar.infer(dates)
    except HistoryError:
        source = grid(pd.Index(dates), "day")
    if source.kind == "day" and dates.nunique() < _FEWEST_STEPS and source.step % 7:
        source = grid(pd.Index(dates), "day")  # evenly spaced by chance
    length = source.step * (28 if source.kind == "month" else 1)
    if length > _DAYS[period] and dates.nunique() > 3:
        raise HistoryError(
            f"The data are by {source.unit}, and cannot be split up by --period {period}."
        )
    if source.kind == "day" and source.step > 1 and period in _MONTHS:
        notes.append(
            f"Each {source.unit} counts in the {period} of its date, so {period}s hold unequal "
            "numbers of them, which adds variance."
        )
    ends = pd.DatetimeIndex([dates.min(), dates.max()])
    beyond = source.labels(source.positions(ends) + np.array([-1, 1]))
    inner, outer = period_starts(ends.to_numpy(), period), period_starts(beyond.to_numpy(), period)
    span = int(np.ptp(source.positions(ends))) + 1
    if source.is_daily:  # a week that lacks only days on which the shop is closed is whole
        days = np.unique(days_of(pd.Index(dates)))
        opens = (~np.isin(np.arange(7), closed_weekdays(days))).tolist()
        before = np.busday_offset(days[0] - 1, 0, "backward", opens)
        after = np.busday_offset(days[-1] + 1, 0, "forward", opens)
        outer = period_starts(np.array([before, after]), period)
        span = int(np.busday_count(days[0], after, opens))
    regular = dates.nunique() >= 0.8 * span
    long = len(np.unique(period_starts(dates.unique().to_numpy(), period))) > 4
    dropped = []
    for at, (which, verb) in enumerate((("first", "start"), ("last", "end"))):
        if inner[at] == outer[at]:
            fate = "is partial, and was left out" if regular and long else "may be partial"
            notes.append(f"The {which} {period} {fate}: the data {verb} on {show(ends[at])}.")
            if regular and long:
                dropped.append(inner[at])
    return dropped
