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
from scctrl.base.checks import Mask

if TYPE_CHECKING:
    from scctrl.advice.plan.decision_kernel import Arrival, Rule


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
        return rule._replace(
            gain=np.where(forest.buys, gain, 1.0),
            unseen=by_lead_time * np.where(forest.is_depot, way_to_sales, rule.lead_time),
            per_doubt=np.where(forest.is_depot, prior.stay_by_doubt, rule.per_doubt),
        )

    def batches(
        self, power: int | None = None, among: Mask | None = None
    ) -> Iterator[tuple[NDArray[np.intp], Paths, Arrival]]:
        shops = ~self.forest.is_depot
        return super().batches(power, shops if among is None else shops & among)
