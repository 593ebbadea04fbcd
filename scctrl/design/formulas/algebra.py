"""Exact algebra on rational functions of q = 1/z, within a budget of work."""

import math
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any

import sympy
from sympy.polys.fields import FracElement, sfield

from scctrl.base.errors import ParameterError

# Products of two terms. Pure Python does about a million a second.
MAX_WORK = 4_000_000
MAX_TERMS_TO_FACTOR = 1500
MAX_PERIODS = 60
MAX_POLES = 12
ADVICE = "Give numbers for some settings, tie them as in Tw=None, or use a shorter lead time."
q = sympy.Dummy("q")
# A gain for each signal that is added up.
Terms = dict[Hashable, FracElement]


class Algebra:
    """Roots and functions among the coefficients are carried as further symbols."""

    def __init__(self, coefficients: Sequence[Any]) -> None:
        self.field, (self.q, *elements) = sfield([q, *coefficients], domain=sympy.QQ)
        self.element = dict(zip(coefficients, elements, strict=True))
        self._place, self._work = self.field.symbols.index(q), 0

    def solved(
        self, equations: Mapping[Hashable, Terms], wanted: Collection[Hashable]
    ) -> dict[Hashable, Terms]:
        """The wanted unknowns' gains from the inputs. An equation is unknown = Σ terms."""
        rows = {unknown: dict(row) for unknown, row in equations.items()}
        for unknown in equations:
            row = rows[unknown] if unknown in wanted else rows.pop(unknown)
            if own := row.pop(unknown, 0):
                for key in row:
                    row[key] /= 1 - own
            for other in rows.values():
                if factor := other.pop(unknown, 0):
                    for key, value in row.items():
                        other[key] = other.get(key, 0) + factor * value
        return rows

    def polynomial(self, coefficients: Sequence[sympy.Expr]) -> FracElement:
        terms = (self.element[each] * self.q**k for k, each in enumerate(coefficients))
        return sum(terms, self.field.zero)

    def coefficients(self, polynomial: Any) -> list[Any]:
        degree = max(polynomial.degree(self._place), 0)
        return [polynomial.coeff_wrt(self._place, power) for power in range(degree + 1)]

    def energy(self, transfer: Any) -> Any:
        """The sum of the squared pulse response, for a stable system."""
        top, bottom = self.coefficients(transfer.numer), self.coefficients(transfer.denom)
        total, rest = self.field.zero, list(map(self.field, top))
        while len(rest) > len(bottom):  # the first terms of the response, one at a time
            first = rest[0] / self.field(bottom[0])
            total += first**2
            padded = [*bottom, *[0] * len(rest)]
            rest = [each - first * part for each, part in zip(rest[1:], padded[1:], strict=False)]
        common = self.field.ring.one
        for each in rest:
            common = common.lcm(each.denom)
        numerators = [each.numer * common.exquo(each.denom) for each in rest]
        return total + self._proper_energy(numerators, bottom) / self.field(common**2)

    def _proper_energy(self, b: list[Any], a: list[Any]) -> Any:
        """2 x[0] / a[0], where a(q) x(1/q) + a(1/q) x(q) = b(q) b(1/q)."""
        zero, size = self.field.ring.zero, len(a)
        rows = [
            [_at(a, j + k, zero) + _at(a, j - k, zero) for j in reversed(range(size))]
            + [sum((self._times(x, y) for x, y in zip(b, b[k:], strict=False)), zero)]
            for k in reversed(range(size))
        ]
        determinant, weighted = self._eliminated(rows, may_swap=True)[-1][-2:]
        return self.field.new(2 * weighted, a[0] * determinant)

    def stability_conditions(self, denominator: Any) -> list[Any]:
        """What must be positive: Liénard and Chipart's test on each factor, at z = (1+s)/(1-s)."""
        conditions = []
        for factor, _ in denominator.factor_list()[1]:
            a = self.coefficients(factor)
            n, zero = len(a) - 1, self.field.ring.zero
            c = [
                sum((each * _bilinear(n, k, j) for k, each in enumerate(a)), zero)
                for j in range(n + 1)
            ]
            conditions += [self.field.new(each, a[0]) for each in c] if n else []
            hurwitz = [[_at(c, 2 * j - i + 1, zero) for j in range(n - 1)] for i in range(n - 1)]
            minors = self._eliminated(hurwitz, may_swap=False)
            for order in range(n - 1, 1, -2):
                conditions.append(self.field.new(minors[order - 1][order - 1], a[0] ** order))
        return conditions

    def factored(self, element: Any) -> Any:
        if len(element.numer) + len(element.denom) > MAX_TERMS_TO_FACTOR:
            raise too_large(f"it has over {MAX_TERMS_TO_FACTOR:,} terms")
        return sympy.factor(element.as_expr())

    def _eliminated(self, rows: list[list[Any]], may_swap: bool) -> list[list[Any]]:
        """Bareiss' elimination, without fractions. Its diagonal holds the leading minors."""
        last = self.field.ring.one
        for k in range(len(rows) - 1):
            if may_swap:
                rows[k:] = sorted(rows[k:], key=lambda row: len(row[k]) or math.inf)
            pivot = rows[k]
            if not pivot[k]:  # a minor of zero: never stable
                return [[pivot[k]] * len(pivot)] * len(rows)
            for row in rows[k + 1 :]:
                for j in range(k + 1, len(row)):
                    crossed = self._times(pivot[k], row[j]) - self._times(row[k], pivot[j])
                    self._spend(len(crossed) * (len(last) + len(crossed) // 20))
                    row[j] = crossed.exquo(last)
            last = pivot[k]
        return rows

    def _times(self, first: Any, second: Any) -> Any:
        self._spend(len(first) * len(second))
        return first * second

    def _spend(self, products: int) -> None:
        self._work += products
        if self._work > MAX_WORK:
            self._work = 0
            raise too_large(f"it takes over {MAX_WORK:,} products of terms")


def too_large(limit: str) -> ParameterError:
    return ParameterError(f"The formula is too large: {limit}, which is the limit. {ADVICE}")


def _at(values: list[Any], place: int, zero: Any) -> Any:
    return values[place] if 0 <= place < len(values) else zero


def _bilinear(n: int, k: int, j: int) -> int:
    """The coefficient of s^j in (1 - s)^k (1 + s)^(n - k)."""
    return sum((-1) ** i * math.comb(k, i) * math.comb(n - k, j - i) for i in range(j + 1))
