"""A forest's stock, before the shipments and after them.

An *opening* is by node: its stock, and what is due in each step of its cover. A *state* has
periods in place of steps, and today's shipments have left.
"""

import numpy as np

from scctrl.advice.plan.depots.forest import Forest
from scctrl.base.checks import Array, Mask
from scctrl.base.tolerances import DUST

_PLENTY = 1e4  # times a forecast: more than any path sells


def with_counters(forest: Forest, opening: Array, expected: Array, is_due: Mask) -> Array:
    """A counter holds nothing, but has its depot's backlog, and can count on its next delivery
    for the `expected` sales that come after it. With no lead time, that is today's order."""
    seen, counters = opening.copy(), np.flatnonzero(forest.is_counter)
    depots, tree = forest.parent[counters], forest.tree
    part, is_ordered_now = tree.part[depots], (tree.lead[depots] == 0) & is_due[depots]
    most = np.where(part > 0, 1 - part, _PLENTY) * (expected[counters] + (part == 0))
    seen[counters] = 0
    seen[counters, 0] = np.minimum(opening[depots, 0], 0)
    seen[counters, 1] = np.where(is_ordered_now, most, np.minimum(opening[depots, 1], most))
    return seen


def after_shipping(forest: Forest, opening: Array, granted: Array) -> Array:
    state, has_short_step = opening.copy(), forest.cover.arrival > forest.tree.lead
    state[forest.is_counter] = 0
    state[has_short_step, 0] += state[has_short_step, 1]
    state[has_short_step, 1:] = np.pad(state[has_short_step, 2:], [(0, 0), (0, 1)])
    moved = np.flatnonzero(~forest.is_counter)
    state[moved, 1 + forest.tree.lead[moved]] += granted[moved]
    shipped = moved[~forest.buys[moved]]
    np.subtract.at(state[:, 0], forest.parent[shipped], granted[shipped])
    return state


def before_shipping(forest: Forest, state: Array) -> Array:
    """The opening from which the latest shipments lead to this state."""
    earlier, shipped = state.copy(), np.flatnonzero(~forest.buys)
    np.add.at(earlier[:, 0], forest.parent[shipped], state[shipped, 1 + forest.tree.lead[shipped]])
    earlier[shipped, 1 + forest.tree.lead[shipped]] = 0
    return _by_step(forest, earlier)


def after_selling(forest: Forest, state: Array, sales: Array) -> tuple[Array, Array]:
    """The next period's opening; and the units short, at the nodes that sell."""
    tree, stock = forest.tree, state[:, 0]
    sold, short = np.bincount(tree.shelf, sales, len(forest)), np.zeros(len(forest))
    for arriving, share in ((0.0, tree.part), (state[:, 1], 1 - tree.part)):
        stock = stock + arriving - share * sold
        lacking = np.where((stock < -DUST * sold) & (share > 0), -stock, 0.0)
        short = short + lacking if forest.aim.lost_sales else np.maximum(short, lacking)
        stock = np.maximum(stock, 0) if forest.aim.lost_sales else stock
    later = np.column_stack([stock, state[:, 2:], np.zeros(len(forest))])
    return _by_step(forest, later), short[tree.shelf] * ~forest.is_depot


def _by_step(forest: Forest, by_period: Array) -> Array:
    opening, has_short_step = by_period.copy(), forest.cover.arrival > forest.tree.lead
    opening[has_short_step, 1:] = np.pad(by_period[has_short_step, 1:-1], [(0, 0), (1, 0)])
    return opening
