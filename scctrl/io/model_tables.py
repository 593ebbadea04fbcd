"""Policies, forecasts, demand models and lead times as TOML tables, both ways."""

import inspect
from collections.abc import Collection, Mapping
from dataclasses import fields
from typing import Any

import control as ct
import numpy as np

from scctrl.base.checks import check_array, check_choice
from scctrl.base.errors import ModelError, suggest
from scctrl.demand.counts import NegativeBinomial, Poisson
from scctrl.demand.models import ARMA, IID, IMA
from scctrl.demand.var1 import VAR1
from scctrl.linear.control_bridge import to_control
from scctrl.linear.matrices import Matrices
from scctrl.network.lead_times import LeadTimeSystem, lag
from scctrl.policies.apiobpcs import APIOBPCS
from scctrl.policies.bowman import Bowman
from scctrl.policies.forecasts import (
    MMSE,
    ExponentialSmoothing,
    Holt,
    LinearForecast,
    Mean,
    MovingAverage,
    RevertingSmoothing,
)
from scctrl.policies.linear_policy import LinearPolicy
from scctrl.policies.nonlinear_policy import NonlinearPolicy
from scctrl.policies.order_up_to import OrderUpTo
from scctrl.policies.position_rules import BaseStock, FixedQuantity, MinMax
from scctrl.policies.production_plans import PP1, PP2
from scctrl.policies.rule import SIGNALS


def _linear_policy(D: Any, A: Any = (), B: Any = (), C: Any = ()) -> LinearPolicy:
    return LinearPolicy(_system({"A": A, "B": B, "C": C, "D": D}, SIGNALS))


def _linear_forecast(D: Any, A: Any = (), B: Any = (), C: Any = ()) -> LinearForecast:
    return LinearForecast(_system({"A": A, "B": B, "C": C, "D": D}, ["demand"]))


def _linear_lead_time(D: Any, A: Any = (), B: Any = (), C: Any = ()) -> Any:
    return _system({"A": A, "B": B, "C": C, "D": D}, ["order"])


def _system(given: dict[str, Any], inputs: list[str]) -> Any:
    arrays = {name: check_array(name, value) for name, value in given.items()}
    n, m = len(np.atleast_1d(arrays["A"])), len(inputs)
    shapes = {"A": (n, n), "B": (n, m), "C": (1, n), "D": (1, m)}
    for name, array in arrays.items():
        if np.atleast_2d(array).shape != shapes[name] and (n or name == "D" or array.size):
            raise ModelError(f"{name} must have shape {shapes[name]}; got {array.shape}.")
    matrices = Matrices(*(array.reshape(shapes[name]) for name, array in arrays.items()))
    return to_control(matrices, inputs, ["output"])


TYPES: dict[str, dict[str, Any]] = {
    "policy": {
        "apiobpcs": APIOBPCS,
        "bowman": Bowman,
        "order-up-to": OrderUpTo,
        "pp1": PP1,
        "pp2": PP2,
        "min-max": MinMax,
        "fixed-quantity": FixedQuantity,
        "base-stock": BaseStock,
        "linear": _linear_policy,
    },
    "forecast": {
        "exponential-smoothing": ExponentialSmoothing,
        "reverting-smoothing": RevertingSmoothing,
        "moving-average": MovingAverage,
        "holt": Holt,
        "mean": Mean,
        "mmse": MMSE,
        "linear": _linear_forecast,
    },
    "lead_time": {"lag": lag, "linear": _linear_lead_time},
    "demand": {
        "iid": IID,
        "arma": ARMA,
        "var1": VAR1,
        "poisson": Poisson,
        "negative-binomial": NegativeBinomial,
        "ima": IMA,
    },
}


def check_keys(where: str, table: Any, known: Collection[str], needed: Collection[str]) -> None:
    if not isinstance(table, Mapping):
        raise ModelError(f"{where} must be a table; got {table!r}.")
    for key in table:
        if key not in known:
            hint = suggest(key, known, cutoff=0)
            raise ModelError(f'unknown key "{key}" in {where}.{hint} Known: {", ".join(known)}.')
    for key in needed:
        if key not in table:
            raise ModelError(f'{where} lacks the key "{key}".')


def from_table(kind: str, table: Any) -> Any:
    """Build a policy, forecast, demand model or lead time from a table with a `type` key."""
    types = TYPES[kind]
    if not isinstance(table, Mapping) or "type" not in table:
        every = {key for build in types.values() for key in inspect.signature(build).parameters}
        check_keys(f"the {kind}", table, ["type", *sorted(every)], ["type"])
    check_choice(f"the {kind} type", table["type"], types)
    parameters = inspect.signature(types[table["type"]]).parameters
    needed = [key for key, entry in parameters.items() if entry.default is entry.empty]
    check_keys(f"the {table['type']} {kind}", table, ["type", *parameters], needed)
    arguments = {key: value for key, value in table.items() if key != "type"}
    if "forecast" in arguments:
        arguments["forecast"] = from_table("forecast", arguments["forecast"])
    return types[table["type"]](**arguments)


def to_table(kind: str, value: Any) -> dict[str, Any]:
    if type(value) in (LinearPolicy, LinearForecast):
        return _linear_table(value.controller if kind == "policy" else value.sys)
    if isinstance(value, LeadTimeSystem):
        if value.as_lag is None:
            return _linear_table(value)
        mean, order = value.as_lag
        return {"type": "lag", "mean": mean, "order": order}
    names = [name for name, build in TYPES[kind].items() if build is type(value)]
    if not names:
        advice = "Save LinearPolicy(echelon.controller) in its place."
        if isinstance(value, NonlinearPolicy):
            advice = "It is code: build it in your program."
        raise ModelError(f"A model file cannot hold the {kind} {type(value).__name__}. {advice}")
    keys = ["markets", "mean", "phi", "cov"] if isinstance(value, VAR1) else None
    table: dict[str, Any] = {"type": names[0]}
    for key in keys or [entry.name for entry in fields(value)]:
        setting = getattr(value, key)
        if setting is not None:
            table[key] = to_table(key, setting) if key == "forecast" else plain(setting)
    return table


def _linear_table(system: ct.StateSpace) -> dict[str, Any]:
    matrices = {key: getattr(system, key) for key in "ABCD"}
    return {"type": "linear"} | {key: m.tolist() for key, m in matrices.items() if m.size}


def plain(value: Any) -> Any:
    """Python's own numbers and lists in place of numpy's, and text for keys."""
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    return np.asarray(value).tolist()
