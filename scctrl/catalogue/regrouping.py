"""Bring each item's rows together, however the input is partitioned or ordered.

Every piece of the input is converted, sorted by item and written to disk as runs. A chunk is
then a range of item names, which a worker cuts out of each run by binary search.
"""

from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scctrl.base.errors import ScctrlError
from scctrl.catalogue.parquet_source import Piece
from scctrl.io.atomic import replacing
from scctrl.io.history import Spec
from scctrl.io.history.convert import to_rows
from scctrl.io.history.keys import unsplittable_names
from scctrl.io.history.names import check_lead_time_unit
from scctrl.io.history.options import MEASURES
from scctrl.io.history.periods import check_far_dates
from scctrl.io.history.tidy import (
    alphabetical,
    cut_short,
    fill_absent,
    grid,
    period_starts,
    tidy,
)
from scctrl.series.calendar import Calendar, show
from scctrl.series.panel import History

_MARKS_PER_CHUNK = 32


@dataclass(frozen=True)
class Chunk:
    """The items from `low` up to `high`, which is left out; None means to the end."""

    low: str
    high: str | None
    runs: list[Path]


def write_runs(task: tuple[Piece, Path], spec: Spec, chunk_rows: int) -> list[dict[str, Any]]:
    """Convert one piece, and describe each run written in terms that JSON can hold."""
    import pyarrow as pa

    piece, stem = task
    if not stem.parent.is_dir():
        raise ScctrlError(f"A worker cannot see {stem.parent}. Put --output on a shared disk.")
    runs = []
    for number, frame in enumerate(piece.frames(list(spec.columns), chunk_rows)):
        rows = to_rows(frame, spec, [])
        rows["item"] = alphabetical(rows["item"])
        rows = rows.sort_values("item", kind="stable")
        table = pa.Table.from_pandas(rows, preserve_index=False).combine_chunks()
        path = stem.with_name(f"{stem.name}-{number}.arrow")
        with (
            replacing(path, durable=False) as temporary,
            pa.OSFile(str(temporary), "wb") as sink,  # the writer would leave its own file open
            pa.ipc.new_file(sink, table.schema) as file,
        ):
            file.write_table(table)
        periods = rows["period"].drop_duplicates()
        stride = max(chunk_rows // _MARKS_PER_CHUNK, 1)
        runs.append(
            {
                "file": path.name,
                "key_parts": unsplittable_names(frame, spec.item),
                "bytes": path.stat().st_size,
                "skipped": len(frame) - len(rows),
                "marks": [
                    [name, min(stride, len(rows) - i * stride)]
                    for i, name in enumerate(rows["item"].iloc[::stride])
                ],
                "last": rows["item"].iloc[-1] if len(rows) else "",
                "dtype": str(periods.dtype),
                "periods": periods.to_numpy().astype(np.int64).tolist(),
                "first_rows": periods.index.tolist(),
            }
        )
    return runs


def plan_chunks(runs: list[dict[str, Any]], folder: Path, chunk_rows: int) -> list[Chunk]:
    starts, held = [""], 0
    marks = sorted(mark for run in runs for mark in run["marks"])
    for name, rows in marks:
        if held >= chunk_rows and name > max(starts[-1], marks[0][0]):
            starts.append(name)
            held = 0
        held += rows
    ends: list[str | None] = [*starts[1:], None]
    return [chunk_of(low, high, runs, folder) for low, high in zip(starts, ends, strict=True)]


def chunk_of(low: str, high: str | None, runs: list[dict[str, Any]], folder: Path) -> Chunk:
    touched = [
        folder / run["file"]
        for run in runs
        if run["marks"] and run["last"] >= low and (high is None or run["marks"][0][0] < high)
    ]
    return Chunk(low, high, touched)


@dataclass(frozen=True)
class Loader:
    """Loads chunks on one calendar: a chunk's own periods might suggest another."""

    spec: Spec
    calendar: Calendar
    partial: list[Any]
    extent: str
    notes: list[str]

    @classmethod
    def of(cls, runs: list[dict[str, Any]], spec: Spec) -> "Loader":
        parts = [np.array(run["periods"], np.int64).astype(run["dtype"]) for run in runs]
        periods = pd.Series(np.unique(np.concatenate(parts)))
        partial, notes = [], list[str]()
        if "dates" not in spec.keep:
            rows = [row for run in runs for row in run["first_rows"]]
            check_far_dates(pd.Series(np.concatenate(parts), rows))
        if spec.period:
            partial = cut_short(periods, spec.period, notes)
            periods = pd.Series(
                np.setdiff1d(period_starts(periods.to_numpy(), spec.period), partial)
            )
        calendar = grid(periods, spec.period)
        check_lead_time_unit(next(iter(spec.lead_time), None), calendar.unit)
        extent = f"by {calendar.unit} from {show(periods.min())} to {show(periods.max())}"
        return cls(spec, calendar, partial, extent, notes)

    def load(self, chunks: list[Chunk]) -> tuple[History | None, Counter[str]]:
        """The history of some chunks, if any is left, and counts of what was done to it."""
        parts = [_cut(run, chunk) for chunk in chunks for run in chunk.runs]
        rows, spec = pd.concat(parts, ignore_index=True), self.spec
        table = tidy(rows, spec.period, "gap", spec.pooled, [], self.partial)
        counts = Counter(rows=len(rows), kept=len(table))
        counts.update({role: int(table[role].isna().sum()) for role in MEASURES if role in table})
        if table.empty:
            return None, counts
        if spec.missing == "zero":
            table = fill_absent(table, self.calendar, [])
        history = History(table, self.calendar, every_column=True)
        counts["absent"] = history.span - counts["kept"]
        return history, counts


def _cut(run: Path, chunk: Chunk) -> pd.DataFrame:
    import pyarrow as pa

    with pa.memory_map(str(run)) as mapped:
        table = pa.ipc.open_file(mapped).read_all()
        items = table["item"].chunk(0)
        names = items.dictionary
        low, high = (
            len(names) if name is None else bisect_left(names, name, key=lambda each: each.as_py())
            for name in (chunk.low, chunk.high)
        )
        codes = items.indices.to_numpy()
        start, stop = (bisect_left(codes, code) for code in (low, high))
        frame = table.drop_columns("item").slice(start, stop - start).to_pandas().copy()
        labels = np.array(names[low:high].to_pylist(), object)
        frame.insert(0, "item", pd.Series(labels[codes[start:stop] - low], dtype=object))
    return frame
