"""Bowman's rule and its special cases, after Jakšič and Rusjan."""

import math
from dataclasses import dataclass
from typing import Self

from scctrl.base.checks import check_range
from scctrl.linear.signal import Signal
from scctrl.policies.forecasts import check_smoothing, smoothed_demand
from scctrl.policies.rule import Policy, Rule, tunable


@dataclass(frozen=True)
class Bowman(Policy):
    """Order the forecast, pulled toward the last order and toward a target inventory position.

    order = forecast + (1 - gamma) (last order - forecast) + beta (target - position)
    target = (L + k √(L + 1)) forecast

    Parameters
    ----------
    alpha : float
        Smoothing constant α of the forecast, from 0 to below 2.
    beta : float
        Share β of the inventory position gap that is ordered. At 0 lost stock is never restored.
    gamma : float
        Order smoothing γ. At 1 the last order plays no part.
    k : float
        Safety factor: the safety stock is k √(L + 1) periods of forecast demand.

    Examples
    --------
    >>> from scctrl import Echelon, bullwhip
    >>> round(bullwhip(Echelon(Bowman.order_up_to(alpha=0.3, k=0.5), lead_time=2)), 3)
    4.902
    """

    alpha: float = tunable(1e-4, 1)
    beta: float = tunable(1e-3, 1, default=1.0)
    gamma: float = tunable(0.01, 1, default=1.0)
    k: float = 0.0

    def __post_init__(self) -> None:
        check_smoothing(self.alpha)
        for name in ("beta", "gamma", "k"):
            check_range(name, getattr(self, name), 0)

    def order(self, rule: Rule) -> Signal:
        forecast = smoothed_demand(rule, self.alpha)
        target = (rule.mean_lead_time + self.equilibrium_stock(1, rule.mean_lead_time)) * forecast
        gap = target - rule.inventory - rule.wip
        return forecast + (1 - self.gamma) * (rule.last_order - forecast) + self.beta * gap

    def equilibrium_stock(self, demand: float, lead_time: float) -> float:
        return self.k * math.sqrt(lead_time + 1) * demand

    @classmethod
    def follow_forecast(cls, alpha: float, k: float = 0.0) -> Self:
        """The (R, D̂) rule: order the forecast."""
        return cls(alpha, beta=0.0, gamma=1.0, k=k)

    @classmethod
    def smooth_orders(cls, alpha: float, gamma: float, k: float = 0.0) -> Self:
        """The (R, γO) rule: move the order part of the way to the forecast."""
        return cls(alpha, beta=0.0, gamma=gamma, k=k)

    @classmethod
    def order_up_to(cls, alpha: float, k: float = 0.0) -> Self:
        """The (R, S) rule: close the whole inventory position gap."""
        return cls(alpha, beta=1.0, gamma=1.0, k=k)

    @classmethod
    def smooth_position(cls, alpha: float, beta: float, k: float = 0.0) -> Self:
        """The (R, βIP) rule: close part of the gap."""
        return cls(alpha, beta=beta, gamma=1.0, k=k)

    @classmethod
    def smooth_both(cls, alpha: float, beta: float, gamma: float, k: float = 0.0) -> Self:
        """The (R, γO, βIP) rule: smooth the order and close part of the gap."""
        return cls(alpha, beta=beta, gamma=gamma, k=k)
