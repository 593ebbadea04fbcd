"""A forest's nodes, each as a stock point that orders by the one rule."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from scctrl.advice.plan import tuning
from scctrl.advice.plan.depots.forest import Forest
from scctrl.advice.plan.paths import Paths
from scctrl.advice.plan.replay import Replay
from scctrl.base.checks import Array, Mask

if TYPE_CHECKING:
    from scctrl.advice.plan.decision_kernel import Arrival, Rule
    from scctrl.advice.plan.depots.bid_kernel import Bids


@dataclass(frozen=True, eq=False)
class StockPoints(Replay):
    """By node. Only those that supply nobody are played: a depot's paths come from a `Prospect`."""

    forest: Forest

    def rule(self, gain: float) -> Rule:
        """The gain calms what is bought from outside."""
        rule, forest, prior = super().rule(gain), self.forest, tuning.DEPOTS
        way_to_sales = forest.tree.span - rule.review_period
        is_supplied = ~forest.is_depot & ~forest.buys
        by_lead_time = np.where(is_supplied, prior.shop_stay, tuning.LOTS.stay_by_lead_time)
        cycles = np.minimum(forest.way / rule.review_period, prior.longest_way)
        return rule._replace(
            gain=np.where(forest.buys, gain, 1.0),
            unseen=by_lead_time * np.where(forest.is_depot, way_to_sales, rule.lead_time),
            per_doubt=np.where(forest.is_depot, prior.stay_by_doubt * cycles**2, rule.per_doubt),
        )

    def depots_rule(self, gain: float) -> Rule:
        """A service level counts periods, and a cut is felt in all those up to the next review."""
        rule = self.rule(gain)
        return rule._replace(lost_sales=rule.lost_sales and self.aim.service_level is None)

    def fill_bids(self, among: Mask, opening: Array, orders: Array, power: int, out: Bids) -> None:
        """Those of the shops, up to these orders."""
        from scctrl.advice.plan.depots.bid_kernel import shop_bids

        rule, orders = self.rule(1.0), orders.copy()  # contiguous, as compiled
        for shops, paths, room in self.batches(power, among):
            own = self.forest.tree, self.by_step, self.shape, paths, rule, tuning.DEPOTS
            shop_bids(shops, opening, orders, *own, room, out)

    def batches(
        self, power: int | None = None, among: Mask | None = None
    ) -> Iterator[tuple[NDArray[np.intp], Paths, Arrival]]:
        shops = ~self.forest.is_depot
        return super().batches(power, shops if among is None else shops & among)
