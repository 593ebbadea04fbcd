"""Find the header among title rows, and make a table of what is below it."""

from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from scctrl.base.errors import HistoryError, NoRowsError
from scctrl.base.wording import counted
from scctrl.io.history.cells import is_blank, label
from scctrl.io.history.date_text import is_date, split
from scctrl.io.history.grid import Grid
from scctrl.io.history.names import Numbered, is_item, is_known, time_unit, tokens, vocabulary
from scctrl.io.history.numbers import is_number
from scctrl.io.history.options import quoted

UNNAMED = "column "
_ROWS_SEARCHED = 80
_NETWORK_WORDS = vocabulary(
    "supplier supplied vendor source from to parent origin destination lead leadtime lt transit"
)


def to_table(grid: Grid, notes: list[str], role: str = "sales") -> pd.DataFrame:
    """Give the rows below the header, indexed by their row number in the file."""
    used = np.flatnonzero(grid.codes.any(axis=1))
    if not len(used):
        raise HistoryError("The file is empty.")
    rows = {int(at): grid.row(at) for at in used[:_ROWS_SEARCHED]}
    header, start = _network_header(rows) if role == "network" else _find_header(rows)
    body = used[used >= start]
    if not len(body):
        raise NoRowsError("There is a header but no rows of data.")

    names: list[Any] = [None] * grid.codes.shape[1]
    if header is not None:
        names = _header_cells(rows, header)
        _check_lengths(grid, header, body, notes)
        # Exports joined end to end repeat their header.
        repeated = (grid.codes[body] == grid.codes[header]).all(axis=1)
        if repeated.any() and not repeated.all():
            notes.append(f"Skipped {counted(repeated.sum(), 'repeated header row')}.")
            body = body[~repeated]
    else:
        notes.append("No header row was found; columns are named by position, from 0.")
    if skipped := [at for at in rows if at < start and at != header]:
        first = next(cell for cell in rows[skipped[0]] if cell is not None)
        notes.append(
            f"Skipped {counted(len(skipped), 'row')} above the data, from {quoted([label(first)])}."
        )

    filled = grid.codes[body].any(axis=0) | np.array([name is not None for name in names])
    columns = np.flatnonzero(filled)
    if len(columns) == 1:  # here an empty line is an empty cell
        body = np.union1d(body, np.setdiff1d(np.arange(body[0], body[-1]), used))
    cells = grid.values[grid.codes[np.ix_(body, columns)]]
    unique = pd.Index(_unique_names([names[at] for at in columns], notes), dtype=object)
    return pd.DataFrame(cells, index=body + 1, columns=unique, dtype=object, copy=False)


def _kind(cell: object) -> str:
    if is_blank(cell):
        return "blank"
    return "number" if is_number(cell) else "date" if is_date(cell) else "text"


def _find_header(rows: dict[int, list[Any]]) -> tuple[int | None, int]:
    """Give the header's row, if there is one, and the row where the data start."""
    width = len(next(iter(rows.values())))
    looked_at = range(min(width, 120))
    kinds = {at: [_kind(row[c]) for c in looked_at] for at, row in rows.items()}
    # The columns of numbers and dates are where a header stands out from the data.
    valued_rows = [row for row in kinds.values() if "number" in row or "date" in row]
    tallies = [Counter(row[c] for row in valued_rows[len(valued_rows) // 3 :]) for c in looked_at]
    valued = [c for c, n in enumerate(tallies) if n["number"] + n["date"] >= max(n["text"], 1)]
    numeric = [c for c in valued if tallies[c]["number"] > tallies[c]["date"]]
    if not valued:
        widest = max(rows, key=lambda at: sum(cell is not None for cell in rows[at]))
        return widest, widest + 1

    block: list[int] = []
    bare: list[int] = []
    for at, row in rows.items():
        seen = Counter(kinds[at][c] for c in valued)
        filled = [cell for cell in row if cell is not None]
        wide = 2 * (len(valued) - seen["blank"]) > len(valued)
        if (
            (wide and not seen["number"] and not seen["date"])
            or (wide and sum(kinds[at][c] == "date" for c in numeric) >= 2)
            or (len(filled) > 1 and all(is_known(cell) for cell in filled) and not block)
            or (wide and not block and not bare[1:] and _is_numbered_header(filled))
        ):
            block = [*block, at] if block and block[-1] == at - 1 else [at]
        elif block and not seen["text"] and seen["blank"] < len(valued):
            break
        elif wide and not seen["text"]:
            bare.append(at)
            if len(bare) > 5:
                break
    if not block:
        return _loose_header(rows, kinds, bare[0] if bare else min(rows))

    def merit(at: int) -> tuple[bool, int, int]:
        names = {label(cell) for cell in rows[at] if cell is not None}
        periods = sum(split(name) is not None for name in names)
        return 2 * periods > len(names), sum(map(is_known, names)), len(names)

    header = max(block, key=merit)
    start = header + 1
    # Below the header, a row of units has no digits; a first row with a typing error has.
    while start in block and not any(c.isdigit() for cell in rows[start] for c in label(cell)):
        start += 1
    return header, start


def _network_header(rows: dict[int, list[Any]]) -> tuple[int | None, int]:
    """Its data may be all words too, so only the headings tell. No row below them is skipped."""

    def headings(at: int) -> int:
        cells = [cell for cell in rows[at] if cell is not None]
        usual = sum(bool(is_known(cell) or tokens(cell) & _NETWORK_WORDS) for cell in cells)
        return usual if len(cells) > 1 else 0

    header = max(rows, key=headings)
    return (header, header + 1) if headings(header) else _find_header(rows)


def _loose_header(
    rows: dict[int, list[Any]], kinds: dict[int, list[str]], first: int
) -> tuple[int | None, int]:
    """Take a full row of text, or a usual name, as a header that has numbers or blanks in it."""
    for at, row in rows.items():
        filled = [cell for cell in row if cell is not None]
        # A data frame's index column has no name.
        after_index = row[0] is None and len(row) == 2
        if at <= first and (len(filled) > 1 or after_index) and any(map(is_known, filled)):
            return at, at + 1
    return None, min([first, *(at for at in rows if {"number", "date"} & set(kinds[at]))])


def _is_numbered_header(cells: list[Any]) -> bool:
    """Tell "Week, 0, 1, 2" and "Date, 1001, 1007" from a row of data."""
    if len(cells) < 3:
        return False
    if time_unit(cells[0]) or is_item(cells[0]):
        return True
    numbers = [p.numbers[0] for p in map(split, cells) if p and p.shape == "number"]
    steps = Counter(b - a for a, b in pairwise(numbers))
    return len(numbers) >= 3 and max(steps[1], steps[7]) >= 0.8 * (len(numbers) - 1)


def _header_cells(rows: dict[int, list[Any]], header: int) -> list[Any]:
    """Complete the header from the row above it: labels, and the years of bare months."""
    names, above = list(rows[header]), rows.get(header - 1)
    if above is None:
        return names
    year = None
    several = sum(cell is not None for cell in above) > 1
    for at, (name, upper) in enumerate(zip(names, above, strict=True)):
        if upper is not None:
            parts = split(upper)
            is_year = parts and parts.shape == "number" and 1900 <= parts.numbers[0] <= 2200
            year = label(upper) if is_year else None
        own = split(name)
        if name is None and several:
            names[at] = upper
        elif year and own and own.shape in ("name", "counter"):
            names[at] = f"{year} {name}" if is_date(f"{year} {name}") else name
    return names


def _check_lengths(grid: Grid, header: int, body: np.ndarray, notes: list[str]) -> None:
    """Refuse rows whose cells an unquoted separator may have pushed into the wrong columns."""
    width = int(grid.lengths[header])
    lengths = grid.lengths[body]
    spilled = grid.codes[body, width:].any(axis=1)
    # A footnote may well hold commas, but no numbers between them.
    for at in body[spilled][:1000]:
        if any(is_number(cell) or is_date(cell) for cell in grid.row(at)):
            raise HistoryError(
                f"Row {at + 1} has {grid.lengths[at]} fields, but the header has {width}: "
                f"{quoted(map(label, grid.row(at)[: grid.lengths[at]]))}. "
                "Put quotes around values that hold the separator."
            )
    named = int(np.flatnonzero(grid.codes[header])[-1]) + 1
    short = (lengths < named) & (lengths > 1)
    if short.any():
        notes.append(
            f"{counted(short.sum(), 'row')} had fewer fields than the header, from row "
            f"{body[short][0] + 1}; the last cells were taken to be blank."
        )


def _unique_names(cells: list[Any], notes: list[str]) -> list[str]:
    names: dict[str, None] = {}
    copies: Counter[str] = Counter()
    for at, cell in enumerate(cells):
        base = name = label(cell) or f"{UNNAMED}{at}"
        while name in names:
            copies[base] += 1
            name = Numbered(f"{base} ({copies[base] + 1})")
        names[name] = None
    if copies:
        notes.append(f'Repeated column names were numbered, as in "name (2)": {quoted(copies)}.')
    return list(names)
