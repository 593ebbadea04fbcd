"""Learners on named features. Each predicts a row in the same way, whatever rows come with it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from scctrl.base.checks import Array
from scctrl.forecasting import tuning
from scctrl.forecasting.features import Columns
from scctrl.linear.threads import without_openmp

if TYPE_CHECKING:
    from sklearn.ensemble import HistGradientBoostingRegressor

_UNKNOWN = np.float32(-1e9)  # below every value, so that one split sets it apart
_INTERACTING = ("size", "zero_share")


@dataclass(frozen=True, eq=False)
class Trees:
    """Boosted trees find thresholds and interactions, and need many rows."""

    model: HistGradientBoostingRegressor
    edges: dict[str, Array]

    @classmethod
    def fit(cls, columns: Columns, target: Array, weight: Array) -> Trees:
        from sklearn.ensemble import HistGradientBoostingRegressor

        prior = tuning.LEARNING
        model = HistGradientBoostingRegressor(
            max_iter=prior.trees,
            learning_rate=prior.learning_rate,
            max_leaf_nodes=prior.leaves,
            min_samples_leaf=prior.rows_per_leaf,
            max_bins=prior.bins + 1,
            max_features=prior.feature_share,
            l2_regularization=prior.leaf_ridge,
            early_stopping=False,
            random_state=0,
        )
        # Binned here, since scikit-learn's weighted quantiles take five times as long as the trees.
        shares = np.arange(1, prior.bins) / prior.bins
        edges = {
            name: np.quantile(np.fmax(values, _UNKNOWN), shares, method="lower")
            for name, values in columns.items()
        }
        with without_openmp():
            model.fit(_binned(columns, edges), target, sample_weight=weight / weight.mean())
        return cls(model, edges)

    def predict(self, columns: Columns) -> Array:
        with without_openmp():
            return self.model.predict(_binned(columns, self.edges))


def _binned(columns: Columns, edges: dict[str, Array]) -> Array:
    bins = [np.searchsorted(own, np.fmax(columns[name], _UNKNOWN)) for name, own in edges.items()]
    return np.array(bins, float).T


@dataclass(frozen=True, eq=False)
class Regression:
    """A ridge regression is smooth, and steady on few rows."""

    scaling: dict[str, tuple[float, float]]
    coefficients: Array

    @classmethod
    def fit(cls, columns: Columns, target: Array, weight: Array) -> Regression:
        from sklearn.linear_model import Ridge

        scaling = _scaling(columns)
        model = Ridge(tuning.LEARNING.ridge * weight.sum(), fit_intercept=False)
        model.fit(_design(columns, scaling, _INTERACTING), target, sample_weight=weight)
        return cls(scaling, model.coef_)

    def predict(self, columns: Columns) -> Array:
        return _times(_design(columns, self.scaling, _INTERACTING), self.coefficients)


@dataclass(frozen=True, eq=False)
class Factor:
    """A Poisson regression, for a factor that is 1 unless the rows say otherwise."""

    scaling: dict[str, tuple[float, float]]
    coefficients: Array

    @classmethod
    def fit(cls, columns: Columns, target: Array, weight: Array) -> Factor:
        from sklearn.linear_model import PoissonRegressor

        prior, scaling = tuning.LEARNING, _scaling(columns)
        ridge = prior.spread_ridge + prior.spread_rows / len(target)
        model = PoissonRegressor(alpha=ridge, fit_intercept=False, solver="newton-cholesky")
        model.fit(_design(columns, scaling), target, sample_weight=weight)
        return cls(scaling, model.coef_)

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
