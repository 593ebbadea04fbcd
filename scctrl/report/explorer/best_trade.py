"""The frontier of a node, fast enough to follow a lead time that is being dragged.

`frontier` itself keeps more digits among repeated slow poles, and takes 200 times as long.
"""

from functools import lru_cache

import numpy as np

from scctrl.base.checks import Array
from scctrl.base.tolerances import DUST
from scctrl.design.optimal import FRONTIER_WEIGHTS, optimal_gain
from scctrl.linear.kalman import innovations_form
from scctrl.linear.matrices import Matrices, Table
from scctrl.network.compiled import CompiledNetwork


def why_no_frontier(compiled: CompiledNetwork, name: str) -> str | None:
    """`frontier` is for a whole delay and a plain store, facing one market of its own."""
    node, plant = compiled.nodes[name], compiled.loops[name].plant
    customer, *others = node.serves
    if not compiled.nodes.keys().isdisjoint(node.serves):
        return "it serves other nodes"
    source = compiled.markets.source(customer)
    reasons = {
        "it serves several markets": bool(others),
        "its market is linked to others": len(source.markets) > 1,
        "demand wanders": source.wanders,
        "demand does not vary": not source.factor.any(),
        "it delivers in the same period": plant.same_period,
        "it has a review period": node.review_period > 1,
        "its lead time is not a whole delay": not isinstance(node.lead_time, int),
        "it has losses or returns": not plant.is_plain,
    }
    return next((reason for reason, holds in reasons.items() if holds), None)


def node_frontier(compiled: CompiledNetwork, name: str) -> Array:
    """Two rows, as `frontier` gives them: the bullwhip and the inventory amplification."""
    (market,) = compiled.nodes[name].serves
    demand = compiled.markets.source(market).from_noise
    return _frontier(demand.as_table(), compiled.loops[name].plant.pipeline.delay)


@lru_cache(maxsize=256)
def _frontier(demand: Table, lead_time: int) -> Array:
    """Sums the squared responses to one surprise in demand, with no echelon to build.

    No order can help until the lead time has passed. From then on the shortfall is a state, of
    which the best policy orders a share, along with the discounted demand that is still to come.
    """
    model = innovations_form(Matrices.of_table(demand))
    A, B, C, D = model.as_tuple()
    shortfall, unavoidable, beyond = D.item(), 0.0, C[0]
    for _ in range(lead_time):
        unavoidable += shortfall**2
        shortfall, beyond = shortfall + beyond @ B[:, 0], beyond @ A
    gains = np.array([optimal_gain(weight) for weight in FRONTIER_WEIGHTS])[:, None, None]
    to_come = np.linalg.solve(np.eye(len(A)) - (1 - gains) * A.T, beyond[None, :, None])
    orders = gains[:, 0] * np.insert(to_come[..., 0], 0, 1, axis=1)
    transitions = np.tile(np.pad(A, [(1, 0), (1, 0)]), (len(gains), 1, 1))
    transitions[:, 0] = np.r_[1, beyond] - orders
    squares = _summed_squares(transitions, np.r_[shortfall, B[:, 0]])
    variances = [np.einsum("wi,wij,wj->w", orders, squares, orders), unavoidable + squares[:, 0, 0]]
    return np.array(variances) / (model.output_factor() ** 2).sum()


def _summed_squares(transitions: Array, start: Array) -> Array:
    """Σ x xᵀ over all time, for each of many stable systems. Each round doubles the time."""
    squares = np.tile(np.outer(start, start), (len(transitions), 1, 1))
    while np.abs(transitions).max() > DUST:
        squares += transitions @ squares @ transitions.swapaxes(1, 2)
        transitions = transitions @ transitions
    return squares
