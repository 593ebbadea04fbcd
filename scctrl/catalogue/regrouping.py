"""Bring each item's rows together, however the input is partitioned or ordered.

Every piece of the input is converted, sorted by item and written to disk as runs. A chunk is
then a range of item names, which a worker cuts out of each run by binary search.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scctrl.base.errors import ScctrlError
from scctrl.catalogue.parquet_source import Piece
from scctrl.io.atomic import replacing
from scctrl.io.history import Spec
from scctrl.io.history.absences import count_rows, count_steps
from scctrl.io.history.convert import to_rows
from scctrl.io.history.keys import unsplittable_names
from scctrl.io.history.ledger import issues_are_negative
from scctrl.io.history.names import check_lead_time_unit
from scctrl.io.history.options import MEASURES
from scctrl.io.history.periods import check_far_dates, period_starts
from scctrl.io.history.tidy import alphabetical, tidy
from scctrl.io.history.verdict import Evidence, Verdict, judge
from scctrl.series.calendar import show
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
                "sold": periods.isin(rows["period"][rows["sales"].notna()]).tolist(),
                "counts": count_rows(rows["sales"].to_numpy()) + Counter(read=len(frame)),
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
    """Loads chunks under one verdict: a chunk's own rows might suggest another."""

    spec: Spec
    verdict: Verdict
    is_negated: bool
    extent: str

    @classmethod
    def of(
        cls, runs: list[dict[str, Any]], spec: Spec, steps: Callable[[pd.Series], Counter[str]]
    ) -> "Loader":
        """`steps` sums `steps_in` over all chunks."""
        periods = np.concatenate(
            [np.array(run["periods"], np.int64).astype(run["dtype"]) for run in runs]
        )
        if "dates" not in spec.keep:
            check_far_dates(pd.Series(periods, [row for run in runs for row in run["first_rows"]]))
        sold = periods[np.array([each for run in runs for each in run["sold"]], bool)]
        counts = sum((Counter(run["counts"]) for run in runs), Counter[str]())
        evidence = Evidence(pd.Index(np.unique(periods)), pd.Index(np.unique(sold)), counts, steps)
        verdict = judge(evidence, spec.premises)
        check_lead_time_unit(next(iter(spec.lead_time), None), verdict.calendar.unit)
        column = dict(spec.measures).get("sales")
        is_negated = issues_are_negative(counts, column, verdict.are_lines)
        if spec.period:
            periods = np.setdiff1d(period_starts(periods, spec.period), verdict.partial)
        first, last = map(show, pd.Index([periods.min(), periods.max()]))
        return cls(spec, verdict, is_negated, f"by {verdict.calendar.unit} from {first} to {last}")

    def load(self, chunks: list[Chunk]) -> tuple[History | None, Counter[str]]:
        """The history of some chunks, if any is left, and counts of what was done to it."""
        rows, spec, verdict = _rows_of(chunks), self.spec, self.verdict
        if self.is_negated:
            rows["sales"] = 0 - rows["sales"]
        table = tidy(rows, spec.period, verdict.partial, [], pooled=spec.pooled, meant=True)
        counts = Counter(rows=len(rows), kept=len(table))
        counts.update({role: int(table[role].isna().sum()) for role in MEASURES if role in table})
        if table.empty:
            return None, counts
        history = History(table, verdict.calendar, every_column=True, zeros=verdict.zeros)
        counts["absent"] = history.absent
        return history, counts


def steps_in(chunk: Chunk, ticks: pd.Series) -> Counter[str]:
    return count_steps(_rows_of([chunk]), ticks)


def _rows_of(chunks: list[Chunk]) -> pd.DataFrame:
    return pd.concat(
        [_cut(run, chunk) for chunk in chunks for run in chunk.runs], ignore_index=True
    )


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
