"""Forecast = level × season × driver effects, at every origin from the data before it alone."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scctrl.base.checks import Array
from scctrl.forecasting.effects import DriverCoding, PooledEffects, Regressors, multiplier
from scctrl.forecasting.groups import Groups
from scctrl.forecasting.rhythm import Rhythm
from scctrl.forecasting.seasons import BEST_GUESS, KINDS, Cycle, PooledSeason, variants
from scctrl.forecasting.table import SalesTable

_ALPHAS = np.array([0.03, 0.08, 0.17, 0.35, 0.65, 0.04, 0.12])
_SLOPED = np.array([False] * 5 + [True] * 2)
# A forecaster's weight falls as its error to these powers: for each period of the item's own
# evidence, and for the catalogue's as a whole.
_OWN_SHARPNESS, _POOLED_SHARPNESS = 0.2, 8.0
_YEARS_JUDGED = 0.7


@dataclass(frozen=True, eq=False)
class Parts:
    """Forecasts at every origin, with what they were made of.

    Attributes
    ----------
    mean, season, effect : by item, origin and horizon.
    levels : by item, origin and smoother.
    cleaned : the sales without spikes, by item and period.
    seasons : by item, kind of index and period.
    regressors : by item, period and regressor.
    """

    mean: Array
    season: Array
    effect: Array
    levels: Array
    cleaned: Array
    seasons: Array
    regressors: Array


class _Adjustments(NamedTuple):
    regressors: Array
    coefficients: Array
    effect: Array
    seasons: Array


class _Tracks(NamedTuple):
    cleaned: Array
    level: Array
    slope: Array
    log_loss: Array
    evidence: Array


class Structure:
    """What a sample of the catalogue had taught by each period."""

    def __init__(self, sample: SalesTable, rhythm: Rhythm, coding: DriverCoding) -> None:
        self.rhythm, self.groups = rhythm, Groups.of(sample.names)
        members = self.groups.memberships(sample.names)
        self._regressors = Regressors.of(sample, coding, members, rhythm)
        values, spreads = self._regressors.values(sample, members), self._regressors.spreads
        self._effects = PooledEffects.of(sample.sales, values, spreads, members, rhythm.year)
        self.has_varied = np.isfinite(coding.scale)  # by driver
        self._seasons: dict[float, PooledSeason] = {}
        self._merits = self._pooled_merits(sample, self._adjustments(sample))

    def parts(self, table: SalesTable) -> Parts:
        from scctrl.forecasting.level_kernel import mix

        adjusted, shape = self._adjustments(table), (*table.sales.shape, table.horizon)
        mean, season, effect = np.zeros((3, *shape))
        cleaned, levels = np.empty(shape[:2]), np.zeros((*shape[:2], len(_ALPHAS)))
        for i in range(len(mean)):
            own = self._tracks(table, adjusted, i)
            merit = self._merits - _OWN_SHARPNESS * own.evidence[:, None, None] * own.log_loss
            mix(own.level, own.slope, merit, adjusted.seasons[i], mean[i], levels[i], season[i])
            cleaned[i] = own.cleaned
        for h in range(table.horizon):
            then = adjusted.regressors[:, h + 1 : h + 1 + table.periods]
            effect[:, :, h] = multiplier(adjusted.coefficients, then)
        return Parts(
            mean * effect, season, effect, levels, cleaned, adjusted.seasons, adjusted.regressors
        )

    def _pooled_merits(self, sample: SalesTable, adjusted: _Adjustments) -> Array:
        total = np.zeros((sample.periods, KINDS, len(_ALPHAS)))
        weight, elapsed = np.zeros((sample.periods, 1, 1)), np.arange(1, sample.periods + 1)
        for i in range(len(sample.names)):
            own = self._tracks(sample, adjusted, i)
            size = np.sqrt(np.nancumsum(own.cleaned) / elapsed)
            say = (size * own.evidence * ~np.isnan(own.cleaned))[:, None, None]
            regret = own.log_loss - own.log_loss.min(axis=(1, 2), keepdims=True)
            total += say * np.minimum(regret, 2)
            weight += say
        return -_POOLED_SHARPNESS * total / np.maximum(weight, 1e-300)

    def _tracks(self, table: SalesTable, adjusted: _Adjustments, i: int) -> _Tracks:
        from scctrl.forecasting.level_kernel import score, track

        cleaned, evidence = np.empty((2, table.periods))
        level, slope, log_loss = np.empty((3, table.periods, KINDS, len(_ALPHAS)))
        memory = 1 - 1 / (_YEARS_JUDGED * min(max(self.rhythm.year, 24), 100))
        sales, factors = table.sales[i].copy(), (adjusted.effect[i], adjusted.seasons[i])
        track(sales, *factors, _ALPHAS, _SLOPED, memory, cleaned, level, slope)
        score(cleaned, *factors, level, slope, table.judged_horizons, memory, log_loss, evidence)
        return _Tracks(cleaned, level, slope, log_loss, evidence)

    def _adjustments(self, table: SalesTable) -> _Adjustments:
        members = self.groups.memberships(table.names)
        regressors = self._regressors.values(table, members)
        coefficients = self._effects.coefficients(table.sales, regressors, members)
        past, periods = regressors[:, : table.periods], table.periods
        effect, seasons = multiplier(coefficients, past), [np.ones(regressors.shape[:2])] * KINDS
        for length in self.rhythm.cycles:
            cycle, shorter = Cycle(length, table.horizon, self.rhythm.year), seasons[BEST_GUESS]
            # An earlier cycle is read with the effects that are known by the time it is used.
            later = np.minimum(np.arange(periods) + cycle.reach, periods - 1)
            sales = table.sales / shorter[:, :periods]
            evidence = cycle.evidence(
                sales / effect, sales / multiplier(coefficients[:, later], past)
            )
            if length not in self._seasons:  # the sample comes first, and sets what is pooled
                self._seasons[length] = PooledSeason.of(evidence, members)
            found = variants(evidence, self._seasons[length].index(members), cycle)
            seasons = [shorter, *(a * b for a, b in zip(seasons[1:], found, strict=True))]
        return _Adjustments(regressors, coefficients, effect, np.stack(seasons, axis=1))
