"""Ratios over a whole series, and how sure they are."""

from typing import Any

import numpy as np
from scipy.special import stdtrit

from scctrl.base.checks import Array
from scctrl.series.ragged import Ragged, divide

MIN_PERIODS = 8
# A mean this small beside the standard deviation is zero for the purpose of dividing by it.
_NEARLY_ZERO_MEAN = 0.01
# A short sample misses slow swings, which biases a ratio. The jackknife sees about half of that.
_BIAS_ALLOWANCE = 2


def constant_ratios(
    cells: Ragged, sales: Array, orders: Array, confidence: float
) -> dict[str, Any]:
    """Columns with a value for each series, from the periods in which both are known."""
    sales, orders = _paired(sales, orders)
    bullwhip, reason = variance_ratio(cells, sales, orders)
    means = {"sales": cells.mean(sales), "orders": cells.mean(orders)}
    stds = {"sales": np.sqrt(cells.variance(sales)), "orders": np.sqrt(cells.variance(orders))}
    for name in means:
        flat = ~(means[name] > _NEARLY_ZERO_MEAN * stds[name])
        reason = first_reason(reason, flat, f"the mean of {name} is at or below zero")
    cv_ratio = np.sqrt(bullwhip) * divide(means["sales"], means["orders"])
    cv_ratio[reason != ""] = np.nan
    lows, highs = _intervals(cells, sales, orders, confidence)
    growth = variance_ratio(cells, *_paired(_growth(cells, sales), _growth(cells, orders)))[0]
    columns = {"periods": cells.count(sales).astype(int)}
    for row, (name, ratio) in enumerate({"bullwhip": bullwhip, "cv_ratio": cv_ratio}.items()):
        columns |= {
            name: ratio,
            f"{name}_low": ratio * lows[row],
            f"{name}_high": ratio * highs[row],
        }
    return columns | {
        "std_ratio": np.sqrt(bullwhip),
        "growth_bullwhip": growth,
        "growth_std_ratio": np.sqrt(growth),
        **{f"mean_{name}": mean for name, mean in means.items()},
        **{f"std_{name}": std for name, std in stds.items()},
        "reason": reason,
    }


def variance_ratio(cells: Ragged, sales: Array, other: Array) -> tuple[Array, Any]:
    """The ratio, or NaN and the reason."""
    sales, other = _paired(sales, other)
    reason = first_reason(
        "", cells.count(sales) < MIN_PERIODS, f"too few periods: under {MIN_PERIODS}"
    )
    for name, values in (("sales", sales), ("orders", other)):
        reason = first_reason(reason, cells.sum(np.abs(values)) == 0, f"{name} are all zero")
        reason = first_reason(reason, ~cells.varies(values), f"{name} are constant")
    ratio = divide(cells.variance(other), cells.variance(sales))
    return np.where(reason == "", ratio, np.nan), reason


def first_reason(reason: Any, applies: Any, text: Any) -> Any:
    return np.where((reason == "") & applies, text, reason).astype(object)


def _paired(first: Array, second: Array) -> tuple[Array, Array]:
    missing = np.isnan(first) | np.isnan(second)
    return np.where(missing, np.nan, first), np.where(missing, np.nan, second)


def _growth(cells: Ragged, values: Array) -> Array:
    """Log differences, for the series that are positive throughout."""
    positive = (cells.sum(values <= 0) == 0)[cells.owner]
    logs = np.log(np.where(positive, values, np.nan))
    return logs - cells.lagged(logs)


def _intervals(
    cells: Ragged, sales: Array, orders: Array, confidence: float
) -> tuple[Array, Array]:
    """The factors from the variance ratio and the CV ratio to their lower and upper limits.

    Long blocks keep the autocorrelation and the link between sales and orders; Student's t
    allows for there being so few. benchmarks/intervals.py measures the coverage.
    """
    from scctrl.measurement.jackknife import jackknife

    known, count = ~np.isnan(sales), cells.count(sales)
    blocks = np.maximum(np.round(0.8 * count**0.4), 3)
    error, bias = np.empty((2, 2, len(cells)))
    jackknife(sales[known], orders[known], Ragged.of(count).bounds, blocks, error, bias)
    margin = stdtrit(1.5 * (blocks - 1), (1 + confidence) / 2) * error
    margin[~(margin + _BIAS_ALLOWANCE * np.abs(bias) < np.log(1e4))] = np.nan
    lean = -_BIAS_ALLOWANCE * bias
    return np.exp(np.minimum(lean, 0) - margin), np.exp(np.maximum(lean, 0) + margin)
