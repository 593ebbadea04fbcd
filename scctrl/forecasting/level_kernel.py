"""Many simple forecasters of one item, mixed by how well each has done lately.

Each is a seasonal index times a level, or times a damped line, fitted to the adjusted sales
with weights that fade. Arrays over forecasters have two axes: the season, and the smoother.
"""

from typing import Any

import numpy as np

from scctrl.base.jit import compiled, inlined

_DAMPING = 0.9
_SPIKE_ERRORS = 6.0
_JUDGE = 2  # the smoother against which a spike is told
_FADING_IN_A_GAP = 0.3


@compiled
def track(
    sales: Any,
    effect: Any,
    seasons: Any,
    alphas: Any,
    sloped: Any,
    memory: float,
    cleaned: Any,
    level: Any,
    slope: Any,
) -> None:
    """Fill in, by period, the sales without spikes and each forecaster's level and slope."""
    kinds, smoothers = seasons.shape[0], len(alphas)
    sums, errors, expected = np.zeros((kinds, smoothers, 5)), np.zeros(kinds), np.zeros(kinds)
    seen, usual_sale, zeros, mean, was_cut = 0, 0.0, 0.0, 0.0, False
    for t in range(len(sales)):
        sold, known = sales[t], not np.isnan(sales[t])
        if known and seen:
            for v in range(kinds):
                expected[v] = level[t - 1, v, _JUDGE] * seasons[v, t] * effect[t]
            if mean > 0 and seen >= 4:
                margin = _SPIKE_ERRORS * errors.min() * max(expected.max() / mean, 1.0)
                ceiling = expected.max() + max(margin, 3 * zeros * usual_sale)
                kept = min(max(sold, expected.min() - margin), ceiling)
                was_cut = kept != sold and not was_cut  # a second in a row is a new level
                sold = kept if was_cut else sold
            for v in range(kinds):
                errors[v] += max(1 / seen, 1 - memory) * (abs(sold - expected[v]) - errors[v])
        if known:
            seen += 1
            mean += max(1 / seen, 1 - memory) * (sold - mean)
            zeros += max(1 / seen, 1 - memory) * ((sold == 0) - zeros)
            if sold > 0:
                usual_sale += (0.2 if usual_sale else 1.0) * (sold - usual_sale)
        cleaned[t] = sold
        for v in range(kinds):
            for a in range(smoothers):
                own = sums[v, a]
                _age(own, 1 - alphas[a] * (1.0 if known else _FADING_IN_A_GAP))
                if known:
                    # As a ratio of sums, a period weighs as much as its season is high.
                    own[0] += seasons[v, t]
                    own[3] += sold / effect[t]
                    level[t, v, a], slope[t, v, a] = _fit(own, sloped[a])
                else:
                    level[t, v, a] = level[t - 1, v, a] if t else 0.0
                    slope[t, v, a] = _DAMPING * slope[t - 1, v, a] if t else 0.0


@compiled
def score(
    cleaned: Any,
    effect: Any,
    seasons: Any,
    level: Any,
    slope: Any,
    horizons: Any,
    memory: float,
    log_loss: Any,
    evidence: Any,
) -> None:
    """Fill in each forecaster's recent error, and how many periods that is worth."""
    kinds, smoothers = level.shape[1:]
    faded, seen, mean, count, first = np.zeros((kinds, smoothers)), 0, 0.0, 0.0, len(cleaned)
    for t in range(len(cleaned)):
        sold = cleaned[t]
        if not np.isnan(sold):
            seen, first = seen + 1, min(first, t)
            mean += max(1 / seen, 1 - memory) * (sold - mean)
        if not np.isnan(sold) and mean > 0 and t > first:
            count = memory * count + 1
            faded *= memory
            for h in horizons:
                if t - h < first:
                    break
                reach = _DAMPING * (1 - _DAMPING**h) / (1 - _DAMPING)
                for v in range(kinds):
                    for a in range(smoothers):
                        base = max(level[t - h, v, a] + reach * slope[t - h, v, a], 0.0)
                        error = abs(sold - base * seasons[v, t] * effect[t]) / (mean + 0.5 * sold)
                        faded[v, a] += error * np.sqrt(error)
        evidence[t] = count
        for v in range(kinds):
            for a in range(smoothers):
                log_loss[t, v, a] = np.log(faded[v, a] + 1e-9)


@compiled
def mix(
    level: Any, slope: Any, merit: Any, seasons: Any, mean: Any, by_smoother: Any, season: Any
) -> None:
    """With weights exp(merit), add up at each origin the forecast before driver effects, each
    smoother's level, and the seasonal index."""
    kinds, smoothers = level.shape[1:]
    weights, shares = np.empty((kinds, smoothers)), np.empty(kinds)
    for t in range(len(mean)):
        best = merit[t].max()
        for v in range(kinds):
            for a in range(smoothers):
                weights[v, a] = np.exp(merit[t, v, a] - best)
            shares[v] = weights[v].sum()
        total = shares.sum()
        for v in range(kinds):
            base = tilt = reach = 0.0
            for a in range(smoothers):
                base += weights[v, a] / total * level[t, v, a]
                tilt += weights[v, a] / total * slope[t, v, a]
                by_smoother[t, a] += shares[v] / total * level[t, v, a]
            for h in range(mean.shape[1]):
                reach = _DAMPING * (1 + reach)
                mean[t, h] += max(base + reach * tilt, 0.0) * seasons[v, t + h + 1]
                season[t, h] += shares[v] / total * seasons[v, t + h + 1]


@inlined
def _age(sums: Any, kept: float) -> None:
    """The sums are of weight, weight × age, weight × age², sales, and sales × age."""
    sums[2] = kept * (sums[2] + 2 * sums[1] + sums[0])
    sums[1] = kept * (sums[1] + sums[0])
    sums[0] *= kept
    sums[4] = kept * (sums[4] + sums[3])
    sums[3] *= kept


@inlined
def _fit(sums: Any, sloped: bool) -> tuple[float, float]:
    mean, age = sums[3] / sums[0], sums[1] / sums[0]
    if not sloped:
        return mean, 0.0
    spread_of_ages = sums[2] / sums[0] - age * age + 2.0  # the 2 keeps a few points from tilting it
    slope = (age * mean - sums[4] / sums[0]) / spread_of_ages
    return max(mean + age * slope, 0.0), slope
