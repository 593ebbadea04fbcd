"""Models of market demand."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from scctrl.base.checks import Array, check_number, check_series
from scctrl.base.errors import ParameterError
from scctrl.demand.arma_fit import fit_arma
from scctrl.demand.arma_system import arma_system
from scctrl.linear.matrices import Matrices

MAX_ARMA_ORDER = 400


@dataclass(frozen=True, eq=False)
class Source:
    """Markets that move together, and independently of all others.

    Their demands are `system` driven by the one-step forecast errors, which are `factor` times
    unit white noise. `counts` is the distribution of a demand in whole units.
    """

    markets: NDArray[np.intp]
    system: Matrices
    factor: Array
    counts: Any = None

    @property
    def wanders(self) -> bool:
        """Whether it has no mean to return to, and so no finite variance."""
        return not self.system.stable

    def counted(self, noise: Array) -> Array:
        """The whole demands that lie at the same quantiles as some unit normal noise."""
        lowest, steps = self._steps
        return (lowest + np.searchsorted(steps, noise)).astype(float)

    @cached_property
    def _steps(self) -> tuple[float, Array]:
        values = np.arange(self.counts.ppf(1e-15), self.counts.isf(1e-15) + 1)
        return values[0], -ndtri(self.counts.sf(values))

    @cached_property
    def from_noise(self) -> Matrices:
        A, K, C, _ = self.system.as_tuple()
        return Matrices(A, K @ self.factor, C, self.factor)

    @cached_property
    def quasi_triangular(self) -> Matrices:
        return self.system.quasi_triangular()

    @cached_property
    def covariance(self) -> Array:
        if self.wanders:
            return np.full((1, 1), np.inf)
        spread = self.from_noise.output_factor()
        return spread @ spread.T

    @property
    def variance(self) -> float:
        """For a source of one market."""
        return float(self.covariance.item())


class DemandModel(ABC):
    """Demand in one or more markets."""

    mean: Any

    @property
    def _names(self) -> list[str]:
        return ["market"]

    @property
    def _means(self) -> Array:
        return np.atleast_1d(self.mean).astype(float)

    @property
    @abstractmethod
    def _sources(self) -> list[Source]: ...


@dataclass(frozen=True)
class IID(DemandModel):
    """Demand that is drawn afresh each period.

    Parameters
    ----------
    mean, std : float
        Its mean and standard deviation.
    """

    mean: float = 0.0
    std: float = 1.0

    def __post_init__(self) -> None:
        check_number("mean", self.mean)
        _check_std(self.std)

    @property
    def variance(self) -> float:
        """The variance of demand."""
        return float(self.std) ** 2

    @cached_property
    def _sources(self) -> list[Source]:
        return ARMA(std=self.std)._sources


@dataclass(frozen=True)
class ARMA(DemandModel):
    """Autoregressive moving average demand, with the signs of statsmodels' ARIMA.

    d[t] - mean = Σ ar[i] (d[t-1-i] - mean) + e[t] + Σ ma[j] e[t-1-j]

    Parameters
    ----------
    ar, ma : sequence of float
        The coefficients φ and θ. The process must be stationary; it need not be invertible.
    mean : float
        Mean demand.
    std : float
        Standard deviation of the noise e, not of the demand.

    Examples
    --------
    >>> round(ARMA(ar=[0.7]).variance, 4)
    1.9608
    """

    ar: Sequence[float] = ()
    ma: Sequence[float] = ()
    mean: float = 0.0
    std: float = 1.0

    def __post_init__(self) -> None:
        for name in ("ar", "ma"):
            given = getattr(self, name)
            values = check_series(name, [given] if np.isscalar(given) else given)
            if len(values) > MAX_ARMA_ORDER:
                raise ParameterError(
                    f"{name} takes at most {MAX_ARMA_ORDER} coefficients; got {len(values)}."
                )
            object.__setattr__(self, name, tuple(values.tolist()))
        check_number("mean", self.mean)
        _check_std(self.std)
        system = arma_system(self.ar, ())
        if not system.stable:
            raise ParameterError(
                "ar must describe stationary demand, with every root inside the unit circle; "
                f"got {list(self.ar)}, with a root of modulus {system.radius:.4g}."
            )

    @property
    def variance(self) -> float:
        """The variance of demand."""
        return self._sources[0].variance

    @classmethod
    def fit(cls, series: ArrayLike, p: int | None = None, q: int | None = None) -> ARMA:
        """Estimate the model by exact maximum likelihood.

        Parameters
        ----------
        series : array_like
            Demand by period. NaN marks a missing period.
        p, q : int, optional
            The numbers of AR and MA coefficients. With neither, both are chosen from 0 to 2
            by the Bayesian information criterion. With one, the other is 0.
        """
        return cls(**fit_arma(series, p, q))

    @cached_property
    def _sources(self) -> list[Source]:
        # Reflecting the roots outside the circle gives the invertible model with the same
        # spectrum. Its noise is what an observer of demand can actually recover.
        ma: Any = self.ma
        std = float(self.std)
        roots = np.roots([1.0, *ma])
        outside = np.abs(roots) > 1 + 1e-7
        if outside.any():
            std *= float(np.abs(roots[outside]).prod())
            roots[outside] = 1 / roots[outside].conj()
            ma = np.poly(roots).real[1:]
        return [Source(np.array([0]), arma_system(self.ar, ma), np.array([[std]]))]


@dataclass(frozen=True)
class IMA(DemandModel):
    """Demand whose level wanders: an integrated moving average, as in Graves (1999).

    d[t] = d[t-1] + e[t] - (1 - alpha) e[t-1]

    Exponential smoothing with the same alpha is its best forecast. Demand and orders have no
    finite variance, but the inventory of a rule that follows the level has.

    Parameters
    ----------
    alpha : float
        The share α of each surprise that lasts, from 0 (i.i.d.) to 1 (a random walk).
    mean : float
        The level at the start.
    std : float
        Standard deviation of the noise e.

    Examples
    --------
    >>> import scctrl as sc
    >>> shop = sc.Echelon(sc.OrderUpTo(sc.ExponentialSmoothing(0.3)), 3, demand=IMA(0.3))
    >>> round(float(sc.variances(shop).inventory_variance.iloc[0]), 6)
    8.86
    """

    alpha: float
    mean: float = 0.0
    std: float = 1.0

    def __post_init__(self) -> None:
        check_number("alpha", self.alpha, 0, 1)
        check_number("mean", self.mean)
        _check_std(self.std)

    @property
    def variance(self) -> float:
        """The variance of demand: `inf`, unless alpha is 0."""
        return self._sources[0].variance

    @cached_property
    def _sources(self) -> list[Source]:
        system = arma_system([1.0], [self.alpha - 1.0]).pruned()
        return [Source(np.array([0]), system, np.array([[float(self.std)]]))]


def scales(variances: Array) -> Array:
    """Standard deviations to divide by, so 1 in place of 0."""
    return np.where(variances == 0, 1.0, np.sqrt(np.abs(variances)))


def _check_std(std: float) -> None:
    check_number("std", std, 0, exclusive=True)
    check_number("std", std, 1e-100, 1e100)  # beyond these its square is lost
