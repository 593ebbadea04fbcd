"""The terms in a stock file: lead times, costs, lots and suppliers."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from scctrl.base.checks import MAX_LEAD_TIME, Array
from scctrl.io.history import names
from scctrl.io.history.cells import distinct, is_blank, label, sample
from scctrl.io.history.keys import label_codes
from scctrl.io.history.numbers import is_numeric
from scctrl.io.keyed_table import KeyedTable
from scctrl.io.stock import headings
from scctrl.io.stock.amounts import Amounts
from scctrl.io.stock.export import Export
from scctrl.io.stock.rows import ItemRows
from scctrl.series.durations import days_by_heading, days_in

TIMES = ("lead_time", "review_period", "overdue")
# A column with such a heading is used without being named.
TERMS = (
    "lead_time",
    "review_period",
    "holding_cost",
    "shortage_cost",
    "min_order",
    "batch_size",
    "max_stock",
    "supplier",
    "unit_cost",
    "min_order_value",
)
_ABOVE_ZERO = ("review_period", "holding_cost", "shortage_cost")
# Systems that have no blank write 0 for these.
_UNSET_AT_ZERO = ("max_stock", "unit_cost")
_OTHER_NAMES = {
    "min_order": ["moq", "minimum order"],
    "batch_size": ["pack size", "case pack", "lot size", "order multiple"],
}
_TIME_WORDS = {"d", "day", "days", "w", "wks", "week", "weeks", "month", "months"}
_TIME_WORDS |= {"in", "calendar", "working", "business"}
# What a column may be named for later, by a word in its heading. The first that fits holds.
_HINTS = {
    "lead_time": {"lead", "leadtime", "lt", "lieferzeit", "time", "days", "weeks"},
    "review_period": {"review", "cycle", "frequency", "interval"},
    "max_stock": {"max", "maximum", "capacity", "ceiling"},
    "min_order": {"min", "minimum", "moq", "mov"},
    "holding_cost": {"holding", "shortage"},
    "unit_cost": {"cost", "price", "preis"},
    "batch_size": {"pack", "multiple", "case", "carton", "size", "vpe"},
}


class Term(NamedTuple):
    """A column to read as one of `TERMS` or `TIMES`."""

    keyword: str
    column: str


@dataclass(frozen=True, eq=False)
class TermValues:
    """By item: numbers or, for a supplier, names.

    Times are `in_days` if any cell has a unit; else in that of their heading, or in periods.
    """

    values: pd.Series
    in_days: bool = False


def term_column(table: KeyedTable, name: str) -> str | None:
    """The column with that name, or with a usual other name for the same."""
    usual = [name, name.replace("_", ""), *_OTHER_NAMES.get(name, [])]
    # `read_stock` gives a column such as "MOQ" its keyword's name.
    words = names.tokens(name) - {"qty", "quantity"}
    usual += [term for term, others in _OTHER_NAMES.items() if words in map(names.tokens, others)]
    ends = ("",) if name == "supplier" else ("", " qty", " quantity")
    found = (table.find(each + end) for each in usual for end in ends)
    if (column := next(filter(None, found), None)) or name not in TIMES:
        return column
    plain = (names.tokens(name), {name.replace("_", "")})
    with_unit = [c for c in table.frame if names.tokens(c) - _TIME_WORDS in plain]
    return next(filter(days_by_heading, with_unit), None)


def is_in_use(export: Export, term: str) -> bool:
    """Whether a column is headed as this term, and has been filled in."""
    if (column := term_column(export.table, term)) is None:
        return False
    values = {label(value) for value in distinct(export.frame[column])[1] if not is_blank(value)}
    return bool(values - {"0"} if term in ("review_period", *_UNSET_AT_ZERO) else values)


def hinted_term(column: pd.Series) -> str | None:
    """The term that a column looks as if it could be named for."""
    heading, cells = str(column.name), sample(column, 40)
    hinted = next((term for term, hints in _HINTS.items() if names.tokens(heading) & hints), None)
    if hinted and (is_numeric(column) or (hinted in TIMES and any(map(_days, cells)))):
        return hinted
    return "supplier" if cells and headings.is_party(heading) else None


def read_term(
    export: Export, amounts: Amounts, rows: ItemRows, name: str, wanted: Term
) -> TermValues:
    """An item with a bad cell has no value. One whose rows disagree gets the safest.

    Problems are filed under `name`.
    """
    term, column = wanted

    def flag(wrong: np.ndarray, problem: str) -> np.ndarray:
        return rows.flag(name, wrong, lambda at: export.about_cell(at, column, problem))

    if term == "supplier":
        return TermValues(_names(export.frame[column], rows, flag))
    numbers, unreadable = amounts.cells(column)
    in_days = False
    if term in TIMES:
        numbers, in_days = _times(export.frame[column], numbers, unreadable)
        unreadable = (unreadable | ~np.isnan(amounts[column])) & np.isnan(numbers)
    in_doubt = flag(unreadable, 'is no time such as "10d"' if in_days else "is not a number")
    in_doubt |= flag(numbers < 0, "must be 0 or more")
    if term in _ABOVE_ZERO:
        in_doubt |= flag(numbers == 0, "must be above 0")
    if term in _UNSET_AT_ZERO and (is_zero := numbers == 0)[rows.positions].any():
        export.note(f'A 0 in "{column}" was taken as not set.')
        numbers = np.where(is_zero, np.nan, numbers)
    if term in TIMES and (per_unit := 1 if in_days else days_by_heading(column)):
        in_doubt |= flag(numbers * per_unit > MAX_LEAD_TIME, f"is over {MAX_LEAD_TIME:,} days")
    elif term in TIMES:
        is_odd = (numbers % 1 > 0) | (numbers > MAX_LEAD_TIME)
        in_doubt |= flag(is_odd, f"must be a whole number of periods, up to {MAX_LEAD_TIME:,}")
    by_item = pd.Series(numbers[rows.positions]).groupby(rows.owner)
    safest = (by_item.min() if term == "max_stock" else by_item.max()).to_numpy()
    is_chosen = np.zeros(len(numbers), bool)
    is_chosen[rows.positions] = numbers[rows.positions] == safest[rows.owner]
    disagree = rows.by_row(rows.differ(numbers), len(numbers))
    flag(disagree & is_chosen, "was taken, but the item's other rows differ")
    return TermValues(pd.Series(np.where(in_doubt, np.nan, safest), rows.names), in_days)


def _times(cells: pd.Series, numbers: Array, is_text: np.ndarray) -> tuple[Array, bool]:
    """In days, if any cell has a unit. Then a bare number needs the heading's."""
    days = np.full(len(cells), np.nan)
    codes, values = distinct(cells[is_text])
    days[is_text] = np.array([_days(value) for value in values], float)[codes]
    per_unit = days_by_heading(str(cells.name))
    if np.isnan(days).all():
        return numbers, False
    bare = np.where(numbers == 0, 0, numbers * (per_unit or np.nan))
    return np.where(is_text, days, bare), True


def _days(cell: object) -> float | None:
    if isinstance(cell, timedelta):
        return cell / timedelta(days=1)
    return days_in(label(cell).strip("<>"))  # the brackets are those of Dynamics' date formulas


def _names(
    cells: pd.Series, rows: ItemRows, flag: Callable[[np.ndarray, str], np.ndarray]
) -> pd.Series:
    codes, labels = label_codes(cells)
    texts = np.array([None if not t or is_blank(t) else t for t in labels], object)[codes]
    disagree = rows.by_row(rows.differ(texts), len(cells))
    flag(disagree & pd.notna(texts), "was taken, but the item's other rows differ")
    return pd.Series(texts[rows.positions]).groupby(rows.owner).first().set_axis(rows.names)
