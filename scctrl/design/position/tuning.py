"""Check what a position rule is to be tuned for, and choose the method."""

import math
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from scctrl.base.checks import check_lead_time, check_number, check_whole
from scctrl.base.errors import ParameterError
from scctrl.base.normal import normal_loss
from scctrl.demand.counts import Counts
from scctrl.demand.markets import Markets, mean_of, one_market, source_of
from scctrl.demand.models import DemandModel
from scctrl.design.batch import one_setting
from scctrl.design.family import Family
from scctrl.design.position.exact import ExactCosts
from scctrl.design.position.problem import Problem
from scctrl.design.position.simulated import SimulatedSearch
from scctrl.design.site import Site
from scctrl.design.space import checked_span
from scctrl.design.tuning import Tuning
from scctrl.network.node import Costs
from scctrl.policies.position_rules import BaseStock, FixedQuantity, MinMax

_NO_CAP = (math.inf, math.inf)


def tune_position_rule(
    family: Family,
    site: Site,
    demand: DemandModel | None,
    holding_cost: float | None,
    shortage_cost: float | None,
    ordering_cost: float = 0.0,
    lost_sales: bool = False,
    seed: int = 0,
) -> Tuning:
    policy, model = family.policy, one_market("demand", demand)
    costs = Costs(
        check_number("holding_cost", holding_cost, 0, exclusive=True),
        check_number("shortage_cost", shortage_cost, 0, exclusive=True),
        check_number("ordering_cost", ordering_cost, 0),
    )
    bounds = {name: _bounds(name, value) for name, value in family.given.items()}
    if not lost_sales:  # a cap only delays a backlog
        bounds.setdefault("cap", _NO_CAP)
    problem = Problem(check_lead_time(site.lead_time), model, costs, lost_sales, bounds)
    if Markets(model).wandering:
        raise ParameterError("IMA demand wanders without bound, so no fixed level suits it.")
    if not lost_sales and bounds["cap"][1] <= mean_of(model):
        raise ParameterError(
            f"cap must be above the mean demand, {mean_of(model):g}, or the backlog grows for "
            f"ever; got {bounds['cap'][1]:g}."
        )
    is_textbook_case = not lost_sales and bounds["cap"] == _NO_CAP
    if (
        is_textbook_case
        and isinstance(model, Counts)
        and policy in (MinMax, FixedQuantity, BaseStock)
    ):
        return ExactCosts(problem, model).tuning(policy)
    if is_textbook_case and policy is BaseStock:
        return _newsvendor(problem)
    return SimulatedSearch(policy, problem, check_whole("seed", seed)).tuning()


def _bounds(name: str, value: Any) -> tuple[float, float]:
    if name == "cap" and value in (None, math.inf):
        return _NO_CAP
    if isinstance(value, tuple | list):
        checked_span(name, value)
        return value[0], value[1]
    check_number(name, value)
    return value, value


def _newsvendor(problem: Problem) -> Tuning:
    """A base stock under normal demand."""
    lead_time, model, costs = problem.lead_time, problem.demand, problem.costs
    variance = source_of(model).variance
    site = Site.checked(BaseStock, lead_time)
    std = one_setting(BaseStock(0), site, site, model)[1] ** 0.5
    mean, fractile = (
        (lead_time + 1) * mean_of(model),
        costs.shortage / (costs.holding + costs.shortage),
    )
    level = float(np.clip(mean + std * ndtri(fractile), *problem.span("level")))
    z = (level - mean) / std
    cost = (
        std * (costs.holding * normal_loss(-z) + costs.shortage * normal_loss(z)) + costs.ordering
    )
    ratios = 1.0, float(std**2 / variance)
    return Tuning(
        BaseStock(level), float(cost), math.nan, math.nan, *ratios, 0.0, float(ndtr(z)), math.nan
    )
