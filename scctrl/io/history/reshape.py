"""Undo what a report does to a table for the eye: blocks side by side, and names written once."""

import re

import pandas as pd

from scctrl.base.errors import HistoryError
from scctrl.base.wording import counted
from scctrl.io.history import names
from scctrl.io.history.cells import TOTAL_WORD, label, matching
from scctrl.io.history.detect import time_candidates
from scctrl.io.history.header import UNNAMED
from scctrl.io.history.numbers import is_numeric
from scctrl.io.history.options import Options, as_tuple, quoted


def plain_table(table: pd.DataFrame, options: Options, notes: list[str]) -> pd.DataFrame:
    picks_one_block = any(re.fullmatch(r"\d+|.* \(\d+\)", str(n)) for n in as_tuple(options.time))
    table = table if picks_one_block else _blocks_stacked(table, notes)
    return table if "blanks" in options.keep else _filled_down(table, notes)


def _blocks_stacked(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Columns that repeat as a block, each with its own periods, continue one another."""
    copies = [name for name in table if isinstance(name, names.Numbered)]
    block = [name for name in table if f"{name} (2)" in copies]
    count = 1 + len(copies) // max(len(block), 1)
    blocks = [block, *([f"{name} ({n})" for name in block] for n in range(2, count + 1))]
    tiled = [name for own in blocks[1:] for name in own] == copies
    if len(block) < 2 or not tiled or not (times := time_candidates(table, block)):
        return table
    shared = [
        name for name in table if name not in (*block, *copies) and not name.startswith(UNNAMED)
    ]
    parts = [
        table[[*shared, *own]].dropna(subset=own, how="all").set_axis([*shared, *block], axis=1)
        for own in blocks
    ]
    labels = [
        name
        for name in parts[0]
        if name in times[0] or names.is_item(name) or not is_numeric(table[name])
    ]
    if pd.concat([part[labels].dropna().drop_duplicates() for part in parts]).duplicated().any():
        places = [list(table).index(name) for name in (times[0][0], block[-1])]
        raise HistoryError(
            f"The block of columns {quoted(block)} stands {count} times side by side, for the same "
            f"periods. Put the blocks below each other, with a column for the item; or read the "
            f"first alone with --time {places[0]} --sales {places[1]}."
        )
    notes.append(
        f"The {count} blocks of columns {quoted(block)} were read one after another. To read one "
        "alone, give --time and --sales by position."
    )
    return pd.concat(parts)


def _filled_down(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """A group's name, written only on its first row, holds for the rows below."""
    outer = 0
    while outer < table.shape[1] - 2 and _is_written_once(table.iloc[:, outer], not outer):
        outer += 1
    while outer and is_numeric(table.iloc[:, outer]) and not names.is_item(table.columns[outer]):
        outer -= 1  # the column before the quantities names the items themselves
    if not outer:
        return table
    inner = table.iloc[:, outer]
    is_total = matching(inner.to_frame(), lambda cell: TOTAL_WORD.search(label(cell)))
    table = table.copy()
    for name in table.columns[:outer]:
        gaps = table[name].isna() & inner.notna() & ~is_total
        table[name] = table[name].mask(gaps, table[name].ffill())
        notes.append(
            f'"{name}" was filled down into {counted(gaps.sum(), "empty cell")}. '
            "To leave them empty, use --keep blanks."
        )
    return table


def _is_written_once(column: pd.Series, outermost: bool) -> bool:
    if column.iloc[:: max(len(column) // 200, 1)].notna().mean() > 0.75 or pd.isna(column.iloc[0]):
        return False
    return column.dropna().is_unique if outermost else not column.eq(column.shift()).any()
