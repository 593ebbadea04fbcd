"""What another setting of the same rule would save, on an item's own sales."""

from functools import cached_property

import numpy as np

from scctrl.base.checks import Array
from scctrl.design.responses import responses
from scctrl.design.space import Space
from scctrl.network.plant import Plant

_CANDIDATES = 1700
_MOST_FREQUENCIES = 2048


class Savings:
    """A cost is order_weight × order variance + inventory variance, under the linear rule."""

    def __init__(self, space: Space, lead_time: int, order_weight: float) -> None:
        self._space, self._lead_time, self._weight = space, lead_time, order_weight
        self._tables: dict[int, tuple[Array, Array]] = {}

    def of(self, point: Array, sales: Array) -> tuple[Array, float]:
        """The best setting, and the share of the cost that it saves."""
        deviations = np.nan_to_num(sales - np.nanmean(sales))[-_MOST_FREQUENCIES // 2 :]
        # Padded, so that the rule has time to settle before the sales repeat.
        size = max(2 ** (4 * len(deviations) - 1).bit_length(), 256)
        spectrum = np.abs(np.fft.rfft(deviations, size)[1:]) ** 2
        if size not in self._tables:
            self._tables[size] = self._costs(self._candidates, size)
        table, memory = self._tables[size]
        # A rule that hardly moves looks best once the mean is known, and would not be in use.
        costs = np.where(
            memory <= max(len(deviations) / 3, self._lead_time + 3), table @ spectrum, np.inf
        )
        own_table, own_memory = self._costs(point[:, None], size)
        own, best = float(own_table[0] @ spectrum), int(costs.argmin())
        if np.isinf(own_memory[0]):  # only its limits hold an unstable rule, so it has no cost here
            return self._candidates[:, best], np.nan
        return (
            (self._candidates[:, best], 1 - costs[best] / own)
            if costs[best] < own
            else (point, 0.0)
        )

    @cached_property
    def _candidates(self) -> Array:
        return self._space.candidates(_CANDIDATES)

    def _costs(self, points: Array, size: int) -> tuple[Array, Array]:
        omega = 2 * np.pi * np.fft.rfftfreq(size)[1:]
        found = responses(self._space, points, Plant.delay(self._lead_time), omega)
        return self._weight * np.abs(found.order) ** 2 + np.abs(found.inventory) ** 2, found.memory
