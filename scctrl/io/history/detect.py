"""Detect the roles and formats of a table whose periods run down the rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scctrl.base.errors import HistoryError
from scctrl.io.history import names
from scctrl.io.history.cells import sample
from scctrl.io.history.date_text import fixed_label, is_date, split, unlabelled
from scctrl.io.history.dates import TimeFormat, detect_time, parse_time
from scctrl.io.history.drivers import is_stock_flag, known_ahead
from scctrl.io.history.header import UNNAMED
from scctrl.io.history.keys import detect_key
from scctrl.io.history.numbers import detect_decimal, flag, is_numeric
from scctrl.io.history.options import MEASURES, Options, as_tuple, declined, quoted
from scctrl.io.history.tidy import COLUMNS

# Forecasting libraries' layouts: by the time column, the name of the sales.
_SALES_BESIDE = {("ds",): ("y",), ("timestamp",): ("target",)}
_FEWEST_SERIALS = 6
_OR_COUNT = "If each row is one unit sold, use --count-rows."


@dataclass(frozen=True)
class Spec:
    """How to read any table with the same columns as the one that it was detected from."""

    time: tuple[str, ...]
    """Empty if the rows are consecutive periods."""
    time_format: TimeFormat
    item: tuple[str, ...]
    measures: tuple[tuple[str, str], ...]
    """Pairs of a role ("sales", "orders", "inventory") and its column."""
    promotion: tuple[str, ...] = ()
    across: tuple[str, ...] = ()
    """In the items-across layout, the columns that each hold an item's sales."""
    pooled: bool = False
    """Whether rows of one item and day are separate series, whose inventories add up."""
    decimal: str | None = None
    period: str | None = None
    missing: str = "gap"
    lead_time: tuple[str, ...] = ()
    in_stock: tuple[str, ...] = ()
    drivers: tuple[tuple[str, str], ...] = ()
    """Pairs of the name that a driver was asked for by, and its column."""
    count_rows: bool = False
    keep: Sequence[str] = ()
    blank: Sequence[str] = ()

    @property
    def quantities(self) -> list[str]:
        return [*(column for _, column in self.measures), *self.across]

    @property
    def roles(self) -> list[str]:
        """The columns of the history that it gives, apart from item and period."""
        optional = [role for role in ("promotion", "lead_time", "in_stock") if getattr(self, role)]
        return [*["sales"] * self.count_rows, *dict(self.measures), *optional, *dict(self.drivers)]

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns that are read."""
        measures = (column for _, column in self.measures)
        others = *self.promotion, *self.across, *self.lead_time, *self.in_stock
        return (*self.time, *self.item, *measures, *others, *dict(self.drivers).values())


def detect_spec(sample: pd.DataFrame, options: Options | None = None) -> Spec:
    """Detect what `options` leave open, or raise a HistoryError that names the flag to use.

    The sample should hold several items and periods. Name the item key in `options` if it
    may not: a column that is constant in the sample can look unnecessary.
    """
    options = options or Options()
    frame = sample
    if frame.empty:
        raise HistoryError("There are no rows of data.")
    given = _given(frame, options)
    drivers = named_drivers(options, list(frame))
    given["drivers"] = tuple(drivers.values())

    def free(*more: Any) -> list[Any]:
        taken = {name for columns in (*given.values(), more) for name in columns}
        return [name for name in frame if name not in taken]

    if "time" not in given:
        given["time"] = _time_columns(frame, free(), options)
    columns = [frame[name] for name in given["time"]]
    form = detect_time(columns, options) if columns else TimeFormat("number")
    periods = np.arange(len(frame))
    if columns:
        periods, valid = parse_time(columns, form)
        if valid.any():
            frame, periods = frame[valid], periods[valid]
    # Other columns about time are neither keys nor quantities.
    timely = [name for name in free() if names.time_unit(name)]

    if "in_stock" not in given:
        given["in_stock"] = tuple(name for name in free() if is_stock_flag(name, frame[name]))[:1]
    if options.count_rows:
        given["sales"] = ()
    one_row_a_period = pd.Index(periods).is_unique
    if not one_row_a_period:
        given["serial"] = tuple(name for name in free(*timely) if _is_serial(frame[name], periods))
    across = _items_across(frame, free(*timely), given, options, one_row_a_period)
    if not across:
        for role in ("orders", "inventory"):
            if role not in given:
                given[role] = _measure(frame, free(*timely), role)
        if "promotion" not in given:
            given["promotion"] = tuple(n for n in free() if _is_promotion(n, frame[n]))
        if "sales" not in given:
            alone = not (given["orders"] or given["inventory"])
            known_layout = [name for name in free() if name in _SALES_BESIDE.get(given["time"], ())]
            given["sales"] = tuple(known_layout) or _measure(frame, free(*timely), "sales", alone)

    candidates = [name for name in free(*timely, *across) if not names.is_promotion(name)]
    pooled = options.item is not None and not given["item"]
    if "item" not in given:
        # With --time none, a column of periods that cannot be read still shows where they repeat.
        repeating = pd.factorize(frame[timely[0]])[0] if timely and not columns else periods
        given["item"] = detect_key(frame, candidates, repeating)
    elif options.period and given.get("inventory") and not pooled:
        try:
            natural = detect_key(frame, [*given["item"], *candidates], periods)
            pooled = not set(natural) <= set(given["item"])
        except HistoryError:
            pooled = False

    if "auto" in as_tuple(options.drivers) and given.get("sales"):
        spare = [*given["promotion"] * (options.promotion is None), *free(*timely)]
        found = known_ahead(frame, spare, periods, given["sales"][0])
        drivers |= {name: name for name in found if name not in COLUMNS}
        given["promotion"] = tuple(name for name in given["promotion"] if name not in drivers)

    measures = tuple((role, given[role][0]) for role in MEASURES if given.get(role))
    quantities = frame[[*(column for _, column in measures), *across]]
    return Spec(
        time=given["time"],
        time_format=form,
        item=given["item"],
        measures=measures,
        promotion=given.get("promotion", ()),
        across=across,
        pooled=pooled,
        decimal=options.decimal or table_decimal(quantities),
        period=options.period,
        missing=options.missing,
        lead_time=given.get("lead_time", ()),
        in_stock=given["in_stock"],
        drivers=tuple(drivers.items()),
        count_rows=options.count_rows,
        keep=options.keep,
        blank=options.blank,
    )


def named_drivers(options: Options, columns: list[Any]) -> dict[str, Any]:
    """Each column that was named as a driver, by the name that it is to have in the history."""
    drivers = {}
    for wanted in as_tuple(options.drivers):
        if wanted != "auto":
            column = names.find(wanted, columns, "--driver")
            drivers[wanted if isinstance(wanted, str) else column] = column
    for name in drivers.keys() & set(COLUMNS) - {"promotion"}:
        raise HistoryError(f'"{name}" has a role of its own, so it cannot be a driver.')
    return drivers


def table_decimal(quantities: pd.DataFrame) -> str | None:
    """Give the decimal mark that the text among these columns proves."""
    text = [name for name, dtype in quantities.dtypes.items() if dtype.kind not in "iufb"]
    cells = pd.Series(quantities[text].to_numpy(object).ravel(), dtype=object)
    return detect_decimal(cells[:20_000]) or detect_decimal(cells[20_000:])


def _given(frame: pd.DataFrame, options: Options) -> dict[str, tuple[Any, ...]]:
    given: dict[str, tuple[Any, ...]] = {}
    owners: dict[Any, str] = {}
    if options.lead_time is not None:
        given["lead_time"] = (names.lead_time_column(options.lead_time, list(frame)),)
        owners[given["lead_time"][0]] = "lead-time"
    for role in ("time", "item", *MEASURES, "promotion", "in_stock"):
        wanted = getattr(options, role)
        if wanted is None:
            continue
        if role != "sales" and declined(wanted):
            wanted = ()
        found = (
            names.find(name, list(frame), f"--{role.replace('_', '-')}")
            for name in as_tuple(wanted)
        )
        given[role] = tuple(dict.fromkeys(found))
        for name in given[role]:
            if owners.setdefault(name, role) != role:
                raise HistoryError(
                    f'Column "{name}" is given to both --{owners[name]} and --{role}.'
                )
    return given


def _mostly(column: pd.Series, test: Any) -> bool:
    values = sample(column, 20)
    return 2 * sum(bool(test(value)) for value in values) > len(values)


def time_candidates(frame: pd.DataFrame, free: Sequence[Any]) -> list[tuple[Any, ...]]:
    """Give the columns, or sets of columns, that could hold the period; dates come first."""
    dates: list[tuple[Any, ...]] = []
    numbered: list[tuple[Any, ...]] = []
    units: dict[str, Any] = {}
    for at, name in enumerate(free):
        unit = names.time_unit(name)
        if not unit and (names.is_item(name) or 50 < at < len(free) - 5):
            continue
        if _mostly(frame[name], is_date) and (unit or not is_numeric(frame[name])):
            dates.append((name,))
        elif unit and _mostly(frame[name], split):
            packed = _mostly(frame[name], lambda v: (p := split(v)) and p.numbers[0] > 9999)
            if packed or unit in units or unit in ("date", "period"):
                numbered.append((name,))
            else:
                units[unit] = name
        elif _mostly(frame[name], lambda v: (p := split(v)) and p.shape == "name"):
            units.setdefault("month", name)
    for parts in (("month", "day"), ("week",), ("month",), ("quarter",)):
        if {"year", *parts} <= set(units):
            return [*dates, *numbered, tuple(units[unit] for unit in ("year", *parts))]
    return [*dates, *numbered, *((name,) for name in units.values())]


def _time_columns(frame: pd.DataFrame, free: list[Any], options: Options) -> tuple[Any, ...]:
    candidates = time_candidates(frame, free)
    if not candidates:
        if unnamed := [name for name in free if _runs_like_periods(frame[name], name == free[0])]:
            return (unnamed[0],)
        if unreadable := [name for name in free if names.time_unit(name)]:
            return (unreadable[0],)  # reading it names the cell at fault
        if len(frame.columns) == 1 or all(names.is_known(name) for name in free):
            return ()
        raise HistoryError(
            f"No time column was found among {quoted(frame)}. Name it with --time, or use "
            "--time none if the rows are consecutive periods, or --layout periods-across."
        )
    best = candidates[0]
    for other in candidates[1:]:
        # A rival is harmless if it only restates the period, as a week does its date.
        both = frame[list(dict.fromkeys(best + other))].dropna().drop_duplicates()
        determined = not both.duplicated(list(best)).any()
        if not determined:
            raise HistoryError(
                f"{quoted(' + '.join(map(str, c)) for c in candidates)} could each be the "
                "time column. Choose with --time."
            )
    return best


def _runs_like_periods(column: pd.Series, is_first: bool) -> bool:
    """Whatever its name: dates in a fixed label; or, in the first column, years or W1, W2."""
    if names.is_item(column.name):
        return False
    values = sample(column)
    label = fixed_label(values)
    parts = [found for value in values if (found := split(unlabelled(value, label)))]
    if 2 * len(parts) <= len(values):
        return False
    if label and is_date(unlabelled(values[len(values) // 2], label)):
        return True
    shapes, numbers = {each.shape for each in parts}, sorted({each.numbers[0] for each in parts})
    are_years = shapes == {"number"} and not label and numbers[0] >= 1900 and numbers[-1] <= 2100
    in_a_row = len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1
    return is_first and in_a_row and (are_years or shapes in ({"counter"}, {"short"}))


def _is_serial(column: pd.Series, periods: NDArray) -> bool:
    """Whether it counts up as an id does: through the whole file, or from period to period."""
    hint = names.measure(column.name)
    is_named_quantity = hint and hint[1] and not names.is_per_row(column.name)
    if is_named_quantity or names.is_item(column.name) or len(column) < _FEWEST_SERIALS:
        return False
    numbers = pd.to_numeric(column.iloc[:2000], errors="coerce").to_numpy(float, na_value=np.nan)
    if not (numbers % 1 == 0).all() or len(np.unique(numbers)) < max(len(numbers) / 10, 5):
        return False
    ranges = pd.Series(numbers).groupby(periods[:2000]).agg(["min", "max"])
    by_period = (
        len(ranges) > 3 and (ranges["min"].to_numpy()[1:] > ranges["max"].to_numpy()[:-1]).all()
    )
    steps = np.diff(numbers)
    in_file = ((steps >= 0).all() or (steps <= 0).all()) and len(np.unique(numbers)) > len(ranges)
    return bool(in_file or (by_period and len(np.unique(numbers)) > len(ranges)))


def _is_promotion(name: Any, column: pd.Series) -> bool:
    if not names.is_promotion(name):
        return False
    values = sample(column)
    return all(flag(value) is not None for value in values) and len(set(map(str, values))) <= 4


def _quantities(frame: pd.DataFrame, free: Sequence[Any]) -> list[Any]:
    return [name for name in free if is_numeric(frame[name]) or not sample(frame[name], 5)]


def _items_across(
    frame: pd.DataFrame, free: list[Any], given: dict[str, Any], options: Options, unique: bool
) -> tuple[Any, ...]:
    if options.layout == "long" or "sales" in given:
        return ()
    if given.get("orders") or given.get("inventory"):
        if options.layout:
            raise HistoryError("Name the column of sales too, with --sales.")
        return ()
    if options.layout is None and (
        not unique
        or given.get("item")
        or any(names.tokens(name) == {"value"} for name in free)
        or any(names.is_known(n) or names.measure(n) or names.is_other_quantity(n) for n in free)
    ):
        return ()
    unnamed = [name for name in free if str(name).startswith(UNNAMED)]
    columns = [name for name in _quantities(frame, free) if name not in unnamed]
    if options.layout:
        columns = columns or _quantities(frame, unnamed)
        if not columns:
            raise HistoryError(f"None of the columns {quoted(free)} holds numbers. Check --layout.")
    elif len(columns) < 2:
        return ()
    return tuple(columns)


def _measure(
    frame: pd.DataFrame, free: Sequence[Any], role: str, alone: bool = False
) -> tuple[Any, ...]:
    """Give the column for a role. Only a table's one quantity is sales whatever its name."""
    hints = {name: hint[1] for name in free if (hint := names.measure(name)) and hint[0] == role}
    found = [name for name, sure in hints.items() if sure or is_numeric(frame[name])]
    found = [name for name in found if sample(frame[name], 5)] or found
    found = [name for name in found if is_numeric(frame[name])] or found
    if role != "sales":
        found = _quantities(frame, found)
        if not any(hints[name] for name in found):
            return ()
    elif not found:
        found = [
            name
            for name in free
            if is_numeric(frame[name]) and not names.is_item(name) and not names.is_code(name)
        ]
        found = [name for name in found if not names.is_other_quantity(name)] or found
        if len(found) == 1 and (
            not alone or names.is_other_quantity(found[0]) or names.measure(found[0])
        ):
            raise HistoryError(
                f'Is "{found[0]}" the sales? If so, confirm it with --sales. {_OR_COUNT}'
            )
        if not found:
            raise HistoryError(
                f"No column of sales was found among {quoted(frame)}. Name it with --sales. "
                + _OR_COUNT
            )
    if len(found) > 1:
        way_out = f", or use --{role} none"
        if role == "sales":
            could_be_items = not any(names.is_known(name) for name in free)
            way_out = ", or use --layout items-across if each is an item" * could_be_items
        raise HistoryError(
            f"{quoted(found)} could each be the {role}. Choose with --{role}{way_out}."
        )
    return tuple(found)
