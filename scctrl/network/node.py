"""The description of one stock point."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from control import InputOutputSystem

from scctrl.base.checks import (
    check_array,
    check_choice,
    check_lead_time,
    check_number,
    check_series,
    check_whole,
)
from scctrl.base.errors import ParameterError, suggest
from scctrl.base.frozen import FrozenDict
from scctrl.base.tolerances import DUST
from scctrl.network.lead_times import LeadTime, by_periods, checked_lead_time, pipeline_of
from scctrl.network.pipelines import Drawn
from scctrl.network.plant import Plant
from scctrl.policies.controller import is_linear
from scctrl.policies.rule import Policy

STORE_OPTIONS = ("decay", "yield_rate", "returns")


@dataclass(frozen=True)
class Costs:
    """What a node pays, in any one currency.

    For `plan`, a cost may also be a mapping by item, or the name of a column.

    Parameters
    ----------
    holding : float
        Per unit in stock at the end of a period.
    shortage : float
        Per unit in backlog at the end of a period, or per unit lost.
    ordering : float
        Per period in which an order is placed.
    switching : float
        Per unit by which the order differs from the last one.
    in_transit : float
        Per unit shipped to it and not yet received, at the end of a period.
    """

    holding: float = 0.0
    shortage: float = 0.0
    ordering: float = 0.0
    switching: float = 0.0
    in_transit: float = 0.0

    def __post_init__(self) -> None:
        for cost in fields(self):
            if not isinstance(getattr(self, cost.name), str | Mapping | pd.Series):
                check_number(f"{cost.name} cost", getattr(self, cost.name), 0)


@dataclass(frozen=True)
class Node:
    """A stock point. `Network.add` documents the fields."""

    name: str
    policy: Policy
    lead_time: LeadTime
    serves: Mapping[str, float] = field(default_factory=dict)
    order_delay: int = 0
    safety_stock: float = 0.0
    capacity: float | None = None
    batch_size: float | None = None
    min_order: float = 0.0
    lost_sales: bool = False
    costs: Costs = Costs()
    review_period: int = 1
    initial_stock: float | None = None
    initial_orders: tuple[float, ...] | None = None
    disruption: tuple[float, ...] | None = None
    demand_signal: str = "own"
    stock_signal: str = "own"
    supplies: str | None = None
    decay: float = 0.0
    yield_rate: float = 1.0
    returns: Mapping[int, float] | None = None

    @classmethod
    def checked(cls, name: str, policy: Any, lead_time: Any, **options: Any) -> "Node":
        """Build a node from a user's arguments."""
        if not isinstance(policy, Policy):
            raise ParameterError(
                "policy must be a policy such as APIOBPCS(Ta=8, Ti=4), or a python-control "
                f"system wrapped in LinearPolicy; got {policy!r}."
            )
        _check_keys("option", options, cls)
        options["order_delay"] = check_lead_time(options.get("order_delay", 0), "order_delay")
        options["costs"] = _costs(options.get("costs"))
        options["review_period"] = checked_review_period(options.get("review_period", 1))
        options |= checked_store(**{key: options[key] for key in STORE_OPTIONS if key in options})
        for key in ("initial_orders", "disruption"):
            if options.get(key) is not None:
                options[key] = tuple(
                    check_series(key, np.atleast_1d(check_array(key, options[key]))).tolist()
                )
        return cls(name, policy, lead_time_for(type(policy), lead_time), **options)

    def __post_init__(self) -> None:
        shortest = pipeline_of(self.lead_time).shortest
        if self.order_delay > shortest:
            raise ParameterError(
                f"order_delay is part of the lead time, so at most {shortest}, its shortest; "
                f"got {self.order_delay}."
            )
        check_number("safety_stock", self.safety_stock)
        check_number("min_order", self.min_order, 0)
        for name in ("capacity", "batch_size"):
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name), 0, exclusive=True)
        if self.lost_sales not in (True, False):
            raise ParameterError(f"lost_sales must be true or false; got {self.lost_sales!r}.")
        if self.largest_order < max(self.min_order, self.batch_size or 0):
            raise ParameterError(
                f"capacity={self.capacity:g} allows no order that meets "
                f"min_order={self.min_order:g} and batch_size={self.batch_size}."
            )
        check_choice("demand_signal", self.demand_signal, ("own", "market"))
        check_choice("stock_signal", self.stock_signal, ("own", "echelon"))
        if self.supplies is not None:
            check_choice("supplies", self.supplies, ("parts", "shares"))
        if self.initial_stock is not None:
            check_number("initial_stock", self.initial_stock, 0 if self.lost_sales else -math.inf)
        _check_pipeline(self)

    @property
    def largest_order(self) -> float:
        """The capacity, in whole batches."""
        if self.capacity is None:
            return float("inf")
        if self.batch_size is None:
            return self.capacity
        return min(int(self.capacity / self.batch_size + 1e-9) * self.batch_size, self.capacity)


def plant_of(node: Node) -> Plant:
    store = {key: getattr(node, key) for key in STORE_OPTIONS}
    return plant_for(type(node.policy), node.lead_time, **store)


def plant_for(
    policy: type[Policy],
    lead_time: LeadTime,
    decay: float = 0.0,
    yield_rate: float = 1.0,
    returns: Mapping[int, float] | None = None,
) -> Plant:
    """For arguments that have been checked."""
    shares = tuple((returns or {}).items())
    return _shared(Plant(pipeline_of(lead_time), decay, yield_rate, shares, policy.same_period))


@lru_cache(maxsize=1024)
def _shared(plant: Plant) -> Plant:
    """Equal plants become one, so that its matrices are worked out once."""
    return plant


def simulated_only(node: Node) -> str | None:
    """What it is about a node that exact analysis cannot honour, if anything."""
    if not is_linear(node.policy):
        return f"the nonlinear rule {node.policy!r}"
    return "a chance of disruption" if is_disrupted(node) else None


def varies_in_time(node: Node) -> str | None:
    """What keeps a node from being one time-invariant system, if anything."""
    if node.review_period > 1:
        return f"review_period={node.review_period}"
    return "a random lead_time" if isinstance(node.lead_time, Mapping) else None


def left_to_chance(node: Node) -> str | None:
    if isinstance(node.lead_time, Mapping):
        return "a random lead_time"
    return "a chance of disruption" if is_disrupted(node) else None


def is_disrupted(node: Node) -> bool:
    return node.disruption is not None and node.disruption[0] > 0


def open_order_count(node: Node) -> int:
    """How many of the latest orders may still be open, in whole or in part."""
    pipeline = pipeline_of(node.lead_time)
    if isinstance(pipeline, Drawn):
        return pipeline.longest + 1
    if isinstance(node.lead_time, int | float):
        return math.ceil(node.lead_time) + 1
    raise ParameterError(
        "initial_orders cannot go with a system as the lead time, under which an order may stay "
        "open for ever. Give an initial_stock."
    )


def _check_pipeline(node: Node) -> None:
    for key in ("initial_orders", "disruption"):
        if node.policy.same_period and getattr(node, key) is not None:
            raise ParameterError(
                f"{type(node.policy).__name__} has nothing on the way, so it takes no {key}."
            )
    if node.initial_orders is not None:
        count = open_order_count(node)
        if len(node.initial_orders) != count:
            raise ParameterError(
                f"initial_orders must hold the longest lead time + 1 = {count} open orders, "
                f"oldest first; got {len(node.initial_orders)}."
            )
        check_number("initial_orders", min(node.initial_orders), 0)
    if node.disruption is not None:
        if len(node.disruption) != 2:
            raise ParameterError(
                "disruption must be two chances, that deliveries stop and that they resume; "
                f"got {list(node.disruption)}."
            )
        for chance in node.disruption:
            check_number("Each chance in disruption", chance, 0, 1)


def lead_time_for(policy: type[Policy], lead_time: object) -> LeadTime:
    """Check a lead time for a kind of policy."""
    if not policy.same_period:
        return checked_lead_time(lead_time)
    if lead_time not in (None, 0):
        raise ParameterError(
            f"{policy.__name__} delivers in the same period and takes no lead_time; "
            f"got {'a system' if isinstance(lead_time, InputOutputSystem) else lead_time}."
        )
    return 0


def checked_review_period(periods: object) -> int:
    return check_whole("review_period", periods, 1, 2**31, " of periods")


def checked_store(
    decay: object = 0.0, yield_rate: object = 1.0, returns: object = None
) -> dict[str, Any]:
    """The `STORE_OPTIONS`, as a node keeps them."""
    usable_share = check_number("yield_rate", yield_rate, 0, 1)
    if usable_share == 0:
        raise ParameterError("yield_rate must be above 0, or no order would be of use; got 0.")
    return {
        "decay": check_number("decay", decay, 0, 1),
        "yield_rate": usable_share,
        "returns": None if returns is None else _checked_returns(returns),
    }


def _checked_returns(returns: object) -> Mapping[int, float] | None:
    if not isinstance(returns, Mapping):
        raise ParameterError(
            "returns must map periods to the share of sales that comes back after them, such as "
            f"{{2: 0.4}}; got {returns!r}."
        )
    shares = by_periods("returns", "share", returns)
    if 0 in shares:
        raise ParameterError("returns must come back after 1 period or more; got 0.")
    if sum(shares.values()) > 1 + DUST:
        raise ParameterError(
            f"The shares in returns must sum to at most 1; got {sum(shares.values()):.10g}."
        )
    return FrozenDict(shares) or None


def _costs(costs: Any) -> Costs:
    if costs is None:
        return Costs()
    given = vars(costs) if isinstance(costs, Costs) else costs
    if not isinstance(given, Mapping):
        raise ParameterError(f"costs must be Costs(...) or a mapping; got {costs!r}.")
    _check_keys("cost", given, Costs)
    for name, cost in given.items():
        check_number(f"{name} cost", cost, 0)
    return Costs(**given)


def _check_keys(kind: str, given: Mapping[str, Any], target: type) -> None:
    known = [e.name for e in fields(target) if e.name not in ("name", "policy", "lead_time")]
    for key in given:
        if key not in known:
            raise ParameterError(
                f'Unknown {kind} "{key}".{suggest(key, known)} Known: {", ".join(known)}.'
            )
