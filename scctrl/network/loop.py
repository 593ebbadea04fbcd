"""A controller closed around its plant."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from scctrl.base.checks import Array
from scctrl.linear.equations import Equations
from scctrl.linear.matrices import Complex, Matrices
from scctrl.linear.reduction import has_pole_beyond_integrators, without_hidden_integrators
from scctrl.linear.signal import Signal
from scctrl.network.plant import Plant
from scctrl.policies.controller import Controller
from scctrl.policies.rule import DEMAND, INVENTORY, LAST_ORDER, OUTLOOK, WIP

# Stands in for frequency 0, where the formulas below are 0 / 0 but have a limit.
_NEARLY_ZERO = 1e-100
_ORDER, _CLOSING_STOCK = range(2)  # the outputs of the closed loop
_POSITION, _OTHER_STATES = slice(0, 1), slice(1, None)  # the plant puts the position first


class _Terms(NamedTuple):
    """Frequency responses from which the loop is put together."""

    law: Complex  # a row for each input of the controller
    difference: Complex  # 1 - 1/z
    arrival: Complex  # from an order to its receipt
    inner: Complex  # 1 less the feedback through wip and the last order


class Loop:
    """The closed loop of one node. Its inputs are the demand and the shared forecast, if any."""

    def __init__(self, controller: Controller) -> None:
        self.controller = controller
        self.lead_time = controller.lead_time
        self.shared = controller.reads_outlook
        self.law = controller.matrices.output(0).pruned()

    @staticmethod
    def of(controller: Controller) -> Loop:
        """One loop serves all the controllers that have the same equations."""
        return _cached_loop(_ByEquations(controller.fingerprint, controller))

    @cached_property
    def system(self) -> Matrices:
        """Outputs: order and closing inventory."""
        closed = self._closed
        if not _reads_position(closed):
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

    @cached_property
    def restores_stock(self) -> bool:
        """Whether stock returns to its level after a loss that is not demand."""
        reads_stock = self.law.B[:, INVENTORY].any() or self.law.D[0, INVENTORY]
        if not (self.stable and reads_stock):
            return False
        closed = self._closed.output(_CLOSING_STOCK)
        after_a_loss = Matrices(closed.A, _loss_input(closed), closed.C, np.zeros((1, 1)))
        return without_hidden_integrators(after_a_loss.pruned()).stable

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

    def from_below(self, follows_market: bool, counts_echelon: bool) -> Matrices:
        """From the stock below the node to its order and closing inventory.

        That stock grows by the customers' orders less the market's demand. So the market's
        demand is the node's own less that growth, and both signals add to the plain loop.
        """
        equations = Equations(1)
        below, earlier = equations.history(equations.inputs[0], 1)
        plant = Plant(equations, self.lead_time, Signal())
        demand = (earlier - below) * float(follows_market)
        stock = plant.inventory + below * float(counts_echelon)
        (order,) = equations.run(self.law, [demand, stock, plant.wip, plant.last_order, Signal()])
        plant.place(order)
        closing = plant.inventory + order if self.controller.same_period else plant.inventory
        outputs = [order, closing if self.inventory_bounded else Signal()]
        return without_hidden_integrators(equations.matrices(outputs).pruned())

    def open_response(self, omega: Array) -> Complex:
        """The response of `open_loop`."""
        law, difference, arrival, inner = self._terms(omega)
        return inner - 1 - law[INVENTORY] * arrival / difference

    def open_loop(self) -> Matrices:
        """The loop cut at the order, with the sign for negative feedback."""
        equations = Equations(1)
        plant = Plant(equations, self.lead_time, Signal())
        plant.place(equations.inputs[0])
        (order,) = equations.run(self.law, [Signal(), *plant.signals, Signal()])
        return equations.matrices([-order]).pruned()

    def _response_in_closed_form(self, omega: Array) -> Complex:
        """Costs the same at any lead time, but loses its digits where poles cancel."""
        law, difference, arrival, inner = self._terms(omega)
        denominator = difference * inner - law[INVENTORY] * arrival
        order = [difference * law[DEMAND] - law[INVENTORY]]
        inventory = [arrival * law[DEMAND] - inner]
        if self.shared:
            order.append(difference * law[OUTLOOK])
            inventory.append(arrival * law[OUTLOOK])
        result = np.array([order, inventory]) / denominator
        if self.controller.same_period:
            result[_CLOSING_STOCK] += result[_ORDER]
        return result

    def _terms(self, omega: Array) -> _Terms:
        omega = np.maximum(omega, _NEARLY_ZERO)
        law = self.law.response(omega)[0]
        difference = -np.expm1(-1j * omega)  # accurate at low frequencies
        passed = -np.expm1(-1j * self.lead_time * omega)
        lag = 1 - difference
        inner = 1 - lag * (law[WIP] * passed / difference + law[LAST_ORDER])
        return _Terms(law, difference, lag * (1 - passed), inner)

    @cached_property
    def _closed(self) -> Matrices:
        equations = Equations(1 + self.shared)
        demand = equations.inputs[0]
        outlook = equations.inputs[1] if self.shared else Signal()
        plant = Plant(equations, self.lead_time, demand)
        (order,) = equations.run(self.law, [demand, *plant.signals, outlook])
        plant.place(order)
        closing = plant.inventory + order if self.controller.same_period else plant.inventory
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
        B, D = np.hstack([closed.B, _loss_input(closed)]), np.pad(closed.D, [(0, 0), (0, 1)])
        return Matrices(closed.A, B, closed.C, D).pruned().inputs(1 + self.shared)


@dataclass(frozen=True)
class _ByEquations:
    fingerprint: Hashable
    controller: Controller = field(compare=False)


@lru_cache(maxsize=256)
def _cached_loop(key: _ByEquations) -> Loop:
    return Loop(key.controller)


def _loss_input(closed: Matrices) -> Array:
    return np.eye(len(closed))[:, _POSITION]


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
