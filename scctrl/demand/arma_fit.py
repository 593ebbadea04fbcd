"""Exact maximum likelihood for ARMA models."""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.signal import lfilter

from scctrl.base.checks import Array, check_series, check_whole
from scctrl.base.errors import ParameterError
from scctrl.demand.arma_system import arma_system
from scctrl.linear.threads import single_threaded

_MAX_FITTED_ORDER = 12
_MAX_GAPS = 1000
_EDGE = 4.5  # tanh of this, 0.9998, bounds each partial autocorrelation


@single_threaded
def fit_arma(series: ArrayLike, p: int | None, q: int | None) -> dict[str, Any]:
    """The arguments of the best `ARMA`."""
    values = check_series("series", series, gaps=True)
    count = int(np.isfinite(values).sum())
    if p is None and q is None:
        orders = [(i, j) for i, j in product(range(3), repeat=2) if count >= 5 * (i + j)]
    else:
        limit = _MAX_FITTED_ORDER
        orders = [(check_whole("p", p or 0, 0, limit), check_whole("q", q or 0, 0, limit))]
    if count < sum(orders[0]) + 5:
        raise ParameterError(f"series needs at least {sum(orders[0]) + 5} values; got {count}.")
    if len(values) - count > _MAX_GAPS:
        raise ParameterError(f"series may miss {_MAX_GAPS} periods; got {len(values) - count}.")
    if np.nanmin(values) == np.nanmax(values):
        raise ParameterError("series must vary; got a constant one.")
    center, scale = np.nanmean(values), np.nanstd(values)
    likelihood = _Likelihood((values - center) / scale)
    fits = [likelihood.maximize(*order) for order in orders]
    ar, ma = min(
        fits, key=lambda fit: likelihood.profile(*fit)[0] + sum(map(len, fit)) * np.log(count)
    )
    _, mean, std = likelihood.profile(ar, ma)
    return {"ar": ar, "ma": ma, "mean": float(center + scale * mean), "std": float(scale * std)}


class _Likelihood:
    """The initial state and the missing values are integrated out as regression terms."""

    def __init__(self, values: Array) -> None:
        gaps = np.flatnonzero(np.isnan(values))
        self.count = len(values) - len(gaps)
        self.columns = np.zeros((len(gaps) + 2, len(values)))
        self.columns[np.arange(len(gaps)), gaps] = 1
        self.columns[-2], self.columns[-1] = 1, np.nan_to_num(values)

    def profile(self, ar: Array, ma: Array) -> tuple[float, float, float]:
        """-2 log likelihood up to a constant, and the best mean and noise for it."""
        start = arma_system(ar, ma).gramian_factor()
        width, length = start.shape[1], self.columns.shape[1]
        kicks = np.zeros((width, max(length, len(start))))
        kicks[:, : len(start)] = start.T
        rows = np.vstack(
            [
                lfilter([1.0], [1.0, *ma], kicks[:, :length]) if width else kicks[:, :length],
                lfilter([1.0, *-ar], [1.0, *ma], self.columns),
            ]
        )
        R: Any = np.linalg.qr(np.vstack([rows.T, np.eye(width, len(rows))]), mode="r")
        variance = max(R[-1, -1] ** 2 / self.count, 1e-300)
        deviance = self.count * np.log(variance) + np.log(np.diag(R)[:-2] ** 2).sum()
        return float(deviance), float(R[-2, -1] / R[-2, -2]), float(np.sqrt(variance))

    def maximize(self, p: int, q: int) -> tuple[Array, Array]:
        def unpack(free: Array) -> tuple[Array, Array]:
            return _stationary(free[:p]), -_stationary(free[p:])

        if p + q == 0:
            return unpack(np.zeros(0))
        starts = [np.zeros(p + q)]
        if p and q:  # a near cancellation at either end of the spectrum makes a second peak
            starts += [np.r_[np.eye(1, p)[0], 0.7 * np.eye(1, q)[0]] * sign for sign in (1, -1)]
        results = [
            minimize(
                lambda free: self.profile(*unpack(free))[0] / self.count,
                start,
                method="L-BFGS-B",
                bounds=[(-_EDGE, _EDGE)] * (p + q),
                options={"ftol": 1e-12, "gtol": 1e-7},
            )
            for start in starts
        ]
        return unpack(min(results, key=lambda result: result.fun).x)


def _stationary(free: Array) -> Array:
    """Map any numbers to stationary AR coefficients, through partial autocorrelations."""
    coefficients = np.zeros(0)
    for partial in np.tanh(free):
        coefficients = np.append(coefficients - partial * coefficients[::-1], partial)
    return coefficients
