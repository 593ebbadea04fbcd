"""Run a program over blocks of paths and stretches of periods."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from scctrl.base.checks import Array
from scctrl.base.errors import ParameterError
from scctrl.base.memory import free_memory
from scctrl.simulation.block import Block, Decisions
from scctrl.simulation.controllers import OwnController, own_controllers
from scctrl.simulation.program import Program

T = TypeVar("T")
_LANES = 64
_CHUNK_VALUES = 2**16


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
    entropy: Any
    decisions: dict[int, Decisions] | None = None

    @property
    def blocks(self) -> range:
        """The first path of each block. Blocks never depend on the number of threads."""
        return range(0, self.paths, _LANES if self.paths >= 8 else 1)

    @cached_property
    def controllers(self) -> list[OwnController]:
        return own_controllers(self.program)

    def each(self, task: Callable[[Any], T], parts: Sequence[Any]) -> Iterator[T]:
        """Each part's result, in order. A user's controller is never called from two threads."""
        from scctrl.base.jit import in_threads

        return map(task, parts) if self.controllers else in_threads(task, parts)

    def record(self, signals: Sequence[tuple[str, str]]) -> Array:
        """Whole trajectories, of shape (signals, periods, paths)."""
        check_memory(len(signals) * self.paths * self.periods)
        out = np.empty((len(signals), self.periods, self.paths))

        def record_block(first: int) -> None:
            block = self.block(first)
            block.record(signals, out)
            self.run(block, first)

        list(self.each(record_block, self.blocks))
        return out

    def block(self, first: int) -> Block:
        block = Block(self.program, self.controllers, self.blocks.step, self.lanes(first))
        if self.decisions is not None:
            block.decisions = self.decisions.setdefault(first, {})
        return block

    def lanes(self, first: int) -> int:
        return min(self.blocks.step, self.paths - first)

    def run(self, block: Block, first: int) -> None:
        paths, program = slice(first, first + self.lanes(first)), self.program
        # Luck has a stream of its own, so that it leaves the demand of a seed as it is.
        noise = self._generator(first) if program.drawn else None
        luck = self._generator(first, 1) if program.late or program.disrupted else None
        stretch = max(_CHUNK_VALUES // (self.lanes(first) * self._input_count), 1)
        for start in range(0, self.periods, stretch):
            periods = slice(start, min(start + stretch, self.periods))
            block.advance(start, self._inputs(paths, periods, noise, luck), (start, first))

    def _generator(self, *key: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.entropy, spawn_key=key))

    @cached_property
    def _input_count(self) -> int:
        program = self.program
        kinds = program.compiled.markets.names, self.replays, program.late, program.disrupted
        return sum(map(len, kinds))

    def _inputs(self, paths: slice, periods: slice, noise: Any, luck: Any) -> Array:
        """Draws go period by period, so that the length of a stretch does not matter."""
        markets, flow = self.program.compiled.markets, self.program.flow
        length, lanes = periods.stop - periods.start, paths.stop - paths.start
        inputs = np.empty((self._input_count, length, lanes))
        demands, replays, draws = np.split(
            inputs, np.cumsum([len(markets.names), len(self.replays)])
        )
        if noise:
            demands[:] = noise.standard_normal((length, len(demands), lanes)).transpose(1, 0, 2)
            for source in markets.sources:
                if source.counts is not None:
                    (i,) = source.markets
                    demands[i] = source.counted(demands[i]) - flow[markets.names[i]]
        for row, market, series in zip(demands, markets.names, self.demand, strict=False):
            np.subtract(series[paths, periods].T, flow[market], out=row)
        for row, series in zip(replays, self.replays, strict=True):
            row[:] = series[paths, periods].T
        if luck:
            draws[:] = luck.random((length, len(draws), lanes)).transpose(1, 0, 2)
            for row, name in zip(draws, self.program.late, strict=False):
                chances = self.program.compiled.nodes[name].lead_time
                assert isinstance(chances, dict)
                steps = np.cumsum(list(chances.values()))[:-1]
                row[:] = np.array(list(chances))[np.searchsorted(steps, row, side="right")]
        return inputs


def check_memory(values: int) -> None:
    if values < 2**19:  # not worth asking the system
        return
    needed, free = 8 * values, free_memory()
    if needed > 0.8 * free:
        raise ParameterError(
            f"This run needs {needed / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB are free. "
            "Use fewer paths or periods, or draw the demand and pass summary_only=True."
        )
