"""The steady means and variances of a system whose matrices repeat in a cycle."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from scctrl.base.checks import Array, Mask
from scctrl.linear.matrices import Matrices

# 2⁴⁵ cycles outlast the slowest pole that can be told from the unit circle.
_MOST_SQUARINGS = 45
_SQUARINGS_PER_CHECK = 3  # a check costs several small squarings
_ROUNDING = 1e-14
_OVERFLOW = 1e100
# From about here on, a period's few entries are quicker to multiply as a sparse matrix.
_SPARSE_STATES = 64


class Moments(NamedTuple):
    """Each of shape (phases, ..., outputs)."""

    mean: Array
    variance: Array

    def pooled(self) -> Array:
        """The variance over all periods."""
        swing = self.mean - self.mean.sum(axis=0) / len(self.mean)
        return (self.variance + swing**2).sum(axis=0) / len(self.mean)


class PeriodicSystem:
    """`kinds` holds the distinct periods, and `phases` says which one each phase is.

    The last input is a constant 1, and the others are white noises. Leading axes of the matrices
    hold many systems. The cycle's Lyapunov equation is solved by doubling from rest, so a pole at
    1 that an output does not show, or no input moves, needs no removing.

    Attributes
    ----------
    dies_out : whether the powers of the cycle's matrix vanish, so that every mode is stable.
    lingers : whether they neither vanish nor overflow, as with a pole on the unit circle.
    """

    def __init__(self, kinds: Sequence[Matrices], phases: Sequence[int]) -> None:
        self._periods = [kinds[kind] for kind in phases]
        size, is_single = len(kinds[0]), kinds[0].A.ndim == 2
        as_sparse = is_single and size > _SPARSE_STATES
        steps = [(csr_array(k.A), csr_array(k.C)) if as_sparse else (k.A, k.C) for k in kinds]
        self._steps = [steps[kind] for kind in phases]
        cycle = reduce(lambda done, step: step[0] @ done, self._steps[1:], self._periods[0].A)
        self._powers = _squarings(cycle)
        left = _largest(self._powers[-1])
        self.dies_out: Mask = left < 0.5
        self.lingers: Mask = ~self.dies_out & (left < _OVERFLOW)

    def __len__(self) -> int:
        return len(self._periods)

    @property
    def noises(self) -> int:
        return self._periods[0].D.shape[-1] - 1

    def means(self) -> Array:
        pushes = [period.B[..., -1:] for period in self._periods]
        state = pushes[0]
        for (A, _), push in zip(self._steps[1:], pushes[1:], strict=True):
            state = A @ state + push
        for power in self._powers:
            state = state + power @ state
        result = []
        for period, (A, C), push in zip(self._periods, self._steps, pushes, strict=True):
            result.append((C @ state)[..., 0] + period.D[..., -1])
            state = A @ state + push
        return np.array(result)

    def variances(self, levels: Array) -> Array:
        """`levels` holds the variance of each noise, of shape (phases, noises)."""
        spread = self._added(0, levels)
        for phase in range(1, len(self)):
            spread = self._stepped(phase, spread, levels)
        for power in self._powers:
            spread = spread + power @ spread @ power.mT
        result = []
        for phase, (period, (_, C)) in enumerate(zip(self._periods, self._steps, strict=True)):
            direct = period.D[..., :-1] ** 2 @ levels[phase]
            result.append(((C @ spread) * period.C).sum(axis=-1) + direct)
            spread = self._stepped(phase, spread, levels)
        return np.array(result)

    def _stepped(self, phase: int, spread: Array, levels: Array) -> Array:
        A = self._steps[phase][0]
        return A @ (A @ spread).mT + self._added(phase, levels)

    def _added(self, phase: int, levels: Array) -> Array:
        B = self._periods[phase].B[..., :-1]
        return B * levels[phase] @ B.mT


def _squarings(cycle: Array) -> list[Array]:
    """The matrix, its square, the square of that, and so on until they no longer change."""
    powers = [cycle]
    for count in range(1, _MOST_SQUARINGS + 1):
        powers.append(powers[-1] @ powers[-1])
        if count % _SQUARINGS_PER_CHECK:
            continue
        size, change = _largest(powers[-1]), _largest(powers[-1] - powers[-2])
        # Each squaring doubles the rounding in a pole at 1.
        settles = change <= _ROUNDING * 2**count * np.maximum(size, 1)
        if (settles | ~(size < _OVERFLOW)).all():
            break
    return powers


def _largest(matrices: Array) -> Array:
    return np.abs(matrices).max(axis=(-2, -1), initial=0.0)
