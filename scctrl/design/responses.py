"""Frequency responses of one family of policies at many settings."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from scctrl.base.checks import Array
from scctrl.demand.markets import source_of
from scctrl.demand.models import DemandModel
from scctrl.design.space import Space
from scctrl.linear import polynomials as poly
from scctrl.linear.kalman import innovations_form
from scctrl.linear.matrices import Complex, Matrices
from scctrl.network.plant import Plant
from scctrl.network.transfer import ClosedLoop, closed_loop

_POINTS_AT_A_TIME = 2000


class Responses(NamedTuple):
    """A row for each setting. `energy` is the exact order variance under unit white noise.

    It is inf, and the responses are 0, where orders or stock have no bound.
    """

    order: Complex
    inventory: Complex
    energy: Array
    memory: Array  # the sum of the loop's time constants, in periods


def responses(space: Space, points: Array, plant: Plant, omega: Array) -> Responses:
    count = points.shape[1]
    both = np.zeros((2, count, len(omega)), complex)
    energy, memory = np.full(count, np.inf), np.full(count, np.inf)
    for places, loop in _closed_loops(space, points, plant, plant):
        own = poly.energies([loop.order], loop.denominator)[0][0]
        bounded = np.isfinite(own) & ~loop.drifts
        bottom, *tops = (part[:, bounded] for part in loop[:3])
        below = _at(bottom, omega)
        both[:, places[bounded]] = [_at(top, omega) / below for top in tops]
        energy[places[bounded]] = own[bounded]
        memory[places[bounded]] = np.abs(np.arange(len(bottom)) @ bottom / bottom.sum(axis=0))
    return Responses(both[0], both[1], energy, memory)


def peak_gains(
    space: Space, points: Array, plant: Plant, actual: Plant, demand: DemandModel
) -> Array:
    """The highest gain on a grid of frequencies, which may miss the peak by a little."""
    model = innovations_form(source_of(demand).from_noise)
    omega = np.r_[np.geomspace(1e-5, 0.3, 120), np.linspace(0.3, np.pi, 100 + 8 * actual.memory)]
    result = np.empty(points.shape[1])
    for start in range(0, len(result), _POINTS_AT_A_TIME):
        part = points[:, start : start + _POINTS_AT_A_TIME]
        for places, loop in _closed_loops(space, part, plant, actual, model):
            with np.errstate(all="ignore"):
                gains = np.abs(_at(loop.order, omega) / _at(loop.denominator, omega))
            result[start + places] = np.nan_to_num(gains, nan=0, posinf=1e100).max(axis=1)
    return result


def _closed_loops(
    space: Space, points: Array, plant: Plant, actual: Plant, model: Matrices | None = None
) -> Iterator[tuple[Any, ClosedLoop]]:
    for places, laws in space.laws(points, plant.lead_time, model):
        yield places, closed_loop(laws, actual)


def _at(polynomials: Array, omega: Array) -> Complex:
    """Shape (polynomials, frequencies)."""
    used = np.flatnonzero(polynomials.any(axis=1))
    return np.matmul(polynomials[used].T, _waves(tuple(used.tolist()), omega.tobytes()))


@lru_cache(maxsize=32)
def _waves(powers: tuple[int, ...], omega: bytes) -> Complex:
    return np.exp(-1j * np.outer(powers, np.frombuffer(omega)))
