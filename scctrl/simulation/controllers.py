"""Users' own controllers, which the runner calls between the kernel's steps."""

from dataclasses import dataclass

import control as ct
import numpy as np

from scctrl.base.checks import Array
from scctrl.base.errors import ModelError
from scctrl.policies.linear_policy import signal_columns
from scctrl.policies.nonlinear_policy import NonlinearPolicy
from scctrl.simulation.layout import Action, Place
from scctrl.simulation.program import Program


@dataclass(frozen=True, eq=False)
class OwnController:
    """It decides just before `task` of the schedule. Registers plus `offsets` are its inputs."""

    name: str
    system: ct.NonlinearIOSystem
    task: int
    inputs: list[Place]
    offsets: Array
    output: int
    steady_order: float

    def decide(self, t: int, signals: Array, states: Array) -> Array:
        """What each path wants to order, as a deviation. Steps `states`, a row for each path."""
        orders = [self._step(t, x, u) for x, u in zip(states, signals, strict=True)]
        return np.array(orders) - self.steady_order

    def _step(self, t: int, state: Array, signals: Array) -> float:
        where = f'The controller of "{self.name}", in period {t + 1},'
        try:
            order = np.asarray(self.system.output(t, state.copy(), signals.copy()), float)
            if len(state):
                state[:] = self.system.dynamics(t, state.copy(), signals)
        except Exception as error:
            raise ModelError(f"{where} raised {type(error).__name__}: {error}") from error
        if order.size != 1 or not np.isfinite(order).all():
            shown = "NaN" if np.isnan(order).any() else order.squeeze().tolist()
            raise ModelError(f"{where} must give one finite order; got {shown}.")
        if np.isnan(state).any():
            raise ModelError(f"{where} gave a state that holds NaN.")
        return order.item()


def own_controllers(program: Program) -> list[OwnController]:
    """In the order of the schedule."""
    nodes, result = list(program.compiled.nodes.values()), []
    if not any(isinstance(node.policy, NonlinearPolicy) for node in nodes):
        return []
    for k, task in enumerate(program.tables.schedule):
        node = nodes[task.node]
        name, policy, row = node.name, node.policy, program.rows[node.name]
        decides = task.action == Action.PLACE and name not in program.replayed
        if decides and isinstance(policy, NonlinearPolicy):
            seen = program.seen_by_rule(node, row.own, row.route)
            columns = signal_columns(policy.system.input_labels)
            inputs = [seen[column].place for column in columns]
            offsets = np.array([seen[column].offset for column in columns])
            output = row.own.wanted, row.steady.order
            result.append(OwnController(name, policy.system, k, inputs, offsets, *output))
    return result
