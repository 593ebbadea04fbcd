"""Calendar time in the periods of a history."""

import re

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from scctrl.base.checks import Array
from scctrl.base.errors import HistoryError
from scctrl.base.tolerances import DECIMALS
from scctrl.series.calendar import Calendar

_YEAR = 365.25
_DAYS_IN = {"day": 1.0, "weekday": 7 / 5, "week": 7.0, "month": _YEAR / 12}
_DAYS_IN |= {"quarter": _YEAR / 4, "year": _YEAR}
_WORDS = {
    "weekday": r"(?:work(?:ing)?|business)\s*days?",
    "day": r"d|days?|tage?n?|jours?|d[ií]as?|dagen",
    "week": r"w|wks?|weeks?|wochen?|semaines?|semanas?|weken",
    "month": r"m|mos?|mths?|months?|monate?n?|mois|mes(?:es)?|maanden",
}
_LAST_DAY = 31  # as `Calendar.day`


def days_in(text: str) -> float | None:
    """The days in a duration such as "10d" or "2 weeks"; None if it is none."""
    if match := re.fullmatch(r"\s*(-?\d+(?:[.,]\d+)?|\.\d+)\s*(\D+?)\s*", text.lower()):
        for unit, words in _WORDS.items():
            if re.fullmatch(words, match[2]):
                return float(match[1].replace(",", ".")) * _DAYS_IN[unit]
    return None


def days_by_heading(heading: str) -> float | None:
    """The days in the unit that a heading such as "Lead time (weeks)" names, if any."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_\d]+", " ", heading).lower()
    found = (unit for unit, words in _WORDS.items() if re.search(rf"\b(?:{words})\b", spaced))
    return _DAYS_IN.get(next(found, ""))


def in_periods(days: Array, calendar: Calendar, name: str) -> Array:
    """`name` is what lasts so long, for a message."""
    if calendar.kind == "pandas" and calendar.unit in _DAYS_IN:
        return np.round(days / (_DAYS_IN[calendar.unit] * calendar.step), DECIMALS)
    if calendar.kind not in _DAYS_IN:
        raise HistoryError(
            f"The history's periods have no dates, so {name} cannot be in days, weeks or months. "
            "Give it as a number of periods."
        )
    return np.round(days / (_DAYS_IN[calendar.kind] * calendar.step), DECIMALS)


def first_days(calendar: Calendar, positions: ArrayLike) -> NDArray[np.datetime64]:
    """A date labels the period that it starts, unless it is a month's last day."""
    labels = calendar.labels(positions)
    dates = labels.start_time if isinstance(labels, pd.PeriodIndex) else labels.tz_localize(None)
    days = dates.to_numpy().astype("datetime64[D]")
    if calendar.kind != "month":
        return days
    earlier = (calendar.step - 1) * (calendar.day == _LAST_DAY)
    return (days.astype("datetime64[M]") - earlier).astype("datetime64[D]")


def periods_after(now: int, when: pd.Series, calendar: Calendar) -> Array:
    """From the end of the period at position `now` to the start of each date or numbered period.

    It is negative for what is past, and NaN for a blank.
    """
    if when.isna().all():
        return np.full(len(when), np.nan)
    if pd.api.types.is_datetime64_any_dtype(when) == (calendar.kind == "number"):
        kinds = ["dates", "numbers"][:: 1 if calendar.kind == "number" else -1]
        raise HistoryError(
            f"The open orders are due at {kinds[0]}, but the history's periods are {kinds[1]}. "
            "Write both alike, or give due_1, due_2, … in the stock."
        )
    if calendar.kind == "number":
        return np.asarray(when.to_numpy(float, na_value=np.nan) - now - 1)
    days = when.dt.tz_localize(None).to_numpy().astype("datetime64[D]")
    is_blank, start = np.isnat(days), first_days(calendar, [now + 1])[0]
    days = np.where(is_blank, start, days)
    if calendar.unit == "weekday":
        periods = np.busday_count(start, np.busday_offset(days, 0, "forward")).astype(float)
    elif calendar.kind == "month" or calendar.unit in ("month", "quarter", "year"):
        periods = in_periods(_months(start, days) * _DAYS_IN["month"], calendar, "a date")
    else:
        periods = in_periods((days - start).astype(float), calendar, "a date")
    return np.where(is_blank, np.nan, periods)


def _months(start: np.datetime64, days: NDArray[np.datetime64]) -> Array:
    """From the first day of a month, by the length that each month really has."""
    dates = pd.DatetimeIndex(days)
    whole = (days.astype("datetime64[M]") - start.astype("datetime64[M]")).astype(float)
    return np.asarray(whole + (dates.day - 1) / dates.days_in_month, float)
