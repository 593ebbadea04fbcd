"""The random numbers behind the paths of demand. They are the same for every item and run."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from scctrl.advice.plan import tuning
from scctrl.advice.plan.sobol import sobol_cells
from scctrl.base.checks import Array


class Paths(NamedTuple):
    """Standard normal scores, split so that any correlation between periods can be given them.

    Attributes
    ----------
    total : by path, the score of the sum over the periods.
    departure : by period and path, the score less the path's mean.
    weight : by path; they sum to 1.
    """

    total: Array
    departure: Array
    weight: Array


@lru_cache(maxsize=64)
def paths_over(periods: int, power: int) -> Paths:
    """2^power Sobol points, whose best dimensions go to the total and to the latest periods."""
    # At the middle of their cells, each dimension is an even grid.
    scores = ndtri((sobol_cells(periods, power) + 0.5) / 2**power)
    weight = np.ones(2**power)
    for row, wider in zip(scores, tuning.SAMPLING.wider, strict=False):
        weight *= np.exp(row**2 * (1 - wider**2) / 2)
        row *= wider
    departure = np.zeros(scores.shape)
    # Helmert's contrasts: each period against those before it.
    for earlier, row in zip(range(periods - 1, 0, -1), scores[1:], strict=True):
        unit = row / np.sqrt(earlier * (earlier + 1))
        departure[earlier] += earlier * unit
        departure[:earlier] -= unit
    return Paths(scores[0].copy(), departure, weight / weight.sum())
