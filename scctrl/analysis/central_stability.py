"""The stability of a network under a central controller."""

from functools import cached_property

import numpy as np

from scctrl.analysis import margins
from scctrl.analysis.network_stability import WorstOfNodes
from scctrl.analysis.node_stability import SystemStability
from scctrl.base.checks import Array
from scctrl.linear.matrices import Complex, Matrices
from scctrl.network.central_loop import CentralLoop, CentralVerdict


class _CutAtOneOrder:
    """The loop that is cut at one node's order, while all the others stay closed."""

    def __init__(self, sensitivity: Matrices) -> None:
        self._sensitivity = sensitivity
        self.stable, self.memory = sensitivity.stable, len(sensitivity)

    @property
    def all_poles(self) -> Complex:
        """Closed, and open: a push passes straight to the order, so the inverse is causal."""
        A, B, C, D = self._sensitivity.as_tuple()
        return np.concatenate([self._sensitivity.poles, np.linalg.eigvals(A - B @ C / D)])

    def open_response(self, omega: Array) -> Complex:
        with np.errstate(divide="ignore", invalid="ignore"):
            return 1 / self._sensitivity.response(omega)[0, 0] - 1


class _NodeStability(SystemStability):
    """Its gains run from the markets to its orders, per unit of their `flow`."""

    def __init__(self, name: str, loop: CentralLoop, flow: float) -> None:
        self._loop, self._flow = loop, flow
        self._verdict: CentralVerdict = loop.verdicts[name]
        A, B, C, D = self._verdict.order.as_tuple()
        super().__init__(name, Matrices(A, B, C / flow, D / flow))

    @cached_property
    def poles(self) -> Complex:
        rows = self._verdict.rows
        return self._loop.shown([rows.order, rows.stock]).poles.copy()

    @cached_property
    def gain_margin(self) -> float:
        return margins.gain_margin(self._cut) if self._has_margins else np.nan

    @cached_property
    def phase_margin(self) -> float:
        return margins.phase_margin(self._cut) if self._has_margins else np.nan

    @property
    def restores_stock(self) -> bool:
        return self._verdict.restores_stock

    @property
    def inventory_offset(self) -> float:
        if not self._verdict.inventory_bounded:
            return np.nan
        return round(float(self._verdict.inventory.dc_gain().sum()) / self._flow, 11) + 0.0

    @cached_property
    def _cut(self) -> _CutAtOneOrder:
        return _CutAtOneOrder(self._verdict.from_push)

    @property
    def _has_margins(self) -> bool:
        """Where the whole is unstable, no one loop need be to blame."""
        return self.stable and self._cut.stable

    def _gain(self, omega: Array) -> Array:
        return super()._gain(omega).sum(axis=0, keepdims=True)


class CentralStability(WorstOfNodes):
    def __init__(self, name: str, loop: CentralLoop) -> None:
        super().__init__(name)
        self._loop, network = loop, loop.network
        flow = network.flows(np.ones(len(network.markets.names)))
        self.nodes = {node: _NodeStability(node, loop, flow[node]) for node in network.nodes}
        self._exits = [self.nodes[node] for node in self.nodes if not network.suppliers[node]]

    @cached_property
    def poles(self) -> Complex:
        whole = self._loop.system
        return (whole if whole.stable else self._loop.shown(range(len(whole.C)))).poles.copy()

    @property
    def _peak(self) -> tuple[float, float]:
        return max((node.peak_gain, node.peak_frequency) for node in self._exits)

    def _worst_case(self) -> float:
        return max(node.worst_case_gain for node in self._exits)
