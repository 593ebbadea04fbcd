"""What a position rule is tuned for."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from scctrl.demand.markets import mean_of
from scctrl.demand.models import DemandModel
from scctrl.design.site import Site
from scctrl.network.node import Costs

UNBOUNDED = (-math.inf, math.inf)


@dataclass(frozen=True)
class Problem:
    """`bounds` holds the lowest and highest value of each setting that the caller named."""

    site: Site
    demand: DemandModel
    costs: Costs
    lost_sales: bool
    bounds: Mapping[str, tuple[float, float]]

    def span(self, setting: str) -> tuple[float, float]:
        return self.bounds.get(setting, UNBOUNDED)

    @property
    def service_level(self) -> float:
        """The newsvendor's: the cheapest share of periods to end in stock, under a backlog."""
        return self.costs.shortage / (self.costs.holding + self.costs.shortage)

    @property
    def mean_order(self) -> float:
        """What each review must bring to meet all demand, before any decay."""
        return self.site.review_period * self.site.plant.order_for(mean_of(self.demand))
