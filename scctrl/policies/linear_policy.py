"""A user's own python-control system as a policy."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from scctrl.base.errors import ParameterError, suggest
from scctrl.linear.control_bridge import from_control, to_control
from scctrl.linear.equations import Signal
from scctrl.linear.matrices import Matrices
from scctrl.policies.rule import SIGNALS, Policy, Rule


@dataclass(frozen=True, init=False, repr=False)
class LinearPolicy(Policy):
    """Order what a linear controller says.

    Parameters
    ----------
    controller : StateSpace or TransferFunction
        A discrete system with one output, the order. Its inputs are any of "demand",
        "inventory", "wip" and "last_order", by name; four unnamed inputs are taken in that
        order. All signals are deviations from equilibrium.

    Examples
    --------
    >>> import control as ct
    >>> from scctrl import Echelon, bullwhip
    >>> gains = ct.ss([], [], [], [[-0.5, -0.5]], dt=1, inputs=["inventory", "wip"])
    >>> round(bullwhip(Echelon(LinearPolicy(gains), lead_time=2)), 4)
    0.3333
    """

    # [[A, B], [C, D]] as tuples, so that the policy compares, hashes and pickles.
    _table: tuple[tuple[float, ...], ...]

    def __init__(self, controller: Any) -> None:
        system = from_control("controller", controller)
        if len(system) and controller.dt != 1:
            raise ParameterError(f"controller must step once a period, dt=1; got {controller.dt}.")
        wiring = np.eye(len(SIGNALS))[_columns(controller.input_labels)]
        table = np.block([[system.A, system.B @ wiring], [system.C, system.D @ wiring]])
        object.__setattr__(self, "_table", tuple(map(tuple, table.tolist())))

    def __repr__(self) -> str:
        return f"LinearPolicy({len(self._table) - 1} states)"

    @property
    def controller(self) -> Any:
        """The controller, with all four inputs."""
        return to_control(self._matrices(), SIGNALS, ["order"])

    def order(self, rule: Rule) -> Signal:
        return rule.run(self._matrices(), rule.inputs[: len(SIGNALS)])[0]

    def _matrices(self) -> Matrices:
        table, n = np.array(self._table), len(self._table) - 1
        return Matrices(table[:n, :n], table[:n, n:], table[n:, :n], table[n:, n:])


def _columns(labels: list[str]) -> list[int]:
    if labels == [f"u[{i}]" for i in range(len(SIGNALS))]:
        return list(range(len(SIGNALS)))
    for name in labels:
        if name not in SIGNALS:
            raise ParameterError(
                f"controller inputs must be named from {', '.join(SIGNALS)}; "
                f'got "{name}".{suggest(name, SIGNALS)}'
            )
    return [SIGNALS.index(name) for name in labels]
