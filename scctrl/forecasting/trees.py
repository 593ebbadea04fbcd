"""Boosted regression trees on named features.

They are those of scikit-learn's HistGradientBoostingRegressor, to which a test holds them.
Importing that, and its steps in Python for each node, took a third of a small plan's time.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import ceil
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from scctrl.base.checks import Array, Mask
from scctrl.forecasting import tuning
from scctrl.forecasting.features import Columns

if TYPE_CHECKING:
    from scctrl.forecasting.tree_kernel import Bins, Nodes

_UNKNOWN = np.float32(-1e9)  # below every value, so that one split sets it apart


@dataclass(frozen=True, eq=False)
class Trees:
    """Boosted trees find thresholds and interactions, and need many rows."""

    edges: Columns
    mean: float
    nodes: Nodes

    @classmethod
    def fit(cls, columns: Columns, target: Array, weight: Array) -> Trees:
        from scctrl.forecasting.tree_kernel import Nodes, Room, Rows, add_leaves, grow

        prior, weight = tuning.LEARNING, weight / weight.mean()
        edges = {name: _edges(values, weight > 0) for name, values in columns.items()}
        bins, mean = _binned(columns, edges), np.average(target, weights=weight)
        size = 2 * prior.leaves - 1
        nodes, room = Nodes.of(prior.trees, size), Room.of(len(bins), len(edges), prior.bins, size)
        offered = _offers(prior.trees * size, len(edges))
        rows = Rows(bins, np.empty(len(bins), np.float32), weight.astype(np.float32))
        fitted = np.full(len(bins), mean)
        for tree in range(prior.trees):
            rows.gradient[:] = weight * (fitted - target)
            room.gradient[0], room.weight[0] = _sum(rows.gradient, bins), _sum(rows.weight, bins)
            taken = grow(rows, offered, prior.rows_per_leaf, prior.leaf_ridge, room, nodes, tree)
            offered = offered[taken:]
            nodes.value[tree] *= prior.learning_rate
            add_leaves(bins, nodes, tree, tree + 1, fitted)
        return cls(edges, mean, nodes)

    def predict(self, columns: Columns) -> Array:
        from scctrl.forecasting.tree_kernel import add_leaves

        bins = _binned(columns, self.edges)
        total = np.full(len(bins), self.mean)
        add_leaves(bins, self.nodes, 0, len(self.nodes.value), total)
        return total


def _edges(values: NDArray[np.float32], counts: Mask) -> NDArray[np.float32]:
    """Quantiles. Of those with no row that `counts` between them, only the middle one is kept."""
    values, bins = np.fmax(values, _UNKNOWN), tuning.LEARNING.bins
    quantiles = np.sort(values)[((len(values) - 1) * (np.arange(1, bins) / bins)).astype(int)]
    up_to = np.searchsorted(np.sort(values[counts]), quantiles, side="right")
    filled = np.flatnonzero(np.diff(up_to, prepend=0, append=counts.sum()))
    return quantiles[(filled[:-1] + filled[1:]) // 2]


def _binned(columns: Columns, edges: Columns) -> Bins:
    bins = [np.searchsorted(own, np.fmax(columns[name], _UNKNOWN)) for name, own in edges.items()]
    return np.array(bins, np.uint8).T.copy()


def _offers(searches: int, features: int) -> Mask:
    """For each search for a split, a random share of the features."""
    prior = tuning.LEARNING
    offer = np.arange(features) < ceil(prior.feature_share * features)
    offers = np.tile(offer, (searches, 1))
    return np.random.default_rng(prior.feature_seed).permuted(offers, axis=1)


def _sum(values: NDArray[np.float32], bins: Bins) -> float:
    """Bin by bin, as scikit-learn rounds it: rounding decides between splits that tie."""
    its_bins = tuning.LEARNING.bins + 2  # it has a spare one, and one for what is missing
    return np.bincount(bins[:, 0], values, its_bins).sum()
