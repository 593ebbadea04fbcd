"""Two ways to learn the factor by which a structural forecast errs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scctrl.base.checks import Array
from scctrl.linear.threads import without_openmp

Table = NDArray[np.float32]
_BINS = 63
_UNKNOWN = np.float32(-1e9)  # below every value, so that one split sets it apart


@dataclass(frozen=True, eq=False)
class Trees:
    """Boosted trees find thresholds and interactions, and need many rows."""

    model: Any
    edges: Array

    @classmethod
    def fit(cls, table: Table, factor: Array, weight: Array) -> Trees:
        from sklearn.ensemble import HistGradientBoostingRegressor

        model = HistGradientBoostingRegressor(
            loss="poisson",
            max_iter=60,
            learning_rate=0.1,
            max_leaf_nodes=24,
            min_samples_leaf=40,
            max_bins=_BINS + 1,
            max_features=0.5,
            l2_regularization=100,
            early_stopping=False,
            random_state=0,
        )
        # Binned here, since scikit-learn's weighted quantiles take five times as long as the trees.
        filled = np.where(np.isnan(table), _UNKNOWN, table)
        edges = np.quantile(filled, np.arange(1, _BINS) / _BINS, axis=0, method="lower").T
        with without_openmp():
            return cls(model.fit(_binned(table, edges), factor, sample_weight=weight), edges)

    def predict(self, table: Table) -> Array:
        with without_openmp():
            return self.model.predict(_binned(table, self.edges))


def _binned(table: Table, edges: Array) -> Array:
    columns = np.where(np.isnan(table), _UNKNOWN, table).T
    return np.column_stack(list(map(np.searchsorted, edges, columns))).astype(float)


@dataclass(frozen=True, eq=False)
class LogLinear:
    """A Poisson ridge regression is smooth, and steady on few rows."""

    center: Array
    scale: Array
    coefficients: Array

    @classmethod
    def fit(cls, table: Table, factor: Array, weight: Array) -> LogLinear:
        columns = np.ma.masked_invalid(table.astype(float))
        scale = columns.std(axis=0).filled(0) + 1e-3
        blank = cls(columns.mean(axis=0).filled(0), scale, np.zeros(0))
        terms, share = blank._terms(table), weight / weight.sum()
        coefficients, ridge = np.zeros(terms.shape[1]), 0.3 * np.eye(terms.shape[1])
        for _ in range(4):  # Newton's method
            fitted = np.exp(np.clip(terms @ coefficients, -3, 3))
            gradient = terms.T @ (share * (factor - fitted)) - ridge @ coefficients
            coefficients += np.linalg.solve((terms.T * (share * fitted)) @ terms + ridge, gradient)
        return cls(blank.center, scale, coefficients)

    def predict(self, table: Table) -> Array:
        # Row by row: a matrix product would round differently for each size of chunk.
        logs = np.einsum("ij,j->i", self._terms(table), self.coefficients)
        return np.exp(np.clip(logs, -1.5, 1.5))

    def _terms(self, table: Table) -> Array:
        """Each feature, and its products with the first two: size and intermittency."""
        plain = np.clip(np.nan_to_num((table - self.center) / self.scale), -4, 4)
        return np.hstack(
            [np.ones((len(plain), 1)), plain, *(plain * plain[:, [k]] / 2 for k in (0, 1))]
        )
