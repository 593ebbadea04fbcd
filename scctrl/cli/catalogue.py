"""What the commands share that work through a file of many items."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from scctrl.cli.options import Names, SalesFlags, flag
from scctrl.cli.output import finish, progress_bar, records, tell
from scctrl.io.atomic import check_outputs
from scctrl.report.page import Page

LeadTime = Annotated[
    str | None,
    flag(
        "--lead-time",
        "Periods between ordering and use (order in 1, sell in 4: that is 2), or a column.",
        "N|COL",
    ),
]
HistoryFile = Annotated[
    Path,
    typer.Argument(metavar="FILE", help="CSV, TSV or xlsx, also in a .gz or .zip; or Parquet."),
]


@dataclass(frozen=True)
class HistoryFlags(SalesFlags):
    orders: Annotated[str | None, flag("--orders", "The orders column.", "COL")] = None
    inventory: Annotated[str | None, flag("--inventory", "The closing stock column.", "COL")] = None
    promotion: Annotated[Names, flag("--promotion", "A promotion flag; repeatable.", "COL")] = None
    orders_file: Annotated[
        Path | None, flag("--orders-file", "A second file, with the orders.", "FILE")
    ] = None
    inventory_file: Annotated[
        Path | None, flag("--inventory-file", "A second file, with the stock.", "FILE")
    ] = None


@dataclass(frozen=True)
class RunFlags:
    output: Annotated[
        Path | None, flag("--output", "Write every item to a .csv, .xlsx or .parquet.", "FILE")
    ] = None
    workers: Annotated[int | None, flag("--workers", "Start a local Dask cluster.", "N")] = None
    scheduler: Annotated[
        str | None, flag("--scheduler", "Use a running Dask cluster.", "ADDRESS")
    ] = None
    worker_timeout: Annotated[
        float, flag("--worker-timeout", "How long to wait for a lost cluster.", "SECONDS")
    ] = 60.0
    chunk_rows: Annotated[
        int | None, flag("--chunk-rows", "Rows of history at a time: 500,000.", "N")
    ] = None


@contextmanager
def running(
    run: RunFlags, inputs: list[Any], reading: dict[str, Any], as_json: bool, report: Path | None
) -> Iterator[Any]:
    """The `RunOptions` that the flags ask for, with any cluster and a progress bar alive."""
    from scctrl.catalogue.cluster import cluster
    from scctrl.catalogue.run_options import RunOptions

    files = [*inputs, reading.get("orders_file"), reading.get("inventory_file")]
    check_outputs([run.output, report], files)
    with cluster(run.workers, run.scheduler) as client, progress_bar("Working") as progress:
        options = RunOptions.of(run.output, client, run.chunk_rows, progress, run.worker_timeout)
        yield replace(options, keep_all=as_json and options.keep_all, sketched=report is not None)


def work_through(
    job: Any, file: Path, reading: dict[str, Any], run: RunFlags, as_json: bool, report: Path | None
) -> Any:
    from scctrl.catalogue.dispatch import open_history

    with running(run, [file], reading, as_json, report) as options:
        return open_history(file, reading, options).run(job)


def present(
    page: Page, outcome: Any, run: RunFlags, as_json: bool, report: Path | None, **more: Any
) -> None:
    items = records(outcome.rows) if as_json else []
    finish(page, {"item_count": outcome.count, "items": items, **more}, as_json, report)
    if run.output is not None:
        tell(f"Wrote {run.output}")
