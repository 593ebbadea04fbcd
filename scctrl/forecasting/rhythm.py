"""The cycles that a calendar implies, or that numbered periods show."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from scctrl.base.checks import Array
from scctrl.forecasting import tuning
from scctrl.forecasting.holidays import Holidays
from scctrl.series.calendar import Calendar
from scctrl.series.grids import lagged

_DAYS_IN_YEAR = 365.2425
_YEAR_OF = {"day": _DAYS_IN_YEAR, "weekday": _DAYS_IN_YEAR * 5 / 7, "week": _DAYS_IN_YEAR / 7}
_YEAR_OF |= {"month": 12.0, "quarter": 4.0, "year": 1.0}
_WEEK_OF = {"day": 7, "weekday": 5}
_WEEKS_IN_YEAR = 52  # numbered periods are taken for weeks, unless they repeat like months


@dataclass(frozen=True, eq=False)
class Rhythm:
    """How time passes in a table.

    Attributes
    ----------
    cycle : the season's length in periods; 1 if there is none. A year of weeks is 52.18 long,
        which keeps seasons in place across 53-week years.
    week : the days in a week; 0 if the periods are not days.
    year : the periods in a year, rounded.
    regressors : shape (periods, any): working days in a month, or a week's place in its month.
    """

    cycle: float
    week: int
    year: int
    regressors: Array
    holidays: Holidays

    @property
    def pace(self) -> tuning.Pace:
        return pace_of(self.year)

    @classmethod
    def of(cls, calendar: Calendar, periods: pd.Index, sales: Array) -> Rhythm:
        """`periods` label the table's columns, those ahead included."""
        year = _dated_year(calendar)
        if year is None:
            cycle = _evident_cycle(sales)
            length = cycle if cycle in (12, 13) else _WEEKS_IN_YEAR
            return cls(
                float(cycle), 0, length, np.zeros((len(periods), 0)), Holidays.none(len(periods))
            )
        dates = periods.to_timestamp() if isinstance(periods, pd.PeriodIndex) else periods
        dates, week = pd.DatetimeIndex(dates).tz_localize(None), _WEEK_OF.get(calendar.unit, 0)
        return cls(
            cycle=year if year >= 2 else 1.0,
            week=week,
            year=max(round(year), 1),
            regressors=_month_regressors(dates, year),
            holidays=Holidays.of(dates) if week else Holidays.none(len(dates)),
        )


def pace_of(year: float) -> tuning.Pace:
    return next(pace for most, pace in tuning.PACES.items() if year <= most)


def calendar_pace(calendar: Calendar) -> tuning.Pace:
    """Before any sales have been seen."""
    return pace_of(periods_in_year(calendar))


def periods_in_year(calendar: Calendar) -> float:
    return _dated_year(calendar) or _WEEKS_IN_YEAR


def _dated_year(calendar: Calendar) -> float | None:
    if calendar.unit in _YEAR_OF:
        return _YEAR_OF[calendar.unit]
    return _YEAR_OF[calendar.kind] / calendar.step if calendar.kind in _YEAR_OF else None


def _month_regressors(dates: pd.DatetimeIndex, year: float) -> Array:
    if year == 12:
        months = dates.to_numpy().astype("datetime64[M]")
        first, following = months.astype("datetime64[D]"), (months + 1).astype("datetime64[D]")
        days = (following - first).astype(float)
        return (np.busday_count(first, following) - days * 5 / 7)[:, None]
    if year < _WEEKS_IN_YEAR:
        return np.zeros((len(dates), 0))
    angle = 2 * np.pi * ((dates.day - 1) / dates.days_in_month).to_numpy()
    return np.sqrt(2) * np.column_stack([np.sin(angle), np.cos(angle)])


def _evident_cycle(sales: Array) -> int:
    """The shortest usual length at which sales clearly repeat; otherwise a year of weeks."""
    strengths = {cycle: _repetition(np.sqrt(sales), cycle) for cycle in tuning.CYCLES.usual}
    needed = tuning.CYCLES.near_best * max(strengths.values())
    clear = [cycle for cycle, each in strengths.items() if each > needed]
    return clear[0] if clear else _WEEKS_IN_YEAR


def _repetition(values: Array, cycle: int) -> float:
    """The mean correlation of changes with those a cycle before; 0 if chance could explain it."""
    # Changes over half a cycle keep a smooth season, and lose a drifting level.
    changes = values - lagged(values, cycle // 2)
    pair = np.array([changes, lagged(changes, cycle)])
    both = ~np.isnan(pair).any(axis=0)
    pair, count = np.where(both, pair, 0), both.sum(axis=1)
    now, before = both * (pair - (pair.sum(axis=2) / np.maximum(count, 1))[:, :, None])
    size = np.sqrt((now**2).sum(axis=1) * (before**2).sum(axis=1))
    usable = (size > 0) & (count >= cycle)
    if not usable.any():
        return 0.0
    correlation = float(np.mean((now * before).sum(axis=1)[usable] / size[usable]))
    by_chance = tuning.CYCLES.standard_errors / np.sqrt(count[usable].sum())
    return correlation if correlation > tuning.CYCLES.least_correlation + by_chance else 0.0
