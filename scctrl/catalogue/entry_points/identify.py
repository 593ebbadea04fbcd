"""`identify`: the rule that each item's orders follow."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from scctrl.advice.identify.job import Identification, IdentifyJob
from scctrl.base.result import Progress
from scctrl.catalogue.dispatch import READING, open_history
from scctrl.catalogue.entry_points.recommend import resolve_lead_time
from scctrl.catalogue.run_options import WORKER_TIMEOUT, RunOptions
from scctrl.io.answers import suggests_a_call
from scctrl.io.paths import FilePath
from scctrl.policies.apiobpcs import APIOBPCS
from scctrl.policies.rule import Policy

if TYPE_CHECKING:
    from distributed import Client


@suggests_a_call
def identify(
    history: pd.DataFrame | FilePath,
    lead_time: int | str | Mapping[Hashable, int] | None = None,
    policy: type[Policy] = APIOBPCS,
    *,
    order_weight: float = 1.0,
    on_order: str | None = None,
    output: FilePath | None = None,
    client: Client | None = None,
    chunk_rows: int | None = None,
    progress: Progress | None = None,
    worker_timeout: float = WORKER_TIMEOUT,
    **options: Any,
) -> Identification:
    """Find the rule that each item's orders follow, from its sales, orders and stock.

    It fits a linear policy, and names any review rhythm, min/max rule, fixed quantity or ceiling.

    Parameters
    ----------
    history : DataFrame or path
        With sales, orders and inventory.
    lead_time : int, column name, or mapping by item
        Where there is none, it is estimated from how receipts follow orders.
    policy : class
        The linear one, such as `APIOBPCS`, `Bowman`, or your own.
    order_weight : float
        A saving is one in order_weight × order variance + inventory variance.
    on_order : str, optional
        The column of goods on order; in a DataFrame, by default "on_order" or "wip". Without one
        they are worked out.
    output, client, chunk_rows, progress, worker_timeout
        As for `measure`.
    **options
        The keywords of `read_history`; and the policy's settings, fixed or bounded as for `tune`.

    Examples
    --------
    >>> import scctrl as sc
    >>> shop = sc.Echelon(sc.APIOBPCS(Ta=4, Ti=3, Tw=9), 2, demand=sc.IID(100, 10))
    >>> run = sc.simulate(shop, periods=200, seed=1).to_pandas()
    >>> history = run.rename(columns={"demand": "sales"})
    >>> round(identify(history).policies["all"].Tw, 2)
    9.0
    """
    reading = {name: options.pop(name) for name in READING & options.keys()}
    history, job = identify_job(
        history, lead_time, policy, options, order_weight, on_order, reading
    )
    run = RunOptions.of(output, client, chunk_rows, progress, worker_timeout)
    return Identification(open_history(history, reading, run).run(job))


def identify_job(
    history: Any,
    lead_time: Any,
    policy: type[Policy],
    settings: dict[str, Any],
    order_weight: float,
    on_order: str | None,
    reading: dict[str, Any],
) -> tuple[Any, IdentifyJob]:
    """The history and the job. It adds to `reading` what must be read besides."""
    common = None
    if lead_time is not None:
        history, common = resolve_lead_time(history, lead_time, reading)
    if on_order and not isinstance(history, pd.DataFrame):
        reading["drivers"] = [on_order]
    return history, IdentifyJob(common, policy, settings, order_weight, on_order)
