"""A band for the time-varying ratio.

The data cannot tell autocorrelation from a moving level. The paper's estimate takes it all for
the level; a second estimate, about a slow level, takes it all for noise. The band spans both
and adds their sampling error, as Imbens and Manski (2004) do for a range of possible values.
"""

from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtr, ndtri

from scctrl.base.checks import Array
from scctrl.measurement.smoothing import smooth_many
from scctrl.series.ragged import Ragged, divide

# Calibrated by simulation; benchmarks/intervals.py checks them on other draws and other rules.
_WINDOW = 0.7  # the local window's standard deviation, over √periods
_ERROR_SHARE = 0.83  # spanning the readings already allows for the rest of the error
_LEVEL_FREEDOM = 15  # the degrees of freedom that fitting the slow and local levels is charged


def ratio_band(
    ratio: Array, sales: Array, orders: Array, flags: Array, confidence: float
) -> tuple[Array, Array]:
    """The lower and upper limits; NaN where the ratio is."""
    known = ~np.isnan(sales + orders)
    periods, width = len(known), _WINDOW * np.sqrt(len(known))

    def window_sum(values: Any, width: float) -> Array:
        return gaussian_filter1d(np.where(known, values, 0.0), width, mode="constant")

    def window_mean(values: Array, width: float) -> Array:
        return divide(window_sum(values, width), window_sum(1.0, width))

    variations, surprises, hidden = [], [], []
    for values in (sales, orders):
        level = smooth_many(Ragged.of([periods]), values, flags, most_q=4 / periods**2).level
        boost = _promotion_boost(np.abs(values - level), flags, known)
        residuals = (values - level) / boost
        size = np.abs(residuals)
        variations.append(divide(boost * window_mean(size, width), level))
        surprises.append(divide(size, window_mean(size, 4 * width)) - divide(values, level))
        hidden.append(_hidden_spread(residuals))
    slow = np.log(divide(variations[1], np.where(variations[1] > 0, variations[0], np.nan)))
    readings = np.array([np.log(ratio), slow, slow + hidden[1] - hidden[0]])
    low, high = readings.min(axis=0), readings.max(axis=0)

    # The square of a Gaussian window is a narrower one.
    squares = window_sum(1.0, width / np.sqrt(2)) / (2 * np.sqrt(np.pi) * width)
    share = divide(squares, window_sum(1.0, width) ** 2) + flags / max(flags[known].sum(), 1)
    error = _ERROR_SHARE * np.sqrt(share * _long_run_variance(surprises[1] - surprises[0]))
    reach = error * _critical_value(divide(high - low, error), confidence)
    reach[~(high - low + 2 * reach < np.log(1e4))] = np.nan
    return np.exp(low - reach), np.exp(high + reach)


def _hidden_spread(residuals: Array) -> float:
    """The log of how much wider AR(1) noise may be than it looks about levels fitted to it."""
    count, centered = (~np.isnan(residuals)).sum(), np.nan_to_num(residuals)
    correlation = float(divide(centered[1:] @ centered[:-1], centered @ centered))
    correlation = min(correlation + (1 + 3 * correlation) / count, 0.9)
    return float(
        0.5 * np.log1p(_LEVEL_FREEDOM * max(1 + correlation, 0) / (1 - correlation) / count)
    )


def _promotion_boost(deviation: Array, flags: Array, known: Any) -> Array:
    during, outside = deviation[known & (flags > 0)], deviation[known & (flags == 0)]
    if not during.any() or not outside.any():
        return np.ones(len(flags))
    return np.where(flags > 0, during.mean() / outside.mean(), 1.0)


def _long_run_variance(values: Array) -> float:
    """Newey and West's estimate: what a period adds to the variance of a sum."""
    count = (~np.isnan(values)).sum()
    if count < 2:
        return np.nan
    centered = np.nan_to_num(values - np.nanmean(values))
    lags = max(round(0.6 * count**0.5), 2)
    sums = np.convolve(centered, np.ones(lags))
    return float((sums**2).sum() / (lags * count))


def _critical_value(gap: Array, confidence: float) -> Array:
    """Solves Φ(c + gap) - Φ(-c) = confidence: two-sided with no gap, one-sided with a wide one."""
    trials = np.linspace(ndtri(confidence), ndtri((1 + confidence) / 2), 50)
    short = ndtr(trials[:-1] + np.nan_to_num(gap)[:, None]) - ndtr(-trials[:-1]) < confidence
    return np.maximum(trials[short.sum(axis=1)], 0)
