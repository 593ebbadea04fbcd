"""The normal density, its loss function, and what a normal stock costs."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from scctrl.base.checks import Array


def normal_density(z: Array) -> Array:
    return np.exp(-z * z / 2) / math.sqrt(2 * math.pi)


def normal_loss(z: ArrayLike) -> Array:
    """E max(Z - z, 0) for a standard normal Z: the expected shortage at a safety factor z."""
    z = np.asarray(z, float)
    return normal_density(z) - z * ndtr(-z)


def normal_stock_cost(z: Array, holding: Array | float, shortage: Array | float) -> Array:
    """The expected cost of a normal stock at a safety factor z, for each standard deviation."""
    return holding * normal_loss(-z) + shortage * normal_loss(z)
