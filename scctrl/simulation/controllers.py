"""Users' own controllers, which the runner calls between the kernel's steps."""

from dataclasses import dataclass

import control as ct
import numpy as np

from scctrl.base.checks import Array
from scctrl.base.errors import ModelError
from scctrl.base.wording import listed
from scctrl.network.central_controller import CentralController
from scctrl.network.node import Node
from scctrl.policies.linear_policy import signal_columns
from scctrl.policies.nonlinear_policy import NonlinearPolicy
from scctrl.simulation.layout import Action, Place
from scctrl.simulation.program import Program


@dataclass(frozen=True, eq=False)
class OwnController:
    """It decides just before `task` of the schedule.

    Registers plus `offsets` are its inputs. Its outputs, less `steady_orders`, go to `outputs`.
    """

    name: str  # as a message begins
    system: ct.NonlinearIOSystem
    task: int
    inputs: list[Place]
    offsets: Array
    outputs: list[int]
    steady_orders: Array

    def decide(self, t: int, signals: Array, states: Array) -> Array:
        """What each path wants to order, as deviations. Steps `states`, a row for each path."""
        orders = [self._step(t, x, u) for x, u in zip(states, signals, strict=True)]
        return np.array(orders) - self.steady_orders

    def _step(self, t: int, state: Array, signals: Array) -> Array:
        where = f"{self.name}, in period {t + 1},"
        try:
            orders = np.asarray(self.system.output(t, state.copy(), signals.copy()), float)
            if len(state):
                state[:] = self.system.dynamics(t, state.copy(), signals)
        except Exception as error:
            raise ModelError(f"{where} raised {type(error).__name__}: {error}") from error
        if orders.size != len(self.outputs) or not np.isfinite(orders).all():
            shown = "NaN" if np.isnan(orders).any() else orders.squeeze().tolist()
            raise ModelError(f"{where} must give {self._expected}; got {shown}.")
        if np.isnan(state).any():
            raise ModelError(f"{where} gave a state that holds NaN.")
        return orders.ravel()

    @property
    def _expected(self) -> str:
        if len(self.outputs) == 1:
            return "one finite order"
        return f"{len(self.outputs)} finite orders: {listed(list(self.system.output_labels), 12)}"


def own_controllers(program: Program) -> list[OwnController]:
    """In the order of the schedule."""
    nodes, central, result = list(program.compiled.nodes.values()), program.central, []
    overruled = {*program.controlled, *program.replayed}
    own_rules = {n.name for n in nodes if isinstance(n.policy, NonlinearPolicy)} - overruled
    if not own_rules and (central is None or central.law is not None):
        return []
    for k, task in enumerate(program.tables.schedule):
        node = nodes[task.node]
        if task.action == Action.CENTRAL and central and central.law is None:
            result.append(_of_network(program, central, k + 1))  # the task gathers its inputs
        elif task.action == Action.PLACE and node.name in own_rules:
            result.append(_of_node(program, node, k))
    return result


def _of_node(program: Program, node: Node, task: int) -> OwnController:
    """It works in real units."""
    assert isinstance(node.policy, NonlinearPolicy)
    system, row = node.policy.system, program.rows[node.name]
    all_seen = program.seen_by_rule(node, row.own, row.route)
    seen = [all_seen[column] for column in signal_columns(system.input_labels)]
    inputs = [signal.place for signal in seen], np.array([signal.offset for signal in seen])
    outputs = [row.own.wanted], np.array([row.steady.order])
    return OwnController(f'The controller of "{node.name}"', system, task, *inputs, *outputs)


def _of_network(program: Program, central: CentralController, task: int) -> OwnController:
    """It works in deviations."""
    inputs = program.central_inputs, np.zeros(len(central.inputs))
    outputs = [program.rows[name].own.wanted for name in central.nodes], np.zeros(1)
    return OwnController("The central controller", central.system, task, *inputs, *outputs)
