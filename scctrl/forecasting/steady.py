"""Sales whose level has never moved are best forecast by the mean of them all.

Any smoother that is ready for a change keeps a part of the noise, and over a long lead time that
costs. One item can hardly show that it is steady, so the catalogue must show it first.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from scctrl.base.checks import Array, Mask
from scctrl.base.tolerances import TINY
from scctrl.forecasting import tuning
from scctrl.forecasting.errors import Uncertainty, summed_misses, toward_counting
from scctrl.forecasting.table import SalesTable
from scctrl.series.grids import faded_mean, faded_sum, lagged
from scctrl.series.ragged import divide


class Past(NamedTuple):
    """By item and period: the sales, what multiplies their level, and our latest forecasts."""

    sales: Array
    factor: Array
    forecasts: Array
    is_given: Mask

    @classmethod
    def of(cls, table: SalesTable, factor: Array, forecasts: Array, known: int) -> Past:
        """Where a user's forecast has a past, it is the sales over that which may be steady."""
        given = table.given[:, : table.periods]
        is_given = np.asarray(~np.isnan(given[:, :known]).all(axis=1, keepdims=True))
        factor = np.where(is_given, given, factor)
        sales = np.where(np.isnan(factor), np.nan, table.sales)
        return cls(sales, factor, np.where(is_given, np.nan, forecasts), is_given)


def catalogue_odds(past: Past, known: int, recent: int) -> float:
    """The log odds that it is steady, against its best rival. No item alone decides them."""
    prior = tuning.STEADY
    few = Past._make(part[: prior.items] for part in past)
    evidence = Steadiness.of(few, known, recent).evidence[:, :, 0]
    if np.isnan(evidence).all():
        return -np.inf
    by_rival = np.nansum(np.clip(evidence, -prior.most_of_an_item, prior.most_of_an_item), axis=1)
    return float(prior.beforehand + by_rival.min())


@dataclass(frozen=True, eq=False)
class Steadiness:
    """By item and origin.

    Attributes
    ----------
    level : the mean of all its sales, without the drivers and the weekdays.
    periods : how many that rests on.
    errors, expected : of that mean as a forecast, by period.
    evidence : by rival first: the log odds for that mean. NaN if the record is short, or has
        a wild error, which would drown all the others.
    """

    level: Array
    periods: Array
    errors: Array
    expected: Array
    evidence: Array

    @classmethod
    def of(cls, past: Past, known: int, recent: int) -> Steadiness:
        (sales, factor, ours, _), prior, origins = past, tuning.STEADY, np.s_[:, known - 1 :]
        exposure = np.where(np.isnan(sales), np.nan, factor)

        def level(alpha: float) -> Array:
            return divide(faded_sum(sales, alpha), faded_sum(exposure, alpha))

        overall = level(0)
        expected = lagged(overall, 1) * factor
        errors = sales - expected
        rivals = [lagged(level(pace / recent), 1) * factor for pace in prior.rival_paces]
        rivals.append(expected + prior.echo * np.nan_to_num(lagged(errors, 1)))
        rivals.append(_ending_with(ours, sales.shape[1]))

        def log_odds(rival: Array) -> Array:
            both = ~np.isnan(errors + rival)
            own, other = (
                faded_sum(np.where(both, each**2, 0), 0) for each in (errors, sales - rival)
            )
            count = both.cumsum(axis=1)
            odds = count / 2 * np.log((other + TINY) / (own + TINY))
            return np.where(count > 0, odds, np.inf)[origins]

        periods, selling = (each.cumsum(axis=1)[origins] for each in (~np.isnan(sales), sales > 0))
        is_long = (periods >= prior.least_history * recent) & (selling >= recent)
        size = np.abs(errors)
        is_tame = np.fmax.accumulate(size, axis=1) <= prior.wild * faded_mean(size, 0)
        evidence = np.where(is_long & is_tame[origins], list(map(log_odds, rivals)), np.nan)
        return cls(overall[origins], periods, errors, expected, evidence)

    def weight(self, odds: float) -> Array:
        """An item leaves a steady catalogue if its own record is clearly against it."""
        own = expit(self.evidence.min(axis=0) + tuning.STEADY.to_leave)
        return np.nan_to_num(expit(odds) * own)

    def toward_mean(self, usual: Array, weekly: Array, weight: Array) -> Array:
        """`usual` forecasts, without the drivers, and the weekdays' indices are by step too."""
        return usual + weight[:, :, None] * np.nan_to_num(self.level[:, :, None] * weekly - usual)

    def missed(self, usual: Array, known: int, weight: Array) -> Array:
        """The latest origins' summed errors, with all the earlier ones of a steady item."""
        steps = tuning.ERRORS.summed_steps
        own = summed_misses(np.repeat(self.errors[:, :known, None], steps, axis=2), steps)
        usual = _ending_with(usual[:, -own.shape[1] :], own.shape[1])
        return np.where(weight[:, :1] > 0.5, own, usual)

    def calmed(self, usual: Uncertainty, counting: Array, weight: Array) -> Uncertainty:
        """All the errors then tell the variance, and none lasts but that of the mean."""
        origins, is_known = np.s_[:, -weight.shape[1] :], ~np.isnan(self.errors)
        sizes = usual.curve.at(np.nan_to_num(self.expected)[:, :, None])[:, :, 0] * is_known
        measured = np.nan_to_num(divide(faded_sum(self.errors**2, 0), faded_sum(sizes, 0)))[origins]
        of_level = 1 / np.maximum(self.periods, 1)
        steady = {
            "variance": toward_counting(measured, counting, self.periods) * (1 + of_level),
            "correlation": of_level / (1 + of_level),
            "of_level": of_level,
        }
        own = usual._asdict()
        return usual._replace(
            **{k: own[k] + weight * (value - own[k]) for k, value in steady.items()}
        )


def _ending_with(latest: Array, periods: int) -> Array:
    return np.pad(latest, [(0, 0), (periods - latest.shape[1], 0)], constant_values=np.nan)
