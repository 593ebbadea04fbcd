"""The distribution of demand over the periods ahead."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from scctrl.base.checks import Array, Mask
from scctrl.base.tolerances import TINY
from scctrl.forecasting import tuning

BAND = 0.9
# A distribution is held as its quantiles at these normal scores.
SCORES = np.linspace(-4, 4, 321)
_LEARNED_AT = np.linspace(-2.5, 2.5, 11)  # further out, there are too few errors to learn from
_GOLDEN = (np.sqrt(5) - 1) / 2


class Demand(NamedTuple):
    """Forecasts at some origins.

    Attributes
    ----------
    mean, spread : by item, origin and step.
    later : likewise: the mean of a period, in the periods after that step.
    roughness : likewise: the class whose shape the errors have.
    correlation : by item and origin, between the errors of any two steps.
    is_counted : by item and origin: whether demand comes in whole units.
    """

    mean: Array
    spread: Array
    later: Array
    roughness: NDArray[np.intp]
    correlation: Array
    is_counted: Mask

    @classmethod
    def of(
        cls, mean: Array, spread: Array, later: Array, correlation: Array, is_counted: Mask
    ) -> Demand:
        classes = roughness(mean, spread, is_counted[:, :, None])
        return cls(mean, spread, later, classes, correlation, is_counted).at(slice(None))

    def only(self, holds: Mask) -> Demand:
        """No demand, but for these items and origins."""
        mean, spread, later = (np.where(holds[:, :, None], each, 0) for each in self[:3])
        return self._replace(mean=mean, spread=spread, later=later)

    def at(self, origins: slice) -> Demand:
        return Demand._make(np.ascontiguousarray(part[:, origins]) for part in self)


class Shape(NamedTuple):
    """How real errors depart from the distributions that are assumed for them.

    By class of roughness: the scores at which to read the quantiles that belong to `SCORES`, and
    their chances.
    """

    scores: Array
    chances: Array
    counted_up_to: float

    @classmethod
    def of(cls, scores: Array) -> Shape:
        rows = np.broadcast_to(scores, (len(tuning.SHAPE.class_edges) + 2, scores.shape[-1])).copy()
        return cls(rows, ndtr(rows), tuning.SHAPE.counted_up_to)

    @classmethod
    def as_assumed(cls) -> Shape:
        return cls.of(SCORES)

    @classmethod
    def fit(
        cls, sales: Array, mean: Array, spread: Array, is_counted: Mask, weight: Array, items: int
    ) -> Shape:
        """From forecasts that had not seen their `sales`, of so many items."""
        prior, classes = tuning.SHAPE, roughness(mean, spread, is_counted)
        seen, scores = _normal_scores(sales, mean, spread, is_counted), cls.as_assumed().scores
        # The lumpiest sales are nearly all tail, so a shift would multiply their mean.
        for kind in np.unique(classes[(weight > 0) & (classes <= len(prior.class_edges))]):
            own = (classes == kind) & (weight > 0)
            found = np.quantile(
                seen[own], ndtr(_LEARNED_AT), weights=weight[own], method="inverted_cdf"
            )
            trust = prior.most_trust * own.sum() / (own.sum() + prior.rows_for_half_trust)
            trust *= items / (items + prior.items_for_half_trust)
            limit = prior.largest_shift + prior.largest_bend * _LEARNED_AT**2
            shift = np.clip(trust * (found - _LEARNED_AT), -limit, limit)
            shift *= np.abs(_LEARNED_AT) > prior.tails_from
            scores[kind] += np.interp(SCORES, _LEARNED_AT, shift)
        return cls.of(np.maximum.accumulate(scores, axis=1))

    def quantiles(self, mean: Array, spread: Array, is_counted: Mask) -> Array:
        """A row for each forecast, and a column for each score."""
        from scctrl.forecasting.distribution_kernel import quantiles

        out = np.empty((len(mean), self.scores.shape[1]))
        mean, spread, is_counted = mean.copy(), spread.copy(), is_counted.copy()  # as compiled
        classes = roughness(mean, spread, is_counted)
        quantiles(
            mean, spread, is_counted, self.counted_up_to, classes, self.scores, self.chances, out
        )
        return out

    def band(self, demand: Demand) -> tuple[Array, Array]:
        """The ends of the band, by item, origin and step."""
        ends = ndtri([(1 - BAND) / 2, (1 + BAND) / 2])
        narrow = Shape.of(np.array([np.interp(ends, SCORES, row) for row in self.scores]))
        is_counted = np.broadcast_to(demand.is_counted[:, :, None], demand.mean.shape)
        low, high = narrow.quantiles(
            demand.mean.ravel(), demand.spread.ravel(), is_counted.ravel()
        ).T
        return low.reshape(demand.mean.shape), high.reshape(demand.mean.shape)


def roughness(mean: Array, spread: Array, is_counted: Mask) -> NDArray[np.intp]:
    """A class for each forecast, from smooth to lumpy. Class 0 has little but counting noise."""
    is_plain = is_counted & (spread**2 <= tuning.SHAPE.plain_counts * mean)
    return np.where(is_plain, 0, 1 + np.digitize(spread / (mean + TINY), tuning.SHAPE.class_edges))


def _normal_scores(sales: Array, mean: Array, spread: Array, is_counted: Mask) -> Array:
    """Standard normal, if the distributions are right. A tie is spread over its probability."""
    grid = Shape.of(np.linspace(-tuning.SHAPE.furthest_score, tuning.SHAPE.furthest_score, 161))
    table, scores = grid.quantiles(mean, spread, is_counted), grid.scores[0]
    edges = ndtr(np.r_[scores[0], (scores[1:] + scores[:-1]) / 2, scores[-1]])
    low, high = (
        edges[each.sum(axis=1)] for each in (table < sales[:, None], table <= sales[:, None])
    )
    return ndtri(low + (high - low) * (_GOLDEN * np.arange(1, len(sales) + 1) % 1))
