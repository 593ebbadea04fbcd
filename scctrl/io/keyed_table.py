"""A table beside a history, such as its stock, whose rows name the same items."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from scctrl.base.errors import HistoryError, NoRowsError
from scctrl.io.history import names
from scctrl.io.history.files import read_tables
from scctrl.io.history.options import Column, quoted
from scctrl.io.history.places import about
from scctrl.io.paths import FilePath, local_path

FrameOrPath: TypeAlias = pd.DataFrame | FilePath


@dataclass(frozen=True, eq=False)
class KeyedTable:
    """`where` starts each message about it. `is_file` tells cells that need tidying."""

    frame: pd.DataFrame
    where: str
    is_file: bool
    notes: list[str]

    @classmethod
    def open(
        cls, source: FrameOrPath, role: str, encoding: str | None, sheet: Column | None = None
    ) -> "KeyedTable":
        """A file with only a header gives an empty table."""
        if isinstance(source, pd.DataFrame):
            return cls(_with_its_index(source, role), role, False, [])
        if not isinstance(source, str | os.PathLike):
            raise HistoryError(
                f"{role} must be a DataFrame or a path; got {type(source).__name__}."
            )
        path = local_path(source)
        try:
            with about(path):
                (_, frame, notes), *others = read_tables(path, sheet, encoding, role)
        except NoRowsError:
            return cls(pd.DataFrame(), str(path), True, [])
        if others:
            raise HistoryError(f"{path}: Name one sheet, and not several.")
        return cls(frame, str(path), True, notes)

    @property
    def name(self) -> str:
        return Path(self.where).name

    def find(self, name: str) -> str | None:
        """The column with the same words, or None."""
        words = names.tokens(name)
        alike = [column for column, own in self._words.items() if own == words]
        return next(iter(names.matches(name, list(self._words)) + alike), None)

    @cached_property
    def _words(self) -> dict[str, frozenset[str]]:
        return {column: names.tokens(column) for column in self.frame}


def _with_its_index(source: pd.DataFrame, role: str) -> pd.DataFrame:
    frame = pd.DataFrame(source)  # without its attrs, which pandas would copy at every step
    named = [name for name in frame.index.names if name and name not in frame.columns]
    if not named and frame.index.dtype.kind not in "iu" and "item" not in frame:
        frame, named = frame.rename_axis("item"), ["item"]
    frame = (frame.reset_index(named) if named else frame).rename(columns=str)
    if frame.columns.has_duplicates:
        twice = frame.columns[frame.columns.duplicated()]
        raise HistoryError(f"{role}: Several columns are named {quoted(twice[:1])}. Keep one.")
    return frame.reset_index(drop=True)
