"""How far sales may stray from a forecast: by an item's own errors, and the catalogue's."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from scctrl.base.checks import Array
from scctrl.series.grids import ahead, faded_mean, faded_sum, lagged
from scctrl.series.ragged import divide

BAND = 0.9
STD_PER_MEAN_ERROR = 1.25  # as for normal errors
ROUGHNESS_EDGES = (0.35, 0.8, 1.6)
_POWER = 0.85  # errors grow as the forecast to this power
_PERIODS_FOR_HALF_TRUST = 4
_ERRORS_FOR_HALF_TRUST = 60
# In usual errors. A break in the level is over once it is past, and must not set the spread.
_LARGEST_ERROR = 6.0
_ERROR_OF_THE_UNKNOWN = 0.4  # as a share of the forecast, before any error has been seen


@dataclass(frozen=True, eq=False)
class ErrorRecord:
    """By item and origin, the faded sums of errors, of the sizes they go with, and their count."""

    error: Array
    size: Array
    count: Array
    usual: Array

    @classmethod
    def of(cls, sales: Array, mean: Array, horizons: NDArray[np.int64], year: int) -> ErrorRecord:
        usual = np.nan_to_num(faded_mean(sales, 0.05))
        made = np.where(np.cumsum(~np.isnan(sales), axis=1) > 0, 1.0, np.nan)
        sums, alpha = np.zeros((3, *sales.shape)), 1 / min(max(year, 15), 26)
        for h in horizons:
            forecast = mean[:, :, h - 1] * made
            error, size = np.abs(sales - lagged(forecast, h)), lagged(_size(forecast, usual), h)
            counts = ~np.isnan(error) & (size > 0)
            sums += np.where(counts, [error, size, np.ones(sales.shape)], 0) / len(horizons)
        error, size, count = (faded_sum(each, alpha) for each in sums)
        settled = np.where(count >= 2 * _PERIODS_FOR_HALF_TRUST, divide(error, size), np.nan)
        error = faded_sum(np.fmin(sums[0], _LARGEST_ERROR * lagged(settled, 1) * sums[1]), alpha)
        return cls(error, size, count, usual)

    @property
    def pooled(self) -> Array:
        """By origin, the catalogue's mean error for a unit of size."""
        return divide(self.error.sum(axis=0), self.size.sum(axis=0))

    def spread(self, mean: Array, pooled: Array) -> Array:
        """The standard deviation of sales about each forecast."""
        trust = self.count / (self.count + _PERIODS_FOR_HALF_TRUST)
        against_pool = np.nan_to_num(divide(self.error, self.size * pooled), nan=1.0)
        per_size = pooled * np.clip(against_pool, 0.01, 30) ** trust
        error = per_size[:, :, None] * _size(mean, self.usual[:, :, None])
        return STD_PER_MEAN_ERROR * np.where(np.isnan(error), _ERROR_OF_THE_UNKNOWN * mean, error)


def roughness(mean: Array, spread: Array) -> NDArray[np.intp]:
    """A class for each forecast, from smooth to lumpy, since those err in different shapes."""
    return np.digitize(spread / (mean + 1e-100), ROUGHNESS_EDGES)


def band_factors(sales: Array, mean: Array, spread: Array) -> Array:
    """By class and horizon, the band's two ends in spreads from the forecast."""
    errors = divide(ahead(sales, *mean.shape[1:]) - mean, spread)
    errors = np.clip(errors, -_LARGEST_ERROR, _LARGEST_ERROR)
    ends, classes = [(1 - BAND) / 2, (1 + BAND) / 2], roughness(mean, spread)
    factors = np.tile(ndtri(ends), (len(ROUGHNESS_EDGES) + 1, mean.shape[2], 1))
    for kind, step in np.ndindex(factors.shape[:2]):
        seen = errors[:, :, step][classes[:, :, step] == kind]
        if len(seen := seen[~np.isnan(seen)]):
            trust = len(seen) / (len(seen) + _ERRORS_FOR_HALF_TRUST)
            factors[kind, step] += trust * (np.quantile(seen, ends) - factors[kind, step])
    return factors


def _size(mean: Array, usual: Array) -> Array:
    return (mean + 0.1 * usual) ** _POWER
