"""Translate a network into the kernel's tables."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from scctrl.base.checks import Array
from scctrl.base.tolerances import DUST
from scctrl.linear.control_bridge import label
from scctrl.linear.equations import Equations
from scctrl.linear.matrices import Matrices
from scctrl.network.central_controller import CentralController
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.node import Node, is_disrupted
from scctrl.network.open_network import state_labels
from scctrl.network.pipelines import Drawn
from scctrl.network.resting import resting
from scctrl.network.supplies import needs_all_parts
from scctrl.network.wiring import shared_forecasts
from scctrl.policies.nonlinear_policy import NonlinearPolicy
from scctrl.policies.position_rules import Terms, nonlinear_terms
from scctrl.simulation import layout
from scctrl.simulation.assembler import Assembled, Assembler, appended
from scctrl.simulation.layout import (
    ABSENT,
    NodeRow,
    Own,
    Place,
    Recorded,
    Route,
    Span,
    register_at,
    table,
)
from scctrl.simulation.opening import opening_registers
from scctrl.simulation.plant_states import Reader, plant_states
from scctrl.simulation.schedule import schedule
from scctrl.simulation.verdicts import Verdict, verdicts_of_run

SIGNALS = ("orders", "inventory", "demand", "wip", "receipts", "lost_sales")


class Program:
    """A network about to be run from equilibrium.

    The first registers take the inputs: each market's deviation from `start` (or, if `drawn`,
    its white noise), the orders of each replayed node, the lead times drawn for each node of
    `late`, and a uniform draw for each node of `disrupted`.

    Attributes
    ----------
    flow : what each market and node asks of its suppliers at rest.
    rows, edges, returns : the tables of those names, for use in Python.
    states : those of all the linear rows. `spreads` has each pipeline's among them.
    controlled : the nodes whose orders the `central` controller places. A nonlinear one finds
        its inputs in `central_inputs`.
    opening : each register's value as a run begins. `opening_orders` has each node's last order.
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
        central: CentralController | None = None,
    ) -> None:
        compiled = central.network if central else compiled
        self.central, self.controlled = central, set(central.nodes if central else ())
        self.central_inputs: list[Place] = []
        self.compiled, self.linear, self.drawn, self.replayed = compiled, linear, drawn, replayed
        self.constrained = constrained and not linear
        self._rest = resting(compiled, start.tolist(), linear=linear)
        self._market_flow = compiled.flows(start.tolist())
        self.flow = self._market_flow | {name: rest.order for name, rest in self._rest.items()}
        self.plants = {name: loop.plant for name, loop in compiled.loops.items()}
        pipelines = {name: plant.pipeline for name, plant in self.plants.items()}
        self.late = {name: each for name, each in pipelines.items() if isinstance(each, Drawn)}
        self.disrupted = [name for name, node in compiled.nodes.items() if is_disrupted(node)]
        self.input_count = sum(map(len, (start, replayed, self.late, self.disrupted)))
        self.rows: dict[str, NodeRow] = {}
        self.edges: list[layout.Edge] = []
        self.returns: list[layout.Return] = []
        self.spreads: dict[str, list[Place]] = {}
        self._assembler = Assembler(self.input_count)
        self.tables = self._tables()
        self.states = self._assembler.states
        self.opening = opening_registers(
            compiled.nodes, self.rows, self.spreads, self._assembler.size
        )
        self.opening_orders = np.array(
            [
                row.steady.order + self.opening[register_at(row.route.placed, -1)]
                for row in self.rows.values()
            ]
        )

    def is_unstable(self, name: str) -> bool:
        verdict = self.verdicts.get(name)
        return verdict is not None and not verdict.stable

    @cached_property
    def verdicts(self) -> Mapping[str, Verdict]:
        return verdicts_of_run(self.compiled, self.central, self.replayed)

    def terms_of(self, node: Node) -> Terms | None:
        """Those of a rule with a reorder point, lots or a cap, if the node follows one."""
        return None if node.name in self.controlled else nonlinear_terms(node.policy)

    def locate(self, signal: str, name: str) -> Recorded:
        """One of a node's `SIGNALS`, or a market's demand, at the end of a period."""
        if name in self._markets:
            return Recorded(self._markets[name], self.flow[name])
        row, plant = self.rows[name], self.plants[name]
        own, steady = row.own, row.steady
        place, offset = {
            "orders": (Place(own.order), 0.0),
            "inventory": (Place(own.stock), steady.stock),
            "demand": (Place(own.demand), steady.demand),
            "wip": (Place(own.wip), steady.order * plant.periods_on_order),
            "receipts": (row.route.received, steady.order),
            "lost_sales": (Place(own.lost), 0.0),
        }[signal]
        return Recorded(place, offset)

    def seen_by_rule(self, node: Node, own: Own, route: Route) -> list[Recorded]:
        """What a rule reads as demand, inventory, wip, last order and outlook."""
        rest, has_signals = self._rest[node.name], node.name in self.compiled.from_below
        demand = Recorded(Place(own.demand), rest.demand)
        stock = Recorded(Place(own.stock), rest.stock)
        if has_signals and node.demand_signal == "market":
            demand = Recorded(Place(own.market), self._market_flow[node.name])
        if has_signals and node.stock_signal == "echelon":
            stock = Recorded(Place(own.echelon), rest.stock + rest.stock_below)
        wip = Recorded(Place(own.wip), rest.order * self.plants[node.name].lead_time)
        last_order = Recorded(route.placed.older(1), rest.order)
        return [demand, stock, wip, last_order, Recorded(Place(own.outlook), 0.0)]

    def _tables(self) -> layout.Tables:
        assembler, nodes, markets = (
            self._assembler,
            self.compiled.nodes,
            self.compiled.markets.names,
        )
        inputs = iter(range(self.input_count))
        given = [Place(next(inputs)) for _ in markets]
        self._replays, self._lead_time_draws, self._disruption_draws = (
            {name: next(inputs) for name in names}
            for names in (self.replayed, self.late, self.disrupted)
        )
        demands = self._add_draws(given) if self.drawn else given
        self._markets = dict(zip(markets, demands, strict=True))
        owns = {name: Own._make(assembler.register() for _ in Own._fields) for name in nodes}
        equations = Equations(len(markets))
        outlooks = shared_forecasts(self.compiled, equations)
        targets = {Place(owns[name].outlook): outlook for name, outlook in outlooks.items()}
        assembler.add_equations(equations, demands, targets)
        opening_rows = Span(0, len(assembler.rows))

        self._numbers = {name: n for n, name in enumerate(nodes)}
        self._served: list[int] = []
        self._first_to_serve: dict[tuple[str, ...], int] = {}
        for name, node in nodes.items():
            self.rows[name] = self._add_node(node, owns[name])
        supplies = self._add_supplies() if self.constrained else []
        central_rows = self._add_central(self.central) if self.central else Span()
        return layout.Tables(
            table(layout.Task, schedule(self.compiled, self.rows, self.central is not None)),
            table(NodeRow, list(self.rows.values())),
            table(layout.Edge, self.edges),
            np.array(supplies, np.int64),
            np.array(self._served, np.int64),
            table(layout.Return, self.returns),
            table(layout.LinearRow, assembler.rows),
            table(layout.TermPair, assembler.pairs),
            opening_rows,
            central_rows,
        )

    def _add_central(self, central: CentralController) -> Span:
        read = Reader()
        states = [
            state
            for name, row in self.rows.items()
            for state in plant_states(read, self.plants[name], row, self.spreads[name])
        ]
        readable = dict(zip(state_labels(self.compiled.nodes), states, strict=True))
        readable |= {label(name): read(place) for name, place in self._markets.items()}
        equations, signals = Equations(len(read.places)), [readable[n] for n in central.inputs]
        if central.law is None:
            targets = self.central_inputs = [Place(self._assembler.register()) for _ in signals]
        else:
            targets = [Place(self.rows[name].own.wanted) for name in central.nodes]
            signals = equations.run(central.law, signals)
        outputs = dict(zip(targets, signals, strict=True))
        return self._assembler.add_equations(equations, read.places, outputs).rows

    def _add_draws(self, noises: list[Place]) -> list[Place]:
        demands = list(noises)  # whole units come as demand, not as noise
        for source in self.compiled.markets.sources:
            if source.counts is None:
                for i in source.markets:
                    demands[i] = Place(self._assembler.register())
                inputs, targets = ([part[i] for i in source.markets] for part in (noises, demands))
                self._assembler.add_system(source.from_noise.pruned(), inputs, targets)
        return demands

    def _add_node(self, node: Node, own: Own) -> NodeRow:
        name, plant, terms = node.name, self.plants[node.name], self.terms_of(node)
        route = self._add_route(node)
        sold = self._assembler.ring(max((age for age, _ in plant.returns), default=0))
        returns = (layout.Return(sold.older(age), share) for age, share in plant.returns)
        served = [self.compiled.markets.names[i] for i in self.compiled.served[name]]
        return NodeRow(
            own=own,
            steady=self._steady(node, served),
            limits=self._limits(node),
            terms=layout.RuleTerms(True, terms.least_gap, terms.lot, terms.cap)
            if terms
            else layout.RuleTerms(),
            route=route,
            luck=self._add_luck(node),
            store=layout.StoreTerms(plant.decay, plant.yield_rate, appended(self.returns, returns)),
            sold=sold,
            spread_rows=self._add_spread(node, route),
            rule_rows=self._add_rule(node, own, route),
            edges=appended(self.edges, (self._edge(*each) for each in node.serves.items())),
            supplies=Span(),
            markets=appended(self._served, (self._markets[each].first for each in served)),
            replay=self._replays.get(name, ABSENT),
            review_period=node.review_period,
            needs=self._needs(node, tuple(served)),
        )

    def _needs(self, node: Node, served: tuple[str, ...]) -> layout.Needs:
        (customer, weight), *others = node.serves.items()
        delay = self.rows[customer].route.order_delay if customer in self.rows else 0
        market_from = self._first_to_serve.get(served, ABSENT)
        self._first_to_serve.setdefault(served, self._numbers[node.name])
        return layout.Needs(
            switching=bool(node.costs.switching),
            in_transit=bool(node.costs.in_transit),
            demand=bool(others or weight != 1 or delay),
            market_from=market_from,
        )

    def _steady(self, node: Node, served: list[str]) -> layout.Steady:
        rest = self._rest[node.name]
        return layout.Steady(
            order=rest.order,
            demand=rest.demand,
            stock=rest.stock,
            market=sum(self.flow[each] for each in served),
            in_transit=rest.in_transit,
            dust=DUST * max(abs(rest.order), abs(rest.demand)),
        )

    def _limits(self, node: Node) -> layout.Limits:
        if self.linear:
            return layout.Limits()
        rule_outputs = self.compiled.loops[node.name].controller.outputs
        has_stop = len(rule_outputs) > 1 and node.name not in self.controlled
        return layout.Limits(
            on=True,
            rounds=bool(node.min_order or node.batch_size or has_stop),
            has_stop=has_stop,
            loses_sales=node.lost_sales,
            rations=self.constrained and any(each in self.compiled.nodes for each in node.serves),
            smallest=node.min_order,
            batch=node.batch_size or 0,
            largest=node.largest_order,
        )

    def _add_route(self, node: Node) -> Route:
        name, plant, assembler = node.name, self.plants[node.name], self._assembler
        delay = self.late[name].longest if plant.is_drawn else plant.pipeline.delay
        placed = assembler.ring(delay + 1)
        sent = placed.older(node.order_delay)
        waits_for_supplier = self.constrained and self.compiled.suppliers[name]
        if plant.same_period or plant.is_drawn or waits_for_supplier:
            sent = assembler.ring(delay + 1 - node.order_delay)
        delayed = sent if plant.same_period else sent.older(delay + 1 - node.order_delay)
        due = Place(assembler.register()) if len(plant.pipeline.spread) else delayed
        received = Place(assembler.register()) if name in self._disruption_draws else due
        parts = needs_all_parts(self.compiled, name)
        return Route(
            placed, sent, delayed, due, received, node.order_delay, plant.same_period, parts
        )

    def _add_luck(self, node: Node) -> layout.Luck:
        name = node.name
        return layout.Luck(
            self._lead_time_draws.get(name, ABSENT),
            self._assembler.ring(self.late[name].longest + 1)
            if name in self.late
            else Place(ABSENT),
            self._disruption_draws.get(name, ABSENT),
            *(node.disruption or (0, 0)),
        )

    def _add_spread(self, node: Node, route: Route) -> Span:
        """What falls due is what enters the spread, less the growth of what that holds."""
        spread, added = self.plants[node.name].pipeline.spread, Assembled(Span(), [])
        if len(spread) and node.name not in self.late:
            A, B, C, _ = spread.as_tuple()
            outflow = Matrices(A, B, C - C @ A, 1 - C @ B)
            added = self._assembler.add_system(outflow, [route.delayed], [route.due])
        self.spreads[node.name] = added.states
        return added.rows

    def _add_rule(self, node: Node, own: Own, route: Route) -> Span:
        if isinstance(node.policy, NonlinearPolicy) or node.name in self.controlled:
            return Span()
        law = self.compiled.loops[node.name].controller.matrices.pruned()
        inputs = [signal.place for signal in self.seen_by_rule(node, own, route)]
        targets = [Place(own.wanted), Place(own.stop)][: len(law.D)]
        return self._assembler.add_system(law, inputs, targets).rows

    def _edge(self, customer: str, weight: float) -> layout.Edge:
        if customer in self._markets:
            number, seen = ABSENT, self._markets[customer]
        else:
            route = self.rows[customer].route
            number, seen = self._numbers[customer], route.placed.older(route.order_delay)
        owed, cancelled, just_cancelled = (self._assembler.register() for _ in range(3))
        return layout.Edge(
            number, seen, self.flow[customer], weight, owed, cancelled, just_cancelled
        )

    def _add_supplies(self) -> list[int]:
        into: dict[int, list[int]] = {}
        for k, edge in enumerate(self.edges):
            into.setdefault(edge.customer, []).append(k)
        supplies: list[int] = []
        for n, (name, row) in enumerate(self.rows.items()):
            self.rows[name] = row._replace(supplies=appended(supplies, into.get(n, [])))
        return supplies
