"""Run rules on recorded sales, with orders kept non-negative, and size their safety stock."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from scctrl.base.checks import Array
from scctrl.network.chain import compile_network
from scctrl.network.network import Network
from scctrl.policies.rule import Policy
from scctrl.series.ragged import Ragged, divide
from scctrl.simulation.program import Program
from scctrl.simulation.runner import Runner

FIGURES = ("order_variance", "mean_stock", "fill_rate", "in_stock_share")


def run_rules(
    cells: Ragged, sales: Array, policies: Sequence[Policy], lead_time: int, start: Array
) -> Array:
    """Orders and inventory in each cell, with no safety stock, from equilibrium at `start`.

    Scaling each series to start at 1 (or 0) lets all that share a policy run as paths of one run.
    """
    result = np.full((2, len(sales)), np.nan)
    positive = start > 0
    scale = np.where(positive, start, 1.0)
    codes, distinct = pd.factorize(pd.Series(policies, dtype=object))
    keys = pd.Series(2 * codes + positive)[cells.lengths > 0]
    for key, members in keys.groupby(keys).groups.items():
        lengths = cells.lengths[members]
        present = np.arange(lengths.max()) < lengths[:, None]
        where = (cells.bounds[members][:, None] + np.arange(lengths.max()))[present]
        demand, size = np.zeros(present.shape), np.repeat(scale[members], lengths)
        demand[present] = sales[where] / size
        program = _program(distinct[key // 2], lead_time, float(key % 2))
        runner = Runner(program, len(lengths), lengths.max(), [demand], [], 0)
        recorded = runner.record([("orders", "item"), ("inventory", "item")])
        result[:, where] = recorded.transpose(0, 2, 1)[:, present] * size
    return result


def safety_stock(
    cells: Ragged, sales: Array, policies: Sequence[Policy], lead_time: int, service_level: float
) -> Array:
    """Enough for the service level, by the stock's spread, overall and lately, and by its lows.

    The run starts at the mean of the first half only, so that it meets a drifting level as the
    rule will in use.
    """
    early = np.where(2 * cells.age < cells.lengths[cells.owner], sales, np.nan)
    inventory = run_rules(cells, sales, policies, lead_time, cells.mean(early))[1]
    lately = np.where(3 * cells.age >= 2 * cells.lengths[cells.owner], inventory, np.nan)
    variance = np.fmax(cells.mean(inventory**2), cells.mean(lately**2))
    # In a short history the pipeline has not had time to show what it can do.
    short = cells.lengths < 4 * (lead_time + 2)
    variance = np.maximum(variance, np.where(short, (lead_time + 1) * cells.variance(sales), 0))
    # Stock moves slowly, so a history holds few independent looks at it.
    looks = np.maximum(cells.lengths / (lead_time + 2), 4)
    normal = stdtrit(looks, service_level) * np.sqrt(variance)
    needed = np.maximum(np.maximum(normal, cells.quantile(-inventory, service_level)), 0)
    return np.where(cells.varies(sales) | (cells.lengths < 2), needed, 0.0)


def figures(cells: Ragged, sales: Array, orders: Array, inventory: Array) -> dict[str, Array]:
    """`FIGURES`, over the cells in which the orders or the inventory are not NaN."""
    backlog = np.maximum(-inventory, 0)
    wanted = np.where(np.isnan(inventory), np.nan, np.maximum(sales, 0))
    in_stock = np.where(
        np.isnan(inventory), np.nan, backlog <= 1e-9 * cells.mean(wanted)[cells.owner]
    )
    values = (
        cells.variance(orders),
        cells.mean(np.maximum(inventory, 0)),
        1 - divide(cells.sum(np.minimum(backlog, wanted)), cells.sum(wanted)),
        cells.mean(in_stock),
    )
    return dict(zip(FIGURES, values, strict=True))


@lru_cache(maxsize=4096)
def _program(policy: Policy, lead_time: int, start: float) -> Program:
    network = Network()
    network.add("item", policy, lead_time)
    compiled, level = compile_network(network), np.array([start])
    return Program(compiled, level, drawn=False, linear=False, constrained=False, replayed=[])
