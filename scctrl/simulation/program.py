"""Translate a network into the kernel's tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from scctrl.base.checks import Array
from scctrl.linear.equations import Equations
from scctrl.linear.signal import Signal
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.node import Node
from scctrl.network.wiring import shared_forecasts
from scctrl.simulation import layout as at

# Where each signal that can be recorded lives.
SIGNALS = {
    "orders": at.ORDER,
    "inventory": at.INVENTORY,
    "demand": at.DEMAND,
    "wip": at.WIP,
    "receipts": at.ARRIVAL,
    "lost_sales": at.LOST,
}


class Program:
    """A network about to be run from equilibrium.

    The first registers take the inputs: each market's deviation from `start` (or, if `drawn`,
    its white noise), then the orders of each replayed node.
    """

    def __init__(
        self,
        compiled: CompiledNetwork,
        start: Array,
        *,
        drawn: bool,
        linear: bool,
        constrained: bool,
        replayed: Sequence[str],
    ) -> None:
        self.compiled, self.linear, self.drawn, self.replayed = compiled, linear, drawn, replayed
        self.constrained = constrained and not linear
        self.flow = compiled.flows(start.tolist())
        markets, nodes = compiled.markets.names, compiled.nodes
        self.stock = {name: self._resting_stock(node) for name, node in nodes.items()}
        self.size = 0
        self._rows: list[tuple[tuple[int, int], list[tuple[float, tuple[int, int]]]]] = []
        inputs = self._registers(len(markets) + len(replayed))
        self._zero = self._registers(1)[0]
        self._replay = dict(zip(replayed, inputs[len(markets) :], strict=True))
        self._base = {name: self._registers(at.REGISTERS)[0] for name in nodes}
        demands = self._add_draws(inputs[: len(markets)]) if drawn else inputs[: len(markets)]
        self._market = dict(zip(markets, demands, strict=True))
        equations = Equations(len(markets))
        outlooks = shared_forecasts(compiled, equations)
        targets = [self._base[name] + at.OUTLOOK for name in outlooks]
        self._add_rows(equations, demands, list(outlooks.values()), targets)
        self.tables = self._tables()
        self.opening = self._opening_registers()

    def locate(self, signal: str, name: str) -> tuple[int, float]:
        """The register of a node's signal or a market's demand, and what makes it real units."""
        if name in self._market:
            return self._market[name], self.flow[name]
        flow, lead_time = self.flow[name], self.compiled.nodes[name].lead_time
        offsets = {"inventory": self.stock[name], "demand": flow, "receipts": flow}
        offsets["wip"] = flow * (lead_time + (not self.compiled.nodes[name].policy.same_period))
        return self._base[name] + SIGNALS[signal], offsets.get(signal, 0.0)

    def _resting_stock(self, node: Node) -> float:
        """Where the rule aims, which may be below zero."""
        own = node.policy.equilibrium_stock(self.flow[node.name], node.lead_time)
        return own + node.safety_stock

    def _opening_registers(self) -> Array:
        """A run opens at rest, except with a backlog that would be lost or felt by customers."""
        registers = np.zeros(self.size)
        for name, node in self.compiled.nodes.items():
            if self._flags(node) & (at.LOSES | at.RATIONS):
                registers[self._base[name] + at.INVENTORY] = max(-self.stock[name], 0.0)
        return registers

    def _flags(self, node: Node) -> int:
        weights = self.compiled.suppliers[node.name].values()
        flags = at.SAME_PERIOD * node.policy.same_period
        if self.linear:
            return flags
        flags |= at.LIMITED | at.LOSES * node.lost_sales
        flags |= at.LUMPY * bool(node.min_order or node.batch_size)
        flags |= at.STOPS * (len(self.compiled.loops[node.name].controller.matrices.D) > 1)
        if self.constrained:
            flags |= at.RATIONS * any(each in self.compiled.nodes for each in node.serves)
            flags |= at.NEEDS_ALL_PARTS * (sum(weights) > 1 + 1e-9)
        return flags

    def _registers(self, count: int) -> list[int]:
        self.size += count
        return list(range(self.size - count, self.size))

    def _add_draws(self, noises: list[int]) -> list[int]:
        demands = self._registers(len(noises))
        for source in self.compiled.markets.sources:
            equations = Equations(len(source.markets))
            outputs = equations.run(source.from_noise.pruned(), equations.inputs)
            inputs, targets = ([part[i] for i in source.markets] for part in (noises, demands))
            self._add_rows(equations, inputs, outputs, targets)
        return demands

    def _add_rows(
        self, equations: Equations, inputs: list[int], outputs: list[Signal], targets: list[int]
    ) -> None:
        states = [(first, first + 1) for first in self._registers(2 * len(equations.updates))[::2]]
        readable = [(register, register) for register in inputs] + states
        written = [(register, register) for register in targets] + [pair[::-1] for pair in states]
        for target, signal in zip(written, [*outputs, *equations.updates], strict=True):
            terms = [(factor, readable[key]) for key, factor in signal.terms.items() if factor]
            while len(terms) % 2 or not terms:
                terms.append((0.0, (self._zero, self._zero)))
            self._rows.append((target, terms))

    def _add_controller(self, name: str) -> None:
        base, law = self._base[name], self.compiled.loops[name].controller.matrices.pruned()
        equations = Equations(at.OUTLOOK + 1)
        outputs = equations.run(law, equations.inputs)
        targets = [base + at.WANTED, base + at.STOP][: len(outputs)]
        self._add_rows(equations, list(range(base, base + at.OUTLOOK + 1)), outputs, targets)

    def _tables(self) -> at.Tables:
        nodes, opening_rows = self.compiled.nodes, len(self._rows)
        whole = np.zeros((len(nodes), at.WHOLE_COLUMNS), np.uint32)
        real, edge_real = [], []
        edge_whole: list[list[int]] = []
        seen = {market: (register, 0, 0) for market, register in self._market.items()}
        edges_into: dict[str, list[int]] = {name: [] for name in [*seen, *nodes]}
        for row, (name, node) in zip(whole, nodes.items(), strict=True):
            mask = 2 ** (node.lead_time + 1).bit_length() - 1
            ring = self._registers(mask + 1)[0]
            row[[at.BASE, at.ORDER_RING, at.MASK]] = self._base[name], ring, mask
            row[[at.DELAY, at.FLAGS]] = node.order_delay, self._flags(node)
            row[[at.TRANSIT_RING, at.TRANSIT]] = ring, node.lead_time + 1
            if self._dispatched(node):
                row[at.TRANSIT_RING] = self._registers(mask + 1)[0]
                row[at.TRANSIT] -= node.order_delay
            row[[at.REPLAY, at.FIRST_ROW]] = self._replay.get(name, 0), len(self._rows)
            self._add_controller(name)
            row[[at.END_ROW, at.FIRST_EDGE]] = len(self._rows), len(edge_whole)
            for customer, weight in node.serves.items():
                edges_into[customer].append(len(edge_whole))
                edge_whole.append([*seen[customer], self._registers(2)[0]])
                edge_real.append([weight, self.flow[customer]])
            row[at.END_EDGE] = len(edge_whole)
            seen[name] = ring, mask, node.order_delay
            limits = [node.min_order, node.batch_size or 0, node.largest_order]
            real.append([self.flow[name], self.stock[name], *limits])
        supply: list[int] = []
        for row, name in zip(whole, nodes, strict=True):
            row[at.FIRST_SUPPLY] = len(supply)
            supply += edges_into[name] if self.constrained else []
            row[at.END_SUPPLY] = len(supply)

        terms = [term for _, row_terms in self._rows for term in row_terms]
        return at.Tables(
            _indices(np.cumsum([0, *(len(row_terms) for _, row_terms in self._rows)])),
            _indices(np.transpose([source for _, source in terms])),
            np.array([factor for factor, _ in terms], float),
            _indices(np.transpose([target for target, _ in self._rows])),
            opening_rows,
            _indices(self._schedule()),
            whole,
            np.array(real, float),
            _indices(edge_whole),
            np.array(edge_real, float),
            _indices(supply),
        )

    def _dispatched(self, node: Node) -> bool:
        """Whether its deliveries are worked out each period, rather than being its old orders."""
        has_supplier = bool(self.compiled.suppliers[node.name])
        return node.policy.same_period or (self.constrained and has_supplier)

    def _schedule(self) -> list[tuple[int, int]]:
        """Orders travel upstream. Then goods travel down, which same-period nodes wait for."""
        up, down = [], []
        for n, node in enumerate(self.compiled.nodes.values()):
            ship = [(at.SHIP, n)] if self._flags(node) & (at.LOSES | at.RATIONS) else []
            early, late = ([], ship) if node.policy.same_period else (ship, [])
            up += [(at.OPEN, n), *early, (at.PLACE, n)]
            down += [*late, (at.DISPATCH, n)] if self._dispatched(node) else []
        return up + down[::-1]


def _indices(values: Any) -> Any:
    return np.ascontiguousarray(values, np.uint32)
