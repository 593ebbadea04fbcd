"""Poles, margins and gains of an echelon, a network or any discrete system."""

from __future__ import annotations

from scctrl.analysis.central_stability import CentralStability
from scctrl.analysis.network_stability import NetworkStability, VaryingNetworkStability
from scctrl.analysis.node_stability import SystemStability, node_stability
from scctrl.analysis.stability_result import Stability
from scctrl.analysis.variances import siso_matrices
from scctrl.linear.control_bridge import System
from scctrl.network.central_controller import CentralController
from scctrl.network.central_loop import CentralLoop
from scctrl.network.chain import compile_linear, compile_network, verdict_of
from scctrl.network.echelon import is_intact_echelon
from scctrl.network.network import Network


def stability(sys: Network | System, *, controller: System | None = None) -> Stability:
    """Poles, margins and gains. Each figure is computed when first read.

    Parameters
    ----------
    sys : Echelon, Network, or any discrete SISO python-control system
    controller : StateSpace or TransferFunction, optional
        A central controller, from states of `Network.plant` and markets to "NAME_order" for some
        nodes or all. The other nodes keep their policies.

    Examples
    --------
    >>> import scctrl as sc
    >>> result = stability(sc.Echelon(sc.OrderUpTo(sc.Mean(), gain=0.5), lead_time=2))
    >>> result.stable, result.string_stable, round(result.gain_margin, 6)
    (True, True, 4.0)
    """
    if controller is not None:
        central = CentralController.checked(controller, compile_network(sys, exact=False))
        return CentralStability(sys.name, CentralLoop(central))
    if isinstance(sys, Network):
        compiled = compile_linear(sys)
        kind = VaryingNetworkStability if compiled.variation else NetworkStability
        return kind(sys.name, compiled)
    if is_intact_echelon(sys):
        return node_stability(sys.name, verdict_of(sys))
    system = siso_matrices(sys)
    return SystemStability(sys.name, system)
