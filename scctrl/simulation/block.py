"""A block of paths as it is stepped through time."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from scctrl.base.checks import Array
from scctrl.simulation.controllers import OwnController
from scctrl.simulation.program import Program

# What the users' controllers wanted, by period and node.
Decisions = dict[tuple[int, str], Array]


class Block:
    """Set `recorded` and `out`, or `sums` and `counted_from`, for what `advance` should keep."""

    def __init__(
        self, program: Program, controllers: Sequence[OwnController], width: int, paths: int
    ) -> None:
        self.program, self.controllers, self.width = program, controllers, width
        self.registers = aligned_zeros(program.size, width)
        self.registers += program.opening[:, None]
        self.states = [np.zeros((paths, each.system.nstates)) for each in controllers]
        self.decisions: Decisions | None = None
        self.recorded: tuple[Any, Array] = np.zeros(0, np.uint32), np.zeros(0)
        self.out: Array = np.zeros((0, 0, 0))
        self.sums: Array = np.zeros((0, 0))
        self.counted_from = (0, 0)

    def record(self, signals: Sequence[tuple[str, str]], out: Array) -> None:
        registers, offsets = zip(*(self.program.locate(*signal) for signal in signals), strict=True)
        self.recorded, self.out = (np.array(registers, np.uint32), np.array(offsets, float)), out

    def advance(self, start: int, inputs: Array, corner: tuple[int, int]) -> None:
        """Run `inputs` from period `start`. `corner` is the first period and path in `out`."""
        end = len(self.program.tables.schedule)
        if not self.controllers:
            self._run(start, inputs, corner, (0, end))
            return
        for step in range(inputs.shape[1]):
            t, task = start + step, 0
            period = t, inputs[:, step : step + 1].copy(), (corner[0] + step, corner[1])
            for controller, states in zip(self.controllers, self.states, strict=True):
                self._run(*period, (task, task := controller.task))
                self.registers[controller.output, : len(states)] = self._ask(controller, t, states)
            self._run(*period, (task, end))

    def _ask(self, controller: OwnController, t: int, states: Array) -> Array:
        """A controller may be slow or random, so a second run reuses its decisions."""
        if self.decisions is None:
            return controller.decide(t, self.registers, states)
        if (t, controller.name) not in self.decisions:
            self.decisions[t, controller.name] = controller.decide(t, self.registers, states)
        return self.decisions[t, controller.name]

    def _run(self, t: int, inputs: Array, corner: tuple[int, int], tasks: tuple[int, int]) -> None:
        from scctrl.simulation.kernel import advance

        state = self.program.tables, (0,) * self.width, self.registers
        kept = *self.recorded, self.out, *corner
        advance(*state, t, inputs, *kept, tasks, self.sums, self.counted_from)


def aligned_zeros(rows: int, width: int) -> Array:
    """Rows that start on a cache line, so that no vector load straddles two."""
    memory = np.zeros(rows * width + 8)
    skip = -memory.ctypes.data % 64 // 8
    return memory[skip : skip + rows * width].reshape(rows, width)
