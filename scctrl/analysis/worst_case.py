"""The ℓ1 norm: the largest output that inputs within ±1 can cause."""

import numpy as np

from scctrl.linear.matrices import Matrices
from scctrl.linear.threads import single_threaded

_MAX_PERIODS = 2**25


@single_threaded
def l1_norm(system: Matrices) -> float:
    """The summed absolute impulse responses of a stable system with one output."""
    system = system.pruned()
    total = float(np.abs(system.D).sum())
    if not len(system):
        return total
    # Step many periods at once: `rows` reads the next block of the response off the state.
    rows, leap = system.C, system.A
    while len(rows) < min(max(4 / (1 - system.radius), 16), 8192):
        rows, leap = np.vstack([rows, rows @ leap]), leap @ leap
    state, largest = system.B, np.abs(system.B)
    for _ in range(_MAX_PERIODS // len(rows)):
        block = float(np.abs(rows @ state).sum())
        total += block
        state = leap @ state
        largest = np.maximum(largest, np.abs(state))
        if (np.abs(state) <= 1e-15 * largest).all():
            return total
    decay = system.radius ** len(rows)  # only the slowest mode is left
    return total + block * decay / (1 - decay)
