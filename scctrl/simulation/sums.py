"""The running sums of a run, which take the same memory however long it is."""

from collections import defaultdict

import numpy as np

from scctrl.base.checks import Array
from scctrl.base.result import Progress
from scctrl.simulation.runner import Runner

Sums = dict[str, Array]

OVERFLOW = 1e100
_SIGNALS = ("orders", "inventory", "demand", "lost_sales")
VARIED = ("order", "inventory", "demand", "market")
# Past this many paths, sums are kept by block, so that memory stays flat.
_MOST_SEPARATE_PATHS = 2048


def collect(runner: Runner, warmup: int, progress: Progress | None = None) -> Sums:
    """Sums of shape (nodes, independent samples); a sample is a path or a group of paths."""
    from scctrl.base.jit import in_threads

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
    program, compiled = runner.program, runner.program.compiled
    names, markets = list(compiled.nodes), compiled.markets.names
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
        market = np.array([by_market[compiled.served[name]].sum(axis=0) for name in names])
        short, wanted = np.maximum(-inventory, 0) + lost, np.maximum(demand, 0) * ~overflowed
        amounts = {
            "periods": np.ones(orders.shape, bool),
            "overflowed": overflowed,
            "stock": np.maximum(inventory, 0),
            "short": short,
            "wanted": wanted,
            "on_time": wanted - np.minimum(short, wanted),
            "in_stock": (short <= dust) & ~overflowed,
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
        for key, part in zip(VARIED, varied, strict=True):
            sums[f"{key}_shift"] = sums[f"{key}_shift"] + part.sum(axis=1)
            sums[f"{key}_square"] = sums[f"{key}_square"] + np.einsum("ntp,ntp->np", part, part)
    sums["early_square"] = sums["order_square"] - sums["late_square"]
    assert origins is not None
    served = np.array([sum(program.flow[markets[i]] for i in compiled.served[n]) for n in names])
    rest = [flow[:, 0], np.array([[program.stock[n]] for n in names]), flow[:, 0], served[:, None]]
    for key, origin, level in zip(VARIED, origins[:, :, 0], rest, strict=True):
        mean = sums[f"{key}_shift"] / sums["periods"]
        sums[f"{key}_square"] -= sums["periods"] * mean**2
        # Drawn paths share one mean; about its own, a short path would understate the variance.
        # Given paths may be different products, so each keeps its own.
        offset = (origin - level + mean) * program.drawn
        sums[f"{key}_shift"] = sums["periods"] * offset
        sums[f"{key}_square"] += sums["periods"] * offset**2
    return sums
