"""Choose the columns that identify an item, and write item names."""

from collections.abc import Sequence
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
from scctrl.series.keys import JOIN

NO_KEY = "all"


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


def item_names(frame: pd.DataFrame, key: Sequence[Any], notes: list[str]) -> pd.Categorical:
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
                f'{frame.index[blank][0]}; there it reads "(blank)".'
            )
        columns.append((codes, np.where(labels == "", "(blank)", labels)))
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


def detect_key(frame: pd.DataFrame, free: Sequence[Any], periods: NDArray) -> tuple[Any, ...]:
    """Choose among the `free` columns, or ask if rows share periods and nothing says why."""
    rows = len(frame)
    free = [name for name in free if not names.is_per_row(name) and frame[name].notna().any()]
    named = [name for name in free if names.is_item(name)]
    when = pd.factorize(periods)[0]
    codes = {name: label_codes(frame[name])[0] for name in named}

    def groups(key: Sequence[Any], *more: NDArray) -> int:
        return int(group_codes([*(codes[name] for name in key), *more], rows).max(initial=-1)) + 1

    def without_redundant(key: list[Any], *more: NDArray) -> list[Any]:
        needed = groups(key, *more)
        # Drop a description before the code that it describes.
        ranks = {n: (n in named, "name" not in names.tokens(n), -at) for at, n in enumerate(key)}
        for name in sorted(ranks, key=ranks.__getitem__):
            rest = [other for other in key if other != name]
            if rest and groups(rest, *more) == needed:
                key = rest
        return key

    # A store and a product both stay, even in a file where each store has one product.
    key = [n for n in named if "name" not in names.tokens(n)]
    if not key or groups(key, when) < groups(named, when):
        key = without_redundant(named)
    repeats = rows - groups(key, when)
    if not repeats or (key and repeats < 0.3 * rows):
        return tuple(key)

    others = [name for name in free if name not in key]
    likely = [name for name in others if _could_be_key(name, frame[name])]
    codes |= {name: label_codes(frame[name])[0] for name in likely}
    likely = [name for name in likely if 2 * groups([name]) <= rows]
    wider = without_redundant([name for name in frame if name in key + likely], when)
    if likely and groups(wider, when) >= 0.99 * rows and 2 * groups(wider) <= rows:
        return tuple(name for name in frame if name in key + wider)
    suspects = [n for n in others if not names.is_other_quantity(n) or names.is_code(n)]
    if key:  # then repeats may be transactions, unless one more column explains them all
        codes |= {name: label_codes(frame[name])[0] for name in suspects}
        suspects = [n for n in suspects if groups([*key, n], when) == rows >= 2 * groups([*key, n])]
        suspects = key + suspects if suspects else []
    if suspects:
        raise HistoryError(
            "Several rows have the same period, and it is unclear what tells items apart. Name "
            f"the columns with --item (candidates: {quoted(suspects)}), or sum the rows into "
            "one series with --item none."
        )
    return tuple(key)


def _could_be_key(name: Any, column: pd.Series) -> bool:
    if names.is_code(name):
        return True
    values = sample(column, 40)
    return not is_numeric(column) and not all(map(is_date, values)) and column.dtype != bool


def unsplittable_names(frame: pd.DataFrame, key: Sequence[Any]) -> dict[str, list[str]]:
    """The parts of each item's name in which a part itself holds the joiner."""
    coded = [label_codes(frame[name]) for name in key] if len(key) > 1 else []
    odd = [np.array([JOIN in text for text in labels])[codes] for codes, labels in coded]
    if not np.any(odd):
        return {}
    rows = zip(*(labels[codes[np.any(odd, axis=0)]] for codes, labels in coded), strict=True)
    return {JOIN.join(parts): list(parts) for parts in set(rows)}
