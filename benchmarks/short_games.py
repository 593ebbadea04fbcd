"""Small games on short histories: public sales cut short, and invented sales that shift."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import games
import numpy as np
import pandas as pd
from game import Game, Rules

# The periods known at the first decision.
HISTORIES, DECISIONS = (5, 10, 20, 44), 6
CATALOGUE = 25  # items
REAL = ("cereal", "m5", "vn2", "beverages", "car-parts", "prescriptions")
# The variance of a period's mean, over its square; and the factor of a sudden shift.
NOISES = {"Poisson": 0.0, "overdispersed": 0.4}
SHIFTS = {"steady": 1.0, "shift up": 3.0, "shift down": 1 / 3}
LEVELS = (0.5, 200)  # drawn evenly on a log scale


class ShortGame(NamedTuple):
    source: str
    history: int
    alone: bool
    game: Game


def short_games(seed: int, singles: int) -> Iterator[ShortGame]:
    """Each catalogue, and then `singles` of its items, each alone."""
    rng = np.random.default_rng(seed)
    for source, catalogue in list(_catalogues(rng)):
        yield ShortGame(source, catalogue.start, False, catalogue)
        for item in rng.permutation(catalogue.items)[:singles]:
            table = catalogue.table[catalogue.table["item"] == item]
            yield ShortGame(source, catalogue.start, True, Game(table, catalogue.rules))


def _catalogues(rng: np.random.Generator) -> Iterator[tuple[str, Game]]:
    for source in REAL:
        setup = games.SETUPS[source]
        table, rules = setup.read(), _shortened(setup.rules)
        for history in HISTORIES:
            yield source, Game(_cut(table, history, rules, rng), rules)
    rules = _shortened(games.WEEKLY)
    for noise, variance in NOISES.items():
        for shift, factor in SHIFTS.items():
            for history in HISTORIES:
                table = _invented(history, rules, variance, factor, rng)
                yield f"{noise}, {shift}", Game(table, rules)


def _shortened(rules: Rules) -> Rules:
    return replace(rules, length=rules.lead_time + DECISIONS, least_history=min(HISTORIES))


def _cut(table: pd.DataFrame, history: int, rules: Rules, rng: np.random.Generator) -> pd.DataFrame:
    """A random stretch, and a sample of the items that it records in full and that have sold."""
    sales = table.pivot(index="item", columns="period", values="sales")
    length = history + rules.length
    first = rng.integers(sales.shape[1] - length + 1)
    stretch = sales.iloc[:, first : first + length]
    has_sold = stretch.iloc[:, :history].sum(axis=1) > 0
    candidates = stretch.index[has_sold & stretch.notna().all(axis=1)]
    sample = rng.choice(candidates, CATALOGUE, replace=False)
    return table[table["item"].isin(sample) & table["period"].isin(stretch.columns)]


def _invented(
    history: int, rules: Rules, variance: float, factor: float, rng: np.random.Generator
) -> pd.DataFrame:
    """Each item shifts once, from 3 weeks before the first decision to 3 weeks after it."""
    weeks = np.arange(history + rules.length)
    level = np.exp(rng.uniform(*np.log(LEVELS), (CATALOGUE, 1)))
    shifted = weeks >= history + rng.integers(-3, 3, (CATALOGUE, 1), endpoint=True)
    mean = level * np.where(shifted, factor, 1)
    if variance:
        mean *= rng.gamma(1 / variance, variance, mean.shape)
    items = [f"item {number:02}" for number in range(CATALOGUE)]
    periods = pd.date_range("2024-01-01", periods=len(weeks), freq="7D")
    rows = pd.MultiIndex.from_product([items, periods], names=["item", "period"])
    return pd.DataFrame({"sales": rng.poisson(mean).ravel()}, rows).reset_index()
