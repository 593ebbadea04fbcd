"""The columns that only an export of orders or invoices has."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from scctrl.io.history import names
from scctrl.io.history.cells import is_blank, label, sample
from scctrl.io.history.date_text import is_date
from scctrl.io.history.numbers import is_number
from scctrl.io.history.where import Condition

# A panel may name the purchase order of the periods that have one.
_SHARE_NUMBERED = 0.8
# An order's number, unlike its type or its size, seldom comes back further down.
_SHARE_DISTINCT = 0.5
# In a report, the numbers start again under each heading.
_SHARE_SORTED, _FEWEST_STEPS = 0.8, 5
_ROWS_LOOKED_AT = 2000
_SHORTEST_REFERENCE = 6


def order_column(frame: pd.DataFrame, free: Sequence[str]) -> str | None:
    """The column that numbers orders, invoices or receipts."""
    return next((name for name in free if _numbers_orders(name, frame[name])), None)


def refers_to_orders(name: str, column: pd.Series) -> bool:
    """Tell SAP's "Purchase Order", which has a number on some rows, from a quantity."""
    words = names.tokens(name)
    if "order" not in words or not words <= {"order", "purchase", "production", "sales"}:
        return False
    texts = [label(cell) for cell in sample(column)]
    is_long = all(text.isdecimal() and len(text) >= _SHORTEST_REFERENCE for text in texts)
    is_round = bool(texts) and all(text.endswith("00") for text in texts)
    return is_long and len(set(map(len, texts))) <= 1 and not is_round


def _numbers_orders(name: str, column: pd.Series) -> bool:
    is_shopify = names.tokens(name) == {"name"}  # with values such as #1001
    if not (is_shopify or names.is_order_number(name)):
        return False
    cells = column.iloc[:: max(len(column) // _ROWS_LOOKED_AT, 1)].dropna()
    texts = [label(cell) for cell in cells if not is_blank(cell)]
    if not texts or column.notna().mean() < _SHARE_NUMBERED:
        return False
    pattern = r"#\D{0,6}\d{3,}\S*" if is_shopify else r".*\d.*"
    numbered = [text for text in texts if re.fullmatch(pattern, text)]
    if len(numbered) < _SHARE_NUMBERED * len(texts) or all(map(is_date, cells.iloc[:20])):
        return False
    if names.is_code(name) or "#" in name:
        return True
    if all(map(is_number, texts[:20])) and not _count_up(name, texts):
        return False
    runs = 1 + sum(a != b for a, b in pairwise(texts))
    return len(set(texts)) > _SHARE_DISTINCT * runs


def _count_up(name: str, texts: list[str]) -> bool:
    """Under a bare "Receipt" or "Order", plain numbers may well be quantities."""
    numbers = [int(text) for text in texts if text.isdecimal()]
    steps = np.diff(np.array(numbers, float))
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    is_sorted = max(rises, falls) >= max(_SHARE_SORTED * (rises + falls), _FEWEST_STEPS)
    return bool(is_sorted) and names.measure(name) != ("orders", True)


def with_order_fields(table: pd.DataFrame, where: Sequence[Condition]) -> pd.DataFrame:
    """Shopify writes an order's status and place on its first line only. Repeat those needed."""
    wanted = [*(condition.column for condition in where), *filter(names.is_place, table)]
    wanted = [name for name in wanted if table[name].hasnans]
    if not wanted or (order := order_column(table, list(table))) is None:
        return table
    codes = pd.Series(pd.factorize(table[order])[0])
    follows = ((codes == codes.shift()) & (codes >= 0)).to_numpy()

    def is_written_once(name: str) -> bool:
        return bool(table[name][follows].isna().all() and table[name].notna().any())

    once = [name for name in wanted if is_written_once(name)] if follows.any() else []
    if not once or not any(is_written_once(n) and table[n][~follows].notna().all() for n in table):
        return table
    first_line = codes.index.to_series().mask(follows).ffill().to_numpy(int)
    return table.assign(**{name: table[name].array.take(first_line) for name in once})


def sign_of_orders(column: str) -> str:
    return f'"{column}" numbers the orders'
