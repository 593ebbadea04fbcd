"""A controller closed around its plant."""

from __future__ import annotations

from functools import cached_property, lru_cache

import numpy as np

from scctrl.base.checks import Array
from scctrl.base.errors import ParameterError
from scctrl.linear.equations import Equations, Signal
from scctrl.linear.matrices import STABILITY_MARGIN, Complex, Matrices
from scctrl.linear.reduction import minimal
from scctrl.network.plant import Plant
from scctrl.policies.rule import DEMAND, INVENTORY, LAST_ORDER, OUTLOOK, WIP, Controller, Policy

# Stands in for frequency 0, where the formulas below are 0 / 0 but have a limit.
_NEARLY_ZERO = 1e-100


class Loop:
    """The closed loop of one node. Its inputs are the demand and the shared forecast, if any."""

    def __init__(self, controller: Controller) -> None:
        if controller.matrices.A.ndim > 2:
            raise ParameterError("A node's policy takes single numbers; use sweep for arrays.")
        self.controller = controller
        self.lead_time = controller.lead_time
        self.shared = controller.outlook_weights is not None
        self.law = controller.matrices.output(0).pruned()

    @staticmethod
    def of(policy: Policy, lead_time: int, demand_model: Matrices | None = None) -> Loop:
        if demand_model is None and _hashable(policy):
            return _cached_loop(policy, lead_time)
        return Loop(Controller.of(policy, lead_time, demand_model))

    @cached_property
    def system(self) -> Matrices:
        """Outputs: order and closing inventory."""
        closed = self._closed
        if closed.A[1:, 0].any() or closed.C[0, 0]:
            return closed.pruned()
        # Nothing reads the position. If orders match demand in the long run, the position is a
        # function of the other states, and its integrator goes.
        rest = Matrices(closed.A[1:, 1:], closed.B[1:], closed.A[:1, 1:], closed.B[:1])
        if not rest.stable:
            return closed.pruned()
        weights = np.linalg.solve(rest.A.T - np.eye(len(rest)), rest.C.T).T
        if np.abs(rest.D - weights @ rest.B).max() > 1e-9:
            return closed.pruned()
        C = closed.C[:, 1:] + closed.C[:, :1] @ weights
        return Matrices(rest.A, rest.B, C, closed.D).pruned()

    @cached_property
    def order(self) -> Matrices:
        return _without_hidden_integrators(self._closed.output(0).pruned())

    @cached_property
    def inventory(self) -> Matrices:
        return _without_hidden_integrators(self.system.output(1).pruned())

    @property
    def stable(self) -> bool:
        return self.order.stable

    @cached_property
    def restores_stock(self) -> bool:
        """Whether stock returns to its level after a loss that is not demand."""
        closed = self._closed
        if not (self.law.B[:, INVENTORY].any() or self.law.D[0, INVENTORY]):
            return False
        loss = np.hstack([closed.B, np.eye(len(closed), 1)])
        return Matrices(closed.A, loss, closed.C[:1], np.zeros((1, len(loss.T)))).pruned().stable

    @cached_property
    def inventory_bounded(self) -> bool:
        # A stable loop that reads its stock directly holds it; this spares a second eigenproblem.
        direct = self.law.D[0, INVENTORY] != 0 and not self.law.B[:, INVENTORY].any()
        return self.stable and bool(direct or self.inventory.stable)

    @property
    def inventory_offset(self) -> float:
        """Where stock settles after demand rises by one unit for good."""
        return float(self.inventory.dc_gain()[0, 0]) if self.inventory_bounded else np.nan

    def response(self, omega: Array) -> Complex:
        """Shape (order and inventory, inputs, frequencies). Costs the same at any lead time."""
        law, difference, arrival, inner = self._terms(omega)
        denominator = difference * inner - law[INVENTORY] * arrival
        order = [difference * law[DEMAND] - law[INVENTORY]]
        inventory = [arrival * law[DEMAND] - inner]
        if self.shared:
            order.append(difference * law[OUTLOOK])
            inventory.append(arrival * law[OUTLOOK])
        result = np.array([order, inventory]) / denominator
        if self.controller.same_period:
            result[1] += result[0]
        return result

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

    def _terms(self, omega: Array) -> tuple[Complex, Complex, Complex, Complex]:
        omega = np.maximum(omega, _NEARLY_ZERO)
        law = self.law.response(omega)[0]
        difference = -np.expm1(-1j * omega)  # 1 - 1/z, accurate at low frequencies
        passed = -np.expm1(-1j * self.lead_time * omega)
        lag = 1 - difference
        inner = 1 - lag * (law[WIP] * passed / difference + law[LAST_ORDER])
        return law, difference, lag * (1 - passed), inner

    @cached_property
    def _closed(self) -> Matrices:
        equations = Equations(1 + self.shared)
        demand, outlook = [*equations.inputs, Signal()][:2]
        plant = Plant(equations, self.lead_time, demand)
        (order,) = equations.run(self.law, [demand, *plant.signals, outlook])
        plant.place(order)
        closing = plant.inventory + order if self.controller.same_period else plant.inventory
        return equations.matrices([order, closing])


@lru_cache(maxsize=256)
def _cached_loop(policy: Policy, lead_time: int) -> Loop:
    return Loop(Controller.of(policy, lead_time))


def _hashable(policy: Policy) -> bool:
    """Only a frozen dataclass of numbers can be trusted not to change under the cache."""
    try:
        hash(policy)
    except TypeError:
        return False
    return type(policy).__hash__ is not object.__hash__


def _without_hidden_integrators(system: Matrices) -> Matrices:
    """Cancel poles at z = 1 that the output never shows. Other hidden poles stay unstable."""
    if system.stable:
        return system
    doubtful = system.poles[np.abs(system.poles) >= 1 - STABILITY_MARGIN]
    if np.abs(doubtful - 1).max() > 1e-6:
        return system
    reduced = minimal(system)
    return reduced if reduced.stable else system
