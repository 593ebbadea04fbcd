"""Open a network's table."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from scctrl.base.errors import HistoryError, SeveralSheetsError
from scctrl.io.history import names
from scctrl.io.history.options import quoted
from scctrl.io.history.places import about
from scctrl.io.keyed_table import FrameOrPath, KeyedTable
from scctrl.io.questions import Questions
from scctrl.io.stock.export import INDEX, Export
from scctrl.io.stock.options import ExportOptions

_ROLE = "network"
_SHEET_WORDS = names.vocabulary("network routes lanes locations depots sourcing")


@dataclass(frozen=True, kw_only=True)
class _NetworkOptions(ExportOptions):
    # It has no reader of its own, so the history's keywords answer its questions.
    role: ClassVar[str] = "history"


def open_network(source: FrameOrPath, questions: Questions, reading: Mapping[str, Any]) -> Export:
    """Unlike a stock report, it is never filled down: a blank cell has a meaning."""
    options = _NetworkOptions(encoding=reading.get("encoding"), decimal=reading.get("decimal"))
    if isinstance(source, pd.DataFrame):
        table = KeyedTable.open(_with_labels(source), _ROLE, None)
    else:
        table = _file(source, options.encoding)
    if table.frame.empty:
        with about(table.where):
            raise HistoryError("It has no rows. Give each location one, with its supplier.")
    return Export(table, options, questions)


def _with_labels(frame: pd.DataFrame) -> pd.DataFrame:
    """Unnamed labels may be the locations."""
    if any(frame.index.names) or frame.index.equals(pd.RangeIndex(len(frame))):
        return frame
    return frame.reset_index(drop=True).assign(**{INDEX: frame.index.to_numpy()})


def _file(path: FrameOrPath, encoding: str | None) -> KeyedTable:
    try:
        return KeyedTable.open(path, _ROLE, encoding)
    except SeveralSheetsError as error:
        named = [name for name in error.sheets if names.tokens(name) & _SHEET_WORDS]
        named = [name for name in named if _ROLE in names.tokens(name)] or named
        if len(named) != 1:
            raise HistoryError(
                f"{path}: Which of the sheets {quoted(error.sheets)} is the network? Name that "
                'one "Network", or save it as a file of its own.'
            ) from None
    table = KeyedTable.open(path, _ROLE, encoding, named[0])
    table.notes.append(f'Read the sheet "{named[0]}".')
    return table
