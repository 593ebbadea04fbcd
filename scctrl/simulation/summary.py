"""Ratios, service and costs of a run, from running sums."""

from collections import defaultdict
from dataclasses import astuple
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from scctrl.checks import Array
from scctrl.results import Progress
from scctrl.simulation.runner import Runner

Sums = dict[str, Array]

COSTS = ("holding_cost", "shortage_cost", "ordering_cost", "switching_cost")
OVERFLOW = 1e100
_SIGNALS = ("orders", "inventory", "demand", "lost_sales")
_VARIED = ("order", "inventory", "demand", "market")
# Past this many paths, sums are kept by block, so that memory stays flat.
_MOST_SEPARATE_PATHS = 2048


def collect(runner: Runner, warmup: int, progress: Progress | None = None) -> Sums:
    """Sums of shape (nodes, independent samples); a sample is a path or a group of paths."""
    from scctrl.jit import in_threads

    def total(blocks: range) -> Sums:
        sums: Sums = defaultdict(float)  # type: ignore[arg-type]
        for first in blocks:
            for key, value in _block_sums(runner, first, warmup).items():
                grouped = runner.paths > _MOST_SEPARATE_PATHS
                sums[key] = sums[key] + (value.sum(axis=1, keepdims=True) if grouped else value)
        return sums

    size = -(-len(runner.blocks) // _MOST_SEPARATE_PATHS)
    groups = [runner.blocks[i : i + size] for i in range(0, len(runner.blocks), size)]
    parts = []
    for part in in_threads(total, groups):
        parts.append(part)
        if progress:
            progress(len(parts), len(groups))
    return {key: np.hstack([part[key] for part in parts]) for key in parts[0]}


def _block_sums(runner: Runner, first: int, warmup: int) -> Sums:
    program, assembly = runner.program, runner.program.assembly
    names, markets = list(assembly.nodes), assembly.markets.names
    signals = [(signal, name) for signal in _SIGNALS for name in names]
    signals += [("demand", market) for market in markets]
    flow = np.array([program.flow[name] for name in names])[:, None, None]
    dust = 1e-9 * np.abs(flow)
    sums: Sums = defaultdict(float)  # type: ignore[arg-type]
    previous, origins = flow, None
    for start, values in runner.stream(first, signals):
        # Service is judged on the periods before any overflow.
        broken = ~(np.abs(values) < OVERFLOW)
        values[broken] = 0
        orders, inventory, demand, lost = np.split(values[: -len(markets)], len(_SIGNALS))
        before = np.concatenate([np.broadcast_to(previous, orders[:, :1].shape), orders[:, :-1]], 1)
        previous = orders[:, -1:]
        kept = np.s_[:, max(warmup - start, 0) :]
        orders, inventory, demand, lost = orders[kept], inventory[kept], demand[kept], lost[kept]
        if not orders.size:
            continue
        overflowed = broken[: len(names)][kept] | broken[len(names) : 2 * len(names)][kept]
        by_market = values[-len(markets) :][kept]
        market = np.array([by_market[assembly.served[name]].sum(axis=0) for name in names])
        backlog, wanted = np.maximum(-inventory, 0), np.maximum(demand, 0) * ~overflowed
        amounts = {
            "periods": np.ones(orders.shape, bool),
            "overflowed": overflowed,
            "stock": np.maximum(inventory, 0),
            "short": backlog + lost,
            "wanted": wanted,
            "on_time": wanted - np.minimum(backlog + lost, wanted),
            "in_stock": (backlog + lost <= dust) & ~overflowed,
            "placed": np.abs(orders) > dust,
            "switched": np.abs(orders - before[kept]),
            "inventory": inventory,
            "demand": demand,
        }
        for key, amount in amounts.items():
            sums[key] = sums[key] + amount.sum(axis=1)
        # Squares are taken about a value of the series itself, so that no digits cancel.
        varied = np.array([orders, inventory, demand, market])
        if origins is None:
            origins = varied[:, :, :1].copy()
        varied -= origins
        late = np.arange(max(start, warmup), start + values.shape[1]) * 2 >= warmup + runner.periods
        sums["late_square"] = sums["late_square"] + (varied[0][:, late] ** 2).sum(axis=1)
        for key, part in zip(_VARIED, varied, strict=True):
            sums[f"{key}_shift"] = sums[f"{key}_shift"] + part.sum(axis=1)
            sums[f"{key}_square"] = sums[f"{key}_square"] + np.einsum("ntp,ntp->np", part, part)
    sums["early_square"] = sums["order_square"] - sums["late_square"]
    assert origins is not None
    served = np.array([sum(program.flow[markets[i]] for i in assembly.served[n]) for n in names])
    rest = [flow[:, 0], np.array([[program.stock[n]] for n in names]), flow[:, 0], served[:, None]]
    for key, origin, level in zip(_VARIED, origins[:, :, 0], rest, strict=True):
        mean = sums[f"{key}_shift"] / sums["periods"]
        sums[f"{key}_square"] -= sums["periods"] * mean**2
        # Drawn paths share one mean; about its own, a short path would understate the variance.
        # Given paths may be different products, so each keeps its own.
        offset = (origin - level + mean) * program.drawn
        sums[f"{key}_shift"] = sums["periods"] * offset
        sums[f"{key}_square"] += sums["periods"] * offset**2
    return sums


def summarize(runner: Runner, sums: Sums, confidence: float) -> pd.DataFrame:
    nodes, periods = runner.program.assembly.nodes, sums["periods"]
    spread = {}
    for key in _VARIED:
        shift = sums[f"{key}_shift"]
        mean = shift.sum(axis=1, keepdims=True) / periods.sum(axis=1, keepdims=True)
        spread[key] = sums[f"{key}_square"] - 2 * mean * shift + periods * mean**2
    prices = np.array([astuple(node.costs) for node in nodes.values()]).T[:, :, None]
    costs = prices * [sums[key] for key in ("stock", "short", "placed", "switched")]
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
    runaway = _runaway(runner, sums)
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
    table = {**columns, "diverging": runaway | _overloaded(runner, sums), **intervals}
    return pd.DataFrame(table, index=pd.Index(list(nodes), name="node"))


def _overloaded(runner: Runner, sums: Sums) -> Any:
    """Which nodes pile up backlog because their capacity is below their mean demand."""
    program = runner.program
    limits = [
        np.inf
        if program.linear or node.lost_sales or name in program.replayed
        else node.largest_order
        for name, node in program.assembly.nodes.items()
    ]
    return sums["demand"].sum(axis=1) / sums["periods"].sum(axis=1) > np.array(limits) * (1 + 1e-9)


def _runaway(runner: Runner, sums: Sums) -> Any:
    """Which nodes swing ever wider. Limits often hold an unstable rule, so growth must show."""
    program = runner.program
    growing = sums["late_square"].sum(axis=1) > 100 * sums["early_square"].sum(axis=1)
    result: dict[str, bool] = {}
    for i, (name, node) in enumerate(program.assembly.nodes.items()):
        unstable = not program.assembly.loops[name].stable and name not in program.replayed
        own = unstable and (program.linear or growing[i])
        inherited = any(result.get(customer) for customer in node.serves)
        result[name] = bool(own or inherited or sums["overflowed"][i].any())
    return np.array(list(result.values()))


def _ratio(top: Array, bottom: Array, confidence: float) -> tuple[Array, Array]:
    """The ratio of the totals, and its margin of error by the delta method."""
    count, total = top.shape[1], bottom.sum(axis=1)
    with np.errstate(all="ignore"):
        value = np.where(total > 0, top.sum(axis=1) / total, np.nan)
        error = ((top - value[:, None] * bottom) / total[:, None]) ** 2
        spread = np.sqrt(error.sum(axis=1) * count / max(count - 1, 1))
    return value, stdtrit(max(count - 1, 1), (1 + confidence) / 2) * spread
