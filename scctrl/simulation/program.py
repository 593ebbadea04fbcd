"""Translate a network into the kernel's tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from scctrl.base.checks import Array
from scctrl.linear.equations import Equations
from scctrl.linear.matrices import Matrices
from scctrl.linear.signal import Signal
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.node import Node, is_disrupted, plant_of
from scctrl.network.pipelines import Drawn
from scctrl.network.resting import resting
from scctrl.network.supplies import needs_all_parts
from scctrl.network.wiring import shared_forecasts
from scctrl.policies.controller import is_linear
from scctrl.policies.nonlinear_policy import NonlinearPolicy
from scctrl.policies.position_rules import Terms, nonlinear_terms
from scctrl.simulation import layout as at
from scctrl.simulation.registers import opening_registers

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
    its white noise), the orders of each replayed node, the random lead times of `late`, and a
    uniform draw for each node of `disrupted`.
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
        markets, nodes = compiled.markets.names, compiled.nodes
        rest = resting(compiled, start.tolist(), linear=linear)
        self.market_flow = compiled.flows(start.tolist())
        # What each market and node asks of its suppliers at rest.
        self.flow = self.market_flow | {name: each.order for name, each in rest.items()}
        self.demand_flow = {name: each.demand for name, each in rest.items()}
        self.spread_states: dict[str, list[tuple[int, int]]] = {}
        self.stock = {name: each.stock for name, each in rest.items()}
        self.stock_below = {name: each.stock_below for name, each in rest.items()}
        self.late = [name for name in nodes if compiled.loops[name].plant.is_drawn]
        self.disrupted = [name for name, node in nodes.items() if is_disrupted(node)]
        self.states: list[tuple[int, int]] = []
        self.size = 0
        self._rows: list[tuple[tuple[int, int], list[tuple[float, tuple[int, int]]]]] = []
        inputs = self._registers(len(markets) + len(replayed))
        self._lead_time_draw = {name: self._registers(1)[0] for name in self.late}
        self._disruption_draw = {name: self._registers(1)[0] for name in self.disrupted}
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
        self.opening = opening_registers(self.tables, nodes, self.spread_states, self.size)

    def is_unstable(self, name: str) -> bool:
        """The verdict on a nonlinear rule is that of its stand-in, and says nothing."""
        follows_its_equations = is_linear(self.compiled.nodes[name].policy)
        stable = self.compiled.verdicts[name].stable
        return follows_its_equations and not stable and name not in self.replayed

    def locate(self, signal: str, name: str) -> tuple[int, float]:
        """The register of a node's signal or a market's demand, and what makes it real units."""
        if name in self._market:
            return self._market[name], self.flow[name]
        flow = self.flow[name]
        offsets = {
            "inventory": self.stock[name],
            "demand": self.demand_flow[name],
            "receipts": flow,
        }
        offsets["wip"] = flow * self.compiled.loops[name].plant.periods_on_order
        return self._base[name] + SIGNALS[signal], offsets.get(signal, 0.0)

    def controller_inputs(self, name: str) -> list[int]:
        """The registers that a node's rule reads as demand, inventory, wip, last order, outlook."""
        node, base = self.compiled.nodes[name], self._base[name]
        inputs = list(range(base, base + at.OUTLOOK + 1))
        if name in self.compiled.from_below and node.demand_signal == "market":
            inputs[at.DEMAND] = base + at.MARKET
        if name in self.compiled.from_below and node.stock_signal == "echelon":
            inputs[at.INVENTORY] = base + at.ECHELON
        return inputs

    def _flags(self, node: Node) -> int:
        flags = at.SAME_PERIOD * node.policy.same_period
        flags |= at.HAS_TERMS * bool(nonlinear_terms(node.policy))
        flags |= at.PAYS_TRANSIT * bool(node.costs.in_transit)
        parts = needs_all_parts(self.compiled, node.name)
        if self.linear:
            return flags
        flags |= at.LIMITED | at.LOSES * node.lost_sales
        flags |= at.LUMPY * bool(node.min_order or node.batch_size)
        flags |= at.STOPS * (len(self.compiled.loops[node.name].controller.matrices.D) > 1)
        if self.constrained:
            flags |= at.RATIONS * any(each in self.compiled.nodes for each in node.serves)
            flags |= at.NEEDS_ALL_PARTS * parts
        return flags

    def _registers(self, count: int) -> list[int]:
        self.size += count
        return list(range(self.size - count, self.size))

    def _add_draws(self, noises: list[int]) -> list[int]:
        demands = self._registers(len(noises))
        for source in self.compiled.markets.sources:
            equations = Equations(len(source.markets))
            outputs = equations.inputs  # whole units come as demand, not as noise
            if source.counts is None:
                outputs = equations.run(source.from_noise.pruned(), equations.inputs)
            inputs, targets = ([part[i] for i in source.markets] for part in (noises, demands))
            self._add_rows(equations, inputs, outputs, targets)
        return demands

    def _add_rows(
        self, equations: Equations, inputs: list[int], outputs: list[Signal], targets: list[int]
    ) -> None:
        states = [(first, first + 1) for first in self._registers(2 * len(equations.updates))[::2]]
        self.states += states
        readable = [(register, register) for register in inputs] + states
        written = [(register, register) for register in targets] + [pair[::-1] for pair in states]
        for target, signal in zip(written, [*outputs, *equations.updates], strict=True):
            terms = [(factor, readable[key]) for key, factor in signal.terms.items() if factor]
            while len(terms) % 2 or not terms:
                terms.append((0.0, (self._zero, self._zero)))
            self._rows.append((target, terms))

    def _add_controller(self, name: str) -> None:
        if isinstance(self.compiled.nodes[name].policy, NonlinearPolicy):
            return
        base, law = self._base[name], self.compiled.loops[name].controller.matrices.pruned()
        equations = Equations(at.OUTLOOK + 1)
        outputs = equations.run(law, equations.inputs)
        targets = [base + at.WANTED, base + at.STOP][: len(outputs)]
        self._add_rows(equations, self.controller_inputs(name), outputs, targets)

    def _add_spread(self, name: str, spread: Matrices) -> None:
        """What arrives is what enters the spread, less the growth of what it holds."""
        A, B, C, _ = spread.as_tuple()
        equations, base, known = Equations(1), self._base[name], len(self.states)
        arrival = equations.run(Matrices(A, B, C - C @ A, 1 - C @ B), equations.inputs)
        self._add_rows(equations, [base + at.DUE], arrival, [base + at.ARRIVAL])
        self.spread_states[name] = self.states[known:]

    def _tables(self) -> at.Tables:
        nodes, opening_rows = self.compiled.nodes, len(self._rows)
        whole = np.zeros((len(nodes), at.WHOLE_COLUMNS), np.uint32)
        real, edge_real = [], []
        edge_whole: list[list[int]] = []
        markets: list[int] = []
        returns: list[tuple[int, float]] = []
        place = {name: n for n, name in enumerate(nodes, start=1)}
        seen = {market: (register, 0, 0) for market, register in self._market.items()}
        edges_into: dict[str, list[int]] = {name: [] for name in [*seen, *nodes]}
        for row, (name, node) in zip(whole, nodes.items(), strict=True):
            plant = plant_of(node)
            pipeline = plant.pipeline
            longest = pipeline.longest if isinstance(pipeline, Drawn) else pipeline.delay
            if len(pipeline.spread) and not plant.is_drawn:
                row[at.FIRST_SPREAD_ROW] = len(self._rows)
                self._add_spread(name, pipeline.spread)
                row[at.END_SPREAD_ROW] = len(self._rows)
            if plant.returns:
                length = 2 ** (plant.returns[-1][0] - 1).bit_length()
                row[[at.SOLD_RING, at.SOLD_MASK]] = self._registers(length)[0], length - 1
                row[at.FIRST_RETURN] = len(returns)
                returns += plant.returns
                row[at.END_RETURN] = len(returns)
            mask = 2 ** (longest + 1).bit_length() - 1
            ring = self._registers(mask + 1)[0]
            row[[at.BASE, at.ORDER_RING, at.MASK]] = self._base[name], ring, mask
            row[[at.DELAY, at.FLAGS]] = node.order_delay, self._flags(node)
            row[[at.TRANSIT_RING, at.TRANSIT]] = ring, longest + 1
            if self._dispatched(node):
                row[at.TRANSIT_RING] = self._registers(mask + 1)[0]
                row[at.TRANSIT] -= node.order_delay
            if name in self._lead_time_draw:
                row[at.CALENDAR] = self._registers(mask + 1)[0]
                row[at.LEAD_TIME_DRAW] = self._lead_time_draw[name]
            row[[at.DISRUPTION_DRAW, at.REVIEW]] = (
                self._disruption_draw.get(name, 0),
                node.review_period,
            )
            served = [self.compiled.markets.names[i] for i in self.compiled.served[name]]
            row[[at.FIRST_MARKET, at.END_MARKET]] = len(markets), len(markets) + len(served)
            markets += [self._market[each] for each in served]
            row[[at.REPLAY, at.FIRST_ROW]] = self._replay.get(name, 0), len(self._rows)
            self._add_controller(name)
            row[[at.END_ROW, at.FIRST_EDGE]] = len(self._rows), len(edge_whole)
            for customer, weight in node.serves.items():
                edges_into[customer].append(len(edge_whole))
                edge_whole.append([*seen[customer], self._registers(3)[0], place.get(customer, 0)])
                edge_real.append([weight, self.flow[customer]])
            row[at.END_EDGE] = len(edge_whole)
            seen[name] = ring, mask, node.order_delay
            real.append(self._amounts(node, sum(self.flow[each] for each in served)))
        supply: list[int] = []
        for row, name in zip(whole, nodes, strict=True):
            row[at.FIRST_SUPPLY] = len(supply)
            supply += edges_into[name] if self.constrained else []
            row[at.END_SUPPLY] = len(supply)

        terms = [term for _, row_terms in self._rows for term in row_terms]
        return at.Tables(
            _indices(np.cumsum([0, *(len(row_terms) for _, row_terms in self._rows)])),
            _indices(np.reshape([source for _, source in terms], (-1, 2)).T),
            np.array([factor for factor, _ in terms], float),
            _indices(np.reshape([target for target, _ in self._rows], (-1, 2)).T),
            opening_rows,
            _indices(self._schedule()),
            whole,
            np.array(real, float),
            _indices(edge_whole),
            np.array(edge_real, float),
            _indices(supply),
            _indices(markets),
            _indices([age for age, _ in returns]),
            np.array([share for _, share in returns], float),
        )

    def _amounts(self, node: Node, market_flow: float) -> list[float]:
        """A row of `Tables.real`."""
        flow, terms = self.flow[node.name], nonlinear_terms(node.policy) or Terms(0)
        limits = [node.min_order, node.batch_size or 0, node.largest_order]
        rule = [terms.least_gap, terms.lot, terms.cap]
        on_the_way = flow * (plant_of(node).periods_on_order - node.order_delay)
        chances = node.disruption or (0, 0)
        store = [self.demand_flow[node.name], node.decay, node.yield_rate]
        stock = self.stock[node.name]
        return [flow, stock, *limits, *rule, *chances, market_flow, on_the_way, *store]

    def _dispatched(self, node: Node) -> bool:
        """Whether its deliveries are worked out each period, rather than being its old orders."""
        has_supplier = bool(self.compiled.suppliers[node.name])
        is_late = node.name in self._lead_time_draw
        return node.policy.same_period or is_late or (self.constrained and has_supplier)

    def _schedule(self) -> list[tuple[int, int]]:
        """Orders travel upstream. Then goods travel down, which same-period nodes wait for."""
        up, down, closing = [], [], []
        looking = {*self.compiled.from_below, *self.compiled.counted_below}
        for n, (name, node) in enumerate(self.compiled.nodes.items()):
            is_late = name in self._lead_time_draw
            arrive = [(at.ARRIVE, n)] * (is_late or name in self._disruption_draw)
            look = [(at.LOOK_BELOW, n)] * (name in looking)
            ship = [(at.SHIP, n)] if self._flags(node) & (at.LOSES | at.RATIONS) else []
            early, late = ([], ship) if node.policy.same_period else (ship, [])
            spread = [(at.SPREAD, n)] * (name in self.spread_states)
            keep = [] if plant_of(node).conserves else [(at.KEEP, n)]
            closing += [(at.SELL, n)] if node.returns else []
            up += [*spread, *arrive, *keep, (at.OPEN, n), *early, *look, (at.PLACE, n)]
            down += [(at.BOOK, n)] * is_late
            down += [*late, (at.DISPATCH, n)] if self._dispatched(node) else []
        return up + down[::-1] + closing


def _indices(values: Any) -> Any:
    return np.ascontiguousarray(values, np.uint32)
