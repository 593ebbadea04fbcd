"""A global search over a policy's open settings."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.ndimage import minimum_filter
from scipy.optimize import differential_evolution

from scctrl.base.checks import Array, check_number
from scctrl.base.errors import ParameterError
from scctrl.demand.models import DemandModel
from scctrl.design.batch import evaluate
from scctrl.design.family import Family
from scctrl.design.settings import Kind, Setting
from scctrl.policies.rule import Policy

_UNDECLARED_RANGE = (1e-3, 100.0)
_ALMOST_HALF = 0.499  # around a whole number, so that each end has its share of the search
_GRID_POINTS = 20_000
_VALLEYS = 4
_SEARCH_TOLERANCE = 1e-5  # only the winner needs its last digits


class Search:
    """Scan a grid, then refine its best few valleys by differential evolution.

    Points are on an arcsinh scale: logarithmic over a wide range, and able to reach 0.
    """

    def __init__(
        self, family: Family, lead_time: int, actual: list[int], demand: DemandModel
    ) -> None:
        self.family, self.lead_time, self.actual, self.demand = family, lead_time, actual, demand
        self.open: dict[str, tuple[float, float]] = {}
        self.fixed: dict[str, Any] = {}
        for name, setting in family.settings.items():
            if name in family.given:
                value = family.given[name]
                if setting.is_number and isinstance(value, tuple | list):
                    self.open[name] = _span(name, value, setting)
                else:
                    self.fixed[name] = value
            elif setting.is_number and (setting.search_range or setting.required):
                self.open[name] = _span(name, setting.search_range or _UNDECLARED_RANGE, setting)
        self.bounds = np.array(list(self.open.values())).reshape(-1, 2)
        self.scale = np.minimum(0.02 * np.diff(self.bounds), 0.5)

    def minimize(self, loss: Callable[[Array, Array], Array]) -> tuple[Policy, Array]:
        """The best policy, and its order and inventory variance by lead time."""

        def rough(points: Array) -> Array:
            return loss(*self._variances(points, tolerance=_SEARCH_TOLERANCE))

        point = self._best_point(rough)[:, None] if self.open else np.zeros((0, 1))
        declared = self.family.settings
        chosen = {name: declared[name].typed(v.item()) for name, v in self._settings(point).items()}
        return self.family.build(self.fixed | chosen), self._variances(point)[:, :, 0]

    def _best_point(self, loss: Callable[[Array], Array]) -> Array:
        box, size = np.arcsinh(self.bounds / self.scale), len(self.open)
        steps = int(np.clip(_GRID_POINTS ** (1 / size), 3, 60))
        grid = np.array(
            np.meshgrid(*(np.linspace(low, high, steps) for low, high in box), indexing="ij")
        ).reshape(size, -1)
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

    def _settings(self, points: Array) -> dict[str, Array]:
        values = np.clip(np.sinh(points) * self.scale, self.bounds[:, :1], self.bounds[:, 1:])
        pairs = zip(self.open, values, strict=True)
        whole = {name for name in self.open if self.family.settings[name].kind is Kind.WHOLE}
        return {name: row.round() if name in whole else row for name, row in pairs}

    def _variances(self, points: Array, **options: float) -> Array:
        """Shape (order and inventory, lead times, points)."""
        varied = self._settings(points)
        by_lead_time = [
            evaluate(self.family, varied, self.fixed, self.lead_time, self.demand, each, **options)
            for each in self.actual
        ]
        return np.stack(by_lead_time, axis=1)


def checked_span(name: str, span: Any) -> None:
    if len(span) != 2 or not check_number(name, span[0]) < check_number(name, span[1]):
        raise ParameterError(f"{name} must be one value or a pair (low, high); got {span!r}.")


def _span(name: str, span: Any, setting: Setting) -> tuple[float, float]:
    checked_span(name, span)
    if setting.kind is not Kind.WHOLE:
        return float(span[0]), float(span[1])
    low, high = math.ceil(span[0]), math.floor(span[1])
    if low > high:
        raise ParameterError(f"{name} is a whole number, and none lies within {span!r}.")
    return low - _ALMOST_HALF, high + _ALMOST_HALF
