"""Checks on arguments. Each error names the parameter, the value and what is allowed."""

import math
from collections.abc import Collection
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scctrl.base.errors import ParameterError, suggest

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
MAX_LEAD_TIME = 1000


def check_range(
    name: str,
    value: Any,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    exclusive: bool = False,
    infinite: bool = False,
) -> None:
    """Require a number, or an array of them, from `low` to `high` (or strictly between)."""
    if getattr(value, "free_symbols", None):  # a formula has no value to check
        return
    if isinstance(value, np.ndarray) and value.dtype.kind in "iuf":
        numbers: Any = value
    elif isinstance(value, Real) and not isinstance(value, bool):
        numbers = np.float64(_as_float(value))
    else:
        raise ParameterError(
            f"{name} must be {_allowed(low, high, exclusive)}; got {_shown(value)}."
        )
    good = (numbers > low) & (numbers < high) if exclusive else (numbers >= low) & (numbers <= high)
    good = good | (numbers == math.inf) if infinite else good & np.isfinite(numbers)
    if not good.all():
        culprit = np.extract(~good, numbers)[0]
        raise ParameterError(f"{name} must be {_allowed(low, high, exclusive)}; got {culprit:g}.")


def check_number(
    name: str,
    value: Any,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    exclusive: bool = False,
) -> float:
    """Require one finite number in a range, and return it as a float."""
    if isinstance(value, np.ndarray) and value.ndim:
        raise ParameterError(f"{name} must be one number; got an array of shape {value.shape}.")
    check_range(name, value, low, high, exclusive=exclusive)
    return float(value)


def check_whole(
    name: str, value: Any, low: int = 0, high: float = math.inf, unit: str = "", advice: str = ""
) -> int:
    """Require a whole number from `low` to `high`, and return it as an int."""
    number = isinstance(value, Real) and not isinstance(value, bool)
    if number and value > high:
        raise ParameterError(f"{name} must be at most {high:,}; got {value}.")
    if not number or not low <= value < math.inf or value != int(value):
        shown = value if number else _shown(value)
        hint = advice if number and value > low else ""
        raise ParameterError(
            f"{name} must be a whole number{unit}, {low} or more; got {shown}.{hint}"
        )
    return int(value)


def check_lead_time(value: Any, name: str = "lead_time") -> int:
    advice = " Use a shorter period, or round it."
    return check_whole(name, value, 0, MAX_LEAD_TIME, " of periods", advice)


def check_choice(name: str, value: Any, choices: Collection[str]) -> None:
    """Require one of a few words."""
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(f'"{choice}"' for choice in choices)
        raise ParameterError(
            f"{name} must be one of {listed}; got {value!r}.{suggest(value, choices)}"
        )


def check_known(name: str, kind: str, given: Any, known: Collection[str]) -> None:
    """Require that every name in `given` is that of a known node or market."""
    for key in given:
        if key not in known:
            raise ParameterError(f'{name} names "{key}", an unknown {kind}.{suggest(key, known)}')


def check_reals(name: str, values: Any) -> Array:
    """Require an array of real numbers, finite or not."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        if np.ma.isMaskedArray(values):
            values = np.ma.filled(values.astype(float), np.nan)
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise ParameterError(f"{name} must be a regular array of real numbers: {error}") from None


def check_array(name: str, values: Any, *, gaps: bool = False) -> Array:
    """Require an array of finite numbers; with `gaps`, NaN may mark a missing one."""
    array = check_reals(name, values)
    good = ~np.isinf(array) if gaps else np.isfinite(array)
    if not good.all():
        where = tuple(int(i) for i in np.argwhere(~good)[0])
        place = f" at position {where[0] if len(where) == 1 else where}" if where else ""
        culprit = "NaN" if np.isnan(array[where]) else array[where]
        raise ParameterError(f"{name} must hold finite numbers only; got {culprit}{place}.")
    return array


def check_series(name: str, values: Any, *, gaps: bool = False) -> Array:
    """Require a one-dimensional array of numbers."""
    array = check_array(name, values, gaps=gaps)
    if array.ndim != 1:
        raise ParameterError(f"{name} must be one series, of shape (periods,); got {array.shape}.")
    return array


def _shown(value: object) -> str:
    text = repr(value)
    return f"a {type(value).__name__}" if "\n" in text else text


def _as_float(value: Any) -> float:
    try:
        return float(value)
    except OverflowError:  # a whole number of hundreds of digits
        return math.inf if value > 0 else -math.inf


def _allowed(low: float, high: float, exclusive: bool) -> str:
    if high < math.inf:
        if exclusive:
            return f"a number above {low:g} and below {high:g}"
        return f"a number from {low:g} to {high:g}"
    if low > -math.inf:
        return f"a number above {low:g}" if exclusive else f"a number, {low:g} or more"
    return "a finite number"
