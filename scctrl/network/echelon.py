"""One stock point as a python-control system."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeGuard

import control as ct
import numpy as np

from scctrl.base.errors import ModelError, ParameterError
from scctrl.base.frozen import FrozenDict
from scctrl.demand.markets import Markets, one_market
from scctrl.demand.models import DemandModel
from scctrl.linear.control_bridge import label, to_control
from scctrl.linear.equations import Equations
from scctrl.linear.matrices import Matrices
from scctrl.linear.polynomials import of_equal_length
from scctrl.linear.reduction import minimal, well_conditioned
from scctrl.linear.threads import single_threaded
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.lead_times import LeadTime, in_words
from scctrl.network.loop import Loop
from scctrl.network.node import Node, simulated_only, varies_in_time
from scctrl.network.plant import Store
from scctrl.network.transfer import closed_loop
from scctrl.policies.rule import SIGNALS, Policy

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class _Design:
    """What an echelon was built from, and the matrices that it was given."""

    node: Node
    demand: DemandModel
    compiled: CompiledNetwork
    matrices: Matrices


class _NoMatrix:
    """What an echelon's A, B, C or D finds when it has none of its own."""

    def __get__(self, echelon: Echelon | None, owner: type) -> Any:
        if echelon is not None and "_design" in vars(echelon):
            echelon._design.compiled.exact()
        return []


class Echelon(ct.StateSpace):
    """A policy closed around its stock and pipeline: a discrete system from demand to order.

    Parameters
    ----------
    policy : Policy
        How it orders.
    lead_time : float, system or mapping
        An order placed at the end of period t serves demand in t + lead_time + 1. See
        `Network.add` for fractions, lags and chances. PP1 and PP2 take none.
    name : str, optional
        For signals, tables and warnings.
    demand : IID or ARMA, optional
        The demand it faces alone, and that an MMSE forecast is built for. IID by default.
    inputs, outputs : str, optional
        The names of its two signals, for `ct.interconnect`: "demand" and "order" by default.
    **options
        The further keywords of `Network.add`, such as `decay`, `order_delay` and `capacity`.

    Notes
    -----
    Once its matrices or its policy have been changed in place, it is a plain system: `bullwhip`
    and `stability` follow the matrices, and whatever needs the policy refuses it.

    With a review period or a random lead time it has no matrices, but goes into `chain`,
    `simulate`, `bullwhip`, `variances` and `stability`. With a nonlinear rule or disruptions, only
    into the first two.

    Examples
    --------
    >>> import control as ct
    >>> from scctrl import APIOBPCS
    >>> shop = Echelon(APIOBPCS(Ta=8, Ti=4), lead_time=3, name="shop")
    >>> sorted(ct.poles(shop).real.round(3).tolist())
    [0.75, 0.889]
    """

    A = B = C = D = _NoMatrix()

    def __init__(
        self,
        policy: Policy,
        lead_time: LeadTime | None = None,
        name: str | None = None,
        *,
        demand: DemandModel | None = None,
        inputs: str | Sequence[str] | None = None,
        outputs: str | Sequence[str] | None = None,
        **options: Any,
    ) -> None:
        if name is not None and not isinstance(name, str):
            raise ParameterError(f"name must be text; got {name!r}.")
        if "serves" in options:
            raise ParameterError("An Echelon takes no serves; use chain or Network.add.")
        node = Node.checked(name or "", policy, lead_time, **options)
        model = one_market("demand", demand)
        compiled = _alone(node, model)
        (loop,) = compiled.loops.values()
        # The stand-in has a state, since python-control reads no matrix of a system without one.
        matrices = _tidy(loop.order) if _is_one_system(node) else Matrices.delay(1)
        self._design = _Design(node, model, compiled, matrices)
        super().__init__(
            *(np.array(part) for part in self._design.matrices.as_tuple()),
            dt=1,
            name=label(name) if name else None,
            inputs=_signal_name("inputs", inputs, "demand"),
            outputs=_signal_name("outputs", outputs, "order"),
        )
        self.__setstate__({})

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if not self._has_matrices():  # so that python-control's own functions refuse it too
            for matrix in "ABCD":
                self.__dict__.pop(matrix, None)

    def __repr__(self) -> str:
        if self._has_matrices():
            return super().__repr__()
        return f"<Echelon {self.name}: {self.policy!r}, lead time {in_words(self.lead_time)}>"

    def __str__(self) -> str:
        return super().__str__() if self._has_matrices() else repr(self)

    def _repr_html_(self) -> str | None:
        return super()._repr_html_() if self._has_matrices() else None

    def _repr_markdown_(self) -> str | None:
        return self._repr_html_()

    def __reduce__(self) -> tuple[Any, ...]:
        # StateSpace holds lambdas, which do not pickle.
        state = {key: value for key, value in vars(self).items() if key not in ("updfcn", "outfcn")}
        return _blank, (type(self),), state

    def copy(self, name: str | None = None, use_prefix_suffix: bool = True) -> Echelon:
        """A copy. A new name is also its name in a chain."""
        copy = super().copy(name and label(name), use_prefix_suffix)
        if name:
            node = replace(copy._design.node, name=name)
            compiled = copy._design.compiled
            if compiled.is_current():  # else it must go on telling that the policy was changed
                compiled = _alone(node, copy.demand)
            copy._design = replace(copy._design, node=node, compiled=compiled)
        return copy

    @property
    def policy(self) -> Policy:
        """The replenishment policy."""
        return self._design.node.policy

    @property
    def lead_time(self) -> LeadTime:
        """The lead time: periods, chances, or a system."""
        return self._design.node.lead_time

    @property
    def demand(self) -> DemandModel:
        """The demand model that it faces alone."""
        return self._design.demand

    @property
    def inventory(self) -> ct.StateSpace:
        """The system from demand to closing inventory."""
        return self._part(
            "inventory", _tidy(self._loop.inventory), self.input_labels, ["inventory"]
        )

    @property
    def controller(self) -> ct.StateSpace:
        """The policy: from demand, inventory, wip and last_order to order."""
        return self._part("controller", self._loop.law.inputs(len(SIGNALS)), SIGNALS, ["order"])

    @property
    def plant(self) -> ct.StateSpace:
        """Stock and pipeline: from order and demand to inventory, wip and last_order.

        The states are the opening inventory position; the latest orders, newest first; those of
        a pipeline that spreads an order; and the latest demands, of which some will come back.
        """
        equations = Equations(2)
        order, demand = equations.inputs
        store = Store(equations, self._loop.plant, demand)
        store.place(order)
        system, states = equations.matrices(store.signals), self._loop.plant.state_names()
        return self._part("plant", system, ["order", "demand"], SIGNALS[1:], states=states)

    @property
    def loop(self) -> ct.StateSpace:
        """The open loop, cut at the order. `ct.feedback(loop, 1)` has the feedback poles."""
        return self._part("loop", self._loop.open_loop(), ["order"], ["feedback"])

    def to_tf(self, *args: Any, **kwargs: Any) -> ct.TransferFunction:
        """The transfer function. Compose echelons before converting, never after."""
        if self._is_edited():
            return super().to_tf(*args, **kwargs)
        bottom, top, *_ = closed_loop(self._loop.law, self._loop.plant)
        numerator, denominator = (part[:, 0] for part in of_equal_length(top, bottom))
        names = {"inputs": self.input_labels, "outputs": self.output_labels, **kwargs}
        return ct.tf(numerator, denominator, 1, *args, **names)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the loop as a block diagram, from its equations. Returns the axes.

        The diagram scales to fit `ax`. A dashed block, such as a limit or a nonlinear rule, has
        no transfer function and says what it does.
        """
        from scctrl.report.block_diagram.drawing import plot_block_diagram

        design = self._unedited_design()
        (loop,) = design.compiled.loops.values()
        return plot_block_diagram(design.node, loop.controller, design.node.name, ax)

    def _has_matrices(self) -> bool:
        return _is_one_system(self._design.node)

    def _is_edited(self) -> bool:
        if not self._has_matrices():
            return False
        pairs = zip((self.A, self.B, self.C, self.D), self._design.matrices.as_tuple(), strict=True)
        unchanged = self.dt == 1 and all(np.array_equal(now, built) for now, built in pairs)
        return not (unchanged and self._design.compiled.is_current())

    def _unedited_design(self) -> _Design:
        if self._is_edited():
            raise ModelError(
                f'The matrices or the policy of "{self.name}" were changed after it was built, so '
                "they no longer agree. Build a new Echelon; bullwhip and stability also take this "
                "one, as a plain system."
            )
        return self._design

    @property
    def _node(self) -> Node:
        return self._unedited_design().node

    @property
    def _loop(self) -> Loop:
        (loop,) = self._unedited_design().compiled.exact().loops.values()
        return loop

    def _part(
        self, part: str, system: Matrices, *signals: list[str], **names: Any
    ) -> ct.StateSpace:
        inputs, outputs = signals
        return to_control(system, inputs, outputs, name=f"{self.name}_{part}", **names)


def is_intact_echelon(sys: object) -> TypeGuard[Echelon]:
    """Whether `sys` is an echelon whose policy still describes it."""
    return isinstance(sys, Echelon) and not sys._is_edited()


def _is_one_system(node: Node) -> bool:
    return not (simulated_only(node) or varies_in_time(node))


def _alone(node: Node, demand: DemandModel) -> CompiledNetwork:
    """As the only node of a chain."""
    name = node.name or "echelon_1"
    markets = Markets(demand)
    if name in markets.names:
        markets = Markets({"": demand})
    alone = replace(node, name=name, serves=FrozenDict({markets.names[0]: 1.0}))
    return CompiledNetwork.of(markets, {name: alone})


def _signal_name(parameter: str, given: str | Sequence[str] | None, default: str) -> list[str]:
    if given is None or (isinstance(given, int) and given == 1):
        return [default]
    names = list(given) if isinstance(given, list | tuple) else [given]
    if len(names) != 1 or not isinstance(names[0], str) or not names[0] or "." in names[0]:
        raise ParameterError(f"{parameter} must be one name, without a dot; got {given!r}.")
    return [names[0]]


def _blank(kind: type[Echelon]) -> Echelon:
    echelon = kind.__new__(kind)
    ct.StateSpace.__init__(echelon, [], [], [], [[0.0]], dt=1, name="blank")
    return echelon


@single_threaded
def _tidy(system: Matrices) -> Matrices:
    if not system.stable:  # keep every pole, so that nothing hides one
        return system
    system = well_conditioned(minimal(system))
    if len(system):
        return system
    # `ct.norm` raises on a static gain, so that gets one idle state.
    return Matrices(np.zeros((1, 1)), np.ones((1, 1)), np.zeros((1, 1)), system.D)
