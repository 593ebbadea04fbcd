"""A block of paths as it is stepped through time."""

import math
from collections.abc import Sequence

import numpy as np

from scctrl.base.checks import Array
from scctrl.simulation.controllers import OwnController
from scctrl.simulation.layout import (
    SUM,
    SUM_COUNT,
    Counting,
    Recorded,
    Recording,
    Span,
    Stretch,
    table,
)
from scctrl.simulation.opening import registers_at
from scctrl.simulation.program import Program

# What the users' controllers wanted, by period and task.
Decisions = dict[tuple[int, int], Array]

_CACHE_LINE = 64  # bytes
_NO_RECORDING = Recording(table(Recorded, []), np.zeros((0, 0, 0)), 0, Span())
_NO_COUNTING = Counting(np.zeros((0, 0, 0, 0)), Span(), False)


class Block:
    """Its paths lie in strips of `width` lanes. `advance` keeps only what `record` or `count`
    has asked for. The kernel checks no bounds, so every size is checked here."""

    def __init__(
        self, program: Program, controllers: Sequence[OwnController], width: int, paths: int
    ) -> None:
        from scctrl.simulation.kernel import advance  # numba is slow to load

        self._kernel = advance
        self._program, self._controllers, self.paths = program, controllers, paths
        self._width, self._strips = (0,) * width, math.ceil(paths / width)
        self.lanes = self._strips * width
        self.memory = _aligned_zeros(self._strips, len(program.opening), width)
        (opened,) = program.opening.nonzero()
        self.memory[:, opened] = program.opening[opened, None]
        self.states = [np.zeros((paths, each.system.nstates)) for each in controllers]
        self.decisions: Decisions | None = None
        self._recording, self._counting = _NO_RECORDING, _NO_COUNTING

    def record(self, signals: Sequence[Recorded], out: Array, start: int, first_path: int) -> None:
        """`out` has shape (signals, periods from `start` on, the paths of all blocks)."""
        paths = Span(first_path, first_path + self.paths)
        if len(out) != len(signals) or not 0 <= paths.first <= paths.end <= out.shape[2]:
            raise IndexError(f"{len(signals)} signals of paths {paths} do not fit {out.shape}.")
        self._recording = Recording(signals, out, start, paths)

    def count(self, periods: Span) -> None:
        program = self._program
        sums = _aligned_zeros(self._strips, len(program.rows), SUM_COUNT, len(self._width))
        sums[:, :, SUM.last_order] = program.opening_orders[:, None]
        self._counting = Counting(sums, periods, program.drawn)

    @property
    def sums(self) -> Array:
        """Shape (sums, nodes, paths)."""
        by_lane = self._counting.sums.transpose(2, 1, 0, 3).reshape(SUM_COUNT, -1, self.lanes)
        return by_lane[:, :, : self.paths]

    def advance(self, start: int, inputs: Array) -> None:
        """Run from period `start`. `inputs` has shape (signals, periods, lanes)."""
        periods, recording = inputs.shape[1], self._recording
        if (
            len(recording.out)
            and not 0 <= start - recording.start <= recording.out.shape[1] - periods
        ):
            raise IndexError(f"{periods} periods from {start} on do not fit the recording.")
        inputs = inputs.reshape(self._program.input_count, periods, self._strips, len(self._width))
        end = len(self._program.tables.schedule)
        if not self._controllers:
            self._run(Stretch(start, inputs, Span(0, end)))
            return
        pauses = [0, *(controller.task for controller in self._controllers), end]
        *parts, last = map(Span, pauses, pauses[1:])
        for t, now in enumerate(inputs.swapaxes(0, 1).copy()[:, :, None], start):
            for controller, states, part in zip(self._controllers, self.states, parts, strict=True):
                self._run(Stretch(t, now, part))
                self._write(controller.outputs, self._ask(controller, t, states))
            self._run(Stretch(t, now, last))

    def _ask(self, controller: OwnController, t: int, states: Array) -> Array:
        """A controller may be slow or random, so a second run reuses its decisions."""
        if self.decisions is None:
            return controller.decide(t, self._read(controller, t), states)
        if (t, controller.task) not in self.decisions:
            signals = self._read(controller, t)
            self.decisions[t, controller.task] = controller.decide(t, signals, states)
        return self.decisions[t, controller.task]

    def _read(self, controller: OwnController, t: int) -> Array:
        """Its inputs, with a row for each path."""
        values = self.memory[:, registers_at(controller.inputs, t)]
        by_path = values.swapaxes(1, 2).reshape(self.lanes, len(controller.inputs))
        return by_path[: self.paths] + controller.offsets

    def _write(self, registers: list[int], by_path: Array) -> None:
        for register, values in zip(registers, by_path.T, strict=True):
            self.memory[:, register].flat[: self.paths] = values

    def _run(self, stretch: Stretch) -> None:
        tables = self._program.tables
        self._kernel(tables, self.memory, self._width, stretch, self._recording, self._counting)


def _aligned_zeros(*shape: int) -> Array:
    """It starts on a cache line, so that no vector load straddles two."""
    size, itemsize = math.prod(shape), np.dtype(float).itemsize
    memory = np.zeros(size + _CACHE_LINE // itemsize)
    skip = -memory.ctypes.data % _CACHE_LINE // itemsize
    return memory[skip : skip + size].reshape(shape)
