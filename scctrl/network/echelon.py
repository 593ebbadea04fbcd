"""One stock point as a python-control system."""

from dataclasses import replace
from functools import partial
from typing import Any

import control as ct
import numpy as np

from scctrl.base.errors import ParameterError
from scctrl.demand.markets import Markets, one_market
from scctrl.demand.models import DemandModel
from scctrl.linear.control_bridge import label, to_control
from scctrl.linear.equations import Equations
from scctrl.linear.matrices import Matrices
from scctrl.linear.polynomials import of_equal_length
from scctrl.linear.reduction import minimal, well_conditioned
from scctrl.linear.threads import single_threaded
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.node import Node
from scctrl.network.plant import Plant
from scctrl.network.transfer import closed_loop
from scctrl.policies.rule import OUTLOOK, SIGNALS, Policy


class Echelon(ct.StateSpace):
    """A policy closed around its stock and pipeline: a discrete system from demand to order.

    Parameters
    ----------
    policy : Policy
        How it orders.
    lead_time : int
        An order placed at the end of period t serves demand in t + lead_time + 1.
        PP1 and PP2 take none.
    name : str, optional
        For signals, tables and warnings.
    demand : IID or ARMA, optional
        The demand it faces alone, and that an MMSE forecast is built for. IID by default.
    **options
        The further keywords of `Network.add`, such as `order_delay` and `capacity`.

    Examples
    --------
    >>> import control as ct
    >>> from scctrl import APIOBPCS
    >>> shop = Echelon(APIOBPCS(Ta=8, Ti=4), lead_time=3, name="shop")
    >>> sorted(ct.poles(shop).real.round(3).tolist())
    [0.75, 0.889]
    """

    def __init__(
        self,
        policy: Policy,
        lead_time: int | None = None,
        name: str | None = None,
        *,
        demand: DemandModel | None = None,
        **options: Any,
    ) -> None:
        if name is not None and not isinstance(name, str):
            raise ParameterError(f"name must be text; got {name!r}.")
        if "serves" in options:
            raise ParameterError("An Echelon takes no serves; use chain or Network.add.")
        self._options = options
        self._node = Node.checked("", policy, lead_time, **options)
        self._demand = one_market("demand", demand)
        alone = replace(self._node, name="echelon_1", serves={"market": 1.0})
        compiled = CompiledNetwork.of(Markets({"market": self._demand}), {alone.name: alone})
        self._loop = compiled.loops[alone.name]
        self._node = replace(self._node, name=name or "")
        matrices = [np.array(part) for part in _tidy(self._loop.order).as_tuple()]
        signals = {"inputs": ["demand"], "outputs": ["order"]}
        super().__init__(*matrices, dt=1, name=label(name) if name else None, **signals)

    def __reduce__(self) -> tuple[Any, ...]:
        # StateSpace holds lambdas, which do not pickle. Keep any names changed since.
        build = partial(Echelon, demand=self.demand, **self._options)
        names = {key: getattr(self, key) for key in ("name", "input_index", "output_index")}
        return build, (self.policy, self.lead_time, self._node.name or None), names

    def copy(self, name: str | None = None, use_prefix_suffix: bool = True) -> "Echelon":
        """A copy. A new name is also its name in a chain."""
        copy = super().copy(name and label(name), use_prefix_suffix)
        copy._node = replace(self._node, name=name or self._node.name)
        return copy

    @property
    def policy(self) -> Policy:
        """The replenishment policy."""
        return self._node.policy

    @property
    def lead_time(self) -> int:
        """The lead time, in periods."""
        return self._node.lead_time

    @property
    def demand(self) -> DemandModel:
        """The demand model that it faces alone."""
        return self._demand

    @property
    def inventory(self) -> Any:
        """The system from demand to closing inventory."""
        return self._part("inventory", _tidy(self._loop.inventory), ["demand"], ["inventory"])

    @property
    def controller(self) -> Any:
        """The policy: from demand, inventory, wip and last_order to order."""
        A, B, C, D = self._loop.law.as_tuple()
        law = Matrices(A, B[:, :OUTLOOK], C, D[:, :OUTLOOK])
        return self._part("controller", law, SIGNALS, ["order"])

    @property
    def plant(self) -> Any:
        """Stock and pipeline: from order and demand to inventory, wip and last_order.

        The states are the opening inventory position and the latest orders, newest first.
        """
        equations = Equations(2)
        order, demand = equations.inputs
        plant = Plant(equations, self.lead_time, demand)
        plant.place(order)
        system = equations.matrices(plant.signals)
        states = ["position", *(f"order_{age}" for age in range(1, len(system)))]
        return self._part("plant", system, ["order", "demand"], SIGNALS[1:], states=states)

    @property
    def loop(self) -> Any:
        """The open loop, cut at the order. `ct.feedback(loop, 1)` has the feedback poles."""
        return self._part("loop", self._loop.open_loop(), ["order"], ["feedback"])

    def to_tf(self, *args: Any, **kwargs: Any) -> Any:
        """The transfer function. Compose echelons before converting, never after."""
        controller = replace(self._loop.controller, matrices=self._loop.law)
        bottom, top, *_ = closed_loop(controller, self.lead_time)
        numerator, denominator = (part[:, 0] for part in of_equal_length(top, bottom))
        names = {"inputs": self.input_labels, "outputs": self.output_labels, **kwargs}
        return ct.tf(numerator, denominator, 1, *args, **names)

    def plot(self, ax: Any = None) -> Any:
        """Draw the block diagram. Returns the axes."""
        from scctrl.report.block_diagram import plot_block_diagram

        return plot_block_diagram(self._node, ax=ax)

    def _part(self, part: str, system: Matrices, *signals: list[str], **names: Any) -> Any:
        inputs, outputs = signals
        return to_control(system, inputs, outputs, name=f"{self.name}_{part}", **names)


@single_threaded
def _tidy(system: Matrices) -> Matrices:
    if not system.stable:  # keep every pole, so that nothing hides one
        return system
    system = well_conditioned(minimal(system))
    if len(system):
        return system
    # `ct.norm` raises on a static gain, so that gets one idle state.
    return Matrices(np.zeros((1, 1)), np.ones((1, 1)), np.zeros((1, 1)), system.D)
