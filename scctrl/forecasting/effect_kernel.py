"""The sums of squares for a regression of each item's log sales on its regressors."""

from typing import NamedTuple

import numpy as np

from scctrl.base.checks import Array
from scctrl.base.jit import compiled
from scctrl.forecasting.tuning import Effects


class Squares(NamedTuple):
    """By item, weighted by precision: XᵀX, Xᵀy and yᵀy; and the item's recent mean sales."""

    regressors: Array
    products: Array
    sales: Array
    size: Array


@compiled
def add_squares(
    sales: Array, regressors: Array, guess: Array, recency: Array, prior: Effects, out: Squares
) -> None:
    """`recency` is each period's weight. Zeros are read against `guess`, a log effect by period.

    Sales and regressors pass through one smoother, which is least squares for a level that wanders.
    """
    periods, count = sales.shape[1], regressors.shape[2]
    usual, change = np.zeros(count), np.zeros(count)
    for i in range(len(sales)):
        seen, mean, zeros, level, variance = 0, 0.0, 0.0, 0.0, 0.0
        square, product = out.regressors[i], out.products[i]
        for t in range(periods):
            sold = sales[i, t] * np.exp(-guess[i, t])
            if np.isnan(sold) or (sold == 0 and mean == 0):
                continue
            seen += 1
            slow, fast = max(1 / seen, prior.slow_alpha), max(1 / seen, prior.level_alpha)
            mean += slow * (sold - mean)
            zeros += slow * ((sold == 0) - zeros)
            # The offset keeps a zero finite; the factor undoes its flattening of effects.
            offset = prior.offset + prior.offset_per_zeros * zeros
            logged = np.log(mean) + (1 + offset) * np.log((sold / mean + offset) / (1 + offset))
            surprise = logged + guess[i, t] - level
            level += fast * surprise
            for a in range(count):
                change[a] = regressors[i, t, a] - usual[a]
                usual[a] = regressors[i, t, a] - (1 - fast) * change[a]
            if seen == 1:
                continue
            variance += max(1 / (seen - 1), prior.slow_alpha) * (surprise**2 - variance)
            weight = recency[t] / (prior.noise_floor + variance + prior.few_sales / seen)
            out.sales[i] += weight * surprise**2
            for a in range(count):
                weighted = weight * change[a]
                product[a] += weighted * surprise
                for b in range(count):
                    square[a, b] += weighted * change[b]
        out.size[i] = mean
