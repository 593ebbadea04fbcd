"""Echelons in series, and the way from an echelon or a network to its compiled form."""

from collections.abc import Iterable
from dataclasses import replace

import control as ct

from scctrl.base.errors import ModelError, ParameterError
from scctrl.demand.markets import one_market
from scctrl.demand.models import DemandModel
from scctrl.linear.control_bridge import to_control
from scctrl.linear.matrices import Matrices
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.cycle import Cycle
from scctrl.network.echelon import Echelon
from scctrl.network.loop import Loop
from scctrl.network.network import Network
from scctrl.network.node import Node


def chain(*echelons: Echelon, demand: DemandModel | None = None) -> Network:
    """Put echelons in series, downstream first.

    Parameters
    ----------
    *echelons : Echelon
        One without a name is called "echelon_1", "echelon_2" and so on, by its place.
    demand : IID or ARMA, optional
        The market, named "market". By default the first echelon's.

    Examples
    --------
    >>> import scctrl as sc
    >>> stage = sc.Echelon(sc.APIOBPCS(Ta=8, Ti=4), lead_time=3)
    >>> chain(stage, stage).to_ss().output_labels[-2:]
    ['echelon_2_order', 'echelon_2_inventory']
    """
    if not echelons or not all(isinstance(each, Echelon) for each in echelons):
        got = ", ".join(type(each).__name__ for each in echelons) or "nothing"
        raise ModelError(f"chain takes one or more Echelon objects; got {got}.")
    model = echelons[0].demand if demand is None else one_market("demand", demand)
    network = Network(model, name="chain")
    for place, echelon in enumerate(echelons, start=1):
        node = echelon._node
        network._insert(replace(node, name=node.name or f"echelon_{place}"), None)
    return network


def as_network(system: Network | Echelon) -> Network:
    """Let an echelon stand for the chain of just itself."""
    if isinstance(system, Network):
        return system
    if isinstance(system, Echelon):
        return chain(system)
    raise ParameterError(f"net must be a Network or an Echelon; got {type(system).__name__}.")


def compile_network(system: Network | Echelon, *, exact: bool = True) -> CompiledNetwork:
    """The read-only view that the upper layers work from.

    `exact` refuses all that is not one linear, time-invariant system.
    """
    if isinstance(system, Echelon) and system._design.compiled.is_current():
        compiled = system._unedited_design().compiled
    else:
        compiled = as_network(system)._compiled
    return compiled.exact() if exact else compiled


def compile_linear(system: Network | Echelon) -> CompiledNetwork:
    """Refuses all that has no exact figures, but admits review periods and drawn lead times."""
    return compile_network(system, exact=False).linear()


def with_nodes(network: Network, nodes: Iterable[Node]) -> Network:
    """A copy with other settings for its nodes."""
    return network._rebuilt(network.demand, nodes)


def as_system(network: Network, system: Matrices) -> ct.StateSpace:
    """Matrices with the signals of `to_ss`."""
    return to_control(system, *network._signal_names())


def verdict_of(echelon: Echelon) -> Loop | Cycle:
    """The closed loop, or the cycle, of an echelon that faces its own demand."""
    (verdict,) = compile_linear(echelon).verdicts.values()
    return verdict
