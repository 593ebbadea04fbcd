"""Tell the lines of a list of orders on which nothing more will come."""

import re

import numpy as np
import pandas as pd

from scctrl.base.checks import Mask
from scctrl.base.wording import counted
from scctrl.io.history.cells import distinct, fold, is_blank, label, matching
from scctrl.io.history.numbers import flag
from scctrl.io.history.options import quoted
from scctrl.io.stock import headings
from scctrl.io.stock.export import Export

_OVER = re.compile(
    r"\b(closed?|cancel\w*|void(ed)?|deleted|rejected|declined|received|delivered|completed?|done|"
    r"finished|fulfilled|fully billed|pending bill|invoiced|storniert|erledigt|geliefert|"
    r"abgeschlossen|geschlossen|annulee?|cerrad[oa])\b"
)
_NOT_YET = re.compile(r"\b(part\w*|not|non|to be|awaiting|teil\w*|nicht)\b")
_NOT_PLACED = re.compile(r"\b(draft|rfq|quot(e|ation)|entwurf)\b")


def open_lines(export: Export, figures: list[str], counts_receipts: bool) -> Mask:
    """Unless the quantity `counts_receipts`, a line with a date of receipt is over too."""
    frame, is_open = export.frame, np.ones(len(export.frame), bool)
    for name in export.filled:
        if name in figures:
            continue
        if headings.marks_closed(name) or (headings.marks_received(name) and not counts_receipts):
            is_over = matching(
                frame[[name]], lambda cell: not is_blank(cell) and flag(cell) is not False
            )
        elif headings.is_status(name):
            is_over = matching(frame[[name]], _says_over)
            if name not in export.filtered_on:  # or else the user has said which to take
                is_over |= matching(frame[[name]], lambda cell: _NOT_PLACED.search(fold(cell)))
        else:
            continue
        if is_over.any():
            export.note(
                f"Left out {counted(is_over.sum(), 'line')} with {_held(frame[name][is_over])} in "
                f'"{name}".'
            )
        is_open &= ~is_over
    for name in filter(headings.is_status, export.filled):
        if held := _held(frame[name][is_open]):
            export.note(
                f'Lines with {held} in "{name}" count as open. To leave some out, use --open-where.'
            )
    return is_open


def _says_over(cell: object) -> bool:
    text = fold(cell).replace("_", " ")
    return bool(
        re.search(r"\b(closed|cancel+ed)\b", text)
        or (_OVER.search(text) and not _NOT_YET.search(text))
    )


def _held(cells: pd.Series) -> str:
    return quoted([label(value) for value in distinct(cells)[1] if value is not None], 8)
