"""The level that a season is measured against. It follows trends and steps, so neither is one."""

import numpy as np
from numpy.typing import NDArray

from scctrl.base.checks import Array
from scctrl.base.tolerances import TINY
from scctrl.forecasting import tuning
from scctrl.series.grids import lagged, led, row_mean, window_mean, window_sum
from scctrl.series.ragged import divide


def baseline(sales: Array, cycle: int, dispersion: Array) -> Array:
    """The mean of the cycle around each period; NaN for an item with less than one cycle.

    `dispersion` is each item's variance of noise over its mean.
    """
    steps = np.ones(sales.shape)
    stepping = np.arange(len(sales))
    for _ in range(tuning.STEPS.most):
        factor = _clearest_step(sales[stepping] / steps[stepping], cycle, dispersion[stepping])
        steps[stepping] *= factor
        stepping = stepping[(factor != 1).any(axis=1)]
        if not len(stepping):
            break
    return steps * _centered_mean(sales / steps, cycle)


def _centered_mean(sales: Array, cycle: int) -> Array:
    """Within half a cycle of an item's ends, it goes on as it changed over the nearest cycle."""
    items, periods = sales.shape
    means = window_mean(sales, 0, cycle, tuning.SEASONS.least_known * cycle)  # by first period
    first = np.argmax(~np.isnan(sales), axis=1)[:, None]
    last = np.maximum(periods - cycle, first)

    def at(start: NDArray[np.intp]) -> Array:
        return np.take_along_axis(means, start, axis=1)

    span = np.minimum(last - first, cycle)
    doubt = tuning.SEASONS.slope_doubt * (cycle - span)
    early = np.nan_to_num(at(first + span) - at(first)) / (span + doubt)
    late = np.nan_to_num(at(last) - at(last - span)) / (span + doubt)
    wanted = np.broadcast_to(np.arange(periods) - cycle // 2, (items, periods))
    start = np.clip(wanted, first, last)
    mean, beyond = at(start), wanted - start
    bound = tuning.LEVEL.largest_trend
    level = np.clip(mean + beyond * np.where(beyond < 0, early, late), mean / bound, mean * bound)
    has_a_cycle = periods - first >= cycle
    return np.where(has_a_cycle & (level > 0), level, np.nan)


def _clearest_step(sales: Array, cycle: int, dispersion: Array) -> Array:
    """A factor for each period, which is 1 from the item's clearest step on, or throughout.

    A step is a jump that lasts, and that the cycles before and after it do not have.
    """
    prior = tuning.STEPS
    width = max(round(prior.window * cycle), prior.least_window)
    offset = prior.offset * row_mean(sales)[:, None]
    before = window_mean(sales, -width, 0, width / 2) + offset
    after = window_mean(sales, 0, width, width / 2) + offset
    jump = np.log(divide(after, before))
    earlier, later = lagged(jump, cycle), led(jump, cycle)
    unshared = jump - np.nan_to_num(np.where(np.isnan(earlier), later, earlier))
    a_cycle_before = lagged(sales, cycle)
    paired = ~np.isnan(sales + a_cycle_before)
    now, then = (window_sum(paired * (each + offset), 0, cycle) for each in (sales, a_cycle_before))
    lasting = np.log(divide(now, then))

    error = np.sqrt(dispersion[:, None] * divide(before + after, before * after))
    pairs, direction = np.maximum(window_sum(1.0 * paired, 0, cycle), 1), np.sign(jump)
    beyond_doubt = prior.lasting_errors * error / np.sqrt(pairs)
    lasts = direction * lasting > np.maximum(prior.least_size, beyond_doubt)
    own_jump = np.minimum(np.abs(jump), direction * unshared)
    is_sudden = own_jump > prior.jump_errors * error / np.sqrt(width)
    mismatch = np.abs(np.log(divide(np.abs(unshared), np.abs(lasting)) + TINY))
    is_alike = mismatch < np.log(prior.mismatch)
    is_step = lasts & is_sudden & is_alike
    place = np.argmax(np.where(is_step, np.abs(unshared), 0), axis=1)
    found = np.arange(len(sales)), place
    size = np.where(is_step[found], lasting[found], 0)
    return np.where(np.arange(sales.shape[1]) < place[:, None], np.exp(-size)[:, None], 1.0)
