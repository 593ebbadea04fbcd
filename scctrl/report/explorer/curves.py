"""The responses of some nodes when all markets move together: by frequency, and to a step."""

import math

import control as ct
import numpy as np

from scctrl.analysis.propagation import network_grid, propagate
from scctrl.base.checks import Array
from scctrl.network.chain import compile_network
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.network import Network
from scctrl.network.wiring import network_system

LOWEST_FREQUENCY = 0.01  # radians a period: a cycle of 628 periods
_EVEN_FREQUENCIES = np.geomspace(LOWEST_FREQUENCY, np.pi, 120)
_SHORTEST_HORIZON = 20  # it only doubles from here, so that the axis holds still during a drag
_TIME_CONSTANTS = 4  # of the slowest pole, after which 2% of a response is left
_LONGEST_SETTLING = 300  # periods; a pole near 1 must not hide the start of a response
_PERIODS_BEFORE = 5  # a run in real units shows the level that it left
_LARGEST_SHOWN = 1e100  # matplotlib's own sums overflow near the largest float

# By node, the x and the y of a curve.
Curves = dict[str, tuple[Array, Array]]


def bode_curves(compiled: CompiledNetwork, names: list[str]) -> tuple[Curves, Curves]:
    """The gain, and the phase in degrees, of the orders that have a steady response."""
    grid, bounded = network_grid(compiled), set(filter(compiled.has_bounded_orders, names))
    omega = np.union1d(grid.omega[1:], _EVEN_FREQUENCIES)  # the grid is dense near each pole
    shown = omega >= LOWEST_FREQUENCY
    gains, phases = Curves(), Curves()
    for node in propagate(compiled, omega, per_noise=False):
        if node.name in bounded:
            response = node.order.sum(axis=0)
            gains[node.name] = omega[shown], np.abs(response)[shown]
            phases[node.name] = omega[shown], np.degrees(np.unwrap(np.angle(response)))[shown]
    return gains, phases


def step_curves(compiled: CompiledNetwork, names: list[str]) -> tuple[Curves, Curves]:
    """The changes in orders and in stock after each market rises by one unit."""
    system, periods = network_system(compiled), np.arange(_horizon(compiled, names) + 1.0)
    B, D = (matrix.sum(axis=1, keepdims=True) for matrix in (system.B, system.D))
    outputs = ct.forced_response(ct.ss(system.A, B, system.C, D, 1), periods, 1).outputs
    outputs = np.where(np.abs(outputs) < _LARGEST_SHOWN, outputs, np.nan)
    orders, stocks = (dict(zip(compiled.nodes, outputs[i::2], strict=True)) for i in (0, 1))
    return {n: (periods, orders[n]) for n in names}, {n: (periods, stocks[n]) for n in names}


def simulated_step_curves(network: Network, names: list[str]) -> tuple[Curves, Curves]:
    """Orders and stock in real units, after each market rises by one unit from its mean."""
    from scctrl.simulation.simulate import simulate  # numba is slow to load, and seldom needed

    compiled = compile_network(network, exact=False)
    periods = np.arange(-_PERIODS_BEFORE, _horizon(compiled, names) + 1.0)
    means = dict(zip(network.markets, compiled.markets.means.tolist(), strict=True))
    demand = {market: np.where(periods < 0, mean, mean + 1) for market, mean in means.items()}
    # Beside exact figures, which know no limits, the run has none either.
    run = simulate(network, demand, start=means, linear=not compiled.obstacle, seed=0)
    return (
        {name: (periods, np.ravel(run.orders[name])) for name in names},
        {name: (periods, np.ravel(run.inventory[name])) for name in names},
    )


def _horizon(compiled: CompiledNetwork, names: list[str]) -> int:
    waits = dict.fromkeys(compiled.markets.names, 0.0)
    for name, node in compiled.nodes.items():
        own = compiled.loops[name].plant.lead_time + 2 * node.review_period
        waits[name] = own + max(waits[customer] for customer in node.serves)
    radius = max(np.abs([loop.radius, *loop.plant.poles]).max() for loop in compiled.loops.values())
    rate = abs(math.log(radius)) if radius else math.inf
    settling = _TIME_CONSTANTS / max(rate, _TIME_CONSTANTS / _LONGEST_SETTLING)
    needed = max(waits[name] for name in names) + settling
    return _SHORTEST_HORIZON * 2 ** max(math.ceil(math.log2(needed / _SHORTEST_HORIZON)), 0)
