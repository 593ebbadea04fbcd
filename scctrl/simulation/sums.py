"""The running sums of a run, which take the same memory however long it is."""

from typing import NamedTuple

import numpy as np

from scctrl.base.checks import Array
from scctrl.base.result import Progress
from scctrl.simulation import layout as at
from scctrl.simulation.block import aligned_zeros
from scctrl.simulation.runner import Runner

Sums = dict[str, Array]

VARIED = ("order", "inventory", "demand", "market")
# The kernel's sums in their order, and then those that are worked out from them.
_KEYS = (
    *("overflowed", "stock", "short", "wanted", "on_time", "in_stock", "placed", "switched"),
    *("in_transit", "late_square", "late_stock"),
    *(f"{key}_{part}" for part in ("shift", "square") for key in VARIED),
    *("inventory", "demand", "early_square", "periods", "order", "last_stock", "late_periods"),
)
# Past this many paths, sums are kept by block, so that memory stays flat.
_MOST_SEPARATE_PATHS = 2048


class Course(NamedTuple):
    """How a node fared over all paths. Early and late are the halves of the counted periods."""

    overflowed: bool
    mean_demand: float
    demand_deviation: float
    mean_order: float
    early_order_square: float
    late_order_square: float
    early_stock: float
    late_stock: float
    last_stock: float
    stock_deviation: float


def collect(runner: Runner, warmup: int, progress: Progress | None = None) -> Sums:
    """Sums of shape (nodes, independent samples); a sample is a path or a group of paths."""

    def total(blocks: range) -> Array:
        each = (_block_sums(runner, first, warmup) for first in blocks)
        if runner.paths <= _MOST_SEPARATE_PATHS:
            return next(each)
        return np.asarray(sum(sums.sum(axis=2, keepdims=True) for sums in each))

    size = -(-len(runner.blocks) // _MOST_SEPARATE_PATHS)
    groups = [runner.blocks[i : i + size] for i in range(0, len(runner.blocks), size)]
    parts = []
    for part in runner.each(total, groups):
        parts.append(part)
        if progress:
            progress(len(parts), len(groups))
    return dict(zip(_KEYS, np.concatenate(parts, axis=2), strict=True))


def _block_sums(runner: Runner, first: int, warmup: int) -> Array:
    """Shape (keys, nodes, paths)."""
    program, block = runner.program, runner.block(first)
    whole, real, periods = program.tables.whole, program.tables.real, runner.periods - warmup
    block.sums = aligned_zeros(len(whole), at.TALLY_ROWS * block.width)
    block.counted_from = warmup, (warmup + runner.periods + 1) // 2
    rows = block.sums.reshape(len(whole), at.TALLY_ROWS, -1).transpose(1, 0, 2)
    last_order = real[:, at.FLOW] + program.opening[whole[:, at.BASE] + at.LAST_ORDER]
    rows[at.PREVIOUS] = last_order[:, None]
    runner.run(block, first)

    rows = rows[:, :, : runner.lanes(first)]
    shift, square, origin = (rows[k : k + len(VARIED)] for k in (at.SHIFT, at.SQUARE, at.ORIGIN))
    mean, early_square = origin + shift / periods, square[0] - rows[at.LATE_SQUARE]
    # Drawn paths share one mean; about its own, a short path would understate the variance.
    # Given paths may be different products, so each keeps its own.
    rest = real[:, [at.FLOW, at.STOCK, at.DEMAND_FLOW, at.MARKET_FLOW]].T[:, :, None]
    offset = (mean - rest) * program.drawn
    square += periods * offset**2 - shift**2 / periods
    shift[:] = periods * offset
    derived = [periods * mean[1], periods * mean[2], early_square, np.full_like(mean[0], periods)]
    late_periods = np.full_like(mean[0], runner.periods - block.counted_from[1])
    derived += [periods * mean[0], rows[at.VALUE + 1], late_periods]
    return np.concatenate([rows[: at.SUMS], derived])
