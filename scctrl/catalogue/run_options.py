"""Where a job runs, and what becomes of its rows."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from scctrl.base.checks import check_number, check_whole
from scctrl.base.result import Progress
from scctrl.io.paths import FilePath, local_path
from scctrl.series.job import Job
from scctrl.series.outcome import SKETCH, sketches
from scctrl.series.panel import History

CHUNK_ROWS = 500_000
WORKER_TIMEOUT = 60.0


@dataclass(frozen=True)
class RunOptions:
    """Without `keep_all`, only the top rows stay in memory. A report needs `sketched`."""

    output: Path | None
    client: Any
    chunk_rows: int
    progress: Progress | None
    worker_timeout: float
    keep_all: bool
    sketched: bool = False

    @classmethod
    def of(
        cls,
        output: FilePath | None,
        client: Any,
        chunk_rows: int | None,
        progress: Progress | None,
        worker_timeout: float,
    ) -> "RunOptions":
        rows = CHUNK_ROWS if chunk_rows is None else check_whole("chunk_rows", chunk_rows, 1)
        timeout = check_number("worker_timeout", worker_timeout, 0, exclusive=True)
        return cls(
            None if output is None else local_path(output),
            client,
            rows,
            progress,
            timeout,
            output is None,
        )


def rows_of(
    job: Job, history: History, sketched: bool, progress: Progress | None = None
) -> pd.DataFrame:
    rows = job.run(history, progress)
    if not sketched:
        return rows
    return rows.assign(**{SKETCH: sketches(history).reindex(rows.index, fill_value=b"")})
