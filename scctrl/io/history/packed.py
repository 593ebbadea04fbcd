"""Unpack a gzip file or a zip archive, up to a limit."""

import gzip
import io
import zipfile
import zlib
from pathlib import PurePosixPath

from scctrl.base.errors import HistoryError
from scctrl.io.history import names
from scctrl.io.history.options import Columns, as_tuple, quoted

GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"
_PARTS_OF_WORKBOOKS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}
_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")


def is_packed(content: bytes) -> bool:
    """A workbook is a zip archive too."""
    if not content.startswith(ZIP):
        return content.startswith(GZIP)
    try:
        return _PARTS_OF_WORKBOOKS.isdisjoint(zipfile.ZipFile(io.BytesIO(content)).namelist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return False


def unpacked(content: bytes, sheet: Columns | None, limit: int) -> dict[str | None, bytes]:
    """The files in it: by name if there are several, among which `sheet` then chooses."""
    files: dict[str | None, bytes] = {}
    try:
        if content.startswith(GZIP):
            files[None] = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limit + 1)
        else:
            archive = zipfile.ZipFile(io.BytesIO(content))
            members = _tables_among(archive.namelist())
            for name in _chosen(members, sheet):
                with archive.open(name) as file:  # the size that it states may be false
                    room = limit + 1 - sum(map(len, files.values()))
                    files[name if len(members) > 1 else None] = file.read(room)
    except (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
        raise HistoryError(f"The file cannot be unpacked ({error}). Unpack it yourself.") from None
    if sum(map(len, files.values())) > limit:
        raise HistoryError(
            f"Unpacked, the file is over the limit of {limit / 1e6:,.0f} MB. "
            "Split it by item, or save it as Parquet."
        )
    return files


def _tables_among(members: list[str]) -> list[str]:
    files = [
        name
        for name in members
        if not name.endswith("/")
        and not any(part.startswith((".", "__MACOSX")) for part in PurePosixPath(name).parts)
    ]
    if not files:
        raise HistoryError("The archive holds no file.")
    tables = [name for name in files if name.lower().endswith(_TABLES)]
    return tables or files


def _chosen(members: list[str], sheet: Columns | None) -> list[str]:
    wanted = as_tuple(sheet)
    if len(members) == 1 or [str(name).lower() for name in wanted] == ["all"]:
        return members
    if not wanted:
        raise HistoryError(
            f"The archive holds several files: {quoted(members)}. "
            "Choose with --sheet NAME, or read them all with --sheet all."
        )
    return [names.find(name, members, "--sheet", "file") for name in wanted]
