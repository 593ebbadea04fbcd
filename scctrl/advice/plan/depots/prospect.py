"""What lies ahead of a forest, whatever its stock is: paths of sales, and everyone's later levels."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from scctrl.advice.plan import tuning
from scctrl.advice.plan.cover import Index
from scctrl.advice.plan.depots.flows import Flows
from scctrl.advice.plan.depots.forest import Forest
from scctrl.advice.plan.paths import paths_over
from scctrl.advice.plan.replay import Replay
from scctrl.base.checks import Array, Mask
from scctrl.base.tolerances import DUST
from scctrl.forecasting.distribution import Demand, Shape

if TYPE_CHECKING:
    from scctrl.advice.plan.decision_kernel import Arrival, Rule
    from scctrl.advice.plan.depots.future_kernel import Future, Run


@dataclass(frozen=True, eq=False)
class Prospect:
    """`period` is now, counted from when all reviewed together; there are 2^power paths."""

    forest: Forest
    flows: Flows
    shape: Shape
    horizon: int
    period: int
    power: int

    @classmethod
    def of(
        cls, forest: Forest, own: Demand, shape: Shape, together: Array, period: int, power: int
    ) -> Prospect:
        """`own` and `together` are by node."""
        prospect = cls(forest, Flows.of(forest, own, together), shape, own.mean.shape[2], period, power)
        prospect._find_levels()
        return prospect

    @cached_property
    def reviews(self) -> Mask:
        """By node and time: where its level may be asked for."""
        forest, tree = self.forest, self.forest.tree
        last, time = np.zeros(len(forest), np.int64), np.arange(self.horizon + 1)
        for _, customers in reversed(list(forest.upwards())):
            supplier = forest.parent[customers]
            last[customers] = last[supplier] + tree.lead[supplier] + tree.window[supplier]
        may_be_passed_over = tree.every > tree.window[forest.parent]
        is_due = ((self.period + time) % tree.every[:, None] == 0) | may_be_passed_over[:, None]
        is_due[:, 0] = True
        return (is_due & (time <= last[:, None]) & ~forest.buys[:, None])[:, : last.max() + 1]

    @cached_property
    def later(self) -> Replay:
        """Each node as a stock point of its own, with an origin for each of those times."""
        forest, times = self.forest, self.reviews.shape[1]
        demand = self.flows.seen_later(times, forest.cover.horizon)
        return Replay(np.zeros((len(forest), times)), demand, self.shape, forest.terms, forest.aim)

    @cached_property
    def now(self) -> Replay:
        later = self.later
        return replace(later, sales=later.sales[:, :1], demand=later.demand.at(np.s_[:1]))

    def rule(self, gain: float, of_depots: bool) -> Rule:
        """The gain calms what is bought from outside."""
        rule = self.later.rule(np.where(self.forest.buys, gain, 1.0))
        rule = rule._replace(lead_time=self.forest.tree.span - rule.review_period)
        return rule._replace(prior=tuning.DEPOT_LOTS if of_depots else tuning.LOTS)

    @cached_property
    def future(self) -> Future:
        from scctrl.advice.plan.depots.draw_kernel import draw, own_scores
        from scctrl.advice.plan.depots.future_kernel import Future

        forest, flows, terms = self.forest, self.flows, self.forest.terms
        paths, demand = paths_over(self.horizon, self.power), flows.demand
        sales = np.zeros((len(forest), *paths.departure.shape))
        roots = np.flatnonzero(forest.buys & forest.is_depot)
        pool = own_scores(self.power)
        draw(roots, forest.tree, demand, self.shape, flows.together, paths, pool, sales)
        unit = demand.is_counted[:, 0].astype(float)
        lot = np.where(terms.batch_size > 0, terms.batch_size, unit)
        lots = np.maximum(np.ceil(terms.min_order / np.where(lot > 0, lot, 1) - DUST), 1)
        return Future(
            sales=sales,
            weight=paths.weight,
            level=np.full((*self.reviews.shape, tuning.DEPOTS.prices), -np.inf),
            until=flows.until,
            sold=flows.sold,
            swing=np.pad(np.cumsum(demand.spread[:, 0], axis=1), [(0, 0), (1, 0)]),
            lasting=np.ascontiguousarray(demand.correlation[:, 0]),
            unit=unit,
            lot=lot,
            least=np.where(lot > 0, lots * lot, terms.min_order),
            period=self.period,
            lost_sales=bool(forest.aim.lost_sales),
        )

    @cached_property
    def room(self) -> tuple[Run, Arrival]:
        """For any one depot."""
        from scctrl.advice.plan.decision_kernel import Arrival
        from scctrl.advice.plan.depots.future_kernel import Run

        tree, paths, prices = self.forest.tree, 2**self.power, tuning.DEPOTS.prices
        nodes, steps = (np.arange(len(self.forest)) - tree.first).max() + 1, tree.lead + tree.window
        periods = steps[self.forest.is_depot].max(initial=0) + steps[~self.forest.buys].max(initial=0)
        stock, surprise, revision, position = np.zeros((4, nodes, paths))
        run = Run(
            stock=stock,
            arriving=np.zeros((nodes, periods + 1, paths)),
            surprise=surprise,
            revision=revision,
            position=position,
            wanted=np.zeros((prices, paths)),
            step=np.zeros(paths, np.int64),
            left=np.zeros(paths),
            steps=np.zeros((periods, paths), np.int64),
        )
        stock, demand, level, weight = np.zeros((4, prices * paths))
        return run, Arrival(stock, demand, np.zeros((tree.window.max(), prices * paths)), level, weight)

    def at_rest(self, time: int, depots: Index, buffer: Array, is_fed: bool = True) -> Array:
        """By node, the stock and what arrives in each period, just after the shipments at a time.

        All below these depots are at their levels. They themselves have a buffer on hand, and
        their forecasts on order if they are fed.
        """
        forest, future, tree = self.forest, self.future, self.forest.tree
        is_counted, ahead = future.unit[:, None] > 0, np.arange(forest.cover.steps.max() + 1)
        coming = future.until[:, time + ahead] - future.until[:, [time]]
        due = np.diff(np.where(is_counted, coming.round(), coming))
        has_ordered = np.ones(len(forest), bool)
        has_ordered[depots] = False
        due *= (ahead[:-1] < (tree.lead + has_ordered)[:, None]) & ~forest.is_counter[:, None]
        due[depots] *= is_fed

        latest = np.where(self.reviews[:, : time + 1], np.arange(time + 1), 0).max(axis=1)
        nodes = np.arange(len(forest))
        level = np.maximum(future.level[nodes, latest, 0], 0) + (future.least - future.unit) / 2
        level -= future.sold[:, time] - future.sold[nodes, latest]
        level = np.where(is_counted[:, 0], level.round(), level) * ~forest.is_counter
        stock, below = np.zeros(len(forest)), np.zeros(len(forest))
        for _, customers in forest.upwards():
            on_order = due[customers].sum(axis=1)
            own = np.maximum(level[customers] - below[customers], 0)
            # A level below the forecasts is reached by smaller orders.
            due[customers] = np.diff(np.minimum(due[customers].cumsum(axis=1), own[:, None]), prepend=0)
            stock[customers] = np.maximum(own - on_order, 0)
            np.add.at(below, forest.parent[customers], below[customers] + own)
        stock[depots] = buffer[depots]
        due[depots] = np.diff(np.where(is_counted, coming.round(), coming))[depots] * (ahead[:-1] < tree.lead[depots, None]) * is_fed
        return np.column_stack([stock, due])

    def _find_levels(self) -> None:
        from scctrl.advice.plan.depots.bid_kernel import shop_levels
        from scctrl.advice.plan.depots.depot_kernel import depot_levels

        forest, future, prior = self.forest, self.future, tuning.DEPOTS
        tree, demand, rule = forest.tree, self.later.by_step, self.rule(1.0, of_depots=False)
        for shops, paths, room in self.later.batches(prior.level_paths, ~forest.is_depot):
            own = tree, demand, self.shape, paths, rule, prior
            shop_levels(shops, self.reviews, *own, room, future.level)
        self._hold_to_ceilings(np.flatnonzero(~forest.is_depot))
        rule, buffer = self.rule(1.0, of_depots=True), np.zeros(len(forest))
        for depots, _ in forest.upwards():
            for time in np.flatnonzero(self.reviews[depots].any(axis=0)):
                # A backlog does not care when the goods come, and a depot that has none on the way
                # can be asked what it would pay in the deepest shortage.
                opening = self.at_rest(time, depots, buffer, is_fed=future.lost_sales)
                due, position = depots[self.reviews[depots, time]], forest.summed(opening.sum(axis=1))
                depot_levels(due, time, opening, position, tree, future, demand, rule, prior, *self.room)
            self._hold_to_ceilings(depots)

    def _hold_to_ceilings(self, nodes: Index) -> None:
        future, tree = self.future, self.forest.tree
        time = np.arange(self.reviews.shape[1])
        before = future.until[nodes[:, None], time + tree.lead[nodes, None]] - future.sold[nodes][:, time]
        highest = self.forest.terms.max_stock[nodes, None] + before - (future.least - future.unit)[nodes, None]
        future.level[nodes] = np.minimum(future.level[nodes], highest[:, :, None])
