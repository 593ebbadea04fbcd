"""Test patterns of demand."""

import numpy as np

from scctrl.base.checks import Array, check_number, check_whole
from scctrl.simulation.runner import check_memory


def step_demand(periods: int, before: float, after: float, at: int = 5) -> Array:
    """Demand that changes once, in period `at`, counting from 1.

    Examples
    --------
    >>> step_demand(6, before=4, after=8).tolist()
    [4.0, 4.0, 4.0, 4.0, 8.0, 8.0]
    """
    t = _times(periods, 1)
    changed = t >= check_whole("at", at, 1, len(t))
    return np.where(changed, check_number("after", after), check_number("before", before))


def pattern_demand(
    periods: int,
    level: float = 100.0,
    trend: float = 0.0,
    amplitude: float = 0.0,
    cycle: float = 52.0,
    std: float = 0.0,
    *,
    paths: int | None = None,
    seed: int | None = None,
) -> Array:
    """Trend, season and noise: equation 20 of Jakšič and Rusjan, for t = 1 … periods.

    demand = level + trend t + amplitude sin(2π t / cycle) + normal noise

    Parameters
    ----------
    periods : int
    level, trend, amplitude : float
        The paper's a, b and E.
    cycle : float
        The length of the season in periods, 1 / ν.
    std : float
        The standard deviation σ of the noise.
    paths : int, optional
        Gives shape (paths, periods).
    seed : int, optional
    """
    rows = () if paths is None else (check_whole("paths", paths, 1),)
    t = _times(periods, *rows or (1,))
    season = np.sin(2 * np.pi * t / check_number("cycle", cycle, 0, exclusive=True))
    expected = check_number("level", level) + check_number("trend", trend) * t
    expected += check_number("amplitude", amplitude) * season
    noise = np.random.default_rng(None if seed is None else check_whole("seed", seed))
    return noise.normal(expected, check_number("std", std, 0), (*rows, len(t)))


def _times(periods: int, paths: int) -> Array:
    check_memory(check_whole("periods", periods, 1) * (paths + 3))
    return np.arange(1.0, periods + 1)
