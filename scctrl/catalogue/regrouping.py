"""Bring each item's rows together, however the input is partitioned or ordered.

Every piece of the input is converted, sorted by item and written to disk as runs. A chunk is
then a range of item names, which a worker cuts out of each run by binary search. Under a
`Filing` the names are the filed ones, and a chunk ends only where a family does.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scctrl.base.errors import ScctrlError
from scctrl.catalogue.filing import PREFIX_LENGTH, Filing, family_range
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
from scctrl.series.families import lot_edges
from scctrl.series.panel import History

_MARKS_PER_CHUNK = 32


@dataclass(frozen=True)
class Chunk:
    """The items from `low` up to `high`, which is left out; None means to the end."""

    low: str
    high: str | None
    runs: list[Path]


def write_runs(
    task: tuple[Piece, Path], spec: Spec, chunk_rows: int, filing: Filing | None
) -> list[dict[str, Any]]:
    """Convert one piece, and describe each run written in terms that JSON can hold."""
    import pyarrow as pa

    piece, stem = task
    if not stem.parent.is_dir():
        raise ScctrlError(f"A worker cannot see {stem.parent}. Put --output on a shared disk.")
    runs = []
    for number, frame in enumerate(piece.frames(list(spec.columns), chunk_rows)):
        rows = to_rows(frame, spec, [])
        rows["item"] = alphabetical(rows["item"])
        if filing:
            items = rows["item"].cat
            rows["item"] = alphabetical(items.rename_categories(filing.filed(items.categories)))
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
    return _chunks_from(starts, runs, folder)


def plan_family_chunks(runs: list[dict[str, Any]], folder: Path, chunk_rows: int) -> list[Chunk]:
    """From exact counts: each run may hold a part of every family, so all marks fall on a few."""
    sizes = Counter[str]()
    for run in runs:
        for name, rows in _rows_by_item(folder / run["file"]) if run["marks"] else ():
            sizes[family_range(name)[0]] += rows
    families = sorted(sizes)
    edges = lot_edges((np.array([sizes[family] for family in families]), chunk_rows))
    return _chunks_from(["", *(families[edge] for edge in edges[1:-1])], runs, folder)


def chunks_around(
    items: Iterable[str], filing: Filing | None, runs: list[dict[str, Any]], folder: Path
) -> list[Chunk]:
    """The least chunks that hold the items with their families, each once."""
    if filing:
        ranges = [family_range(name) for name in filing.filed(items)]
    else:
        ranges = [(name, name + "\0") for name in items]
    return [_chunk_of(low, high, runs, folder) for low, high in dict.fromkeys(ranges)]


def _chunks_from(starts: list[str], runs: list[dict[str, Any]], folder: Path) -> list[Chunk]:
    ends: list[str | None] = [*starts[1:], None]
    return [_chunk_of(low, high, runs, folder) for low, high in zip(starts, ends, strict=True)]


def _chunk_of(low: str, high: str | None, runs: list[dict[str, Any]], folder: Path) -> Chunk:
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
    families: pd.Series | None

    @classmethod
    def of(
        cls,
        runs: list[dict[str, Any]],
        spec: Spec,
        steps: Callable[[pd.Series], Counter[str]],
        families: pd.Series | None,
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
        extent = f"by {verdict.calendar.unit} from {first} to {last}"
        return cls(spec, verdict, is_negated, extent, families)

    def load(self, chunks: list[Chunk]) -> tuple[History | None, Counter[str]]:
        """The history of some chunks, if any is left, and counts of what was done to it."""
        if not any(chunk.runs for chunk in chunks):
            return None, Counter()
        prefix_length = 0 if self.families is None else PREFIX_LENGTH
        rows, spec, verdict = _rows_of(chunks, prefix_length), self.spec, self.verdict
        if self.is_negated:
            rows["sales"] = 0 - rows["sales"]
        table = tidy(rows, spec.period, verdict.partial, [], pooled=spec.pooled, meant=True)
        counts = Counter(rows=len(rows), kept=len(table))
        counts.update({role: int(table[role].isna().sum()) for role in MEASURES if role in table})
        if table.empty:
            return None, counts
        history = History(
            table, verdict.calendar, every_column=True, zeros=verdict.zeros, families=self.families
        )
        counts["absent"], counts["items"] = history.absent, len(history.items)
        return history, counts

    def without_items(self) -> History:
        calendar = self.verdict.calendar
        table = pd.DataFrame({"item": "", "period": calendar.labels([0]), "sales": np.nan})
        return History(table.iloc[:0], calendar, families=self.families)


def steps_in(chunk: Chunk, ticks: pd.Series) -> Counter[str]:
    return count_steps(_rows_of([chunk]), ticks)


def _rows_of(chunks: list[Chunk], prefix_length: int = 0) -> pd.DataFrame:
    return pd.concat(
        [_cut(run, chunk, prefix_length) for chunk in chunks for run in chunk.runs],
        ignore_index=True,
    )


def _rows_by_item(run: Path) -> list[tuple[str, int]]:
    import pyarrow as pa

    with pa.memory_map(str(run)) as mapped:
        items = pa.ipc.open_file(mapped).read_all()["item"].chunk(0)
        counts = np.bincount(items.indices.to_numpy()).tolist()
        return list(zip(items.dictionary.to_pylist(), counts, strict=True))


def _cut(run: Path, chunk: Chunk, prefix_length: int) -> pd.DataFrame:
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
        labels = np.array([name[prefix_length:] for name in names[low:high].to_pylist()], object)
        frame.insert(0, "item", pd.Series(labels[codes[start:stop] - low], dtype=object))
    return frame
