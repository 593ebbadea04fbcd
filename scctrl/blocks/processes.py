"""Models of the demand inside a network, which MMSE forecasts need."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from scctrl.blocks.markets import Indices, Markets
from scctrl.checks import Array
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
    def pooled(
        cls, weighted: Iterable[tuple[float, Process]], drivers: Indices, sizes: Array
    ) -> Process:
        """The weighted sum. `sizes` are those of the drivers' errors: units must not matter."""
        parts: list[Matrices] = []
        for weight, process in weighted:
            if len(parts) > 1 and sum(map(len, parts)) > _STATES_PER_REDUCTION:
                parts = [truncated(_sum(parts))]
            A, B, C, D = process.system.as_tuple()
            wide = np.zeros((len(A) + 1, len(drivers)))
            wide[:, np.searchsorted(drivers, process.drivers)] = np.vstack([B, weight * D])
            wide *= sizes
            parts.append(Matrices(A, wide[:-1], weight * C, wide[-1:]))
        A, B, C, D = truncated(_sum(parts) if len(parts) > 1 else parts[0]).as_tuple()
        return cls(Matrices(A, B / sizes, C, D / sizes), drivers)

    def ordered(self, loop: Matrices, outlook: Matrices | None, delay: int) -> Process:
        """The orders of a node that faces this demand, as its supplier sees them."""
        seen = self.system
        if outlook is not None:  # it shares our states
            C, D = np.vstack([seen.C, outlook.C]), np.vstack([seen.D, outlook.D])
            seen = Matrices(seen.A, seen.B, C, D)
        orders = seen.then(loop)
        return Process(orders.then(Matrices.delay(delay)) if delay else orders, self.drivers)

    def from_noise(self, markets: Markets) -> Matrices:
        """The same stream, driven by unit white noise."""
        inputs = np.vstack([self.system.B, self.system.D])
        for source, columns in markets.split(self.drivers):
            inputs[:, columns] = inputs[:, columns] @ source.factor
        return Matrices(self.system.A, inputs[:-1], self.system.C, inputs[-1:])


def _sum(parts: list[Matrices]) -> Matrices:
    As, Bs, Cs, Ds = zip(*(part.as_tuple() for part in parts), strict=True)
    return Matrices(block_diag(*As), np.vstack(Bs), np.hstack(Cs), np.sum(Ds, axis=0))
