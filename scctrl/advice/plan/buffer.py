"""Size the safety stock by replaying the recent past at many sizes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtr

from scctrl.advice.plan.replay import OrderRule, Stretch, play, scored
from scctrl.base.checks import Array
from scctrl.forecasting.uncertainty import ROUGHNESS_EDGES, STD_PER_MEAN_ERROR
from scctrl.series.grids import ahead, lagged

_FACTORS = np.array([-4, -2, -1, -0.4, 0, 0.35, 0.7, 1, 1.3, 1.65, 2, 2.5, 3.2, 4.2, 6, 9])
_FINE = np.linspace(_FACTORS[0], _FACTORS[-1], 1301)
_COVERS = np.arange(-4, 8.1, 0.5)
_CLASSES = len(ROUGHNESS_EDGES) + 1
# Theory, for normal errors, steadies the replay. It counts as this many periods of one item;
# and for costs never less than this share, since all items meet the same few shocks.
_THEORY_PERIODS, _LEAST_THEORY_IN_COSTS = 25, 0.3


@dataclass(frozen=True, eq=False)
class Buffer:
    """What each safety factor would have done, at one lead time and gain.

    Attributes
    ----------
    stretch : widens the spreads over the lead time, whose errors go together.
    held, short : mean units by factor, as multiples of the spread.
    in_stock : the share of periods, by class of roughness and factor.
    risk : the chance of a stock-out, by class and cover.
    """

    stretch: float
    held: Array
    short: Array
    in_stock: Array
    risk: Array

    @classmethod
    def replayed(cls, periods: Stretch, lead_time: int, gain: float, lost_sales: bool) -> Buffer:
        items, length = periods.sales.shape
        lead_times, stretch = np.full(items, lead_time), _stretch(periods, lead_time)

        def on_arrival(values: NDArray) -> Array:
            return lagged(values, lead_time + 1)[counts]

        own = periods.spread[:, :, lead_time] ** 2
        spread = np.sqrt(own + (stretch**2 * periods.spread[:, :, :lead_time] ** 2).sum(axis=2))
        counts = scored(periods, lead_times) & (lagged(spread, lead_time + 1) > 0)
        recency = np.broadcast_to(np.exp(np.arange(1 - length, 1) / length), counts.shape)[counts]
        classes, size = on_arrival(periods.classes(lead_times)).astype(int), on_arrival(spread)
        held, short = np.empty((2, len(_FACTORS)))
        served, covers = np.empty((_CLASSES, len(_FACTORS))), np.zeros((2, _CLASSES * len(_COVERS)))
        for j, factor in enumerate(_FACTORS):
            rule = OrderRule(lead_times, np.full(items, stretch), gain, factor, lost_sales)
            run = play(periods, rule)
            held[j], short[j] = (
                recency @ np.maximum(run.stock, 0)[counts],
                recency @ run.short[counts],
            )
            ran_out = run.short[counts] > 0
            served[:, j] = np.bincount(classes, recency * ~ran_out, _CLASSES)
            place = classes * len(_COVERS) + _nearest_cover(on_arrival(run.cover))
            covers += [np.bincount(place, w, covers.shape[1]) for w in (recency * ran_out, recency)]

        # Stock moves slowly, so L + 1 periods give one look at it.
        worth = _THEORY_PERIODS * (lead_time + 1)
        seen = np.bincount(classes, recency, _CLASSES)[:, None]
        in_stock = (_finer(served) + worth * ndtr(_FINE)) / (seen + worth)
        stockouts, met = covers.reshape(2, _CLASSES, -1)
        risk = (stockouts + worth * ndtr(-_COVERS)) / (met + worth)

        weight = recency * size
        looks = weight.sum() ** 2 / (weight @ weight) if len(weight) else 0.0
        trust = min(looks / (looks + worth), 1 - _LEAST_THEORY_IN_COSTS)
        lumpiness = _lumpiness(periods, lead_time) if lost_sales else 0.0
        held, short = (
            trust * _finer(amount) / max(weight.sum(), 1e-100) + (1 - trust) * theory
            for amount, theory in zip((held, short), _normal_losses(lumpiness), strict=True)
        )
        in_stock = np.maximum.accumulate(in_stock, axis=1)
        return cls(stretch, held, short, in_stock, np.minimum.accumulate(risk, axis=1))

    def cheapest(self, shortage_per_holding: Array) -> Array:
        ratios, which = np.unique(shortage_per_holding, return_inverse=True)
        return _FINE[[np.argmin(self.held + ratio * self.short) for ratio in ratios]][which]

    def serving(self, service_level: float) -> Array:
        """The least factor that reaches it, for each class."""
        return _FINE[np.minimum((self.in_stock < service_level).sum(axis=1), len(_FINE) - 1)]

    def stockout_chance(self, cover: Array, classes: NDArray[np.intp]) -> Array:
        by_class = [np.interp(cover, _COVERS, risk, left=1, right=0) for risk in self.risk]
        return np.choose(classes, by_class)


def _stretch(periods: Stretch, lead_time: int) -> float:
    """By how much the spreads before the arrival period must grow to give the summed error."""
    reach = np.s_[:, :, : lead_time + 1]
    error = (ahead(periods.sales, periods.sales.shape[1], lead_time + 1) - periods.mean[reach]).sum(
        2
    )
    independent = np.sqrt((periods.spread[reach] ** 2).sum(axis=2))
    known = ~np.isnan(error) & (independent > 0)
    if not lead_time or not known.any():
        return 1.0
    # Capped, so that one spike does not pass for a habit.
    typical = np.minimum(np.abs(error), 5 * independent)[known].sum() / independent[known].sum()
    trust = known.sum() / (known.sum() + _THEORY_PERIODS)
    ratio = 1 + trust * (STD_PER_MEAN_ERROR * typical - 1)
    return float(np.sqrt(max((ratio**2 * (lead_time + 1) - 1) / lead_time, 0.5)))


def _lumpiness(periods: Stretch, lead_time: int) -> float:
    """The typical spread of a period's sales, as a share of their mean."""
    spread, mean = periods.spread[:, :, lead_time].sum(), periods.mean[:, :, lead_time].sum()
    return min(spread / mean, 1.5) if mean else 0.0


def _normal_losses(lumpiness: float) -> tuple[Array, Array]:
    """Units held and short. The lumpier the sales, the longer a surplus lingers."""
    factor = _FINE + 0.35 * lumpiness
    short = np.exp(-(factor**2) / 2) / np.sqrt(2 * np.pi) - factor * ndtr(-factor)
    return factor + short, short


def _finer(values: Array) -> Array:
    return PchipInterpolator(_FACTORS, values, axis=-1)(_FINE)


def _nearest_cover(cover: Array) -> NDArray[np.intp]:
    return np.searchsorted((_COVERS[1:] + _COVERS[:-1]) / 2, cover)
