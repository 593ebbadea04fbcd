"""The whole method: structural forecasts, their correction, and their uncertainty."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from scctrl.base.checks import Array
from scctrl.forecasting.correction import Correction
from scctrl.forecasting.effects import DriverCoding
from scctrl.forecasting.features import Features
from scctrl.forecasting.lifecycle import has_died
from scctrl.forecasting.rhythm import Rhythm
from scctrl.forecasting.structural import Structure
from scctrl.forecasting.table import SalesTable
from scctrl.forecasting.uncertainty import ErrorRecord, band_factors, roughness
from scctrl.linear.threads import single_threaded
from scctrl.series.grids import ahead, faded_mean


@dataclass(frozen=True, eq=False)
class Forecasts:
    """`mean` and `spread` are by item, origin and horizon; the others by item and period."""

    mean: Array
    spread: Array
    dead: NDArray[np.bool_]
    cleaned: Array


@dataclass(frozen=True, eq=False)
class Forecaster:
    """Fitted to a sample of the catalogue, it forecasts any item on its own.

    What it fits once comes from the sample's first periods; all else at an origin comes from
    the periods up to that origin.
    """

    structure: Structure
    correction: Correction
    pooled_error: Array
    band_factors: Array

    @staticmethod
    @single_threaded
    def fit(
        sample: SalesTable, rhythm: Rhythm, known: int, first: int
    ) -> tuple[Forecaster, Forecasts]:
        """Learn from `known` periods; give also the sample's forecasts from origin `first` on."""
        structure = Structure(sample, rhythm, DriverCoding.of(sample.until(known), rhythm.year))
        features = _features(structure, sample)
        correction = Correction.fit(features, structure.groups.memberships(sample.names), known)
        pooled_error = _record(features, sample).pooled
        forecaster = Forecaster(structure, correction, pooled_error, np.zeros(0))
        forecasts = forecaster._forecasts(sample, features, first)
        seen = (each[:, first:known] for each in (sample.sales, forecasts.mean, forecasts.spread))
        return replace(forecaster, band_factors=band_factors(*seen)), forecasts

    def forecast(self, table: SalesTable, first: int) -> Forecasts:
        """Before origin `first`, the forecasts are left uncorrected."""
        return self._forecasts(table, _features(self.structure, table), first)

    def band(self, mean: Array, spread: Array) -> tuple[Array, Array]:
        """The ends of the band about forecasts whose last axis is the horizon."""
        factors = self.band_factors[roughness(mean, spread), np.arange(mean.shape[-1])]
        low, high = mean + factors[..., 0] * spread, mean + factors[..., 1] * spread
        return np.clip(low, 0, mean), np.maximum(high, mean)

    def _forecasts(self, table: SalesTable, features: Features, first: int) -> Forecasts:
        groups = self.structure.groups.memberships(table.names)
        mean = self.correction.corrected(features, groups, first)
        dead = has_died(table, self.structure.rhythm.year)
        mean[dead] = 0
        mean = _with_given(mean, table)
        dead &= ~mean.any(axis=2)
        spread = _record(features, table).spread(mean, self.pooled_error)
        spread[dead] = 0
        return Forecasts(mean, spread, dead, features.parts.cleaned)


def moving_average(table: SalesTable, window: int, year: int) -> Forecasts:
    """The plain mean of the latest known sales, as a yardstick."""
    known = ~np.isnan(table.sales)
    sums = np.cumsum([np.where(known, table.sales, 0), known], axis=2)
    sums[:, :, window:] -= sums[:, :, :-window].copy()
    fallback = np.nan_to_num(faded_mean(table.sales, 1 / window))
    level = np.where(sums[1] > 0, np.maximum(sums[0], 0) / np.maximum(sums[1], 1), fallback)
    dead = has_died(table, year)
    mean = np.repeat((level * ~dead)[:, :, None], table.horizon, axis=2)
    record = ErrorRecord.of(table.sales, mean, table.judged_horizons, year)
    return Forecasts(
        mean, record.spread(mean, record.pooled) * ~dead[:, :, None], dead, table.sales
    )


def _features(structure: Structure, table: SalesTable) -> Features:
    return Features.of(structure.parts(table), structure.rhythm, table.drivers.shape[2])


def _record(features: Features, table: SalesTable) -> ErrorRecord:
    # Of the uncorrected forecasts, which alone exist at every origin.
    mean = _with_given(features.parts.mean, table)
    return ErrorRecord.of(features.parts.cleaned, mean, table.judged_horizons, features.rhythm.year)


def _with_given(mean: Array, table: SalesTable) -> Array:
    given = ahead(table.given, table.periods, table.horizon)
    return np.where(np.isnan(given), mean, given)
