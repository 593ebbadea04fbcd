"""Retail calendars, whose years of 53 weeks are not those of ISO 8601."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

RETAIL_WEEKS = (
    "The weeks were read as a retail calendar's, one after another. Their dates only label them, "
    "and may be off by the start of your year."
)
# A week 53 comes every five or six years. In a spreadsheet's WEEKNUM each year has a partial one.
_FEWEST_YEARS_APART = 5
# Among fewer weeks, a week 53 is more likely a typing error.
_FEWEST_WEEKS = 4


@dataclass(frozen=True)
class RetailCalendar:
    """Only the `long_years` have 53 weeks. The year `aligned` starts as the ISO year does."""

    long_years: tuple[int, ...]
    aligned: int

    @classmethod
    def detect(cls, weeks: Sequence[tuple[int, int]], heading: str) -> "RetailCalendar | None":
        """From pairs of a year and a week; None if they are ISO weeks, or of no calendar."""
        weeks = [(year, week) for year, week in weeks if 1800 <= year <= 2200]
        years = sorted({year for year, _ in weeks})
        long = tuple(sorted({year for year, week in weeks if week == 53}))
        if len(set(weeks)) < _FEWEST_WEEKS:
            return None
        if any(b - a < _FEWEST_YEARS_APART for a, b in pairwise(long)):
            return None
        if not all(map(_is_long_in_iso, long)):
            return cls(long, long[-1] + 1)
        skips_a_week = any(_is_long_in_iso(year) and year not in long for year in years[:-1])
        if skips_a_week and re.search(r"fiscal|retail|(?<![a-z])fy", heading.lower()):
            return cls(long, years[-1])
        return None

    def monday(self, year: int, week: int) -> date:
        if not 1 <= week <= 52 + (year in self.long_years):
            raise ValueError(f"{year} has no week {week}.")
        extra = sum((long < year) - (long < self.aligned) for long in self.long_years)
        weeks = 52 * (year - self.aligned) + extra + week - 1
        return date.fromisocalendar(self.aligned, 1, 1) + timedelta(weeks=weeks)


def _is_long_in_iso(year: int) -> bool:
    return date(year, 12, 28).isocalendar().week == 53
