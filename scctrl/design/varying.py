"""The figures of a tuned linear rule under a review period or a drawn lead time."""

import math

import numpy as np

from scctrl.analysis.moments import network_moments
from scctrl.base.checks import Array
from scctrl.base.tolerances import TINY
from scctrl.demand.markets import source_of
from scctrl.demand.models import DemandModel
from scctrl.design.objectives import Objective, Priced, stock_for_service
from scctrl.design.site import Site
from scctrl.design.tuning import Tuning, recovery_periods
from scctrl.linear.periodic import Moments
from scctrl.network.chain import compile_network, verdict_of
from scctrl.policies.rule import Policy
from scctrl.simulation.simulate import simulate

# Two million periods put a cost within about 0.3%.
_PATHS, _PERIODS = 256, 8000
_LONGEST_WARMUP = 20_000
# Stock that decays raises the steady order, and with it the swings. Each round gains a digit or so.
_ROUNDS_UNDER_DECAY = 12


def varying_tuning(
    policy: Policy,
    site: Site,
    demand: DemandModel,
    objective: Objective,
    service_level: float,
    seed: int,
) -> Tuning:
    recovery = recovery_periods(verdict_of(site.echelon(policy, demand)))
    safety_stock, error = 0.0, 0.0
    for _ in range(_ROUNDS_UNDER_DECAY if site.plant.decay else 1):
        mean, variance = (part[:, 1] for part in _moments(policy, site, demand, safety_stock))
        safety_stock += float(stock_for_service(mean, np.sqrt(variance) + TINY, service_level))
    in_money = isinstance(objective, Priced)
    moments = _moments(policy, site, demand, safety_stock if in_money else 0.0)
    cost = float(objective.cost(*objective.pooled(moments)))
    if site.plant.is_drawn:  # late orders make the stock lumpy, and far from normal
        orders, stock = _drawn(policy, site, demand, safety_stock, recovery, seed)
        safety_stock -= float(np.quantile(stock, 1 - service_level))
        if isinstance(objective, Priced):
            cheapest = stock - np.quantile(stock, 1 - objective.service_level)
            by_path = objective.paid(orders - orders.mean(), cheapest).mean(axis=1)
            cost, error = float(by_path.mean()), float(by_path.std(ddof=1) / _PATHS**0.5)
    bullwhip, amplification = (moments.pooled() / source_of(demand).variance).tolist()
    figures = bullwhip, amplification, safety_stock, service_level, recovery, error
    return Tuning(policy, cost, math.nan, math.nan, *figures)


def _moments(policy: Policy, site: Site, demand: DemandModel, safety_stock: float) -> Moments:
    """Of order and stock, by phase."""
    compiled = compile_network(site.echelon(policy, demand, safety_stock), exact=False)
    return Moments(*(part[:, 0, 1:] for part in network_moments(compiled)))


def _drawn(
    policy: Policy, site: Site, demand: DemandModel, safety_stock: float, recovery: float, seed: int
) -> tuple[Array, Array]:
    """Orders and stock of the linear rule once it has settled, by path and period."""
    warmup = int(min(3 * recovery, _LONGEST_WARMUP)) + site.plant.memory
    periods = warmup + _PERIODS // site.review_period * site.review_period
    echelon = site.echelon(policy, demand, safety_stock)
    run = simulate(echelon, linear=True, periods=periods, paths=_PATHS, seed=seed)
    (orders,), (stock,) = run.orders.values(), run.inventory.values()
    return orders[:, warmup:], stock[:, warmup:]
