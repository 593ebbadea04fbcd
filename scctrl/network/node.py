"""The description of one stock point."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import pandas as pd

from scctrl.base.checks import check_lead_time, check_number
from scctrl.base.errors import ParameterError, suggest
from scctrl.policies.rule import Policy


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
    """

    holding: float = 0.0
    shortage: float = 0.0
    ordering: float = 0.0
    switching: float = 0.0

    def __post_init__(self) -> None:
        for cost in fields(self):
            if not isinstance(getattr(self, cost.name), str | Mapping | pd.Series):
                check_number(f"{cost.name} cost", getattr(self, cost.name), 0)


@dataclass(frozen=True)
class Node:
    """A stock point. `Network.add` documents the fields."""

    name: str
    policy: Policy
    lead_time: int
    serves: Mapping[str, float] = field(default_factory=dict)
    order_delay: int = 0
    safety_stock: float = 0.0
    capacity: float | None = None
    batch_size: float | None = None
    min_order: float = 0.0
    lost_sales: bool = False
    costs: Costs = Costs()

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
        return cls(name, policy, checked_lead_time(type(policy), lead_time), **options)

    def __post_init__(self) -> None:
        if self.order_delay > self.lead_time:
            raise ParameterError(
                f"order_delay is part of the lead time, so at most {self.lead_time}; "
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

    @property
    def largest_order(self) -> float:
        """The capacity, in whole batches."""
        if self.capacity is None:
            return float("inf")
        if self.batch_size is None:
            return self.capacity
        return min(int(self.capacity / self.batch_size + 1e-9) * self.batch_size, self.capacity)


def checked_lead_time(policy: type[Policy], lead_time: Any) -> int:
    if not policy.same_period:
        return check_lead_time(lead_time)
    if lead_time not in (None, 0):
        raise ParameterError(
            f"{policy.__name__} delivers in the same period and takes no lead_time; "
            f"got {lead_time}."
        )
    return 0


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
