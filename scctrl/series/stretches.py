"""Stretches of consecutive periods."""

import numpy as np
from numpy.typing import NDArray


def longest_run(present: NDArray[np.bool_]) -> slice:
    """The longest stretch of True; the latest, if there is a tie."""
    edges = np.flatnonzero(np.diff(present, prepend=False, append=False)).reshape(-1, 2)[::-1]
    if not len(edges):
        return slice(0, 0)
    start, stop = edges[np.argmax(edges[:, 1] - edges[:, 0])]
    return slice(int(start), int(stop))
