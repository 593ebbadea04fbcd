"""Run a program over blocks of paths and stretches of periods."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from scctrl.base.checks import Array
from scctrl.base.errors import ParameterError
from scctrl.base.memory import free_memory
from scctrl.simulation.program import Program

_LANES = 64
_CHUNK_VALUES = 2**19


@dataclass(frozen=True, eq=False)
class Runner:
    """Holds all that a run depends on, so any part of it can be produced again, identically.

    `demand` has an array for each market, or none if it is drawn from `entropy`. Those and the
    `replays` have shape (paths, periods), and may be broadcast views.
    """

    program: Program
    paths: int
    periods: int
    demand: Sequence[Array]
    replays: Sequence[Array]
    entropy: Any

    @property
    def blocks(self) -> range:
        """The first path of each block. Blocks never depend on the number of threads."""
        return range(0, self.paths, _LANES if self.paths >= 8 else 1)

    def record(self, signals: Sequence[tuple[str, str]]) -> Array:
        """Whole trajectories, of shape (signals, periods, paths)."""
        from scctrl.base.jit import in_threads

        check_memory(len(signals) * self.paths * self.periods)
        out = np.empty((len(signals), self.periods, self.paths))
        for _ in in_threads(lambda first: list(self.stream(first, signals, out)), self.blocks):
            pass
        return out

    def stream(
        self, first: int, signals: Sequence[tuple[str, str]], out: Array | None = None
    ) -> Iterator[tuple[int, Array]]:
        """One block's signals, a stretch at a time: its first period, and the values."""
        from scctrl.simulation.kernel import advance

        program, width = self.program, self.blocks.step
        lanes = min(width, self.paths - first)
        registers, offsets = zip(*(program.locate(*signal) for signal in signals), strict=True)
        recorded = np.array(registers, np.uint32), np.array(offsets, float)
        state = _aligned_zeros(program.size, width)
        state += program.opening[:, None]
        noise = np.random.default_rng(np.random.SeedSequence(self.entropy, spawn_key=(first,)))
        stretch = max(_CHUNK_VALUES // (lanes * len(signals)), 1)
        for start in range(0, self.periods, stretch):
            periods = slice(start, min(start + stretch, self.periods))
            inputs = self._inputs(slice(first, first + lanes), periods, noise)
            values = np.empty((len(signals), *inputs.shape[1:])) if out is None else out
            corner = (0, 0) if out is None else (start, first)
            advance(program.tables, (0,) * width, state, start, inputs, *recorded, values, *corner)
            yield start, values

    def _inputs(self, paths: slice, periods: slice, noise: np.random.Generator) -> Array:
        markets = self.program.compiled.markets.names
        shape = periods.stop - periods.start, paths.stop - paths.start
        inputs = np.empty((len(markets) + len(self.replays), *shape))
        if self.program.drawn:  # period by period, so that the stretch length does not matter
            draws = noise.standard_normal((shape[0], len(markets), shape[1]))
            inputs[: len(markets)] = draws.transpose(1, 0, 2)
        for row, market, series in zip(inputs, markets, self.demand, strict=False):
            np.subtract(series[paths, periods].T, self.program.flow[market], out=row)
        for row, series in zip(inputs[len(markets) :], self.replays, strict=True):
            row[:] = series[paths, periods].T
        return inputs


def check_memory(values: int) -> None:
    if values < _CHUNK_VALUES:  # not worth asking the system
        return
    needed, free = 8 * values, free_memory()
    if needed > 0.8 * free:
        raise ParameterError(
            f"This run needs {needed / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB are free. "
            "Use fewer paths or periods, or draw the demand and pass summary_only=True."
        )


def _aligned_zeros(rows: int, width: int) -> Array:
    """Rows that start on a cache line, so that no vector load straddles two."""
    memory = np.zeros(rows * width + 8)
    skip = -memory.ctypes.data % 64 // 8
    return memory[skip : skip + rows * width].reshape(rows, width)
