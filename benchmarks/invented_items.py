"""Families of weekly items with Poisson sales, whose mean is known in every week.

A shape takes the weeks, numbered so that 0 is the first one to come, and gives the mean as a
multiple of the item's level. NaN means that the item is not yet listed.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from game import Array
from numpy.random import Generator

WEEKS_A_YEAR = 365.25 / 7
WEEK_ZERO = pd.Timestamp("2025-03-03")


@dataclass(frozen=True)
class Family:
    """`levels` bounds the weekly level, which is drawn evenly on a log scale.

    A family with `edges` has a season that starts and stops, which nobody can date to the week.
    In one that is `flagged`, the column promotion marks the weeks above the level.
    """

    shape: Callable[[Array, Generator], Array]
    levels: tuple[float, float] = (5, 500)
    edges: bool = False
    flagged: bool = False


@dataclass(frozen=True)
class Item:
    """`demand` is the mean of the sum over the weeks to come, which are blank in `history`."""

    name: str
    family: str
    level: float
    demand: float
    history: pd.DataFrame


def _flat(weeks: Array, rng: Generator) -> Array:
    return np.ones_like(weeks)


def _trend(least: float, most: float, direction: int) -> Family:
    """A straight line that moves by between `least` and `most` levels over the history."""

    def shape(weeks: Array, rng: Generator) -> Array:
        return 1 + direction * rng.uniform(least, most) * weeks / abs(weeks[0])

    return Family(shape)


def _change(before: float, least: int, most: int) -> Family:
    """The mean was `before` until between `least` and `most` weeks ago."""

    def shape(weeks: Array, rng: Generator) -> Array:
        weeks_ago = rng.integers(least, most, endpoint=True)
        return np.where(weeks >= -weeks_ago, 1.0, before)

    return Family(shape)


def _wave(weeks: Array, rng: Generator) -> Array:
    amplitude, phase = rng.uniform(0.5, 0.9), rng.random()
    return 1 + amplitude * np.sin(2 * np.pi * (weeks / WEEKS_A_YEAR + phase))


def _short_season(least: int, most: int, profile: Callable[[Array], Array]) -> Family:
    """Sales in `least` to `most` weeks a year. Week 0 is in the season, or within 4 weeks of it.

    `profile` gives the mean from the share of the season that has passed.
    """

    def shape(weeks: Array, rng: Generator) -> Array:
        duration = rng.uniform(least, most)
        opened = -rng.uniform(-4, duration + 4)
        passed = (weeks - opened) % WEEKS_A_YEAR / duration
        return np.where(passed < 1, profile(passed), 0.0)

    return Family(shape, edges=True)


def _promotions(weeks: Array, rng: Generator) -> Array:
    """Sales triple in 10 to 90% of the weeks."""
    draws, share = rng.random(len(weeks)), rng.uniform(0.1, 0.9)
    return 1.0 + 2 * (draws < share)


FAMILIES = {
    "steady": Family(_flat),
    "rising": _trend(0.3, 0.7, direction=1),
    "falling": _trend(1, 3, direction=-1),
    "stepped up": _change(1 / 3, 12, 79),
    "stepped down": _change(3, 12, 79),
    "seasonal": Family(_wave),
    "one season": _short_season(6, 20, lambda passed: 1 - np.cos(2 * np.pi * passed)),
    "on and off": _short_season(4, 16, np.ones_like),
    "launched": _change(np.nan, 6, 19),
    "promoted": Family(_promotions, flagged=True),
    "slow": Family(_flat, levels=(0.01, 0.3)),
}


def invent(family: str, number: int, past: int, ahead: int, rng: Generator) -> Item:
    """An item with `past` weeks of sales, and rows for `ahead` more."""
    kind, name = FAMILIES[family], f"{family} {number}"
    weeks = np.arange(-past, ahead, dtype=float)
    level = float(np.exp(rng.uniform(*np.log(kind.levels))))
    mean = level * kind.shape(weeks, rng)
    weeks, mean = weeks[~np.isnan(mean)], mean[~np.isnan(mean)]
    history = pd.DataFrame(
        {
            "item": name,
            "period": WEEK_ZERO + pd.to_timedelta(7 * weeks, "D"),
            "sales": np.where(weeks < 0, rng.poisson(mean), np.nan),
            "promotion": kind.flagged & (mean > level),
        }
    )
    return Item(name, family, level, mean[weeks >= 0].sum(), history)
