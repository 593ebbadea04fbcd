"""The steady-state Kalman predictor of a scalar process."""

import numpy as np

from scctrl.base.errors import ModelError
from scctrl.linear.matrices import Matrices

# Where the spectrum has a zero on the unit circle the best predictor is a limit of stable ones.
_SLOWEST_POLE = 1 - 1e-10


def innovations_form(process: Matrices) -> Matrices:
    """The same stable process, driven by its own one-step forecast errors: (A, K, C, 1).

    `process` is driven by unit white noise. Newton's method on the Riccati equation (Hewer)
    needs no measurement noise, and finds the stable solution for non-invertible processes too.
    """
    A, B, C, D = process.as_tuple()
    one = np.ones((1, 1))
    if D.size == 1 and D.item() != 0:
        direct = Matrices(A, B / D, C, one)
        if whitening_filter(direct).radius < _SLOWEST_POLE:
            return direct
    best = trial = Matrices(A, np.zeros((len(A), 1)), C, one)
    least, stalled = np.inf, 0
    for _ in range(200):
        try:
            error = Matrices(A - trial.B @ C, B - trial.B @ D, C, D).gramian_factor()
        except ModelError:
            if trial is best:
                raise
            break
        seen = np.hstack([C @ error, D])
        variance = float((seen**2).sum())
        if not variance <= least * (1 + 1e-12):  # each step improves, until rounding takes over
            break
        stalled = stalled + 1 if variance > least * (1 - 1e-14) else 0
        best, least = trial, variance
        if variance == 0 or stalled == 2:
            break
        trial = Matrices(A, np.hstack([A @ error, B]) @ seen.T / variance, C, one)
        if whitening_filter(trial).radius >= _SLOWEST_POLE:
            break
    return best


def is_nearly_singular(process: Matrices) -> bool:
    """Whether a band of its spectrum is lost in rounding, so that no filter can invert it."""
    if len(process) < 3:
        return False
    omega = (np.arange(128) + 0.5) * np.pi / 128
    size = np.linalg.norm(process.response(omega)[0], axis=0)
    return bool(size.min() < 1e-7 * size.max())


def whitening_filter(innovations: Matrices) -> Matrices:
    """From a process to its forecast errors: the inverse of its innovations form."""
    A, K, C, identity = innovations.as_tuple()
    return Matrices(A - K @ C, K, -C, identity)


def look_ahead(process: Matrices, weights: list[float]) -> Matrices:
    """From the inputs of `process` to Σ weights[h - 1] × its expected value h periods on."""
    row = np.zeros_like(process.C)
    for weight in reversed(weights):
        row = row @ process.A + weight * process.C
    return Matrices(process.A, process.B, row @ process.A, row @ process.B)
