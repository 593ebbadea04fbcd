"""Numbers and yes/no flags, as people write them."""

import math
import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scctrl.base.wording import counted
from scctrl.io.history.cells import UNCOMPUTED, bad_cell, distinct, fold, is_blank, sample
from scctrl.io.history.options import quoted
from scctrl.io.questions import UnclearError

_CURRENCY = r"(?:(?:R|US|A|C|NZ|HK)?\$|[€£¥₹₩₽₺]|USD|EUR|GBP|CHF|BRL|JPY|INR|Rs\.?|kr\.?|zł)"
_DRESSED = re.compile(rf"([+-]?) ?(?:{_CURRENCY} ?)?([+-]?)([\d.,].*?)(-?)(?: ?{_CURRENCY})?")
_BARE = {
    mark: re.compile(r"-?[0-9]{1,30}" + (f"(?:[{mark}][0-9]+)?" if mark else ""))
    for mark in (".", ",", None)
}
_STYLES = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}})"
        rf"(?:[{mark}](\d*))?([eE][+-]?\d+)?"
    )
    for mark, group in ((".", ","), (",", r"\."))
}
_DASH = re.compile(rf"(?:{_CURRENCY} *)?[-–](?: *{_CURRENCY})?")
_ACCOUNTING = re.compile(rf"{_CURRENCY} ?\d|\d ?{_CURRENCY}|^\([\d.,]+\)$|\d[.,]\d{{3}}[.,]\d\d$")
# No digits, or a count that is suppressed, as in "<5". An O, I or l is more likely a typing error.
_WORD = re.compile(r"(?![OoIl]+$|[+-]?(?i:inf|infinity|∞)$)\D{1,30}|<\s?\d+")
_MOST_WORDS = 5
_NOT_REPORTED = "not reported. With --blank none, such words are errors."
_YES = {"yes", "y", "true", "t", "x", "on", "ja", "j", "si", "sim", "oui", "wahr", "promo", "✓"}
_NO = {"no", "n", "false", "f", "off", "nein", "nao", "non", "falsch"}

Reading = tuple[float | None, float | None]


def readings(value: Any) -> Reading:
    """Read a cell with a decimal point and with a decimal comma; None where that fails."""
    if not isinstance(value, str):
        typed = isinstance(value, int | float | Decimal) and not isinstance(value, bool)
        return (float(value), float(value)) if typed and math.isfinite(value) else (None, None)
    if _BARE[None].fullmatch(value):
        return float(value), float(value)
    if not value.isascii():
        # Not NFKC throughout, which would turn a footnote's ² into a digit.
        value = "".join(str(unicodedata.decimal(c, c)) for c in value)
        value = value.translate(str.maketrans("−–－．，", "---.,"))
    bracketed = value.startswith("(") and value.endswith(")")
    dressed = _DRESSED.fullmatch(value[1:-1] if bracketed else value)
    if not dressed:
        return None, None
    signs = dressed[1] + dressed[2] + dressed[4] + ("-" if bracketed else "")
    if len(signs) > 1:
        return None, None
    return _read(signs, dressed[3], "."), _read(signs, dressed[3], ",")


def _read(sign: str, digits: str, mark: str) -> float | None:
    parts = _STYLES[mark].fullmatch(digits)
    if not parts or not (parts[1] or parts[2]):
        return None
    whole = re.sub(r"\D", "", parts[1])
    number = float(f"{sign}0{whole}.{parts[2] or 0}{parts[3] or ''}")
    return number if math.isfinite(number) else None


def is_number(value: object) -> bool:
    return readings(value) != (None, None)


def is_numeric(column: pd.Series) -> bool:
    """Tell whether a column holds mostly numbers. Stray text is reported when it is read."""
    values = sample(column, 40)
    return bool(values) and 2 * sum(map(is_number, values)) >= len(values)


def detect_decimal(column: pd.Series) -> str | None:
    """Give the decimal mark that the cells prove, or None if they prove neither."""
    if column.dtype.kind in "iufb":
        return None
    votes = {".": 0, ",": 0}
    for value in distinct(column)[1]:
        if isinstance(value, str) and not value.isdigit():
            point, comma = readings(value)
            if (point is None) != (comma is None):
                votes["." if comma is None else ","] += 1
                if max(votes.values()) > 200:  # any dissenter is caught when the column is read
                    break
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def loose_numbers(column: pd.Series, decimal: str | None) -> NDArray:
    """NaN for whatever is no number; the proper reading reports that later."""
    if column.dtype.kind in "iuf":
        numbers = column.to_numpy(float, na_value=np.nan)
        return np.where(np.isinf(numbers), np.nan, numbers)
    codes, values = distinct(column)
    return np.array([readings(value)[decimal == ","] for value in values], float)[codes]


def parse_quantities(
    column: pd.Series, decimal: str | None, empty: float, blank: Sequence[str], notes: list[str]
) -> NDArray:
    """Like `parse_numbers`, and a few words among the numbers mean "not reported" too.

    `blank` lists further marks with that meaning; "none" allows no such words.
    """
    own_marks = [float(mark) for mark in blank if _BARE["."].fullmatch(mark)]
    meanings: dict[Any, float] = {}
    if column.dtype.kind not in "iuf":
        codes, values = distinct(column)
        texts = [v for v in values if isinstance(v, str) and not v.isdigit()]
        unread = [text for text in texts if not _BARE[decimal].fullmatch(text)]
        dashes = [text for text in _accounting_zeros(unread, values) if text not in blank]
        words = [t for t in unread if _WORD.fullmatch(t) and not is_blank(t) and t not in dashes]
        is_prose = len(words) > _MOST_WORDS or not any(map(is_number, values))
        words = [] if is_prose or "none" in blank else [w for w in words if w != UNCOMPUTED]
        for marks, meaning in ((dashes, "zero. If not, use --blank"), (words, _NOT_REPORTED)):
            if marks:
                count = np.isin(codes, [values.index(mark) for mark in marks]).sum()
                advice = f' "{marks[0]}".' if marks is dashes else ""
                notes.append(
                    f"Took {quoted(marks)}, in {counted(count, 'cell')}, for {meaning}{advice}"
                )
        meanings = dict.fromkeys(dashes, 0.0) | dict.fromkeys([*words, *blank], np.nan)
        numbers = _parse_cells(column, codes, values, decimal, empty, meanings)
    else:
        numbers = parse_numbers(column, decimal, empty)
    return np.where(np.isin(numbers, own_marks), np.nan, numbers)


def _accounting_zeros(texts: list[str], values: list[Any]) -> list[str]:
    """The accounting format writes 0 as a dash, after the currency's sign if it shows one."""
    dashes = [text for text in texts if _DASH.fullmatch(text)]
    if dashes and any(_ACCOUNTING.search(text) for text in texts):
        shows_zeros = any(0 in readings(value) for value in values)
        return [dash for dash in dashes if len(dash) > 1 or not shows_zeros]
    return [dash for dash in dashes if len(dash) > 1]


def parse_numbers(column: pd.Series, decimal: str | None, empty: float = np.nan) -> NDArray:
    """Read a column as floats: NaN for marks such as NA, and `empty` for empty cells."""
    if column.dtype.kind in "iuf":
        numbers = column.to_numpy(dtype=float, na_value=np.nan)
        if np.isinf(numbers).any():
            raise bad_cell(column, np.isinf(numbers), "is not a finite number. Correct it.")
        return np.where(np.isnan(numbers), empty, numbers)
    return _parse_cells(column, *distinct(column), decimal, empty, {})


def _parse_cells(
    column: pd.Series,
    codes: NDArray,
    values: list[Any],
    decimal: str | None,
    empty: float,
    meanings: dict[Any, float],
) -> NDArray:
    numbers = np.full(len(values), np.nan)
    bare = _BARE[decimal].fullmatch
    for code, value in enumerate(values):
        if isinstance(value, str) and bare(value):  # nearly all cells, and several times quicker
            numbers[code] = float(value.replace(",", "."))
            continue
        point, comma = readings(value)
        number = comma if decimal == "," or (decimal is None and point is None) else point
        if value is None:
            numbers[code] = empty
        elif value in meanings:
            numbers[code] = meanings[value]
        elif decimal is None and point is not None and comma is not None and point != comma:
            problem = (
                f"could be {point:.12g} or {comma:.12g}. "
                'Give the decimal mark with --decimal "." or --decimal ",".'
            )
            raise UnclearError(
                bad_cell(column, codes == code, problem), "decimal", _likelier_mark(values)
            )
        elif number is not None:
            numbers[code] = number
        elif point is not None or comma is not None:
            problem = f'does not fit the decimal mark "{decimal}". Correct it, or set --decimal.'
            raise bad_cell(column, codes == code, problem)
        elif not is_blank(value):
            problem = (
                "is not a number. Correct or empty the cell, or name another column "
                "with its flag, such as --sales."
            )
            raise bad_cell(column, codes == code, problem)
    return numbers[codes]


def _likelier_mark(values: list[Any]) -> str:
    """Beside plain 12, 1.234 is in the thousands. SAP writes all as 12.000."""
    texts = [value for value in values if isinstance(value, str)]
    written = "," if any("," in text for text in texts) else "."
    return {",": ".", ".": ","}[written] if any(map(str.isdigit, texts)) else written


def flag(value: object) -> bool | None:
    """Read a yes/no cell; None if it is neither. Any number but 0, such as a discount, is yes."""
    if isinstance(value, bool):
        return value
    if is_blank(value) or fold(value) in _NO:
        return False
    if fold(value) in _YES:
        return True
    point, comma = readings(value.removesuffix("%").strip() if isinstance(value, str) else value)
    return None if point is None and comma is None else bool(point or comma)


def parse_flags(column: pd.Series) -> NDArray[np.bool_]:
    codes, values = distinct(column)
    flags = [flag(value) for value in values]
    if None in flags:
        problem = "is not a yes/no or a number. Name another column with --promotion, or none."
        raise bad_cell(column, codes == flags.index(None), problem)
    return np.array(flags, bool)[codes]
