"""The best setting of a named rule under a demand model."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from scctrl.base.checks import Array, check_number
from scctrl.base.errors import ParameterError
from scctrl.base.result import Result
from scctrl.demand.markets import mean_of, one_market, source_of
from scctrl.demand.models import DemandModel
from scctrl.design.family import Family
from scctrl.design.objectives import Capped, Objective, Priced, Weighted
from scctrl.design.optimal import MAX_WEIGHT, best_variances
from scctrl.design.search import Search
from scctrl.design.sweep import lead_times, robustness
from scctrl.network.chain import loop_of
from scctrl.network.echelon import Echelon
from scctrl.network.node import checked_lead_time
from scctrl.policies.rule import Policy

# The search works on log costs, which stay below these.
_OVER_THE_CAP, _UNSTABLE = 1e3, 1e4


@dataclass(frozen=True, repr=False)
class Tuning(Result):
    """The result of `tune`. With `withstand`, each figure is for its worst lead time.

    Attributes
    ----------
    policy : Policy
    cost : float
        The weighted variances; under a cap, the inventory variance; or the cost a period.
    limit : float
        The least cost of any linear policy. NaN for plans that deliver in the same period.
    optimality_gap : float
        cost / limit - 1.
    bullwhip, inventory_amplification : float
    safety_stock : float
        To give the node, so that `service_level` of all periods end without a stock-out.
    service_level : float
    recovery_periods : float
        About how long the rule takes to undo 95% of a shock. The least variance can come with
        a rule that barely corrects its stock; if this is too long, bound Ti and Ta.
    """

    policy: Policy
    cost: float
    limit: float
    optimality_gap: float
    bullwhip: float
    inventory_amplification: float
    safety_stock: float
    service_level: float
    recovery_periods: float

    def _table(self) -> pd.DataFrame:
        return pd.Series(vars(self)).drop("policy").astype(float).to_frame("tuned")

    def _notes(self) -> list[str]:
        slow = "It recovers very slowly from lost stock or a new mean; consider tighter bounds."
        return [repr(self.policy), *[slow] * (self.recovery_periods > 200)]


def tune(
    policy: type[Policy],
    lead_time: int | None = None,
    demand: DemandModel | None = None,
    order_weight: float | None = None,
    *,
    max_bullwhip: float | None = None,
    holding_cost: float | None = None,
    shortage_cost: float | None = None,
    capacity_cost: float | None = None,
    withstand: Iterable[int] | None = None,
    service_level: float | None = None,
    **settings: Any,
) -> Tuning:
    """Find the best stable setting of a rule, and how far it is from the best linear policy.

    Give one objective: a weight (1 if none is given), a cap, or costs.

    Parameters
    ----------
    policy : class
        Such as `APIOBPCS`, or your own.
    lead_time : int
    demand : IID or ARMA, optional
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
        For the safety stock: 0.95, or with costs, the level that is cheapest.
    **settings
        A value fixes a setting, and a pair (low, high) bounds it. `Tw=None` keeps Tw = Ti.

    Examples
    --------
    >>> import scctrl as sc
    >>> best = tune(sc.OrderUpTo, lead_time=2, forecast=sc.Mean())
    >>> round(best.policy.gain, 3), round(best.cost, 3), round(best.optimality_gap, 6)
    (0.618, 3.618, 0.0)
    """
    family, model = Family(policy, settings), one_market("demand", demand)
    lead_time = checked_lead_time(policy, lead_time)
    variance = source_of(model).variance
    costs = {"holding": holding_cost, "shortage": shortage_cost, "capacity": capacity_cost}
    objective = _objective(order_weight, max_bullwhip, costs, variance)
    if service_level is None:
        service_level = objective.service_level
    check_number("service_level", service_level, 0, 1, exclusive=True)
    actual = sorted({lead_time, *_withstood(withstand)})
    search = Search(family, lead_time, actual, model)

    def penalized(order: Array, inventory: Array) -> Array:
        over = _OVER_THE_CAP + np.log(order + 1e-300)
        value = np.where(
            order > objective.cap * (1 - 1e-9),
            over,
            np.log(objective.cost(order, inventory) + 1e-300),
        )
        return np.where(np.isfinite(order + inventory), value, _UNSTABLE).max(axis=0)

    best, (order, inventory) = search.minimize(penalized)
    if not np.isfinite(order + inventory).all():
        raise ParameterError(f"No setting of {policy.__name__} within the bounds is stable.")
    if order.max() > objective.cap:
        raise ParameterError(
            f"max_bullwhip={max_bullwhip:g} is out of reach: the lowest bullwhip of "
            f"{policy.__name__} within the bounds is {order.max() / variance:.4g}."
        )
    cost = float(objective.cost(order, inventory).max())
    limits = [objective.limit(partial(best_variances, each, model)) for each in actual]
    limit = math.nan if policy.same_period else max(limits)
    mean = mean_of(model)
    shift = robustness(best, lead_time, actual, model).inventory_shift.xs(False, level="known")
    needed = ndtri(service_level) * np.sqrt(inventory) - mean * shift.to_numpy()
    return Tuning(
        best,
        cost,
        limit,
        round(cost / limit - 1, 10) + 0.0,
        float(order.max() / variance),
        float(inventory.max() / variance),
        float(needed.max() - best.equilibrium_stock(mean, lead_time)),
        service_level,
        _recovery_periods(Echelon(best, lead_time, demand=model)),
    )


def _recovery_periods(echelon: Echelon) -> float:
    loop = loop_of(echelon)
    if not loop.restores_stock:
        return math.inf
    return loop.lead_time + 1 + math.log(0.05) / math.log(max(loop.order.radius, 1e-300))


def _withstood(withstand: Any) -> Iterable[int]:
    given = [] if withstand is None else lead_times("withstand", withstand)
    return range(min(given), max(given) + 1) if len(given) == 2 else given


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
