"""The base of a policy, and the signals that it sees."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import MISSING, field
from typing import Any, ClassVar

from scctrl.base.checks import check_number
from scctrl.base.errors import ParameterError
from scctrl.linear.equations import Equations
from scctrl.linear.kalman import whitening_filter
from scctrl.linear.matrices import Matrices
from scctrl.linear.signal import Signal, combine

SIGNALS = ["demand", "inventory", "wip", "last_order"]
# The fifth input of a controller is a forecast that the network makes from the markets.
DEMAND, INVENTORY, WIP, LAST_ORDER, OUTLOOK = range(5)
SEARCH_RANGE = "search"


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
    mean_lead_time : float
        The node's true lead time, or its mean where it is spread or drawn.
    lead_time : int
        The nearest whole number to that.
    """

    def __init__(self, mean_lead_time: float, demand_model: Matrices | None) -> None:
        super().__init__(len(SIGNALS) + 1)
        self.demand, self.inventory, self.wip, self.last_order = self.inputs[:OUTLOOK]
        self.mean_lead_time, self.lead_time = mean_lead_time, int(mean_lead_time + 0.5)
        # The innovations form of the node's demand, where its own demand is all it may use.
        self.demand_model = demand_model
        self.information: str | None = None
        self.outlook_requests: list[list[float]] = []

    def previous(self, signal: Signal) -> Signal:
        """The value that `signal` had a period ago."""
        return self.history(signal, 1)[1]

    def best_forecast(self, weights: list[Any], information: str) -> Signal:
        """Σ weights[h - 1] × the demand expected h periods on, by the network's demand model."""
        if self.information not in (None, information):
            raise ParameterError("A policy's MMSE forecasts must be all local, or all shared.")
        self.information = information
        if self.demand_model is None:
            self.outlook_requests.append(weights)
            return self.inputs[OUTLOOK]
        estimate = self.next_state(whitening_filter(self.demand_model), [self.demand])
        forecasts, row = [], self.demand_model.C[0]
        for _ in weights:
            forecasts.append(combine(zip(row.tolist(), estimate, strict=True)))
            row = row @ self.demand_model.A
        return combine(zip(weights, forecasts, strict=True))


def tunable(low: float, high: float, default: Any = ...) -> Any:
    """Declare a setting that `tune` searches for between `low` and `high`.

    A setting declared as `int` takes whole values only.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> import scctrl as sc
    >>> @dataclass(frozen=True)
    ... class Patient(sc.Policy):
    ...     periods: float = tunable(1, 10, default=2.0)
    ...     def order(self, rule):
    ...         return -(rule.inventory + rule.wip) / self.periods
    >>> round(sc.tune(Patient, lead_time=2).policy.periods, 3)
    1.618
    """
    if not check_number("low", low) < check_number("high", high):
        raise ParameterError(f"low must be below high; got {low:g} and {high:g}.")
    return field(
        default=MISSING if default is ... else default, metadata={SEARCH_RANGE: (low, high)}
    )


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

    def equilibrium_stock(self, demand: float, lead_time: float) -> float:
        """The stock at which the rule rests under a steady demand, before any safety stock."""
        return 0.0

    def _stop_signal(self, rule: Rule) -> Signal | None:
        """A would-be order; with limits on, nothing is ordered unless it is positive."""
        return None
