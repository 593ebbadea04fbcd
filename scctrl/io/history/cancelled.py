"""Orders that were cancelled or refunded, and so may be no sales."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from scctrl.base.checks import Mask
from scctrl.base.wording import counted
from scctrl.io.answers import for_shell
from scctrl.io.history import names
from scctrl.io.history.cells import distinct, fold, is_blank, label, sample
from scctrl.io.history.date_text import is_date
from scctrl.io.history.numbers import flag, is_number, loose_numbers
from scctrl.io.history.options import Options
from scctrl.io.history.where import OR, conditions
from scctrl.io.questions import UnclearError

CANCELLED = re.compile(r"cancell?ed|void(ed)?|storniert")
_REFUNDED = re.compile(r"(fully[ _])?(refunded|returned)|erstattet")
# Any other word may be about something else, as in "Promotion status".
_OF_AN_ORDER = names.STATUS_WORDS | names.vocabulary(
    "order line item lineitem sale sales invoice transaction document doc financial payment "
    "fulfillment fulfilment delivery shipment is at on date"
)


class _Mark(NamedTuple):
    """The `rows` that a column marks, and the `condition` that leaves them out."""

    column: str
    rows: Mask
    condition: str
    fate: str = "cancelled"

    def __str__(self) -> str:
        return f'"{self.column}" marks {counted(self.rows.sum(), "row")} as {self.fate}'


def check_none_cancelled(
    frame: pd.DataFrame, unread: Sequence[str], sales: str | None, options: Options
) -> None:
    """Ask, unless the user has put a condition on the column, or keeps them."""
    if "cancelled" in options.keep:
        return
    tested = [condition.column for condition in conditions(options.where, list(frame), "--where")]
    for mark in _marks(frame, [name for name in unread if name not in tested]):
        words = names.tokens(mark.column) - _OF_AN_ORDER
        if not all(map(CANCELLED.fullmatch, words)):
            continue
        if sales is None or np.nan_to_num(loose_numbers(frame[sales][mark.rows], None)).any():
            raise UnclearError(
                f"{mark}. Leave them out with --where, or count them with --keep cancelled.",
                "where",
                mark.condition,
            )


def about_cancelled(frame: pd.DataFrame, unread: Sequence[str], sales: str | None) -> list[str]:
    """A note on the first column whose marks were passed over, and on the first with refunds."""
    notes = []
    for marks in (_marks(frame, unread), _refunds(frame, unread)):
        with_sales = (each._replace(rows=_with_sales(frame, sales, each.rows)) for each in marks)
        if mark := next((each for each in with_sales if each.rows.any()), None):
            where = for_shell(mark.condition)
            notes.append(f"{mark}, which count as sales. To leave them out, add --where {where}.")
    return notes


def _with_sales(frame: pd.DataFrame, sales: str | None, rows: Mask) -> Mask:
    """Not those of 0, nor those of the other sign, which take a sale back."""
    if sales is None:
        return rows
    signs = np.sign(np.nan_to_num(loose_numbers(frame[sales], None)))
    return np.asarray(rows & (signs == (-1 if signs.sum() < 0 else 1)))


def _refunds(frame: pd.DataFrame, columns: Sequence[str]) -> Iterator[_Mark]:
    for name in (name for name in columns if names.tokens(name) & names.STATUS_WORDS):
        codes, values = distinct(frame[name])
        is_marked = np.array([bool(_REFUNDED.fullmatch(fold(value))) for value in values])
        if words := [label(v) for v, marked in zip(values, is_marked, strict=True) if marked]:
            yield _Mark(name, is_marked[codes], f"{name}!={OR.join(words)}", "refunded")


def _marks(frame: pd.DataFrame, columns: Sequence[str]) -> Iterator[_Mark]:
    marking = [name for name in columns if any(map(CANCELLED.fullmatch, names.tokens(name)))]
    for name in dict.fromkeys(
        [*marking, *(c for c in columns if names.tokens(c) & names.STATUS_WORDS)]
    ):
        codes, values = distinct(frame[name])
        if name in marking and any(map(is_date, sample(frame[name], 5))):
            is_marked, condition = [not is_blank(value) for value in values], f"{name}="
        else:
            is_marked = [_says_cancelled(value, name in marking) for value in values]
            words = (label(v) for v, marked in zip(values, is_marked, strict=True) if marked)
            condition = f"{name}!={OR.join(words)}"
        if any(is_marked):
            yield _Mark(name, np.array(is_marked)[codes], condition)


def _says_cancelled(cell: object, may_be_yes: bool) -> bool:
    """A number is no yes, since it may count the units that were cancelled."""
    is_yes = cell is True or (isinstance(cell, str) and not is_number(cell) and flag(cell) is True)
    return (may_be_yes and is_yes) or bool(CANCELLED.fullmatch(fold(cell)))
