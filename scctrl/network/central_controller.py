"""A user's python-control system that places the orders of some or all nodes."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias, TypeVar

import control as ct

from scctrl.base.errors import ParameterError, suggest
from scctrl.base.frozen import FrozenDict
from scctrl.base.wording import listed
from scctrl.linear.control_bridge import label, matrices_of
from scctrl.linear.matrices import Matrices
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.open_network import check_distinct, signal_label, state_labels

T = TypeVar("T")
AnySystem: TypeAlias = ct.NonlinearIOSystem | ct.TransferFunction

_MOST_NAMES = 60  # in a message
_HOW_TO_BUILD = (
    "For the gain of ct.dlqr or ct.place, write ct.ss([], [], [], -gain, dt=1, inputs=[...], "
    "outputs=[...])."
)


@dataclass(frozen=True, eq=False)
class CentralController:
    """`inputs` are the labels of states and markets, and `nodes` those that its outputs order for.

    `law` is None unless it is linear. `network` lacks all that only the replaced policies need.
    """

    system: AnySystem
    inputs: list[str]
    nodes: list[str]
    law: Matrices | None
    network: CompiledNetwork

    @classmethod
    def checked(cls, system: object, network: CompiledNetwork) -> "CentralController":
        readable = [*state_labels(network.nodes), *map(label, network.markets.names)]
        orders = [signal_label(name, "order") for name in network.nodes]
        check_distinct([*readable, *orders])
        if not isinstance(system, ct.NonlinearIOSystem | ct.TransferFunction):
            raise ParameterError(
                "controller must be a ct.ss, a ct.tf or a ct.nlsys with named signals; got "
                f"{type(system).__name__}. {_HOW_TO_BUILD} Its inputs may be {_all(readable)}; "
                f"its outputs {_all(orders)}."
            )
        _check_signals(
            "input", system.input_labels, system.ninputs, readable, _usual_mistakes(network)
        )
        _check_signals("output", system.output_labels, system.noutputs or None, orders, {})
        is_linear = isinstance(system, ct.StateSpace | ct.TransferFunction)
        law = matrices_of("controller", system) if is_linear else None
        _check_timebase(system, system.nstates if law is None else len(law))
        node_of = dict(zip(orders, network.nodes, strict=True))
        nodes = [node_of[each] for each in system.output_labels]
        _warn_of_forecasts(network, nodes)
        return cls(system, list(system.input_labels), nodes, law, _without_rules(network, nodes))


def _usual_mistakes(network: CompiledNetwork) -> dict[str, str]:
    """What to say of some names that no input may have."""
    hints = {"u[0]": " python-control drops the names in -K, 0.5 * K and the like."}
    for node in network.nodes:
        order, stock = (signal_label(node, part) for part in ("order", "inventory"))
        hints[order] = f' It is not placed yet; the last one is "{order}_1".'
        hints[stock] = " That is an output; its rows of plant.C and plant.D give it."
    return hints


def _check_signals(
    kind: str,
    labels: Sequence[str],
    count: int | None,
    allowed: list[str],
    mistakes: Mapping[str, str],
) -> None:
    choice = f"Name each {kind} as one of {_all(allowed)}."
    if count is None:
        raise ParameterError(f"controller declares no {kind}s. {choice}")
    known = set(allowed)
    for name in labels:
        if name not in known:
            hint = mistakes.get(name) or suggest(name, allowed)
            raise ParameterError(f'controller has the unknown {kind} "{name}".{hint} {choice}')
    if len(labels) != count:  # python-control keeps a repeated name once
        raise ParameterError(
            f"controller has {count} {kind}s, and {len(labels)} different names for them. {choice}"
        )


def _check_timebase(system: AnySystem, states: int | None) -> None:
    if states is None:
        raise ParameterError("controller must declare its states, as in ct.nlsys(..., states=1).")
    needs_no_timebase = system.dt is None and not states
    if system.dt != 1 and not needs_no_timebase:
        kind = ", which is continuous time" if system.dt == 0 else ""
        raise ParameterError(
            "controller must be discrete and step once a period: build it with dt=1 or dt=True; "
            f"got dt={system.dt}{kind}."
        )


def _all(names: list[str]) -> str:
    return listed(names, _MOST_NAMES)


def _warn_of_forecasts(network: CompiledNetwork, controlled: list[str]) -> None:
    """The controller may read such a node's stock, so no forecast can be built for it in turn."""
    moved, misled = set(controlled), []
    for name, node in network.nodes.items():
        if name not in moved and not moved.isdisjoint(node.serves):
            moved.add(name)
            if name in network.information and node.demand_signal != "market":
                misled.append(f'"{name}"')
    if misled:
        message = (
            f"The MMSE forecast of {listed(misled)} stays the one for the policies below it, "
            "which the controller replaces. It is not the best for the controller's orders."
        )
        warnings.warn(message, stacklevel=4)


def _without_rules(network: CompiledNetwork, controlled: list[str]) -> CompiledNetwork:
    replaced = set(controlled)

    def of_others(by_node: Mapping[str, T]) -> Mapping[str, T]:
        return FrozenDict(item for item in by_node.items() if item[0] not in replaced)

    return replace(
        network,
        from_below=of_others(network.from_below),
        information=of_others(network.information),
        outlooks=of_others(network.outlooks),
    )
