"""The exact numbers that floats stand for."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

import sympy

from scctrl.base.errors import ParameterError

# Coefficients by input or state.
Row = dict[int, sympy.Expr]
_LARGEST_DENOMINATOR = 100_000
_LARGEST_UNDER_A_ROOT = 1000
_ROUNDING = 2e-15  # of a few operations
_ROUNDING_OF_A_SOLVE = 1e-13


def exact(number: float | sympy.Expr) -> sympy.Expr:
    """The fraction or square root that a float stands for, or else its decimal digits."""
    value = float(number)
    if not math.isfinite(value):
        return sympy.sympify(value)
    for power, largest in ((1, _LARGEST_DENOMINATOR), (2, _LARGEST_UNDER_A_ROOT)):
        near = Fraction(abs(value) ** power).limit_denominator(largest)
        if math.isclose(near, abs(value) ** power, rel_tol=_ROUNDING):
            return sympy.root(sympy.Rational(near), power) * (-1 if value < 0 else 1)
    return sympy.Rational(repr(value))


def exact_together(values: Sequence[float]) -> list[sympy.Rational]:
    """For the entries of one system, whose denominators are often powers of a small one."""

    def matches(near: Fraction, value: float) -> bool:
        return abs(near - value) <= _ROUNDING_OF_A_SOLVE * max(abs(value), 0.1)

    simple = {value: Fraction(value).limit_denominator(_LARGEST_DENOMINATOR) for value in values}
    denominators = {near.denominator for value, near in simple.items() if matches(near, value)}
    base = min(denominators - {1}, default=10)
    powers = [base**k for k in range(1, int(-math.log(_ROUNDING_OF_A_SOLVE, base)) + 1)]

    def fraction(value: float) -> Fraction:
        guesses = [simple[value], *(Fraction(round(value * each), each) for each in powers)]
        return next((near for near in guesses if matches(near, value)), Fraction(repr(value)))

    return [sympy.Rational(fraction(value)) for value in values]


def without_floats(value: float | sympy.Expr) -> sympy.Expr:
    expression = sympy.sympify(value)
    return expression.xreplace({each: exact(each) for each in expression.atoms(sympy.Float)})


def exact_row(terms: Mapping[int, object], numbers: Mapping[sympy.Dummy, sympy.Expr]) -> Row:
    """`numbers` go in last, for their stand-ins: a signal would turn them into floats."""
    return {key: without_floats(value).xreplace(numbers) for key, value in terms.items()}


def symbols_in(value: object) -> set[sympy.Symbol]:
    return getattr(value, "free_symbols", set())


def as_float(value: object) -> object:
    """A sympy constant as the float that our checks take; anything else as it is."""
    is_constant = isinstance(value, sympy.Expr) and value.is_number and value.is_extended_real
    return float(sympy.N(value)) if is_constant else value


def check_symbols(name: str, value: object) -> None:
    if any(symbol.name == "z" for symbol in symbols_in(value)):
        raise ParameterError(f"z is the shift operator; give {name} another symbol.")
