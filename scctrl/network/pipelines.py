"""The kinds of pipeline between an order and its receipt.

Every kind is a whole `delay`, and then a `spread`. All else is worked out from those two.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scctrl.base.checks import Array
from scctrl.base.tolerances import DUST
from scctrl.linear.matrices import Matrices, Table
from scctrl.linear.reduction import minimal

# A mean of 3 must not come out as 2.9999999999999996, which would be a fraction.
_MEAN_DIGITS = 12


class Pipeline(ABC):
    """Subclass it as a frozen dataclass: loops are cached on it."""

    @property
    @abstractmethod
    def delay(self) -> int:
        """The periods that an order spends before the spread."""

    @property
    @abstractmethod
    def spread(self) -> Matrices:
        """From the order of `delay` periods ago to the wip beyond the delay.

        Its pulse response at j is the share whose lead time is at least delay + j, and 0 at j = 0.
        Described so, a pipeline delivers all that is ordered, whatever the rounding.
        """

    @property
    def shortest(self) -> int:
        return self.delay

    @property
    def scatter(self) -> Array:
        """A factor of the covariance of the spread's B, where lead times are drawn."""
        return np.zeros((len(self.spread), 0))

    @cached_property
    def mean(self) -> float:
        """An int, where it is whole."""
        return _rounded(self.delay + self.spread.dc_gain().item())


@dataclass(frozen=True)
class Delay(Pipeline):
    """A fixed lead time. At a fraction, each order is split between the two nearest whole ones."""

    periods: float

    @property
    def delay(self) -> int:
        return math.floor(self.periods)

    @cached_property
    def spread(self) -> Matrices:
        later = self.periods - self.delay
        return _outstanding(np.array([later] if later else []))

    @cached_property
    def mean(self) -> float:
        return self.periods


@dataclass(frozen=True)
class Drawn(Pipeline):
    """A lead time drawn for each order: pairs of periods and chance, shortest first.

    The spread is that of the mean order. It spans the shortest lead time too, so that an order
    meets its luck in the period in which it is placed.
    """

    chances: tuple[tuple[int, float], ...]

    @property
    def delay(self) -> int:
        return 0

    @property
    def shortest(self) -> int:
        return self.chances[0][0]

    @property
    def longest(self) -> int:
        return self.chances[-1][0]

    def at_least(self, periods: int) -> float:
        if periods <= self.shortest:
            return 1.0
        return sum(chance for each, chance in self.chances if each >= periods)

    @cached_property
    def spread(self) -> Matrices:
        return _outstanding(np.array([self.at_least(age) for age in range(1, self.longest + 1)]))

    @cached_property
    def scatter(self) -> Array:
        periods, chances = np.array(self.chances).T
        still_out = np.arange(1, self.longest + 1)[:, None] <= periods
        return (still_out - self.spread.B) * np.sqrt(chances)

    @cached_property
    def mean(self) -> float:
        return _rounded(sum(periods * chance for periods, chance in self.chances))


@dataclass(frozen=True)
class Filtered(Pipeline):
    """A stable system with gain 1, whose pulse response at k is the share with lead time k."""

    table: Table

    @property
    def delay(self) -> int:
        return self._parts[0]

    @cached_property
    def spread(self) -> Matrices:
        A, B, C, _ = self._parts[1].as_tuple()
        still_to_come = np.linalg.solve(np.eye(len(A)) - A.T, C.T).T.astype(float)
        return Matrices(A, B, still_to_come, np.zeros((1, 1)))

    @cached_property
    def _parts(self) -> tuple[int, Matrices]:
        """Its dead time, and the system that is left without it."""
        A, B, C, D = Matrices.of_table(self.table).as_tuple()
        dead_time = 0
        while abs(D.item()) < DUST**2 and dead_time < len(A):
            dead_time, C, D = dead_time + 1, C @ A, C @ B
        return dead_time, minimal(Matrices(A, B, C, D))


def _rounded(mean: float) -> float:
    mean = round(float(f"{mean:.{_MEAN_DIGITS}g}"), _MEAN_DIGITS)
    return int(mean) if mean.is_integer() else mean


def _outstanding(shares: Array) -> Matrices:
    """State j is what will still be on order j periods from now."""
    size = len(shares)
    return Matrices(np.eye(size, k=1), shares.reshape(size, 1), np.eye(1, size), np.zeros((1, 1)))
