"""Regressions on named features. Each predicts a row alike, whatever rows come with it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scctrl.base.checks import Array
from scctrl.forecasting import tuning
from scctrl.forecasting.features import Columns
from scctrl.forecasting.regressions import least_squares, poisson

_INTERACTING = ("size", "zero_share")


@dataclass(frozen=True, eq=False)
class Regression:
    """A ridge regression is smooth, and steady on few rows."""

    scaling: dict[str, tuple[float, float]]
    coefficients: Array

    @classmethod
    def fit(cls, columns: Columns, target: Array, weight: Array) -> Regression:
        scaling, ridge = _scaling(columns), tuning.LEARNING.ridge * weight.sum()
        design = _design(columns, scaling, _INTERACTING)
        return cls(scaling, least_squares(design, target, weight, ridge))

    def predict(self, columns: Columns) -> Array:
        return _times(_design(columns, self.scaling, _INTERACTING), self.coefficients)


@dataclass(frozen=True, eq=False)
class Factor:
    """A Poisson regression, for a factor that is 1 unless the rows say otherwise."""

    scaling: dict[str, tuple[float, float]]
    coefficients: Array

    @classmethod
    def fit(cls, columns: Columns, target: Array, weight: Array) -> Factor:
        prior, scaling = tuning.LEARNING, _scaling(columns)
        ridge = prior.spread_ridge + prior.spread_rows / len(target)
        return cls(scaling, poisson(_design(columns, scaling), target, weight, ridge))

    def predict(self, columns: Columns) -> Array:
        limit = np.log(tuning.LEARNING.largest_variance_factor)
        return np.exp(
            np.clip(_times(_design(columns, self.scaling), self.coefficients), -limit, limit)
        )


def _scaling(columns: Columns) -> dict[str, tuple[float, float]]:
    """The center and the scale of each feature."""
    known = {name: values[~np.isnan(values)].astype(float) for name, values in columns.items()}
    return {
        name: (values.mean(), values.std() + tuning.LEARNING.least_scale) if len(values) else (0, 1)
        for name, values in known.items()
    }


def _design(
    columns: Columns, scaling: dict[str, tuple[float, float]], interacting: tuple[str, ...] = ()
) -> Array:
    """A constant, each feature, and its products with the `interacting` ones."""
    cap = tuning.LEARNING.feature_cap
    plain = {
        name: np.clip(np.nan_to_num((columns[name] - center) / scale), -cap, cap)
        for name, (center, scale) in scaling.items()
    }
    products = [values * plain[name] / 2 for name in interacting for values in plain.values()]
    return np.array([np.ones(len(columns["step"])), *plain.values(), *products], float).T


def _times(design: Array, coefficients: Array) -> Array:
    # Column by column: a matrix product would round differently for each size of chunk.
    total = np.zeros(len(design))
    for column, coefficient in zip(design.T, coefficients, strict=True):
        total += coefficient * column
    return total
