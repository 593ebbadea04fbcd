"""Read what is on hand and on order."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from scctrl.base.errors import HistoryError
from scctrl.io.history import names
from scctrl.io.history.cells import TOTAL_LABEL, fold, label, matching, note_skipped
from scctrl.io.history.detect import table_decimal
from scctrl.io.history.numbers import is_number, parse_numbers
from scctrl.io.history.options import quoted
from scctrl.io.history.places import about
from scctrl.io.keyed_table import KeyedTable
from scctrl.series.keys import Key

_DUE = re.compile(r"due[\W_]*(\d+)")
_OTHER_NAMES = {
    "on_order": ["in transit", "open orders", "open po", "inbound", "incoming", "wip"],
    "min_order": ["moq", "minimum order"],
    "batch_size": ["pack size", "case pack", "lot size", "order multiple"],
}


@dataclass(frozen=True, eq=False)
class StockSheet:
    """A stock table whose items are not yet matched to a history's."""

    table: KeyedTable
    decimal: str | None

    @classmethod
    def open(
        cls, source: Any, encoding: str | None = None, decimal: str | None = None
    ) -> "StockSheet":
        return cls(KeyedTable.open(source, "stock", encoding), decimal)

    @property
    def notes(self) -> list[str]:
        return self.table.notes

    def find(self, name: str) -> Any:
        """The column with that name, or with a usual other name for the same."""
        usual = [name, name.replace("_", ""), *_OTHER_NAMES.get(name, [])]
        found = (self.table.find(each + end) for each in usual for end in ("", " qty", " quantity"))
        return next(filter(None, found), None)

    def by_item(self, key: Key, further: Iterable[Any]) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The stock (on_hand, then due_1 … or on_order) and some further columns, by item."""
        with about(self.table.where):
            roles, key_columns = self._roles(), self.table.key_columns(key)
            columns = list(dict.fromkeys([*roles.values(), *further]))
            frame = self._item_rows(key_columns, columns)
            items = self.table.items(frame, key_columns)
            for name in items[items.duplicated()][:1]:
                rows = " and ".join(map(str, frame.index[items == name][:2]))
                raise HistoryError(f'Item "{name}" stands twice, in rows {rows}. Keep one row.')
            decimal = self.decimal or table_decimal(frame[columns])
            numbers = pd.DataFrame({n: _numbers(frame[n], items, decimal) for n in columns}, items)
            if unread := [name for name in frame if name not in (*columns, *key_columns)]:
                self.notes.append(f"Columns of the stock not read: {quoted(unread)}.")
            return _checked(
                pd.DataFrame({r: numbers[column] for r, column in roles.items()})
            ), numbers

    def _roles(self) -> dict[str, Any]:
        columns = list(self.table.frame)
        like_stock = [name for name in columns if names.measure(name) == ("inventory", True)]
        on_hand = self.find("on_hand") or (like_stock[0] if len(like_stock) == 1 else None)
        if on_hand is None:
            raise HistoryError(f'It needs a column "on_hand"; it has {quoted(columns)}.')
        due = {int(m[1]): name for name in columns if (m := _DUE.fullmatch(fold(name)))}
        if sorted(due) != list(range(1, len(due) + 1)):
            raise HistoryError(f"Its due_ columns must count from 1; got {quoted(due.values())}.")
        roles = {"on_hand": on_hand, **{f"due_{step}": due[step] for step in sorted(due)}}
        on_order = self.find("on_order")
        return roles | ({"on_order": on_order} if on_order else {})

    def _item_rows(self, key_columns: list[Any], columns: list[Any]) -> pd.DataFrame:
        frame = self.table.frame
        if self.table.is_file and key_columns:
            totals = matching(frame[key_columns], lambda cell: TOTAL_LABEL.fullmatch(label(cell)))
            numbered = matching(frame[columns], is_number)
            below = np.arange(len(frame)) > np.flatnonzero(numbered).max(initial=len(frame))
            remarks = below & (frame.notna().sum(axis=1) == 1).to_numpy()
            remarks |= ~numbered & frame[key_columns].isna().all(axis=1).to_numpy()
            note_skipped(frame, totals | remarks, "of totals or remarks in the stock", self.notes)
            frame = frame[~(totals | remarks)]
        if frame.empty:
            raise HistoryError("It has no rows.")
        if not key_columns and len(frame) > 1:
            raise HistoryError(f'It needs a column "item"; it has {quoted(frame)}.')
        return frame


def _numbers(column: pd.Series, items: pd.Index, decimal: str | None) -> Any:
    """A wrong cell is named by its item too."""
    rows = [f'{row} (item "{item}")' for row, item in zip(column.index, items, strict=True)]
    try:
        return parse_numbers(column.set_axis(rows), decimal)
    except HistoryError as error:
        raise HistoryError(
            str(error).partition(", or name another column")[0].rstrip(".") + "."
        ) from None


def _checked(stock: pd.DataFrame) -> pd.DataFrame:
    coming = stock.drop(columns="on_hand")
    for row, column in np.argwhere((coming < 0).to_numpy(bool))[:1]:
        raise HistoryError(
            f'Item "{stock.index[row]}": {coming.columns[column]} must be 0 or more; '
            f"got {coming.iloc[row, column]:g}."
        )
    if "on_order" not in stock or "due_1" not in stock:
        return stock
    due = coming.drop(columns="on_order").sum(axis=1)
    for name in stock.index[~np.isclose(due, stock.on_order.fillna(due))][:1]:
        raise HistoryError(
            f'Item "{name}" has {stock.on_order[name]:g} in on_order, but its due_ columns add up '
            f"to {due[name]:g}. Keep one or the other."
        )
    return stock.drop(columns="on_order")
