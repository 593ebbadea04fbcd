"""The stability of a network, from that of its nodes."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from scctrl.analysis.gains import market_gains, node_gains
from scctrl.analysis.moments import common_cycle
from scctrl.analysis.node_stability import LoopStability, node_stability
from scctrl.analysis.propagation import bounded_nodes, network_grid
from scctrl.analysis.stability_result import Stability, WithoutGains
from scctrl.analysis.worst_case import l1_norm
from scctrl.linear.matrices import Complex
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.loop import Loop
from scctrl.network.wiring import network_system


class _SharedStability(LoopStability):
    """A node that reads beyond its own demand. Its gain is a ratio of spectra; it has no ℓ1."""

    def __init__(self, name: str, loop: Loop, network: NetworkStability) -> None:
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


class WorstOfNodes(Stability):
    @property
    def gain_margin(self) -> float:
        return float(np.min([node.gain_margin for node in self.nodes.values()]))

    @property
    def phase_margin(self) -> float:
        return float(np.min([node.phase_margin for node in self.nodes.values()]))

    @property
    def restores_stock(self) -> bool:
        return all(node.restores_stock for node in self.nodes.values())


class NetworkStability(WorstOfNodes):
    def __init__(self, name: str, compiled: CompiledNetwork) -> None:
        super().__init__(name)
        self._compiled = compiled
        self.nodes = {
            node: _SharedStability(node, loop, self)
            if isinstance(loop, Loop) and (loop.shared or node in compiled.from_below)
            else node_stability(node, loop)
            for node, loop in compiled.verdicts.items()
        }
        flow = compiled.flows(np.ones(len(compiled.markets.names)))
        self._exits = {node: flow[node] for node in self.nodes if not compiled.suppliers[node]}

    @cached_property
    def poles(self) -> Complex:
        return np.concatenate([node.poles for node in self.nodes.values()])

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


class VaryingNetworkStability(WithoutGains, NetworkStability):
    @cached_property
    def poles(self) -> Complex:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.concatenate([self.nodes[n].poles ** k for n, k in self._reviews.items()])

    @property
    def spectral_radius(self) -> float:
        draws = {name: loop.plant.is_drawn for name, loop in self._compiled.loops.items()}
        any_draws, radii = any(draws.values()), []
        for name, reviews in self._reviews.items():
            is_squared = any_draws and not draws[name]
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
