"""Many polynomials in q = 1/z at once: a row for each coefficient, a column for each polynomial."""

import math
from typing import Any

import numpy as np

from scctrl.linear.matrices import Matrices

Polynomials = Any


def transfer(system: Matrices, precision: Any) -> tuple[Polynomials, list[Polynomials]]:
    """The denominator, and each input's numerator to the first output, in a numpy float type."""
    size, count = len(system), math.prod(system.D.shape[:-2])
    A, B, C, D = (np.asarray(m.reshape(count, *m.shape[-2:]), precision) for m in system.as_tuple())
    denominator, pulse, row = _characteristic(A), D[:, 0].T, C[:, 0]
    tops = np.zeros((D.shape[-1], size + 1, count), precision)
    for age in range(size + 1):
        for top, gain in zip(tops, pulse, strict=True):
            top[age:] += gain * denominator[: size + 1 - age]
        if age < size:
            pulse, row = np.einsum("ki,kij->jk", row, B), np.einsum("ki,kij->kj", row, A)
    return denominator, list(tops)


def add(*terms: Polynomials) -> Polynomials:
    width = max(term.shape[1] for term in terms)
    result = np.zeros((max(map(len, terms)), width), terms[0].dtype)
    for term in terms:
        result[: len(term)] += term
    return result


def of_equal_length(top: Polynomials, bottom: Polynomials) -> tuple[Polynomials, Polynomials]:
    """Padded so that they read as polynomials in z too."""
    return add(top, 0 * bottom), add(bottom, 0 * top)


def shift(polynomial: Polynomials, power: int = 1) -> Polynomials:
    """Times q to a power."""
    return np.vstack([np.zeros((power, polynomial.shape[1]), polynomial.dtype), polynomial])


def difference(polynomial: Polynomials) -> Polynomials:
    """Times 1 - q."""
    return add(polynomial, -shift(polynomial))


def multiply(first: Polynomials, second: Polynomials) -> Polynomials:
    if len(first) > len(second):
        first, second = second, first
    result = np.zeros(
        (len(first) + len(second) - 1, max(first.shape[1], second.shape[1])),
        np.result_type(first, second),
    )
    for power, coefficient in enumerate(first):
        result[power : power + len(second)] += coefficient * second
    return result


def combine(*products: tuple[Polynomials, Polynomials]) -> Polynomials:
    """Σ single × many, where each `single` is one polynomial. Its zeros cost nothing."""
    length = max(len(single) + len(many) - 1 for single, many in products)
    result = np.zeros((length, products[0][1].shape[1]), products[0][1].dtype)
    for single, many in products:
        used = np.flatnonzero(single)
        if len(used) > len(many):
            result[: len(single) + len(many) - 1] += multiply(many, single)
            continue
        for power in used.tolist():
            part, weight = result[power : power + len(many)], single[power, 0]
            if weight == 1:  # nearly all of a plain delay's are 1 or -1
                part += many
            elif weight == -1:
                part -= many
            else:
                part += weight * many
    return result


def trimmed(polynomial: Polynomials) -> Polynomials:
    return polynomial[: 1 + np.flatnonzero(polynomial.any(axis=1)).max(initial=0)]


def has_unit_root(polynomial: Polynomials, tolerance: float) -> Any:
    return np.abs(polynomial.sum(axis=0)) <= tolerance * np.abs(polynomial).sum(axis=0)


def without_unit_root(polynomial: Polynomials, chosen: Any) -> Polynomials:
    """Divide the chosen columns by 1 - q."""
    quotient = np.cumsum(polynomial, axis=0)
    quotient[-1] = 0
    return np.where(chosen, quotient, polynomial)


def energies(numerators: list[Polynomials], denominator: Polynomials) -> tuple[Any, Any]:
    """Squared H2 norms by Åström's recursion, inf if unstable; and their rounding error.

    The recursion is the Schur-Cohn test too: a column is stable if its leading coefficient
    stays positive, and the nearer that comes to zero, the more digits are lost.
    """
    a = denominator / denominator[0]
    length = max(len(a), *map(len, numerators))
    b = np.stack([add(each / denominator[0], np.zeros((length, 1))) for each in numerators], axis=1)
    total = np.zeros(b.shape[1:], a.dtype)
    stable, smallest = np.ones(a.shape[1], bool), a[0].copy()
    with np.errstate(all="ignore"):
        for k in range(length - 1, -1, -1):
            weight = b[k] / a[0]
            total += weight * b[k]
            reach = min(k, len(a) - 1)
            b[k - reach : k] -= weight * a[reach:0:-1, None]
            if 0 < k < len(a):
                a = a[:k] - a[k] / a[0] * a[k:0:-1]
                smallest = np.where(stable, np.fmin(smallest, np.abs(a[0])), smallest)
                stable &= a[0] > 0
        return np.where(stable, total, np.inf).astype(float), np.finfo(a.dtype).eps / smallest


def _characteristic(A: Any) -> Polynomials:
    """det(I - qA): from the diagonal if A is triangular, or else by Faddeev and LeVerrier."""
    size, pattern = A.shape[-1], A.any(axis=0)
    result = np.ones((1, len(A)), A.dtype)
    if not np.triu(pattern, 1).any() or not np.tril(pattern, -1).any():
        for pole in np.diagonal(A, axis1=1, axis2=2).T:
            result = add(result, -pole * shift(result))
        return result
    coefficients, product = [result[0]], np.zeros_like(A)
    for k in range(1, size + 1):
        product = A @ (product + coefficients[-1][:, None, None] * np.eye(size))
        coefficients.append(-np.trace(product, axis1=1, axis2=2) / k)
    return np.array(coefficients)
