"""What a job leaves behind, and the base of the results that show it."""

from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd

from scctrl.base.checks import Array
from scctrl.base.errors import ScctrlError
from scctrl.base.result import Result
from scctrl.series.panel import History

SKETCH, SKETCH_PERIODS = "_sketch", 104


@dataclass(frozen=True, eq=False)
class Outcome:
    """`rows` are ranked, and may be only the first of `count`; `history` has the featured ones."""

    job: Any
    rows: pd.DataFrame
    count: int
    tally: Counter[Any]
    history: History
    notes: list[str]
    details: pd.DataFrame

    @classmethod
    def of(
        cls,
        job: Any,
        rows: pd.DataFrame,
        count: int,
        tally: Counter[Any],
        history: History,
        notes: list[str],
    ) -> "Outcome":
        hidden = detail_columns(rows)
        return cls(job, rows.drop(columns=hidden), count, tally, history, notes, rows[hidden])


def detail_columns(rows: pd.DataFrame) -> list[str]:
    return [name for name in rows if name.startswith("_")]


def packed(values: Array) -> bytes:
    """A short series as one cell of a row."""
    return np.asarray(values, float).tobytes()


def unpacked(cell: bytes) -> Array:
    return np.frombuffer(cell)


def sketches(history: History) -> pd.Series:
    """For a report, by item: a first position, then the latest sales, then as many orders."""
    cells: list[bytes] = []
    for panel in history.batches():
        # Rows that only carry drivers lie ahead, and are left out.
        has_sales = ~np.isnan(panel.series["sales"])
        last = np.nan_to_num(panel.cells.last_known(np.where(has_sales, panel.cells.age, np.nan)))
        first = panel.first + last.astype(int) + 1 - SKETCH_PERIODS
        both = replace(panel, series=panel.with_receipts()[0])
        series = [both.on_grid(name, first, SKETCH_PERIODS) for name in ("sales", "orders")]
        cells += map(packed, np.column_stack([first, *series]))
    return pd.Series(cells, history.items, object)


def tallied(tally: Counter[Any], kind: str) -> dict[Any, int]:
    """The counts under keys (kind, value), by value in order."""
    pairs = (key for key in tally if isinstance(key, tuple) and key[0] == kind)
    return {key[1]: tally[key] for key in sorted(pairs)}


def tallied_median(tally: Counter[Any], kind: str) -> Any:
    counts = tallied(tally, kind)
    running = list(accumulate(counts.values()))
    return list(counts)[bisect_left(running, running[-1] / 2)]


class CatalogueResult(Result):
    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each item, ranked."""
        if len(self._outcome.rows) < self._outcome.count:
            raise ScctrlError(
                f"The {self._outcome.count:,} rows went to the output file, and not into memory."
            )
        return self._outcome.rows

    @property
    def notes(self) -> list[str]:
        """What was read, assumed or derived, in plain words."""
        return [*self._outcome.notes, *self._notes()]


def outcome_of(result: CatalogueResult) -> Outcome:
    """For reports. An attribute would become part of the public result."""
    return result._outcome
