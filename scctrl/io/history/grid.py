"""A sheet of cells, before anything is known about them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scctrl.base.errors import HistoryError
from scctrl.io.history.cells import clean

MAX_CELLS = 100_000_000


@dataclass(frozen=True)
class Grid:
    """Cells as codes into their distinct cleaned values. Code 0 is an empty cell.

    `lengths` holds the number of fields in each row, which differs only in text files.
    """

    codes: NDArray[np.int32]
    values: NDArray[np.object_]
    lengths: NDArray[np.intp]

    @classmethod
    def from_rows(cls, rows: Iterable[Sequence[Any]]) -> "Grid":
        known: defaultdict[Any, int] = defaultdict(count(1).__next__, {"": 0})
        sizes: list[int] = []

        def measured(row: Sequence[Any]) -> Sequence[Any]:
            sizes.append(len(row))
            return row

        # Row by row: lists that are held in batches keep the garbage collector busy.
        cells = chain.from_iterable(map(measured, rows))
        flat = np.fromiter(map(known.__getitem__, cells), np.int32)
        lengths = np.array(sizes, np.intp)
        width = int(lengths.max(initial=0))
        if len(lengths) * width > MAX_CELLS:
            raise HistoryError(
                f"{len(lengths):,} rows of up to {width:,} columns are over the limit of "
                f"{MAX_CELLS:,} cells. Split the file, or save it as Parquet."
            )
        values = np.fromiter(map(clean, known), object, len(known))
        codes = np.zeros((len(lengths), width), np.int32)
        codes[np.arange(width) < lengths[:, None]] = flat
        codes[np.array([value is None for value in values])[codes]] = 0
        return cls(codes, values, lengths)

    def row(self, at: int) -> list[Any]:
        return self.values[self.codes[at]].tolist()
