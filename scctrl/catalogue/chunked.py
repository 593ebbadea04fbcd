"""A job on a Parquet catalogue, a chunk at a time."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from operator import add
from pathlib import Path
from typing import Any

import pandas as pd

from scctrl import __version__
from scctrl.catalogue import regrouping
from scctrl.catalogue.job import Job, Outcome
from scctrl.catalogue.parquet_source import ParquetSource
from scctrl.catalogue.regrouping import Chunk
from scctrl.catalogue.workers import each
from scctrl.catalogue.workspace import Workspace, workspace
from scctrl.errors import HistoryError
from scctrl.io.history import Spec
from scctrl.io.history.reader import describe
from scctrl.io.result_file import write_rows
from scctrl.periods import Calendar
from scctrl.results import Progress

# Up to this many items are ranked in full. Of more, only these first stay in memory.
MOST_RANKED = 20_000


@dataclass(frozen=True)
class ChunkedRun:
    source: ParquetSource
    spec: Spec
    key_was_detected: bool
    chunk_rows: int
    client: Any
    progress: Progress | None

    def run(self, job: Job, output: Path | None, keep_all: bool) -> Outcome:
        job.check(
            [role for role, _ in self.spec.measures] + ["lead_time"] * len(self.spec.lead_time)
        )
        identity = __version__, self.source.stamps, self.spec, self.chunk_rows, job
        with workspace(output, identity) as space:
            runs = self._regroup(space, job)
            calendar = regrouping.common_calendar(runs, self.spec)
            chunks = regrouping.plan_chunks(runs, space.folder, self.chunk_rows)
            if job.surveys:
                task = partial(_survey, job=job, spec=self.spec, calendar=calendar)
                job = job.prepared(
                    reduce(add, (part for _, part in self._stage(task, chunks, 1, job)))
                )
            names = [f"rows-{number}" for number in range(len(chunks))]
            resumed = self._work(space, job, dict(zip(names, chunks, strict=True)), calendar)

            counts = sum((Counter(space.record(name)[0]["counts"]) for name in names), Counter())
            counts["skipped"] = sum(run["skipped"] for run in runs)
            rows, count, tally = _digest(job, map(space.rows, names), keep_all)
            first = [
                regrouping.chunk_of(name, name + "\0", runs, space.folder)
                for name in job.featured(rows)
            ]
            history = regrouping.load(first, self.spec, calendar)[0]
            notes = self._notes(counts, count, calendar)
            if resumed:
                notes.append(f"Resumed: {resumed:,} of {len(chunks):,} chunks were already done.")
            if output is not None:
                write_rows(
                    output, [rows] if count <= MOST_RANKED else map(space.rows, names), count
                )
        return Outcome(job, rows, count, tally, history, notes)

    def _regroup(self, space: Workspace, job: Job) -> list[dict[str, Any]]:
        pieces = {f"run-{i}": piece for i, piece in enumerate(self.source.pieces(self.chunk_rows))}
        todo = [name for name in pieces if space.record(name) is None]
        task = partial(regrouping.write_runs, spec=self.spec, chunk_rows=self.chunk_rows)
        parts = [(pieces[name], space.folder / name) for name in todo]
        for number, entries in self._stage(task, parts, 0, job):
            space.finish(todo[number], entries)
        return [run for name in pieces for run in space.record(name)]

    def _work(
        self, space: Workspace, job: Job, chunks: dict[str, Chunk], calendar: Calendar
    ) -> int:
        """Do the chunks that are not yet done, and tell how many were."""
        todo = [name for name in chunks if space.record(name) is None]
        task = partial(_process, job=job, spec=self.spec, calendar=calendar)
        for number, (rows, counts) in self._stage(
            task, [chunks[n] for n in todo], 1 + job.surveys, job
        ):
            if self.key_was_detected and not self.spec.period and counts["kept"] < counts["rows"]:
                raise HistoryError(
                    "Some rows share an item and a period, so the key that a sample suggested may "
                    "be incomplete. Name it with --item; rows that still share one are summed."
                )
            space.save_rows(todo[number], rows, dict(counts))
        return len(chunks) - len(todo)

    def _stage(
        self, task: Callable[..., Any], parts: Sequence[Any], stage: int, job: Job
    ) -> Iterator[tuple[int, Any]]:
        for done, result in enumerate(each(task, parts, self.client), start=1):
            yield result
            if self.progress:
                self.progress(1000 * stage + 1000 * done // len(parts), 1000 * (2 + job.surveys))

    def _notes(self, counts: Counter[str], items: int, calendar: Calendar) -> list[str]:
        absent = "taken as zero" if self.spec.missing == "zero" else "left as gaps (see --missing)"
        sentences = {
            f"Read {self.source.path.name} ({describe(self.spec, 'sales')}): "
            f"{items:,} items by {calendar.unit}.": True,
            f"Skipped {counts['skipped']:,} rows of totals or remarks.": counts["skipped"],
            f"{counts['rows']:,} rows were summed into {counts['kept']:,}, by item and period.": (
                counts["kept"] < counts["rows"]
            ),
            f"{counts['absent']:,} absent periods were {absent}.": counts["absent"],
            f"{counts['blank']:,} values of sales are blank, and not taken as zero.": counts[
                "blank"
            ],
            f"Past {MOST_RANKED:,} items, an output file is in item order.": items > MOST_RANKED,
        }
        return [sentence for sentence, applies in sentences.items() if applies]


def _survey(chunk: Chunk, job: Job, spec: Spec, calendar: Calendar) -> Any:
    return job.survey(regrouping.load([chunk], spec, calendar)[0])


def _process(chunk: Chunk, job: Job, spec: Spec, calendar: Calendar) -> tuple[pd.DataFrame, Any]:
    history, counts = regrouping.load([chunk], spec, calendar)
    return job.run(history), counts


def _digest(
    job: Job, parts: Iterator[pd.DataFrame], keep_all: bool
) -> tuple[pd.DataFrame, int, Counter[Any]]:
    kept: list[pd.DataFrame] = []
    count, tally = 0, Counter[Any]()
    for rows in parts:
        count += len(rows)
        tally.update(job.tally(rows))
        kept.append(rows)
        if not keep_all and sum(map(len, kept)) > 2 * MOST_RANKED:
            kept = [job.ranked(pd.concat(kept)).head(MOST_RANKED)]
    rows = job.ranked(pd.concat(kept))
    return rows if keep_all else rows.head(MOST_RANKED), count, tally
