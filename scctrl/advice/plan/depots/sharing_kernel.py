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
def later_steps(
    depot: int, supply: Array, position: Array, tree: Tree, future: Future, out: Index
) -> None:
    """By period of its lead time and path: the step of the price at which it will have enough.

    That is for all that its customers want from today's shipments until then, since it will hold
    back later too. `supply` is its stock, and what arrives in each period.
    """
    periods, last = len(out), future.sales.shape[1] - 1
    sold = np.empty((depot - tree.first[depot], periods + 1))
    for s in range(out.shape[1]):
        for row in range(len(sold)):
            sold[row, 0] = 0.0
            for t in range(periods):
                sold[row, t + 1] = sold[row, t] + future.sales[depot - 1 - row, min(t, last), s]
        enough = supply[0]
        for t in range(1, periods + 1):
            enough += supply[t]
            for k in range(tree.price.shape[1]):
                wanted, n = 0.0, depot - 1
                while n >= tree.first[depot]:
                    review = t - (future.period + t) % tree.every[n]
                    level = future.level[n, max(review, 0), k] - future.unit[n] / 2
                    if tree.shelf[n] != n and level > -np.inf:
                        # Today's order meets a counter's sales after the lead time.
                        reserve = max(level - supply[t + 1], 0.0) if t < periods else 0.0
                        wanted += sold[depot - 1 - n, t] + reserve
                    elif review > 0:
                        wanted += max(level + sold[depot - 1 - n, review] - position[n], 0.0)
                    n = tree.first[n] - 1
                if wanted <= max(enough, 0.0) * (1 + DUST):
                    break
                out[t - 1, s] = k + 1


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
