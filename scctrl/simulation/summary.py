"""Ratios, service and costs of a run, from running sums."""

from dataclasses import astuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from scctrl.base.checks import Array
from scctrl.simulation.divergence import Cause, Course, diverging
from scctrl.simulation.layout import Moments, Sums, named_sums
from scctrl.simulation.runner import Runner

COSTS = ("holding_cost", "shortage_cost", "ordering_cost", "switching_cost", "in_transit_cost")


def summarize(runner: Runner, collected: Array, confidence: float) -> pd.DataFrame:
    """`collected` has shape (sums, nodes, samples)."""
    nodes, sums = runner.program.compiled.nodes, named_sums(list(collected))
    periods = sums.periods
    order, stock, demand, market = (
        _squares(series, periods) for series in (sums.order, sums.stock, sums.demand, sums.market)
    )
    prices, costs = _prices(runner), paid(runner, sums)
    priced = dict(zip(COSTS, prices[:, :, 0] > 0, strict=True))
    priced["total_cost"] = prices.any(axis=(0, 2))
    ratios = {
        "bullwhip": (order, demand),
        "cumulative_bullwhip": (order, market),
        "inventory_amplification": (stock, demand),
        "order_variance": (order, periods),
        "inventory_variance": (stock, periods),
        "fill_rate": (sums.on_time, sums.asked),
        "in_stock_share": (sums.in_stock, periods - sums.overflowed),
        "mean_inventory": (sums.stock.total, periods),
        "shutdowns": (periods - sums.placed, periods / (periods.sum(axis=1)[0] / runner.paths)),
        **{name: (cost, periods) for name, cost in zip(COSTS, costs, strict=True)},
        "total_cost": (costs.sum(axis=0), periods),
    }
    totals = map(named_sums, collected.sum(axis=2).T.tolist())
    courses = {
        name: Course.of(each, runner.paths) for name, each in zip(nodes, totals, strict=True)
    }
    causes = diverging(runner.program, courses)
    runaway = np.array([causes.get(name) is Cause.SWINGS for name in nodes])
    columns: dict[str, Array] = {}
    intervals: dict[str, Array] = {}
    for name, (top, bottom) in ratios.items():
        value, margin = _ratio(top, bottom, confidence)
        share = name in ("fill_rate", "in_stock_share")
        if share:  # nothing is served once the numbers have overflowed
            void = runaway & np.isnan(value)
            value, margin = np.where(void, 0, value), np.where(void, 0, margin)
        elif name not in ("mean_inventory", "shutdowns"):
            void = runaway & priced.get(name, True)
            value, margin = np.where(void, np.inf, value), np.where(void, 0, margin)
        columns[name] = value
        limits = -np.inf if name == "mean_inventory" else 0, 1 if share else np.inf
        if runner.paths > 1:
            intervals[f"{name}_low"] = np.clip(value - margin, *limits)
            intervals[f"{name}_high"] = np.clip(value + margin, *limits)
    table = {**columns, "diverging": [name in causes for name in nodes], **intervals}
    frame = pd.DataFrame(table, index=pd.Index(list(nodes), name="node"))
    frame.attrs["causes"] = {name: cause.value for name, cause in causes.items()}
    return frame


def paid(runner: Runner, sums: Sums[Array]) -> Array:
    """Over all the counted periods, with shape (`COSTS`, nodes, samples)."""
    amounts = [sums.held, sums.short, sums.placed, sums.switched, sums.in_transit]
    return _prices(runner) * np.array(amounts)


def _prices(runner: Runner) -> Array:
    nodes = runner.program.compiled.nodes.values()
    return np.array([astuple(node.costs) for node in nodes]).T[:, :, None]


def _squares(series: Moments[Array], periods: Array) -> Array:
    """Each sample's sum of squares about the mean shift of all."""
    mean = series.shift.sum(axis=1, keepdims=True) / periods.sum(axis=1, keepdims=True)
    return np.asarray(series.square - 2 * mean * series.shift + periods * mean**2)


def _ratio(top: Array, bottom: Array, confidence: float) -> tuple[Array, Array]:
    """The ratio of the totals, and its margin of error by the delta method."""
    count, total = top.shape[1], bottom.sum(axis=1)
    with np.errstate(all="ignore"):
        value = np.where(total > 0, top.sum(axis=1) / total, np.nan)
        error = ((top - value[:, None] * bottom) / total[:, None]) ** 2
        spread = np.sqrt(error.sum(axis=1) * count / max(count - 1, 1))
    return value, stdtrit(max(count - 1, 1), (1 + confidence) / 2) * spread
