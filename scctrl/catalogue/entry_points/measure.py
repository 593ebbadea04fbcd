"""`measure`: the bullwhip that a history shows."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from scctrl.base.result import Progress
from scctrl.catalogue.dispatch import open_history
from scctrl.catalogue.run_options import WORKER_TIMEOUT, RunOptions
from scctrl.io.answers import suggests_a_call
from scctrl.io.paths import FilePath
from scctrl.measurement.job import MeasureJob, Measurement

if TYPE_CHECKING:
    from distributed import Client


@suggests_a_call
def measure(
    history: pd.DataFrame | FilePath,
    *,
    confidence: float = 0.9,
    output: FilePath | None = None,
    client: Client | None = None,
    chunk_rows: int | None = None,
    progress: Progress | None = None,
    worker_timeout: float = WORKER_TIMEOUT,
    **reading: Any,
) -> Measurement:
    """Measure how much each item's orders amplify its sales.

    Parameters
    ----------
    history : DataFrame or path
        With orders or inventory, in any form that `read_history` takes. A Parquet file or
        folder is worked through in chunks.
    confidence : float
        Of the intervals.
    output : path, optional
        A .csv, .xlsx or .parquet file for the rows. A chunked run then resumes if interrupted,
        and keeps at most 20,000 rows in memory.
    client : dask.distributed.Client, optional
    chunk_rows : int, optional
        Rows of history in a chunk; 500,000 by default. The results never depend on it.
    progress : callable, optional
        Called with the work done and its total.
    worker_timeout : float
        The seconds to wait when a cluster has no worker left, or its scheduler does not answer.
    **reading
        The keywords of `read_history`.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> sales = np.random.default_rng(0).normal(100, 5, 60)
    >>> history = pd.DataFrame({"item": "tea", "period": range(60), "sales": sales})
    >>> measure(history.assign(orders=3 * sales - 200)).summary.bullwhip.round(6).to_dict()
    {'tea': 9.0}
    """
    options = RunOptions.of(output, client, chunk_rows, progress, worker_timeout)
    job = MeasureJob(confidence)
    return Measurement(open_history(history, reading, options).run(job))
