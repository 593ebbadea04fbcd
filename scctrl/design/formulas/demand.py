"""Demand as two polynomials, whose coefficients may be symbols."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import sympy

from scctrl.base.checks import check_number
from scctrl.base.errors import ParameterError, suggest
from scctrl.demand.markets import one_market, source_of
from scctrl.demand.models import ARMA, DemandModel
from scctrl.design.formulas.exact import (
    as_float,
    check_symbols,
    exact_together,
    symbols_in,
    without_floats,
)
from scctrl.linear import polynomials as poly

Coefficients = list[sympy.Expr]
_KEYS = ("ar", "ma")


class ExactDemand(NamedTuple):
    """autoregression(q) × demand = average(q) × noise. Both start with 1, for the power 0."""

    autoregression: Coefficients
    average: Coefficients


def demand_in_symbols(demand: object, is_forecast: bool) -> ExactDemand:
    """The best forecast recovers the noise from demand, so it needs an invertible average."""
    if isinstance(demand, ARMA):
        demand = {"ar": demand.ar, "ma": demand.ma}
    if not isinstance(demand, Mapping):
        return _of_model(one_market("demand", demand))
    for key in demand:
        if key not in _KEYS:
            raise ParameterError(
                f'demand takes the keys "ar" and "ma", as in {{"ar": [sympy.Symbol("phi")]}}; '
                f"got {key!r}.{suggest(key, _KEYS)}"
            )
    ar, ma = (_coefficients(key, demand.get(key, ())) for key in _KEYS)
    if any(map(symbols_in, ar)):
        _check_roots_can_be_inside("ar", ar, "stationary demand")
    else:
        ARMA(ar=[float(each) for each in ar])  # refuses what is not stationary
    average = [sympy.S.One, *ma]
    if is_forecast and any(map(symbols_in, ma)):
        _check_roots_can_be_inside("ma", ma, "invertible demand, for an MMSE forecast in symbols")
    elif is_forecast:
        numbers = [float(each) for each in ma]
        model = ARMA(ma=numbers)
        if not np.array_equal(source_of(model).system.B[:, 0], numbers):  # it reflected a root
            average = _of_model(model).average
    return ExactDemand([sympy.S.One, *(-each for each in ar)], average)


def _of_model(model: DemandModel) -> ExactDemand:
    bottom, (top,) = poly.transfer(source_of(model).system, float)
    return ExactDemand(*(exact_together(poly.trimmed(p)[:, 0].tolist()) for p in (bottom, top)))


def _coefficients(name: str, given: object) -> Coefficients:
    is_many = isinstance(given, list | tuple | np.ndarray | sympy.Tuple)
    values = list(np.atleast_1d(np.array(given, object))) if is_many else [given]
    for value in values:
        check_symbols(name, value)
        if not symbols_in(value):
            check_number(f"Each of {name} that is no sympy symbol", as_float(value))
    return [without_floats(value) for value in values]


def _check_roots_can_be_inside(name: str, values: Coefficients, kind: str) -> None:
    """Coefficient k is a sum of (n choose k) products of roots."""
    for k, value in enumerate(values, start=1):
        if not symbols_in(value) and abs(value) >= math.comb(len(values), k):
            raise ParameterError(
                f"{name} must describe {kind}, with every root inside the unit circle; got "
                f"{values}, where {float(value):g} rules that out for any value of the symbols."
            )
