"""Leave rows out by conditions such as "Status!=cancelled"."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scctrl.base.errors import HistoryError, suggest
from scctrl.base.wording import counted
from scctrl.io.history import names
from scctrl.io.history.cells import distinct, fold, is_blank, label
from scctrl.io.history.options import as_tuple, quoted

_OR = "|"


@dataclass(frozen=True)
class Condition:
    """A column that must, or must not, hold a value. An empty value means a blank cell."""

    column: str
    value: str
    equal: bool

    @classmethod
    def parse(cls, text: object, columns: Sequence[str], flag: str) -> "Condition":
        name, sign, value = str(text).partition("=")
        if not sign or not name.strip(" !") or name.endswith(("<", ">")):
            raise HistoryError(
                f'{flag} takes "column=value" or "column!=value", where no value means a blank '
                f'cell; got "{text}".'
            )
        column = names.find(name.removesuffix("!"), columns, flag)
        return cls(column, value.removeprefix("=").strip(), not name.endswith("!"))

    def __str__(self) -> str:
        return f"{self.column}{'=' if self.equal else '!='}{self.value}"

    def holds(self, frame: pd.DataFrame) -> NDArray[np.bool_]:
        wanted = {_comparable(each) for each in (self.value, *self.value.split(_OR))}
        codes, values = distinct(frame[self.column])
        found = [_comparable(v) in wanted or ("" in wanted and is_blank(v)) for v in values]
        return (np.array(found) == self.equal)[codes]


def conditions(where: Sequence[str], columns: Sequence[str], flag: str) -> tuple[Condition, ...]:
    return tuple(Condition.parse(text, columns, flag) for text in as_tuple(where))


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
    values = list(dict.fromkeys(label(v) for v in distinct(frame[condition.column])[1] if v))
    if not values:
        return " The column is blank."
    is_held = _comparable(condition.value) in map(_comparable, values)
    nearest = "" if is_held else suggest(condition.value, values[:1000])
    return f"{nearest} The column holds {quoted(values, 8)}."
