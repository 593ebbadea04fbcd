"""Tell the lines of a list of orders on which nothing more will come."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from scctrl.base.checks import Mask
from scctrl.base.wording import counted
from scctrl.io.history.cancelled import CANCELLED
from scctrl.io.history.cells import distinct, fold, is_blank, label, matching, sample
from scctrl.io.history.numbers import flag, readings
from scctrl.io.history.options import quoted
from scctrl.io.stock import headings
from scctrl.io.stock.due_dates import is_no_date
from scctrl.io.stock.export import Export

_CALLED_OFF = re.compile(rf"\b({CANCELLED.pattern}|cancel|closed|deleted|rejected)\b")
_OVER = re.compile(
    r"\b(close|declined|received|delivered|completed?|done|finished|fulfilled|billed|pending bill|"
    r"invoiced|erledigt|geliefert|abgeschlossen|geschlossen|annulee?|cerrad[oa]|cancelad[oa])\b"
)
_NOT_YET = re.compile(r"\b(part\w*|not|non|to be|awaiting|teil\w*|nicht)\b")
_NOT_PLACED = re.compile(r"\b(draft|rfq|quot(e|ation)|entwurf)\b")
_NO_ORDER = re.compile(
    r"(purchase |vendor |supplier )?(quot(e|ation)|rfq|request for quot\w+|requisition|"
    r"returns?( order| po| authori[sz]ation| to vendor)?|credit( memo| note)?|"
    r"(blanket|framework)( purchase)? (order|po|agreement))|sales order|"
    r"anfrage|rahmenbestellung|reklamation|gutschrift"
)
# Under a plain "Type", these could describe an item.
_AGREEMENT = re.compile(r"blanket|contract|agreement")
_ORDER = re.compile(r"(purchase )?order|po|bestellung")
_BILL = re.compile(r"(purchase |vendor )?(invoice|bill)|item receipt|rechnung")


def open_lines(export: Export, others: list[str], counts_receipts: bool) -> Mask:
    """Judged by the `others`, which are the columns with no role.

    Unless the quantity `counts_receipts`, a line with a date of receipt is over too.
    """
    frame, is_open = export.frame, np.ones(len(export.frame), bool)
    for name in others:
        is_over = matching(frame[[name]], _test_of(export, name, counts_receipts))
        if is_over.any():
            held = _held(frame[name][is_over])
            export.note(f'Left out {counted(is_over.sum(), "line")} with {held} in "{name}".')
        is_open &= ~is_over
    kinds = [c for c in others if headings.is_document_type(c) and frame[c][is_open].nunique() > 1]
    for name in [*filter(headings.is_status, others), *kinds]:
        if held := _held(frame[name][is_open]):
            export.note(
                f'Lines with {held} in "{name}" count as open. To leave some out, use --open-where.'
            )
    return is_open


def mentions_cancelling(cell: object) -> bool:
    """For a remark, such as "half cancelled by phone"."""
    return isinstance(cell, str) and "cancel" in cell.lower()


def _test_of(export: Export, name: str, counts_receipts: bool) -> Callable[[object], object]:
    """Whether a cell of this column says that its line is over."""
    if headings.is_document_type(name) and name not in export.chosen_in:
        return _test_of_kind(export.frame[name])
    cells = sample(export.frame[name])
    is_count = any(readings(cell)[0] not in (0, 1, None) for cell in cells)
    is_mark = headings.marks_closed(name) or (headings.marks_received(name) and not counts_receipts)
    if headings.is_status(name) or (is_mark and "open" in map(fold, cells)):
        if headings.is_of_paperwork(name):
            return lambda cell: _CALLED_OFF.search(fold(cell))
        if name in export.filtered_on:  # the user has said whether drafts count
            return _says_over
        return lambda cell: _says_over(cell) or _NOT_PLACED.search(fold(cell))
    if is_mark and not is_count:
        return lambda cell: not is_no_date(cell) and flag(cell) is not False
    if headings.marks_open(name) and not is_count:
        return lambda cell: (not is_blank(cell) and flag(cell) is False) or _says_over(cell)
    return lambda cell: isinstance(cell, str) and _CALLED_OFF.fullmatch(cell.lower())


def _test_of_kind(column: pd.Series) -> Callable[[object], object]:
    """Whether a kind of document brings no goods. Beside orders, a bill is for what has come."""
    patterns = [_NO_ORDER, _CALLED_OFF]
    if fold(column.name) != "type":
        patterns.append(_AGREEMENT)
    if any(_ORDER.fullmatch(fold(value)) for value in distinct(column)[1]):
        patterns.append(_BILL)
    return lambda cell: any(each.fullmatch(fold(cell).replace("_", " ")) for each in patterns)


def _says_over(cell: object) -> bool:
    text = fold(cell).replace("_", " ")
    is_partly = text.startswith(("part", "not "))
    if _CALLED_OFF.search(text) and not is_partly:
        return True
    return bool(_OVER.search(text) and not _NOT_YET.search(text))


def _held(cells: pd.Series) -> str:
    return quoted([label(value) for value in distinct(cells)[1] if value is not None], 8)
