"""Choose each item's setting from its own evidence and the catalogue's.

An item's own best setting overfits. So settings are scored on periods later than those that
gave the mean, the scores are shrunk toward those of the whole catalogue, and the near-best
settings are averaged.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product
from typing import Any

import numpy as np
from scipy.signal import lfilter

from scctrl.base.checks import Array
from scctrl.design.optimal import optimal_gain
from scctrl.linear import polynomials as poly
from scctrl.network.plant import Plant
from scctrl.network.transfer import closed_loop
from scctrl.policies.controller import Controller
from scctrl.policies.forecasts import RevertingSmoothing
from scctrl.policies.order_up_to import OrderUpTo
from scctrl.series.ragged import Ragged

_ALPHAS = (0, 0.01, 0.02, 0.04, 0.07, 0.11, 0.17, 0.25, 0.4, 0.6)
_PERSISTENCES = (-0.3, 0, 0.2, 0.4, 0.6, 0.8)
_GAINS = (0.4, 0.6, 0.8, 1.0, 1.25, 1.55)  # times the best gain for i.i.d. demand
# Never 0: a recommended rule must follow a lasting change in demand.
_ROUND_ALPHAS = (
    np.array([5, 10, 15, 20, 30, 40, 60, 80, 100, 125, 150, 200, 250, 300, 400, 500, 600]) / 1000
)

# As shares of a series: the periods that give the mean, and where scoring starts and ends.
# The last column is the window's weight.
_WINDOWS = np.array([[1 / 3, 1 / 3, 2 / 3, 1], [2 / 3, 2 / 3, 1, 1], [1, 0, 1, 0.5]])
_PERIODS_FOR_HALF_TRUST = 130
_NEAR_BEST = 0.025  # a setting whose score is this much worse counts 1/e as much
_PRIOR_ITEMS = 5


def setting(alpha: Any, persistence: Any, gain: Any) -> OrderUpTo:
    return OrderUpTo(RevertingSmoothing(alpha, persistence), gain)


def enough_periods(lead_time: int) -> int:
    """Below this, an item's own evidence is not used."""
    return max(16, 4 * (lead_time + 1))


@dataclass(frozen=True)
class Candidates:
    """The settings that are tried. All are stable, and so is any average of them."""

    lead_time: int
    order_weight: float

    @staticmethod
    @lru_cache(maxsize=64)
    def of(lead_time: int, order_weight: float) -> "Candidates":
        return Candidates(lead_time, order_weight)

    def evidence(self, cells: Ragged, sales: Array) -> tuple[Array, Any]:
        """Each series' log score for each setting, about its median; and which have any."""
        from scctrl.advice.recommend.score_kernel import add_scores
        from scctrl.base.jit import in_threads

        usable = (cells.lengths >= enough_periods(self.lead_time)) & cells.varies(sales)
        windows = np.empty((usable.sum(), len(_WINDOWS), 5))
        windows[..., 0] = cells.bounds[:-1][usable, None]
        windows[..., 1:4] = np.floor(cells.lengths[usable, None, None] * _WINDOWS[:, :3] + 1e-9)
        windows[..., 4] = _WINDOWS[:, 3]
        scores = np.zeros((len(windows), len(self._grid)))
        values, rules = np.array(sales), (*self._transfer, self.lead_time, float(self.order_weight))

        def score(start: int) -> None:
            add_scores(values, windows[start : start + 64], *rules, scores[start:])

        for _ in in_threads(score, range(0, len(windows), 64)):
            pass
        logs = np.zeros((len(cells), len(self._grid)))
        logs[usable] = np.log(scores)
        return logs - np.median(logs, axis=1, keepdims=True), usable

    def pooled(self, cells: Ragged, sales: Array) -> Array:
        """The mean evidence of some series. A few generic ones steady a small catalogue."""
        logs, usable = self.evidence(cells, sales)
        return (logs.sum(axis=0) + _PRIOR_ITEMS * self._prior) / (usable.sum() + _PRIOR_ITEMS)

    def choose(self, cells: Ragged, sales: Array, pooled: Array) -> tuple[Array, Any]:
        """Rows of alpha, persistence and gain; and which series had evidence of their own."""
        logs, usable = self.evidence(cells, sales)
        trust = usable * cells.lengths / (cells.lengths + _PERIODS_FOR_HALF_TRUST)
        loss = pooled + trust[:, None] * (logs - pooled)
        weights = np.exp((loss.min(axis=1, keepdims=True) - loss) / _NEAR_BEST)
        weights /= weights.sum(axis=1, keepdims=True)
        alphas, persistences, gains = self._grid.T
        # Sums row by row: a matrix product would round differently for each size of chunk.
        root, persistence, gain = (
            (weights * v).sum(axis=1) for v in (alphas**0.5, persistences, gains)
        )
        alpha = _ROUND_ALPHAS[np.abs(root[:, None] - _ROUND_ALPHAS**0.5).argmin(axis=1)]
        step = float(f"{optimal_gain(self.order_weight) / 12:.1g}")
        rounded = [alpha, persistence.round(1) + 0.0, (np.round(gain / step) * step).round(10)]
        return np.column_stack(rounded), usable

    @cached_property
    def _grid(self) -> Array:
        grid = np.array(list(product(_ALPHAS, _PERSISTENCES, _GAINS)))
        return grid * [1, 1, optimal_gain(self.order_weight)]

    @cached_property
    def _transfer(self) -> tuple[Array, Array]:
        controller = Controller.of(setting(*self._grid.T), self.lead_time)
        bottom, top, *_ = closed_loop(controller.matrices, Plant.delay(self.lead_time))
        return poly.of_equal_length(top, bottom)

    @cached_property
    def _prior(self) -> Array:
        """From a fixed set of synthetic series: AR(1) noise on levels that wander or hold."""
        count, periods = 48, max(104, 2 * enough_periods(self.lead_time))
        noise, steps = np.random.default_rng(0).normal(size=(2, count, periods))
        kinds = list(product((0, 0.2, 0.4, 0.6), (0, 0.1, 0.3))) * 4
        series = [
            lfilter([1], [1, -phi], own) + wander * walk.cumsum()
            for (phi, wander), own, walk in zip(kinds, noise, steps, strict=True)
        ]
        return self.evidence(Ragged.of([periods] * count), np.ravel(series))[0].mean(axis=0)
