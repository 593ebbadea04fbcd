"""Least squares for VAR(1) demand, with shrinkage toward independent markets."""

import numpy as np

from scctrl.base.checks import Array, check_number
from scctrl.base.errors import ParameterError

_ADVICE = 'Use shrinkage="auto", fewer markets or a longer history.'
_CANDIDATES = (0.001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.7, 0.85, 0.95, 1.0)


def fit_var1(
    values: Array, shrinkage: float | str, markets: list[str] | None
) -> tuple[Array, Array, Array]:
    """Φ, the noise covariance and the mean."""
    if values.ndim != 2 or not values.shape[1]:
        raise ParameterError(f"frame must have shape (periods, markets); got {values.shape}.")
    automatic = shrinkage == "auto"
    amount = 1.0 if automatic else check_number('shrinkage, unless "auto",', shrinkage, 0, 1)
    complete = np.asarray(np.isfinite(values).all(axis=1))
    usable = complete[:-1] & complete[1:]
    before, after = values[:-1][usable], values[1:][usable]
    count, size = before.shape
    needed = 5 if amount else max(2 * size + 1, 5)
    if count < needed:
        raise ParameterError(
            f"Fitting {size} markets needs {needed + 1} consecutive complete periods, or the "
            f"covariance is singular; got {count + bool(count)}. {_ADVICE if not amount else ''}"
        )
    is_constant = (np.ptp(before, axis=0) == 0) | (np.ptp(after, axis=0) == 0)
    if is_constant.any():
        column = np.flatnonzero(is_constant)[0]
        name = markets[column] if markets else column
        raise ParameterError(f'Market "{name}" is constant, so the model would be singular.')

    scale = before.std(axis=0)
    regression = _Regression(*((part - part.mean(axis=0)) / scale for part in (before, after)))
    candidates = sorted(_CANDIDATES, key=regression.validation_error) if automatic else [amount]
    for amount in candidates:
        phi = regression.phi(amount)
        radius = np.abs(np.linalg.eigvals(phi)).max()
        if radius < 1 - 1e-9:
            break
    else:
        raise ParameterError(
            f"The fitted model is not stationary: phi has an eigenvalue of modulus {radius:.4g}. "
            f"Remove any trend first. {'' if automatic else _ADVICE}"
        )
    cov = regression.covariance(amount, automatic)
    phi = scale[:, None] * phi / scale
    if amount:
        mean = values[complete].mean(axis=0)
    else:
        mean = np.linalg.solve(np.eye(size) - phi, after.mean(axis=0) - phi @ before.mean(axis=0))
    return phi, scale[:, None] * cov * scale, mean


class _Regression:
    """Each market's own AR(1), plus a ridge regression of what is left on all markets."""

    def __init__(self, before: Array, after: Array) -> None:
        self.count = len(before)
        self.own = (before * after).sum(axis=0) / self.count
        self.left = after - before * self.own
        self.U, self.spread, self.Vt = np.linalg.svd(before, full_matrices=False)

    def phi(self, amount: float) -> Array:
        inverse = self._kept(amount) / np.maximum(self.spread, 1e-300)
        return np.diag(self.own) + ((self.Vt.T * inverse) @ self.U.T @ self.left).T

    def validation_error(self, amount: float) -> float:
        return float((self._residuals(amount, held_out=True) ** 2).sum())

    def covariance(self, amount: float, automatic: bool) -> Array:
        # With more markets than periods the in-sample residuals vanish; held-out ones do not.
        residuals = self._residuals(amount, held_out=amount > 0)
        freedom = self.count - (1 if amount else len(self.own) + 1)
        cov = residuals.T @ residuals / freedom
        std = np.sqrt(np.diag(cov))
        if std.min() > 1e-7:
            weight = _noise_share(residuals / std) if automatic else amount
            cov = (1 - weight) * cov + weight * np.diag(std**2)
            if np.linalg.eigvalsh(cov / std / std[:, None])[0] > 1e-10:
                return cov
        raise ParameterError(
            "The fitted noise covariance is singular: a market is an exact function of the "
            f"others or of the past. {'' if automatic else _ADVICE}"
        )

    def _kept(self, amount: float) -> Array:
        if not amount and self.spread[-1] < 1e-7 * self.spread[0]:
            raise ParameterError(
                f"The fit is singular: a market is a combination of the others. {_ADVICE}"
            )
        signal = (1 - amount) * self.spread**2
        return signal / (signal + amount * self.count)

    def _residuals(self, amount: float, held_out: bool) -> Array:
        kept = self._kept(amount)
        residuals = self.left - (self.U * kept) @ (self.U.T @ self.left)
        if not held_out:
            return residuals
        return residuals / (1 - (self.U**2) @ kept - 1 / self.count)[:, None]


def _noise_share(standardized: Array) -> float:
    """How much of the correlations is sampling noise (Schäfer and Strimmer, 2005)."""
    count, size = standardized.shape
    mean = standardized.T @ standardized / count
    spread = ((standardized**2).T @ standardized**2 / count - mean**2) / (count - 1)
    off_diagonal = ~np.eye(size, dtype=bool)
    signal = (mean[off_diagonal] ** 2).sum()
    return float(np.clip(spread[off_diagonal].sum() / signal, 1e-3, 1)) if signal else 1.0
