"""Plain loops over the papers' equations. They share no code with the package."""

import math

import numpy as np
from hypothesis import strategies as st
from plant_oracle import Stock, as_plant

import scctrl as sc


class PaperForecast:
    """Call with each demand; gives the forecasts for 1 … horizon periods ahead."""

    def __init__(self, forecast, horizon):
        self.forecast, self.horizon = forecast, horizon
        self.level = self.trend = 0.0
        self.seen = []

    def __call__(self, demand):
        f = self.forecast
        if isinstance(f, sc.ExponentialSmoothing):
            self.level += f.alpha * (demand - self.level)
        elif isinstance(f, sc.RevertingSmoothing):
            self.level += f.alpha * (demand - self.level)
            return self.level + f.persistence ** np.arange(1, self.horizon + 1) * (
                demand - self.level
            )
        elif isinstance(f, sc.MovingAverage):
            self.seen.append(demand)
            self.level = sum(self.seen[-f.periods :]) / f.periods
        elif isinstance(f, sc.Holt):
            level = f.alpha * demand + (1 - f.alpha) * (self.level + f.damping * self.trend)
            self.trend = f.beta * (level - self.level) + (1 - f.beta) * f.damping * self.trend
            self.level = level
            reach = np.cumsum(f.damping ** np.arange(1.0, self.horizon + 1))
            return level + reach * self.trend
        return [self.level] * self.horizon


class PaperRule:
    """Call with demand, inventory, wip and the last order; gives the order. L is the mean."""

    def __init__(self, policy, L):
        self.policy, self.L = policy, L
        if isinstance(policy, sc.OrderUpTo):
            self.forecast = PaperForecast(policy.forecast, math.floor(L) + 2)
        else:
            alpha = policy.alpha if isinstance(policy, sc.Bowman) else 1 / (1 + policy.Ta)
            self.forecast = PaperForecast(sc.ExponentialSmoothing(alpha), 1)

    def __call__(self, demand, stock, wip, last_order):
        L, p, ahead = self.L, self.policy, self.forecast(demand)
        f = ahead[0]
        if isinstance(p, sc.Bowman):
            target = f * L + p.k * f * math.sqrt(1 + L)
            return f + (1 - p.gamma) * (last_order - f) + p.beta * (target - stock - wip)
        if isinstance(p, sc.APIOBPCS):
            believed = L if p.assumed_lead_time is None else p.assumed_lead_time
            return f - stock / p.Ti + (believed * f - wip) / (p.Tw or p.Ti)
        whole = math.floor(L)
        low, high = (ahead[n] + p.gain * (sum(ahead[:n]) - stock - wip) for n in (whole, whole + 1))
        return low + (L - whole) * (high - low)


def paper_loop(policy, plant, demand):
    """Orders and inventory, as deviations. `plant` may be a whole lead time."""
    plant = as_plant(plant)
    return Stock(plant).run(PaperRule(policy, plant.mean), demand)


def pulse(periods=1500):
    return np.eye(1, periods)[0]


def table_one(Ta, Ti, Tp):
    """Disney and Towill's Table I: bullwhip and inventory variance for Ti = Tw."""
    bottom = (1 + 2 * Ta) * (Ta + Ti) * (2 * Ti - 1)
    top = 2 * Ta**2 + 3 * Ti + 2 * Tp + 2 * (Ti + Tp) ** 2 + Ta * (1 + 6 * Ti + 4 * Tp)
    extra = 2 * Ta**2 * (Ti - 1) ** 2 + Ti * (1 + Tp) ** 2 + Ta * (1 + Tp) * (1 + (2 * Ti - 1) * Tp)
    return top / bottom, 1 + Tp + extra / bottom


def between(low, high):
    return st.floats(low, high).map(lambda value: round(value, 3))


forecasts = st.one_of(
    st.builds(sc.ExponentialSmoothing, between(0.05, 1)),
    st.builds(sc.MovingAverage, st.integers(1, 12)),
    st.builds(sc.Holt, between(0.2, 1), between(0.05, 1), between(0, 1)),
    st.builds(sc.RevertingSmoothing, between(0.05, 1), between(-0.9, 0.9)),
    st.just(sc.Mean()),
)
policies = st.one_of(
    st.builds(
        sc.Bowman, between(0.05, 1), st.just(0) | between(0.1, 1), between(0.2, 1), between(0, 1)
    ),
    st.builds(sc.APIOBPCS, between(0, 15), between(0.6, 12), st.none(), st.none() | between(0, 6)),
    st.builds(sc.APIOBPCS, between(0, 15), between(6, 12), between(2, 8) | st.just(math.inf)),
    st.builds(sc.OrderUpTo, forecasts, between(0.1, 1.8)),
)
lead_times = st.integers(0, 5)
