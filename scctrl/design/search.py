"""A global search over a policy's open settings."""

import math
from collections.abc import Callable

import numpy as np
from scipy.ndimage import minimum_filter
from scipy.optimize import differential_evolution

from scctrl.base.checks import Array
from scctrl.design.batch import Evaluation
from scctrl.design.responses import peak_gains
from scctrl.design.space import Space
from scctrl.policies.rule import Policy

# The search works on log costs, which stay below these.
OVER_A_CAP, UNSTABLE = 1e3, 1e4
_GRID_POINTS = 20_000
_VALLEYS = 4
_SEARCH_TOLERANCE = 1e-5  # only the winner needs its last digits


class Search:
    """Scan a grid, then refine its best few valleys by differential evolution."""

    def __init__(self, space: Space, evaluations: list[Evaluation]) -> None:
        self.space, self.evaluations = space, evaluations

    def minimize(
        self, loss: Callable[[Array, Array], Array], max_peak_gain: float = math.inf
    ) -> tuple[Policy, Array]:
        """The best policy, and its order and inventory variance by lead time.

        `loss` must stay below `OVER_A_CAP` for settings that it allows.
        """

        def rough(points: Array) -> Array:
            value = loss(*self._variances(points, tolerance=_SEARCH_TOLERANCE))
            if math.isinf(max_peak_gain):
                return value
            peak = self._peak_gains(points)
            over = np.maximum(value, OVER_A_CAP) + np.log(np.minimum(peak, 1e100))
            return np.where(peak > max_peak_gain, over, value)

        point = self._best_point(rough) if self.space.open else np.zeros(0)
        return self.space.policy(point), self._variances(point[:, None])[:, :, 0]

    def _best_point(self, loss: Callable[[Array], Array]) -> Array:
        box, size = self.space.box, len(self.space.open)
        steps = int(np.clip(_GRID_POINTS ** (1 / size), 3, 60))
        grid = self.space.grid(steps)
        values = loss(grid)
        cube = values.reshape([steps] * size)
        valleys = np.flatnonzero(cube == minimum_filter(cube, 3, mode="nearest"))
        offsets = np.random.default_rng(0).uniform(-1, 1, (25 * size, size)) * np.ptp(box, axis=1)
        offsets[0] = 0
        results = [
            differential_evolution(
                loss,
                box,
                init=np.clip(grid[:, valley] + 1.5 * offsets / steps, *box.T),
                maxiter=200,
                recombination=0.9,
                tol=0,
                atol=1e-10,
                polish=False,
                updating="deferred",
                vectorized=True,
                seed=0,
            )
            for valley in valleys[np.argsort(values[valleys], kind="stable")[:_VALLEYS]]
        ]
        return min(results, key=lambda result: result.fun).x

    def _variances(self, points: Array, **options: float) -> Array:
        """Shape (order and inventory, lead times, points)."""
        settings, count = self.space.settings(points), points.shape[1]
        return np.stack([each.at(settings, count, **options) for each in self.evaluations], axis=1)

    def _peak_gains(self, points: Array) -> Array:
        gains = [
            peak_gains(self.space, points, each.site.plant, each.actual.plant, each.demand)
            for each in self.evaluations
        ]
        return np.max(gains, axis=0)
