"""Two weighted regressions with a ridge. Tests hold their coefficients to scikit-learn's."""

import numpy as np
from scipy.linalg import solve

from scctrl.base.checks import Array

_CLOSE_ENOUGH = 1e-4  # in slope and in loss; the orders do not notice less
_MOST_STEPS, _MOST_HALVINGS = 100, 20  # far more than a convex loss needs
_LEAST_FALL = 2**-11  # of what its slope promises, or a step is halved: Armijo's rule


def least_squares(design: Array, target: Array, weight: Array, ridge: float) -> Array:
    """Of the least weighted sum of squared errors, plus `ridge` times their own squares."""
    root = np.sqrt(weight, dtype=float)
    design, target = design * root[:, None], target * root
    square = design.T @ design + ridge * np.eye(design.shape[1])
    return solve(square, design.T @ target, assume_a="pos")


def poisson(design: Array, target: Array, weight: Array, ridge: float) -> Array:
    """Of the log of the mean, by Newton's method. `ridge` weighs their squares against the
    weighted mean deviance."""
    weight = weight.astype(float)
    total = weight.sum()

    def loss(coefficients: Array, logs: Array) -> float:
        return weight @ (np.exp(logs) - target * logs) / total + ridge / 2 * sum(coefficients**2)

    def slope_at(coefficients: Array, logs: Array) -> Array:
        return design.T @ (weight * (np.exp(logs) - target) / total) + ridge * coefficients

    coefficients, logs = np.zeros(design.shape[1]), np.zeros(len(design))
    slope = slope_at(coefficients, logs)
    for _ in range(_MOST_STEPS):
        weighted = (weight * np.exp(logs) / total)[:, None] * design
        curvature = design.T @ weighted + ridge * np.eye(len(slope))
        step = solve(curvature, -slope, assume_a="sym")
        change, before, promised = design @ step, loss(coefficients, logs), slope @ step
        for share in 0.5 ** np.arange(_MOST_HALVINGS + 1):
            moved = coefficients + share * step, logs + share * change
            with np.errstate(over="ignore"):  # a step that overflows is halved too
                if loss(*moved) - before <= share * _LEAST_FALL * promised:
                    break
        (coefficients, logs), slope = moved, slope_at(*moved)
        if max(np.abs(slope).max(), -promised / 2) <= _CLOSE_ENOUGH:
            break
    return coefficients
