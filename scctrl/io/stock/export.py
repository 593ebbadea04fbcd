"""An export's table, with the questions and notes that come up as it is read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

import pandas as pd

from scctrl.base.errors import SeveralSheetsError
from scctrl.io.history import names
from scctrl.io.history.cells import label, sample
from scctrl.io.history.options import as_tuple, declined, quoted
from scctrl.io.history.places import about
from scctrl.io.history.where import conditions, filtered
from scctrl.io.keyed_table import FrameOrPath, KeyedTable
from scctrl.io.questions import Questions
from scctrl.io.stock import headings
from scctrl.io.stock.groups import ungrouped
from scctrl.io.stock.options import ExportOptions
from scctrl.series.keys import Key

Given = TypeVar("Given", bound=ExportOptions)
INDEX = "(index)"  # the heading for a DataFrame's labels, where they may be the items
_SHEET_WORDS = {
    "stock": {"stock", "stocks", "inventory", "inventories", "hand", "onhand", "soh", "bestand"},
    "open_orders": {"open", "po", "pos", "purchase", "purchases", "incoming", "inbound"},
}


class Earlier(NamedTuple):
    """The attrs of a table that `read_stock` or `read_open_orders` gave."""

    notes: list[str]
    problems: dict[str, dict[str, str]]
    key: list[str]


@dataclass(frozen=True, eq=False)
class Export(Generic[Given]):
    """`table` has a report's groups undone, and only the rows that `where` keeps."""

    table: KeyedTable
    options: Given
    questions: Questions
    earlier: Earlier | None = None

    @classmethod
    def open(cls, source: FrameOrPath, options: Given, questions: Questions) -> "Export[Given]":
        role = options.role
        questions.settled[role] = options.given()
        try:
            table = KeyedTable.open(source, role, options.encoding, options.sheet)
        except SeveralSheetsError as error:
            named = [name for name in error.sheets if _is_sheet_of(role, name)]
            named = [name for name in named if names.measure(name) == ("inventory", True)] or named
            sheet = (named or error.sheets)[0]
            if len(named) != 1:
                flag = options.flag("sheet")
                text = f"{source}: Which sheet is it? {flag} takes one of {quoted(error.sheets)}."
                questions.ask(role, text, "sheet", [sheet])
            table = KeyedTable.open(source, role, options.encoding, sheet)
            table.notes.append(f'Read the sheet "{sheet}".')
        attrs = source.attrs if isinstance(source, pd.DataFrame) and "item" in source else {}
        is_ours = all(name in attrs for name in Earlier._fields)
        earlier = Earlier(*(attrs[name] for name in Earlier._fields)) if is_ours else None
        if table.frame.empty:
            return cls(table, options, questions, earlier)
        if isinstance(source, pd.DataFrame) and _index_may_name_items(source):
            table = replace(table, frame=table.frame.assign(**{INDEX: source.index.to_numpy()}))
        if earlier and len(earlier.key) > 1:  # the sales may have fewer parts, or another order
            parts = Key(earlier.key).spread(table.frame[["item"]])
            parts.columns = [f"{name} (key)" if name in table.frame else name for name in parts]
            table = replace(table, frame=table.frame.join(parts))
        with about(table.where):
            frame = ungrouped(table.frame, table.notes) if table.is_file else table.frame
            frame = filtered(frame, options.where, options.flag("where"), table.notes)
        return cls(replace(table, frame=frame), options, questions, earlier)

    @property
    def frame(self) -> pd.DataFrame:
        return self.table.frame

    @cached_property
    def filled(self) -> list[str]:
        """The columns that hold anything."""
        return [name for name in self.frame if sample(self.frame[name], 1)]

    @property
    def filtered_on(self) -> set[str]:
        flag = self.options.flag("where")
        return {each.column for each in conditions(self.options.where, list(self.frame), flag)}

    @property
    def chosen_in(self) -> set[str]:
        """The columns for which the user has named the values to keep."""
        tests = conditions(self.options.where, list(self.frame), self.options.flag("where"))
        return {each.column for each in tests if each.sign == "="}

    @property
    def notes(self) -> list[str]:
        own = [f"{self.table.name}: {note}" for note in dict.fromkeys(self.table.notes)]
        return [*(self.earlier.notes if self.earlier else ()), *own]

    def note(self, text: str) -> None:
        self.table.notes.append(text)

    def ask(self, text: str, keyword: str, guess: Sequence[str]) -> list[str]:
        """Put a question aside, and give the guess with which to go on."""
        return self.questions.ask(self.options.role, f"{self.table.where}: {text}", keyword, guess)

    def settle(self, keyword: str, value: str | list[str]) -> None:
        """Have a suggested call pass on what `plan` knows, and the reader alone would not."""
        if self.earlier is None:
            self.questions.settled[self.options.role].setdefault(keyword, value)

    def named(self, keyword: str) -> list[str] | None:
        """The columns that the user named; none for "none"; None if it is left to us."""
        wanted = getattr(self.options, keyword)
        if wanted is None or declined(wanted):
            return None if wanted is None else []
        flag, columns = self.options.flag(keyword), list(self.frame)
        return list(dict.fromkeys(names.find(name, columns, flag) for name in as_tuple(wanted)))

    def about_cell(self, at: int, column: str, problem: str) -> str:
        """A sentence for an item's note. `at` is the row's position."""
        row, cell = self.frame.index[at], self.frame[column].iloc[at]
        shown = "a blank" if pd.isna(cell) or cell == "" else quoted([label(cell)])
        return f'{self.table.name}, row {row}: {shown} in "{column}" {problem}.'


def _index_may_name_items(frame: pd.DataFrame) -> bool:
    """Unnamed whole numbers are mostly what is left of the rows' positions."""
    index = frame.index
    if index.name or index.dtype.kind not in "iu" or index.equals(pd.RangeIndex(len(index))):
        return False
    return not any(names.is_item(c) or headings.key_rank(str(c)) is not None for c in frame)


def _is_sheet_of(role: str, sheet: str) -> bool:
    words = names.tokens(sheet)
    is_orders = role == "open_orders" and words == {"orders"}
    return is_orders or bool(words & _SHEET_WORDS[role] and not words & {"sales", "customer"})
