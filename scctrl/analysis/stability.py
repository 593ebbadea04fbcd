"""Poles, margins and gains of an echelon, a network or any discrete system."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from scctrl.analysis import margins
from scctrl.analysis.frequency_grid import FrequencyGrid
from scctrl.analysis.moments import common_cycle
from scctrl.analysis.propagation import bounded_nodes, network_grid, power, propagate
from scctrl.analysis.variances import siso_matrices
from scctrl.analysis.worst_case import l1_norm
from scctrl.base.checks import Array
from scctrl.base.result import Result
from scctrl.linear.control_bridge import System
from scctrl.linear.matrices import STABILITY_MARGIN, Complex, Matrices
from scctrl.network.chain import compile_network, verdict_of
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.cycle import Cycle
from scctrl.network.echelon import is_intact_echelon
from scctrl.network.loop import Loop
from scctrl.network.network import Network
from scctrl.network.wiring import network_system

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PEAK_TOLERANCE = 1e-9
_COLUMNS = (
    "stable",
    "spectral_radius",
    "gain_margin",
    "phase_margin",
    "peak_gain",
    "peak_frequency",
    "worst_case_gain",
    "string_stable",
    "restores_stock",
    "inventory_offset",
)


def stability(sys: Network | System) -> Stability:
    """Poles, margins and gains. Each figure is computed when first read.

    Parameters
    ----------
    sys : Echelon, Network, or any discrete SISO python-control system

    Examples
    --------
    >>> import scctrl as sc
    >>> result = stability(sc.Echelon(sc.OrderUpTo(sc.Mean(), gain=0.5), lead_time=2))
    >>> result.stable, result.string_stable, round(result.gain_margin, 6)
    (True, True, 4.0)
    """
    if isinstance(sys, Network):
        compiled = compile_network(sys, exact=False).linear()
        kind = _VaryingNetworkStability if compiled.variation else _NetworkStability
        return kind(sys.name, compiled)
    if is_intact_echelon(sys):
        return _of_node(sys.name, verdict_of(sys))
    system = siso_matrices(sys)
    return _SystemStability(sys.name, system)


class Stability(Result, ABC):
    """The result of `stability`.

    For a network, the margins are the worst node's. The gains run from the markets to the
    orders that leave the network, per unit of steady flow; for a chain, from end to end.
    A plain python-control system has no known loop or stock, so those figures are NaN or None.

    Under review periods, the poles and the spectral radius are those of a whole cycle: a node's
    own, and for a network the common one. Under a random lead time, the poles are those of the mean
    and the spectral radius is that of E[A ⊗ A], so stable means in mean square. Neither has a
    frequency response, so gains and margins are NaN.

    Attributes
    ----------
    nodes : dict
        For a network, each node's own `Stability`.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.nodes: dict[str, Stability] = {}

    @property
    @abstractmethod
    def poles(self) -> Complex:
        """The poles from demand to order."""

    @property
    def spectral_radius(self) -> float:
        """The modulus of the slowest pole."""
        return float(np.abs(self.poles).max(initial=0.0))

    @property
    def stable(self) -> bool:
        """Whether every pole lies inside the unit circle."""
        return self.spectral_radius < 1 - STABILITY_MARGIN

    @property
    def peak_gain(self) -> float:
        """The H∞ norm: the most that the amplitude of a demand cycle is multiplied."""
        return self._peak[0] if self.stable else np.inf

    @property
    def peak_frequency(self) -> float:
        """The frequency of that cycle, in radians a period."""
        return self._peak[1] if self.stable else np.nan

    @property
    def string_stable(self) -> bool | None:
        """Whether no cycle is amplified: the peak gain is at most 1."""
        return self.peak_gain <= 1 + PEAK_TOLERANCE

    @cached_property
    def worst_case_gain(self) -> float:
        """The ℓ1 norm: the largest swing of orders when demand stays within ±1."""
        return self._worst_case() if self.stable else np.inf

    @property
    def gain_margin(self) -> float:
        """The factor on the feedback gains that reaches instability; below 1 if unstable."""
        return np.nan

    @property
    def phase_margin(self) -> float:
        """The phase margin in degrees."""
        return np.nan

    @property
    def restores_stock(self) -> bool | None:
        """Whether stock that is lost is ever made up."""
        return None

    @property
    def inventory_offset(self) -> float:
        """The steady-state change in inventory for each unit of lasting demand."""
        return np.nan

    def summary(self) -> pd.DataFrame:
        """All the figures, a row for each node."""
        rows = self.nodes or {self.name: self}
        table = [[getattr(row, column) for column in _COLUMNS] for row in rows.values()]
        return pd.DataFrame(table, pd.Index(list(rows), name="node"), list(_COLUMNS))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the pole map. Returns the axes."""
        from scctrl.report.response_plots import plot_poles

        return plot_poles(self, ax=ax)

    def _table(self) -> pd.DataFrame:
        return self.summary() if self.nodes else self.summary().T

    def _notes(self) -> list[str]:
        rows = (self.nodes or {self.name: self}).items()
        never = [name for name, row in rows if row.stable and row.restores_stock is False]
        return [f"{', '.join(never)}: never restores lost stock."] if never else []

    @property
    @abstractmethod
    def _peak(self) -> tuple[float, float]: ...

    @abstractmethod
    def _worst_case(self) -> float: ...


class _SystemStability(Stability):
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


class _LoopStability(_SystemStability):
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


class _WithoutGains(Stability):
    """What varies in time turns one frequency into many."""

    @property
    def peak_gain(self) -> float:
        return np.nan

    @cached_property
    def worst_case_gain(self) -> float:
        return self._worst_case()

    @property
    def string_stable(self) -> None:
        return None

    @property
    def _peak(self) -> tuple[float, float]:
        return np.nan, np.nan

    def _worst_case(self) -> float:
        return np.nan


class _CycleStability(_WithoutGains):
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
        return _LoopStability(self.name, self._cycle.loop).inventory_offset


def _of_node(name: str, verdict: Loop | Cycle) -> Stability:
    if isinstance(verdict, Cycle):
        return _CycleStability(name, verdict)
    return _LoopStability(name, verdict)


class _SharedStability(_LoopStability):
    """A node that reads beyond its own demand. Its gain is a ratio of spectra; it has no ℓ1."""

    def __init__(self, name: str, loop: Loop, network: _NetworkStability) -> None:
        super().__init__(name, loop)
        self._network = network

    @property
    def inventory_offset(self) -> float:
        return np.nan

    @property
    def _peak(self) -> tuple[float, float]:
        return self._network.shared_peaks.get(self.name, (np.nan, np.nan))

    def _worst_case(self) -> float:
        return np.nan


class _NetworkStability(Stability):
    def __init__(self, name: str, compiled: CompiledNetwork) -> None:
        super().__init__(name)
        self._compiled = compiled
        self.nodes = {
            node: _SharedStability(node, loop, self)
            if isinstance(loop, Loop) and (loop.shared or node in compiled.from_below)
            else _of_node(node, loop)
            for node, loop in compiled.verdicts.items()
        }
        flow = compiled.flows(np.ones(len(compiled.markets.names)))
        self._exits = {node: flow[node] for node in self.nodes if not compiled.suppliers[node]}

    @cached_property
    def poles(self) -> Complex:
        return np.concatenate([node.poles for node in self.nodes.values()])

    @property
    def gain_margin(self) -> float:
        return float(np.min([node.gain_margin for node in self.nodes.values()]))

    @property
    def phase_margin(self) -> float:
        return float(np.min([node.phase_margin for node in self.nodes.values()]))

    @property
    def restores_stock(self) -> bool:
        return all(node.restores_stock for node in self.nodes.values())

    @cached_property
    def shared_peaks(self) -> dict[str, tuple[float, float]]:
        informed = {*self._compiled.outlooks, *self._compiled.from_below}
        names = [name for name in bounded_nodes(self._compiled) if name in informed]
        if not names or self._compiled.variation:
            return {}
        heights, frequencies = network_grid(self._compiled).peak(
            lambda omega: node_gains(self._compiled, names, omega)
        )
        return dict(
            zip(names, zip(heights.tolist(), frequencies.tolist(), strict=True), strict=True)
        )

    @cached_property
    def _peak(self) -> tuple[float, float]:
        heights, frequencies = network_grid(self._compiled).peak(
            lambda omega: market_gains(self._compiled, list(self._exits), omega)
        )
        return float(heights.max()), float(frequencies[heights.argmax()])

    def _worst_case(self) -> float:
        system = network_system(self._compiled, list(self._exits))
        return max(l1_norm(system.output(i)) / flow for i, flow in enumerate(self._exits.values()))


class _VaryingNetworkStability(_WithoutGains, _NetworkStability):
    @cached_property
    def poles(self) -> Complex:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.concatenate([self.nodes[n].poles ** k for n, k in self._reviews.items()])

    @property
    def spectral_radius(self) -> float:
        draws = {name: loop.plant.is_drawn for name, loop in self._compiled.loops.items()}
        radii = []
        for name, reviews in self._reviews.items():
            is_squared = any(draws.values()) and not draws[name]
            with np.errstate(over="ignore"):
                radii.append(np.power(self.nodes[name].spectral_radius, reviews * (1 + is_squared)))
        return float(max(radii))

    @property
    def stable(self) -> bool:
        return all(node.stable for node in self.nodes.values())

    @property
    def _reviews(self) -> dict[str, float]:
        """How often each node reviews in the common cycle."""
        cycle = min(common_cycle(self._compiled), 10**300)
        return {name: cycle / node.review_period for name, node in self._compiled.nodes.items()}


def node_gains(compiled: CompiledNetwork, names: list[str], omega: Array) -> Array:
    """How much each node multiplies the amplitude of its own demand."""
    wanted, gains = set(names), {}
    for node in propagate(compiled, omega, per_noise=True):
        if node.name in wanted:
            gains[node.name] = np.sqrt(power(node.order) / np.maximum(power(node.demand), 1e-300))
    return np.array([gains[name] for name in names])


def market_gains(compiled: CompiledNetwork, names: list[str], omega: Array) -> Array:
    """The swing of each node's orders when every market swings by 1, per unit of steady flow."""
    flow = compiled.flows(np.ones(len(compiled.markets.names)))
    wanted, gains = set(names), {}
    for node in propagate(compiled, omega, per_noise=False):
        if node.name in wanted:
            gains[node.name] = np.abs(node.order).sum(axis=0) / flow[node.name]
    return np.array([gains[name] for name in names])
