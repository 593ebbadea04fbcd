"""Paths of the sales of a product's shops, which go together over time and with each other."""

from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from scctrl.advice.plan.cover import Index
from scctrl.advice.plan.decision_kernel import explained_by_score, score_place, step_quantiles
from scctrl.advice.plan.depots.forest import Tree
from scctrl.advice.plan.paths import Paths
from scctrl.base.checks import Array
from scctrl.base.jit import compiled, internal
from scctrl.base.tolerances import TINY
from scctrl.forecasting.distribution import Demand, Shape

_POOL = 1021  # a prime, so that shops with the same number of periods do not repeat each other


@lru_cache(maxsize=4)
def own_scores(power: int) -> Array:
    """Rows of normal scores, each an even grid in an order of its own, and then the same again."""
    grid = ndtri((np.arange(2**power) + 0.5) / 2**power)
    rows = np.random.default_rng(0).permuted(np.tile(grid / grid.std(), (_POOL, 1)), axis=1)
    return np.hstack([rows, rows])


@compiled
def draw(
    roots: Index,
    tree: Tree,
    demand: Demand,
    shape: Shape,
    together: Array,
    paths: Paths,
    pool: Array,
    out: Array,
) -> None:
    """`out` is by node, period and path, and starts at zero. A depot gets the sum below it.

    The shops' scores are drawn freely, and then moved so that their weighted sum follows `paths`,
    whose points are evenly spread.
    """
    periods, count = paths.departure.shape
    table, mean_score = np.empty(shape.scores.shape[1]), np.empty(count)
    size, gap = np.zeros(len(tree.first)), np.empty((periods, count))
    mean_of_shops = np.empty((periods, count))
    for root in roots:
        first, shops, sizes, squares = tree.first[root], 0, 0.0, 0.0
        for n in range(first, root):
            if tree.first[n] == n:
                for t in range(periods):
                    size[n] += demand.spread[n, 0, t]
                sizes, squares = sizes + size[n], squares + size[n] ** 2
                shops += size[n] > 0
        shared = together[root]
        of_sum = np.sqrt(shared * sizes**2 + (1 - shared) * squares) + TINY
        for t in range(periods):
            for s in range(count):
                gap[t, s] = paths.total[s] / np.sqrt(periods) + paths.departure[t, s]
                mean_of_shops[t, s] = 0.0
        for n in range(first, root):
            for t in range(periods if size[n] > 0 else 0):
                # When the rows run out, they are used again from further on.
                turn, row = divmod((1 + n - first) * periods + t, len(pool))
                for s in range(count):
                    out[n, t, s] = pool[row, turn % count + s]
                    mean_of_shops[t, s] += out[n, t, s] / shops
        # Their mean is drawn anew, as wide as the correlation makes it, which may be negative.
        apart, along = np.sqrt(1 - shared), np.sqrt(shared + (1 - shared) / max(shops, 1))
        for n in range(first, root):
            for t in range(periods if size[n] > 0 else 0):
                for s in range(count):
                    own = out[n, t, s] - mean_of_shops[t, s]
                    out[n, t, s] = apart * own + along * pool[t % len(pool), s]
                    gap[t, s] -= size[n] / of_sum * out[n, t, s]
        for n in range(first, root):
            if tree.first[n] == n:
                with_sum = (shared * sizes + (1 - shared) * size[n]) / of_sum
                _to_sales(out[n], gap, with_sum, demand, n, shape, table, mean_score)
            for t in range(periods):
                for s in range(count):
                    out[tree.parent[n], t, s] += out[n, t, s]


@internal
def _to_sales(
    scores: Array,
    gap: Array,
    with_sum: float,
    demand: Demand,
    n: int,
    shape: Shape,
    table: Array,
    mean_score: Array,
) -> None:
    periods, count = scores.shape
    busiest = 0
    for s in range(count):
        mean_score[s] = 0.0
    for t in range(periods):
        busiest = t if demand.mean[n, 0, t] > demand.mean[n, 0, busiest] else busiest
        for s in range(count):
            scores[t, s] += with_sum * gap[t, s]
            mean_score[s] += scores[t, s] / periods
    step_quantiles(demand, n, 0, busiest, shape, table)
    lasting = min(demand.correlation[n, 0] / explained_by_score(table), 1.0)
    apart = np.sqrt(1 - lasting)
    along = np.sqrt(1 + lasting * (periods - 1)) - apart
    for t in range(periods):
        step_quantiles(demand, n, 0, t, shape, table)
        for s in range(count):
            scores[t, s] = table[score_place(apart * scores[t, s] + along * mean_score[s])]
