"""How far sales may stray from a forecast, by the item's own errors.

The catalogue lends only ratios, and only as far as the item's own record is short.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scctrl.base.checks import Array
from scctrl.base.tolerances import TINY
from scctrl.forecasting import tuning
from scctrl.forecasting.table import SalesTable
from scctrl.series.grids import faded_sum, lagged
from scctrl.series.ragged import divide


class Breaks(NamedTuple):
    """By item and period: the latest origin that knew nothing of a break which that period
    follows, or -1; and how far an error across it counts."""

    unaware_until: NDArray[np.int64]
    weight: Array

    @classmethod
    def of(cls, start: NDArray[np.int64], known: int, recent: int) -> Breaks:
        """`start` is where a break began, in the period that found it. One jump is over once it
        is past; a habit of jumping is a risk."""
        item, found = np.nonzero(start >= 0)
        unaware = np.full(start.shape, -1)
        # Hindsight ends with the known periods.
        unaware[item, np.where(found < known, start[item, found], found)] = found - 1
        count = np.cumsum((start >= 0) & (np.arange(start.shape[1]) >= known - 2 * recent), axis=1)
        count[:, :known] = count[:, known - 1 : known]
        return cls(np.maximum.accumulate(unaware, axis=1), 1 - 1 / np.maximum(count, 1))

    def counted(self, item: NDArray, origin: NDArray, target: NDArray) -> Array:
        """The weight of each forecast's error."""
        return np.where(origin <= self.unaware_until[item, target], self.weight[item, target], 1.0)


class VarianceCurve(NamedTuple):
    """By item: the variance at any forecast, as a multiple of that at the `usual` one."""

    usual: Array
    counting_share: Array

    def at(self, mean: Array) -> Array:
        """`mean` is by item, origin and step."""
        usual, counting = (each[:, None, None] for each in self)
        size = mean / usual + tuning.ERRORS.size_offset * np.maximum(1 - mean / usual, 0)
        return counting * size + (1 - counting) * size**tuning.ERRORS.power


@dataclass(frozen=True, eq=False)
class ErrorRecord:
    """By item and origin, from the last known period on.

    Attributes
    ----------
    variance : at the usual forecast; NaN without errors.
    periods : how many periods that is worth.
    correlation : between the errors of one origin's steps; NaN without any.
    counting : the variance that counting alone would give; 0 for an item that is not counted.
    """

    curve: VarianceCurve
    variance: Array
    periods: Array
    correlation: Array
    counting: Array
    lump: Array

    @classmethod
    def of(
        cls,
        sales: Array,
        forecasts: Array,
        weight: Array,
        table: SalesTable,
        known: int,
        recent: int,
    ) -> ErrorRecord:
        """Of the table's latest periods. `forecasts` and `weight` are by item, target and step."""
        lump, is_counted = table.lump[:, known - 1 :], table.is_counted[:, known - 1 :]
        prior, origins = tuning.ERRORS, lump.shape[1]
        error, alpha = sales[:, :, None] - forecasts, 1 / (prior.memory * recent)
        weight = np.where(np.isnan(error), 0, weight) / forecasts.shape[2]
        error, forecasts = np.nan_to_num(error), np.nan_to_num(forecasts)

        def faded(values: Array) -> Array:
            return faded_sum(values.sum(axis=2), alpha)[:, -origins:]

        # Weighted by itself, so that an off-season does not count.
        usual = divide(faded(weight * forecasts**2), faded(weight * forecasts))[:, 0]
        usual = np.where(usual > 0, usual, table.first_size)
        counting = usual[:, None] * is_counted
        curve = VarianceCurve(usual, is_counted[:, 0] / 2)
        relative = curve.at(forecasts)
        weight, unit = weight * np.minimum(relative, 1), np.sqrt(relative)
        periods = faded(weight)

        def measured(unit: Array, guess: Array) -> tuple[Array, Array]:
            """The errors within reach of the guess, as if at the usual forecast; their variance."""
            cap = prior.cap * np.sqrt(np.nan_to_num(guess[:, :1, None])) * unit
            cap += prior.cap_lumps * lump[:, :1, None]
            scaled = np.clip(error, -cap, cap) / unit
            return scaled, divide(faded(weight * scaled**2), periods)

        # A few wild errors cannot swell the first guess.
        guess = divide(faded(weight * np.abs(error) / unit), periods) ** 2
        _, guess = measured(unit, guess)
        share = counting / (guess + TINY) + lump / (lump + usual[:, None])
        curve = VarianceCurve(usual, np.fmin(share[:, 0], 1))
        scaled, variance = measured(np.sqrt(curve.at(forecasts)), guess)

        # Sales of these sizes vary no more than this, however wrong their number was foreseen.
        sold = np.nan_to_num(sales)[:, :, None]
        most = usual[:, None] * np.fmax(divide(faded(sold**2), faded(sold)), lump)
        # Whole sales that move about are not steadier than Poisson's, however well they repeat.
        moves = (sales - lagged(sales, 1))[:, :, None]
        wobble = np.nan_to_num(divide(faded(moves**2), 2 * faded(1.0 * ~np.isnan(moves))))
        least = np.minimum(np.maximum(wobble, usual[:, None] * lump), counting)

        rooted = np.sqrt(weight)
        products = faded(_with_earlier_steps(rooted * scaled))
        pairs = faded(_with_earlier_steps(rooted))
        return cls(
            curve,
            np.clip(variance, least, np.maximum(most, least)),
            periods,
            divide(products, pairs * variance),
            counting,
            lump,
        )


def record_steps(horizon: int) -> int:
    """Two at least, to show a correlation."""
    return min(max(horizon, 2), tuning.ERRORS.steps)


def by_target(forecasts: Array) -> Array:
    """From item, origin and step to item, target period and step."""
    moved = np.full(forecasts.shape, np.nan)
    for step in range(min(forecasts.shape[2], forecasts.shape[1] - 1)):
        moved[:, step + 1 :, step] = forecasts[:, : -step - 1, step]
    return moved


def summed_misses(errors: Array, steps: int) -> Array:
    """From item, target and step, to item and origin: the sum over that origin's first steps."""
    steps = min(steps, errors.shape[2])
    origins = max(errors.shape[1] - steps + 1, 0)
    return np.sum([errors[:, step : step + origins, step] for step in range(steps)], axis=0)


def _with_earlier_steps(values: Array) -> Array:
    """Each value times the sum of those at the earlier steps from its origin."""
    earlier = np.zeros(values.shape)
    for step in range(1, values.shape[2]):
        earlier[:, 1:, step] = (earlier[:, :, step - 1] + values[:, :, step - 1])[:, :-1]
    return values * earlier


class Uncertainty(NamedTuple):
    """By item and origin: the variance at the usual forecast, the errors' correlation, and what
    doubt about the level has added to the variance, as a share."""

    curve: VarianceCurve
    variance: Array
    correlation: Array
    of_level: Array
    lump: Array

    def spread(self, mean: Array) -> Array:
        # Sales that come in lumps vary at least by whether one comes.
        least = mean * (self.lump[:, :, None] - mean)
        first, last = tuning.ERRORS.drift_steps
        drift = tuning.ERRORS.drift * (np.clip(np.arange(mean.shape[2]), first, last) - first)
        by_step = self.variance[:, :, None] * (1 + self.correlation[:, :, None] * drift)
        variance = np.maximum(by_step * self.curve.at(mean), least)
        return np.where(mean > 0, np.sqrt(variance), 0)


@dataclass(frozen=True)
class PooledErrors:
    """The catalogue's middle spread beyond counting noise, over the mean; and its correlation."""

    cv: float
    correlation: float

    @classmethod
    def fit(cls, own: ErrorRecord) -> PooledErrors:
        prior = tuning.ERRORS
        excess = np.maximum(own.variance - own.counting, 0)[:, 0]

        def middle(values: Array, default: float) -> float:
            counts = ~np.isnan(values) & (own.variance[:, 0] > 0)
            periods = own.periods[counts, 0].sum()
            trust = periods / (periods + prior.pooled_periods)
            found = float(np.median(values[counts])) if counts.any() else default
            return float(default + trust * (found - default))

        return cls(
            middle(np.sqrt(excess) / own.curve.usual, prior.usual_cv),
            middle(own.correlation[:, 0], prior.usual_correlation),
        )

    def uncertainty(
        self, own: ErrorRecord, evidence: Array | float, dissent: Array | float
    ) -> Uncertainty:
        """By item and origin, `evidence` is the periods that the level rests on, and `dissent`
        the variance between rival levels, over their squared mean."""
        prior, periods = tuning.ERRORS, own.periods
        expected = own.counting + (self.cv * own.curve.usual[:, None]) ** 2
        measured = toward_counting(np.nan_to_num(own.variance), own.counting, periods)
        gap = np.log(expected + TINY) - np.log(measured + TINY)
        doubt = prior.log_noise / (periods + TINY)
        pull = doubt / (doubt + prior.between_items + gap**2 / prior.prior_freedom)
        variance = (measured + TINY) * np.exp(pull * gap)
        variance = np.maximum(variance, expected * prior.tie_chance**periods)

        # The level is itself an estimate, and its error is the same at every step.
        between_rivals = np.minimum(
            prior.dissent * dissent * own.curve.usual[:, None] ** 2 / variance, 1
        )
        of_level = np.maximum(1 / np.maximum(evidence, 1), between_rivals)
        trust = periods / (periods + prior.periods_for_half_trust)
        correlation = self.correlation + trust * np.nan_to_num(own.correlation - self.correlation)
        # The noise of counting is independent from period to period.
        most = np.clip(1 - own.counting / variance, 0, 1) * prior.largest_correlation
        correlation = np.maximum(np.minimum(correlation, most), of_level / (1 + of_level))
        return Uncertainty(own.curve, variance * (1 + of_level), correlation, of_level, own.lump)


def toward_counting(variance: Array, counting: Array, periods: Array) -> Array:
    """Whole sales vary as Poisson's do, unless their record clearly says otherwise."""
    prior = tuning.ERRORS
    ratio = np.maximum(np.nan_to_num(divide(variance, counting), nan=1), TINY)
    odds = np.where(ratio < 1, prior.odds_against_less, prior.odds_against_more) * (counting > 0)
    odds *= np.exp(-periods / 2 * (ratio - 1 - np.log(ratio)))
    return variance + (counting - variance) * odds / (1 + odds)
