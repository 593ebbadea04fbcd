"""A controller closed around its plant."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from scctrl.base.checks import Array
from scctrl.linear.equations import Equations
from scctrl.linear.matrices import Complex, Matrices
from scctrl.linear.reduction import has_pole_beyond_integrators, minimal, without_hidden_integrators
from scctrl.linear.signal import Signal, combine
from scctrl.network.plant import NEARLY_ZERO, Plant, Responses, Store
from scctrl.policies.controller import Controller
from scctrl.policies.rule import DEMAND, INVENTORY, LAST_ORDER, OUTLOOK, WIP

_ORDER, _CLOSING_STOCK = range(2)  # the outputs of the closed loop
_POSITION, _OTHER_STATES = slice(0, 1), slice(1, None)  # the plant puts the position first
_NOTHING = Signal()


class Period(NamedTuple):
    order: Signal
    closing_stock: Signal
    store: Store


def run_period(
    equations: Equations,
    law: Matrices,
    plant: Plant,
    demand: Signal,
    *,
    followed: Signal | None = None,
    stock_below: Signal = _NOTHING,
    outlook: Signal = _NOTHING,
    reviews: Array | None = None,
    no_order: Signal = _NOTHING,
    draws: Sequence[Signal] = (),
) -> Period:
    """Add one period of a node to a set of equations.

    The rule may see `followed` in place of the demand, and count `stock_below` with its own.
    `reviews` is 1 or 0 for each of several kinds of period, which become a leading axis. Where it
    is 0 the rule still keeps its states, but the order is `no_order`.
    """
    store = Store(equations, plant, demand)
    followed = demand if followed is None else followed
    wanted = wanted_order(equations, law, store, followed, stock_below, outlook)
    order = wanted if reviews is None else combine([(reviews, wanted), (1 - reviews, no_order)])
    return Period(order, store.place(order, draws), store)


def wanted_order(
    equations: Equations,
    law: Matrices,
    store: Store,
    demand: Signal,
    stock_below: Signal,
    outlook: Signal,
) -> Signal:
    seen = [demand, store.inventory + stock_below, store.wip, store.last_order, outlook]
    return equations.run(law, seen)[0]


class _Terms(NamedTuple):
    """Frequency responses from which the loop is put together."""

    law: Complex  # a row for each input of the controller
    plant: Responses
    inner: Complex  # 1 less the feedback through wip and the last order


class Loop:
    """The closed loop of one node, as if it reviewed in every period and drew no lead time.

    Its inputs are the demand and the shared forecast, if any.
    """

    def __init__(self, controller: Controller, plant: Plant) -> None:
        self.controller, self.plant = controller, plant
        self.shared = controller.reads_outlook
        self.law = controller.matrices.output(0).pruned()

    @staticmethod
    def of(controller: Controller, plant: Plant) -> Loop:
        """One loop serves all the controllers that have the same equations."""
        return _cached_loop(_ByEquations(controller.fingerprint, controller), plant)

    @property
    def memory(self) -> int:
        """The periods that it holds, which bound how fast its responses ripple."""
        return self.plant.memory + len(self.law)

    @cached_property
    def poles(self) -> Complex:
        """From demand to order."""
        return (minimal(self.order) if self.stable else self.order).poles

    @property
    def all_poles(self) -> Complex:
        """Closed and open: near these its responses change fast."""
        return np.concatenate([self.order.poles, self.law.poles, self.plant.poles])

    @property
    def radius(self) -> float:
        return self.order.radius

    @cached_property
    def system(self) -> Matrices:
        """Outputs: order and closing inventory."""
        closed = self._closed
        if not (self.plant.decay or _reads_position(closed)):
            closed = _without_position(closed)
        return without_hidden_integrators(closed.pruned())

    @cached_property
    def order(self) -> Matrices:
        return without_hidden_integrators(self._order_with_integrators)

    @cached_property
    def inventory(self) -> Matrices:
        if has_pole_beyond_integrators(self.order):
            return self._exposed(_CLOSING_STOCK)
        return without_hidden_integrators(self.system.output(_CLOSING_STOCK).pruned())

    @property
    def stable(self) -> bool:
        return self.order.stable

    @property
    def instability(self) -> str:
        """For a warning."""
        return f"unstable, with a pole of modulus {self.radius:.4g}"

    @cached_property
    def restores_stock(self) -> bool:
        """Whether stock returns to its level after a loss that is not demand."""
        reads_stock = self.law.B[:, INVENTORY].any() or self.law.D[0, INVENTORY]
        if not (self.stable and (reads_stock or self.plant.decay)):
            return False
        return makes_up_a_loss(self._closed.output(_CLOSING_STOCK))

    @cached_property
    def inventory_bounded(self) -> bool:
        # Orders that are bounded, and are the stock times a gain plus bounded terms, prove it.
        # That spares a second eigenproblem.
        proportional = self.law.D[0, INVENTORY] != 0 and not self.law.B[:, INVENTORY].any()
        return self.stable and bool((proportional and self.law.stable) or self.inventory.stable)

    @property
    def inventory_offset(self) -> float:
        """Where stock settles after demand rises by one unit for good."""
        return float(self.inventory.dc_gain()[0, 0]) if self.inventory_bounded else np.nan

    def response(self, omega: Array) -> Complex:
        """Shape (order and inventory, inputs, frequencies), for a stable loop."""
        poles_cancel = not self.law.stable or self.order is not self._order_with_integrators
        if not poles_cancel:
            return self._response_in_closed_form(omega)
        order = self.order.response(omega)
        inventory = self.inventory.response(omega) if self.inventory_bounded else 0 * order
        return np.concatenate([order, inventory])

    def from_below(self, follows_market: bool, counts_echelon: bool, conserved: bool) -> Matrices:
        """What the two signals add to the plain loop's order and closing inventory.

        The first input is the stock below the node. Where goods are `conserved` there, that grows
        by the node's demand less the market's. Reading the market's demand from this growth lets
        a stock that nothing steers cancel exactly. Elsewhere the market's demand less the node's
        is a second input.
        """
        has_own_input = follows_market and not conserved
        equations = Equations(1 + has_own_input)
        below, earlier = equations.history(equations.inputs[0], 1)
        surplus = equations.inputs[1] if has_own_input else earlier - below
        order, closing, _ = run_period(
            equations,
            self.law,
            self.plant,
            _NOTHING,
            followed=surplus * float(follows_market),
            stock_below=below * float(counts_echelon),
        )
        outputs = [order, closing if self.inventory_bounded else _NOTHING]
        return without_hidden_integrators(equations.matrices(outputs).pruned())

    def open_response(self, omega: Array) -> Complex:
        """The response of `open_loop`."""
        law, plant, inner = self._terms(omega)
        return inner - 1 - law[INVENTORY] * plant.arrival / plant.store

    def open_loop(self) -> Matrices:
        """The loop cut at the order, with the sign for negative feedback."""
        equations = Equations(1)
        store = Store(equations, self.plant, _NOTHING)
        store.place(equations.inputs[0])
        (order,) = equations.run(self.law, [_NOTHING, *store.signals, _NOTHING])
        return equations.matrices([-order]).pruned()

    def _response_in_closed_form(self, omega: Array) -> Complex:
        """Costs the same at any lead time, but loses its digits where poles cancel."""
        law, plant, inner = self._terms(omega)
        denominator = plant.store * inner - law[INVENTORY] * plant.arrival
        order = [plant.store * law[DEMAND] - law[INVENTORY] * plant.outflow]
        inventory = [plant.arrival * law[DEMAND] - inner * plant.outflow]
        if self.shared:
            order.append(plant.store * law[OUTLOOK])
            inventory.append(plant.arrival * law[OUTLOOK])
        result = np.array([order, inventory]) / denominator
        if self.plant.same_period:
            result[_CLOSING_STOCK] += self.plant.yield_rate * result[_ORDER]
        return result

    def _terms(self, omega: Array) -> _Terms:
        omega = np.maximum(omega, NEARLY_ZERO)
        law, plant = self.law.response(omega)[0], self.plant.responses(omega)
        return _Terms(law, plant, 1 - law[WIP] * plant.wip - law[LAST_ORDER] * plant.last_order)

    @cached_property
    def _closed(self) -> Matrices:
        equations = Equations(1 + self.shared)
        demand = equations.inputs[0]
        outlook = equations.inputs[1] if self.shared else _NOTHING
        order, closing, _ = run_period(equations, self.law, self.plant, demand, outlook=outlook)
        return equations.matrices([order, closing])

    @cached_property
    def _order_with_integrators(self) -> Matrices:
        # A mode that demand happens to miss still diverges after the least loss of stock.
        exposed = self._exposed(_ORDER)
        if self._demand_moves_position or has_pole_beyond_integrators(exposed):
            return exposed
        return exposed.pruned()

    @property
    def _demand_moves_position(self) -> bool:
        """Then it reaches every state that a loss of stock does."""
        return bool(self._closed.B[_POSITION].any())

    def _exposed(self, output: int) -> Matrices:
        """One output, with every state that demand or a loss of stock can move."""
        closed = self._closed.output(output)
        if self._demand_moves_position:
            return closed.pruned()
        B, D = np.hstack([closed.B, loss_input(closed)]), np.pad(closed.D, [(0, 0), (0, 1)])
        return Matrices(closed.A, B, closed.C, D).pruned().inputs(1 + self.shared)


@dataclass(frozen=True)
class _ByEquations:
    fingerprint: Hashable
    controller: Controller = field(compare=False)


@lru_cache(maxsize=256)
def _cached_loop(key: _ByEquations, plant: Plant) -> Loop:
    return Loop(key.controller, plant)


def loss_input(closed: Matrices) -> Array:
    """The column by which a loss of stock would enter."""
    return np.eye(len(closed))[:, _POSITION]


def makes_up_a_loss(stock: Matrices) -> bool:
    """Whether a loss dies out, in a closed loop whose output is its stock."""
    return dies_out(fed_by(stock, loss_input(stock)))


def dies_out(system: Matrices) -> bool:
    return without_hidden_integrators(system.pruned()).stable


def fed_by(system: Matrices, B: Array) -> Matrices:
    """With other inputs, which reach the outputs only through the states."""
    return Matrices(system.A, B, system.C, np.zeros((len(system.C), B.shape[1])))


def _reads_position(closed: Matrices) -> bool:
    return bool(closed.A[_OTHER_STATES, _POSITION].any() or closed.C[_ORDER, _POSITION].any())


def _without_position(closed: Matrices) -> Matrices:
    """If orders match demand in the long run, the position is a function of the other states."""
    position_change = Matrices(
        closed.A[_OTHER_STATES, _OTHER_STATES],
        closed.B[_OTHER_STATES],
        closed.A[_POSITION, _OTHER_STATES],
        closed.B[_POSITION],
    )
    if not position_change.stable:
        return closed
    A, B, C, D = position_change.as_tuple()
    weights = np.linalg.solve(A.T - np.eye(len(A)), C.T).T
    orders_match_demand = np.abs(D - weights @ B).max() <= 1e-9
    if not orders_match_demand:
        return closed
    return Matrices(A, B, closed.C[:, _OTHER_STATES] + closed.C[:, _POSITION] @ weights, closed.D)
