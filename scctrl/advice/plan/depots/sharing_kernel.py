"""Share a depot's stock among its customers' bids, and weigh those against later periods."""

import numpy as np
from numpy.typing import NDArray

from scctrl.advice.plan.cover import Index
from scctrl.advice.plan.depots.forest import Tree
from scctrl.advice.plan.depots.future_kernel import Future
from scctrl.base.checks import Array
from scctrl.base.jit import compiled
from scctrl.base.tolerances import DUST


@compiled
def fill_in_turn(
    nodes: Index, tops: Array, parent: Index, lot: Array, least: Array, left: Array, out: Array
) -> None:
    """Raise each node's amount to each top in turn, as far as whole lots are `left` for it.

    A lot that does not fit is passed over, so that smaller ones can take its place.
    """
    for n, top in zip(nodes, tops):  # noqa: B905, since numba takes no `strict`
        most = out[n] + left[parent[n]]
        most = np.floor(most / lot[n] + DUST) * lot[n] if lot[n] > 0 else most
        amount = min(top, most)
        if amount > out[n] and amount >= least[n]:
            left[parent[n]] -= amount - out[n]
            out[n] = amount


@compiled
def regrets(
    customers: Index,
    place: Index,
    amount: Array,
    position: Array,
    steps: NDArray[np.int64],
    weight: Array,
    tree: Tree,
    future: Future,
    out: Array,
) -> None:
    """By node and rung, what a unit that is shipped now will be missed elsewhere.

    At each later review, that is how far the depot's price is above what the customer would then
    pay for it. `steps` has the price by the depot's `place`, period and path.
    """
    sold = np.empty(len(weight))
    for n in customers:
        depot, rungs = tree.parent[n], amount.shape[1]
        dearest = tree.price[depot, -1] / (1 - tree.chance[depot, -1] / 2)
        for s in range(len(weight)):
            sold[s] = 0.0
        for t in range(tree.lead[depot]):
            is_review = (future.period + t + 1) % tree.every[n] == 0
            level = future.level[n, min(t + 1, future.level.shape[1] - 1)]
            for s in range(len(weight)):
                sold[s] += future.sales[n, min(t, future.sales.shape[1] - 1), s]
                rung = rungs
                for k in range(steps[place[depot], t, s] if is_review else 0):
                    unwanted_above = level[k] + sold[s] - position[n]
                    while rung > 1 and amount[n, rung - 1] + amount[n, rung - 2] > 2 * unwanted_above:
                        rung -= 1
                    if rung < rungs:
                        out[n, rung] += weight[s] * dearest * tree.chance[depot, k]
        for rung in range(1, rungs):
            out[n, rung] += out[n, rung - 1]
