"""Write rows of results as CSV, xlsx or Parquet, a part at a time."""

import codecs
import csv
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scctrl.base.errors import ScctrlError
from scctrl.io.atomic import replacing

_XLSX_ROWS = 1_048_575
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
# A file is gone over in blocks, so that memory does not grow with it.
_BLOCK_BYTES = 2**20


def check_format(path: Path) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise ScctrlError(f"The output must end in .csv, .xlsx or .parquet; got {path.name}.")
    if path.suffix.lower() == ".parquet" and not find_spec("pyarrow"):
        raise ScctrlError('Writing Parquet needs pyarrow: pip install "scctrl[parquet]".')


def write_rows(path: Path, parts: Iterable[pd.DataFrame], count: int) -> None:
    if path.suffix.lower() == ".xlsx" and count > _XLSX_ROWS:
        raise ScctrlError(f"A sheet cannot hold {count:,} rows. Write .csv or .parquet.")
    with replacing(path) as temporary:
        _WRITERS[path.suffix.lower()](temporary, parts)


def _cells(parts: Iterable[pd.DataFrame]) -> Iterator[list[Any]]:
    """The header, then each row, with None for a blank."""
    for number, part in enumerate(parts):
        if not number:
            yield list(part.columns)
        for row in part.itertuples(index=False, name=None):
            yield list(map(_plain, row))


def _plain(cell: object) -> object:
    """A nullable column gives numpy's numbers and booleans, and NA, which has no truth value."""
    if cell is pd.NA or cell != cell:
        return None
    return cell.item() if isinstance(cell, (np.bool_, np.number)) else cell


def _write_csv(path: Path, parts: Iterable[pd.DataFrame]) -> None:
    def inert(cell: Any) -> Any:
        # A CSV has no types, so only an apostrophe keeps a spreadsheet from running such text.
        risky = isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)
        if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
            return int(cell)  # an order of 12, not 12.0
        return f"'{cell}" if risky else cell

    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(map(inert, row) for row in _cells(parts))
    _mark_as_utf8(path)


def _mark_as_utf8(path: Path) -> None:
    """Excel needs a byte-order mark beyond ASCII. Programs may trip on one, so ASCII gets none."""
    with path.open("r+b") as file:
        read = partial(file.read, _BLOCK_BYTES)
        if all(block.isascii() for block in iter(read, b"")):
            return
        file.seek(0)
        carried = codecs.BOM_UTF8
        for block in iter(read, b""):
            shifted = carried + block
            file.seek(file.tell() - len(block))
            file.write(shifted[: len(block)])
            carried = shifted[len(block) :]
        file.write(carried)


def _write_xlsx(path: Path, parts: Iterable[pd.DataFrame]) -> None:
    import xlsxwriter

    options = {"constant_memory": True}
    with (
        _as_os_error(xlsxwriter.exceptions.FileCreateError),
        xlsxwriter.Workbook(path, options) as book,
    ):
        sheet, bold = book.add_worksheet("scctrl"), book.add_format({"bold": True})
        sheet.freeze_panes(1, 1)
        for r, row in enumerate(_cells(parts)):
            for c, cell in enumerate(row):
                if not r:
                    sheet.set_column(c, c, max(len(cell) + 2, 12 if c else 24))
                if isinstance(cell, bool):
                    sheet.write_boolean(r, c, cell)
                elif isinstance(cell, int | float) and math.isfinite(cell):
                    sheet.write_number(r, c, cell)
                elif cell not in (None, ""):
                    sheet.write_string(r, c, str(cell), None if r else bold)


@contextmanager
def _as_os_error(wrapper: type[Exception]) -> Iterator[None]:
    """xlsxwriter wraps a full disk in an error of its own, which would end in a traceback."""
    try:
        yield
    except wrapper as error:
        raise error.args[0] from None


def _write_parquet(path: Path, parts: Iterable[pd.DataFrame]) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    tables = (pa.Table.from_pandas(_typed(part), preserve_index=False) for part in parts)
    first = next(tables)
    with pq.ParquetWriter(path, first.schema) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table.cast(first.schema))


def _typed(part: pd.DataFrame) -> pd.DataFrame:
    """A Parquet column has one type. Where the cells are of several, or all blank, it is text."""
    untyped = [
        name
        for name, column in part.items()
        if column.dtype == object
        and pd.api.types.infer_dtype(column.dropna()) in ("empty", "mixed", "mixed-integer")
    ]
    return part.assign(**{name: part[name].map(str, "ignore").astype("string") for name in untyped})


_WRITERS = {".csv": _write_csv, ".xlsx": _write_xlsx, ".parquet": _write_parquet}
