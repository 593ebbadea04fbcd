"""`recommend`: a tested setting for each item."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from scctrl.advice.recommend.job import Recommendation, RecommendJob
from scctrl.base.errors import HistoryError, ParameterError
from scctrl.base.result import Progress
from scctrl.catalogue.dispatch import open_history
from scctrl.catalogue.run_options import WORKER_TIMEOUT, RunOptions
from scctrl.io.answers import suggests_a_call
from scctrl.io.paths import FilePath

if TYPE_CHECKING:
    from distributed import Client


@suggests_a_call
def recommend(
    history: pd.DataFrame | FilePath,
    lead_time: int | str | Mapping[Hashable, int] | None = None,
    order_weight: float = 1.0,
    *,
    service_level: float = 0.95,
    output: FilePath | None = None,
    client: Client | None = None,
    chunk_rows: int | None = None,
    progress: Progress | None = None,
    worker_timeout: float = WORKER_TIMEOUT,
    **reading: Any,
) -> Recommendation:
    """Give each item a stable policy and a safety stock, and a backtest of the advice.

    The backtest covers the latest quarter of each item's periods, with the setting and safety
    stock that the same method gives without them. The recommendation then uses all periods.

    Parameters
    ----------
    history : DataFrame or path
    lead_time : int, column name, or mapping by item
        By default the history's "lead_time" column.
    order_weight : float
        The rule is chosen for order_weight × order variance + inventory variance.
    service_level : float
        The share of periods that should end without a stock-out.
    output, client, chunk_rows, progress, worker_timeout, **reading
        As for `measure`.

    Examples
    --------
    >>> import numpy as np, pandas as pd, scctrl as sc
    >>> sales = np.random.default_rng(0).normal(100, 10, 104)
    >>> history = pd.DataFrame({"item": "tea", "period": range(104), "sales": sales})
    >>> policy = recommend(history, lead_time=2).policies["tea"]
    >>> sc.bullwhip(sc.Echelon(policy, lead_time=2)) < 1
    True
    """
    history, fixed = resolve_lead_time(history, lead_time, reading)
    options = RunOptions.of(output, client, chunk_rows, progress, worker_timeout)
    job = RecommendJob(fixed, order_weight, service_level)
    return Recommendation(open_history(history, reading, options).run(job))


def resolve_lead_time(history: Any, lead_time: Any, reading: dict[str, Any]) -> tuple[Any, Any]:
    """Move a lead time by item into the history, or into how it is read; give any common one."""
    in_memory = isinstance(history, pd.DataFrame)
    if isinstance(lead_time, Mapping | pd.Series):
        if not in_memory or "item" not in history:
            raise ParameterError("A lead_time by item needs a DataFrame with an item column.")
        return history.assign(lead_time=history["item"].map(lead_time)), None
    if lead_time is not None and not isinstance(lead_time, str):
        return history, lead_time
    if not in_memory:
        reading["lead_time"] = lead_time or "auto"
    elif lead_time is not None:
        if lead_time not in history:
            raise HistoryError(f'The history has no column "{lead_time}" for the lead time.')
        history = history.assign(lead_time=history[lead_time])
    return history, None
