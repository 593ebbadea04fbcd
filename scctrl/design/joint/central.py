"""The best central linear controller: one LQ regulator that sees every market and every stock."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, solve_discrete_are

from scctrl.base.checks import Array
from scctrl.base.errors import ModelError
from scctrl.design.joint.prices import Prices
from scctrl.linear.equations import Equations
from scctrl.linear.matrices import Matrices
from scctrl.linear.signal import Signal
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.plant import Store
from scctrl.network.wiring import forecast_errors, pooled

# Costs in money need the regulator to be solved many times.
MAX_STATES, MAX_STATES_IN_MONEY = 400, 120
_LEAST_WEIGHT = 1e-9  # of the largest: a stock that costs nothing must still not drift


class Central(NamedTuple):
    """`system` runs from the markets' demands to each node's order and inventory."""

    cost: float
    system: Matrices
    variances: Array


def best_central(compiled: CompiledNetwork, prices: Prices, variances: Array) -> Central:
    """`variances` are those of a good design, at which costs in money are first weighed."""
    markets = compiled.markets
    states = sum(loop.plant.memory + 2 for loop in compiled.loops.values())
    states += sum(len(source.system) for source in markets.sources)
    most = MAX_STATES_IN_MONEY if prices.in_money else MAX_STATES
    if states > most:
        raise ModelError(
            f"The limit is too large to compute: {states:,} states, of at most {most}."
        )
    plant, cost = _plant(compiled), np.inf
    order = np.argsort(np.concatenate([source.markets for source in markets.sources]))
    factor = block_diag(*(source.factor for source in markets.sources))[order]
    # A cost in money is concave in the variances, so weighing them anew can only lower it.
    for _ in range(300 if prices.in_money else 1):
        closed = _regulated(plant, prices.slopes(variances).ravel(), len(compiled.nodes))
        spread = Matrices(closed.A, closed.B @ factor, closed.C, closed.D @ factor).output_factor()
        variances = (spread**2).sum(axis=1).reshape(-1, 3)
        before, cost = cost, float(prices.costs(variances).sum())
        if before - cost < 1e-9 * cost:
            break
    shown = np.arange(len(closed.C)) % 3 < 2
    system = Matrices(closed.A, closed.B, closed.C[shown], closed.D[shown])
    return Central(cost, _whitening(compiled).then(system), variances)


def _plant(compiled: CompiledNetwork) -> Matrices:
    """From the orders and the markets' forecast errors to each order, inventory and change."""
    markets, count = compiled.markets, len(compiled.nodes)
    equations = Equations(count + len(markets.names))
    seen: dict[str, Signal] = {}
    for source in markets.sources:
        demands = equations.run(
            source.system, [equations.inputs[count + m] for m in source.markets]
        )
        seen |= dict(zip((markets.names[m] for m in source.markets), demands, strict=True))
    outputs = []
    for order, (name, node) in zip(equations.inputs, compiled.nodes.items(), strict=False):
        store = Store(equations, compiled.loops[name].plant, pooled(node, seen))
        outputs += [order, store.place(order), order - store.last_order]
        seen[name] = store.order_of(node.order_delay)
    return equations.matrices(outputs)


def _regulated(plant: Matrices, weights: Array, controls: int) -> Matrices:
    """Closed by the orders that are best once this period's errors are known."""
    scale = np.sqrt(np.maximum(weights / weights.max(), _LEAST_WEIGHT))[:, None]
    A, B, C, D = plant.as_tuple()
    (by_order, by_error), (direct, direct_error) = (np.split(m, [controls], axis=1) for m in (B, D))
    weighted, own = scale * np.hstack([C, direct_error]), scale * direct
    from_state = weighted[:, : len(A)]
    try:
        P = solve_discrete_are(
            A, by_order, from_state.T @ from_state, own.T @ own, s=from_state.T @ own
        )
    except (np.linalg.LinAlgError, ValueError):
        raise ModelError("The limit cannot be computed: its weights lie too far apart.") from None
    pushed = by_order.T @ P @ np.hstack([A, by_error]) + own.T @ weighted
    gain = np.linalg.solve(own.T @ own + by_order.T @ P @ by_order, pushed)
    K, E = np.split(gain, [len(A)], axis=1)
    return Matrices(
        A - by_order @ K, by_error - by_order @ E, C - direct @ K, direct_error - direct @ E
    )


def _whitening(compiled: CompiledNetwork) -> Matrices:
    equations = Equations(len(compiled.markets.names))
    errors: dict[int, Signal] = {}
    for source in compiled.markets.sources:
        errors |= forecast_errors(source, equations)
    return equations.matrices([errors[market] for market in sorted(errors)])
