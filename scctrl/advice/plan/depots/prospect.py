"""What lies ahead of a forest, whatever its stock is: paths of sales, and everyone's levels."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from scctrl.advice.plan import tuning
from scctrl.advice.plan.cover import Index
from scctrl.advice.plan.depots.flows import Flows
from scctrl.advice.plan.depots.forest import Forest
from scctrl.advice.plan.depots.resting import resting_stock
from scctrl.advice.plan.depots.stock_points import StockPoints
from scctrl.advice.plan.paths import paths_over
from scctrl.base.checks import Array, Mask
from scctrl.base.tolerances import DUST, TINY
from scctrl.forecasting.distribution import Demand, Shape

if TYPE_CHECKING:
    from scctrl.advice.plan.decision_kernel import Arrival
    from scctrl.advice.plan.depots.future_kernel import Future, Run


@dataclass(frozen=True, eq=False)
class Prospect:
    """`period` is now, counted from when all reviewed together; there are 2^power paths.

    A *state* is by node: its stock, and what arrives in each period, just after the shipments.
    """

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
        flows = Flows.of(forest, own, together)
        prospect = cls(forest, flows, shape, own.mean.shape[2], period, power)
        prospect._find_levels()
        return prospect

    @cached_property
    def reviews(self) -> Mask:
        """By node and time: where its level may be asked for."""
        forest, tree = self.forest, self.forest.tree
        time = np.arange(forest.last_served.max() + 1)
        may_be_passed_over = tree.every > tree.window[forest.parent]
        is_due = ((self.period + time) % tree.every[:, None] == 0) | may_be_passed_over[:, None]
        is_due[:, 0] = True
        return is_due & (time <= forest.last_served[:, None]) & ~forest.buys[:, None]

    @cached_property
    def later(self) -> StockPoints:
        """With an origin for each of those times."""
        forest, times = self.forest, self.reviews.shape[1]
        demand = self.flows.seen_later(times, forest.cover.horizon)
        no_sales = np.zeros((len(forest), times))
        return StockPoints(no_sales, demand, self.shape, forest.terms, forest.aim, forest)

    @cached_property
    def now(self) -> StockPoints:
        return self.later.at(0)

    @cached_property
    def future(self) -> Future:
        from scctrl.advice.plan.depots.draw_kernel import draw, own_scores
        from scctrl.advice.plan.depots.future_kernel import Future

        forest, flows = self.forest, self.flows
        paths, demand = paths_over(self.horizon, self.power), flows.demand
        sales = np.zeros((len(forest), *paths.departure.shape))
        roots, pool = np.flatnonzero(forest.buys & forest.is_depot), own_scores(self.power)
        draw(roots, forest.tree, demand, self.shape, flows.together, paths, pool, sales)
        lot, least = forest.lots(demand.is_counted[:, 0])
        return Future(
            sales=sales,
            weight=paths.weight,
            level=np.full((*self.reviews.shape, tuning.DEPOTS.prices), -np.inf),
            usable=np.zeros(self.reviews.shape),
            until=flows.until,
            sold=flows.sold,
            swing=np.pad(np.cumsum(demand.spread[:, 0], axis=1), [(0, 0), (1, 0)]),
            lasting=np.ascontiguousarray(demand.correlation[:, 0]),
            unit=demand.is_counted[:, 0].astype(float),
            lot=lot,
            least=least,
            period=self.period,
            lost_sales=bool(forest.aim.lost_sales),
        )

    def arrivals(self, depots: Index, state: Array, time: int = 0) -> Iterator[tuple[int, Arrival]]:
        """For each depot, the paths that its order will meet: those of the sales, at each price."""
        from scctrl.advice.plan.decision_kernel import Arrival
        from scctrl.advice.plan.depots.future_kernel import foresee

        tree, future, flow = self.forest.tree, self.future, self.later.by_step.mean
        for depot in depots:
            lead, window = tree.lead[depot], tree.window[depot]
            need = np.zeros((window, tuning.DEPOTS.prices * 2**self.power))
            foresee(depot, time, state, tree, future, self._run, need)
            if future.lost_sales:
                need = np.maximum.accumulate(need)
            covered = flow[depot, time, lead : lead + window].sum()
            revision = self._run.revision[depot - tree.first[depot]] * window / tree.span[depot]
            level = np.tile(np.maximum(1 + revision / (covered + TINY), DUST), tuning.DEPOTS.prices)
            weight = np.outer(tree.chance[depot], future.weight).ravel()
            yield depot, Arrival(covered * level - need[-1], covered * level, need, level, weight)

    def stock_at_arrival(self, depot: int) -> float:
        """Its own, for the depot that `arrivals` has just given."""
        stock = self._run.stock[depot - self.forest.first[depot]]
        return float((stock * self.future.weight).sum())

    @cached_property
    def _run(self) -> Run:
        from scctrl.advice.plan.depots.future_kernel import Run

        forest, tree, paths = self.forest, self.forest.tree, 2**self.power
        nodes, steps = (np.arange(len(forest)) - tree.first).max() + 1, tree.lead + tree.window
        periods = steps[forest.is_depot].max() + steps[~forest.buys].max()
        stock, surprise, revision, position = np.zeros((4, nodes, paths))
        return Run(
            stock=stock,
            arriving=np.zeros((nodes, periods + 1, paths)),
            surprise=surprise,
            revision=revision,
            position=position,
            wanted=np.zeros((tuning.DEPOTS.prices, paths)),
            step=np.zeros(paths, np.int64),
            left=np.zeros(paths),
        )

    def _find_levels(self) -> None:
        from scctrl.advice.plan.depots.bid_kernel import fill_levels, shop_levels

        forest, future, prior = self.forest, self.future, tuning.DEPOTS
        tree, demand, rule = forest.tree, self.later.by_step, self.later.rule(1.0)
        for shops, paths, room in self.later.batches(prior.level_paths, ~forest.buys):
            own = tree, demand, self.shape, paths, rule, prior
            shop_levels(shops, self.reviews, *own, room, future.level)
        self._settle_levels(np.flatnonzero(~forest.is_depot))
        rule = self.later.depots_rule(1.0)
        for depots, _ in forest.upwards():
            for time in np.flatnonzero(self.reviews[depots].any(axis=0)).tolist():
                # A backlog does not care when the goods come, and a depot that has none on the way
                # can be asked what it would pay in the deepest shortage.
                state = resting_stock(forest, future, time, depots, is_fed=future.lost_sales)
                position = forest.summed(state.sum(axis=1))
                for n, arrival in self.arrivals(depots[self.reviews[depots, time]], state, time):
                    fill_levels(
                        arrival, n, time, position[n], tree, demand, rule, prior, future.level
                    )
            self._settle_levels(depots)

    def _settle_levels(self, nodes: Index) -> None:
        """Hold them to the ceilings on stock, and carry them on between reviews."""
        future, tree, time = self.future, self.forest.tree, np.arange(self.reviews.shape[1])
        sold, lots = future.sold[nodes][:, time], (future.least - future.unit)[nodes, None]
        before = future.until[nodes[:, None], time + tree.lead[nodes, None]] - sold
        highest = self.forest.terms.max_stock[nodes, None] + before - lots
        future.level[nodes] = np.minimum(future.level[nodes], highest[:, :, None])
        latest = np.maximum.accumulate(np.where(self.reviews[nodes], time, 0), axis=1)
        usable = np.maximum(future.level[nodes, :, 0], 0) + sold
        future.usable[nodes] = np.take_along_axis(usable, latest, axis=1)
