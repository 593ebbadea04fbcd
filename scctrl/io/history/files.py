"""Open a file of any supported kind, and give its tables."""

from pathlib import Path

import pandas as pd

from scctrl.base.errors import HistoryError, suggest
from scctrl.io.history.decoding import to_utf8
from scctrl.io.history.delimited import read_delimited
from scctrl.io.history.header import to_table
from scctrl.io.history.options import Columns
from scctrl.io.history.packed import ZIP, is_packed, unpacked
from scctrl.io.history.parquet import is_parquet, read_parquet
from scctrl.io.history.places import about
from scctrl.io.history.workbook import OLD_WORKBOOK, read_workbook

MAX_TEXT_BYTES = 250_000_000
MAX_WORKBOOK_BYTES = 50_000_000

Table = tuple[str | None, pd.DataFrame, list[str]]


def read_tables(path: Path, sheet: Columns | None, encoding: str | None, role: str) -> list[Table]:
    """Give (sheet name, table, notes) for each table. A table's index is its row numbers."""
    try:
        if is_parquet(path):
            return [(None, read_parquet(path), [])]
        with path.open("rb") as file:
            _check_size(path.stat().st_size, MAX_TEXT_BYTES, "files")
            content = file.read(MAX_TEXT_BYTES + 1)
            _check_size(len(content), MAX_TEXT_BYTES, "files")  # a pipe has no size
    except FileNotFoundError:
        nearby = [other.name for other in path.parent.glob("*")]
        raise HistoryError(f"There is no such file.{suggest(path.name, nearby, 0.75)}") from None
    except OSError as error:
        raise HistoryError(f"The file cannot be read: {error.strerror or error}.") from None
    if not is_packed(content):
        return _tables_in(content, sheet, encoding, role)
    tables: list[Table] = []
    for name, inner in unpacked(content, sheet, MAX_TEXT_BYTES).items():
        with about(name):
            own = _tables_in(inner, None if name else sheet, encoding, role)
        tables += [(name or own_name, table, notes) for own_name, table, notes in own]
    return tables


def _tables_in(
    content: bytes, sheet: Columns | None, encoding: str | None, role: str
) -> list[Table]:
    # The content decides: exports often have the wrong extension.
    if content.startswith((ZIP, OLD_WORKBOOK)):
        _check_size(len(content), MAX_WORKBOOK_BYTES, "workbooks")
        return read_workbook(content, sheet, role)
    notes: list[str] = []
    grid = read_delimited(to_utf8(content, encoding, notes))
    return [(None, to_table(grid, notes, role), notes)]


def _check_size(size: int, limit: int, kind: str) -> None:
    if size > limit:
        raise HistoryError(
            f"At {size / 1e6:,.0f} MB the file is over the limit of {limit / 1e6:,.0f} MB for "
            f"{kind}. Split it by item, or save it as Parquet."
        )
