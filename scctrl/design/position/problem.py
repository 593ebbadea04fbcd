"""What a position rule is tuned for."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from scctrl.demand.models import DemandModel
from scctrl.network.node import Costs

UNBOUNDED = (-math.inf, math.inf)


@dataclass(frozen=True)
class Problem:
    """`bounds` holds the lowest and highest value of each setting that the caller named."""

    lead_time: int
    demand: DemandModel
    costs: Costs
    lost_sales: bool
    bounds: Mapping[str, tuple[float, float]]

    def span(self, setting: str) -> tuple[float, float]:
        return self.bounds.get(setting, UNBOUNDED)
