"""Leave rows out by conditions such as "Status!=cancelled"."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scctrl.base.errors import HistoryError, suggest
from scctrl.base.wording import counted
from scctrl.io.history import names
from scctrl.io.history.cells import distinct, fold, is_blank, label
from scctrl.io.history.numbers import detect_decimal, loose_numbers, readings
from scctrl.io.history.options import as_tuple, quoted

OR = "|"
_CONDITION = re.compile(r"(.*?)(!=|==?)(.*)|(.*)([<>])(.*)", re.DOTALL)


@dataclass(frozen=True)
class Condition:
    """A column, and the value that it must or must not hold, or lie above or below."""

    column: str
    sign: str
    value: str

    @classmethod
    def parse(cls, text: object, columns: Sequence[str], flag: str) -> "Condition":
        found = _CONDITION.fullmatch(str(text))
        parts = [part.strip() for part in found.groups() if part is not None] if found else []
        name, sign, value = parts or ("", "", "")
        is_no_number = sign in ("<", ">") and readings(value)[0] is None
        if not name or name.endswith(("<", ">")) or is_no_number:
            raise HistoryError(
                f'{flag} takes "column=value", "column!=value", "column<number" or '
                f'"column>number", where no value means a blank cell; got "{text}".'
            )
        return cls(names.find(name, columns, flag), sign.replace("==", "="), value)

    def __str__(self) -> str:
        return f"{self.column}{self.sign}{self.value}"

    def holds(self, frame: pd.DataFrame) -> NDArray[np.bool_]:
        column = frame[self.column]
        if self.sign in ("<", ">"):
            numbers = loose_numbers(column, detect_decimal(column))
            limit = readings(self.value)[0]
            return numbers < limit if self.sign == "<" else numbers > limit
        wanted = {_comparable(each) for each in (self.value, *self.value.split(OR))}
        codes, values = distinct(column)
        found = [_comparable(v) in wanted or ("" in wanted and is_blank(v)) for v in values]
        return (np.array(found) == (self.sign == "="))[codes]


def conditions(where: Sequence[str], columns: Sequence[str], flag: str) -> tuple[Condition, ...]:
    return tuple(Condition.parse(text, columns, flag) for text in as_tuple(where))


def applies_to(text: str, columns: Sequence[str]) -> bool:
    """Whether a second table has the column that a condition names."""
    return bool(names.matches(re.split("!=|[=<>]", text)[0], columns))


def filtered(
    frame: pd.DataFrame, where: Sequence[str], flag: str, notes: list[str]
) -> pd.DataFrame:
    """The rows of a raw table in which all conditions hold. `flag` names them in messages."""
    for condition in conditions(where, list(frame), flag):
        kept = condition.holds(frame)
        if len(frame) and not kept.any():
            raise HistoryError(f'No row is left by {flag} "{condition}".{_held(frame, condition)}')
        hint = _held(frame, condition) if kept.all() and condition.value else ""
        notes.append(f'{flag} "{condition}" left out {counted((~kept).sum(), "row")}.{hint}')
        frame = frame if kept.all() else frame[kept]
    return frame


def _comparable(value: object) -> str:
    return " ".join(fold(value).split())


def _held(frame: pd.DataFrame, condition: Condition) -> str:
    """Say what the column holds, in case the value was mistyped."""
    values = list(dict.fromkeys(filter(None, map(label, distinct(frame[condition.column])[1]))))
    if not values:
        return " The column is blank."
    is_held = _comparable(condition.value) in map(_comparable, values)
    nearest = "" if is_held else suggest(condition.value, values[:1000])
    return f"{nearest} The column holds {quoted(values, 8)}."
