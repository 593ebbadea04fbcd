"""A forest's usual stock, when all have ordered up to their levels and sales were as forecast."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from scctrl.advice.plan.cover import Index
from scctrl.advice.plan.depots.forest import Forest
from scctrl.base.checks import Array

if TYPE_CHECKING:
    from scctrl.advice.plan.depots.future_kernel import Future


def resting_stock(
    forest: Forest, future: Future, time: int, depots: Index, is_fed: bool = True
) -> Array:
    """The state at a time, for these depots and all below them.

    They themselves have nothing on hand, and their forecasts on order if they are fed.
    """
    is_counted, ahead = future.unit > 0, np.arange(forest.cover.steps.max() + 1)
    orders_under_way = np.where(forest.is_counter, 0, forest.tree.lead + 1)
    orders_under_way[depots] = forest.tree.lead[depots] * is_fed
    reached = time + np.minimum(ahead, orders_under_way[:, None])
    coming = np.take_along_axis(future.until, reached, axis=1) - future.until[:, [time]]
    coming = np.where(is_counted[:, None], coming.round(), coming)

    level = future.usable[:, time] - future.sold[:, time] + (future.least - future.unit) / 2
    level = np.where(is_counted, level.round(), level) * ~forest.is_counter
    own, below = coming[:, -1].copy(), np.zeros(len(forest))
    for _, customers in forest.upwards():
        customers = customers[~np.isin(customers, depots)]
        own[customers] = np.maximum(level[customers] - below[customers], 0)
        np.add.at(below, forest.parent[customers], below[customers] + own[customers])
    coming = np.minimum(coming, own[:, None])  # a level below the forecasts means smaller orders
    return np.column_stack([own - coming[:, -1], np.diff(coming)])
