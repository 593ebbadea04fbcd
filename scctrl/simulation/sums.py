"""The running sums of a run, which take the same memory however long it is."""

import numpy as np

from scctrl.base.checks import Array
from scctrl.base.result import Progress
from scctrl.simulation.layout import ABSENT, SUM, Span
from scctrl.simulation.program import Program
from scctrl.simulation.runner import Runner

# Past this many paths, sums are kept by block, so that memory stays flat.
_MOST_SEPARATE_PATHS = 2048


def collect(runner: Runner, warmup: int, progress: Progress | None = None) -> Array:
    """Shape (sums, nodes, independent samples); a sample is a path or a group of paths."""

    def of_block(first: int) -> Array:
        block = runner.block(first)
        block.count(Span(warmup, runner.periods))
        runner.run(block, first)
        return block.sums

    def of_group(blocks: range) -> Array:
        if runner.paths <= _MOST_SEPARATE_PATHS:
            return of_block(blocks[0])
        return np.asarray(sum(of_block(first).sum(axis=2, keepdims=True) for first in blocks))

    size = -(-len(runner.blocks) // _MOST_SEPARATE_PATHS)
    groups = [runner.blocks[i : i + size] for i in range(0, len(runner.blocks), size)]
    parts = []
    for part in runner.each(of_group, groups):
        parts.append(part)
        if progress:
            progress(len(parts), len(groups))
    sums = np.concatenate(parts, axis=2)
    _copy_repeated_series(runner.program, sums)
    return sums


def _copy_repeated_series(program: Program, sums: Array) -> None:
    """Fill in what the kernel left out, as `Needs` told it to."""
    order, demand, market = list(SUM.order), list(SUM.demand), list(SUM.market)
    for n, row in enumerate(program.rows.values()):
        if row.needs.market_from != ABSENT:
            sums[market, n] = sums[market, row.needs.market_from]
        if not row.needs.demand:
            customer = program.edges[row.edges.first].customer
            sums[demand, n] = sums[market, n] if customer == ABSENT else sums[order, customer]
