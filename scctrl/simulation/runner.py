"""Run a program over blocks of paths and stretches of periods."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from scctrl.base.checks import Array
from scctrl.base.errors import ParameterError
from scctrl.base.memory import free_memory
from scctrl.simulation.block import Block, Decisions
from scctrl.simulation.controllers import OwnController, own_controllers
from scctrl.simulation.layout import Recorded, table
from scctrl.simulation.program import Program

T = TypeVar("T")
Part = TypeVar("Part")
# A block has its own random streams, so what a seed gives depends on these two. Fewer paths run
# one by one, rather than in a strip that is mostly spare.
_BLOCK_PATHS, _FEWEST_FOR_A_BLOCK = 64, 8
# Narrower strips decode each instruction more often; wider ones outgrow the nearest cache.
_STRIP_LANES = 32
# The inputs of one call of the kernel: enough to hide the call, and few enough to stay in cache.
_STRETCH_VALUES = 2**16


@dataclass(frozen=True, eq=False)
class Runner:
    """Holds all that a run depends on, so any part of it can be produced again, identically.

    `demand` has an array for each market, or none if it is drawn from `entropy`. Those and the
    `replays` have shape (paths, periods), and may be broadcast views. `decisions`, if given,
    keeps what users' controllers decided in each block.
    """

    program: Program
    paths: int
    periods: int
    demand: Sequence[Array]
    replays: Sequence[Array]
    entropy: int | Sequence[int] | None
    decisions: dict[int, Decisions] | None = None

    @property
    def blocks(self) -> range:
        """The first path of each block. Blocks never depend on the number of threads."""
        return range(0, self.paths, _BLOCK_PATHS if self.paths >= _FEWEST_FOR_A_BLOCK else 1)

    @cached_property
    def controllers(self) -> list[OwnController]:
        return own_controllers(self.program)

    def each(self, task: Callable[[Part], T], parts: Sequence[Part]) -> Iterator[T]:
        """Each part's result, in order. A user's controller is never called from two threads."""
        from scctrl.base.jit import in_threads

        return map(task, parts) if self.controllers else in_threads(task, parts)

    def record(self, signals: Sequence[tuple[str, str]]) -> Array:
        """Whole trajectories, of shape (signals, periods, paths)."""
        check_memory(len(signals) * self.paths * self.periods)
        out = np.empty((len(signals), self.periods, self.paths))
        located = table(Recorded, [self.program.locate(*signal) for signal in signals])

        def record_block(first: int) -> None:
            block = self.block(first)
            block.record(located, out, 0, first)
            self.run(block, first)

        list(self.each(record_block, self.blocks))
        return out

    def block(self, first: int) -> Block:
        size = self.blocks.step
        paths = min(size, self.paths - first)
        block = Block(self.program, self.controllers, min(size, _STRIP_LANES), paths)
        if self.decisions is not None:
            block.decisions = self.decisions.setdefault(first, {})
        return block

    def run(self, block: Block, first: int) -> None:
        paths, program = slice(first, first + block.paths), self.program
        # Luck has a stream of its own, so that it leaves the demand of a seed as it is.
        noise = self._generator(first) if program.drawn else None
        luck = self._generator(first, 1) if program.late or program.disrupted else None
        stretch = max(_STRETCH_VALUES // (block.lanes * program.input_count), 1)
        for start in range(0, self.periods, stretch):
            end = min(start + stretch, self.periods)
            inputs = np.empty((program.input_count, end - start, block.lanes))
            inputs[:, :, block.paths :] = 0  # spare lanes run too
            self._fill(inputs[:, :, : block.paths], paths, slice(start, end), noise, luck)
            block.advance(start, inputs)

    def _generator(self, *key: int) -> Generator:
        return np.random.default_rng(np.random.SeedSequence(self.entropy, spawn_key=key))

    def _fill(
        self,
        inputs: Array,
        paths: slice,
        periods: slice,
        noise: Generator | None,
        luck: Generator | None,
    ) -> None:
        """Draws go period by period, so that the length of a stretch does not matter."""
        markets, flow = self.program.compiled.markets, self.program.flow
        _, length, count = inputs.shape
        demands, others = inputs[: len(markets.names)], inputs[len(markets.names) :]
        replays, draws = others[: len(self.replays)], others[len(self.replays) :]
        if noise:
            demands[:] = noise.standard_normal((length, len(demands), count)).transpose(1, 0, 2)
            for source in markets.sources:
                if source.counts is not None:
                    (i,) = source.markets
                    demands[i] = source.counted(demands[i]) - flow[markets.names[i]]
        for row, market, series in zip(demands, markets.names, self.demand, strict=False):
            np.subtract(series[paths, periods].T, flow[market], out=row)
        for row, series in zip(replays, self.replays, strict=True):
            row[:] = series[paths, periods].T
        if luck:
            draws[:] = luck.random((length, len(draws), count)).transpose(1, 0, 2)
            for row, pipeline in zip(draws, self.program.late.values(), strict=False):
                lead_times, chances = np.array(pipeline.chances).T
                row[:] = lead_times[np.searchsorted(np.cumsum(chances)[:-1], row, side="right")]


def check_memory(values: int) -> None:
    if values < 2**19:  # not worth asking the system
        return
    needed, free = 8 * values, free_memory()
    if needed > 0.8 * free:
        raise ParameterError(
            f"This run needs {needed / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB are free. "
            "Use fewer paths or periods, or draw the demand and pass summary_only=True."
        )
