"""Numbers and yes/no flags, as people write them."""

import math
import re
import unicodedata
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scctrl.io.history.cells import bad_cell, distinct, fold, is_blank, sample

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
    signs = dressed[1] + dressed[2] + dressed[4] + "-" * bracketed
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


def is_number(value: Any) -> bool:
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


def parse_numbers(column: pd.Series, decimal: str | None, empty: float = np.nan) -> NDArray:
    """Read a column as floats: NaN for marks such as NA, and `empty` for empty cells."""
    if column.dtype.kind in "iuf":
        numbers = column.to_numpy(dtype=float, na_value=np.nan)
        if np.isinf(numbers).any():
            raise bad_cell(column, np.isinf(numbers), "is not a finite number. Correct it.")
        return np.where(np.isnan(numbers), empty, numbers)
    codes, values = distinct(column)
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
        elif decimal is None and point is not None and comma is not None and point != comma:
            problem = (
                f"could be {point:.12g} or {comma:.12g}. "
                'Give the decimal mark with --decimal "." or --decimal ",".'
            )
            raise bad_cell(column, codes == code, problem)
        elif number is not None:
            numbers[code] = number
        elif point is not None or comma is not None:
            problem = f'does not fit the decimal mark "{decimal}". Correct it, or set --decimal.'
            raise bad_cell(column, codes == code, problem)
        elif not is_blank(value):
            problem = (
                "is not a number. Correct or empty the cell, or name another column "
                "with --sales, --orders or --inventory."
            )
            raise bad_cell(column, codes == code, problem)
    return numbers[codes]


def flag(value: Any) -> bool | None:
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
