"""The regular grid that a history's periods lie on."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from scctrl.base.errors import HistoryError, PeriodError

_UNITS = {
    ("number", 1): "period",
    ("day", 1): "day",
    ("day", 7): "week",
    ("weekday", 1): "weekday",
    ("month", 1): "month",
    ("month", 3): "quarter",
    ("month", 12): "year",
}
_PANDAS_UNITS = dict(D="day", B="weekday", W="week", M="month", Q="quarter", Y="year")  # noqa: C408
_A_MONDAY = np.datetime64("1970-01-05")
# A weekday is closed if it has figures in no more than this share of the weeks, as before
# Christmas, while the other weekdays have them in most. It must have come round a few times.
_CLOSED_SHARE, _OPEN_SHARE, _FEWEST_WEEKS = 0.1, 0.7, 3


@dataclass(frozen=True)
class Calendar:
    """A regular grid of periods, on which consecutive periods are one position apart.

    Attributes
    ----------
    kind : {"number", "day", "weekday", "month", "pandas"}
        What is counted: whole numbers, days, Mondays to Fridays, months or pandas Periods.
    step : int
        How many of those make one period.
    origin : int
        The count at position 0. Whole numbers are their own positions.
    day : int
        The day of the month that labels a month; 31 means its last day.
    time : int
        The time of day that all labels share, in seconds.
    tz, freq
        The labels' time zone, or their frequency if they are pandas Periods.

    Examples
    --------
    >>> weeks = pd.to_datetime(["2024-01-01", "2024-01-08", "2024-01-22"])
    >>> calendar = Calendar.infer(weeks)
    >>> calendar.unit, calendar.positions(weeks).tolist()
    ('week', [0, 1, 3])
    """

    kind: Literal["number", "day", "weekday", "month", "pandas"] = "number"
    step: int = 1
    origin: int = 0
    day: int = 1
    time: int = 0
    tz: Any = None
    freq: str | None = None

    @classmethod
    def infer(cls, periods: ArrayLike) -> "Calendar":
        """Find the grid of `periods`, which may repeat, have gaps and come in any order."""
        index = _factorize(periods)[1].sort_values()
        if isinstance(index, pd.PeriodIndex):
            return cls("pandas", index.freq.n, int(index.asi8[0]), freq=index.freqstr)
        if not isinstance(index, pd.DatetimeIndex):
            return cls()
        local = index.tz_localize(None)
        days = days_of(index)
        if (np.diff(days) == np.timedelta64(0, "D")).any():
            raise HistoryError(
                "The periods hold several times of the same day. "
                "Sum them with --period day, or number them."
            )
        times = (local - local.normalize()).unique()
        time = int(times[0].total_seconds()) if len(times) == 1 else 0
        return replace(_date_grid(days), time=time, tz=index.tz)

    @property
    def unit(self) -> str:
        """The name of one period: "week", "month", "period", "14-day period", ..."""
        if self.kind == "pandas":
            return _PANDAS_UNITS.get(str(self.freq).split("-")[0], "period")
        return _UNITS.get((self.kind, self.step), f"{self.step}-{self.kind} period")

    @property
    def is_daily(self) -> bool:
        return (self.kind, self.step) == ("day", 1)

    def weekdays(self, positions: NDArray[np.int64]) -> NDArray[np.int64]:
        """Of a daily calendar's periods, from Monday as 0."""
        return _weekdays(self.origin + positions)

    def positions(self, periods: ArrayLike) -> NDArray[np.int64]:
        """Number `periods` so that consecutive ones differ by 1, and gaps show."""
        if not np.size(periods):
            return np.empty(0, np.int64)
        codes, index = _factorize(periods)
        on_grid = np.ones(len(index), bool)
        if isinstance(index, pd.PeriodIndex) and index.freqstr == self.freq:
            counts = index.asi8
        elif isinstance(index, pd.DatetimeIndex) and self.kind in ("day", "weekday", "month"):
            days = days_of(index)
            counts = self._count(days)
            on_grid = self._dates(counts) == days
        elif self.kind == "number" and index.dtype == np.int64:
            counts = index.to_numpy()
        else:
            counts, on_grid = np.zeros(len(index), np.int64), ~on_grid
        positions, remainder = np.divmod(counts - self.origin, self.step)
        on_grid &= remainder == 0
        if not on_grid.all():
            raise PeriodError.of(
                f"The period {index[~on_grid][0]} is off the grid of the other {self.unit}s.",
                "Sum to a common period with --period.",
            )
        return positions.astype(np.int64)[codes]

    def labels(self, positions: ArrayLike) -> pd.Index:
        """Give the periods at `positions`, which may lie beyond those seen."""
        counts = self.origin + self.step * np.asarray(positions, dtype=np.int64)
        if self.kind == "number":
            return pd.Index(counts)
        if self.kind == "pandas":
            return pd.PeriodIndex.from_ordinals(counts, freq=self.freq)
        stamps = self._dates(counts) + np.timedelta64(self.time, "s")
        index = pd.DatetimeIndex(stamps.astype("datetime64[ns]"))
        if self.tz is None:
            return index
        first = np.ones(len(index), bool)
        return index.tz_localize(self.tz, ambiguous=first, nonexistent="shift_forward")

    def _count(self, days: NDArray) -> NDArray[np.int64]:
        if self.kind == "weekday":
            return np.busday_count(_A_MONDAY, days).astype(np.int64)
        return (days.astype("datetime64[M]") if self.kind == "month" else days).astype(np.int64)

    def _dates(self, counts: NDArray) -> NDArray:
        if self.kind == "weekday":
            return np.busday_offset(_A_MONDAY, counts)
        if self.kind == "day":
            return counts.astype("datetime64[D]")
        first = counts.astype("datetime64[M]").astype("datetime64[D]")
        following = (counts + 1).astype("datetime64[M]").astype("datetime64[D]")
        one = np.timedelta64(1, "D")
        return np.minimum(first + (self.day - 1) * one, following - one)


def show(period: object) -> str:
    return str(period.date() if isinstance(period, pd.Timestamp) else period)


def as_periods(periods: ArrayLike) -> pd.Index:
    """As dates, pandas Periods or int64, whatever type holds them."""
    codes, index = _factorize(periods)
    return index.take(codes)


def _factorize(periods: Any) -> tuple[NDArray[np.intp], pd.Index]:
    """Give codes and the distinct periods, as dates, pandas Periods or int64."""
    codes, distinct = pd.Series(periods).factorize()
    if not len(codes):
        raise HistoryError("The history has no periods.")
    if (codes < 0).any():
        raise PeriodError.of("Some rows have a blank period.", "Fill it in, or drop those rows.")
    if distinct.dtype == object or isinstance(distinct, pd.CategoricalIndex):
        distinct = pd.Index(distinct.tolist())
    if isinstance(distinct, pd.DatetimeIndex | pd.PeriodIndex):
        return codes, distinct
    if distinct.dtype.kind == "M":
        return codes, pd.DatetimeIndex(distinct.tolist())
    if distinct.inferred_type == "date":
        return codes, pd.DatetimeIndex(distinct)
    if distinct.dtype.kind in "iuf":
        numbers = distinct.to_numpy(dtype=float)
        whole = np.isfinite(numbers) & (numbers == np.floor(numbers))
        if whole.all():
            return codes, distinct.astype(np.int64)
        distinct = distinct[~whole]
    raise PeriodError.of(
        f'Periods must be dates, pandas Periods or whole numbers; got "{distinct[0]}".',
        "Convert text with pandas.to_datetime, or read the file with read_history.",
    )


def days_of(index: pd.Index) -> NDArray:
    """Wall-clock dates, so that daylight saving does not bend the grid."""
    return pd.DatetimeIndex(index).tz_localize(None).to_numpy().astype("datetime64[D]")


def closed_weekdays(days: NDArray) -> tuple[int, ...]:
    """The weekdays, from Monday as 0, that these sorted and distinct days leave out."""
    counts = days.astype(np.int64)
    span = np.arange(counts[0], counts[-1] + 1)
    # A week without any figure, as in a winter break, says nothing of its weekdays.
    span = span[np.isin(span - _weekdays(span), counts - _weekdays(counts))]
    opened, passed = (np.bincount(_weekdays(each), minlength=7) for each in (counts, span))
    return tuple(np.flatnonzero(closed_among(opened, passed)).tolist())


def closed_among(opened: NDArray[np.int64], passed: NDArray[np.int64]) -> NDArray[np.bool_]:
    """By weekday, on the last axis: from how often it had figures, and how often it came round."""
    rare = opened <= _CLOSED_SHARE * passed
    others_opened, others_passed = (
        np.sum(each * ~rare, axis=-1, keepdims=True) for each in (opened, passed)
    )
    is_regular = (others_opened >= _OPEN_SHARE * others_passed) & (others_opened > 0)
    return rare & is_regular & (passed >= _FEWEST_WEEKS)


def _weekdays(days_since_1970: NDArray[np.int64]) -> NDArray[np.int64]:
    return (days_since_1970 - _A_MONDAY.astype(np.int64)) % 7


def _date_grid(days: NDArray) -> Calendar:
    counts = days.astype(np.int64)
    if len(days) == 1:
        return Calendar("day", 1, int(counts[0]))

    months = days.astype("datetime64[M]").astype(np.int64)
    for day in (31, int(pd.DatetimeIndex(days).day.max())):
        monthly = Calendar("month", 1, int(months[0]), day)
        if (monthly._dates(months) == days).all():
            return replace(monthly, step=int(np.gcd.reduce(np.diff(months))))

    gaps = np.diff(counts)
    step = int(np.gcd.reduce(gaps))
    if step > 1 and (gaps.min() == step or (step == 7 and len(gaps) < 3)):
        return Calendar("day", step, int(counts[0]))
    closed = closed_weekdays(days)
    if 0 < len(closed) < 6 and closed != (5, 6):
        return Calendar("day", 1, int(counts[0]))
    # Any dates at all lie on a daily grid, so ask that most of them are neighbours.
    if np.is_busday(days).all() and len(days) >= 5:
        weekdays = np.busday_count(_A_MONDAY, days)
        if (np.diff(weekdays) < gaps).any() and np.mean(np.diff(weekdays) == 1) > 0.5:
            return Calendar("weekday", 1, int(weekdays[0]))
    if np.mean(gaps == 1) > 0.5 or (gaps.min() == 1 and np.median(gaps) <= 3):
        return Calendar("day", 1, int(counts[0]))

    sizes, tally = np.unique(gaps, return_counts=True)
    usual = sizes[tally.argmax()]
    odd = int(np.argmax(gaps % usual != 0 if usual > 1 else gaps))
    raise HistoryError(
        f"The dates are not evenly spaced: {days[odd]} is followed by {days[odd + 1]}. "
        "Sum them to a regular period with --period day, week, month, quarter or year."
    )
