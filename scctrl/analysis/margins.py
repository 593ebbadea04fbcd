"""Gain and phase margins of a node's loop, the Nyquist frequency included."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy.optimize import brentq

from scctrl.analysis.frequency_grid import FrequencyGrid
from scctrl.base.checks import Array
from scctrl.linear.matrices import Complex


class CutLoop(Protocol):
    """A loop that is cut at an order. `stable` is said of it when closed."""

    @property
    def stable(self) -> bool: ...

    @property
    def memory(self) -> int: ...

    @property
    def all_poles(self) -> Complex: ...

    def open_response(self, omega: Array) -> Complex: ...


def gain_margin(loop: CutLoop) -> float:
    """The factor on all feedback gains that puts a pole on the unit circle."""
    omega = np.append(_crossings(loop, lambda gain: gain.imag), [0.0, np.pi])
    gain = loop.open_response(omega)
    # At frequency 0 an integrator's gain is no real number, and at a zero it has no sign.
    on_axis = (gain.real < -1e-12) & (gain.real > -1e12) & (np.abs(gain.imag) < 1e-6 * -gain.real)
    factors = -1 / gain.real[on_axis]
    if loop.stable:
        return float(factors[factors > 1].min(initial=np.inf))
    return float(factors.min()) if (factors <= 1 + 1e-9).any() else 0.0


def phase_margin(loop: CutLoop) -> float:
    """The least shift of phase, in degrees, that puts a pole on the circle; < 0 if unstable."""
    gain = loop.open_response(np.append(_crossings(loop, lambda gain: np.abs(gain) - 1), np.pi))
    margins = np.degrees(np.angle(-gain[np.abs(np.abs(gain) - 1) < 1e-6]))
    nearest = float(margins[np.argmin(np.abs(margins))]) if len(margins) else np.inf
    return abs(nearest) if loop.stable else -abs(nearest)


def _crossings(loop: CutLoop, measure: Callable[..., Array]) -> Array:
    grid = FrequencyGrid(loop.all_poles, 4 * (loop.memory + 4))
    omega = np.union1d(grid.omega[1:-1], np.geomspace(1e-12, 1e-2, 40))
    values = grid.evaluate(lambda part: measure(loop.open_response(part)), omega)

    def at(frequency: float) -> float:
        return float(measure(loop.open_response(np.array([frequency])))[0])

    changes = np.flatnonzero(np.sign(values[:-1]) * np.sign(values[1:]) < 0)
    brackets = [(omega[i], omega[i + 1]) for i in changes]
    return np.array([brentq(at, a, b, xtol=1e-15) for a, b in brackets if at(a) * at(b) <= 0])
