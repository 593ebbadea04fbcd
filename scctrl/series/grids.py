"""Series as the rows of one array, on a common grid of periods. NaN is unknown."""

import numpy as np
from numpy.typing import NDArray

from scctrl.base.checks import Array
from scctrl.series.ragged import divide


def running_sum(values: Array, kept: float) -> Array:
    """Along the second axis. Each period adds its value to that share of the sum before it."""
    from scctrl.series.fade_kernel import accumulate

    sums = np.array(values, float, order="C")
    accumulate(np.atleast_3d(sums), float(kept))
    return sums


def faded_sum(values: Array, alpha: float) -> Array:
    """The running sum of the known values, each weighted by (1 - alpha)^age."""
    return running_sum(np.where(np.isnan(values), 0.0, values), 1 - alpha)


def faded_mean(values: Array, alpha: float) -> Array:
    """The mean with those weights; NaN before the first known value."""
    return divide(faded_sum(values, alpha), faded_sum(1.0 * ~np.isnan(values), alpha))


def lagged(values: NDArray, lag: int) -> Array:
    """The value `lag` periods earlier."""
    result = np.full(values.shape, np.nan)
    result[:, lag:] = values[:, : max(values.shape[1] - lag, 0)]
    return result


def led(values: Array, lead: int) -> Array:
    """The value `lead` periods later."""
    return lagged(values[:, ::-1], lead)[:, ::-1]


def ahead(values: Array, origins: int, horizon: int) -> Array:
    """Shape (rows, origins, horizon): the values 1, 2, … periods after each origin."""
    short = max(origins + horizon - values.shape[1], 0)
    padded = np.pad(values, [(0, 0), (0, short)], constant_values=np.nan)
    windows = np.lib.stride_tricks.sliding_window_view(padded[:, 1:], horizon, axis=1)
    return windows[:, :origins]


def periods_since(happened: NDArray[np.bool_]) -> NDArray[np.int64]:
    """0 in a period in which it happened; counted from before the grid if it never has."""
    now = np.arange(happened.shape[1])
    return now - np.maximum.accumulate(np.where(happened, now, -1), axis=1)


def periods_until(happens: NDArray[np.bool_]) -> NDArray[np.int64]:
    """0 in a period in which it happens; counted to past the grid if it never does."""
    return periods_since(happens[:, ::-1])[:, ::-1]


def row_mean(values: Array) -> Array:
    """Of the known values; NaN for a row that has none."""
    return divide(np.nansum(values, axis=1), (~np.isnan(values)).sum(axis=1))


def window_sum(values: Array, start: int, stop: int) -> Array:
    """For each period t, the sum of the known values from t + start up to but not at t + stop."""
    periods = np.arange(values.shape[1])
    sums = np.nancumsum(values, axis=1)
    running = np.concatenate([np.zeros((len(sums), 1), sums.dtype), sums], axis=1)
    first, end = (np.clip(periods + shift, 0, len(periods)) for shift in (start, stop))
    return running[:, end] - running[:, first]


def window_mean(values: Array, start: int, stop: int, fewest: float = 1) -> Array:
    """Likewise; NaN where fewer values are known."""
    count = window_sum(1.0 * ~np.isnan(values), start, stop)
    return divide(window_sum(values, start, stop), count * (count >= fewest))
