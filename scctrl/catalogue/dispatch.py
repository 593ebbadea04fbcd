"""Take a job to its history, wherever that is."""

import os
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from scctrl.base.checks import check_whole
from scctrl.base.errors import ParameterError
from scctrl.base.result import Progress
from scctrl.catalogue.workers import each
from scctrl.io.atomic import check_outputs
from scctrl.io.history import Options, read_history
from scctrl.io.history.files import about
from scctrl.io.history.options import declined
from scctrl.io.result_file import check_format, write_rows
from scctrl.series.job import Job
from scctrl.series.outcome import Outcome
from scctrl.series.panel import History

CHUNK_ROWS = 500_000


def run_job(
    job: Job,
    history: Any,
    reading: dict[str, Any],
    *,
    output: Any = None,
    client: Any = None,
    chunk_rows: int | None = None,
    progress: Progress | None = None,
    keep_all: bool = True,
) -> Outcome:
    """Do a job on a tidy DataFrame, or on a path that is read with the keywords in `reading`."""
    chunk_rows = CHUNK_ROWS if chunk_rows is None else check_whole("chunk_rows", chunk_rows, 1)
    path = Path(history).expanduser() if isinstance(history, str | os.PathLike) else None
    if output is not None:
        output = Path(output)
        check_outputs([output], [path, reading.get("orders_file"), reading.get("inventory_file")])
        check_format(output)
    if path is None and reading:
        raise ParameterError(f'"{next(iter(reading))}" is no option for a history in a DataFrame.')
    if path is not None:
        with about(path):
            chunked = _chunked_run(path, reading, chunk_rows, client, progress)
            if chunked is not None:
                return chunked.run(job, output, keep_all)
        history = read_history(path, **reading)

    whole = History(history)
    job.check(list(whole.columns))
    if job.surveys:
        job = job.prepared(job.survey(whole))
    if client is None:
        rows = job.run(whole, progress)
    else:
        rows = _on_workers(job, history, whole, chunk_rows, client, progress)
    rows = job.ranked(rows)
    if output is not None:
        write_rows(output, [rows], len(rows))
    return Outcome(job, rows, len(rows), job.tally(rows), whole, whole.notes)


def _chunked_run(path: Path, reading: dict[str, Any], *settings: Any) -> Any:
    """None unless the data are Parquet, with a row for each item and period."""
    from scctrl.catalogue.chunked import ChunkedRun
    from scctrl.catalogue.parquet_source import ParquetSource, is_parquet

    if declined(reading.get("item")):  # one series cannot be split by item
        return None
    if not is_parquet(path) or reading.keys() - {entry.name for entry in fields(Options)}:
        return None
    source = ParquetSource(path)
    spec = source.detect(Options(**reading))
    return spec and ChunkedRun(source, spec, reading.get("item") is None, *settings)


def _on_workers(
    job: Job, frame: pd.DataFrame, whole: History, chunk_rows: int, client: Any, progress: Any
) -> pd.DataFrame:
    chunks = [frame]
    if "item" in frame:
        items_per_chunk = max(chunk_rows * len(whole.items) // len(frame), 1)
        chunks = [
            part for _, part in frame.groupby(pd.factorize(frame["item"])[0] // items_per_chunk)
        ]
    parts = []
    for _, rows in each(partial(_process, job=job, calendar=whole.calendar), chunks, client):
        parts.append(rows)
        if progress:
            progress(len(parts), len(chunks))
    return pd.concat(parts)


def _process(frame: pd.DataFrame, job: Job, calendar: Any) -> pd.DataFrame:
    return job.run(History(frame, calendar))
