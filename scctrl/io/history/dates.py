"""Decide how a time column is written, and read it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scctrl.base.errors import HistoryError
from scctrl.io.history.cells import bad_cell, distinct, factorized
from scctrl.io.history.date_text import (
    CLOCK,
    Label,
    Parts,
    fixed_label,
    full_year,
    split,
    unlabelled,
)
from scctrl.io.history.names import time_unit
from scctrl.io.history.options import Options, quoted
from scctrl.io.history.retail import RetailCalendar
from scctrl.io.questions import UnclearError

_SPREADSHEET_EPOCH = date(1899, 12, 30)
_EPOCH = date(1970, 1, 1)
_SERIALS = range(21_000, 70_000)  # from 1957, so that 20191 for a quarter is not one
_ORDERS = {"dmy": (2, 1, 0), "mdy": (2, 0, 1), "ymd": (0, 1, 2)}
_COMBINATIONS = ({"month"}, {"week"}, {"quarter"}, {"month", "day"})


@dataclass(frozen=True)
class TimeFormat:
    """How periods are written.

    `kind` is "number", "date", "serial" (spreadsheet days), "year", "packed" (202224) or
    "parts" (several columns, whose meanings are in `units`). `order` is that of day, month and
    year. `unit` says whether the 05 of 2019-05 or 201905 is a "month" or a "week". `label` is
    the text around each, and `month_first` says that 1/21 is January 2021. Weeks are ISO weeks,
    unless they follow a `retail` calendar.
    """

    kind: str
    order: str | None = None
    unit: str | None = None
    units: tuple[str, ...] = ()
    label: Label | None = None
    month_first: bool = True
    retail: RetailCalendar | None = None

    @property
    def counts_weeks(self) -> bool:
        return "week" in (self.unit, *self.units)


def detect_time(columns: Sequence[pd.Series], options: Options) -> TimeFormat:
    """Find the one format that fits, or say which flag chooses between several."""
    if len(columns) > 1:
        units = _units(columns)
        return TimeFormat("parts", units=units, retail=_retail_of_parts(columns, units))
    column = columns[0]
    codes, values = _distinct_days(column)
    cells, label = [split(value) for value in values], None
    if 2 * cells.count(None) > len(cells):
        label = fixed_label(values[:-1])
        cells = [split(unlabelled(value, label)) for value in values]
    found = [parts for parts in cells if parts]
    if not found:
        raise bad_cell(column, codes == codes[0], _NOT_A_PERIOD)

    def shaped(shape: str) -> list[tuple[int, ...]]:
        return [parts.numbers for parts in found if parts.shape == shape]

    def refuse(parts: Parts, problem: str) -> HistoryError:
        return bad_cell(column, codes == cells.index(parts), problem)

    kind, pairs = "date", shaped("pair")
    numbers = [number for (number,) in shaped("number")]
    if 2 * len(numbers + shaped("counter") + shaped("name")) > len(found):
        kind = _number_kind(numbers, time_unit(column.name))
        pairs = [divmod(number, 100) for number in numbers] if kind == "packed" else []
        if kind == "number" and numbers and min(numbers) >= 100_000:
            raise refuse(found[0], "is not a known form of date. Write it as in 2024-01-31.")

    unit = None
    if pairs:
        unit = _month_or_week(pairs, time_unit(column.name), kind, options.period)
        if unit is None:
            error = refuse(found[0], "could be a month or a week. Add --period month or week.")
            raise UnclearError(error, "period", "month")

    order = options.date_order
    if (triples := shaped("triple")) and order is None:
        orders = _possible_orders(triples)
        if len(orders) > 1:
            example = max(triples, key=lambda t: len({_triple(t, o) for o in orders}))
            meanings = " or ".join(f"{_triple(example, o)} (--date-order {o})" for o in orders)
            error = refuse(Parts("triple", example), f"could be {meanings}. Say which.")
            raise UnclearError(error, "date_order", min(orders, key=lambda o: _span(triples, o)))
        order = orders[0]
        typed = [value for value in values if isinstance(value, date)]
        if typed and all(value.day <= 12 for value in typed):
            raise refuse(
                Parts("triple", triples[0]),
                "is text among real dates, so a spreadsheet may have swapped the others' day "
                "and month. Check them, then confirm with --date-order.",
            )
    in_header = isinstance(column.index, pd.MultiIndex)
    no_year = "could be a month of a year, or a day with no year. Write the years in full" + (
        "." if in_header else ", or use --time none if the rows are consecutive periods."
    )
    named, are_years = shaped("named"), options.date_order is not None
    if named and (_are_mangled(named) or not (are_years or _are_months(named))):
        raise refuse(Parts("named", named[0]), no_year)
    month_first = True
    if len(short := shaped("short")) > len(found) / 2:
        fitting = [way for way in (True, False) if _are_short_months(short, way)]
        if len(fitting) != 1:
            raise refuse(Parts("short", short[0]), no_year)
        month_first = fitting[0]
    weeks = [(full_year(year), week) for year, week in shaped("week")]
    weeks += [(year, week) for year, week in pairs if unit == "week"]
    retail = RetailCalendar.detect(weeks, f"{column.name} {label}")
    return TimeFormat(
        kind, order, unit or ("week" if weeks else None), (), label, month_first, retail
    )


def _retail_of_parts(columns: Sequence[pd.Series], units: tuple[str, ...]) -> RetailCalendar | None:
    if "week" not in units:
        return None
    years, weeks = (columns[units.index(unit)].to_numpy(object) for unit in ("year", "week"))
    cells = pd.DataFrame({"year": years, "week": weeks}).dropna().drop_duplicates().to_numpy()
    parts = [(split(year), split(week)) for year, week in cells]
    pairs = [(full_year(year.numbers[0]), week.numbers[0]) for year, week in parts if year and week]
    return RetailCalendar.detect(pairs, " ".join(str(column.name) for column in columns))


_NOT_A_PERIOD = (
    "is not a date or period number. Correct it, or name the time column with --time "
    "(--time none if the rows are consecutive periods)."
)


def _number_kind(numbers: list[int], unit: str | None) -> str:
    def mostly(
        test: Callable[[int], bool],
    ) -> bool:  # so that one typing error is reported, and decides nothing
        return 2 * sum(map(test, numbers)) > len(numbers)

    if mostly(lambda n: 1900_00_00 <= n <= 2200_00_00):
        return "date"
    if mostly(lambda n: 1900_00 <= n < 2100_00):
        return "packed"
    if mostly(lambda n: n in _SERIALS):
        return "serial"
    if unit == "year" and mostly(lambda n: 1800 <= n <= 2200):
        return "year"
    return "number"


def _month_or_week(
    pairs: Sequence[Any], named: str | None, kind: str, period: str | None
) -> str | None:
    beyond = sum(part > 12 for _, part in pairs)
    if named in ("week", "month", "quarter"):
        return "month" if named == "quarter" and max(p for _, p in pairs) > 4 else named
    if len({year for year, _ in pairs}) > 1 and 10 * beyond <= len(pairs):
        return "month"
    if beyond and not (kind == "packed" and named == "date"):  # 200131 may be 31 January 2020
        return "week"
    if period == "week" or (period == "month" and not beyond):
        return period
    return "month" if kind == "date" else None


def _triple(numbers: tuple[int, ...], order: str) -> date | None:
    year, month, day = (numbers[at] for at in _ORDERS[order])
    try:
        return date(full_year(year), month, day)
    except ValueError:
        return None


def _span(triples: list[tuple[int, ...]], order: str) -> int:
    return int(np.ptp([day.toordinal() for each in triples if (day := _triple(each, order))]))


def _possible_orders(triples: list[tuple[int, ...]]) -> list[str]:
    read = {order: [_triple(numbers, order) for numbers in triples] for order in _ORDERS}
    fewest = min(dates.count(None) for dates in read.values())
    orders = [order for order, dates in read.items() if dates.count(None) == fewest]
    if fewest:  # nothing fits; reading will name the first cell that does not
        return orders[:1]
    if "ymd" in orders and len(orders) > 1:
        # Nearly any 31/01/21 is also a date in 2031, but then the dates scatter over decades.
        spans = {order: _span(triples, order) for order in orders}
        if spans["ymd"] > 3 * min(spans.values()):
            orders.remove("ymd")
    return [o for at, o in enumerate(orders) if all(read[o] != read[p] for p in orders[:at])]


def _are_months(named: list[tuple[int, ...]]) -> bool:
    """Tell Jan-21, Feb-21 from Jan 04, Jan 11."""
    years = {year for year, _ in named}
    if max(years) > 31 or 0 in years:
        return True
    steps = np.diff(sorted({12 * year + month for year, month in named}))
    return not {1, 30} <= years and 0 < 0.75 * len(steps) <= int(np.isin(steps, (1, 3)).sum())


def _are_mangled(named: list[tuple[int, ...]]) -> bool:
    """A spreadsheet turns month 3 of year 1 into 3-Jan, so that the number runs fastest."""
    numbers, months = np.transpose(named)
    return numbers.max() <= 12 and len(set(months)) > 1 and np.mean(np.diff(numbers) == 1) > 0.5


def _are_short_months(short: list[tuple[int, ...]], month_first: bool) -> bool:
    """Tell 1/21, 2/21 from 1/21, 1/22, which are days."""
    pairs = [pair[::-1] if month_first else pair for pair in short]  # year and month
    years, months = np.transpose(pairs)
    steps = np.abs(np.diff(12 * years + months))
    could_be_days = years.max() <= 12 and (len(set(years)) == 1 or np.mean(steps == 1) < 0.75)
    return not could_be_days and months.min() >= 1 and months.max() <= 12 and _are_months(pairs)


def _units(columns: Sequence[pd.Series]) -> tuple[str, ...]:
    units = []
    for column in columns:
        found = [parts for parts in map(split, distinct(column)[1]) if parts]
        if found and all(parts.shape == "name" for parts in found):
            units.append("month")
        elif found and all(1800 <= parts.numbers[0] <= 2200 for parts in found):
            units.append("year")
        else:
            units.append(time_unit(column.name) or "")
    if (
        "year" not in units
        or len(set(units)) < len(units)
        or (set(units) - {"year"} not in _COMBINATIONS)
    ):
        raise HistoryError(
            f"Cannot make a period of the columns {quoted(c.name for c in columns)}. --time takes "
            "one column, or columns named year and month (and day), week or quarter."
        )
    return tuple(units)


def _start(unit: str | None, year: int, part: int, form: TimeFormat) -> date:
    if unit == "week":
        return (
            form.retail.monday(year, part) if form.retail else date.fromisocalendar(year, part, 1)
        )
    return date(year, 3 * part - 2 if unit == "quarter" else part, 1)


def _date(parts: Parts, form: TimeFormat) -> date | None:
    shape, numbers = parts
    first = numbers[0]
    if shape == "number":
        if form.kind == "packed":
            return _start(form.unit, first // 100, first % 100, form)
        if form.kind == "year":
            return date(first, 1, 1)
        if first in _SERIALS:
            return _SPREADSHEET_EPOCH + timedelta(first)
        return date(first // 10_000, first // 100 % 100, first % 100)
    if shape == "date":
        return date(*numbers)
    if shape == "triple":
        return _triple(numbers, form.order) if form.order else None
    if shape == "short":
        month, year = numbers if form.month_first else numbers[::-1]
        return date(full_year(year), month, 1)
    if shape in ("counter", "name"):
        return None
    return _start(form.unit if shape == "pair" else shape, full_year(first), numbers[1], form)


def _joined(cells: Sequence[Parts], form: TimeFormat) -> date | None:
    if any(len(parts.numbers) > 1 for parts in cells):
        return None
    given = {unit: parts.numbers[0] for unit, parts in zip(form.units, cells, strict=True)}
    year = full_year(given.pop("year"))
    if "day" in given:
        return date(year, given["month"], given["day"])
    unit, part = given.popitem()
    return _start(unit, year, part, form)


def _count(cells: Sequence[Any], form: TimeFormat) -> int | None:
    """Give a period's number, or its days since 1970."""
    if None in cells:
        return None
    if form.kind == "number":
        return cells[0].numbers[0] if len(cells[0].numbers) == 1 else None
    try:
        day = _joined(cells, form) if form.units else _date(cells[0], form)
    except (ValueError, OverflowError):
        return None
    return (day - _EPOCH).days if day and 1800 <= day.year <= 2200 else None


def parse_time(columns: Sequence[pd.Series], form: TimeFormat) -> tuple[NDArray, NDArray]:
    """Give each row's period, and whether it has one."""
    codes = np.zeros(len(columns[0]), np.intp)
    cells: list[tuple[Parts | None, ...]] = [()]
    for column in columns:
        own, values = _distinct_days(column)
        if form.kind == "serial":  # the fraction is the time of day
            values = [_whole_day(value) for value in values]
        parts = [split(unlabelled(value, form.label)) for value in values]
        codes, seen = pd.factorize(codes * len(parts) + own)
        cells = [(*cells[code // len(parts)], parts[code % len(parts)]) for code in seen.tolist()]
    known = {cell: _count(cell, form) for cell in set(cells)}
    counts = [known[cell] for cell in cells]
    periods = np.array([count or 0 for count in counts], np.int64)
    valid = np.array([count is not None for count in counts], bool)
    if form.kind != "number":
        periods = periods.astype("datetime64[D]").astype("datetime64[ns]")
    return periods[codes], valid[codes]


def _distinct_days(column: pd.Series) -> tuple[NDArray, list[Any]]:
    """Like `distinct`, without the time of day, which makes nearly every timestamp distinct."""
    if isinstance(column.dtype, np.dtype | pd.DatetimeTZDtype) and column.dtype.kind == "M":
        return distinct(column.dt.tz_localize(None).dt.normalize())
    codes, values = factorized(column)
    by_hour: dict[str, str] = {}

    def day_of(text: str) -> str:
        """Many timestamps share their hour, and the pattern is slow."""
        hour = text.partition(":")[0]
        if hour in by_hour:
            return by_hour[hour]
        if len(day := CLOCK.sub("", text)) < len(hour):
            by_hour[hour] = day
        return day

    days = [
        day_of(v) if isinstance(v, str) else v.date() if isinstance(v, datetime) else v
        for v in values
    ]
    merged, values = distinct(pd.Series(days, dtype=object))
    return merged[codes], values


def _whole_day(value: Any) -> Any:
    head, _, tail = str(value).partition(".")
    return head if head.isdigit() and tail.isdigit() else value


def bad_period(columns: Sequence[pd.Series], wrong: NDArray, form: TimeFormat) -> HistoryError:
    """Describe the first row that has values but no period."""
    column = columns[0]
    if len(columns) > 1:
        at = int(np.argmax(wrong))
        text = " ".join(str(c.iloc[at]) for c in columns if pd.notna(c.iloc[at])) or None
        name = " + ".join(str(c.name) for c in columns)
        column, wrong = pd.Series([text], [column.index[at]], name=name), np.ones(1, bool)
    problem = _NOT_A_PERIOD
    if form.order:
        problem = f"is not a date in the order {form.order}. Correct it, or set --date-order."
    elif form.counts_weeks:
        problem = (
            "is not an ISO week, or one of a retail calendar. Correct it, or name a column of "
            "dates with --time."
        )
    return bad_cell(column, wrong, problem)
