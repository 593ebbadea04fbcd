"""A synthetic catalogue: autocorrelated weekly sales on a wandering level, and their orders."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter


def catalogue(items: int, weeks: int = 104, first: int = 0) -> pd.DataFrame:
    rng = np.random.default_rng(first)
    noise = lfilter([1], [1, -0.3], rng.normal(size=(items, weeks)))
    drift = rng.uniform(0, 0.2, (items, 1)) * rng.normal(size=(items, weeks)).cumsum(axis=1)
    size, swing = rng.lognormal(4, 1, (items, 1)), noise + drift
    orders = swing + rng.uniform(0, 1.5, (items, 1)) * np.diff(swing, prepend=0)
    names = np.array([f"item {number:09d}" for number in range(first, first + items)], object)
    return pd.DataFrame(
        {
            "item": names.repeat(weeks),
            "period": np.tile(pd.date_range("2024-01-01", periods=weeks, freq="7D"), items),
            "sales": (size * (1 + 0.15 * swing)).clip(0).round().ravel(),
            "orders": (size * (1 + 0.15 * orders)).clip(0).round().ravel(),
        }
    )
