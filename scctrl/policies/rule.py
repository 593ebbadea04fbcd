"""What a policy sees, and the controller that its equations amount to."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import MISSING, dataclass, field
from typing import Any, ClassVar

from scctrl.base.errors import ParameterError
from scctrl.linear.equations import Equations, Signal
from scctrl.linear.matrices import Matrices

SIGNALS = ["demand", "inventory", "wip", "last_order"]
# The fifth input of a controller is a forecast that the network makes from the markets.
DEMAND, INVENTORY, WIP, LAST_ORDER, OUTLOOK = range(5)


class Rule(Equations):
    """The signals that a policy's `order` method works with, as deviations from equilibrium.

    Attributes
    ----------
    demand : Signal
        This period's demand.
    inventory : Signal
        Net stock after meeting it.
    wip : Signal
        Orders placed and not yet received.
    last_order : Signal
        Last period's order.
    lead_time : int
        The node's true lead time.
    """

    def __init__(self, lead_time: int, demand_model: Matrices | None) -> None:
        super().__init__(len(SIGNALS) + 1)
        self.demand, self.inventory, self.wip, self.last_order = self.inputs[:OUTLOOK]
        self.lead_time = lead_time
        # The innovations form of the node's demand, where its own demand is all it may use.
        self.demand_model = demand_model
        self.outlook_weights: list[float] | None = None

    def previous(self, signal: Signal) -> Signal:
        """The value that `signal` had a period ago."""
        return self.history(signal, 1)[1]

    def outlook(self, weights: list[float]) -> Signal:
        """Ask the network for Σ weights[h - 1] × the demand expected h periods on."""
        if self.outlook_weights is not None:
            raise ParameterError("A policy can use one shared forecast; add up their weights.")
        self.outlook_weights = weights
        return self.inputs[OUTLOOK]


def tunable(low: float, high: float, default: Any = MISSING) -> Any:
    """A setting that `tune` searches for between `low` and `high`."""
    return field(default=default, metadata={"search": (low, high)})


class Policy(ABC):
    """A replenishment policy. Subclass it as a frozen dataclass, and write `order`.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> import scctrl as sc
    >>> @dataclass(frozen=True)
    ... class Proportional(sc.Policy):
    ...     gain: float
    ...     def order(self, rule):
    ...         return -self.gain * (rule.inventory + rule.wip)
    >>> round(sc.bullwhip(sc.Echelon(Proportional(0.5), lead_time=2)), 4)
    0.3333
    """

    #: True where an order is delivered in the period in which it is placed.
    same_period: ClassVar[bool] = False

    @abstractmethod
    def order(self, rule: Rule) -> Signal:
        """This period's order, as a linear function of the signals in `rule`."""

    def equilibrium_stock(self, demand: float, lead_time: int) -> float:
        """The stock at which the rule rests under a steady demand, before any safety stock."""
        return 0.0

    def _stop_signal(self, rule: Rule) -> Signal | None:
        """A would-be order; with limits on, nothing is ordered unless it is positive."""
        return None


def information_of(policy: Policy, lead_time: int) -> str | None:
    """What an MMSE forecast in this policy may see, if it has one."""
    fields = getattr(policy, "__dict__", {}).values()
    seen = (getattr(value, "information", None) for value in fields)
    return next(filter(None, seen), None)


@dataclass(frozen=True, eq=False)
class Controller:
    """A policy's equations at one lead time. Outputs: the order, then any stop signal."""

    matrices: Matrices
    lead_time: int
    same_period: bool
    outlook_weights: list[float] | None

    @classmethod
    def of(cls, policy: Any, lead_time: int, demand_model: Matrices | None = None) -> Controller:
        rule = Rule(lead_time, demand_model)
        outputs = [policy.order(rule), policy._stop_signal(rule)]
        if rule.outlook_weights is not None and not information_of(policy, lead_time):
            raise ParameterError("A policy must keep its MMSE forecast in a field.")
        matrices = rule.matrices([signal for signal in outputs if signal is not None])
        return cls(matrices, lead_time, policy.same_period, rule.outlook_weights)
