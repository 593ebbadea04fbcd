"""The normal loss function."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from scctrl.base.checks import Array


def normal_loss(z: ArrayLike) -> Array:
    """E max(Z - z, 0) for a standard normal Z: the expected shortage at a safety factor z."""
    z = np.asarray(z, float)
    return np.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * ndtr(-z)
