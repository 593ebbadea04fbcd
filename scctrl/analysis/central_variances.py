"""Exact variances under a central controller, from the Lyapunov equation of the whole loop."""

import numpy as np

from scctrl.base.checks import Array
from scctrl.linear.equations import Equations
from scctrl.linear.matrices import Matrices
from scctrl.linear.reduction import without_hidden_integrators
from scctrl.network.central_loop import CentralLoop
from scctrl.network.wiring import drawn_markets


def central_variances(loop: CentralLoop) -> Array:
    """Shape (nodes, 3): the variances of demand, orders and inventory."""
    markets = loop.network.markets
    equations = Equations(len(markets.names))
    demands, _ = drawn_markets(markets, equations)
    from_noise = equations.matrices([demands[name] for name in markets.names])
    rows = range(len(loop.system.C))
    whole = loop.from_markets(rows) if loop.system.stable else loop.shown(rows)
    if whole.stable and from_noise.stable:
        variances = _of_outputs(from_noise.then(whole))
    else:
        variances = np.array([_of_one(from_noise, loop.shown([row])) for row in rows])
    return variances.reshape(len(loop.verdicts), -1)


def _of_one(from_noise: Matrices, output: Matrices) -> float:
    """Where demand wanders, a stock that follows it cancels its integrator."""
    if not output.stable:
        return np.inf
    system = without_hidden_integrators(from_noise.then(output).pruned())
    return _of_outputs(system).item() if system.stable else np.inf


def _of_outputs(system: Matrices) -> Array:
    system = system.pruned()
    return ((system.output_factor() if len(system) else system.D) ** 2).sum(axis=1)
