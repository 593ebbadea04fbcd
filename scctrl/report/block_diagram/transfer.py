"""The transfer function of one block."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.polynomial.polynomial import polyval

from scctrl.base.checks import Array
from scctrl.linear import polynomials as poly
from scctrl.linear.matrices import Complex, Matrices
from scctrl.linear.reduction import minimal

# Where responses are compared: down to cycles slower than any forecast that `tune` finds.
OMEGA = np.geomspace(1e-5, 3.1, 48)
_ROUNDING = 1e-12  # a coefficient this far below the largest is what a cancellation left
_SAME_RESPONSE = 1e-6  # far above rounding, and far below what a printed digit shows


@dataclass(frozen=True, eq=False)
class Transfer:
    """top / bottom^power, as coefficients of q = 1/z from the power 0 up.

    It is not `accurate` where rounding swamps the coefficients, as among many slow poles.
    """

    top: Array
    bottom: Array = field(default_factory=lambda: np.ones(1))
    power: int = 1
    accurate: bool = True

    @classmethod
    def gain(cls, value: float, delay: int = 0) -> Transfer:
        return cls(np.r_[np.zeros(delay), value])

    @classmethod
    def accumulator(cls, kept: float = 1.0) -> Transfer:
        return cls(np.ones(1), cleaned(np.array([1.0, -kept])))

    @classmethod
    def of(cls, system: Matrices) -> Transfer:
        """Of a system with one input and one output, without common factors."""
        system = system.pruned()
        if not system.radius:  # a sum of delays, with no pole to cancel or to lose
            return cls(cleaned(poly.transfer(system, float)[1][0][:, 0]))
        bottom, (top,) = poly.transfer(minimal(system), float)
        found = cls(cleaned(top[:, 0]), cleaned(bottom[:, 0]))
        return replace(found, accurate=agree(found.response(), system.response(OMEGA)[0, 0]))

    @property
    def is_zero(self) -> bool:
        return not self.top.any()

    @property
    def sign(self) -> int:
        """Of the first response to a pulse."""
        return 1 if self.is_zero or self.top[self.top != 0][0] > 0 else -1

    def times(self, factor: float) -> Transfer:
        return replace(self, top=self.top * factor)

    def response(self) -> Complex:
        """At `OMEGA`."""
        q = np.exp(-1j * OMEGA)
        return polyval(q, self.top) / polyval(q, self.bottom) ** self.power


def agree(first: Complex, second: Complex, tolerance: float = _SAME_RESPONSE) -> bool:
    """Each frequency is judged by its own size; near a zero, by the typical one."""
    size = np.maximum(np.abs(second), np.median(np.abs(second)))
    return bool((np.abs(first - second) <= tolerance * size).all())


def cleaned(coefficients: Array) -> Array:
    sizes = np.abs(coefficients)
    kept = np.where(sizes > _ROUNDING * sizes.max(), coefficients, 0.0)
    return poly.trimmed(kept[:, None])[:, 0]
