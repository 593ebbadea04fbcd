"""What can be decided only from all rows: the calendar, and what an absent period means."""

from calendar import day_name
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from scctrl.base.checks import Mask
from scctrl.base.errors import HistoryError
from scctrl.base.wording import listed
from scctrl.io.history.absences import count_rows, count_steps, lists_zeros, sign_of_lines, ticks_of
from scctrl.io.history.periods import cut_short, grid, last_before_strays, period_starts
from scctrl.series.calendar import Calendar, closed_weekdays, days_of, show
from scctrl.series.zeros import Zeros

TAKEN_FOR_PANEL = (
    "Taken for a panel with gaps, in which an absent period is unknown. If nothing was sold then, "
    "use --missing zero."
)
# So few dates of orders may be evenly spaced by chance.
_FEWEST_DATES_FOR_A_STEP = 8


@dataclass(frozen=True)
class Premises:
    """What the options and the columns say.

    `sign_of_lines` is a reason to take the rows for order lines. `is_pooled` says that the key
    leaves out a column that tells series apart.
    """

    missing: str = "auto"
    period: str | None = None
    sign_of_lines: str | None = None
    is_pooled: bool = False


@dataclass(frozen=True, eq=False)
class Evidence:
    """`periods` are all that occur, and `sold` those with a figure; both are sorted.

    `steps` gives `count_steps` of all rows. In chunks that is another pass, so it is put off.
    """

    periods: pd.Index
    sold: pd.Index
    counts: Counter[str]
    steps: Callable[[pd.Series], Counter[str]]

    @classmethod
    def of(cls, rows: pd.DataFrame, role: str = "sales") -> "Evidence":
        figures = rows[role].to_numpy(float)
        periods, sold = (
            pd.Index(own.drop_duplicates()).sort_values()
            for own in (rows["period"], rows["period"][~np.isnan(figures)])
        )
        return cls(periods, sold, count_rows(figures), lambda ticks: count_steps(rows, ticks))


@dataclass(frozen=True)
class Verdict:
    """`partial` holds the starts of the periods that are left out, being cut short."""

    calendar: Calendar
    zeros: Zeros
    are_lines: bool
    partial: list[np.datetime64]
    notes: list[str]

    @property
    def absent_is_zero(self) -> bool:
        return self.zeros.between or self.zeros.until is not None


def judge(evidence: Evidence, premises: Premises) -> Verdict:
    sign = why_lines(evidence, premises)
    periods, sold, partial, notes = evidence.periods, evidence.sold, [], list[str]()
    if period := premises.period:
        partial = cut_short(pd.Series(periods), period, notes)
        periods, sold = (
            pd.Index(np.setdiff1d(period_starts(each.to_numpy(), period), partial))
            for each in (periods, sold)
        )
    calendar = calendar_of(periods, premises, sign is not None)
    zeros = Zeros(between=premises.missing == "zero")
    if premises.missing == "auto" and len(sold):
        if sign:
            zeros = Zeros(until=int(calendar.positions(sold[-1:])[0]))
            notes += _about_lines(sign, sold, calendar)
        elif calendar.is_daily:
            zeros = Zeros(closed=closed_weekdays(days_of(sold)))
    if zeros.closed:
        days = listed([f"{day_name[day]}s" for day in zeros.closed], 7)
        notes.append(f"{days} have no figures, so they count as closed, with sales of 0.")
    return Verdict(calendar, zeros, sign is not None, partial, notes)


def why_lines(evidence: Evidence, premises: Premises) -> str | None:
    if premises.sign_of_lines or premises.missing != "auto" or lists_zeros(evidence.counts):
        return premises.sign_of_lines
    steps = evidence.steps(ticks_of(evidence.periods))
    return sign_of_lines(evidence.counts + steps, premises.is_pooled)


def without_empty_cells(rows: pd.DataFrame, empty: Mask, missing: str) -> pd.DataFrame:
    """A pivot table of order lines has an empty cell where they have no row."""
    if missing != "auto" or not empty.any() or empty.all():
        return rows
    return rows[~empty] if why_lines(Evidence.of(rows[~empty]), Premises(is_pooled=True)) else rows


def calendar_of(periods: pd.Index, premises: Premises, are_lines: bool) -> Calendar:
    if premises.period not in (None, "day"):
        return grid(periods, premises.period)
    try:
        calendar = Calendar.infer(periods)
    except HistoryError:
        if not (premises.period or are_lines):
            raise
        return grid(periods, premises.period or _week_or_day(periods))
    if premises.period:
        keeps_weekdays = calendar.kind == "weekday" and premises.missing != "zero"
        return calendar if keeps_weekdays else grid(periods, "day")
    by_chance = premises.sign_of_lines and len(periods) < _FEWEST_DATES_FOR_A_STEP
    if by_chance and calendar.kind == "day" and calendar.step > 1:
        return grid(periods, _week_or_day(periods))
    return calendar


def _week_or_day(dates: pd.Index) -> str:
    return "week" if pd.DatetimeIndex(dates).day_of_week.nunique() == 1 else "day"


def _about_lines(sign: str, sold: pd.Index, calendar: Calendar) -> list[str]:
    notes = [
        f"Taken for order lines, as {sign}: a {calendar.unit} without a row sold nothing, from "
        f"an item's first sale to {show(sold[-1])}. If it is unknown, use --missing gap."
    ]
    if (end := last_before_strays(calendar.positions(sold))) < len(sold) - 1:
        notes.append(
            f"No item has a row between {show(sold[end])} and {show(sold[end + 1])}. "
            "Check the dates of the last rows."
        )
    return notes
