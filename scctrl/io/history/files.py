"""Open a file of any supported kind, and give its tables."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from scctrl.base.errors import HistoryError, suggest
from scctrl.io.history.decoding import to_utf8
from scctrl.io.history.delimited import read_delimited
from scctrl.io.history.grid import Grid
from scctrl.io.history.header import to_table
from scctrl.io.history.names import find, matches, measure
from scctrl.io.history.options import Columns, listed, quoted

MAX_TEXT_BYTES = 250_000_000
MAX_WORKBOOK_BYTES = 50_000_000
MAX_PARQUET_ROWS = 20_000_000

Table = tuple[str | None, pd.DataFrame, list[str]]


@contextmanager
def about(where: object) -> Iterator[None]:
    """Start the message of any HistoryError with the place that it is about."""
    try:
        yield
    except HistoryError as error:
        raise (HistoryError(f"{where}: {error}") if where else error) from None


def read_tables(path: Path, sheet: Columns | None, encoding: str | None, role: str) -> list[Table]:
    """Give (sheet name, table, notes) for each table. A table's index is its row numbers."""
    try:
        if path.is_dir():
            return [(None, _read_parquet(path), [])]
        with path.open("rb") as file:
            start = file.read(4)
            # The content decides: exports often have the wrong extension.
            if start == b"PAR1" and path.suffix.lower() not in (".csv", ".tsv", ".txt"):
                return [(None, _read_parquet(path), [])]
            if start in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
                _check_size(path.stat().st_size, MAX_WORKBOOK_BYTES, "workbooks")
                file.seek(0)
                return _read_workbook(file, sheet, role)
            _check_size(path.stat().st_size, MAX_TEXT_BYTES, "text files")
            raw = start + file.read(MAX_TEXT_BYTES)
            _check_size(len(raw), MAX_TEXT_BYTES, "text files")  # a pipe has no size
    except FileNotFoundError:
        nearby = [other.name for other in path.parent.glob("*")]
        raise HistoryError(f"There is no such file.{suggest(path.name, nearby, 0.75)}") from None
    except OSError as error:
        raise HistoryError(f"The file cannot be read: {error.strerror or error}.") from None
    notes: list[str] = []
    return [(None, to_table(read_delimited(to_utf8(raw, encoding, notes)), notes), notes)]


def _check_size(size: int, limit: int, kind: str) -> None:
    if size > limit:
        raise HistoryError(
            f"At {size / 1e6:,.0f} MB the file is over the limit of {limit / 1e6:,.0f} MB for "
            f"{kind}. Split it by item, or save it as Parquet."
        )


def _read_workbook(file: Any, sheet: Columns | None, role: str) -> list[Table]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(file)
        wanted = listed(sheet)
        if role != "sales":  # --sheet was said of the sales file
            own = tuple(name for name in book.sheet_names if measure(name) == (role, True))
            wanted = own if len(own) == 1 else wanted if len(book.sheet_names) > 1 else ()
        everything = [str(name).lower() for name in wanted] == ["all"]
        if wanted and (not everything or matches("all", book.sheet_names)):
            names = [find(name, book.sheet_names, "--sheet", "sheet") for name in wanted]
        else:
            names = [
                meta.name
                for meta in book.sheets_metadata
                if meta.visible == SheetVisibleEnum.Visible
            ]
        sheets = {name: book.get_sheet_by_name(name) for name in names}
    except CalamineError as error:
        raise HistoryError(
            f"The workbook cannot be opened ({error}). Save it again as xlsx or CSV."
        ) from None
    if everything or not wanted:
        # A cover sheet or a page of notes is no candidate.
        tabular = {name: s for name, s in sheets.items() if s.height > 1 and s.width > 1}
        filled = {name: s for name, s in sheets.items() if s.height > 1}
        chosen = filled if everything else tabular or filled
        if not chosen:
            raise HistoryError("The workbook has no rows of data.")
        if len(chosen) > 1 and not wanted:
            raise HistoryError(
                f"The workbook has several sheets: {quoted(chosen)}. "
                "Choose with --sheet NAME, or read them all with --sheet all."
            )
        sheets = chosen
    tables: list[Table] = []
    for name, cells in sheets.items():
        notes: list[str] = []
        with about(f'sheet "{name}"'):
            tables.append((name, to_table(Grid.from_rows(_rows(cells)), notes), notes))
    return tables


def _rows(sheet: Any) -> list[list[Any]]:
    # True and 1.0 are the same dictionary key, so they would share a code.
    rows = [
        [str(cell) if isinstance(cell, bool) else cell for cell in row]
        for row in sheet.to_python(skip_empty_area=False)
    ]
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        # A label merged downwards holds for each of its rows; a quantity counts once.
        if left == right and top < len(rows) and left < len(rows[top]):
            value = rows[top][left]
            if left == 0 or not isinstance(value, int | float):
                for row in rows[top + 1 : bottom + 1]:
                    row[left] = value
    return rows


def open_parquet(path: Path) -> Any:
    """Open a Parquet file or folder as a pyarrow dataset, with partition keys as text."""
    try:
        import pyarrow as pa
        import pyarrow.dataset as ds
    except ImportError:
        raise HistoryError(
            'Reading Parquet files and folders needs pyarrow: pip install "scctrl[parquet]".'
        ) from None
    files = ds.dataset(path, format="parquet").files
    if not files:
        raise HistoryError("The folder holds no Parquet files.")
    folders = Path(files[0]).parent.parts[len(path.parts) :]
    # Left to itself, pyarrow reads the folder sku=007 as the number 7.
    keys = pa.schema([(name.partition("=")[0], pa.string()) for name in folders if "=" in name])
    return ds.dataset(path, format="parquet", partitioning=ds.partitioning(keys, flavor="hive"))


def _read_parquet(path: Path) -> pd.DataFrame:
    try:
        dataset = open_parquet(path.resolve())
        if (rows := dataset.count_rows()) > MAX_PARQUET_ROWS:
            raise HistoryError(
                f"{rows:,} rows are over the limit of {MAX_PARQUET_ROWS:,} for reading Parquet "
                "at once. Split the data by item."
            )
        frame = dataset.to_table().to_pandas(date_as_object=False, integer_object_nulls=True)
    except HistoryError:
        raise
    except (ValueError, TypeError, NotImplementedError) as error:
        raise HistoryError(f"This cannot be read as Parquet: {error}") from None
    named = [name for name in frame.index.names if name and name not in frame.columns]
    if named or isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex):
        frame = frame.reset_index(named or None)
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1)).rename(columns=str)
