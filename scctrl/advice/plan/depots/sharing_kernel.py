"""Share a depot's stock among its customers' bids, and weigh those against later periods."""

import numpy as np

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
def add_regrets(
    depot: int,
    steps: Index,
    amount: Array,
    position: Array,
    weight: Array,
    tree: Tree,
    future: Future,
    out: Array,
) -> None:
    """By customer and rung, what a unit that is shipped now will be missed elsewhere.

    At each later review, that is how far the depot's price is above what the customer would then
    pay for it. `steps` has the price, by period and path.
    """
    dearest = tree.price[depot, -1] / (1 - tree.chance[depot, -1] / 2)
    n, rungs, last = depot - 1, amount.shape[1], future.sales.shape[1] - 1
    while n >= tree.first[depot]:
        for s in range(len(weight)):
            gap = -position[n]
            for t in range(len(steps)):
                gap, rung = gap + future.sales[n, min(t, last), s], rungs
                is_review = (future.period + t + 1) % tree.every[n] == 0
                for k in range(steps[t, s] if is_review else 0):
                    wanted = future.level[n, t + 1, k] + gap
                    while rung > 1 and (amount[n, rung - 1] + amount[n, rung - 2]) / 2 > wanted:
                        rung -= 1
                    if rung < rungs:
                        out[n, rung] += weight[s] * dearest * tree.chance[depot, k]
        for rung in range(1, rungs):
            out[n, rung] += out[n, rung - 1]
        n = tree.first[n] - 1
