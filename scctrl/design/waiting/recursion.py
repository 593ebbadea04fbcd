"""Clark and Scarf's optimum for a series, by Chen and Zheng's (1994) recursion.

Amounts are whole numbers of grid steps. Stages run from the shop up, and each has the demand of
the periods that its own stock must cover.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.signal import convolve

from scctrl.base.checks import Array


class Masses(NamedTuple):
    """Chances, or other weights, on the whole numbers from `first` on."""

    first: int
    weights: Array

    @property
    def values(self) -> Array:
        return self.first + np.arange(len(self.weights), dtype=float)

    def plus(self, other: "Masses") -> "Masses":
        """Of the sum of two independent amounts."""
        return Masses(self.first + other.first, convolve(self.weights, other.weights))

    def excess_over(self, level: int) -> "Masses":
        """Of max(amount - level, 0)."""
        covered = level - self.first + 1
        if covered <= 0:
            return Masses(self.first - level, self.weights)
        return Masses(0, np.r_[self.weights[:covered].sum(), self.weights[covered:]])


class Stock(NamedTuple):
    """Means of what is on hand and in backlog, and the variance of the net stock."""

    held: float
    short: float
    variance: float


def best_levels(demands: Sequence[Masses], holding: Sequence[float], shortage: float) -> list[int]:
    """The echelon levels. Every cost is above 0, and `holding` is each stage's own.

    As an echelon's position rises, the cost of one more unit climbs from -shortage to `cheapest`,
    the least that the unit can be held for there or below. `rises` says where it climbs. The level
    is where the unit is as well left with the supplier; above it, that is what happens.
    """
    cheapest = holding[0]
    rises = Masses(0, np.array([shortage + cheapest], float))
    levels: list[int | None] = []
    for demand, at_supplier in zip(demands, [*holding[1:], 0.0], strict=True):
        rises = rises.plus(demand)
        if at_supplier >= cheapest:  # the supplier had better pass on all that it gets
            levels.append(None)
            continue
        still_to_rise = np.cumsum(rises.weights[::-1])[::-1]
        last = np.count_nonzero(still_to_rise[1:] > cheapest - at_supplier)
        remainder = still_to_rise[last] - (cheapest - at_supplier)
        rises, cheapest = Masses(rises.first, np.r_[rises.weights[:last], remainder]), at_supplier
        levels.append(rises.first + int(last))
    # An echelon never gets more than its supplier's level.
    return [min(each for each in levels[n:] if each is not None) for n in range(len(levels))]


def stocks_at(levels: Sequence[int], demands: Sequence[Masses]) -> list[Stock]:
    """Under any echelon levels. A stage lacks its own demand, and what its supplier owes it."""
    own_levels = np.diff([0, *levels]).tolist()
    owed, stocks = Masses(0, np.ones(1)), []
    for level, demand in zip(reversed(own_levels), reversed(demands), strict=True):
        lacking = owed.plus(demand)
        net, chances = level - lacking.values, lacking.weights
        held, short = chances @ np.maximum(net, 0), chances @ np.maximum(-net, 0)
        stocks.append(Stock(held, short, chances @ (net - chances @ net) ** 2))
        owed = lacking.excess_over(level)
    return stocks[::-1]
