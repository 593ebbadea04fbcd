"""Look through a zipped workbook's XML before any sheet is built.

A few kilobytes can describe billions of cells. The scan also finds the cells that hold an error,
or a formula that was never computed, which would otherwise pass for empty.
"""

import io
import posixpath
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from xml.etree import ElementTree
from xml.parsers import expat

from scctrl.base.errors import HistoryError
from scctrl.io.history.cells import ERROR, UNCOMPUTED
from scctrl.io.history.places import about

MAX_CELLS = 20_000_000
MAX_UNPACKED_BYTES = 500_000_000
_CELLS_ALWAYS_BUILT, _MOST_CELLS_PER_VALUE = 1_000_000, 50
_OPEN_CELL = rb"<(?:\w+:)?c\b([^>]*)(?<!/)>"
_FILLED_CELL = re.compile(rb"<(?:\w+:)?c\s(?:[^>]*\s)?r=.([A-Z]+)(\d+)[^>]*(?<!/)><(?!/)")
_ERROR_CELL = re.compile(rb"<(?:\w+:)?c\b([^>]*\st=.e[\"'][^>]*)>")
_FORMULA_CELL = re.compile(
    _OPEN_CELL
    + rb"\s*<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</[^>]*>)\s*(?:<(?:\w+:)?v\b[^>]*>([^<]*))?"
)
_SHARED_TEXT_CELL = re.compile(rb"\st=.s[\"'][^>]*>\s*<(?:\w+:)?v>(\d+)")
_BARE_CELL = re.compile(rb"<(?:\w+:)?c(?=[\s>/])(?![^>]*\sr=)")
_ROW_OR_CELL = re.compile(rb"<(?:\w+:)?(row|c)(?=[\s>/])([^>]*)")
_ROW_NUMBER = re.compile(rb"\sr=.(\d+)")
_REFERENCE = re.compile(rb"\sr=.([A-Z]+)(\d+)")


@dataclass
class Scan:
    """What a sheet holds. `marks` are by row and column, from 0."""

    height: int = 0
    width: int = 0
    values: int = 0
    text_bytes: int = 0
    lowest: tuple[int, int] = (0, 0)
    rightmost: tuple[int, int] = (0, 0)
    marks: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)

    def add(self, row: int, column: int, values: int = 1) -> None:
        self.values += values
        if row >= self.height:
            self.height, self.lowest = row + 1, (row, column)
        if column >= self.width:
            self.width, self.rightmost = column + 1, (row, column)

    def check(self) -> None:
        cells = self.height * self.width
        if cells > max(_CELLS_ALWAYS_BUILT, _MOST_CELLS_PER_VALUE * self.values):
            far = " and ".join(
                dict.fromkeys(cell_name(*at) for at in (self.lowest, self.rightmost))
            )
            raise HistoryError(
                f"Its {self.values:,} values are spread over {cells:,} cells, as far as {far}. "
                "Delete any stray cell there, and save the workbook."
            )
        if max(cells, self.values) > MAX_CELLS or self.text_bytes > MAX_UNPACKED_BYTES:
            raise HistoryError(
                f"It is over the limit of {MAX_CELLS:,} cells or {MAX_UNPACKED_BYTES // 10**6} MB "
                "of text for a sheet. Save it as CSV or Parquet."
            )


def cell_name(row: int, column: int) -> str:
    letters, left = "", int(column) + 1
    while left:
        left, digit = divmod(left - 1, 26)
        letters = chr(ord("A") + digit) + letters
    return f"{letters}{row + 1}"


def scan_book(content: bytes) -> Callable[[str], Scan]:
    """Give a function from a sheet's name to its scan, which refuses a sheet that is too large."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    if (size := sum(entry.file_size for entry in archive.infolist())) > MAX_UNPACKED_BYTES:
        raise HistoryError(
            f"Unpacked, the workbook has {size / 1e6:,.0f} MB, which is over the limit of "
            f"{MAX_UNPACKED_BYTES // 10**6} MB. Save it as CSV or Parquet."
        )
    if "content.xml" in archive.namelist():  # all its sheets are built as soon as it is opened
        return _OdsScanner(archive).scans.__getitem__
    if "xl/workbook.xml" in archive.namelist():
        return _XlsxScanner(archive).scan
    return lambda _: Scan()


class _XlsxScanner:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive, book = archive, ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
        self._paths = {
            sheet.get("name"): posixpath.normpath(targets[value])[1:]
            for sheet in book.iterfind(".//{*}sheet")
            for key, value in sheet.items()
            if key.endswith("}id")
        }
        settings = book.find("{*}calcPr")
        self._awaits_computing = settings is not None and settings.get("fullCalcOnLoad") in (
            "1",
            "true",
        )
        shared = [name for name in archive.namelist() if name.lower() == "xl/sharedstrings.xml"]
        self._text_sizes = [
            len(text)
            for name in shared
            for piece in self._pieces(name, b"si>")
            for text in re.split(rb"</(?:\w+:)?si>|<(?:\w+:)?si/>", piece)[:-1]
        ]

    def scan(self, name: str) -> Scan:
        scan = Scan()
        results: dict[tuple[int, int], bytes] = {}
        for piece in _with_references(self._pieces(self._paths[name], b"row>")):
            cells = _FILLED_CELL.findall(
                re.sub(rb">\s+<", b"><", piece) if b"\n " in piece else piece
            )
            for letters, row in dict(cells).items():  # each column's last
                scan.add(*_place(letters, row), 0)
            scan.values += len(cells)
            for index, count in Counter(_SHARED_TEXT_CELL.findall(piece)).items():
                scan.text_bytes += count * sum(self._text_sizes[int(index) : int(index) + 1])
            if b"f>" in piece:
                for attributes, value in _FORMULA_CELL.findall(piece):
                    is_empty_text = re.search(rb"\st=.str", attributes) and not value
                    results |= {} if is_empty_text else dict.fromkeys(_places(attributes), value)
            if re.search(rb"t=.e[\"']", piece):
                for attributes in _ERROR_CELL.findall(piece):
                    scan.marks |= dict.fromkeys(_places(attributes), ERROR)
        # Libraries that cannot compute write a zero for every formula, and ask Excel to do it.
        stand_ins = self._awaits_computing and set(results.values()) <= {b"0", b""}
        scan.marks |= {
            place: UNCOMPUTED for place, value in results.items() if stand_ins or not value
        }
        scan.check()
        return scan

    def _pieces(self, path: str, closing: bytes) -> Iterator[bytes]:
        """A part's XML, cut only after such closing tags."""
        with self._archive.open(path) as file:
            held = b""
            while fresh := file.read(2**23):
                ends = [
                    end.end() for end in re.finditer(rb"</(?:\w+:)?" + closing, fresh[-(2**20) :])
                ]
                if not ends:
                    held += fresh
                    continue
                cut = max(len(fresh) - 2**20, 0) + ends[-1]
                yield held + fresh[:cut]
                held = fresh[cut:]
            yield held


def _with_references(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """A row or a cell need not say where it is; it then follows the one before."""
    row = column = -1

    def placed(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        if tag[1] == b"row":
            number = _ROW_NUMBER.search(tag[2])
            row, column = int(number[1]) - 1 if number else row + 1, -1
        elif stated := _places(tag[2]):
            row, column = stated[0]
        else:
            column += 1
            opening = tag[0][: tag.start(2) - tag.start()]
            return opening + f' r="{cell_name(row, column)}"'.encode() + tag[2]
        return tag[0]

    for piece in pieces:
        if _BARE_CELL.search(piece):
            yield _ROW_OR_CELL.sub(placed, piece)
        else:
            row = max([row, *(place[0] for place in _places(piece[-(2**16) :]))])
            yield piece


def _places(attributes: bytes) -> list[tuple[int, int]]:
    return [_place(*reference) for reference in _REFERENCE.findall(attributes)]


def _place(letters: bytes, row: bytes) -> tuple[int, int]:
    return int(row) - 1, _column(letters)


@lru_cache(maxsize=1024)
def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


class _OdsScanner:
    """Rows and cells say how often they repeat, so their places must be counted out."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.scans: dict[str, Scan] = {}
        self._scan, self._row, self._column = Scan(), 0, 0
        self._rows = self._copies = 0
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.CharacterDataHandler = self._start, self._text
        with archive.open("content.xml") as file:
            parser.ParseFile(file)
        for name, scan in self.scans.items():
            with about(f'sheet "{name}"'):
                scan.check()

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "text:p":  # a formula whose result is empty text has no value either
            place = self._row, self._column - 1
            if self._scan.marks.get(place) == UNCOMPUTED:
                del self._scan.marks[place]
        elif tag == "table:table":
            self._scan = self.scans[attributes.get("table:name", "")] = Scan()
            self._row = self._rows = 0
        elif tag == "table:table-row":
            self._row, self._column = self._row + self._rows, 0
            self._rows = int(attributes.get("table:number-rows-repeated", 1))
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self._cell(attributes)

    def _cell(self, attributes: dict[str, str]) -> None:
        row, column, scan = self._row, self._column, self._scan
        columns = int(attributes.get("table:number-columns-repeated", 1))
        self._column, self._copies = column + columns, self._rows * columns
        has_value = "office:value-type" in attributes or "office:value" in attributes
        if has_value or "table:formula" in attributes:
            scan.add(row + self._rows - 1, self._column - 1, self._copies)
        if (spanned := int(attributes.get("table:number-rows-spanned", 1))) > 1:
            wide = int(attributes.get("table:number-columns-spanned", 1))
            scan.merged.append((row, column, row + spanned - 1, column + wide - 1))
        is_error = attributes.get("calcext:value-type") == "error"
        if (
            is_error or ("table:formula" in attributes and not has_value)
        ) and scan.values <= MAX_CELLS:
            places = ((row + r, column + c) for r in range(self._rows) for c in range(columns))
            scan.marks |= dict.fromkeys(places, ERROR if is_error else UNCOMPUTED)

    def _text(self, text: str) -> None:
        self._scan.text_bytes += len(text.strip()) * self._copies
