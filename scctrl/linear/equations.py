"""Write difference equations as arithmetic on signals, and read off their matrices."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from scctrl.base.checks import Array
from scctrl.base.errors import ParameterError
from scctrl.linear.matrices import Matrices
from scctrl.linear.signal import Signal, as_signal, combine


class Equations:
    """A set of difference equations under construction."""

    def __init__(self, inputs: int) -> None:
        self.inputs = [Signal({column: 1.0}) for column in range(inputs)]
        self.updates: list[Signal] = []

    def state(self) -> Signal:
        """A value kept from the last period. Set it with `update`."""
        self.updates.append(Signal())
        return Signal({len(self.inputs) + len(self.updates) - 1: 1.0})

    def update(self, state: Signal, value: Signal) -> Signal:
        """Keep `value` in `state` for the next period, and return it."""
        (key, weight), *others = as_signal(state).terms.items() or [(0, 0.0)]
        is_a_state = (
            key >= len(self.inputs) and not others and type(weight) is float and weight == 1
        )
        if not is_a_state:
            raise ParameterError("update takes first a signal that state() gave, then its value.")
        self.updates[key - len(self.inputs)] = kept = as_signal(value)
        return kept

    def history(self, signal: Signal, periods: int) -> list[Signal]:
        """The signal now, a period ago, and so on to `periods` ago."""
        values = [as_signal(signal)]
        for _ in range(periods):
            values.append(self.state())
            self.update(values[-1], values[-2])
        return values

    def run(self, system: Matrices, inputs: Sequence[Signal]) -> list[Signal]:
        """The outputs of `system` when it is fed `inputs`."""
        return self._embed(system, inputs)[1]

    def next_state(self, system: Matrices, inputs: Sequence[Signal]) -> list[Signal]:
        """The state of `system` after it is fed this period's `inputs`."""
        return self._embed(system, inputs)[0]

    @staticmethod
    def apply(gains: Array, signals: Sequence[Signal]) -> list[Signal]:
        """A matrix times the signals. Leading axes hold many matrices."""
        if gains.ndim == 2:
            return [
                combine((weight, signals[i]) for i, weight in enumerate(row) if weight)
                for row in gains.tolist()
            ]
        rows = np.moveaxis(gains, (-2, -1), (0, 1))
        return [
            combine((weights, signals[i]) for i, weights in enumerate(row) if weights.any())
            for row in rows
        ]

    def _embed(self, system: Matrices, inputs: Sequence[Signal]) -> tuple[list[Signal], ...]:
        states = [self.state() for _ in range(len(system))]
        known = [*states, *inputs]
        following = self.apply(np.concatenate([system.A, system.B], axis=-1), known)
        outputs = self.apply(np.concatenate([system.C, system.D], axis=-1), known)
        return list(map(self.update, states, following)), outputs

    def matrices(self, outputs: Sequence[Signal]) -> Matrices:
        """The state space. Array coefficients become its leading axes."""
        rows = [*self.updates, *outputs]
        shapes = {getattr(value, "shape", ()) for row in rows for value in row.terms.values()}
        batch = np.broadcast_shapes(*shapes) if shapes - {()} else ()
        n, m = len(self.updates), len(self.inputs)
        table = np.zeros((*batch, len(rows), m + n))
        for i, row in enumerate(rows):
            for key, value in row.terms.items():
                table[..., i, key] = value
        top, bottom = table[..., :n, :], table[..., n:, :]
        return Matrices(top[..., m:], top[..., :m], bottom[..., m:], bottom[..., :m])
