"""Take a job to its history, wherever that is."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scctrl.base.errors import HistoryError, ParameterError, suggest
from scctrl.catalogue.chunked import ChunkedHistory
from scctrl.catalogue.run_options import RunOptions, rows_of
from scctrl.catalogue.workers import each
from scctrl.io.atomic import check_outputs
from scctrl.io.history import Options, names
from scctrl.io.history.frames import read_frame
from scctrl.io.history.guessing import read_guessing
from scctrl.io.history.labels import by_item, latest
from scctrl.io.history.options import declined
from scctrl.io.history.parquet import is_parquet
from scctrl.io.history.places import about
from scctrl.io.history.sales import Sales, read_sales
from scctrl.io.history.source import Source
from scctrl.io.paths import FilePath, local_path
from scctrl.io.questions import Questions, asking
from scctrl.io.result_file import check_format, write_rows
from scctrl.series.calendar import Calendar
from scctrl.series.job import Job
from scctrl.series.keys import Key, item_text
from scctrl.series.outcome import Outcome
from scctrl.series.panel import History
from scctrl.series.zeros import Zeros

_OF_FILES = {"orders_file", "inventory_file", "sheet", "encoding"}
# The keywords of `read_history`.
READING = {entry.name for entry in fields(Options)} | _OF_FILES


def open_history(
    history: pd.DataFrame | FilePath, reading: dict[str, Any], options: RunOptions
) -> "WholeHistory | ChunkedHistory":
    """A DataFrame or a path, which is read with the keywords in `reading`."""
    with asking() as questions:
        return open_guessing(history, reading, options, questions)


def open_guessing(
    history: pd.DataFrame | FilePath,
    reading: dict[str, Any],
    options: RunOptions,
    questions: Questions,
    inputs: Iterable[object] = (),
    labels: Sequence[str] = (),
) -> "WholeHistory | ChunkedHistory":
    """As `open_history`, for a job that has further tables to ask about.

    First makes sure that the output can be written, and is none of the `inputs` either.
    `labels` are the columns that `item_labels` may be asked for; the history may lack them.
    """
    path = local_path(history) if isinstance(history, str | os.PathLike) else None
    if options.output is not None:
        read = [path, reading.get("orders_file"), reading.get("inventory_file"), *inputs]
        check_outputs([options.output], [f for f in read if isinstance(f, str | os.PathLike)])
        check_format(options.output)
    if unknown := sorted(reading.keys() - READING):
        name = unknown[0]
        raise ParameterError(f'"{name}" is no option for a history.{suggest(name, READING)}')
    how = Options(**{name: value for name, value in reading.items() if name not in _OF_FILES})
    files = reading.get("orders_file"), reading.get("inventory_file")
    sheet, encoding = reading.get("sheet"), reading.get("encoding")
    source = Source(history, questions, sheet, encoding, labels, every_number=path is None)
    has_one_table = all(each is None for each in (*files, source.sheet))
    if path is not None:
        chunked = _chunked(path, source, how, options) if has_one_table else None
        return chunked or WholeHistory(read_sales(source, how, *files), options)
    if not isinstance(history, pd.DataFrame):
        raise HistoryError(f"history must be a DataFrame or a path; got {type(history).__name__}.")
    if source.sheet is not None and all(file is None for file in files):
        raise ParameterError('"sheet" is no option for a history in a DataFrame.')
    sales = read_frame(history, source, how) if has_one_table else read_sales(source, how, *files)
    return WholeHistory(sales, options)


@dataclass(frozen=True, eq=False)
class WholeHistory:
    sales: Sales
    options: RunOptions

    @property
    def frame(self) -> pd.DataFrame:
        return self.sales.table

    @property
    def key(self) -> Key:
        return Key.of(self.frame)

    @property
    def absent_is_zero(self) -> bool:
        return self.sales.absent_is_zero

    def item_names(self) -> pd.Index:
        """Every item's name, as text."""
        items = self.frame["item"].unique() if "item" in self.frame else ["all"]
        return pd.Index([item_text(item) for item in items], dtype=object, name="item")

    def item_labels(self, column: str) -> pd.Series | None:
        """Each item's latest text in a column, by name; None if there is no such column."""
        if found := names.matches(column, list(self.sales.labels)):
            return self.sales.labels[found[0]]
        if not (found := names.matches(column, list(self.frame))):
            return None
        rows = self.frame if "item" in self.frame else self.frame.assign(item="all")
        return by_item(latest(rows, rows[found[0]]))

    def run(self, job: Job) -> Outcome:
        sales, options = self.sales, self.options
        history = History(
            sales.table, sales.calendar, job.reads_every_column, sales.zeros, job.families
        )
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
            codes, items = pd.factorize(frame["item"])
            places = history.items.get_indexer(pd.Index(np.asarray(items), tupleize_cols=False))
            numbers = history.chunk_numbers(options.chunk_rows)[places]
            chunks = [part for _, part in frame.groupby(numbers[codes])]
        task = partial(
            _process,
            job=job,
            calendar=history.calendar,
            zeros=self.sales.zeros,
            sketched=options.sketched,
        )
        parts = []
        for _, rows in each(task, chunks, options):
            parts.append(rows)
            if options.progress:
                options.progress(len(parts), len(chunks))
        return pd.concat(parts)


def _chunked(
    path: Path, source: Source, how: Options, options: RunOptions
) -> ChunkedHistory | None:
    """None unless the data are Parquet, with a row for each item and period."""
    with about(path):
        if declined(how.item) or not is_parquet(path):  # one series cannot be split by item
            return None
    read = partial(ChunkedHistory.open, path, source.labels, options)
    if chunked := read_guessing(read, how, source.questions, path):
        source.questions.keep_to(chunked.spec.decimal, chunked.spec.time_format.order)
    return chunked


def _process(
    frame: pd.DataFrame, job: Job, calendar: Calendar, zeros: Zeros, sketched: bool
) -> pd.DataFrame:
    history = History(frame, calendar, job.reads_every_column, zeros, job.families)
    return rows_of(job, history, sketched)
