"""Seasonal indices: an item's own, its groups', and blends of them.

A period's index comes from the other cycles alone. So an index that fits the past has recurred.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import convolve1d, maximum_filter1d

from scctrl.base.checks import Array, Mask
from scctrl.base.tolerances import DUST, TINY
from scctrl.forecasting import tuning
from scctrl.forecasting.baseline import baseline
from scctrl.forecasting.groups import Membership
from scctrl.forecasting.rhythm import Rhythm
from scctrl.series.grids import lagged, led, periods_since, row_mean
from scctrl.series.ragged import divide

# For normal errors: the variance over the squared mean of their size, and over the fourth power
# of the mean root of their size.
_PER_MEAN_ERROR, _PER_ROOT_ERROR = np.pi / 2, 2.19


class Indices(NamedTuple):
    """By item and period, from the most cautious to the boldest."""

    none: Array
    pooled: Array  # its groups'
    smooth: Array  # with the item's slow swings
    sharp: Array  # and its clear peaks
    own: Array  # its own alone, lately


@dataclass(frozen=True, eq=False)
class Cycle:
    """A season of some `length`, learned from the first `known` of `width` periods."""

    length: float
    year: int
    known: int
    width: int
    week: int  # its days, or 0 if the periods are not days

    @property
    def phases(self) -> int:
        return round(self.length)

    @cached_property
    def place(self) -> Array:
        """Of each period in its cycle. The odd week of a long year falls half a year from now."""
        from_now = np.arange(self.width) - self.known
        return from_now - self.length * np.rint(from_now / self.length)

    @cached_property
    def phase(self) -> NDArray[np.intp]:
        return np.rint(self.place).astype(int) % self.phases

    def centered(self, values: Array) -> Array:
        """The known periods' values, moved along a rise or fall to the middle of their phases."""
        before, after = values - lagged(values, 1), led(values, 1) - values
        gentler = np.where(np.abs(before) < np.abs(after), before, after)
        off_center = (self.place - np.rint(self.place))[: self.known]
        return values - off_center * np.where(before * after > 0, gentler, 0)

    def recency(self, memory: float) -> Array:
        """The weight of each known period."""
        ageing = min(tuning.SEASONS.short_cycle_ageing * self.length / self.year, 1.0)
        return memory ** (ageing * (np.arange(self.known)[::-1] // self.length))

    def steadied(self, counts: Counts, center: Array | float, prior_sales: Array | float) -> Array:
        """The index that the counts give. Days take that of the weeks around them, unless they
        stand far out of those, as a holiday or a season's edge does."""
        if not self.week:
            return counts.shrunk(center, prior_sales)
        prior = tuning.SEASONS

        def departure(index: Array | float, reach: int) -> Array:
            nearby = Counts(_blurred(counts.sold, reach), _blurred(counts.expected * index, reach))
            return nearby.shrunk(1.0, prior_sales) - 1

        index = center * (1 + departure(center, prior.day_reaches[0]))
        for reach in prior.day_reaches[1:]:
            gap = departure(index, reach)
            usual = row_mean(np.where(counts.expected > 0, np.abs(gap), np.nan)[:, : self.known])
            squared = (gap / (prior.day_peak * np.nan_to_num(usual)[:, None] + DUST)) ** 2
            odds = squared * squared * squared
            index = index * (1 + gap * odds / (1 + odds))
        return index

    def by_phase(self, values: Array) -> Array:
        """For each period, the sum of the known periods' values in its phase."""
        totals = np.zeros((len(values), self.phases))
        known = self.phase[: self.known]
        starts = np.flatnonzero(np.diff(known, prepend=-2) != 1)
        for start, end in pairwise([*starts, self.known]):
            totals[:, known[start] : known[start] + end - start] += values[:, start:end]
        return totals[:, self.phase]

    def elsewhere(self, values: Array) -> Array:
        """The same, without the period's own."""
        totals = self.by_phase(values)
        totals[:, : self.known] -= values
        return np.maximum(totals, 0)


class Counts(NamedTuple):
    """By item and period: sales in its phase, and what a flat season would have sold there.

    Both are in units whose variance equals their mean, so they say how much is known.
    """

    sold: Array
    expected: Array

    def shrunk(self, center: Array | float, prior_sales: Array | float) -> Array:
        """The ratio's posterior mean, under a gamma prior about `center`."""
        return center * (self.sold + prior_sales) / (self.expected * center + prior_sales)


@dataclass(frozen=True, eq=False)
class SeasonEvidence:
    """What the other cycles say of each period.

    Attributes
    ----------
    steady, lately : with a long memory, and with a short one.
    disagreement : the variance of the former's ratio, by how far the cycles differ.
    unmatched : the periods that have no other cycle, and `alone`, their own counts.
    trust : by item, from 0 to 1: whether it has sold enough to show a season of its own.
    prior_sales : by item, the prior of its own index: the less, the more its cycles swing alike.
    """

    cycle: Cycle
    steady: Counts
    lately: Counts
    disagreement: Array
    unmatched: Mask
    alone: Counts
    trust: Array
    prior_sales: Array

    @classmethod
    def of(cls, sales: Array, lump: Array, is_counted: Mask, cycle: Cycle) -> SeasonEvidence:
        """`sales` are without the drivers' effects; the other two are by item."""
        prior = tuning.SEASONS
        is_read = np.arange(cycle.known) >= cycle.known - prior.most_cycles * cycle.length
        sales = np.where(_is_launched(sales) & is_read, sales, np.nan)
        sales = cycle.centered(_without_lone_peaks(sales, lump, cycle))
        least = np.maximum(is_counted, prior.least_noise * np.nan_to_num(row_mean(sales))) + TINY
        by_neighbours = np.fmax(dispersion_by_neighbours(sales), np.maximum(lump, least))
        level = baseline(sales, cycle.phases, by_neighbours)
        seen = ~np.isnan(sales + level)
        sales, level = np.where(seen, sales, 0), np.where(seen, level, 0)
        dispersion, with_outliers = _dispersions(sales, level, by_neighbours, least, cycle)
        # An item's largest years must not drown the others.
        usual = np.nan_to_num(row_mean(np.where(seen, level, np.nan)))[:, None]
        ratio, weight = sales / (level + ~seen), np.minimum(level, usual) / dispersion

        def counts(memory: float) -> Counts:
            faded = weight * cycle.recency(memory)
            return Counts(cycle.elsewhere(faded * ratio), cycle.elsewhere(faded))

        steady, others = counts(prior.memory), cycle.elsewhere(1.0 * seen)
        squares = cycle.elsewhere(weight * cycle.recency(prior.memory) * ratio**2)
        variance = divide(squares, steady.expected) - divide(steady.sold, steady.expected) ** 2
        disagreement = np.maximum(np.nan_to_num(divide(variance, others - 1)), 0)
        ahead = [(0, 0), (0, cycle.width - cycle.known)]
        alone = Counts(np.pad(weight * ratio, ahead), np.pad(weight, ahead))
        unmatched = (others == 0) & (alone.expected > 0)
        lately = counts(prior.short_memory)
        trust = _trust(sales / with_outliers, seen & (others[:, : cycle.known] > 0), cycle)
        prior_sales = _own_prior(ratio, weight, divide(*steady)[:, : cycle.known])
        return cls(cycle, steady, lately, disagreement, unmatched, alone, trust, prior_sales)

    @cached_property
    def ratio(self) -> Array:
        return np.nan_to_num(divide(*self.steady), nan=1.0)

    def indices(self, pooled: Array) -> Indices:
        prior, steady = tuning.SEASONS, self.steady
        # Without another cycle a period is read by its own, so that the level is the cycle's.
        sold = np.where(self.unmatched, self.alone.sold, steady.sold)
        expected = np.where(self.unmatched, self.alone.expected, steady.expected)
        reach = max(round(self.cycle.length * prior.blur), 1)
        against_pool = Counts(_blurred(sold, reach), _blurred(expected * pooled, reach))
        smooth = pooled * against_pool.shrunk(1.0, 1 / _slow_swing(against_pool))

        # An edge or a peak that is clear may still come a period early or late.
        near = prior.day_reaches[1] if self.cycle.week else 1
        nearby = Counts(*(_blurred(each, near) for each in steady))
        # The variance of a mean, under weights that sum to near + 1.
        smooth = _sharpened(smooth, nearby, _blurred(self.disagreement, near) / (near + 1) ** 2)
        sharp = _sharpened(smooth, steady, self.disagreement)

        lightly = pooled * against_pool.shrunk(1.0, self.prior_sales)
        own = self.cycle.steadied(self.lately, lightly, self.prior_sales)
        found = (pooled + self.trust * (each - pooled) for each in (pooled, smooth, sharp, own))
        return Indices(np.ones(pooled.shape), *(np.maximum(i, prior.smallest_index) for i in found))


@dataclass(frozen=True, eq=False)
class PooledSeason:
    """By period, the catalogue's index and each group's factor on it."""

    factors: list[Array]

    @classmethod
    def fit(cls, own: SeasonEvidence, groups: list[Membership]) -> PooledSeason:
        prior, index = tuning.SEASONS, np.ones(own.ratio.shape)
        # Items differ, however much each has sold. So no item's weight passes a bound.
        weight = own.steady.expected / (1 + prior.within_group * own.steady.expected)
        factors: list[Array] = []
        for each in groups:
            counts = Counts(each.sums(weight * own.ratio), each.sums(weight * index))
            variance = prior.between_groups if factors else prior.per_item * len(index)
            factors.append(own.cycle.steadied(counts, 1.0, 1 / variance))
            index = index * factors[-1][each.group]
        return cls(factors)

    def index(self, groups: list[Membership]) -> Array:
        pairs = zip(self.factors, groups, strict=True)
        return np.prod([factor[each.group] for factor, each in pairs], axis=0)


def season_ends(indices: Indices, rhythm: Rhythm) -> Array:
    """1 in the first week of an off-season, and 0 elsewhere."""
    is_weekly = not rhythm.week and rhythm.cycle % 1 > 0
    has_ended = indices.own < tuning.SEASONS.ended_below * lagged(indices.own, 1)
    return (is_weekly & has_ended).astype(float)


def _trust(independent_sales: Array, has_recurred: Mask, cycle: Cycle) -> Array:
    """It rises steeply with the sales behind a season, once a part of that has been seen twice."""
    prior = tuning.SEASONS
    support = (independent_sales.sum(axis=1) / prior.sales_for_half_trust) ** 3
    tested = np.minimum(has_recurred.sum(axis=1) / (prior.tested_share * cycle.length), 1)
    return (support / (1 + support) * tested)[:, None]


def _own_prior(ratio: Array, weight: Array, others_ratio: Array) -> Array:
    """One over the variance of an item's index, which is the covariance between its cycles."""
    matched = weight * ~np.isnan(others_ratio)
    product = divide(np.nansum(matched * ratio * others_ratio, axis=1), matched.sum(axis=1))
    return 1 / np.fmax(product - 1, 1 / tuning.SEASONS.prior_sales)[:, None]


def _sharpened(index: Array, counts: Counts, disagreement: Array) -> Array:
    """Moved toward the counts' own ratio, as far as the gap is clear and the cycles agree on it."""
    gap = np.nan_to_num(divide(*counts) - index)
    doubt = tuning.SEASONS.peak_noises * index / (counts.expected + TINY)
    moved = index + gap * np.maximum(gap**2 - disagreement, 0) / (gap**2 + doubt)
    return np.minimum(moved, np.maximum(index, counts.shrunk(index, tuning.SEASONS.prior_sales)))


def _blurred(values: Array, reach: int) -> Array:
    """A sum over the periods within reach, with weights that fall from 1."""
    return convolve1d(values, np.bartlett(2 * reach + 3)[1:-1], mode="nearest")


def _slow_swing(counts: Counts) -> Array:
    """Each item's variance of the smooth index: the usual, plus what noise cannot explain."""
    prior = tuning.SEASONS
    excess = divide((counts.sold - counts.expected) ** 2, counts.expected) - prior.peak_noises
    shown = divide(np.nansum(excess, axis=1), counts.expected.sum(axis=1))
    return np.minimum(prior.slow_swing + np.fmax(shown, 0), 1 / prior.prior_sales)[:, None]


def _is_launched(sales: Array) -> Mask:
    """Zeros before the first sale count only as far back as the item has paused since."""
    sold = sales > 0
    has_sold = np.logical_or.accumulate(sold, axis=1)
    longest_pause = (periods_since(sales != 0) * has_sold).max(axis=1)
    return np.arange(sales.shape[1]) >= (np.argmax(sold, axis=1) - longest_pause)[:, None]


def _without_lone_peaks(sales: Array, lump: Array, cycle: Cycle) -> Array:
    known = np.nan_to_num(sales)
    reach = max(round(tuning.STEPS.window * cycle.length), tuning.STEPS.least_window)
    trailing = maximum_filter1d(known, reach, mode="constant", origin=(reach - 1) // 2)
    leading = maximum_filter1d(known, reach, mode="constant", origin=-(reach // 2))
    nearby = np.fmax(lagged(trailing, 1), led(leading, 1))
    widened = maximum_filter1d(known, 3, mode="constant")
    recurring = np.fmax(lagged(widened, cycle.phases), led(widened, cycle.phases))
    precedent = np.fmax(np.fmax(nearby, recurring), lump[:, None])
    return np.where(precedent > 0, np.minimum(sales, tuning.SEASONS.lone_peak * precedent), sales)


def dispersion_by_neighbours(sales: Array, lag: int = 1) -> Array:
    """Variance over mean. Roots keep a few sharp peaks from passing for noise."""
    root_steps = np.sqrt(np.abs(sales - lagged(sales, lag)))
    return divide(_PER_ROOT_ERROR / 2 * row_mean(root_steps) ** 4, row_mean(sales))


def _dispersions(sales: Array, level: Array, guess: Array, least: Array, cycle: Cycle) -> Array:
    """Variance over mean, by how far the cycles differ: as is usual, and with the odd periods,
    such as an edge that has moved. The guess counts as one comparison."""
    past = np.s_[:, : cycle.known]
    all_levels = cycle.by_phase(level)[past]
    share = np.nan_to_num(divide(level, all_levels))
    fitted = share * cycle.by_phase(sales)[past]
    residual = divide(np.abs(sales - fitted), np.sqrt(fitted * (1 - share)))
    freedom = np.where(np.isnan(residual), 0, 1 - share).sum(axis=1)
    usual = _PER_ROOT_ERROR * row_mean(np.sqrt(residual)) ** 4
    measured = np.fmax([usual, _PER_MEAN_ERROR * row_mean(residual) ** 2], least)
    return (measured * (guess / measured) ** (1 / (freedom + 1)))[:, :, None]
