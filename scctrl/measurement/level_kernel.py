"""The local level model, compiled: its likelihood search and its smoother.

The level's steps have variance `share` and the noise 1 - `share`, up to a scale that is
concentrated out. So q = share / (1 - share), and both q = 0 and q = ∞ are ordinary values.
"""

from typing import Any

import numpy as np

from scctrl.base.jit import compiled

# Columns of the estimates.
SHARE, EFFECT, SCALE, LOG_LIKELIHOOD = range(4)

_GRID, _ZOOM, _ROUNDS = 64, 16, 7
_LEVEL, _FLAG_LEVEL, _VARIANCE, _YY, _XY, _XX, _PRODUCT, _LOGS = range(8)
_TIE = 1e-10


@compiled
def fit_all(values: Any, flags: Any, bounds: Any, most: float, estimates: Any, level: Any) -> None:
    """Fit and smooth each series, with a share of at most `most`. NaN is a missing period."""
    work, found = np.empty((8, _GRID)), np.empty((4, _GRID))
    for i in range(len(bounds) - 1):
        y, x = values[bounds[i] : bounds[i + 1]], flags[bounds[i] : bounds[i + 1]]
        out = level[bounds[i] : bounds[i + 1]]
        seen = np.flatnonzero(~np.isnan(y))
        estimates[i], out[:] = np.nan, np.nan
        if len(seen) < 3:
            continue
        _search(y, x, seen, most, work, found, estimates[i])
        _smooth(y, x, seen[0], estimates[i, SHARE], estimates[i, EFFECT], out)


@compiled
def _search(y: Any, x: Any, seen: Any, most: float, work: Any, found: Any, best: Any) -> None:
    """The likelihood can have several peaks: scan a grid, then zoom in on every one."""
    lowest = np.log(0.02 / len(y) ** 2)
    for k in range(_GRID):
        q = np.exp(lowest + (np.log(1e3) - lowest) * (k - 1) / (_GRID - 3))
        found[SHARE, k] = min(q / (1 + q), most)
    found[SHARE, 0], found[SHARE, _GRID - 1] = 0.0, most
    _evaluate(y, x, seen, _GRID, work, found)
    grid = found.copy()
    heights = grid[LOG_LIKELIHOOD]
    end = _GRID - 1 if heights[-1] > heights[0] + _TIE else 0
    for column in range(4):
        best[column] = grid[column, end]
    for k in range(_GRID):
        left, right = max(k - 1, 0), min(k + 1, _GRID - 1)
        if (k > 0 and heights[k] <= heights[left]) or heights[k] < heights[right]:
            continue
        low, high = grid[SHARE, left], grid[SHARE, right]
        for _ in range(_ROUNDS):
            for j in range(_ZOOM):
                found[SHARE, j] = low + (high - low) * j / (_ZOOM - 1)
            _evaluate(y, x, seen, _ZOOM, work, found)
            top = np.argmax(found[LOG_LIKELIHOOD, :_ZOOM])
            low, high = found[SHARE, max(top - 1, 0)], found[SHARE, min(top + 1, _ZOOM - 1)]
        if found[LOG_LIKELIHOOD, top] > best[LOG_LIKELIHOOD] + _TIE:
            for column in range(4):
                best[column] = found[column, top]


@compiled
def _evaluate(y: Any, x: Any, seen: Any, count: int, work: Any, found: Any) -> None:
    """Run `count` filters side by side. The flag is filtered too, which gives its effect."""
    shares = found[SHARE]
    level, flag_level, variance = work[_LEVEL], work[_FLAG_LEVEL], work[_VARIANCE]
    yy, xy, xx, product, logs = work[_YY], work[_XY], work[_XX], work[_PRODUCT], work[_LOGS]
    for k in range(count):  # after the first value, the diffuse filter knows exactly this
        level[k], flag_level[k], variance[k] = 0.0, 0.0, 1 - shares[k]
        yy[k], xy[k], xx[k], product[k], logs[k] = 0.0, 0.0, 0.0, 1.0, 0.0
    for i in range(1, len(seen)):
        value, flag = y[seen[i]] - y[seen[0]], x[seen[i]] - x[seen[0]]
        steps = seen[i] - seen[i - 1]
        for k in range(count):
            prior = variance[k] + steps * shares[k]
            spread = prior + 1 - shares[k]
            inverse = 1 / spread
            surprise, flag_surprise = value - level[k], flag - flag_level[k]
            level[k] += prior * inverse * surprise
            flag_level[k] += prior * inverse * flag_surprise
            variance[k] = prior * inverse * (1 - shares[k])
            yy[k] += surprise * surprise * inverse
            xy[k] += surprise * flag_surprise * inverse
            xx[k] += flag_surprise * flag_surprise * inverse
            product[k] *= spread
        if i % 48 == 0:  # a logarithm costs more than the rest, so take few
            for k in range(count):
                logs[k], product[k] = logs[k] + np.log(product[k]), 1.0
    freedom = len(seen) - 1
    for k in range(count):
        effect = xy[k] / xx[k] if xx[k] > 0 else 0.0
        left = yy[k] - effect * xy[k]
        scale = left / freedom if left > 1e-13 * yy[k] else 0.0
        terms = len(seen) * np.log(2 * np.pi) + logs[k] + np.log(product[k]) + freedom
        found[EFFECT, k], found[SCALE, k] = effect, scale
        found[LOG_LIKELIHOOD, k] = -0.5 * (terms + freedom * np.log(scale))


@compiled
def _smooth(y: Any, x: Any, first: int, share: float, effect: float, level: Any) -> None:
    """Kalman filter, then Rauch-Tung-Striebel smoother, on the series less its promotions."""
    variance = np.empty(len(y))
    level[first], variance[first] = y[first] - effect * x[first], 1 - share
    for t in range(first + 1, len(y)):
        level[t], variance[t] = level[t - 1], variance[t - 1] + share
        if not np.isnan(y[t]):
            gain = variance[t] / (variance[t] + 1 - share)
            level[t] += gain * (y[t] - effect * x[t] - level[t])
            variance[t] = gain * (1 - share)
    for t in range(len(y) - 2, -1, -1):
        if t < first:
            level[t] = level[t + 1]
        else:
            level[t] += variance[t] / (variance[t] + share) * (level[t + 1] - level[t])
    for t in range(len(y)):
        level[t] += effect * x[t]
