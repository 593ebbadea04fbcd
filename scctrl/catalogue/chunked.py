"""A job on a Parquet catalogue, a chunk at a time."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from operator import add
from pathlib import Path
from typing import Any

import pandas as pd

from scctrl import __version__
from scctrl.base.errors import HistoryError
from scctrl.base.wording import counted
from scctrl.catalogue import regrouping
from scctrl.catalogue.filing import Filing
from scctrl.catalogue.parquet_source import ParquetSource
from scctrl.catalogue.regrouping import Chunk, Loader
from scctrl.catalogue.run_options import RunOptions, rows_of
from scctrl.catalogue.workers import each
from scctrl.catalogue.workspace import Workspace, workspace
from scctrl.io.history import Options, Spec, names
from scctrl.io.history.absences import count_rows, lists_zeros
from scctrl.io.history.convert import to_rows
from scctrl.io.history.labels import by_item, latest, latest_of
from scctrl.io.history.ledger import NEGATED
from scctrl.io.history.numbers import loose_numbers
from scctrl.io.history.options import quoted
from scctrl.io.history.places import about
from scctrl.io.history.retail import RETAIL_WEEKS
from scctrl.io.history.verdict import TAKEN_FOR_PANEL
from scctrl.io.questions import asking
from scctrl.io.result_file import write_rows
from scctrl.series.job import Job
from scctrl.series.keys import Key
from scctrl.series.outcome import Outcome

# Up to this many items are ranked in full. Of more, only these first stay in memory.
MOST_RANKED = 20_000


@dataclass(frozen=True)
class ChunkedHistory:
    source: ParquetSource
    spec: Spec
    key_was_detected: bool
    options: RunOptions

    @classmethod
    def open(
        cls, path: Path, labels: Sequence[str], options: RunOptions, how: Options
    ) -> "ChunkedHistory | None":
        source = ParquetSource(path, how.where)
        spec = source.detect(how, labels)
        return None if spec is None else cls(source, spec, how.item is None, options)

    @property
    def key(self) -> Key:
        return Key(self.spec.item)

    @cached_property
    def absent_is_zero(self) -> bool:
        """Where neither the options nor the columns tell, this takes a pass over the rows."""
        premises = self.spec.premises
        if premises.missing != "auto" or premises.sign_of_lines:
            return premises.missing != "gap"
        column = dict(self.spec.measures)["sales"]
        parts = self.source.frames([column], self.options.chunk_rows)
        counts = (count_rows(loose_numbers(part[column], self.spec.decimal)) for part in parts)
        if lists_zeros(reduce(add, counts)):
            return False
        here = replace(self, options=replace(self.options, client=None, progress=None))
        with asking(), about(self.source.path), workspace(None, None) as space:
            return here._prepare(space, 1, None)[-1].verdict.absent_is_zero

    def item_names(self) -> pd.Index:
        """Every item's name, as text."""
        found = {name for _, rows in self._scan() for name in rows["item"].unique()}
        return pd.Index(sorted(found), dtype=object, name="item")

    def item_labels(self, column: str) -> pd.Series | None:
        """Each item's latest text in a column, by name; None if there is no such column."""
        if not (found := names.matches(column, self.source.columns)):
            return None
        parts = (latest(rows, cells[found[0]]) for cells, rows in self._scan(found[0]))
        return by_item(reduce(lambda *both: latest_of(pd.concat(both)), parts))

    def _scan(self, *more: str) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
        """The cells of the rows of data, and what they are read as, a part at a time."""
        columns, size = list(dict.fromkeys([*self.spec.columns, *more])), self.options.chunk_rows
        with about(self.source.path):
            for frame in self.source.frames(columns, size):
                rows = to_rows(frame, self.spec, [])
                yield frame.loc[rows.index], rows

    def run(self, job: Job) -> Outcome:
        with asking(), about(self.source.path):  # some doubts arise only from all rows
            return self._run(job, self.options.output)

    def _run(self, job: Job, output: Path | None) -> Outcome:
        job.check(self.spec.roles)
        how = self.options.chunk_rows, self.options.sketched
        identity = __version__, self.source.stamps, self.source.where, self.spec, how, job
        families = job.families
        filing = None if families is None else Filing.of(families)
        with workspace(output, (*identity, families)) as space:
            stages = 2 + job.surveys
            runs, chunks, loader = self._prepare(space, stages, filing)
            if job.surveys:
                surveys = self._stage(partial(_survey, job=job, loader=loader), chunks, 1, stages)
                job = job.prepared(reduce(add, (part for _, part in surveys if part)))
            named = {f"rows-{number}": chunk for number, chunk in enumerate(chunks)}
            resumed = self._work(space, job, named, loader)
            job = job.settled(space.all_rows(named))

            counts = Counter(skipped=sum(run["skipped"] for run in runs))
            counts["read"] = sum(run["counts"]["read"] for run in runs)
            for name in named:
                counts.update(space.record(name)[0]["counts"])
            rows, count, tally = _digest(job, _all_rows(job, space, named), self.options.keep_all)
            featured = regrouping.chunks_around(job.featured(rows), filing, runs, space.folder)
            history = loader.load(featured)[0] or loader.without_items()
            notes = self._notes(counts, count, loader)
            if resumed:
                notes.append(f"Resumed: {resumed:,} of {len(chunks):,} chunks were already done.")
            if output is not None:
                key = Key(
                    self.spec.item, {k: v for run in runs for k, v in run["key_parts"].items()}
                )
                parts = [rows] if count <= MOST_RANKED else _all_rows(job, space, named)
                write_rows(output, (job.for_file(part, key) for part in parts), count)
        return Outcome.of(job, rows, count, tally, history, notes)

    def _prepare(
        self, space: Workspace, stages: int, filing: Filing | None
    ) -> tuple[list[dict[str, Any]], list[Chunk], Loader]:
        runs = self._regroup(space, stages, filing)
        plan = regrouping.plan_family_chunks if filing else regrouping.plan_chunks
        chunks = plan(runs, space.folder, self.options.chunk_rows)

        def steps(ticks: pd.Series) -> Counter[str]:
            parts = each(partial(regrouping.steps_in, ticks=ticks), chunks, self.options)
            return reduce(add, (counts for _, counts in parts))

        return runs, chunks, Loader.of(runs, self.spec, steps, filing.families if filing else None)

    def _regroup(
        self, space: Workspace, stages: int, filing: Filing | None
    ) -> list[dict[str, Any]]:
        pieces = {
            f"run-{i}": piece for i, piece in enumerate(self.source.pieces(self.options.chunk_rows))
        }
        todo = [name for name in pieces if space.record(name) is None]
        task = partial(
            regrouping.write_runs, spec=self.spec, chunk_rows=self.options.chunk_rows, filing=filing
        )
        parts = [(pieces[name], space.folder / name) for name in todo]
        for number, entries in self._stage(task, parts, 0, stages):
            space.finish(todo[number], entries)
        return [run for name in pieces for run in space.record(name)]

    def _work(self, space: Workspace, job: Job, chunks: dict[str, Chunk], loader: Loader) -> int:
        """Do the chunks that are not yet done, and tell how many were."""
        todo = [name for name in chunks if space.record(name) is None]
        key_is_in_doubt = self.key_was_detected and not self._expects_repeats(loader)
        task = partial(_process, job=job, loader=loader, sketched=self.options.sketched)
        for number, (rows, counts) in self._stage(
            task, [chunks[n] for n in todo], 1 + job.surveys, 2 + job.surveys
        ):
            if counts["kept"] < counts["rows"] and key_is_in_doubt:
                raise HistoryError(
                    "Some rows share an item and a period, so the key that a sample suggested may "
                    "be incomplete. Name it with --item; rows that still share one are summed."
                )
            space.save_rows(todo[number], rows, dict(counts))
        return len(chunks) - len(todo)

    def _expects_repeats(self, loader: Loader) -> bool:
        if self.spec.period or self.spec.premises.sign_of_lines:
            return True
        return loader.verdict.are_lines and not self.source.may_hide_a_key(self.spec)

    def _stage(
        self, task: Callable[..., Any], parts: Sequence[Any], stage: int, stages: int
    ) -> Iterator[tuple[int, Any]]:
        for done, result in enumerate(each(task, parts, self.options), start=1):
            yield result
            if self.options.progress:
                self.options.progress(1000 * stage + 1000 * done // len(parts), 1000 * stages)

    def _notes(self, counts: Counter[str], items: int, loader: Loader) -> list[str]:
        spec, name = self.spec, self.source.path.name
        unread = [column for column in self.source.columns if column not in spec.columns]
        verdict, left_out = loader.verdict, self.source.rows - counts["read"]
        absent = f"{counts['absent']:,} absent periods were taken as zero."
        if not verdict.absent_is_zero:
            absent = f"Gaps: {counts['absent']:,} periods are absent."
        if verdict.zeros.closed is not None:
            absent += " Those on a weekday on which an item never has a figure sold nothing."
        if spec.missing == "auto" and not verdict.are_lines:
            absent += f" {TAKEN_FOR_PANEL}"
        summed = f"{counts['rows']:,} rows became {counts['kept']:,}, summed by item and period."
        read, order = items, "in item order"
        if loader.families is not None:
            read, order = counts["items"], "not ranked"
        sentences = {
            f"Read {name} ({spec.described('sales')}): {read:,} items {loader.extent}.": True,
            f"Columns not read: {quoted(unread)}.": unread,
            f"--where left out {counted(left_out, 'row')}.": self.source.where,
            RETAIL_WEEKS: spec.time_format.retail,
            NEGATED: loader.is_negated,
            f"Skipped {counts['skipped']:,} rows of totals or remarks.": counts["skipped"],
            summed: counts["kept"] < counts["rows"],
            absent: counts["absent"],
            f"Past {MOST_RANKED:,} items, an output file is {order}.": items > MOST_RANKED,
        }
        for role, _ in spec.measures:
            blank = f"{counts[role]:,} values of {role} blank, and not taken as zero."
            sentences[blank] = counts[role]
        return [sentence for sentence, applies in sentences.items() if applies] + verdict.notes


def _survey(chunk: Chunk, job: Job, loader: Loader) -> Any:
    history, _ = loader.load([chunk])
    return history and job.survey(history)


def _process(chunk: Chunk, job: Job, loader: Loader, sketched: bool) -> tuple[pd.DataFrame, Any]:
    history, counts = loader.load([chunk])
    return rows_of(job, history, sketched) if history else pd.DataFrame(), counts


def _all_rows(job: Job, space: Workspace, names: Iterable[str]) -> Iterator[pd.DataFrame]:
    for rows in map(job.finished, space.all_rows(names)):
        yield rows
    if len(further := job.further_rows(rows)):
        yield further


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
