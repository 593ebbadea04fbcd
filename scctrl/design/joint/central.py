"""The best central linear controller: one LQ regulator that sees every market and every stock."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from scctrl.base.checks import Array
from scctrl.base.errors import ModelError
from scctrl.base.tolerances import TINY
from scctrl.design.joint.prices import Prices
from scctrl.design.joint.regulator import best_feedback, closed_by
from scctrl.linear.equations import Equations
from scctrl.linear.matrices import Matrices
from scctrl.linear.signal import Signal
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.open_network import run_open
from scctrl.network.wiring import forecast_errors

# Costs in money need the regulator to be solved many times.
MAX_STATES, MAX_STATES_IN_MONEY = 400, 120
_MOST_ROUNDS = 100
_SETTLED = 1e-8  # the share of the cost that one more round of weighing still saves
_LONGEST_LEAP, _LARGEST_MOVE = 30, 3.0  # in steps, and in the log of a variance: trends end
_FREE_WEIGHT = 1e-9  # of the largest: a stock that costs nothing must still not drift
# Of a node's demand variance. A standard deviation has no finite slope where it vanishes.
_LEAST_VARIANCE = 1e-12


class Central(NamedTuple):
    """`system` runs from the markets' demands to each node's order and inventory."""

    cost: float
    system: Matrices
    variances: Array


def best_central(compiled: CompiledNetwork, prices: Prices, variances: Array) -> Central:
    """`variances` are those of a good design, at which costs in money are first weighed.

    Only the prices of the variances count: for costs in money, give `Prices.at_best_stocks`.
    """
    _check(compiled, prices)
    markets = compiled.markets
    plant, feedback = _plant(compiled)
    order = np.argsort(np.concatenate([source.markets for source in markets.sources]))
    factor = block_diag(*(source.factor for source in markets.sources))[order]
    flows = compiled.flows(markets.error_sizes)
    units = np.array([[flows[name] ** 2] for name in compiled.nodes])
    free_weights = _FREE_WEIGHT * (prices.rates * units**prices.power).max() / units

    def regulated(guess: Array) -> Central:
        nonlocal feedback
        weights = np.where(prices.rates > 0, prices.rate_slopes(guess), free_weights)
        feedback = best_feedback(plant, weights.ravel(), feedback)
        closed = closed_by(plant, feedback)
        spread = Matrices(closed.A, closed.B @ factor, closed.C, closed.D @ factor).output_factor()
        found = (spread**2).sum(axis=1).reshape(-1, 3)
        return Central(float(prices.rate_costs(found).sum()), closed, found)

    best = _reweighed(regulated, variances, units) if prices.in_money else regulated(variances)
    closed = best.system
    shown = np.arange(len(closed.C)) % 3 < 2
    system = _whitening(compiled).then(
        Matrices(closed.A, closed.B, closed.C[shown], closed.D[shown])
    )
    return Central(best.cost + float(prices.constant.sum()), system, best.variances)


def _reweighed(regulated: Callable[[Array], Central], start: Array, units: Array) -> Central:
    """A cost in money is concave in the variances, so weighing them anew can only lower it.

    That alone creeps. So after each two steps it tries a leap to where they are heading.
    """

    def logs(variances: Array) -> Array:
        return np.log(np.maximum(variances / units, _LEAST_VARIANCE))

    def at(point: Array) -> Central:
        return regulated(units * np.maximum(np.exp(point), _LEAST_VARIANCE))

    best = at(logs(start))
    for _ in range(_MOST_ROUNDS):
        before, first = best.cost, logs(best.variances)
        second = logs(at(first).variances)
        best = at(second)
        third = logs(best.variances)
        step, bend = third - second, third - 2 * second + first
        steps_left = np.clip(np.abs(step) / (np.abs(bend) + TINY), 0, _LONGEST_LEAP)
        leap = at(third + np.clip(steps_left * step, -_LARGEST_MOVE, _LARGEST_MOVE))
        best = min(best, leap, key=lambda each: each.cost)
        if before - best.cost <= _SETTLED * best.cost:
            break
    return best


def _check(compiled: CompiledNetwork, prices: Prices) -> None:
    if compiled.variation:
        raise ModelError(f"The limit is not known, since {compiled.variation}.")
    states = sum(loop.plant.memory + 2 for loop in compiled.loops.values())
    states += sum(len(source.system) for source in compiled.markets.sources)
    most = MAX_STATES_IN_MONEY if prices.in_money else MAX_STATES
    if states > most:
        raise ModelError(
            f"The limit is too large to compute: {states:,} states, of at most {most}."
        )


def _plant(compiled: CompiledNetwork) -> tuple[Matrices, Array]:
    """From the orders and the markets' forecast errors to each order, inventory and change.

    Also gives a stable feedback: each node orders what its position lacks, unless that decays.
    """
    markets, count = compiled.markets, len(compiled.nodes)
    equations = Equations(count + len(markets.names))
    seen: dict[str, Signal] = {}
    for source in markets.sources:
        demands = equations.run(
            source.system, [equations.inputs[count + m] for m in source.markets]
        )
        seen |= dict(zip((markets.names[m] for m in source.markets), demands, strict=True))
    opened = run_open(equations, compiled.nodes, seen, equations.inputs[:count]).values()
    signals = [(n.order, n.closing_stock, n.order - n.store.last_order) for n in opened]
    plant = equations.matrices([signal for of_node in signals for signal in of_node])
    feedback = np.zeros((count, len(plant) + len(markets.names)))
    for row, (node, loop) in enumerate(zip(opened, compiled.loops.values(), strict=True)):
        gain = 0 if loop.plant.decay else 1 / loop.plant.yield_rate
        feedback[row, node.store.position_row] = gain
    return plant, feedback


def _whitening(compiled: CompiledNetwork) -> Matrices:
    equations = Equations(len(compiled.markets.names))
    errors: dict[int, Signal] = {}
    for source in compiled.markets.sources:
        errors |= forecast_errors(source, equations)
    return equations.matrices([errors[market] for market in sorted(errors)])
