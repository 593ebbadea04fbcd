"""Users' own controllers, which the runner calls between the kernel's steps."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from scctrl.base.checks import Array
from scctrl.base.errors import ModelError
from scctrl.policies.linear_policy import signal_columns
from scctrl.policies.nonlinear_policy import NonlinearPolicy
from scctrl.simulation import layout as at
from scctrl.simulation.program import Program


@dataclass(frozen=True, eq=False)
class OwnController:
    """It decides just before `task` of the schedule. Registers plus `offsets` are its inputs."""

    name: str
    system: Any
    task: int
    inputs: list[int]
    offsets: Array
    output: int
    flow: float

    def decide(self, t: int, registers: Array, states: Array) -> Array:
        """What each path wants to order, as a deviation. Steps `states`, a row for each path."""
        signals = registers[self.inputs, : len(states)].T + self.offsets
        return (
            np.array([self._step(t, x, u) for x, u in zip(states, signals, strict=True)])
            - self.flow
        )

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
    for task, (action, n) in enumerate(program.tables.schedule.tolist()):
        node = nodes[n]
        name, policy = node.name, node.policy
        if (
            action != at.PLACE
            or not isinstance(policy, NonlinearPolicy)
            or name in program.replayed
        ):
            continue
        flow, columns = program.flow[name], signal_columns(policy.system.input_labels)
        stock = program.stock[name] + program.stock_below[name] * (node.stock_signal == "echelon")
        seen = program.market_flow if node.demand_signal == "market" else program.demand_flow
        rest = np.array(
            [seen[name], stock, flow * program.compiled.loops[name].plant.lead_time, flow]
        )
        inputs = [program.controller_inputs(name)[column] for column in columns]
        output = int(program.tables.whole[n, at.BASE]) + at.WANTED
        result.append(OwnController(name, policy.system, task, inputs, rest[columns], output, flow))
    return result
