"""What tuning minimizes, and the least that any linear policy can reach."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import ndtr, ndtri

from scctrl.base.checks import Array
from scctrl.base.normal import normal_loss, normal_stock_cost
from scctrl.base.tolerances import TINY
from scctrl.linear.periodic import Moments

MAX_WEIGHT = 1e12
# Orders are calm if their mean lies so many standard deviations from a bound. One in 740 then
# passes it, which moves a cost by under 1%.
CALM_MARGIN = 3.0
# From a weight to the order and inventory variance of the best policy for it.
Curve = Callable[[float], Array]
_BISECTIONS = 50
_LOG_WEIGHTS = (math.log(1e-9), math.log(MAX_WEIGHT) - 1e-6)


class Objective(ABC):
    #: The most order variance that is allowed.
    cap: float = math.inf
    service_level: float = 0.95

    @abstractmethod
    def cost(self, order: Any, inventory: Any) -> Any: ...

    @abstractmethod
    def limit(self, curve: Curve) -> float: ...

    def pooled(self, moments: Moments) -> Array:
        """The order and inventory variance to give `cost`, for a cycle of phases."""
        return moments.pooled()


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
    """Expected costs a period under normal demand, at a service level: at first the cheapest."""

    holding: float
    shortage: float
    capacity: float

    def __post_init__(self) -> None:
        self.service_level = self.shortage / (self.holding + self.shortage)

    def cost(self, order: Any, inventory: Any) -> Any:
        z = ndtri(self.service_level)
        stock = normal_stock_cost(z, self.holding, self.shortage)
        swing = self.capacity * np.sqrt(order) if self.capacity else 0.0
        return stock * np.sqrt(inventory) + swing / math.sqrt(2 * math.pi)

    def paid(self, order_over_mean: Array, stock: Array) -> Array:
        """The cost of given periods."""
        for_stock = np.maximum(self.holding * stock, -self.shortage * stock)
        return for_stock + self.capacity * np.maximum(order_over_mean, 0)

    def pooled(self, moments: Moments) -> Array:
        """Each phase is normal, but their mixture is not. These variances would cost the same."""
        bounded = np.isfinite(moments.variance).all(axis=0)
        std = np.sqrt(np.where(bounded, moments.variance, 0)) + TINY
        swing, stock = np.moveaxis(moments.mean - moments.mean.mean(axis=0), -1, 0)
        order_std, stock_std = np.moveaxis(std, -1, 0)
        above_mean = (order_std * normal_loss(-swing / order_std)).mean(axis=0)
        stock = stock + stock_for_service(stock, stock_std, self.service_level)
        short = stock_std * normal_loss(stock / stock_std)
        paid = (self.holding * (stock + short) + self.shortage * short).mean(axis=0)
        same_cost = np.stack([above_mean / normal_loss(0.0), paid / self.cost(0, 1)], axis=-1)
        return np.where(bounded, same_cost**2, np.inf)

    def limit(self, curve: Curve) -> float:
        def along(log_weight: float) -> float:
            return float(self.cost(*curve(math.exp(log_weight))))

        grid = np.linspace(*_LOG_WEIGHTS, 25)
        best = int(np.argmin([along(point) for point in grid]))
        bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
        return float(minimize_scalar(along, bounds=bounds, method="bounded").fun)


def stock_for_service(mean: Array, std: Array, service_level: float) -> Array:
    """What to add to a stock that is normal in each phase, along the first axis."""
    by_phase = ndtri(service_level) * std - mean
    low, high = by_phase.min(axis=0), by_phase.max(axis=0)
    for _ in range(_BISECTIONS if len(mean) > 1 else 0):
        middle = (low + high) / 2
        enough = ndtr((mean + middle) / std).mean(axis=0) >= service_level
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return high
