"""A linear combination of inputs and states, which refuses all that is not linear."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from numbers import Number
from typing import Any, NoReturn

import numpy as np

from scctrl.base.errors import NotLinearError

_LINEAR_UFUNCS: dict[Any, Callable[..., Any]] = {
    np.add: lambda a, b: total([a, b]),
    np.subtract: lambda a, b: combine([(1.0, a), (-1.0, b)]),
    np.multiply: lambda a, b: combine([(a, b) if isinstance(b, Signal) else (b, a)]),
    np.true_divide: lambda a, b: combine([(1.0 / b, a)]),
    np.negative: operator.neg,
    np.positive: operator.pos,
}


def _refusal(what: str) -> Callable[..., Any]:
    def refuse(*_: Any) -> NoReturn:
        raise NotLinearError(what)

    return refuse


class Signal:
    """A coefficient may be an array, which describes many systems at once."""

    __slots__ = ("terms",)
    _op_priority = 100  # so that sympy leaves a product with a symbol to us

    def __init__(self, terms: dict[int, Any] | None = None) -> None:
        self.terms = terms or {}

    def __add__(self, other: Signal | float) -> Signal:
        return combine([(1.0, self), (1.0, other)])

    __radd__ = __add__

    def __sub__(self, other: Signal | float) -> Signal:
        return combine([(1.0, self), (-1.0, other)])

    def __rsub__(self, other: Signal | float) -> Signal:
        return combine([(1.0, other), (-1.0, self)])

    def __neg__(self) -> Signal:
        return self * -1.0

    def __pos__(self) -> Signal:
        return self

    def __mul__(self, factor: Any) -> Signal:
        return combine([(factor, self)])

    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> Signal:
        return self * (1.0 / divisor)

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **_: Any) -> Signal:
        if method != "__call__" or ufunc not in _LINEAR_UFUNCS:
            raise NotLinearError(f"applies numpy's {ufunc.__name__} to a signal")
        return _LINEAR_UFUNCS[ufunc](*operands)

    def _sympy_(self) -> NoReturn:
        from sympy import SympifyError

        raise SympifyError("a signal")

    __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = _refusal(
        "compares a signal, as in a condition, max or min"
    )
    __hash__ = object.__hash__
    __bool__ = _refusal("tests whether a signal is true")
    __abs__ = _refusal("takes the absolute value of a signal")
    __rtruediv__ = _refusal("divides by a signal")
    __pow__ = __rpow__ = _refusal("takes a power with a signal")
    __round__ = __floor__ = __ceil__ = __trunc__ = _refusal("rounds a signal")
    __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = __divmod__ = _refusal("rounds a signal")
    __float__ = __int__ = __index__ = _refusal("uses a signal as a plain number")


def as_signal(value: Any) -> Signal:
    """Zero is the only number that is also a signal; `sum` starts from it."""
    if isinstance(value, Signal):
        return value
    if not isinstance(value, Number | np.ndarray):
        raise NotLinearError(f"gives {value!r} where a signal is needed")
    if np.any(np.asarray(value) != 0):
        raise NotLinearError("adds a constant to a signal, or gives one in its place")
    return Signal()


def combine(weighted: Iterable[tuple[Any, Signal | float]]) -> Signal:
    """The sum of weight × signal."""
    terms: dict[int, Any] = {}
    for weight, signal in weighted:
        if isinstance(weight, Signal):
            raise NotLinearError("multiplies two signals")
        for key, value in (signal if type(signal) is Signal else as_signal(signal)).terms.items():
            terms[key] = terms.get(key, 0.0) + weight * value
    return Signal(terms)


def total(signals: Iterable[Signal]) -> Signal:
    return combine((1.0, signal) for signal in signals)
