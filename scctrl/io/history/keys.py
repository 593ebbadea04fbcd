"""Choose the columns that identify an item, and write item names."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scctrl.base.errors import HistoryError
from scctrl.base.wording import counted
from scctrl.io.history import names
from scctrl.io.history.cells import UNCOMPUTED, bad_cell, distinct, label, sample
from scctrl.io.history.date_text import is_date
from scctrl.io.history.numbers import is_numeric
from scctrl.io.history.options import quoted
from scctrl.io.questions import UnclearError
from scctrl.series.keys import JOIN

NO_KEY, BLANK_PART = "all", "(blank)"
# With fewer repeats than this, the columns that are named like a key are trusted.
_SHARE_OF_REPEATS = 0.3
# Order lines have tips and fees without a SKU, but a column that is often empty names no item.
_SHARE_FILLED = 0.75
# Beside a code, a column that makes no more than this many times the items only renames some.
_RENAMED = 1.5


def group_codes(columns: Sequence[NDArray], rows: int) -> NDArray[np.intp]:
    """Number the distinct combinations of several arrays of codes."""
    groups = np.zeros(rows, np.intp)
    for codes in columns:
        groups = pd.factorize(groups * (int(codes.max(initial=0)) + 1) + codes)[0]
    return groups


def label_codes(column: pd.Series) -> tuple[NDArray[np.intp], NDArray[np.object_]]:
    codes, values = distinct(column)
    merged, labels = pd.factorize(np.array([label(value) for value in values], object))
    return merged[codes], labels


def item_names(frame: pd.DataFrame, key: Sequence[str], notes: list[str]) -> pd.Categorical:
    """Give each row's item: its key's cells, joined."""
    columns = []
    for name in key:
        codes, labels = label_codes(frame[name])
        if (uncomputed := (labels == UNCOMPUTED)[codes]).any():
            raise bad_cell(frame[name], uncomputed, "")
        blank = (labels == "")[codes]
        if blank.sum() > 0.4 * len(frame):
            problem = "is no item name. Fill the names down, or choose other columns with --item."
            raise bad_cell(frame[name], blank, problem)
        if blank.any():
            notes.append(
                f'"{name}" is empty in {counted(blank.sum(), "row")}, from row '
                f'{frame.index[blank][0]}; there it reads "{BLANK_PART}".'
            )
        columns.append((codes, np.where(labels == "", BLANK_PART, labels)))
    groups = group_codes([codes for codes, _ in columns], len(frame))
    first = np.unique(groups, return_index=True)[1]
    parts: list[Any] = [labels[codes[first]] for codes, labels in columns]
    parts = parts or [[NO_KEY] * len(first)]
    joined = np.array([JOIN.join(cells) for cells in zip(*parts, strict=True)], object)
    merged, items = pd.factorize(joined)
    if len(items) < len(joined):
        raise HistoryError(
            f'Different items get the same name when {quoted(key)} are joined with "{JOIN}". '
            "Choose other columns with --item."
        )
    return pd.Categorical.from_codes(merged[groups], pd.Index(items, dtype=object))


def detect_key(
    frame: pd.DataFrame, free: Sequence[str], periods: NDArray, last_resort: Sequence[str] = ()
) -> tuple[str, ...]:
    """Choose among the `free` columns, or ask if rows share periods and nothing says why.

    Those in `last_resort` are taken only where no other tells the same items apart.
    """
    free = [name for name in free if not names.is_per_row(name) and frame[name].notna().any()]
    search, rows = _KeySearch(frame, periods, last_resort), len(frame)
    key = search.by_name(free)
    repeats = rows - search.cells(key)
    if not repeats or (key and repeats < _SHARE_OF_REPEATS * rows):
        return tuple(key)
    others = [name for name in free if name not in key]
    if wider := search.widened(key, others):
        return tuple(wider)
    suspects = [n for n in others if not names.is_other_quantity(n) or names.is_code(n)]
    if key:  # then repeats may be transactions, unless one more column explains them all
        suspects = [
            n for n in suspects if search.cells([*key, n]) == rows >= 2 * search.items([*key, n])
        ]
    if suspects:
        raise _unclear_key(frame, key, suspects)
    return tuple(key)


def key_of_order_lines(frame: pd.DataFrame, free: Sequence[str]) -> tuple[str, ...]:
    """The product and any place. Customers, and other names of the product, are no part of it."""
    filled = [
        name
        for name in free
        if (names.is_item(name) or names.product_rank(name) is not None)
        and frame[name].notna().mean() >= _SHARE_FILLED
        and not _numbers_lines(name, frame[name])
    ]
    ranks = {name: rank for name in filled if (rank := names.product_rank(name)) is not None}
    places = [name for name in filled if names.is_place(name)]
    if not ranks:
        texts = [
            n for n in free if not names.is_per_row(n) and n not in places and sample(frame[n], 5)
        ]
        if suspects := [name for name in texts if _could_be_key(name, frame[name])]:
            raise _unclear_key(frame, places, suspects)
        if empty := [name for name in free if names.product_rank(name) is not None]:
            raise UnclearError(
                f"No row names its item in {quoted(empty)}. Name another column with --item, or "
                "sum the rows into one series with --item none.",
                "item",
                "none",
            )
        return tuple(places)
    best, search = min(ranks, key=ranks.__getitem__), _KeySearch(frame, np.zeros(len(frame)), ())
    rivals = [name for name in ranks if ranks[best] and name != best]
    if ranks[best] == names.NAMED_ONLY:
        rivals += [name for name in free if _names_variants(name, frame[name])]
    enough = search.items([best]) * (1 if ranks[best] == names.NAMED_ONLY else _RENAMED)
    finer = [name for name in rivals if search.items([best, name]) > enough]
    return tuple(name for name in frame if name in (*places, best, *finer))


def _numbers_lines(name: str, column: pd.Series) -> bool:
    """SAP's "Item" is the position in an order: 10, 20, 30."""
    if "item" not in names.tokens(name) or not is_numeric(column):
        return False
    positions = {label(value).lstrip("0") for value in sample(column)}
    return "10" in positions and all(text.endswith("0") and len(text) < 4 for text in positions)


def _names_variants(name: str, column: pd.Series) -> bool:
    words = names.tokens(name)
    is_variant = words & {"variant", "variation"} or words == {"price", "point", "name"}
    return bool(is_variant) and column.notna().mean() >= _SHARE_FILLED


def _unclear_key(frame: pd.DataFrame, key: list[str], suspects: list[str]) -> UnclearError:
    def doubt(name: str) -> tuple[bool, int, bool]:
        rank, is_gappy = names.product_rank(name), frame[name].notna().mean() < _SHARE_FILLED
        is_customer = bool(names.tokens(name) & {"customer", "name", "type"})
        return is_gappy, names.NAMED_ONLY + 1 if rank is None else rank, is_customer

    return UnclearError(
        "Several rows have the same period, and it is unclear what tells items apart. Name "
        f"the columns with --item (candidates: {quoted(key + suspects)}), or sum the rows into "
        "one series with --item none.",
        "item",
        [*key, min(suspects, key=doubt)],
    )


class _KeySearch:
    """Counts the items that sets of columns would make."""

    def __init__(self, frame: pd.DataFrame, periods: NDArray, last_resort: Sequence[str]) -> None:
        self._frame, self._when, self._last_resort = frame, pd.factorize(periods)[0], last_resort
        self._codes = cache(lambda name: label_codes(frame[name])[0])

    def items(self, key: Sequence[str], *more: NDArray) -> int:
        groups = group_codes([*map(self._codes, key), *more], len(self._frame))
        return int(groups.max(initial=-1)) + 1

    def cells(self, key: Sequence[str]) -> int:
        """The distinct pairs of an item and a period."""
        return self.items(key, self._when)

    def by_name(self, free: list[str]) -> list[str]:
        """A store and a product both stay, even in a file where each store has one product."""
        named = [name for name in free if names.is_item(name)]
        key = [name for name in named if "name" not in names.tokens(name)]
        if key and (key == named or self.cells(key) == self.cells(named)):
            return key
        return self._fewest(named, self.items)

    def widened(self, key: list[str], others: list[str]) -> list[str]:
        """The key with the further columns that leave about one row a period, if any do."""
        frame, rows = self._frame, len(self._frame)
        likely = [n for n in others if _could_be_key(n, frame[n]) and 2 * self.items([n]) <= rows]
        wider = self._fewest([name for name in frame if name in key + likely], self.cells)
        if likely and self.cells(wider) >= 0.99 * rows and 2 * self.items(wider) <= rows:
            return [name for name in frame if name in key + wider]
        return []

    def _fewest(self, key: list[str], count: Callable[[Sequence[str]], int]) -> list[str]:
        """Drop what is redundant: a description before the code that it describes."""
        needed = count(key)
        ranks = {
            n: (names.is_item(n), n not in self._last_resort, "name" not in names.tokens(n), -at)
            for at, n in enumerate(key)
        }
        for name in sorted(ranks, key=ranks.__getitem__):
            rest = [other for other in key if other != name]
            if rest and count(rest) == needed:
                key = rest
        return key


def _could_be_key(name: str, column: pd.Series) -> bool:
    if names.is_code(name):
        return True
    values = sample(column, 40)
    return not is_numeric(column) and not all(map(is_date, values)) and column.dtype != bool


def unsplittable_names(frame: pd.DataFrame, key: Sequence[str]) -> dict[str, list[str]]:
    """The parts of each item's name in which a part itself holds the joiner."""
    coded = [label_codes(frame[name]) for name in key] if len(key) > 1 else []
    odd = [np.array([JOIN in text for text in labels])[codes] for codes, labels in coded]
    if not np.any(odd):
        return {}
    rows = zip(*(labels[codes[np.any(odd, axis=0)]] for codes, labels in coded), strict=True)
    return {JOIN.join(parts): list(parts) for parts in set(rows)}
