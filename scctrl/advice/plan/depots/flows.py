"""The shops' forecasts, as each depot above them sees them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scctrl.advice.plan.depots.forest import Forest
from scctrl.base.checks import Array
from scctrl.base.tolerances import TINY
from scctrl.forecasting.distribution import Demand


@dataclass(frozen=True, eq=False)
class Flows:
    """By node.

    Attributes
    ----------
    demand : by period ahead, the sales that a delivery for that period would be the first to meet.
        A depot's lie further ahead, by the way to its shops.
    until : likewise, from 0 on: all the sales that come before those.
    sold : likewise: the sales at and below it before that period.
    together : the correlation between the errors of its shops.
    """

    demand: Demand
    until: Array
    sold: Array
    together: Array

    @classmethod
    def of(cls, forest: Forest, own: Demand, together: Array) -> Flows:
        """`own` is from one origin, with zeros for depots. It is carried on past its horizon."""
        tree, horizon = forest.tree, own.mean.shape[2]
        periods = np.arange(
            max(horizon, forest.last_served.max()) + 2 * forest.cover.steps.max() + 1
        )
        mean, spread, later = (
            each[:, 0, np.minimum(periods, horizon - 1)]
            for each in (own.mean, own.spread, own.later)
        )
        mean[:, horizon:] = later[:, horizon:]
        sold, before = _running(forest.summed(mean)), np.zeros(len(forest))
        sums = np.stack([mean, later, spread, spread**2, spread * own.correlation], axis=2)
        way = np.where(forest.is_counter, 0, 1 + tree.lead)
        for _, customers in forest.upwards():
            reached = np.minimum(periods + way[customers, None], periods[-1])
            on_the_way = _running(sums[customers, :, 0])[np.arange(len(customers)), way[customers]]
            np.add.at(before, forest.parent[customers], before[customers] + on_the_way)
            np.add.at(sums, forest.parent[customers], sums[customers[:, None], reached])
        mean, later, spreads, squares, lasting = np.moveaxis(sums, 2, 0)

        pooled = np.sqrt(together[:, None] * spreads**2 + (1 - together[:, None]) * squares)
        spread = np.where(forest.is_depot[:, None], pooled, spreads)
        of_depot = lasting[:, :1] / (spreads[:, :1] + TINY)
        correlation = np.where(forest.is_depot[:, None], of_depot, own.correlation)
        has_fractions = ~own.is_counted[:, 0] & ~forest.is_depot
        is_counted = forest.summed(has_fractions)[:, None] == 0
        demand = Demand.of(mean[:, None], spread[:, None], later[:, None], correlation, is_counted)
        return cls(demand, before[:, None] + _running(mean), sold, together)

    def seen_later(self, offsets: int, steps: int) -> Demand:
        """With an origin for each period from now, whose sales so far have been as forecast.

        By then a part of the error that lasts has been seen.
        """
        demand, offset = self.demand, np.arange(offsets)
        period = np.minimum(offset[:, None] + np.arange(steps), demand.mean.shape[2] - 1)
        mean, spread, later = (each[:, 0, period] for each in demand[:3])
        lasting = demand.correlation
        seen = lasting * lasting * offset / (1 + lasting * (offset - 1))
        spread = spread * np.sqrt(1 - seen)[:, :, None]
        is_counted = np.repeat(demand.is_counted, offsets, axis=1)
        return Demand.of(mean, spread, later, (lasting - seen) / (1 - seen), is_counted)


def _running(values: Array) -> Array:
    return np.pad(np.cumsum(values, axis=1), [(0, 0), (1, 0)])
