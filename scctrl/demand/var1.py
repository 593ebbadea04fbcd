"""Demand in many markets, correlated in time and with each other, after Somkun."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import FrozenInstanceError
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from scctrl.base.checks import Array, check_array
from scctrl.base.errors import ParameterError
from scctrl.demand.models import DemandModel, Source, scales
from scctrl.demand.var1_fit import fit_var1
from scctrl.linear.matrices import Matrices

MAX_CORRELATED_MARKETS = 1000


class VAR1(DemandModel):
    """First-order vector autoregressive demand.

    d[t] - mean = phi (d[t-1] - mean) + e[t],  cov(e) = cov

    Parameters
    ----------
    phi : array_like, shape (markets, markets)
        Φ. Every eigenvalue must lie inside the unit circle.
    cov : array_like, optional
        Covariance of the noise; the identity by default.
    mean : float or array_like
        Mean demand, for all markets or for each.
    markets : sequence of str, optional
        The markets' names; "market_1", "market_2" and so on by default.

    Examples
    --------
    >>> VAR1([[0.5, 0.1], [0.1, 0.5]], markets=["north", "south"]).variance.round(3)
    array([[1.376, 0.186],
           [0.186, 1.376]])
    """

    def __init__(
        self,
        phi: ArrayLike,
        cov: ArrayLike | None = None,
        mean: ArrayLike = 0.0,
        markets: Sequence[str] | None = None,
    ) -> None:
        self.phi = check_array("phi", phi).copy()
        size = len(self.phi) if self.phi.ndim else 0
        if self.phi.shape != (size, size) or not size:
            raise ParameterError(
                f"phi must be a square matrix, a row for each market; got shape {self.phi.shape}."
            )
        self.cov = np.eye(size) if cov is None else check_array("cov", cov).copy()
        if self.cov.shape != self.phi.shape:
            raise ParameterError(
                f"cov must have the shape of phi, {self.phi.shape}; got {self.cov.shape}."
            )
        means = check_array("mean", mean)
        if means.shape not in ((), (size,)):
            raise ParameterError(
                f"mean must be one number, or one for each of {size} markets; got {means.shape}."
            )
        self.mean = np.full(size, means)
        self.markets = _market_names(markets, size)
        for array in (self.phi, self.cov, self.mean):
            array.flags.writeable = False
        self._groups = [self._source(group) for group in self._independent_groups()]

    def __setattr__(self, name: str, value: Any) -> None:
        if hasattr(self, "_groups") and name in ("phi", "cov", "mean", "markets"):
            raise FrozenInstanceError(f"cannot assign to {name}; build a new VAR1")
        super().__setattr__(name, value)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.phi, self.cov, self.mean, self.markets)  # copies stay read-only

    def __repr__(self) -> str:
        return f"VAR1({len(self.markets)} markets)"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, VAR1) and all(
            np.array_equal(getattr(self, name), getattr(other, name))
            for name in ("phi", "cov", "mean", "markets")
        )

    def __hash__(self) -> int:
        return hash(tuple(self.markets))

    @property
    def variance(self) -> Array:
        """The covariance matrix of demand."""
        result = np.zeros(self.phi.shape)
        for source in self._sources:
            result[np.ix_(source.markets, source.markets)] = source.covariance
        return result

    @classmethod
    def fit(cls, frame: pd.DataFrame | ArrayLike, shrinkage: float | str = 0.0) -> VAR1:
        """Estimate the model by least squares. It is stationary and non-singular, or an error.

        Parameters
        ----------
        frame : DataFrame or array_like, shape (periods, markets)
            Demand, a column for each market. Periods with a NaN are skipped.
        shrinkage : float or "auto"
            From 0, plain least squares, to 1, independent AR(1) markets. "auto" picks it from
            the data; use that for many markets and a short history.
        """
        markets = [str(column) for column in frame.columns] if hasattr(frame, "columns") else None
        phi, cov, mean = fit_var1(check_array("frame", frame, gaps=True), shrinkage, markets)
        return cls(phi, cov, mean, markets)

    @property
    def _names(self) -> list[str]:
        return self.markets

    @property
    def _sources(self) -> list[Source]:
        return self._groups

    def _independent_groups(self) -> list[Any]:
        size = len(self.phi)
        links = np.flatnonzero(np.logical_or(self.phi, self.cov))
        graph = coo_array((np.ones(len(links)), np.divmod(links, size)), shape=(size, size))
        label = connected_components(graph, directed=False)[1]
        sizes = np.bincount(label)
        if sizes.max() > MAX_CORRELATED_MARKETS:
            raise ParameterError(
                f"phi and cov link {sizes.max():,} markets; the size limit is "
                f"{MAX_CORRELATED_MARKETS:,} that depend on each other."
            )
        return np.split(np.argsort(label, kind="stable"), np.cumsum(sizes)[:-1])

    def _source(self, group: Any) -> Source:
        phi, cov = self.phi[group[:, None], group], self.cov[group[:, None], group]
        # States in standard units, so that a small market is not lost in a large one's rounding.
        size = scales(np.diag(cov))
        gain = phi / size[:, None]
        system = Matrices(gain * size, gain, np.diag(size), np.eye(len(group)))
        if not system.stable:
            raise ParameterError(
                "phi must describe stationary demand, with every eigenvalue inside the unit "
                f"circle; got one of modulus {system.radius:.4g}."
            )
        return Source(group, system, _square_root(cov, size))


def _square_root(cov: Array, std: Array) -> Array:
    correlation = cov / std / std[:, None]
    if np.abs(correlation - correlation.T).max() > 1e-9:
        raise ParameterError("cov must be symmetric and positive semidefinite; it is asymmetric.")
    values, vectors = np.linalg.eigh(correlation)
    if values[0] < -1e-10:
        raise ParameterError(
            "cov must be positive semidefinite; "
            f"got an eigenvalue of {np.linalg.eigvalsh(cov)[0]:.4g}."
        )
    return std[:, None] * vectors * np.sqrt(np.maximum(values, 0))


def _market_names(markets: Sequence[str] | None, size: int) -> list[str]:
    if markets is None:
        return [f"market_{number}" for number in range(1, size + 1)]
    names = list(markets) if np.iterable(markets) and not isinstance(markets, str) else [markets]
    if len(names) != size:
        raise ParameterError(
            f"phi has shape {(size, size)}, so markets must be {size} names; got {len(names)}."
        )
    for name in names:
        if not isinstance(name, str) or not name.strip():
            raise ParameterError(f"markets must be names; got {name!r}.")
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise ParameterError(f'markets must all differ; "{name}" is repeated.')
    return [str(name) for name in names]
