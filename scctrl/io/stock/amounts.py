"""Read an export's numbers so that a bad cell spoils only itself."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from scctrl.base.checks import Array, Mask
from scctrl.io.history.cells import distinct, is_blank, sample
from scctrl.io.history.numbers import detect_decimal, is_number, parse_numbers, readings
from scctrl.io.questions import UnclearError
from scctrl.io.stock.export import Export
from scctrl.io.stock.headings import key_rank

_PIECES = re.compile(r"(?<=\d) ?(ea|each|pcs?|pieces?|units?|st|stk)\.?$", re.IGNORECASE)
_SAMPLED = 200


class Cells(NamedTuple):
    """`numbers` is NaN where there is none. `unreadable` cells hold something else."""

    numbers: Array
    unreadable: Mask


class Amounts:
    """The columns of an export as numbers, each read once. Rows are those of its frame."""

    def __init__(self, export: Export) -> None:
        self._export, self._decimal = export, export.options.decimal
        self._read: dict[str, Cells] = {}

    def has_numbers(self, column: str) -> bool:
        cells = self._export.frame[column]
        if cells.dtype.kind in "iufbM":
            return cells.dtype.kind in "iuf" and bool(cells.notna().any())
        likely = sample(cells, _SAMPLED)
        return any(is_number(_bare(cell)) for cell in likely) or any(
            is_number(_bare(cell)) for cell in distinct(cells)[1][:_SAMPLED]
        )

    def are_yes_or_no(self, column: str) -> bool:
        numbers = np.nan_to_num(self[column])
        return bool(numbers.any() and np.isin(numbers, (0, 1)).all())

    def cells(self, column: str) -> Cells:
        if column not in self._read:
            self._read[column] = self._parsed(self._export.frame[column])
        return self._read[column]

    def __getitem__(self, column: str) -> Array:
        return self.cells(column).numbers

    def have_figure(self, columns: Sequence[str]) -> Mask:
        """By row, whether any of the columns holds a number."""
        return np.asarray(np.any([~np.isnan(self[name]) for name in columns], axis=0))

    def total(self, columns: Sequence[str]) -> Array:
        """By row; a cell without a number adds nothing."""
        return sum((np.nan_to_num(self[c]) for c in columns), np.zeros(len(self._export.frame)))

    def _parsed(self, column: pd.Series) -> Cells:
        if column.dtype.kind in "iuf":
            numbers = column.to_numpy(dtype=float, na_value=np.nan)
            return Cells(np.where(np.isinf(numbers), np.nan, numbers), np.isinf(numbers))
        codes, values = distinct(column)
        values = list(map(_bare, values))
        column = pd.Series(np.fromiter(values, object)[codes], column.index, object, column.name)
        point, comma = np.array(list(map(readings, values)), float).T
        decimal = self._decimal
        if decimal is None and not np.array_equal(point, comma, equal_nan=True):
            decimal = detect_decimal(column)
            if decimal is None and (np.abs(point - comma) > 0).any():
                decimal = self._decimal_of_table(column)
        if decimal is None:
            numbers = np.where(np.isnan(point), comma, point)
        else:
            numbers = comma if decimal == "," else point
        # A spreadsheet's error hides a number, where "n/a" says that there is none.
        is_empty = np.array([is_blank(v) and not str(v).startswith("#") for v in values])
        return Cells(numbers[codes], (np.isnan(numbers) & ~is_empty)[codes])

    def _decimal_of_table(self, column: pd.Series) -> str | None:
        """What other columns prove, such as prices; or else the answer to a question."""
        frame = self._export.frame
        figures = [c for c in frame if all(map(is_number, sample(frame[c], _SAMPLED)))]
        proven = {detect_decimal(frame[c]) for c in figures if key_rank(c) is None} - {None}
        if len(proven) == 1:
            return proven.pop()
        try:
            parse_numbers(column[column.map(is_number)], None)
        except UnclearError as doubt:
            (self._decimal,) = self._export.ask(str(doubt), doubt.keyword, doubt.guess)
        return self._decimal


def _bare(cell: object) -> object:
    return _PIECES.sub("", cell) if isinstance(cell, str) and cell[-1:] > "9" else cell
