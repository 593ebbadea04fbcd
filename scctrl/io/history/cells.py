"""Single cells: their text, and the marks that stand for no value."""

import re
import unicodedata
from collections.abc import Callable
from datetime import datetime, time
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scctrl.base.errors import HistoryError
from scctrl.base.wording import counted
from scctrl.io.history.options import quoted

# What the workbook reader puts in place of such cells.
ERROR, UNCOMPUTED = "#ERROR!", "=(a formula without a value)"
_NO_VALUE = re.compile(
    r"[-–—.?*:…]*|n[./]?[ad]\.?|nan|nat|null|none|missing|<na>|\\n|k\.a\."
    r"|\((na|[a-z])\)|#n/[ad]|#nv|#(div/0|value|ref|num|null|name|error|spill|calc)[!?]",
    re.IGNORECASE,
)
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00\u200b\u200e\u200f\ufeff]")
_TOTAL = r"(grand |sub-? ?)?(totals?|totaal|totale|sum|summe|gesamt|gesamtergebnis|итого|合计|合計)"
_TOTAL_LABEL = re.compile(rf"{_TOTAL}( g[eé]n[eé]ral| geral)?:?", re.IGNORECASE)
TOTAL_WORD = re.compile(rf"\b({_TOTAL}|average|mean)\b", re.IGNORECASE)


def clean(value: Any) -> Any:
    """Trim a text cell, and give None for an empty one. Typed cells stay as they are."""
    if not isinstance(value, str):
        return value
    if not (value.isascii() and value.isprintable()):
        value = " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", value)).split())
    value = value.strip()
    if value.startswith('="') and value.endswith('"'):  # how exports guard leading zeros
        value = value[2:-1]
    return value or None


def is_blank(value: object) -> bool:
    """Tell whether a cleaned cell is empty or holds a mark such as NA."""
    return value is None or (isinstance(value, str) and bool(_NO_VALUE.fullmatch(value)))


def label(value: object) -> str:
    """Write a cell as a name. Spreadsheets hold the code 441 as 441.0."""
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def says_total(value: object) -> bool:
    """Tell "Total" or "Grand total:" from a name that only has the word."""
    return bool(_TOTAL_LABEL.fullmatch(label(value)))


def fold(value: object) -> str:
    """Write a cell in lower case and without accents, for comparing."""
    text = label(value).casefold()
    if text.isascii():
        return text
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def distinct(column: pd.Series) -> tuple[NDArray[np.intp], list[Any]]:
    """Give codes and cleaned distinct values, so that each is parsed once. The last is None."""
    codes, values = factorized(column)
    return codes, list(map(clean, values))


def factorized(column: pd.Series) -> tuple[NDArray[np.intp], list[Any]]:
    """Like `distinct`, with the values as they are."""
    try:
        codes, values = pd.factorize(column)
    except (TypeError, NotImplementedError):  # lists and records in Parquet
        codes, values = pd.factorize(column.map(str))
    return np.where(codes < 0, len(values), codes), [*values.tolist(), None]


def matching(frame: pd.DataFrame, test: Callable[[object], object]) -> NDArray[np.bool_]:
    """Tell for each row whether any of its non-empty cells passes `test`."""
    found = np.zeros(len(frame), bool)
    for _, column in frame.items():
        codes, values = distinct(column)
        found |= np.array([value is not None and bool(test(value)) for value in values])[codes]
    return found


def sample(column: pd.Series, size: int = 300) -> list[Any]:
    """Give non-blank values from all over a column."""
    for part in (column.iloc[:: max(1, len(column) // size)], column):
        cells = map(clean, part.dropna().iloc[: 2 * size].tolist())
        if values := [cell for cell in cells if not is_blank(cell)]:
            return values
    return []


def bad_cell(column: pd.Series, wrong: NDArray[np.bool_], problem: str) -> HistoryError:
    """Describe the first wrong cell. The index holds row numbers, or (row, column) pairs."""
    at = int(np.argmax(wrong))
    where, value = column.index[at], column.iloc[at]
    row, name = where if isinstance(where, tuple) else (where, column.name)
    if isinstance(value, str) and value == UNCOMPUTED:
        return HistoryError(
            f'Column "{name}", row {row} holds a formula that was never computed. '
            "Open the workbook in a spreadsheet program, and save it."
        )
    empty = pd.api.types.is_scalar(value) and pd.isna(value)
    shown = "an empty cell" if empty else quoted([label(value)])
    return HistoryError(f'Column "{name}", row {row}: {shown} {problem}')


def note_skipped(
    frame: pd.DataFrame, skipped: NDArray, what: str, notes: list[str], advice: str = ""
) -> None:
    if skipped.any():
        row = frame[skipped].iloc[0]
        cells = sorted(map(label, row.dropna()), key=lambda text: not TOTAL_WORD.search(text))
        example = f" ({quoted(cells[:1])})" if cells else ""
        notes.append(
            f"Skipped {counted(skipped.sum(), 'row')} {what}, from row {row.name}{example}.{advice}"
        )
