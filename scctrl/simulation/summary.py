"""Ratios, service and costs of a run, from running sums."""

from dataclasses import astuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from scctrl.base.checks import Array
from scctrl.simulation.divergence import Cause, diverging
from scctrl.simulation.runner import Runner
from scctrl.simulation.sums import VARIED, Course, Sums

COSTS = ("holding_cost", "shortage_cost", "ordering_cost", "switching_cost", "in_transit_cost")


def summarize(runner: Runner, sums: Sums, confidence: float) -> pd.DataFrame:
    nodes, periods = runner.program.compiled.nodes, sums["periods"]
    spread = {}
    for key in VARIED:
        shift = sums[f"{key}_shift"]
        mean = shift.sum(axis=1, keepdims=True) / periods.sum(axis=1, keepdims=True)
        spread[key] = sums[f"{key}_square"] - 2 * mean * shift + periods * mean**2
    prices = np.array([astuple(node.costs) for node in nodes.values()]).T[:, :, None]
    costs = prices * [sums[key] for key in ("stock", "short", "placed", "switched", "in_transit")]
    priced = dict(zip(COSTS, prices[:, :, 0] > 0, strict=True))
    priced["total_cost"] = prices.any(axis=(0, 2))
    ratios = {
        "bullwhip": (spread["order"], spread["demand"]),
        "cumulative_bullwhip": (spread["order"], spread["market"]),
        "inventory_amplification": (spread["inventory"], spread["demand"]),
        "order_variance": (spread["order"], periods),
        "inventory_variance": (spread["inventory"], periods),
        "fill_rate": (sums["on_time"], sums["wanted"]),
        "in_stock_share": (sums["in_stock"], periods - sums["overflowed"]),
        "mean_inventory": (sums["inventory"], periods),
        "shutdowns": (periods - sums["placed"], periods / (periods.sum(axis=1)[0] / runner.paths)),
        **{name: (cost, periods) for name, cost in zip(COSTS, costs, strict=True)},
        "total_cost": (costs.sum(axis=0), periods),
    }
    causes = diverging(runner.program, _courses(runner, sums, spread))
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


def _courses(runner: Runner, sums: Sums, spread: dict[str, Array]) -> dict[str, Course]:
    total = {key: values.sum(axis=1) for key, values in sums.items()}
    periods, late = total["periods"], total["late_periods"]
    deviation = {key: np.sqrt(abs(each.sum(axis=1)) / periods) for key, each in spread.items()}
    columns = (
        total["overflowed"] > 0,
        total["demand"] / periods,
        deviation["demand"],
        total["order"] / periods,
        total["early_square"],
        total["late_square"],
        (total["inventory"] - total["late_stock"]) / (periods - late),
        total["late_stock"] / np.maximum(late, 1),
        total["last_stock"] / runner.paths,
        deviation["inventory"],
    )
    rows = zip(runner.program.compiled.nodes, *columns, strict=True)
    return {name: Course(*row) for name, *row in rows}


def _ratio(top: Array, bottom: Array, confidence: float) -> tuple[Array, Array]:
    """The ratio of the totals, and its margin of error by the delta method."""
    count, total = top.shape[1], bottom.sum(axis=1)
    with np.errstate(all="ignore"):
        value = np.where(total > 0, top.sum(axis=1) / total, np.nan)
        error = ((top - value[:, None] * bottom) / total[:, None]) ** 2
        spread = np.sqrt(error.sum(axis=1) * count / max(count - 1, 1))
    return value, stdtrit(max(count - 1, 1), (1 + confidence) / 2) * spread
