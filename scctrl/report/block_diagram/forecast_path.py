"""Split a rule's path from demand to order into a forecast, and what follows it."""

import copy
from functools import partial
from typing import NamedTuple

import numpy as np

from scctrl.linear.matrices import Matrices
from scctrl.linear.signal import Signal, as_signal
from scctrl.policies.controller import Controller
from scctrl.policies.forecasts import Forecast
from scctrl.policies.rule import DEMAND, INVENTORY, LAST_ORDER, WIP, Policy, Rule
from scctrl.report.block_diagram.transfer import OMEGA, Transfer, agree


class ForecastPath(NamedTuple):
    """order = (onward × forecast + direct) × demand, apart from feedback.

    Where `horizons` is above 1, the forecast is a weighted mean over so many periods ahead.
    """

    forecast: Transfer
    onward: Transfer
    direct: Transfer
    horizons: int = 1


def forecast_path(policy: Policy, controller: Controller) -> ForecastPath | None:
    """None unless the rule makes one forecast from its demand, and that accounts for its orders."""
    law = controller.matrices.output(0)
    path = _cut_at_forecast(policy, controller.rule) or _own_smoothing(law)
    if path is None:
        return None
    whole = path.onward.response() * path.forecast.response() + path.direct.response()
    return path if agree(whole, law.input(DEMAND).pruned().response(OMEGA)[0, 0]) else None


class _Tap:
    """Answers for a policy's forecasts with a state that nothing feeds, to serve as an input."""

    def __init__(self, original: Rule) -> None:
        self.blank_rule = partial(Rule, original.mean_lead_time, original.demand_model)
        self.rule = self.blank_rule()
        self.stand_in = self.rule.state()
        self.forecasts: list[Transfer] = []
        self.horizons = 1

    def predict(
        self, forecast: Forecast, rule: Rule, weights: list[float], *more: object, **named: object
    ) -> Signal:
        if more or named:  # a user's own arguments may point it at another signal
            return forecast.predict(rule, weights, *more, **named)
        total = sum(weights)
        mean = self._transfer(forecast, weights).times(1 / total) if total else Transfer.gain(0)
        if mean.is_zero:  # such as a constant, or one that the network makes
            return forecast.predict(rule, weights)
        self.forecasts.append(mean)
        if not agree(mean.response(), self._transfer(forecast, [1]).response()):
            self.horizons = max(self.horizons, len(weights))
        return total * self.stand_in

    def _transfer(self, forecast: Forecast, weights: list[float]) -> Transfer:
        rule = self.blank_rule()
        predicted = as_signal(forecast.predict(rule, weights))
        return Transfer.of(rule.matrices([predicted]).input(DEMAND))


def _cut_at_forecast(policy: Policy, original: Rule) -> ForecastPath | None:
    """Write the equations again, on a copy of the policy whose forecasts are tapped."""
    names = [*vars(policy), *getattr(policy, "__dataclass_fields__", ())]  # these may be slots
    held = {n: part for n in names if isinstance(part := getattr(policy, n, None), Forecast)}
    if not held:
        return None
    tap, tapped = _Tap(original), copy.copy(policy)
    for name, forecast in held.items():
        twin = copy.copy(forecast)
        object.__setattr__(twin, "predict", partial(tap.predict, forecast))  # both are frozen
        object.__setattr__(tapped, name, twin)
    law = tap.rule.matrices([as_signal(tapped.order(tap.rule))])
    if not tap.forecasts:
        return None
    A, C = law.A, law.C  # the stand-in is the first state
    onward = Transfer.of(Matrices(A[1:, 1:], A[1:, :1], C[:, 1:], C[:, :1]))
    if onward.is_zero:
        return None
    return ForecastPath(tap.forecasts[0], onward, Transfer.of(law.input(DEMAND)), tap.horizons)


def _own_smoothing(law: Matrices) -> ForecastPath | None:
    """Where a rule smooths demand itself, and nothing else passes through that smoothing."""
    path = Transfer.of(law.input(DEMAND))
    if (len(path.top), len(path.bottom)) != (1, 2) or abs(pole := -path.bottom[1]) >= 1:
        return None
    for signal in (INVENTORY, WIP, LAST_ORDER):
        if np.isclose(law.input(signal).pruned().poles, pole).any():
            return None
    smoothing = Transfer(np.array([1 - pole]), path.bottom)
    return ForecastPath(smoothing, Transfer.gain(path.top[0] / (1 - pole)), Transfer.gain(0))
