"""The controller that a policy's equations amount to."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from scctrl.base.errors import NotLinearError, ParameterError
from scctrl.linear.matrices import Matrices
from scctrl.linear.signal import Signal, as_signal
from scctrl.policies.forecasts import Forecast
from scctrl.policies.nonlinear_policy import NonlinearPolicy
from scctrl.policies.position_rules import nonlinear_terms
from scctrl.policies.rule import Policy, Rule


@dataclass(frozen=True, eq=False)
class Controller:
    """A policy's equations at one mean lead time. Outputs: the order, then any stop signal."""

    rule: Rule
    outputs: list[Signal]

    @classmethod
    def of(
        cls, policy: Policy, lead_time: float, demand_model: Matrices | None = None
    ) -> Controller:
        require_linear(policy)
        rule = Rule(lead_time, demand_model)
        try:
            order, stop = as_signal(policy.order(rule)), policy._stop_signal(rule)
        except NotLinearError as error:
            raise NotLinearError(
                f"The rule of {type(policy).__name__} is not linear: it {error}. Signals are "
                "deviations from equilibrium, and can only be added up and multiplied by numbers. "
                "For a constant, give the node a safety_stock. For limits, give it a capacity, "
                "min_order or batch_size and use simulate, which also keeps orders from going "
                "negative. For any other rule, use NonlinearPolicy."
            ) from error
        return cls(rule, [order] if stop is None else [order, stop])

    @property
    def information(self) -> str | None:
        """What its MMSE forecast may see, if it has one."""
        return self.rule.information

    @property
    def reads_outlook(self) -> bool:
        return bool(self.rule.outlook_requests)

    @property
    def outlook_weights(self) -> list[float]:
        """The weight of each horizon in the forecast that the network must supply."""
        if len(self.rule.outlook_requests) > 1:
            raise ParameterError("A policy can use one shared forecast; add up their weights.")
        return self.rule.outlook_requests[0]

    @cached_property
    def matrices(self) -> Matrices:
        return self.rule.matrices(self.outputs)

    @cached_property
    def fingerprint(self) -> Hashable:
        """Equal only where the equations are. A user's own `==` may overlook a setting."""
        rows = tuple(
            tuple((key, _coefficient(value)) for key, value in signal.terms.items())
            for signal in (*self.rule.updates, *self.outputs)
        )
        requests = tuple(tuple(map(_coefficient, each)) for each in self.rule.outlook_requests)
        return rows, len(self.outputs), requests, self.information


def is_linear(policy: Policy) -> bool:
    return not (isinstance(policy, NonlinearPolicy) or nonlinear_terms(policy))


def require_linear(policy: Policy) -> None:
    if not is_linear(policy):
        raise NotLinearError(f"{policy!r} is not linear, so it has no exact figures. Use simulate.")


def is_built_in(block: Policy | Forecast) -> bool:
    """Whether all its code is ours, so that it never changes and takes arrays of settings."""
    if not type(block).__module__.startswith("scctrl."):
        return False
    return all(is_built_in(part) for part in vars(block).values() if isinstance(part, Forecast))


def _coefficient(value: Any) -> float:
    if type(value) is not float:
        if getattr(value, "free_symbols", None):
            raise ParameterError("A node's policy takes numbers; use symbolic for formulas.")
        if np.ndim(value):
            raise ParameterError("A node's policy takes single numbers; use sweep for arrays.")
        if np.iscomplexobj(value):
            raise ParameterError(f"A policy's coefficients must be real; got {value}.")
    if not math.isfinite(value):
        raise ParameterError(f"A policy's coefficients must be finite; got {value}.")
    return float(value)
