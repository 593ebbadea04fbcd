"""The stability of a loop that reviews only now and then, or whose lead time is drawn."""

from __future__ import annotations

from functools import cached_property, lru_cache

import numpy as np
from scipy.optimize import brentq

from scctrl.base.checks import Array
from scctrl.base.errors import ModelError
from scctrl.linear.equations import Equations
from scctrl.linear.matrices import STABILITY_MARGIN, Complex, Matrices
from scctrl.linear.reduction import has_pole_beyond_integrators, minimal, without_hidden_integrators
from scctrl.linear.signal import Signal
from scctrl.network.loop import Loop, dies_out, fed_by, loss_input, makes_up_a_loss, run_period

_ORDER, _CLOSING_STOCK = range(2)
# Where an unstable controller runs open for a long cycle, its powers are held at this.
_HUGE = 1e150


class Cycle:
    """A loop lifted to one step for each review, which makes it time-invariant.

    A drawn lead time is its mean, plus white noise in the pipeline in proportion to the order.
    That noise comes back in later orders. The loop is stable in mean square if the mean loop is
    stable, and less variance comes back than went in.
    """

    def __init__(self, loop: Loop, review_period: int) -> None:
        self.loop, self.review_period = loop, review_period
        self._draws = loop.plant.pipeline.scatter.shape[1]

    @staticmethod
    @lru_cache(maxsize=256)
    def of(loop: Loop, review_period: int) -> Cycle:
        return Cycle(loop, review_period)

    @cached_property
    def poles(self) -> Complex:
        """From one review to the next; under a drawn lead time, those of the mean."""
        return (minimal(self._order) if self._order.stable else self._order).poles

    @cached_property
    def radius(self) -> float:
        """Of the cycle's matrix A; under a drawn lead time, of E[A ⊗ A]."""
        radius = float(np.abs(self.poles).max(initial=0.0))
        return self._mean_square_radius(radius**2) if self._draws else radius

    @cached_property
    def stable(self) -> bool:
        return self._order.stable and self._returning(1.0) < 1 - STABILITY_MARGIN

    @property
    def instability(self) -> str:
        """For a warning."""
        if self._draws:
            return f"unstable in mean square: E[A ⊗ A] has a pole of modulus {self.radius:.4g}"
        return f"unstable, with a pole of modulus {self.radius:.4g} over its review cycle"

    @cached_property
    def inventory_bounded(self) -> bool:
        return self.stable and dies_out(self._lifted[_CLOSING_STOCK])

    @cached_property
    def restores_stock(self) -> bool:
        """Whether stock returns to its level after a loss that is not demand."""
        return self.stable and makes_up_a_loss(self._lifted[_CLOSING_STOCK])

    @cached_property
    def _order(self) -> Matrices:
        order = self._lifted[_ORDER]
        # A mode that demand happens to miss still diverges after the least loss of stock.
        exposed = fed_by(order, np.hstack([order.B, loss_input(order)])).pruned()
        if has_pole_beyond_integrators(exposed):
            return exposed
        return without_hidden_integrators(order.pruned())

    def _returning(self, discount: float) -> float:
        """Σ over later reviews k of the order variance that a unit order leaves, / discount^k."""
        if not len(self._from_draws):
            return 0.0
        A, B, C, D = self._from_draws.as_tuple()
        try:
            spread = Matrices(A / discount**0.5, B, C, D).output_factor()
        except ModelError:
            return np.inf
        return float((spread**2).sum() / discount)

    def _mean_square_radius(self, of_the_mean: float) -> float:
        """The discount at which as much variance returns as went in."""

        def excess(discount: float) -> float:
            return 0.5 - 1 / (1 + self._returning(discount))

        low = max(of_the_mean * (1 + 1e-10), STABILITY_MARGIN)
        if excess(low) <= 0:
            return of_the_mean
        high = max(2 * low, 1.0)
        while excess(high) > 0:
            high *= 4
        return float(brentq(excess, low, high, xtol=1e-14))

    @cached_property
    def _from_draws(self) -> Matrices:
        return minimal(self._order.inputs(self._draws))

    @cached_property
    def _lifted(self) -> list[Matrices]:
        """To the order and to the stock, over a cycle that ends with its review.

        The first inputs are the draws. The others, and the stock's outputs, only span what all
        the periods of a cycle do, which as many periods as there are states are enough for.
        """
        review, idle = self._periods().unstacked()
        moved, seen = [], []
        with np.errstate(all="ignore"):
            push, view = idle.B[:, self._draws :], idle.C[[_CLOSING_STOCK]]
            for _ in range(min(self.review_period - 1, len(idle))):
                moved.append(review.A @ push)
                seen.append(view)
                push, view = idle.A @ push, view @ idle.A
            waiting = _finite(np.linalg.matrix_power(idle.A, self.review_period - 1))
        A, B, C = review.A @ waiting, _finite(np.hstack([review.B, *moved])), review.C @ waiting
        outputs = C[[_ORDER]], _finite(np.vstack([C[[_CLOSING_STOCK]], *seen]))
        return [Matrices(A, B, rows, np.zeros((len(rows), B.shape[1]))) for rows in outputs]

    def _periods(self) -> Matrices:
        """One with a review, and one without."""
        equations = Equations(self._draws + 3)
        *draws, demand, outlook, steady_order = equations.inputs
        period = run_period(
            equations,
            self.loop.law,
            self.loop.plant,
            demand,
            outlook=outlook if self.loop.shared else Signal(),
            reviews=np.array([1.0, 0.0]),
            no_order=-steady_order,
            draws=draws,
        )
        return equations.matrices([period.order, period.closing_stock])


def _finite(values: Array) -> Array:
    return (
        values if np.isfinite(values).all() else np.nan_to_num(values, True, _HUGE, _HUGE, -_HUGE)
    )
