"""An ARMA process as a state space."""

from typing import Any

import numpy as np

from scctrl.linear.matrices import Matrices


def arma_system(ar: Any, ma: Any) -> Matrices:
    """From the noise to the demand."""
    size = max(len(ar), len(ma))
    ar, ma = (np.pad(np.asarray(part, float), (0, size - len(part))) for part in (ar, ma))
    A = np.eye(size, k=1)
    A[:, :1] = ar[:, None]
    return Matrices(A, (ar + ma)[:, None], np.eye(1, size), np.ones((1, 1)))
