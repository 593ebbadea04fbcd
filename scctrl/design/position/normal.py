"""The newsvendor's base stock, where the stock is normal or a mixture of normals."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from scctrl.analysis.moments import order_and_stock_moments
from scctrl.base.checks import Array
from scctrl.base.normal import normal_stock_cost
from scctrl.demand.markets import mean_of, source_of
from scctrl.design.batch import one_setting
from scctrl.design.position.exposure import exposure
from scctrl.design.position.problem import Problem
from scctrl.design.tune_result import Tuning
from scctrl.linear.periodic import Moments
from scctrl.network.chain import compile_network
from scctrl.network.resting import steady_order_and_stock
from scctrl.policies.position_rules import BaseStock

# The linear rule sometimes orders less than nothing, and a real one cannot. At this chance, which
# lies 2.5 standard deviations out, the cost of its stock differs by about 0.1%.
RARELY_NEGATIVE = 0.0065


class _Mixture(NamedTuple):
    """The stock at a level of 0."""

    chances: Array
    mean: Array
    std: Array

    def in_stock(self, level: float) -> float:
        return float(self.chances @ ndtr((level + self.mean) / self.std))

    def level_for(self, service_level: float) -> float:
        each = ndtri(service_level) * self.std - self.mean
        margin = self.std.min()  # so that rounding cannot hide the change of sign
        ends = each.min() - margin, each.max() + margin
        return brentq(lambda y: self.in_stock(y) - service_level, *ends, xtol=1e-13 * margin)


def newsvendor(problem: Problem) -> Tuning | None:
    """None where the stock is of another kind, or where the limits of a real node would matter."""
    site, costs, source = problem.site, problem.costs, source_of(problem.demand)
    plant, is_independent = site.plant, not len(source.system)
    if plant.feels_a_backlog:
        return None
    if plant.is_drawn and not (is_independent and plant.conserves):
        return None
    moments = _moments(problem)
    if not np.isfinite(moments.variance).all() or _often_orders_nothing(problem, moments):
        return None
    stock = _stock(problem, moments)
    level = float(np.clip(stock.level_for(problem.service_level), *problem.span("level")))
    z = (level + stock.mean) / stock.std
    each = stock.std * normal_stock_cost(z, costs.holding, costs.shortage)
    bullwhip, amplification = (moments.pooled() / source.variance).tolist()
    return Tuning(
        BaseStock(level),
        float(stock.chances @ each) + costs.ordering / site.review_period,
        limit=math.nan,
        optimality_gap=math.nan,
        bullwhip=round(bullwhip, 12),
        inventory_amplification=amplification,
        safety_stock=0.0,
        service_level=stock.in_stock(level),
        recovery_periods=math.nan,
    )


def _moments(problem: Problem) -> Moments:
    """Of order and stock at a level of 0, by phase. The last phase is the review."""
    site, demand, rule = problem.site, problem.demand, BaseStock(0)
    if site.varies_in_time:
        compiled = compile_network(site.echelon(rule, demand), exact=False)
        return order_and_stock_moments(compiled)
    rest = steady_order_and_stock(rule, site.plant, mean_of(demand), 0, linear=True)
    return Moments(np.array([rest]), one_setting(rule, site, site, demand)[None])


def _often_orders_nothing(problem: Problem, moments: Moments) -> bool:
    if mean_of(problem.demand) <= 0:  # a model of deviations, which has no limits
        return False
    source = source_of(problem.demand)
    chance = ndtr(-moments.mean[-1, 0] / math.sqrt(moments.variance[-1, 0]))
    # Where demand stays low for many periods, what could not be sent back adds up.
    persistence = source.from_noise.dc_gain().item() ** 2 / source.variance
    return bool(chance * max(persistence, 1) > RARELY_NEGATIVE)


def _stock(problem: Problem, moments: Moments) -> _Mixture:
    if not problem.site.plant.is_drawn:
        phases = len(moments.mean)
        return _Mixture(
            np.full(phases, 1 / phases), moments.mean[:, 1], moments.variance[:, 1] ** 0.5
        )
    periods, chances = np.array(list(exposure(problem.site).items())).T
    variance = source_of(problem.demand).variance
    return _Mixture(chances, -periods * mean_of(problem.demand), np.sqrt(periods * variance))
