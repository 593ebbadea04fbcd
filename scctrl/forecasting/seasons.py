"""Seasonal indices from earlier cycles: an item's own, its groups', and blends of them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import convolve1d

from scctrl.base.checks import Array
from scctrl.forecasting.groups import Membership

# The kinds of index: none, then the four of `variants`.
KINDS, BEST_GUESS = 5, 3
_MEMORY, _SHORT_MEMORY = 0.8, 0.5  # the weight of a year against the next
_MOST_CYCLES = 40
_SMALLEST_INDEX = 0.002
# Variances of ratios: between a group's items, between groups, and of an item's slow swings.
_WITHIN_GROUP, _BETWEEN_GROUPS, _SLOW_SWING = 0.06, 0.007, 0.02
_PEAK_NOISES = 3.0


@dataclass(frozen=True, eq=False)
class Evidence:
    """What earlier cycles say of each period.

    Attributes
    ----------
    mean, recent : the mean ratio, with a long memory and a short one; 1 where there is none.
    cycles : how many cycles that is worth.
    noise : the variance of one ratio.
    """

    mean: Array
    recent: Array
    cycles: Array
    noise: Array

    @property
    def precision(self) -> Array:
        """As a witness of what a group does: its items differ, however calm each is."""
        return self.cycles / (_WITHIN_GROUP * self.cycles + self.noise)


@dataclass(frozen=True)
class Cycle:
    """A season of some length, as forecasts up to `horizon` can use it."""

    length: float
    horizon: int
    year: int

    @property
    def blur(self) -> int:
        """How many periods to either side a smooth index draws on."""
        return max(round(self.length / 16), 1)

    @property
    def lags(self) -> list[int]:
        """The whole cycles back that are known in time."""
        first = math.ceil((self.horizon + self.blur) / math.floor(self.length))
        return [round(self.length * back) for back in range(first, first + _MOST_CYCLES)]

    @property
    def reach(self) -> int:
        """The periods that pass between a sale and the first forecast that draws on it."""
        return self.lags[0] - self.horizon - self.blur

    def evidence(self, sales: Array, revised: Array) -> Evidence:
        from scctrl.forecasting.season_kernel import cycle_ratios

        width = sales.shape[1] + self.horizon + self.blur
        found = np.full((3, len(sales), width), np.nan)
        cycle_ratios(sales.copy(), revised.copy(), round(self.length), self.reach, *found)
        known, (ratio, excess, noise) = 1.0 * ~np.isnan(found[0]), np.nan_to_num(found)
        # A week's pattern changes faster than a year's, though not 52 times faster.
        pace = min(8 * self.length / self.year, 1.0)

        def earlier(values: Array, memory: float) -> Array:
            total = np.zeros(ratio.shape)
            for age, lag in enumerate(lag for lag in self.lags if lag < width):
                total[:, lag:] += memory ** (age * pace) * values[:, :-lag]
            return total

        # A lone peak is an accident until it has come twice, and in most cycles.
        peaks = earlier(1.0 * (excess > 0), 1.0)
        recurs = (peaks >= 2) & (2 * peaks >= earlier(known, 1.0))

        def mean_ratio(memory: float) -> Array:
            total = earlier(ratio, memory) + recurs * earlier(excess, memory)
            return _over(total, earlier(known, memory))

        cycles = earlier(known, _MEMORY)
        mean_noise = _over(earlier(noise, _MEMORY), cycles)
        return Evidence(mean_ratio(_MEMORY), mean_ratio(_SHORT_MEMORY), cycles, mean_noise)


@dataclass(frozen=True, eq=False)
class PooledSeason:
    """By period, the catalogue's index and each group's factor on it."""

    factors: list[Array]

    @classmethod
    def of(cls, evidence: Evidence, groups: list[Membership]) -> PooledSeason:
        index, weight = np.ones(evidence.mean.shape), evidence.precision
        factors: list[Array] = []
        for each in groups:
            prior = 1 / _BETWEEN_GROUPS if factors else 1.0
            factors.append(
                (each.sums(weight * evidence.mean) + prior) / (each.sums(weight * index) + prior)
            )
            index = index * factors[-1][each.group]
        return cls(factors)

    def index(self, groups: list[Membership]) -> Array:
        pairs = zip(self.factors, groups, strict=True)
        return np.prod([factor[each.group] for factor, each in pairs], axis=0)


def variants(evidence: Evidence, pooled: Array, cycle: Cycle) -> list[Array]:
    """The pooled index; with the item's slow swings; with its clear peaks; its own, lately."""
    weight = evidence.cycles / (evidence.noise + 1e-3)
    window = np.bartlett(2 * cycle.blur + 3)[1:-1]
    own, shared = (
        convolve1d(weight * part, window, mode="constant") + 1 / _SLOW_SWING
        for part in (evidence.mean, pooled)
    )
    smooth = pooled * own / shared
    gap = evidence.mean - smooth
    doubt = _PEAK_NOISES * np.maximum(smooth, 0.1) / np.maximum(weight, 1e-9)
    sharp = smooth + gap * gap**2 / (gap**2 + doubt)
    recent = np.where(evidence.cycles > 0, evidence.recent, pooled)
    indices = pooled, smooth, sharp, recent
    return [np.maximum(each[:, : -cycle.blur], _SMALLEST_INDEX) for each in indices]


def _over(top: Array, bottom: Array) -> Array:
    return np.divide(top, bottom, out=np.ones(top.shape), where=bottom > 0)
