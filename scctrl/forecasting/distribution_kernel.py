"""The quantiles of one period's demand, from its mean and spread."""

import numpy as np
from numpy.typing import NDArray

from scctrl.base.checks import Array, Mask
from scctrl.base.jit import compiled, internal
from scctrl.base.tolerances import DUST

_STEPS_IN_A_LUMP = 16  # lumpy sales that are not small counts are counted in such units
_MOST_COUNTS = 5000


@internal
def fill_quantiles(
    mean: float,
    spread: float,
    is_counted: bool,
    counted_up_to: float,
    scores: Array,
    chances: Array,
    out: Array,
) -> None:
    """At rising normal `scores`, whose `chances` are the probabilities below them.

    Small counts and lumpy sales are negative binomial, or Poisson or binomial if they are that
    steady. All others are gamma, by Wilson and Hilferty's cube.
    """
    variance = spread * spread
    if is_counted:
        variance = max(variance, (mean % 1) * (1 - mean % 1))
    is_small_count = is_counted and mean <= counted_up_to and (2 * variance >= mean or mean < 1)
    if mean <= 0 or variance <= (DUST * mean) ** 2:
        for k in range(len(out)):
            out[k] = np.rint(mean) if is_counted else mean
    elif variance > mean * mean or is_small_count:
        unit = variance / mean / _STEPS_IN_A_LUMP
        unit = max(np.floor(unit), 1.0) if is_counted else unit
        _fill_counts(mean / unit, variance / unit**2, unit, chances, out)
    else:
        third = np.sqrt(variance) / mean / 3
        for k in range(len(out)):
            value = mean * max(1 - third * third + third * scores[k], 0.0) ** 3
            out[k] = np.rint(value) if is_counted else value


@internal
def _fill_counts(mean: float, variance: float, unit: float, chances: Array, out: Array) -> None:
    """Katz's recursion: P(n + 1) = P(n) (a + b n) / (n + 1)."""
    a, b = mean * mean / variance, 1 - mean / variance
    chance = np.exp(a * np.log1p(-b) / b if abs(b) > DUST else -mean)
    below, count = chance, 0
    for k in range(len(out)):
        while below < chances[k] and a + b * count > 0 and count < _MOST_COUNTS:
            chance *= (a + b * count) / (count + 1)
            below, count = below + chance, count + 1
        out[k] = count * unit


@compiled
def quantiles(
    mean: Array,
    spread: Array,
    is_counted: Mask,
    counted_up_to: float,
    roughness: NDArray[np.intp],
    scores: Array,
    chances: Array,
    out: Array,
) -> None:
    """A row for each forecast. `scores` and `chances` have a row for each class of roughness."""
    for i in range(len(mean)):
        own = roughness[i]
        fill_quantiles(
            mean[i], spread[i], is_counted[i], counted_up_to, scores[own], chances[own], out[i]
        )
