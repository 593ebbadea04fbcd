"""A user's own python-control system as a policy."""

from dataclasses import dataclass

import control as ct
import numpy as np

from scctrl.base.errors import ParameterError, suggest
from scctrl.linear.control_bridge import from_control_by_period, to_control
from scctrl.linear.matrices import Matrices, Table
from scctrl.linear.signal import Signal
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

    _table: Table

    def __init__(self, controller: ct.StateSpace | ct.TransferFunction) -> None:
        A, B, C, D = from_control_by_period("controller", controller).as_tuple()
        wiring = np.eye(len(SIGNALS))[signal_columns(controller.input_labels)]
        object.__setattr__(self, "_table", Matrices(A, B @ wiring, C, D @ wiring).as_table())

    def __repr__(self) -> str:
        return f"LinearPolicy({len(self._table) - 1} states)"

    @property
    def controller(self) -> ct.StateSpace:
        """The controller, with all four inputs."""
        return to_control(Matrices.of_table(self._table), SIGNALS, ["order"])

    def order(self, rule: Rule) -> Signal:
        return rule.run(Matrices.of_table(self._table), rule.inputs[: len(SIGNALS)])[0]


def signal_columns(labels: list[str]) -> list[int]:
    """Which of the four signals each of a controller's inputs is."""
    if labels == [f"u[{i}]" for i in range(len(SIGNALS))]:
        return list(range(len(SIGNALS)))
    for name in labels:
        if name not in SIGNALS:
            raise ParameterError(
                f"controller inputs must be named from {', '.join(SIGNALS)}; "
                f'got "{name}".{suggest(name, SIGNALS)}'
            )
    return [SIGNALS.index(name) for name in labels]
