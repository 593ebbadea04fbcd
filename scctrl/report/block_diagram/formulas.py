"""Transfer functions as mathtext, short enough for a box."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scctrl.base.checks import Array
from scctrl.base.tolerances import DUST
from scctrl.base.wording import counted
from scctrl.report.block_diagram.transfer import Transfer, agree

_MOST_TERMS = 4  # a longer sum would be as wide as the rest of the diagram
_DIGITS = range(4, 13)  # a pole near 1 takes more than the first, or it would read as another
_PRINTING_ERROR = 1e-3  # the share by which rounded coefficients may move a response


class Formula(NamedTuple):
    """`remarks` are plain text, and say what the mathtext leaves out."""

    mathtext: str
    remarks: tuple[str, ...] = ()


def transfer_formula(transfer: Transfer) -> Formula:
    if not transfer.accurate:
        return Formula("H(z)", (f"of order {max(len(transfer.top), len(transfer.bottom)) - 1}",))
    digits = next((n for n in _DIGITS if _survives_rounding(transfer, n)), _DIGITS[-1])
    top, left_out = _polynomial(transfer.top, digits)
    if len(transfer.bottom) == 1:
        return Formula(top, _omission(left_out))
    bottom, also_left_out = _sum(transfer.bottom, _delay, digits)
    if transfer.power > 1:
        bottom = f"({bottom})^{{{transfer.power}}}"
    return Formula(rf"\dfrac{{{top}}}{{{bottom}}}", _omission(left_out + also_left_out))


def outlook_formula(weights: list[float]) -> Formula:
    """The weighted sum of the demands expected 1, 2, … periods ahead."""
    text, left_out = _sum(np.array(weights), lambda h: rf"\hat{{d}}_{{t+{h + 1}}}", _DIGITS[0])
    return Formula(text, _omission(left_out))


def _survives_rounding(transfer: Transfer, digits: int) -> bool:
    top, bottom = (
        np.array([float(f"{value:.{digits}g}") for value in part])
        for part in (transfer.top, transfer.bottom)
    )
    rounded = replace(transfer, top=top, bottom=bottom)
    return agree(rounded.response(), transfer.response(), _PRINTING_ERROR)


def _polynomial(coefficients: Array, digits: int) -> tuple[str, int]:
    """Like `_sum`, but a run of equal terms, as in a moving average, has a closed form."""
    first = int(np.argmax(coefficients != 0))
    run, weight = coefficients[first:], coefficients[first]
    if len(run) < _MOST_TERMS or np.ptp(run) > DUST * abs(weight):
        return _sum(coefficients, _delay, digits)
    is_mean = abs(weight * len(run) - 1) < DUST
    factor = rf"\dfrac{{1}}{{{len(run)}}}" if is_mean else _number(weight, digits)
    return rf"{factor}\;\sum_{{k={first}}}^{{{len(coefficients) - 1}}}z^{{-k}}", 0


def _sum(coefficients: Array, symbol: Callable[[int], str], digits: int) -> tuple[str, int]:
    """The text, and how many terms an ellipsis stands for."""
    terms = [
        _term(coefficients[k], symbol(k), digits) for k in np.flatnonzero(coefficients).tolist()
    ]
    left_out = 0
    if len(terms) > _MOST_TERMS:
        terms, left_out = [*terms[:2], r"+\cdots", terms[-1]], len(terms) - 3
    return "".join(terms).removeprefix("+") or "0", left_out


def _term(coefficient: float, symbol: str, digits: int) -> str:
    sign, size = "+" if coefficient > 0 else "-", _number(abs(coefficient), digits)
    if not symbol:
        return sign + size
    return sign + symbol if size == "1" else rf"{sign}{size}\,{symbol}"


def _number(value: float, digits: int) -> str:
    mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
    return rf"{mantissa}{{\times}}10^{{{int(exponent)}}}" if exponent else mantissa


def _delay(periods: int) -> str:
    return f"z^{{-{periods}}}" if periods else ""


def _omission(terms: int) -> tuple[str, ...]:
    return (f"{counted(terms, 'term')} left out",) if terms else ()
