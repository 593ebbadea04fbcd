"""How far the stock lies below the position after the last review, under demand in whole units."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from scctrl.base.checks import Array
from scctrl.base.errors import ParameterError
from scctrl.demand.counts import Counts, total_demand
from scctrl.design.position.exposure import NEGLIGIBLE

MAX_POSITIONS = 50_000
MAX_TABLE = 100 * MAX_POSITIONS  # a table is filled once, and a search reads it many times
TOO_MANY = f"The exact search would span over {MAX_POSITIONS:,} units. Count demand in packs."


class TooManyUnitsError(ParameterError):
    """The exact search does not fit."""


class Shortfall:
    """The demand of a number of periods that is itself left to chance."""

    def __init__(self, demand: Counts, exposure: Mapping[int, float]) -> None:
        periods, chances = np.array(list(exposure.items())).T
        mean_periods = float(chances @ periods)
        self.mean = mean_periods * demand.mean
        self.variance = mean_periods * demand.variance
        self.variance += float(chances @ (periods - mean_periods) ** 2) * demand.mean**2

        self._first = int(total_demand(demand, min(exposure)).ppf(NEGLIGIBLE))
        size = int(total_demand(demand, max(exposure)).isf(NEGLIGIBLE)) + 2 - self._first
        if size > MAX_TABLE:
            raise TooManyUnitsError(TOO_MANY)
        self._at_most = np.zeros(size)
        for count, chance in exposure.items():
            total = total_demand(demand, count)
            likely = np.arange(int(total.ppf(NEGLIGIBLE)), int(total.isf(NEGLIGIBLE)) + 1)
            self._at_most[likely - self._first] += chance * total.cdf(likely)
            self._at_most[likely[-1] + 1 - self._first :] += chance
        self._held = np.concatenate([[0], np.cumsum(self._at_most)])

    def in_stock(self, positions: ArrayLike) -> Array:
        """The chance that a period ends without a backlog."""
        place = np.asarray(positions) - self._first
        return np.where(place < 0, 0, self._at_most[np.clip(place, 0, len(self._at_most) - 1)])

    def held(self, positions: ArrayLike) -> Array:
        """The expected stock on hand."""
        place, last = np.asarray(positions) - self._first, len(self._held) - 1
        return self._held[np.clip(place, 0, last)] + np.maximum(place - last, 0)

    def position_for(self, service_level: float) -> int:
        return self._first + int(np.searchsorted(self._at_most, service_level))
