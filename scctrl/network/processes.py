"""A model of one stream inside a network, and the arithmetic on such models."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from scctrl.base.checks import Array
from scctrl.base.errors import ModelError
from scctrl.demand.markets import Indices, Markets
from scctrl.linear.matrices import Matrices
from scctrl.linear.reduction import truncated

_STATES_PER_REDUCTION = 120


@dataclass(frozen=True, eq=False)
class Process:
    """A stream of demand, as a system driven by the forecast errors of some markets.

    Each is cut down to the states that matter, so its size does not grow with the network's.
    """

    system: Matrices
    drivers: Indices

    @classmethod
    def pooled(cls, weighted: Iterable[tuple[float, Process]], sizes: Array) -> Process:
        """The weighted sum. `sizes` are those of all markets' errors: units must not matter."""
        parts = []
        for weight, process in weighted:
            A, B, C, D = process.system.as_tuple()
            size = sizes[process.drivers]
            parts.append(cls(Matrices(A, B * size, weight * C, weight * D * size), process.drivers))
        whole = _reduced_sum(parts)
        (A, B, C, D), size = whole.system.as_tuple(), sizes[whole.drivers]
        return cls(Matrices(A, B / size, C, D / size), whole.drivers)

    @classmethod
    def none(cls, drivers: Indices) -> Process:
        count = len(drivers)
        shapes = (0, 0), (0, count), (1, 0), (1, count)
        return cls(Matrices(*map(np.zeros, shapes)), drivers)

    def ordered(self, loop: Matrices, outlook: Matrices | None) -> Process:
        """An output of a node that faces this demand, and may read a shared forecast."""
        if outlook is None:
            return self.through(loop)
        A, B, C, D = self.system.as_tuple()
        if outlook.A is A:  # it shares our states
            seen = Matrices(A, B, np.vstack([C, outlook.C]), np.vstack([D, outlook.D]))
        else:
            C, D = block_diag(C, outlook.C), np.vstack([D, outlook.D])
            seen = Matrices(block_diag(A, outlook.A), np.vstack([B, outlook.B]), C, D)
        return Process(seen.then(loop), self.drivers)

    def delayed(self, periods: int) -> Process:
        return self.through(Matrices.delay(periods)) if periods else self

    def through(self, system: Matrices) -> Process:
        return Process(self.system.then(system), self.drivers)

    def from_noise(self, markets: Markets) -> Matrices:
        """The same stream, driven by unit white noise."""
        inputs = np.vstack([self.system.B, self.system.D])
        for source, columns in markets.split(self.drivers):
            inputs[:, columns] = inputs[:, columns] @ source.factor
        return Matrices(self.system.A, inputs[:-1], self.system.C, inputs[-1:])


def _reduced_sum(parts: list[Process]) -> Process:
    """Many parts are summed by halves, so that no matrix holds all the states and drivers."""
    if len(parts) == 1:
        return Process(_reduced(parts[0].system), parts[0].drivers)
    if len(parts) > 2 and sum(len(part.system) for part in parts) > _STATES_PER_REDUCTION:
        parts = [
            _reduced_sum(half) for half in (parts[: len(parts) // 2], parts[len(parts) // 2 :])
        ]
    drivers = np.unique(np.concatenate([part.drivers for part in parts]))
    A = block_diag(*(part.system.A for part in parts))
    B, D, end = np.zeros((len(A), len(drivers))), np.zeros((1, len(drivers))), 0
    for part in parts:
        columns = np.searchsorted(drivers, part.drivers)
        B[end : (end := end + len(part.system)), columns] = part.system.B
        D[:, columns] += part.system.D
    C = np.hstack([part.system.C for part in parts])
    return Process(_reduced(Matrices(A, B, C, D)), drivers)


def _reduced(system: Matrices) -> Matrices:
    try:
        return truncated(system)
    except ModelError:
        if system.stable:
            raise
        return system  # a demand that wanders has no Gramian
