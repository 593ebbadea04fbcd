"""Users' own rules, and echelons whose block diagrams are awkward."""

from dataclasses import dataclass
from typing import ClassVar

import control as ct
import numpy as np

import scctrl as sc


@dataclass(frozen=True)
class Recent(sc.Forecast):
    window: int

    def predict(self, rule, weights):
        ages = np.arange(self.window, 0, -1)
        history = rule.history(rule.demand, self.window - 1)
        return sum(weights) * sum(a / ages.sum() * d for a, d in zip(ages, history, strict=True))


@dataclass(frozen=True, slots=True)
class DampedGap(sc.Policy):
    """A filter on every path; `chase` adds one that passes the forecast by."""

    forecast: sc.Forecast
    gain: float = 0.2
    chase: float = 0.0

    def order(self, rule):
        level = self.forecast.predict(rule, [1])
        gap = rule.mean_lead_time * level - rule.inventory - rule.wip
        damped = self.gain * (gap + rule.previous(gap)) / 2
        return level + damped + self.chase * (rule.demand - rule.last_order)


@dataclass(frozen=True)
class AtOnce(DampedGap):
    same_period: ClassVar[bool] = True


@dataclass(frozen=True)
class TwoForecasts(sc.Policy):
    fast: sc.Forecast
    slow: sc.Forecast

    def order(self, rule):
        blend = 2 * self.fast.predict(rule, [1]) - self.slow.predict(rule, [0.5, 0.5])
        return blend - 0.3 * (rule.inventory + rule.wip)


@dataclass(frozen=True)
class SmoothedOrder(sc.Policy):
    """It smooths all that it sees, which is no forecast."""

    def order(self, rule):
        last = rule.state()
        return rule.update(last, 0.5 * last + 0.5 * (rule.demand - 0.1 * rule.inventory))


@dataclass(frozen=True)
class AnySignal(sc.Forecast):
    def predict(self, rule, weights, of=None):
        return sum(weights) * rule.previous(rule.demand if of is None else of)


@dataclass(frozen=True)
class SmoothedStock(sc.Policy):
    """It gives its forecast an argument of its own."""

    forecast: AnySignal

    def order(self, rule):
        return rule.demand - 0.1 * self.forecast.predict(rule, [1], of=rule.inventory)


def nonlinear(*inputs):
    system = ct.nlsys(None, lambda t, x, u, params: max(u), dt=1, inputs=inputs, outputs=1)
    return sc.NonlinearPolicy(system)


SHOP = sc.APIOBPCS(Ta=8, Ti=4, Tw=8)
SMOOTHING = sc.ExponentialSmoothing(0.3)
STORE = {"decay": 0.1, "yield_rate": 0.8, "returns": {1: 0.1, 3: 0.2}}
SIGNALS = {"demand_signal": "market", "stock_signal": "echelon"}
LIMITS = {"capacity": 1200, "min_order": 10, "batch_size": 5, "lost_sales": True}
EVERYTHING = STORE | SIGNALS | LIMITS | {"review_period": 4, "disruption": (0.1, 0.5)}
CHANCES = dict.fromkeys(range(20), 0.05)
SEASONAL = sc.ARMA(ar=[0.3, *[0] * 10, 0.4], ma=[0.3, 0.2, 0.1, 0.1, 0.1])

AWKWARD = {
    "everything": lambda: sc.Echelon(DampedGap(SMOOTHING, chase=0.1), CHANCES, **EVERYTHING),
    "long name": lambda: sc.Echelon(sc.APIOBPCS(10_000, 900), 120, r"$x_1$ <b> " + "W" * 300),
    "average": lambda: sc.Echelon(sc.OrderUpTo(sc.MovingAverage(52)), sc.lag(30, order=20)),
    "seasonal": lambda: sc.Echelon(sc.OrderUpTo(sc.MMSE(), 0.5), 2.5, demand=SEASONAL),
    "at once": lambda: sc.Echelon(AtOnce(sc.Holt(0.3, 0.1), chase=-0.2), **STORE, **SIGNALS),
    "nonlinear": lambda: sc.Echelon(nonlinear("demand", "inventory", "wip", "last_order"), 2),
    "one path": lambda: sc.Echelon(sc.APIOBPCS(np.inf, 8, np.inf), 1),
    "no path": lambda: sc.Echelon(sc.OrderUpTo(sc.Mean(), gain=0), 0),
}
