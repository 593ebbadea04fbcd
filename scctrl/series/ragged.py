"""Many series of different lengths, end to end in one array."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scctrl.base.checks import Array


@dataclass(frozen=True, eq=False)
class Ragged:
    """Where each series lies. Its sums skip NaN, and never depend on the series beside it."""

    lengths: NDArray[np.int64]

    @classmethod
    def of(cls, lengths: Any) -> Ragged:
        return cls(np.asarray(lengths, np.int64))

    def __len__(self) -> int:
        return len(self.lengths)

    @cached_property
    def bounds(self) -> NDArray[np.int64]:
        return np.concatenate([[0], np.cumsum(self.lengths)])

    @cached_property
    def owner(self) -> NDArray[np.int64]:
        """The series that each cell belongs to."""
        return np.repeat(np.arange(len(self)), self.lengths)

    @cached_property
    def age(self) -> NDArray[np.int64]:
        """Each cell's place in its series."""
        return np.arange(self.bounds[-1]) - self.bounds[self.owner]

    def part(self, series: int) -> slice:
        return slice(self.bounds[series], self.bounds[series + 1])

    def sum(self, values: Any) -> Array:
        known = np.where(np.isnan(values), 0.0, values)
        return np.bincount(self.owner, known, len(self)).astype(float)

    def count(self, values: Array) -> Array:
        return self.sum(~np.isnan(values))

    def mean(self, values: Array) -> Array:
        return divide(self.sum(values), self.count(values))

    def centered(self, values: Array) -> Array:
        return values - self.mean(values)[self.owner]

    def variance(self, values: Array) -> Array:
        return divide(self.sum(self.centered(values) ** 2), self.count(values) - 1)

    def varies(self, values: Array) -> NDArray[np.bool_]:
        """Whether each series differs by more than rounding."""
        return self.variance(values) > 1e-22 * self.mean(values**2)

    def quantile(self, values: Array, share: float) -> Array:
        """The least value with that share of its series at or below it. Takes no NaN."""
        ordered = np.append(values[np.lexsort((values, self.owner))], np.nan)
        place = self.bounds[:-1] + np.ceil(share * self.lengths).astype(int) - 1
        return ordered[np.where(self.lengths > 0, place, -1)]

    def running_sum(self, values: Array) -> Array:
        return pd.Series(values).groupby(self.owner).cumsum().to_numpy()

    def last_known(self, values: Array) -> Array:
        latest = pd.Series(values).groupby(self.owner).last()
        return latest.reindex(range(len(self))).to_numpy(float)

    def rank(self, chosen: NDArray[np.bool_]) -> NDArray[np.int64]:
        """How many chosen cells come before each cell in its series."""
        before: Any = np.cumsum(chosen) - chosen
        return before - before[self.bounds[self.owner]]

    def lagged(self, values: Any, lag: int = 1) -> Array:
        """The value `lag` periods earlier (later, if negative), or NaN beyond the series."""
        source = self.age - lag
        inside = (source >= 0) & (source < self.lengths[self.owner])
        return np.where(inside, np.roll(values, lag), np.nan)

    def last(self, values: Array) -> Array:
        return values[self.bounds[1:] - 1]


def divide(top: Any, bottom: Any) -> Array:
    """The quotient where the divisor is positive, and NaN elsewhere."""
    shape = np.broadcast(top, bottom).shape
    return np.divide(top, bottom, out=np.full(shape, np.nan), where=np.asarray(bottom) > 0)
