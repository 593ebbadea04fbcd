"""The best setting of a named rule under a demand model."""

import math
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from scctrl.analysis.stability import stability
from scctrl.analysis.stability_result import PEAK_TOLERANCE
from scctrl.base.checks import Array, check_number, check_whole
from scctrl.base.errors import ModelError, ParameterError
from scctrl.demand.markets import mean_of, one_market, source_of
from scctrl.demand.models import DemandModel
from scctrl.design.batch import Evaluation, misinformed
from scctrl.design.family import Family
from scctrl.design.figures import Figures
from scctrl.design.objectives import CALM_MARGIN, MAX_WEIGHT, Capped, Objective, Priced, Weighted
from scctrl.design.optimal import best_variances
from scctrl.design.position.tune_position_rule import tune_position_rule
from scctrl.design.search import OVER_A_CAP, UNSTABLE, Search
from scctrl.design.site import Site, split_keywords
from scctrl.design.space import Space
from scctrl.design.sweep import lead_times, stock_shift
from scctrl.design.tune_result import Tuning, recovery_periods
from scctrl.network.chain import verdict_of
from scctrl.network.lead_times import LeadTime
from scctrl.network.resting import aim
from scctrl.policies.forecasts import unstable_forecasts_allowed
from scctrl.policies.position_rules import PositionRule
from scctrl.policies.rule import Policy

_PEAK_ATTEMPTS = 5


@unstable_forecasts_allowed()
def tune(
    policy: type[Policy],
    lead_time: LeadTime | None = None,
    demand: DemandModel | None = None,
    order_weight: float | None = None,
    *,
    max_bullwhip: float | None = None,
    holding_cost: float | None = None,
    shortage_cost: float | None = None,
    capacity_cost: float | None = None,
    withstand: Iterable[int] | None = None,
    service_level: float | None = None,
    ordering_cost: float | None = None,
    lost_sales: bool | None = None,
    seed: int | None = None,
    max_peak_gain: float | None = None,
    **settings: Any,
) -> Tuning:
    """Find the best stable setting of a rule, and how far it is from the best linear policy.

    Give one objective: a weight (1 if none is given), a cap, or costs. `MinMax`, `FixedQuantity`
    and `BaseStock` take costs. For `Poisson` or `NegativeBinomial` demand their best levels are
    exact; under lost sales they are found by simulation.

    Parameters
    ----------
    policy : class
        Such as `APIOBPCS`, or your own.
    lead_time : as for `Network.add`
    demand : model of one market, optional
    order_weight : float
        Minimize order_weight × order variance + inventory variance.
    max_bullwhip : float
        Minimize inventory variance under this cap.
    holding_cost, shortage_cost, capacity_cost : float
        Minimize the cost a period: per unit held, per unit short, and per unit ordered above
        the mean order.
    withstand : iterable of int, optional
        Lead times that may occur without the rule being told; a pair is a range, ends included.
    service_level : float
        For the safety stock: 0.95, or with costs, the level that is cheapest. A cost is that at
        this level.
    ordering_cost : float
        For a rule in real units: the cost of a period in which an order is placed.
    lost_sales : bool
        For a rule in real units: unmet demand is lost, at `shortage_cost` a unit.
    seed : int
        For a cost that is simulated.
    max_peak_gain : float
        No frequency may be amplified by more. It goes with any objective, and `limit` ignores it.
    **settings
        A value fixes a setting, and a pair (low, high) bounds it. `Tw=None` keeps Tw = Ti.
        Also the node's `decay`, `yield_rate`, `returns` and `review_period`, unless the policy or
        its forecast has a setting of that name.

    Examples
    --------
    >>> import scctrl as sc
    >>> best = tune(sc.OrderUpTo, lead_time=2, forecast=sc.Mean())
    >>> round(best.policy.gain, 3), round(best.cost, 3), round(best.optimality_gap, 6)
    (0.618, 3.618, 0.0)
    """
    stocking = _given(ordering_cost=ordering_cost, lost_sales=lost_sales, seed=seed)
    settings, options = split_keywords(policy, settings)
    if isinstance(policy, type) and issubclass(policy, PositionRule):
        foreign = _given(
            order_weight=order_weight,
            max_bullwhip=max_bullwhip,
            capacity_cost=capacity_cost,
            withstand=withstand,
            service_level=service_level,
            max_peak_gain=max_peak_gain,
        )
        if foreign:
            raise ParameterError(
                f"{policy.__name__} is tuned on holding_cost, shortage_cost and ordering_cost; "
                f"it takes no {next(iter(foreign))}."
            )
        site, prices = Site.checked(policy, lead_time, **options), (holding_cost, shortage_cost)
        return tune_position_rule(Family(policy, settings), site, demand, *prices, **stocking)
    family = Family(policy, settings | _as_own_settings(policy, stocking))
    model = one_market("demand", demand)
    site = Site.checked(policy, lead_time, **options)
    variance = source_of(model).variance
    costs = {"holding": holding_cost, "shortage": shortage_cost, "capacity": capacity_cost}
    objective = _objective(order_weight, max_bullwhip, costs, variance)
    if service_level is not None:
        objective.service_level = check_number("service_level", service_level, 0, 1, exclusive=True)
    if isinstance(objective, Priced):
        objective.cap = _widest_real_orders(site, model)
    if max_peak_gain is not None:
        _require_frequency_response("max_peak_gain", site)
    space, actual = Space(family), _sites_met(site, withstand)
    search = Search(
        space, [Evaluation(family, space.fixed, model, site, a, objective.pooled) for a in actual]
    )

    def penalized(order: Array, inventory: Array) -> Array:
        over = OVER_A_CAP + np.log(order + 1e-300)
        value = np.where(
            order > objective.cap * (1 - 1e-9),
            over,
            np.log(objective.cost(order, inventory) + 1e-300),
        )
        return np.where(np.isfinite(order + inventory), value, UNSTABLE).max(axis=0)

    best, (order, inventory) = _within_peak(search, penalized, max_peak_gain)
    if not np.isfinite(order + inventory).all():
        raise ParameterError(f"No setting of {policy.__name__} within the bounds is stable.")
    if max_bullwhip is not None and order.max() > objective.cap:
        raise ParameterError(
            f"max_bullwhip={max_bullwhip:g} is out of reach: the lowest bullwhip of "
            f"{policy.__name__} within the bounds is {order.max() / variance:.4g}."
        )
    figures = Figures(best, site, model, objective)
    if site.varies_in_time:
        exact = figures.by_phase()
    else:
        exact = _worst_of(figures, actual, order, inventory)
    if withstand is not None:
        return exact
    is_ours = seed is not None and "seed" not in family.settings
    return figures.corrected(exact, check_whole("seed", seed) if is_ours else 0)


def _require_frequency_response(keyword: str, site: Site) -> None:
    if site.varies_in_time:
        raise ParameterError(
            f"{keyword} needs a frequency response, which a review_period or a random lead_time "
            "does not have."
        )


def _sites_met(site: Site, withstand: Iterable[int] | None) -> list[Site]:
    """Its own, and one for each other lead time that it must withstand."""
    if withstand is None:
        return [site]
    _require_frequency_response("withstand", site)
    if site.plant.decay:
        raise ParameterError(
            "withstand does not go with decay: the steady order would depend on a lead time that "
            "the rule is not told. Tune for the longest one."
        )
    given = lead_times("withstand", withstand)
    periods = range(min(given), max(given) + 1) if len(given) == 2 else given
    return list({each.plant: each for each in [site, *map(site.with_lead_time, periods)]}.values())


def _worst_of(figures: Figures, actual: list[Site], order: Array, inventory: Array) -> Tuning:
    """Each figure at the worst of the sites that the rule may meet, whose variances are given."""
    policy, site = figures.policy, figures.site
    demand, objective = figures.demand, figures.objective
    cost = float(objective.cost(order, inventory).max())
    limit = math.nan if policy.same_period else max(_limit(objective, a, demand) for a in actual)
    mean, variance = mean_of(demand), source_of(demand).variance
    shift = np.array([stock_shift(policy, site, each, demand) for each in actual])
    needed = ndtri(objective.service_level) * np.sqrt(inventory) - mean * shift
    return Tuning(
        policy,
        cost,
        limit,
        round(cost / limit - 1, 10) + 0.0,
        float(order.max() / variance),
        float(inventory.max() / variance),
        float(needed.max() - aim(policy, site.plant, mean)),
        objective.service_level,
        recovery_periods(verdict_of(site.echelon(policy, demand))),
    )


def _widest_real_orders(site: Site, demand: DemandModel) -> float:
    """The most order variance at which a linear cost holds for orders that cannot be negative.

    Only a pipeline that spreads its orders needs this bound: ever wilder ones undo the spread. It
    never rules out orders as calm as those of order-up-to behind a plain delay.
    """
    plant, mean = site.plant, mean_of(demand)
    if site.varies_in_time or not len(plant.pipeline.spread) or mean <= 0:
        return math.inf
    plain = Site.checked(site.kind, math.ceil(plant.lead_time))
    order_up_to = best_variances(plain, demand, 0)[0] / plant.yield_rate**2
    return max((plant.order_for(mean) / CALM_MARGIN) ** 2, order_up_to)


def _limit(objective: Objective, site: Site, demand: DemandModel) -> float:
    try:
        return objective.limit(partial(best_variances, site, demand))
    except ModelError:  # the plant is too large for the regulator
        return math.nan


def _within_peak(search: Search, loss: Any, max_peak_gain: float | None) -> tuple[Policy, Array]:
    """The search sees a grid of frequencies, so aim lower until the exact peak obeys."""
    if max_peak_gain is None:
        return search.minimize(loss)
    target = cap = check_number("max_peak_gain", max_peak_gain, 0, exclusive=True)
    for _ in range(_PEAK_ATTEMPTS):
        best, found = search.minimize(loss, target + PEAK_TOLERANCE / 2)
        loops = [
            misinformed(best, each.site, each.actual, each.demand) for each in search.evaluations
        ]
        peak = max(stability(loop).peak_gain for loop in loops)
        if peak <= cap + PEAK_TOLERANCE or not np.isfinite(found).all():
            return best, found
        if peak > 1.01 * cap:
            break
        target -= 2 * (peak - cap)
    raise ParameterError(
        f"max_peak_gain={cap:g} is out of reach: the lowest peak gain of "
        f"{type(best).__name__} within the bounds is about {peak:.6g}."
    )


def _given(**keywords: Any) -> dict[str, Any]:
    return {name: value for name, value in keywords.items() if value is not None}


def _as_own_settings(policy: type[Policy], keywords: dict[str, Any]) -> dict[str, Any]:
    """A user's policy may have a setting with the name of one of our keywords."""
    own = Family(policy, {}).settings if keywords else {}
    for name, value in keywords.items():
        if name not in own and name != "seed" and value:
            raise ParameterError(
                f"{name} goes with MinMax, FixedQuantity or BaseStock; {policy.__name__} is tuned "
                "on its exact linear figures, which cannot honour it."
            )
    return {name: value for name, value in keywords.items() if name in own}


def _objective(weight: Any, cap: Any, costs: dict[str, Any], variance: float) -> Objective:
    priced = any(cost is not None for cost in costs.values())
    if (weight is not None) + (cap is not None) + priced > 1:
        raise ParameterError("Give one objective: order_weight, max_bullwhip, or the costs.")
    if cap is not None:
        return Capped(check_number("max_bullwhip", cap) * variance)
    if priced:
        holding = check_number("holding_cost", costs["holding"], 0, exclusive=True)
        shortage = check_number("shortage_cost", costs["shortage"], 0, exclusive=True)
        return Priced(holding, shortage, check_number("capacity_cost", costs["capacity"] or 0, 0))
    return Weighted(check_number("order_weight", 1 if weight is None else weight, 0, MAX_WEIGHT))
