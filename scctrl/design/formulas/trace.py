"""Run a policy's one definition with symbols for its settings."""

import copy
import itertools
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import sympy

from scctrl.base.errors import NotLinearError, ParameterError
from scctrl.design.family import Family, forecasts_of
from scctrl.design.formulas.exact import Row, as_float, check_symbols, exact, exact_row, symbols_in
from scctrl.design.settings import Kind
from scctrl.linear.signal import Signal, as_signal
from scctrl.policies.controller import Controller
from scctrl.policies.forecasts import Forecast, unstable_forecasts_allowed
from scctrl.policies.position_rules import BaseStock, PositionRule
from scctrl.policies.rule import Policy, Rule

_TRIALS = 3


class Law(NamedTuple):
    """A policy's equations. A state has its next value, or is an MMSE forecast with weights."""

    updates: dict[int, Row]
    forecasts: dict[int, Row]
    order: Row

    @property
    def rows(self) -> list[Row]:
        return [*self.updates.values(), *self.forecasts.values(), self.order]

    def exact(self, numbers: Mapping[sympy.Dummy, sympy.Expr]) -> "Law":
        updates, forecasts = (
            {state: exact_row(row, numbers) for state, row in rows.items()}
            for rows in (self.updates, self.forecasts)
        )
        return Law(updates, forecasts, exact_row(self.order, numbers))


class _TracedRule(Rule):
    """Leaves each MMSE forecast open, so that the law does not depend on the demand model."""

    def __init__(self, lead_time: float, told: float | Fraction | sympy.Dummy) -> None:
        super().__init__(lead_time, None)
        self.mean_lead_time: Any = told
        self.forecasts: dict[int, Row] = {}

    def best_forecast(self, weights: list[Any], information: str) -> Signal:
        forecast = self.state()
        (state,) = forecast.terms
        self.forecasts[state] = dict(enumerate(weights, start=1))
        return forecast


def law_in_symbols(policy: Any, settings: Mapping[str, Any], lead_time: sympy.Rational) -> Law:
    kind: Any = policy if isinstance(policy, type) else type(policy)
    if issubclass(kind, PositionRule):
        if not isinstance(policy, Policy) and (kind is not BaseStock or settings.get("cap")):
            raise NotLinearError(
                f"{kind.__name__} is not linear, so it has no formulas. Use simulate."
            )
        ready = policy if isinstance(policy, Policy) else BaseStock(0)
        return _in_numbers(ready, lead_time).exact({})
    if isinstance(policy, Policy):
        forecasts = forecasts_of(policy)
        if forecasts is None and not settings:
            return _in_numbers(policy, lead_time).exact({})
        given = Family(kind, forecasts or {}).values_in(policy)
        settings = {**(forecasts or {}), **given, **settings}
    family = Family(kind, settings)
    values = _values(family)
    with suppress(TypeError, AttributeError):  # its own checks may choke on a symbol
        family.build(values)  # refuses a forecast whose numbers are unstable
    # The numbers that are tried for symbols need not be stable beside those that were given.
    with unstable_forecasts_allowed():
        return _traced(family, values, lead_time)


def _traced(family: Family, values: dict[str, Any], lead_time: sympy.Rational) -> Law:
    """Numbers go in last, as fractions: rounding would keep a pole and a zero from cancelling.

    A rule that needs them sooner gets them sooner.
    """
    family.build(values | _typical_values(family, values))  # refuses a number that makes no sense
    stand_ins = {name: sympy.Dummy(name) for name in values if _is_real(family, name, values[name])}
    numbers = {symbol: exact(values[name]) for name, symbol in stand_ins.items()}
    numbers[mean := sympy.Dummy("lead_time")] = lead_time
    forms: list[float | Fraction | sympy.Dummy] = [int(lead_time)]
    if not lead_time.is_integer:
        forms = [mean, Fraction(lead_time.p, lead_time.q), float(lead_time)]
    expected = _trials(family, values, lead_time)
    for late, told in itertools.product((stand_ins, {}), forms):
        try:
            law = _law(_built(family, values | late), _TracedRule(float(lead_time), told))
        except (TypeError, AttributeError, ValueError) as error:
            cause = f"{type(error).__name__}: {str(error).splitlines()[0]}"
            continue
        law = law.exact(numbers)
        if all(_agrees(law, trial, other) for trial, other in expected):
            return _with_zeros_of(law, expected[0][1])
        cause = "it takes another branch for numbers"
    raise ParameterError(
        f"{family.policy.__name__} cannot be written in symbols ({cause}). Give a number for each "
        "setting that it compares, or passes to math or numpy."
    )


def _values(family: Family) -> dict[str, Any]:
    """What was given, and a symbol for each real setting that is left."""
    values = {name: as_float(value) for name, value in family.given.items()}
    for name, setting in family.settings.items():
        is_optional_extra = setting.default is None and not setting.search_range
        if name not in values and setting.kind is Kind.REAL and not is_optional_extra:
            values[name] = sympy.Symbol(name)
    for name, value in values.items():
        check_symbols(name, value)
    return values


def _is_real(family: Family, name: str, value: Any) -> bool:
    return family.settings[name].kind is Kind.REAL and isinstance(value, Real)


def _built(family: Family, values: Mapping[str, Any]) -> Policy:
    try:
        return family.build(values)
    except TypeError:  # its own checks compare a setting, so put the symbols in afterwards
        symbols = {name: value for name, value in values.items() if symbols_in(value)}
        return _with(family.build({**values, **_typical_values(family, values)}), symbols)


def _with(block: Any, symbols: Mapping[str, Any], prefix: str = "") -> Any:
    changed = copy.copy(block)
    for name, value in vars(block).items():
        if isinstance(value, Forecast):
            value = _with(value, symbols, f"{name}__")
        object.__setattr__(changed, name, symbols.get(prefix + name, symbols.get(name, value)))
    return changed


def _typical(family: Family, name: str, share: float) -> float:
    low, high = family.settings[name].search_range or (0.1, 0.9)
    return low + share * min(high - low, 4)


def _typical_values(family: Family, values: Mapping[str, Any]) -> dict[str, float]:
    return {
        name: _typical(family, name, 0.5) for name, value in values.items() if symbols_in(value)
    }


def _law(policy: Policy, rule: _TracedRule) -> Law:
    order = as_signal(policy.order(rule))
    states = enumerate(rule.updates, start=len(rule.inputs))
    updates = {state: signal.terms for state, signal in states if state not in rule.forecasts}
    return Law(updates, rule.forecasts, order.terms)


def _in_numbers(policy: Policy, lead_time: sympy.Rational) -> Law:
    mean = int(lead_time) if lead_time.is_integer else float(lead_time)
    Controller.of(policy, mean)  # says why, if the rule is not linear
    return _law(policy, _TracedRule(mean, mean))


def _trials(
    family: Family, values: Mapping[str, Any], lead_time: sympy.Rational
) -> list[tuple[dict[sympy.Symbol, float], Law]]:
    """Some numbers for the symbols, each with the law that they give."""
    trials = []
    for share in np.linspace(0.3, 0.7, _TRIALS):
        trial = {
            symbol: _typical(family, name, share + 0.013 * place)
            for place, (name, value) in enumerate(values.items())
            for symbol in symbols_in(value)
        }
        numbers = {n: float(v.subs(trial)) if symbols_in(v) else v for n, v in values.items()}
        trials.append((trial, _in_numbers(family.build(numbers), lead_time)))
    return trials


def _agrees(law: Law, trial: Mapping[sympy.Symbol, float], expected: Law) -> bool:
    if len(expected.rows) != len(law.rows):
        return False
    for row, other in zip(law.rows, expected.rows, strict=True):
        for key in row.keys() | other.keys():
            found = complex(sympy.sympify(row.get(key, 0)).subs(trial))
            if not np.isclose(found, float(other.get(key, 0)), rtol=1e-9, atol=1e-12):
                return False
    return True


def _with_zeros_of(law: Law, in_numbers: Law) -> Law:
    """A rule may round a coefficient to 0, so that a pole cancels. Its fractions must too."""
    for row, other in zip(law.updates.values(), in_numbers.updates.values(), strict=True):
        for key, value in row.items():
            if not symbols_in(value) and not other.get(key):
                row[key] = sympy.S.Zero
    return law
