"""Take a job to its history, wherever that is."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from scctrl.base.errors import ParameterError
from scctrl.catalogue.chunked import ChunkedHistory
from scctrl.catalogue.parquet_source import ParquetSource
from scctrl.catalogue.run_options import RunOptions, rows_of
from scctrl.catalogue.workers import each
from scctrl.io.atomic import check_outputs
from scctrl.io.history import Options, names, read_history
from scctrl.io.history.labels import by_item, latest
from scctrl.io.history.options import declined
from scctrl.io.history.parquet import is_parquet
from scctrl.io.history.places import about
from scctrl.io.paths import local_path
from scctrl.io.result_file import check_format, write_rows
from scctrl.series.calendar import Calendar
from scctrl.series.job import Job
from scctrl.series.keys import Key, item_text
from scctrl.series.outcome import Outcome
from scctrl.series.panel import History


def open_history(
    history: Any,
    reading: dict[str, Any],
    options: RunOptions,
    inputs: Iterable[Any] = (),
    labels: Sequence[str] = (),
) -> "WholeHistory | ChunkedHistory":
    """A tidy DataFrame, or a path that is read with the keywords in `reading`.

    First makes sure that the output can be written, and is none of the `inputs` either.
    `labels` are the columns that `item_labels` may be asked for; the history may lack them.
    """
    path = local_path(history) if isinstance(history, str | os.PathLike) else None
    if options.output is not None:
        files = [path, reading.get("orders_file"), reading.get("inventory_file"), *inputs]
        check_outputs([options.output], [f for f in files if isinstance(f, str | os.PathLike)])
        check_format(options.output)
    if path is None:
        for name in reading:
            raise ParameterError(f'"{name}" is no option for a history in a DataFrame.')
        return WholeHistory(history, options)
    with about(path):
        chunked = _chunked(path, reading, options)
    absent_is_zero = str(reading.get("missing")).lower() == "zero"
    return chunked or WholeHistory(read_history(path, **reading), options, absent_is_zero)


@dataclass(frozen=True, eq=False)
class WholeHistory:
    frame: pd.DataFrame
    options: RunOptions
    absent_is_zero: bool = False

    @property
    def key(self) -> Key:
        return Key.of(self.frame) if isinstance(self.frame, pd.DataFrame) else Key()

    def item_names(self) -> pd.Index:
        """Every item's name, as text."""
        items = self.frame["item"].unique() if "item" in self.frame else ["all"]
        return pd.Index([item_text(item) for item in items], dtype=object, name="item")

    def item_labels(self, column: str) -> pd.Series | None:
        """Each item's latest text in a column, by name; None if there is no such column."""
        if not (found := names.matches(column, list(self.frame))):
            return None
        rows = self.frame if "item" in self.frame else self.frame.assign(item="all")
        return by_item(latest(rows, rows[found[0]]))

    def run(self, job: Job) -> Outcome:
        history, options = History(self.frame, None, job.reads_every_column), self.options
        job.check(list(history.columns))
        if job.surveys:
            job = job.prepared(job.survey(history))
        if options.client is None:
            rows = rows_of(job, history, options.sketched, options.progress)
        else:
            rows = self._on_workers(job, history)
        job = job.settled([rows])
        rows = job.finished(rows)
        if len(further := job.further_rows(rows)):
            rows = pd.concat([rows, further])
        rows = job.ranked(rows)
        if options.output is not None:
            write_rows(options.output, [job.for_file(rows, self.key)], len(rows))
        return Outcome.of(job, rows, len(rows), job.tally(rows), history, history.notes)

    def _on_workers(self, job: Job, history: History) -> pd.DataFrame:
        frame, options, chunks = self.frame, self.options, [self.frame]
        if "item" in frame:
            items_per_chunk = max(options.chunk_rows * len(history.items) // len(frame), 1)
            groups = frame.groupby(pd.factorize(frame["item"])[0] // items_per_chunk)
            chunks = [part for _, part in groups]
        task = partial(_process, job=job, calendar=history.calendar, sketched=options.sketched)
        parts = []
        for _, rows in each(task, chunks, options):
            parts.append(rows)
            if options.progress:
                options.progress(len(parts), len(chunks))
        return pd.concat(parts)


def _chunked(path: Path, reading: dict[str, Any], options: RunOptions) -> ChunkedHistory | None:
    """None unless the data are Parquet, with a row for each item and period."""
    if declined(reading.get("item")):  # one series cannot be split by item
        return None
    if not is_parquet(path) or reading.keys() - {entry.name for entry in fields(Options)}:
        return None
    source = ParquetSource(path)
    spec = source.detect(Options(**reading))
    if spec is None:
        return None
    return ChunkedHistory(source, spec, reading.get("item") is None, options)


def _process(frame: pd.DataFrame, job: Job, calendar: Calendar, sketched: bool) -> pd.DataFrame:
    return rows_of(job, History(frame, calendar, job.reads_every_column), sketched)
