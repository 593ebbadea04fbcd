"""Regression of log sales on drivers, brought up to date every period."""

from typing import Any

import numpy as np

from scctrl.base.jit import compiled, inlined


@compiled
def whiten(sales: Any, drivers: Any, alpha: float, x: Any, z: Any, size: Any) -> None:
    """Take a moving level out of log sales (z) and drivers (x), and weight them by precision.

    Passing both through one smoother is least squares for a level that wanders.
    """
    count = drivers.shape[2]
    usual = np.zeros(count)
    for i in range(len(sales)):
        seen, mean, zeros, level, variance = 0, 0.0, 0.0, 0.0, 0.0
        for t in range(sales.shape[1]):
            sold = sales[i, t]
            if np.isnan(sold) or (sold == 0 and mean == 0):
                continue
            seen += 1
            slow, fast = max(1 / seen, 0.04), max(1 / seen, alpha)
            mean += slow * (sold - mean)
            zeros += slow * ((sold == 0) - zeros)
            # The offset keeps a zero finite; the factor undoes its flattening of effects.
            offset = 0.03 + 2 * zeros
            logged = np.log(mean) + (1 + offset) * np.log((sold / mean + offset) / (1 + offset))
            if seen > 1:
                variance += max(1 / (seen - 1), 0.04) * ((logged - level) ** 2 - variance)
                weight = 1 / np.sqrt(0.005 + 0.6 * variance + 0.2 / seen)
                size[i, t] = np.sqrt(mean)
                z[i, t] = weight * (logged - level)
                for k in range(count):
                    x[i, t, k] = weight * (drivers[i, t, k] - usual[k])
            level = logged if seen == 1 else level + fast * (logged - level)
            for k in range(count):
                usual[k] = drivers[i, t, k] * fast + (usual[k] * (1 - fast) if seen > 1 else 0.0)


@compiled
def ridge_paths(
    x: Any,
    z: Any,
    size: Any,
    order: Any,
    bounds: Any,
    prior: Any,
    spread: Any,
    memory: float,
    out: Any,
) -> None:
    """Each group's coefficients after each period, shrunk toward its `prior`.

    `spread` is the prior's standard deviation by period. Members share their shocks, so n of
    them count as √n; larger ones count for more.
    """
    count = x.shape[2]
    square, product = np.empty((count, count)), np.empty(count)
    matrix, change = np.empty((count, count)), np.empty(count)
    for g in range(len(bounds) - 1):
        square[:], product[:] = 0, 0
        members = order[bounds[g] : bounds[g + 1]]
        for t in range(x.shape[1]):
            squares = 0.0
            for i in members:
                squares += size[i, t] ** 2
            unit = np.sqrt(squares) if squares else 1.0
            for a in range(count):
                product[a] *= memory
                for b in range(a + 1):
                    square[a, b] *= memory
            for i in members:
                share = size[i, t] / unit
                for a in range(count):
                    product[a] += share * x[i, t, a] * z[i, t]
                    for b in range(a + 1):
                        square[a, b] += share * x[i, t, a] * x[i, t, b]
            for a in range(count):
                change[a] = product[a]
                for b in range(count):
                    matrix[a, b] = square[max(a, b), min(a, b)]
                    change[a] -= matrix[a, b] * prior[g, t, b]
                matrix[a, a] += 1 / spread[t, a] ** 2
            _solve(matrix, change)
            for a in range(count):
                out[g, t, a] = prior[g, t, a] + change[a]


@inlined
def _solve(matrix: Any, vector: Any) -> None:
    """In place, by elimination. The matrix is positive definite, so it needs no pivots."""
    size = len(vector)
    for a in range(size):
        for b in range(a + 1, size):
            factor = matrix[b, a] / matrix[a, a]
            vector[b] -= factor * vector[a]
            for c in range(a + 1, size):
                matrix[b, c] -= factor * matrix[a, c]
    for a in range(size - 1, -1, -1):
        for b in range(a + 1, size):
            vector[a] -= matrix[a, b] * vector[b]
        vector[a] /= matrix[a, a]
