"""A table beside a history, such as its stock, whose rows name the same items."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from scctrl.base.errors import HistoryError
from scctrl.io.history import names
from scctrl.io.history.files import read_tables
from scctrl.io.history.keys import NO_KEY, item_names
from scctrl.io.history.options import quoted
from scctrl.io.history.places import about
from scctrl.io.paths import local_path
from scctrl.series.keys import Key, item_text


@dataclass(frozen=True, eq=False)
class KeyedTable:
    """`where` starts each message about it. `is_file` tells cells that need tidying."""

    frame: pd.DataFrame
    where: str
    is_file: bool
    notes: list[str]

    @classmethod
    def open(cls, source: Any, role: str, encoding: str | None) -> "KeyedTable":
        if isinstance(source, pd.DataFrame):
            named = [name for name in source.index.names if name and name not in source.columns]
            if not named and source.index.dtype.kind not in "iu":
                source, named = source.rename_axis("item"), ["item"] * ("item" not in source)
            frame = source.reset_index(named) if named else source
            return cls(frame.rename(columns=str).reset_index(drop=True), f"{role}", False, [])
        if not isinstance(source, str | os.PathLike):
            raise HistoryError(
                f"{role} must be a DataFrame or a path; got {type(source).__name__}."
            )
        path = local_path(source)
        with about(path):
            (_, frame, notes), *_ = read_tables(path, None, encoding, "inventory")
        return cls(frame, str(path), True, [f"{path.name}: {note}" for note in notes])

    def find(self, name: str) -> Any:
        """The column with the same words, or None."""
        alike = [column for column in self.frame if names.tokens(column) == names.tokens(name)]
        return next(iter(names.matches(name, list(self.frame)) + alike), None)

    def key_columns(self, key: Key) -> list[Any]:
        """The history's own key columns, or one column with its items' whole names."""
        own = [self.find(name) for name in key.columns]
        if own and None not in own:
            return own
        named = [name for name in self.frame if names.is_item(name)]
        if whole := self.find("item") or self.find("unique_id"):
            return [whole]
        if len(key.columns) > 1:
            lacking = [name for name, found in zip(key.columns, own, strict=True) if found is None]
            raise HistoryError(
                f"It has no column {quoted(lacking)}, by which the history names its items. "
                f"Its columns are {quoted(self.frame)}."
            )
        return named

    def items(self, frame: pd.DataFrame, columns: list[Any]) -> pd.Index:
        if not columns:
            return pd.Index([NO_KEY] * len(frame), dtype=object)
        if len(columns) == 1 and not self.is_file:  # named just as the history's DataFrame does
            return pd.Index(map(item_text, frame[columns[0]]), dtype=object)
        return pd.Index(np.asarray(item_names(frame, columns, self.notes)), dtype=object)
