"""Detect the roles and formats of a table whose periods run down the rows."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from scctrl.base.errors import HistoryError
from scctrl.io.history import names, quantities
from scctrl.io.history.cancelled import check_none_cancelled
from scctrl.io.history.cells import sample
from scctrl.io.history.date_text import fixed_label, is_date, split, unlabelled
from scctrl.io.history.dates import TimeFormat, detect_time, parse_time
from scctrl.io.history.drivers import is_stock_flag, known_ahead
from scctrl.io.history.keys import detect_key, key_of_order_lines
from scctrl.io.history.ledger import check_one_direction
from scctrl.io.history.numbers import detect_decimal, is_numeric
from scctrl.io.history.options import MEASURES, Options, as_tuple, declined, quoted
from scctrl.io.history.order_lines import order_column, refers_to_orders
from scctrl.io.history.spec import Spec
from scctrl.io.history.tidy import COLUMNS
from scctrl.io.history.units import restated_in_base_units
from scctrl.io.questions import UnclearError

# Forecasting libraries' layouts: by the time column, the name of the sales.
_SALES_BESIDE: dict[tuple[str, ...], str] = {("ds",): "y", ("timestamp",): "target"}
# Dates of what became of an order, and not of the demand.
_LATER_EVENTS = names.vocabulary(
    "updated modified changed cancelled canceled paid payment payments fulfilled refunded closed "
    "due expiry expiration promise promised earliest latest entry reporting"
)


def detect_spec(
    sample: pd.DataFrame, options: Options | None = None, labels: Sequence[str] = ()
) -> Spec:
    """Detect what `options` leave open, or raise a HistoryError that names the flag to use.

    The sample should hold several items and periods. Name the item key in `options` if it
    may not: a column that is constant in the sample can look unnecessary. `labels` are columns
    that describe the items.
    """
    if sample.empty:
        raise HistoryError("There are no rows of data.")
    detection = _Detection(sample, options or Options(), labels)
    detection.find_time()
    detection.find_ids()
    detection.find_quantities()
    detection.check_rows_are_sales()
    detection.find_key()
    detection.find_drivers()
    return detection.spec()


class _Detection:
    """Each step gives some of the columns that are still free a role."""

    def __init__(self, frame: pd.DataFrame, options: Options, labels: Sequence[str]) -> None:
        self.frame, self.options, self.labels = frame, options, labels
        self.roles = _given(frame, options)
        self.drivers = named_drivers(options, list(frame))
        self.roles["drivers"] = tuple(self.drivers.values())
        self.form, self.periods = TimeFormat("number"), np.arange(len(frame))
        self.order_number: str | None = None
        self.pooled = declined(options.item)

    def free(self) -> list[str]:
        """Other columns about time are neither keys nor quantities."""
        taken = {name for columns in self.roles.values() for name in columns}
        return [name for name in self.frame if name not in taken and not names.time_unit(name)]

    @property
    def periods_repeat(self) -> bool:
        return not pd.Index(self.periods).is_unique

    def find_time(self) -> None:
        if "time" not in self.roles:
            taken = {name for columns in self.roles.values() for name in columns}
            free = [name for name in self.frame if name not in taken]
            self.roles["time"] = _time_columns(self.frame, free)
        if columns := [self.frame[name] for name in self.roles["time"]]:
            self.form = detect_time(columns, self.options)
            self.periods, valid = parse_time(columns, self.form)
            if valid.any() and not valid.all():
                self.frame, self.periods = self.frame[valid], self.periods[valid]

    def find_ids(self) -> None:
        frame = self.frame
        if self.roles["time"]:
            self.order_number = order_column(frame, self.free())
            self.roles["order_number"] = as_tuple(self.order_number)
        if self.periods_repeat or self.order_number:  # else it may be an item's own column
            references = (n for n in self.free() if refers_to_orders(n, frame[n]))
            self.roles["references"] = tuple(references)
        if self.periods_repeat:
            serial = (n for n in self.free() if quantities.is_serial(frame[n], self.periods))
            self.roles["serial"] = tuple(serial)

    def find_quantities(self) -> None:
        frame, roles = self.frame, self.roles
        if "in_stock" not in roles:
            roles["in_stock"] = tuple(n for n in self.free() if is_stock_flag(n, frame[n]))[:1]
        if self.options.count_rows:
            roles["sales"] = ()
        if across := self._items_across():
            roles["across"] = across
            return
        roles["restated"] = restated_in_base_units(frame, self.free())
        seeks_units = self.order_number and "sales" not in roles
        if seeks_units and (units := quantities.units_of_order_lines(frame, self.free())):
            roles["sales"] = units
        for role in ("orders", "inventory"):
            if role not in roles:
                roles[role] = quantities.further_measure(frame, self.free(), role)
        if "promotion" not in roles:
            roles["promotion"] = tuple(
                n for n in self.free() if quantities.is_promotion(n, frame[n])
            )
        if "sales" not in roles:
            free, others = self.free(), [*roles["orders"], *roles["inventory"]]
            usual = _SALES_BESIDE.get(roles["time"])
            free = [name for name in free if name not in self.labels]
            roles["sales"] = (
                usual if usual in free else quantities.sales_column(frame, free, others),
            )

    def _items_across(self) -> tuple[str, ...]:
        roles, is_told = self.roles, self.options.layout is not None
        if self.options.layout == "long" or "sales" in roles:
            return ()
        if roles.get("orders") or roles.get("inventory"):
            if is_told:
                raise HistoryError("Name the column of sales too, with --sales.")
            return ()
        if not is_told and (roles.get("item") or self.order_number or self.periods_repeat):
            return ()
        return quantities.items_across(self.frame, self.free(), is_told)

    def check_rows_are_sales(self) -> None:
        if "sales" in self.roles:
            sales = next(iter(self.roles["sales"]), None)
            check_none_cancelled(self.frame, self.free(), sales, self.options)
            self.roles["movement"] = check_one_direction(
                self.frame, self.free(), sales, self.options
            )

    def find_key(self) -> None:
        frame, roles, periods = self.frame, self.roles, self.periods
        free = [name for name in self.free() if not names.is_promotion(name)]
        if "item" not in roles and self.order_number:
            roles["item"] = key_of_order_lines(frame, free)
        elif "item" not in roles:
            timely = [name for name in frame if names.time_unit(name)]
            if timely and not roles["time"]:  # though unread, it shows where periods repeat
                periods = pd.factorize(frame[timely[0]])[0]
            roles["item"] = detect_key(frame, free, periods, self.labels)
        elif self.options.period and roles.get("inventory") and not self.pooled:
            with suppress(HistoryError):
                natural = detect_key(frame, [*roles["item"], *free], periods)
                self.pooled = not set(natural) <= set(roles["item"])

    def find_drivers(self) -> None:
        roles = self.roles
        if "auto" in as_tuple(self.options.drivers) and roles.get("sales"):
            detected = roles["promotion"] if self.options.promotion is None else ()
            spare = [*detected, *(name for name in self.free() if name not in self.labels)]
            found = known_ahead(self.frame, spare, self.periods, roles["sales"][0])
            self.drivers |= {name: name for name in found if name not in COLUMNS}
            roles["promotion"] = tuple(n for n in roles["promotion"] if n not in self.drivers)

    def spec(self) -> Spec:
        roles, options, across = self.roles, self.options, self.roles.get("across", ())
        measures = tuple((role, roles[role][0]) for role in MEASURES if roles.get(role))
        numbers = self.frame[[*(column for _, column in measures), *across]]
        return Spec(
            time=roles["time"],
            time_format=self.form,
            item=roles["item"],
            measures=measures,
            promotion=roles.get("promotion", ()),
            across=across,
            pooled=self.pooled,
            decimal=options.decimal or table_decimal(numbers),
            period=options.period,
            missing=options.missing,
            lead_time=roles.get("lead_time", ()),
            in_stock=roles["in_stock"],
            drivers=tuple(self.drivers.items()),
            count_rows=options.count_rows,
            keep=options.keep,
            blank=options.blank,
            # Beside a column of orders, it may number those to the supplier.
            order_number=None if roles.get("orders") else self.order_number,
            sums_series=self.pooled or any(map(names.is_place, self.free())),
        )


def named_drivers(options: Options, columns: list[str]) -> dict[str, str]:
    """Each column that was named as a driver, by the name that it is to have in the history."""
    drivers = {}
    for wanted in as_tuple(options.drivers):
        if wanted != "auto":
            column = names.find(wanted, columns, "--driver")
            drivers[wanted if isinstance(wanted, str) else column] = column
    if taken := [name for name in drivers if name in COLUMNS and name != "promotion"]:
        raise HistoryError(f'"{taken[0]}" has a role of its own, so it cannot be a driver.')
    return drivers


def table_decimal(quantities: pd.DataFrame) -> str | None:
    """Give the decimal mark that the text among these columns proves."""
    text = [name for name, dtype in quantities.dtypes.items() if dtype.kind not in "iufb"]
    cells = pd.Series(quantities[text].to_numpy(object).ravel(), dtype=object)
    return detect_decimal(cells[:20_000]) or detect_decimal(cells[20_000:])


def _given(frame: pd.DataFrame, options: Options) -> dict[str, tuple[str, ...]]:
    given: dict[str, tuple[str, ...]] = {}
    owners: dict[str, str] = {}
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


def _mostly(column: pd.Series, test: Callable[[object], object]) -> bool:
    values = sample(column, 20)
    return 2 * sum(bool(test(value)) for value in values) > len(values)


def time_candidates(frame: pd.DataFrame, free: Sequence[str]) -> list[tuple[str, ...]]:
    """Give the columns, or sets of columns, that could hold the period; dates come first."""
    dates: list[tuple[str, ...]] = []
    numbered: list[tuple[str, ...]] = []
    units: dict[str, str] = {}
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


def _time_columns(frame: pd.DataFrame, free: list[str]) -> tuple[str, ...]:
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
    candidates = _dates_of_demand(frame, candidates)
    best = candidates[0]
    for other in candidates[1:]:
        # A rival is harmless if it only restates the period, as a week does its date.
        both = frame[list(dict.fromkeys(best + other))].dropna().drop_duplicates()
        determined = not both.duplicated(list(best)).any()
        if not determined:
            raise UnclearError(
                f"{quoted(' + '.join(map(str, c)) for c in candidates)} could each be the "
                "time column. Choose with --time.",
                "time",
                best,
            )
    return best


def _dates_of_demand(
    frame: pd.DataFrame, candidates: list[tuple[str, ...]]
) -> list[tuple[str, ...]]:
    """Of an export's many dates, those that can say when the goods were asked for."""
    if len(candidates) == 1:
        return candidates
    filled = {each: frame[each[0]].notna().sum() for each in candidates}
    found = [each for each in candidates if 2 * filled[each] > max(filled.values())]
    found = [each for each in found if not names.tokens(each[0]) & _LATER_EVENTS] or found
    return [each for each in found if "posting" in names.tokens(each[0])] or found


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
