"""Choose a workbook's sheets, and read their cells."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Protocol

import pandas as pd

from scctrl.base.errors import HistoryError, NoRowsError, SeveralSheetsError
from scctrl.base.wording import counted
from scctrl.io.history.cells import ERROR
from scctrl.io.history.grid import Grid
from scctrl.io.history.header import to_table
from scctrl.io.history.names import find, matches, measure
from scctrl.io.history.options import Columns, as_tuple, quoted
from scctrl.io.history.places import about
from scctrl.io.history.sheet_scan import Scan, cell_name, scan_book

OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
# The files that have a flag of their own for the sheet.
_SHEET_FLAGS = {"stock": "--stock-sheet", "open_orders": "--open-sheet"}
Rows = list[list[Any]]
# First row, first column, last row and last column, from 0.
Merged = list[tuple[int, int, int, int]]


class _Book(Protocol):
    visible: dict[str, bool]

    def cells(self, name: str) -> tuple[Rows, Merged]: ...


def read_workbook(
    content: bytes, sheet: Columns | None, role: str
) -> list[tuple[str | None, pd.DataFrame, list[str]]]:
    with _opening():
        book: _Book = (
            _OldBook(content) if content.startswith(OLD_WORKBOOK) else _ZippedBook(content)
        )
    names, wanted = list(book.visible), as_tuple(sheet)
    if role not in ("sales", *_SHEET_FLAGS):  # --sheet was said of the sales file
        own = tuple(name for name in names if measure(name) == (role, True))
        wanted = own if len(own) == 1 else wanted if len(names) > 1 else ()
    everything = [str(name).lower() for name in wanted] == ["all"] and not matches("all", names)
    by_name = bool(wanted) and not everything
    if by_name:
        chosen = [find(name, names, _SHEET_FLAGS.get(role, "--sheet"), "sheet") for name in wanted]
    else:
        chosen = [name for name in names if book.visible[name]]
    grids = {}
    for name in chosen:
        with about(f'sheet "{name}"'), _opening():
            grids[name] = Grid.from_rows(_unmerged(*book.cells(name)))
    tables: list[tuple[str | None, pd.DataFrame, list[str]]] = []
    for name, grid in (grids if by_name else _with_data(grids, everything)).items():
        notes = _about_errors(grid)
        with about(f'sheet "{name}"'):
            tables.append((name, to_table(grid, notes, role), notes))
    return tables


def _with_data(grids: dict[str, Grid], everything: bool) -> dict[str, Grid]:
    """A cover sheet or a page of notes is no candidate."""
    filled = {name: grid for name, grid in grids.items() if grid.codes.any(axis=1).sum() > 1}
    tabular = {name: grid for name, grid in filled.items() if grid.codes.any(axis=0).sum() > 1}
    chosen = filled if everything else tabular or filled
    if not chosen:
        raise NoRowsError("The workbook has no rows of data.")
    if len(chosen) > 1 and not everything:
        error = SeveralSheetsError(
            f"The workbook has several sheets: {quoted(chosen)}. "
            "Choose with --sheet NAME, or read them all with --sheet all."
        )
        error.sheets = tuple(chosen)
        raise error
    return chosen


def _about_errors(grid: Grid) -> list[str]:
    rows, columns = (grid.values == ERROR)[grid.codes].nonzero()
    if not len(rows):
        return []
    first = cell_name(rows[0], columns[0])
    return [f"{counted(len(rows), 'spreadsheet error')}, from cell {first}: unknown, and not zero."]


def _unmerged(rows: Rows, merged: Merged) -> Rows:
    # True and 1.0 are the same dictionary key, so they would share a code.
    rows = [[str(cell) if isinstance(cell, bool) else cell for cell in row] for row in rows]
    for top, left, bottom, right in merged:
        # A label merged downwards holds for each of its rows; a quantity counts once.
        if left == right and top < len(rows) and left < len(rows[top]):
            value = rows[top][left]
            if left == 0 or not isinstance(value, int | float):
                for row in rows[top + 1 : bottom + 1]:
                    row[left] = value
    return rows


@contextmanager
def _opening() -> Iterator[None]:
    try:
        yield
    except (HistoryError, MemoryError):
        raise
    except Exception as error:  # a damaged file makes the parsers raise nearly anything
        raise HistoryError(
            f"The workbook cannot be opened ({error}). Save it again as xlsx or CSV."
        ) from None


class _ZippedBook:
    """xlsx and ods. Calamine builds a sheet up to its last cell, and drops its errors."""

    def __init__(self, content: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetVisibleEnum

        self._scan = scan_book(content)
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = self._book.sheets_metadata
        self.visible = {each.name: each.visible == SheetVisibleEnum.Visible for each in sheets}

    def cells(self, name: str) -> tuple[Rows, Merged]:
        scan = self._scan(name)
        sheet = self._book.get_sheet_by_name(name)
        rows: Rows = sheet.to_python(skip_empty_area=False)
        for (row, column), mark in scan.marks.items():
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = mark
        width = max(map(len, rows), default=0)
        merged = [(*first, *last) for first, last in sheet.merged_cell_ranges or ()]
        return [row + [""] * (width - len(row)) for row in rows], merged + scan.merged


class _OldBook:
    """xls, through xlrd, which keeps its errors and builds only the cells that exist."""

    def __init__(self, content: bytes) -> None:
        import xlrd

        options = {"ragged_rows": True, "formatting_info": True, "logfile": io.StringIO()}
        self._book = xlrd.open_workbook(file_contents=content, **options)
        self.visible = {sheet.name: not sheet.visibility for sheet in self._book.sheets()}

    def cells(self, name: str) -> tuple[Rows, Merged]:
        sheet, scan = self._book.sheet_by_name(name), Scan()
        rows = [list(map(self._value, sheet.row(at))) for at in range(sheet.nrows)]
        for at, row in enumerate(rows):
            while row and row[-1] == "":
                row.pop()
            if row:
                scan.add(at, len(row) - 1, len(row) - row.count(""))
        scan.check()
        merged = [(top, left, end - 1, beyond - 1) for top, end, left, beyond in sheet.merged_cells]
        return [row + [""] * (scan.width - len(row)) for row in rows[: scan.height]], merged

    def _value(self, cell: Any) -> Any:
        import xlrd

        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, self._book.datemode)
            return moment if cell.value >= 1 else moment.time()
        special = {xlrd.XL_CELL_ERROR: ERROR, xlrd.XL_CELL_BOOLEAN: bool(cell.value)}
        return special.get(cell.ctype, cell.value)
