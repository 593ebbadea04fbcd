"""Correct structural forecasts by what all items' past errors have in common.

Errors are learned in units of each item's own spread, and move it only as far as that spread is
more than counting noise. Time is cut into alternating blocks, and each learner is fitted to one
set of blocks or the other. The blocks that a fit has not seen judge it, and teach the spread and
the shape.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scctrl.base.checks import Array, Mask
from scctrl.base.tolerances import TINY
from scctrl.forecasting import tuning
from scctrl.forecasting.distribution import Shape
from scctrl.forecasting.errors import Breaks
from scctrl.forecasting.examples import Examples
from scctrl.forecasting.features import Columns
from scctrl.forecasting.learners import Factor, Regression
from scctrl.forecasting.trees import Trees

_LEARNERS = (Trees, Regression)
Fits = list[Trees | Regression]


@dataclass(frozen=True, eq=False)
class Correction:
    """`fits` has, for each set of blocks, one fit a learner. A small catalogue gets none."""

    fits: list[Fits]
    shares: Array
    variance_factor: Factor | None
    shape: Shape

    @classmethod
    def none(cls) -> Correction:
        return cls([], np.zeros(len(_LEARNERS)), None, Shape.as_assumed())

    @classmethod
    def fit(cls, examples: Examples, breaks: Breaks, known: int, recent: int) -> Correction:
        from scctrl.base.jit import in_threads

        prior = tuning.LEARNING
        block = (known - 1 - examples.target) // (recent / prior.blocks)
        halves = [block % 2 == 0, block % 2 == 1]
        if min(half.sum() for half in halves) < prior.fewest_rows:
            return cls.none()
        pliancy = examples.columns["pliancy"]
        errors = (examples.sales - examples.mean) / examples.spread
        errors = np.clip(errors, -prior.error_cap, prior.error_cap)
        # A break that is over says nothing of what is to come.
        recency = examples.recency * breaks.counted(examples.item, examples.origin, examples.target)
        weight = recency * examples.say * pliancy
        unseen = np.empty((len(examples), len(_LEARNERS)))

        def fitted(half: Mask) -> Fits:
            columns = examples.chosen(half).columns
            fits = [each.fit(columns, errors[half], weight[half]) for each in _LEARNERS]
            unseen[~half] = _predictions(fits, examples.chosen(~half).columns)
            return fits

        fits = list(in_threads(fitted, halves))
        shares = _shares(unseen, errors, weight)

        mean, spread = _moved(
            examples.mean, examples.spread, unseen @ shares, pliancy * ~examples.is_given
        )
        lumps = tuning.ERRORS.cap_lumps * examples.lump / spread
        caps = np.minimum(tuning.ERRORS.cap + lumps, prior.lumpy_error_cap)
        squares = np.minimum(np.abs(examples.sales - mean) / spread, caps) ** 2
        factor = Factor.fit(examples.columns, squares, recency * pliancy + 1e-9)
        spread *= _widening(factor, examples.columns)
        items = len(np.unique(examples.item))
        shape = Shape.fit(examples.sales, mean, spread, examples.is_counted, recency, items)
        return cls(fits, shares, factor, shape)

    def corrected(
        self, columns: Columns, mean: Array, spread: Array, is_given: Mask
    ) -> tuple[Array, Array]:
        """The means and spreads of some forecasts."""
        if self.variance_factor is None:
            return mean, spread
        predictions = sum(_predictions(each, columns) for each in self.fits) / len(self.fits)
        mean, spread = _moved(
            mean, spread, (predictions * self.shares).sum(axis=1), columns["pliancy"] * ~is_given
        )
        return mean, spread * _widening(self.variance_factor, columns)


def _predictions(fits: Fits, columns: Columns) -> Array:
    """A column for each learner, in spreads."""
    return np.column_stack([columns["pliancy"] * fit.predict(columns) for fit in fits])


def _widening(factor: Factor, columns: Columns) -> Array:
    return np.sqrt(1 + columns["pliancy"] * (factor.predict(columns) - 1))


def _moved(mean: Array, spread: Array, spreads: Array, leeway: NDArray) -> tuple[Array, Array]:
    """Moved by so many spreads. `leeway` is from 0, as for a user's own forecast, to 1."""
    prior = tuning.LEARNING
    factor = np.clip(
        1 + spreads * spread / mean, prior.largest_fall**-leeway, prior.largest_rise**leeway
    )
    return mean * factor, spread * factor**prior.spread_power


def _shares(predictions: Array, errors: Array, weight: Array) -> Array:
    """How far to follow each learner: least squares on unseen blocks, drawn toward the usual."""
    prior, weighted = tuning.LEARNING, predictions.T * weight
    square, product = weighted @ predictions, weighted @ errors
    pull = prior.pull * np.diag(np.diag(square) + TINY)
    shares = np.clip(np.linalg.solve(square + pull, product + pull @ prior.usual_shares), 0, 1)
    return shares / max(shares.sum() / prior.most_shares, 1)
