"""What tuning minimizes, and the least that any linear policy can reach."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import ndtri

from scctrl.base.checks import Array
from scctrl.base.normal import normal_loss
from scctrl.design.optimal import MAX_WEIGHT

# From a weight to the order and inventory variance of the best policy for it.
Curve = Callable[[float], Array]
_LOG_WEIGHTS = (math.log(1e-9), math.log(MAX_WEIGHT) - 1e-6)


class Objective(ABC):
    #: The most order variance that is allowed.
    cap: float = math.inf
    service_level: float = 0.95

    @abstractmethod
    def cost(self, order: Any, inventory: Any) -> Any: ...

    @abstractmethod
    def limit(self, curve: Curve) -> float: ...


@dataclass
class Weighted(Objective):
    weight: float

    def cost(self, order: Any, inventory: Any) -> Any:
        return inventory + self.weight * order if self.weight else inventory

    def limit(self, curve: Curve) -> float:
        return float(self.cost(*curve(self.weight)))


@dataclass
class Capped(Objective):
    cap: float

    def cost(self, order: Any, inventory: Any) -> Any:
        return inventory

    def limit(self, curve: Curve) -> float:
        def excess(log_weight: float) -> float:
            return float(curve(math.exp(log_weight))[0] - self.cap)

        if excess(_LOG_WEIGHTS[0]) <= 0:
            return float(curve(0.0)[1])
        if excess(_LOG_WEIGHTS[1]) > 0:
            return math.nan
        return float(curve(math.exp(brentq(excess, *_LOG_WEIGHTS, xtol=1e-11)))[1])


@dataclass
class Priced(Objective):
    """Expected costs a period under normal demand, with the newsvendor's safety stock."""

    holding: float
    shortage: float
    capacity: float

    def __post_init__(self) -> None:
        self.service_level = self.shortage / (self.holding + self.shortage)

    def cost(self, order: Any, inventory: Any) -> Any:
        z = ndtri(self.service_level)
        stock = self.holding * normal_loss(-z) + self.shortage * normal_loss(z)
        swing = self.capacity * np.sqrt(order) if self.capacity else 0.0
        return stock * np.sqrt(inventory) + swing / math.sqrt(2 * math.pi)

    def limit(self, curve: Curve) -> float:
        def along(log_weight: float) -> float:
            return float(self.cost(*curve(math.exp(log_weight))))

        grid = np.linspace(*_LOG_WEIGHTS, 25)
        best = int(np.argmin([along(point) for point in grid]))
        bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
        return float(minimize_scalar(along, bounds=bounds, method="bounded").fun)
