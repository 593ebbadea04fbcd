"""Ratios that change over time: equations 2 to 7 of Trapero and Pedregal."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from scctrl.base.checks import Array
from scctrl.measurement.constant import first_reason
from scctrl.measurement.smoothing import Smoother
from scctrl.series.ragged import Ragged, divide

# Past this q the level follows nearly every move, and what is left measures nothing.
RANDOM_WALK_Q = 10.0
# A local divisor below this share of its own average would give a huge, meaningless ratio.
_SMALLEST_DIVISOR = 0.05


@dataclass(frozen=True, eq=False)
class Moments:
    """The local mean and the local mean absolute deviation; NaN where residuals vanish."""

    level: Array
    spread: Array
    q: Array
    vanishes: Any


def local_moments(cells: Ragged, values: Array, flags: Array, smooth: Smoother) -> Moments:
    mean = smooth(cells, values, flags)
    deviations = np.abs(values - mean.level)
    vanishes = (mean.q > RANDOM_WALK_Q) | (mean.scale == 0)
    spread = smooth(cells, np.where(vanishes[cells.owner], np.nan, deviations), flags).level
    return Moments(mean.level, spread, mean.q, vanishes)


def local_cv_ratio(
    cells: Ragged, sales: Moments, orders: Moments, reason: Any
) -> tuple[Array, Any]:
    """The ratio in each period, and for each series without one, the reason."""
    for name, moments in (("sales", sales), ("orders", orders)):
        text = f"the residuals of {name} vanish, as for a random walk: no ratio over time"
        reason = first_reason(reason, moments.vanishes, text)
    top = _positive(orders.spread) * _sizeable(cells, sales.level)
    ratio = divide(top, _sizeable(cells, orders.level) * _sizeable(cells, sales.spread))
    ratio[(reason != "")[cells.owner]] = np.nan
    text = "the local mean or spread is near zero throughout: no ratio over time"
    return ratio, first_reason(reason, cells.count(ratio) == 0, text)


def local_variance_ratio(cells: Ragged, sales: Moments, other: Moments) -> Array:
    return divide(_positive(other.spread), _sizeable(cells, sales.spread)) ** 2


def promotion_phases(cells: Ragged, ratio: Array, flags: Array, window: int) -> dict[str, Array]:
    """The mean ratio in the `window` periods before a promotion, during it, and after it."""
    during = flags > 0
    lags = range(1, window + 1)
    after = ~during & np.any([cells.lagged(flags, lag) > 0 for lag in lags], axis=0)
    before = ~during & np.any([cells.lagged(flags, -lag) > 0 for lag in lags], axis=0)
    phases = {"before": before, "during": during, "after": after}
    return {name: cells.mean(np.where(chosen, ratio, np.nan)) for name, chosen in phases.items()}


def _positive(values: Array) -> Array:
    return np.where(values > 0, values, np.nan)


def _sizeable(cells: Ragged, values: Array) -> Array:
    floor = _SMALLEST_DIVISOR * cells.mean(np.abs(values))[cells.owner]
    return np.where(values > floor, values, np.nan)
