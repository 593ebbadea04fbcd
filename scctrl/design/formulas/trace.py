"""Run a policy's one definition with symbols for its settings."""

import copy
import math
from collections.abc import Mapping
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np
import sympy

from scctrl.base.errors import NotLinearError, ParameterError
from scctrl.design.family import Family, forecasts_of
from scctrl.design.settings import Kind
from scctrl.linear.matrices import Matrices
from scctrl.policies.controller import Controller
from scctrl.policies.forecasts import Forecast
from scctrl.policies.position_rules import BaseStock, PositionRule
from scctrl.policies.rule import Policy

# A row for each state's next value and then for the order: coefficients by input or state.
Rows = list[dict[int, Any]]
_TRIALS = 3


def law_in_symbols(
    policy: Any, settings: Mapping[str, Any], lead_time: int, model: Matrices
) -> Rows:
    kind: Any = policy if isinstance(policy, type) else type(policy)
    if issubclass(kind, PositionRule):
        if not isinstance(policy, Policy) and (kind is not BaseStock or settings.get("cap")):
            raise NotLinearError(
                f"{kind.__name__} is not linear, so it has no formulas. Use simulate."
            )
        return _exact_rows(
            _rows(policy if isinstance(policy, Policy) else BaseStock(0), lead_time, model), {}
        )
    if isinstance(policy, Policy):
        forecasts = forecasts_of(policy)
        if forecasts is None and not settings:
            return _exact_rows(_rows(policy, lead_time, model), {})
        given = Family(kind, forecasts or {}).values_in(policy)
        settings = {**(forecasts or {}), **given, **settings}
    family = Family(kind if isinstance(policy, Policy) else policy, settings)
    values = _values(family)
    # Numbers go in last, as fractions: rounding would keep a pole and a zero from cancelling.
    numbers = {name: value for name, value in values.items() if _is_real(family, name, value)}
    family.build(values | _typical_values(family, values))  # refuses a number that makes no sense
    stand_ins = {name: sympy.Dummy(name) for name in numbers}
    for late in (stand_ins, {}):
        try:
            rows = _rows(_built(family, values | late), lead_time, model)
        except NotLinearError:
            raise
        except (TypeError, AttributeError, ValueError) as error:
            cause = f"{type(error).__name__}: {str(error).splitlines()[0]}"
            continue
        rows = _exact_rows(rows, {symbol: exact(numbers[name]) for name, symbol in late.items()})
        if _agrees(rows, family, values, lead_time, model):
            return rows
        cause = "it takes another branch for numbers"
    raise ParameterError(
        f"{kind.__name__} cannot be written in symbols ({cause}). Give a number for each setting "
        "that it compares, or passes to math or numpy."
    )


def exact(number: Any) -> Any:
    """The fraction or square root that a float stands for, or else its decimal digits."""
    value = float(number)
    if not math.isfinite(value):
        return sympy.sympify(value)
    for power, largest in ((1, 100_000), (2, 1000)):
        near = Fraction(abs(value) ** power).limit_denominator(largest)
        if math.isclose(near, abs(value) ** power, rel_tol=2e-15):
            return sympy.root(sympy.Rational(near), power) * (-1 if value < 0 else 1)
    return sympy.Rational(repr(value))


def _values(family: Family) -> dict[str, Any]:
    """What was given, and a symbol for each real setting that is left."""
    values = {n: float(v) if getattr(v, "is_number", False) else v for n, v in family.given.items()}
    for name, setting in family.settings.items():
        is_optional_extra = setting.default is None and not setting.search_range
        if name not in values and setting.kind is Kind.REAL and not is_optional_extra:
            values[name] = sympy.Symbol(name)
    for name, value in values.items():
        if any(symbol.name == "z" for symbol in _symbols_in(value)):
            raise ParameterError(f"z is the shift operator; give {name} another symbol.")
    return values


def _is_real(family: Family, name: str, value: Any) -> bool:
    return family.settings[name].kind is Kind.REAL and isinstance(value, Real)


def _built(family: Family, values: Mapping[str, Any]) -> Policy:
    try:
        return family.build(values)
    except TypeError:  # its own checks compare a setting, so put the symbols in afterwards
        symbols = {name: value for name, value in values.items() if _symbols_in(value)}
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
        name: _typical(family, name, 0.5) for name, value in values.items() if _symbols_in(value)
    }


def _symbols_in(value: Any) -> set[Any]:
    return getattr(value, "free_symbols", set())


def _rows(policy: Policy, lead_time: int, model: Matrices) -> Rows:
    controller = Controller.of(policy, lead_time, model)
    return [signal.terms for signal in (*controller.rule.updates, controller.outputs[0])]


def _exact_rows(rows: Rows, numbers: Mapping[Any, Any]) -> Rows:
    def converted(value: Any) -> Any:
        value = sympy.sympify(value)
        return value.xreplace({f: exact(f) for f in value.atoms(sympy.Float)}).subs(numbers)

    return [{key: converted(value) for key, value in row.items()} for row in rows]


def _agrees(
    rows: Rows, family: Family, values: Mapping[str, Any], lead_time: int, model: Matrices
) -> bool:
    """Whether the symbols, at some numbers, give what those numbers give. Checks given ones too."""
    for share in np.linspace(0.3, 0.7, _TRIALS):
        trial = {
            symbol: _typical(family, name, share + 0.013 * place)
            for place, (name, value) in enumerate(values.items())
            for symbol in _symbols_in(value)
        }
        numbers = {n: float(v.subs(trial)) if _symbols_in(v) else v for n, v in values.items()}
        expected = _rows(family.build(numbers), lead_time, model)
        if len(expected) != len(rows):
            return False
        for row, other in zip(rows, expected, strict=True):
            for key in row.keys() | other.keys():
                found = complex(sympy.sympify(row.get(key, 0)).subs(trial))
                if not np.isclose(found, float(other.get(key, 0)), rtol=1e-9, atol=1e-12):
                    return False
    return True
