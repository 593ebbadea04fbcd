"""The stability of one system, one loop, or one cycle."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from scctrl.analysis import margins
from scctrl.analysis.frequency_grid import FrequencyGrid
from scctrl.analysis.stability_result import Stability, WithoutGains
from scctrl.analysis.worst_case import l1_norm
from scctrl.base.checks import Array
from scctrl.linear.matrices import Complex, Matrices
from scctrl.network.cycle import Cycle
from scctrl.network.loop import Loop


class SystemStability(Stability):
    def __init__(self, name: str, system: Matrices) -> None:
        super().__init__(name)
        self._system, self._delay = system, len(system)

    @property
    def poles(self) -> Complex:
        return self._system.poles.copy()

    def _gain(self, omega: Array) -> Array:
        return np.abs(self._system.response(omega)[0])

    @cached_property
    def _peak(self) -> tuple[float, float]:
        grid = FrequencyGrid(self._system.poles, self._delay, 2**22 // max(self._delay, 256))
        height, frequency = grid.peak(self._gain)
        return float(height[0]), float(frequency[0])

    def _worst_case(self) -> float:
        return l1_norm(self._system)


class LoopStability(SystemStability):
    def __init__(self, name: str, loop: Loop) -> None:
        super().__init__(name, loop.order)
        self._loop, self._delay = loop, loop.memory

    @cached_property
    def poles(self) -> Complex:
        return self._loop.poles.copy()

    @cached_property
    def gain_margin(self) -> float:
        return margins.gain_margin(self._loop)

    @cached_property
    def phase_margin(self) -> float:
        return margins.phase_margin(self._loop)

    @property
    def restores_stock(self) -> bool:
        return self._loop.restores_stock

    @property
    def inventory_offset(self) -> float:
        return round(self._loop.inventory_offset, 11) + 0.0

    def _gain(self, omega: Array) -> Array:
        return np.abs(self._loop.response(omega)[0])


class _CycleStability(WithoutGains):
    def __init__(self, name: str, cycle: Cycle) -> None:
        super().__init__(name)
        self._cycle = cycle

    @property
    def poles(self) -> Complex:
        return self._cycle.poles.copy()

    @property
    def spectral_radius(self) -> float:
        return self._cycle.radius

    @property
    def stable(self) -> bool:
        return self._cycle.stable

    @property
    def restores_stock(self) -> bool:
        return self._cycle.restores_stock

    @property
    def inventory_offset(self) -> float:
        if self._cycle.review_period > 1 or not self._cycle.inventory_bounded:
            return np.nan
        return LoopStability(self.name, self._cycle.loop).inventory_offset


def node_stability(name: str, verdict: Loop | Cycle) -> Stability:
    if isinstance(verdict, Cycle):
        return _CycleStability(name, verdict)
    return LoopStability(name, verdict)
