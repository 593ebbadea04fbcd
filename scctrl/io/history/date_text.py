"""Split one cell that names a period into its parts."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

import pandas as pd

from scctrl.io.history.cells import fold

_MONTH_NAMES = (
    "january januar janvier janv enero ene janeiro gennaio gen januari janner",
    "february februar fevrier fevr fev febrero fevereiro febbraio februari",
    "march marz mrz maerz mars marzo marco maart mrt",
    "april avril avr abril abr aprile",
    "may mai mayo maio maggio mag mei",
    "june juni juin junio junho giugno giu",
    "july juli juillet juil julio julho luglio lug",
    "august aout agosto ago augustus",
    "september sept septembre septiembre setembro set settembre",
    "october oktober okt octobre octubre outubro out ottobre ott",
    "november novembre noviembre novembro",
    "december dezember dez decembre diciembre dic dezembro dicembre",
)
_MONTHS = {
    name: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in (names[:3], *names.split())
}
_WEEK = {"w", "wk", "week", "kw", "cw", "woche", "semana", "semaine", "sem"}
_QUARTER = {"q", "qtr", "quarter"}
_COUNTER = _WEEK | _QUARTER | {"p", "period", "t", "d", "day", "m", "month"}
CLOCK = re.compile(
    r"[Tt ]\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?i:[ap]\.?m\.?)? ?"
    r"(?i:z|utc|gmt|[a-z]{1,2}[sd]t|[cew]et|ist)?(?:[+-][\d:]+)?$"
)
_NOISE = re.compile(
    r"\s*(?:\([a-z]\)|\*+)$"  # (p) for preliminary
    r"|^(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b"
    r"|^(?:w/[ec]|week (?:ending|of|commencing|starting))"
    r"|(?<=\d)(?:st|nd|rd|th)\b|\b(?:de|of)\b|[年月日년월일]"
)
_TOKEN = re.compile(r"[0-9]+|[a-z]+|[^\s,./_'’-]")

Label = tuple[str, str]


class Parts(NamedTuple):
    """What a cell says, before the rest of its column settles what is unclear.

    Shapes: "date" (year, month, day), "month", "week" and "quarter" (year, number),
    "triple" (three numbers in an unknown order), "pair" (year, and a month or week),
    "named" (a two-digit year or a day, and a month), "short" (1/21: a month and a year, or a
    day), "number", "counter" (W7), "name" (July).
    """

    shape: str
    numbers: tuple[int, ...]


def full_year(year: int) -> int:
    return year if year >= 100 else year + (2000 if year < 69 else 1900)


def split(value: object) -> Parts | None:
    """Split a cleaned cell, or give None if it names no period."""
    if isinstance(value, pd.Period):
        value = value.start_time
    if isinstance(value, date):
        return Parts("date", (value.year, value.month, value.day))
    if value is None or isinstance(value, bool):
        return None
    text = fold(value)
    if whole := re.fullmatch(r"(-?[0-9]{1,15})(?:[.,]0+)?", text):
        return Parts("number", (int(whole[1]),))
    if len(text) > 60 or isinstance(value, float):
        return None
    tokens = _TOKEN.findall(_NOISE.sub(" ", CLOCK.sub("", text)))
    digits = [token for token in tokens if token.isascii() and token.isdigit()]
    words = [token for token in tokens if token not in digits]
    if len(words) > 1 or any(len(token) > 4 for token in digits):
        return None
    return _worded(words[0], digits, tokens) if words else _numeric(digits, text)


def _numeric(digits: list[str], text: str) -> Parts | None:
    numbers = tuple(map(int, digits))
    long = [len(token) > 2 for token in digits]
    if long == [True, False, False] and len(digits[0]) == 4:
        return Parts("date", numbers)
    if len(long) == 3 and not any(long[:2]) and len(digits[2]) in (2, 4):
        return Parts("triple", numbers)
    if re.fullmatch(r"\d\d?[/-]\d\d?", text):
        return Parts("short", numbers)
    # 2021.1 is a decimal number, and could be January or October.
    if sorted(long) == [False, True] and not re.fullmatch(r"\d{4}[.,]\d|\d+[.,]\d{4}", text):
        year, part = numbers if long[0] else numbers[::-1]
        return Parts("pair", (year, part)) if 1900 <= year <= 2200 and part <= 53 else None
    return None


def _worded(word: str, digits: list[str], tokens: list[str]) -> Parts | None:
    numbers = [int(token) for token in digits]
    year_first = bool(digits) and len(digits[0]) == 4
    if word in _MONTHS:
        month = _MONTHS[word]
        if not digits:
            return Parts("name", (month,))
        if len(digits) == 1:
            return Parts("month" if year_first else "named", (numbers[0], month))
        if len(digits) == 2:
            year, day = numbers if year_first else numbers[::-1]
            return Parts("date", (full_year(year), month, day))
    elif len(digits) == 1 and word in _COUNTER and tokens[0] == word:
        return Parts("counter", (numbers[0],))
    elif len(digits) == 2 and word in _WEEK | _QUARTER | {"m"}:
        shape = "week" if word in _WEEK else "quarter" if word in _QUARTER else "month"
        if not year_first and len(digits[1]) != 4:  # 19-W05, Q1 19 and 1Q19
            if len(digits[0]) == len(digits[1]) and tokens[0] == word:
                return None
            year_first = tokens[0] != word and len(digits[0]) == 2
        year, part = numbers if year_first else numbers[::-1]
        return Parts(shape, (full_year(year), part))
    return None


def is_date(value: object) -> bool:
    """Tell whether a cell names a calendar period by itself, unlike a plain number."""
    parts = split(value)
    if parts and parts.shape == "date":
        return 1678 <= parts.numbers[0] <= 2261
    return parts is not None and parts.shape not in ("number", "counter", "name", "short")


def date_label(value: object) -> Label | None:
    """The text before and after the longest part of a cell that names a period."""
    if not isinstance(value, str) or len(value) > 80 or split(value):
        return None
    tokens = list(re.finditer(r"\d+|[^\W\d_]+", value))[:16]
    digits = [at for at, token in enumerate(tokens) if token[0].isdigit()]
    spans = [
        (tokens[first].start(), tokens[last].end())
        for first in range(digits[-1] + 1 if digits else 0)
        for last in range(first, len(tokens))
    ]
    for start, end in sorted(spans, key=lambda span: span[0] - span[1]):
        if split(value[start:end]) and any(map(str.isdigit, value[start:end])):
            return value[:start], value[end:]
    return None


def fixed_label(values: Sequence[Any]) -> Label | None:
    """The label that most of these cells have around a period, such as "Wk of "."""
    found = Counter(date_label(value) for value in values[:: max(len(values) // 20, 1)])
    label, count = next(iter(found.most_common(1)), (None, 0))
    return label if 2 * count > found.total() else None


def unlabelled(value: Any, label: Label | None) -> Any:
    if label and isinstance(value, str) and value.startswith(label[0]):
        return value.removeprefix(label[0]).removesuffix(label[1])
    return value
