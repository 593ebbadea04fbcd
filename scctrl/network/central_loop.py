"""A whole network, closed by a linear central controller and the other nodes' policies."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from scctrl.base.errors import NoExactFiguresError
from scctrl.linear.control_bridge import label
from scctrl.linear.equations import Equations
from scctrl.linear.matrices import Matrices
from scctrl.linear.reduction import has_pole_beyond_integrators, without_hidden_integrators
from scctrl.linear.signal import Signal
from scctrl.network.central_controller import CentralController
from scctrl.network.loop import dies_out, fed_by, wanted_order
from scctrl.network.node import is_disrupted, simulated_only, varies_in_time
from scctrl.network.open_network import OpenNode, run_open, state_labels
from scctrl.network.wiring import check_state_count, shared_forecasts, signals_below


class Rows(NamedTuple):
    """A node's outputs."""

    demand: int
    order: int
    stock: int


class CentralLoop:
    """The inputs of `system` are the markets, and then a push on each node's order.

    The controller may tie any node to any other, so nothing here is taken node by node.
    """

    def __init__(self, controller: CentralController) -> None:
        self.network = network = controller.network
        if controller.law is None:
            raise NoExactFiguresError("The controller is a ct.nlsys, which has no exact figures")
        _check_nodes(controller)
        self._markets = len(network.markets.names)
        equations = Equations(self._markets + len(network.nodes))
        demands = dict(zip(network.markets.names, equations.inputs, strict=False))
        opened = run_open(equations, network.nodes, demands, equations.inputs[self._markets :])
        states = [state for node in opened.values() for state in node.store.states]
        readable = dict(zip(state_labels(network.nodes), states, strict=True))
        readable |= {label(name): demand for name, demand in demands.items()}
        central = equations.run(controller.law, [readable[each] for each in controller.inputs])
        wanted = dict(zip(controller.nodes, central, strict=True))
        wanted |= _by_policies(equations, controller, demands, opened)
        check_state_count(len(equations.updates))
        signals = [(node.demand, node.order, node.closing_stock) for node in opened.values()]
        self.system = _closed(
            equations.matrices([signal for of_node in signals for signal in of_node]),
            equations.matrices([wanted[name] for name in opened]),
        )
        self._losses = np.eye(len(self.system))[:, [n.store.position_row for n in opened.values()]]
        self.verdicts = {name: CentralVerdict(self, n) for n, name in enumerate(opened)}

    def from_markets(self, rows: Sequence[int]) -> Matrices:
        """To some outputs, with all the states."""
        A, B, C, D = self.system.as_tuple()
        return Matrices(A, B[:, : self._markets], C[list(rows)], D[list(rows), : self._markets])

    def shown(self, rows: Sequence[int]) -> Matrices:
        """From the markets to some outputs, without the integrators that cancel. It is stable
        only if those outputs have a bound."""
        system = self.from_markets(rows)
        if not self.system.stable:
            # A mode that demand happens to miss still diverges after the least loss of stock.
            exposed = fed_by(system, np.hstack([system.B, self._losses])).pruned()
            if has_pole_beyond_integrators(exposed):
                return exposed
        return without_hidden_integrators(system.pruned())

    def makes_up_losses(self, stock: int) -> bool:
        return self.system.stable or dies_out(fed_by(self.system.output(stock), self._losses))

    def from_push(self, node: int, order: int) -> Matrices:
        """From what is added to a node's order, to the order that it places."""
        pushed = self.system.input(self._markets + node).output(order)
        return without_hidden_integrators(pushed.pruned())


class CentralVerdict:
    """Of one node, what a `Loop` says of a node under its own policy."""

    def __init__(self, loop: CentralLoop, number: int) -> None:
        self._loop, self._number = loop, number
        size = len(Rows._fields)
        self.rows = Rows._make(range(size * number, size * (number + 1)))

    @cached_property
    def order(self) -> Matrices:
        return self._loop.shown([self.rows.order])

    @cached_property
    def inventory(self) -> Matrices:
        return self._loop.shown([self.rows.stock])

    @cached_property
    def from_push(self) -> Matrices:
        return self._loop.from_push(self._number, self.rows.order)

    @property
    def stable(self) -> bool:
        return self._loop.system.stable or self.order.stable

    @property
    def inventory_bounded(self) -> bool:
        return self._loop.system.stable or self.inventory.stable

    @cached_property
    def restores_stock(self) -> bool:
        return self.stable and self._loop.makes_up_losses(self.rows.stock)

    @property
    def instability(self) -> str:
        """For a warning."""
        return f"unstable under the controller, with a pole of modulus {self.order.radius:.4g}"


def _check_nodes(controller: CentralController) -> None:
    controlled = set(controller.nodes)
    for name, node in controller.network.nodes.items():
        policy_counts = name not in controlled or is_disrupted(node)
        if reason := varies_in_time(node) or (policy_counts and simulated_only(node)):
            raise NoExactFiguresError(
                f'"{name}" has {reason}, which has no exact figures under a central controller'
            )


def _by_policies(
    equations: Equations,
    controller: CentralController,
    demands: dict[str, Signal],
    opened: dict[str, OpenNode],
) -> dict[str, Signal]:
    """What each node that keeps its policy wants to order."""
    network, controlled, wanted = controller.network, set(controller.nodes), {}
    outlooks, below = shared_forecasts(network, equations), signals_below(demands)
    for name, node in network.nodes.items():
        demand, _, closing_stock, store = opened[name]
        if name not in controlled:
            wanted[name] = wanted_order(
                equations,
                network.loops[name].law,
                store,
                below.market(node) if node.demand_signal == "market" else demand,
                below.stock(node) if node.stock_signal == "echelon" else Signal(),
                outlooks.get(name, Signal()),
            )
        if name in network.counted_below:
            below.add_node(node, closing_stock, store.in_transit(node.order_delay))
    return wanted


def _closed(opened: Matrices, wanted: Matrices) -> Matrices:
    """Each order, the last inputs of both, becomes what is wanted plus a push.

    Within a period a node reads only the orders below it, so the equations are triangular.
    """
    states, nodes = len(opened), len(wanted.D)
    of_markets, of_orders = np.hsplit(wanted.D, [-nodes])
    known = np.hstack([wanted.C, of_markets, np.eye(nodes)])
    orders = solve_triangular(-of_orders, known, lower=True, unit_diagonal=True)
    whole = np.block([[opened.A, opened.B], [opened.C, opened.D]])
    by_orders = whole[:, -nodes:] @ orders
    whole[:, -nodes:] = 0
    whole += by_orders
    (A, B), (C, D) = (np.hsplit(part, [states]) for part in np.vsplit(whole, [states]))
    return Matrices(A, B, C, D)
