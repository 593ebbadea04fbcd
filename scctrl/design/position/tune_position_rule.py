"""Check what a position rule is to be tuned for, and choose the method."""

import math
from typing import Any

from scctrl.analysis.moments import MAX_CYCLE
from scctrl.base.checks import check_number, check_whole
from scctrl.base.errors import ParameterError
from scctrl.base.tolerances import DUST
from scctrl.demand.counts import Counts
from scctrl.demand.markets import Markets, one_market
from scctrl.demand.models import DemandModel
from scctrl.design.family import Family
from scctrl.design.position.exact import ExactCosts
from scctrl.design.position.normal import newsvendor
from scctrl.design.position.problem import Problem
from scctrl.design.position.simulated import SimulatedSearch
from scctrl.design.site import Site
from scctrl.design.space import checked_span
from scctrl.design.tune_result import Tuning
from scctrl.network.node import Costs
from scctrl.policies.position_rules import BaseStock, FixedQuantity, MinMax
from scctrl.policies.rule import Policy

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
    check_whole("review_period", site.review_period, 1, MAX_CYCLE)
    problem = Problem(site, model, costs, lost_sales, bounds)
    if Markets(model).wandering:
        raise ParameterError("IMA demand wanders without bound, so no fixed level suits it.")
    if site.plant.returned > 1 - DUST and not site.plant.decay:
        raise ParameterError(
            f"returns must sum to less than 1, to tune {policy.__name__}: where all comes back, "
            "stock never falls and no level acts."
        )
    if not lost_sales and bounds["cap"][1] <= problem.mean_order:
        is_usual = site.review_period == 1 and site.plant.conserves
        needed = "the mean demand" if is_usual else "the mean order that meets demand"
        raise ParameterError(
            f"cap must be above {needed}, {problem.mean_order:g}, or the backlog grows for "
            f"ever; got {bounds['cap'][1]:g}."
        )
    exact = _exact(policy, problem)
    return exact or SimulatedSearch(policy, problem, check_whole("seed", seed)).tuning()


def _exact(policy: type[Policy], problem: Problem) -> Tuning | None:
    """None where there is no exact method."""
    if problem.lost_sales or problem.span("cap") != _NO_CAP:
        return None
    if not isinstance(problem.demand, Counts):
        return newsvendor(problem) if policy is BaseStock else None
    plant = problem.site.plant
    if plant.is_drawn:
        is_known = plant.conserves and policy is BaseStock
    else:
        is_known = plant.is_plain and policy in (MinMax, FixedQuantity, BaseStock)
    return ExactCosts(problem, problem.demand).tuning(policy) if is_known else None


def _bounds(name: str, value: Any) -> tuple[float, float]:
    if name == "cap" and value in (None, math.inf):
        return _NO_CAP
    if isinstance(value, tuple | list):
        checked_span(name, value)
        return value[0], value[1]
    check_number(name, value)
    return value, value
