"""The local level model of Trapero and Pedregal, for one series and for many."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from scctrl.base.checks import Array, check_series
from scctrl.base.errors import ParameterError
from scctrl.base.result import Result
from scctrl.series.ragged import Ragged

if TYPE_CHECKING:
    from filterpy.kalman import KalmanFilter


@dataclass(frozen=True, eq=False)
class Levels:
    """`level` has a value for each cell; the others have one for each series."""

    level: Array
    share: Array
    effect: Array
    scale: Array
    log_likelihood: Array
    kalman: KalmanFilter | None = None

    @property
    def q(self) -> Array:
        with np.errstate(divide="ignore"):
            return self.share / (1 - self.share)


Smoother = Callable[[Ragged, Array, Array], Levels]


def smooth_many(cells: Ragged, values: Array, flags: Array, most_q: float = np.inf) -> Levels:
    from scctrl.base.jit import in_threads
    from scctrl.measurement.level_kernel import fit_all

    # Fresh arrays have one layout, so the kernel is compiled once.
    values, flags = np.array(values, float), np.array(flags, float)
    estimates, level = np.empty((len(cells), 4)), np.empty(len(values))
    most = 1 - 1 / (1 + most_q)

    def fit(start: int) -> None:
        bounds = cells.bounds[start : start + 129]
        fit_all(values, flags, bounds, most, estimates[start:], level)

    for _ in in_threads(fit, range(0, len(cells), 128)):
        pass
    return Levels(level, *estimates.T)


def smooth_one(cells: Ragged, values: Array, flags: Array) -> Levels:
    """The kernel finds q; filterpy's Kalman filter and smoother give the level."""
    from filterpy.kalman import KalmanFilter

    fit = smooth_many(cells, values, flags)
    share, jumps = fit.share[0], fit.effect[0] * flags
    if np.isnan(share):
        return fit
    # filterpy's smoother ignores control inputs, so the promotions come out first.
    plain = values - jumps
    first = int(np.argmax(~np.isnan(plain)))
    kalman, scale = KalmanFilter(dim_x=1, dim_z=1), fit.scale[0] or 1.0  # a perfect fit has none
    kalman.H, kalman.Q, kalman.R = (
        np.eye(1),
        np.eye(1) * scale * share,
        np.eye(1) * scale * (1 - share),
    )
    # The exact diffuse start: after one value, the level is that value, give or take the noise.
    kalman.x, kalman.P = np.array([[plain[first]]]), kalman.R.copy()
    means, covariances = [kalman.x.copy()], [kalman.P.copy()]
    for value in plain[first + 1 :]:
        kalman.predict()
        kalman.update(None if np.isnan(value) else value)  # a NaN would poison all that follows
        means.append(kalman.x.copy())
        covariances.append(kalman.P.copy())
    smoothed = kalman.rts_smoother(np.array(means), np.array(covariances))[0].ravel()
    return replace(fit, level=np.pad(smoothed, (first, 0), mode="edge") + jumps, kalman=kalman)


@dataclass(frozen=True, eq=False, repr=False)
class LocalLevel(Result):
    """The result of `local_level`. With under three values, every figure is NaN.

    Attributes
    ----------
    level : ndarray
        The smoothed mean in each period, which jumps by the effect during a promotion.
    baseline : ndarray
        The level without those jumps.
    q : float
        level_variance / noise_variance, from 0 (a constant mean) to inf (a random walk).
    promotion_effect : float
        0 without promotions.
    noise_variance, level_variance : float
    log_likelihood : float
        The exact diffuse one, as in Durbin and Koopman; inf for a perfect fit.
    kalman_filter : filterpy.kalman.KalmanFilter or None
        With the fitted variances, and the baseline after the last period as its state. Go on with
        `predict()` and `update(value)`: less the effect in a promotion, and None for a gap.
    """

    level: Array
    baseline: Array
    q: float
    promotion_effect: float
    noise_variance: float
    level_variance: float
    log_likelihood: float
    kalman_filter: KalmanFilter | None

    def _table(self) -> pd.DataFrame:
        figures = {key: value for key, value in vars(self).items() if np.isscalar(value)}
        return pd.Series(figures).to_frame("estimate")


def local_level(series: ArrayLike, promotion: ArrayLike | None = None) -> LocalLevel:
    """Smooth a series as a random walk plus noise, by exact maximum likelihood.

    value = baseline + effect × promotion + noise,  next baseline = baseline + step

    Parameters
    ----------
    series : array_like
        A value for each period. NaN marks a missing one, which the filter steps over.
    promotion : array_like of bool, optional

    Examples
    --------
    >>> fit = local_level([10, 12, 9, 31, 29, 11, 8, 10], promotion=[0, 0, 0, 1, 1, 0, 0, 0])
    >>> fit.q, round(fit.promotion_effect, 6)
    (0.0, 20.0)
    """
    (values,), flags = checked_series({"series": series}, promotion)
    fit = smooth_one(Ragged.of([len(values)]), values, flags)
    share, effect, scale = float(fit.share[0]), float(fit.effect[0]), float(fit.scale[0])
    variances = scale * (1 - share), scale * share
    baseline, likelihood = fit.level - effect * flags, float(fit.log_likelihood[0])
    return LocalLevel(
        fit.level, baseline, float(fit.q[0]), effect, *variances, likelihood, fit.kalman
    )


def checked_series(given: dict[str, Any], promotion: Any) -> tuple[list[Array], Array]:
    """Series that cover the same periods, and the promotion flags as 0 and 1."""
    named = given if promotion is None else {**given, "promotion": promotion}
    arrays = {name: check_series(name, values, gaps=True) for name, values in named.items()}
    indexes = [values.index for values in named.values() if isinstance(values, pd.Series)]
    first = next(iter(arrays))
    if not len(arrays[first]):
        raise ParameterError(f"{first} is empty.")
    for name, array in arrays.items():
        if len(array) != len(arrays[first]):
            raise ParameterError(
                f"{name} must have the length of {first}, {len(arrays[first])}; got {len(array)}."
            )
    if not all(index.equals(indexes[0]) for index in indexes):
        raise ParameterError("The series have different indexes; align them first.")
    flags = promotion_flags(arrays.get("promotion", np.zeros(len(arrays[first]))))
    return [arrays[name] for name in given], flags


def promotion_flags(values: Array) -> Array:
    return (np.nan_to_num(values) != 0).astype(float)
