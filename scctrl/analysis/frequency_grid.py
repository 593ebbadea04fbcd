"""Integrals and peaks of rational functions of frequency, to rounding accuracy."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from scctrl.base.checks import Array
from scctrl.base.errors import ModelError
from scctrl.linear.matrices import Complex
from scctrl.linear.threads import single_threaded

# Takes frequencies, and gives one row of values for each quantity.
Curves = Callable[[Array], Array]

_POINTS = 32
_NODES, _WEIGHTS = legendre.leggauss(_POINTS)
# Rows: the two highest Legendre coefficients. Gauss' error is about their square.
_TAIL = (legendre.legvander(_NODES, _POINTS - 1)[:, -2:] * _WEIGHTS[:, None]).T * _POINTS


class FrequencyGrid:
    """Gauss-Legendre panels over [0, π], each narrower than its distance to any pole.

    Parameters
    ----------
    poles : complex array
        All inside the unit circle. Each tenfold approach to it adds only a few panels.
    delay : int
        The longest delay, which sets how fast the function can ripple.
    batch : int
        How many frequencies to evaluate at a time.
    """

    def __init__(self, poles: Complex, delay: int, batch: int = 16384) -> None:
        self._batch = max(batch // _POINTS, 1) * _POINTS
        sharp = np.unique(poles[(np.abs(poles) > 0.3) & (poles.imag >= 0)])
        # A pole on the circle is no obstacle to finding a peak; treat it as very near.
        singular = np.abs(np.angle(sharp)) + 1j * np.maximum(np.abs(np.log(np.abs(sharp))), 1e-13)
        self._noise = 1e-14 / singular.imag.min(initial=0.1)
        edges = np.linspace(0, np.pi, 4 + delay // 6)
        pending, done = np.column_stack([edges[:-1], edges[1:]]), []
        while len(pending):
            near = np.concatenate(
                [_too_wide(pending[i : i + 256], singular) for i in range(0, len(pending), 256)]
            )
            done.append(pending[~near])
            pending = _halved(pending[near])
        self._panels = np.concatenate(done)

    @property
    def omega(self) -> Array:
        """The frequencies in order, with 0 and π."""
        return np.concatenate([[0.0], np.sort(_nodes(self._panels)), [np.pi]])

    @property
    def quadrature(self) -> tuple[Array, Array]:
        """Frequencies, and the weights that give a mean over them."""
        weights = np.diff(self._panels) * _WEIGHTS / (2 * np.pi)
        return _nodes(self._panels), weights.ravel()

    def batches(self, count: int) -> list[slice]:
        return [slice(start, start + self._batch) for start in range(0, count, self._batch)]

    @single_threaded
    def evaluate(self, curves: Curves, omega: Array) -> Array:
        return np.concatenate([curves(omega[part]) for part in self.batches(len(omega))], axis=-1)

    def mean(self, curves: Curves) -> Array:
        """Each row's mean over frequency.

        `curves` has shape (..., quantities, frequencies). A quantity that is a vanishing part of
        those beside it is resolved only down to their rounding.
        """
        panels, settled = self._panels, 0.0
        for _ in range(10):
            step = self._batch // _POINTS
            parts = [_panel_sums(curves, panels[i : i + step]) for i in range(0, len(panels), step)]
            value, tail = np.concatenate(parts, axis=-1)
            total = settled + value.sum(axis=-1, keepdims=True)
            scale = np.maximum(total, 1e-12 * total.max(axis=-2, keepdims=True))
            rough = tail > np.maximum(1e-10 * scale, self._noise * value)
            rough = rough.reshape(-1, len(panels)).any(axis=0)
            if not rough.any():
                return total[..., 0]
            settled = settled + value[..., ~rough].sum(axis=-1, keepdims=True)
            panels = _halved(panels[rough])
        raise ModelError("The variances cannot be computed accurately: rounding swamps them.")

    def peak(self, curves: Curves) -> tuple[Array, Array]:
        """Each row's largest value, and its frequency."""
        omega = self.omega
        values = self.evaluate(curves, omega)
        count = len(values)
        # Ripples of nearly equal height all need a closer look.
        padded = np.pad(values, [(0, 0), (1, 1)], constant_values=-np.inf)
        summits = np.where((values >= padded[:, :-2]) & (values >= padded[:, 2:]), values, -np.inf)
        tries = int((summits > 0.99 * values.max(axis=1, keepdims=True)).sum(axis=1).max())
        best = np.argsort(-summits, axis=1, kind="stable")[:, : np.clip(tries, 1, 1 + 64 // count)]
        low, high = omega[np.maximum(best - 1, 0)], omega[np.minimum(best + 1, len(omega) - 1)]
        points, rounds = (33, 5) if count < 8 else (7, 8)
        rows = np.arange(count)[:, None, None]
        for _ in range(rounds):
            trial = np.linspace(low, high, points, axis=-1)
            distinct, where = np.unique(trial, return_inverse=True)
            found = self.evaluate(curves, distinct)[rows, where.reshape(trial.shape)]
            center = np.take_along_axis(trial, found.argmax(axis=-1)[..., None], -1)[..., 0]
            step = (high - low) / (points - 1)
            low, high = np.maximum(center - step, low), np.minimum(center + step, high)
        heights = found.max(axis=-1)
        height = heights.max(axis=1)
        frequency = center[np.arange(count), heights.argmax(axis=1)]
        for end in (-1, 0):  # rounding must not move a peak off the end of the band
            frequency[values[:, end] >= height * (1 - 1e-13)] = omega[end]
        return height, frequency


def _nodes(panels: Array) -> Array:
    return (panels.mean(axis=1)[:, None] + np.diff(panels) / 2 * _NODES).ravel()


def _halved(panels: Array) -> Array:
    middle = panels.mean(axis=1)
    return np.column_stack([panels[:, 0], middle, middle, panels[:, 1]]).reshape(-1, 2)


def _too_wide(panels: Array, singular: Complex) -> NDArray[np.bool_]:
    distance = np.abs(singular - np.clip(singular.real, panels[:, :1], panels[:, 1:]))
    return distance.min(axis=1, initial=np.inf) < np.diff(panels)[:, 0] / 3


def _panel_sums(curves: Curves, panels: Array) -> Array:
    values = curves(_nodes(panels))
    values = values.reshape(*values.shape[:-1], len(panels), _POINTS)
    share = np.diff(panels)[:, 0] / (2 * np.pi)
    return np.array([values @ _WEIGHTS, np.abs(values @ _TAIL.T).sum(axis=-1)]) * share
