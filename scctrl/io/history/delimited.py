"""Split CSV and TSV text into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from scctrl.base.errors import HistoryError
from scctrl.io.history.grid import Grid
from scctrl.io.history.numbers import is_number

# In order of preference: a comma is the likeliest to be part of a value.
_SEPARATORS = "\t;|,"


def read_delimited(text: bytes) -> Grid:
    """Split UTF-8 text, whose separator is detected."""
    text = text.rstrip(b"\x1a")
    if text.startswith(b"```"):
        text = re.sub(rb"(?m)^```\w*", b"", text)
    if declared := re.match(rb'(?i)"?sep=([ -~\t])"?(?=[\r\n])', text):
        separator, text = declared[1].decode(), text[declared.end() :]
    else:
        separator = _separator([line for line in islice(_lines(text), 300) if line.strip()])
    for strict in (True, False):
        rows = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True, strict=strict)
        try:
            grid = Grid.from_rows(rows)
        except csv.Error:
            continue
        # A stray quote is harmless unless it swallows the following rows.
        if strict or rows.line_num == len(grid.lengths):
            return grid
    odd = (at for at, line in enumerate(_lines(text), 1) if line.count('"') % 2)
    if line := next(odd, None):
        raise HistoryError(f"Line {line} opens a quote that is not closed. Close or remove it.")
    raise HistoryError(f"Line {rows.line_num} cannot be split into fields. Is this a CSV file?")


def _lines(text: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(text), encoding="utf-8", newline="")


def _separator(lines: list[str]) -> str:
    lone_name = bool(lines) and not set(lines[0]) & set(_SEPARATORS)
    if lone_name and all(is_number(line.strip()) for line in lines[1:]):
        return ";"  # one column, whose commas are decimal
    bare = [re.sub(r'"[^"]*"', "", line) for line in lines]

    def agreeing(separator: str) -> int:
        counts = Counter(line.count(separator) for line in bare if separator in line)
        return max(counts.values(), default=0)

    best = max(_SEPARATORS, key=agreeing)
    return best if agreeing(best) else ","
