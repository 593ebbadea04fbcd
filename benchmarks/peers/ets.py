"""statsforecast's AutoETS for each item: chosen and fitted at the start, then only filtered."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd
from game import RECENT, Array, Game
from statsforecast.models import AutoETS

from peers.ordering import Forecast


class Settings(NamedTuple):
    """The model's season, the most periods that it is fitted on, and those that give its error."""

    season: int
    memory: float
    judged: int


# By the game's season. A few years of weeks are too few for 52 seasonal states.
SETTINGS = {7: Settings(7, 364, 91), 12: Settings(12, 120, 12), 52: Settings(1, np.inf, 52)}


def forecasts(game: Game) -> dict[int, Forecast]:
    shape = len(game.decisions), len(game.items)
    mean, error = np.zeros((*shape, game.rules.horizon)), np.zeros(shape)
    for item, sales in enumerate(game.observed):
        for decision, (ahead, spread) in enumerate(_of_item(game, sales)):
            mean[decision, item], error[decision, item] = ahead, spread
    mean, error = np.nan_to_num(mean).clip(min=0), np.nan_to_num(error)
    return dict(zip(game.decisions, map(Forecast, mean, error), strict=True))


def _of_item(game: Game, sales: Array) -> Iterator[tuple[Array | float, float]]:
    """The mean and the error at each decision.

    AutoETS raises a bare Exception for some short or constant series. Those get their recent mean.
    """
    settings = SETTINGS[game.rules.season]
    first = int(max(np.argmax(~np.isnan(sales)), game.start - settings.memory))
    model = AutoETS(season_length=settings.season)
    with suppress(Exception):
        model.fit(_without_gaps(sales[first : game.start]))
    for period in game.decisions:
        past = _without_gaps(sales[first:period])
        try:
            run = model.forward(past, game.rules.horizon, fitted=True)
        except Exception:
            yield past[-RECENT:].mean(), past.std()
        else:
            yield run["mean"], (past - run["fitted"])[-settings.judged :].std()


def _without_gaps(sales: Array) -> Array:
    """Gaps are bridged by straight lines, and one at the end repeats the last value."""
    return pd.Series(sales).interpolate().to_numpy()
