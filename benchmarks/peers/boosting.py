"""LightGBM across all items, with a model for each period of the horizon, fitted at the start.

Tables here have a row for each origin, the last period whose sales are known, and a column for
each item. A row uses no sales after its origin. Sales are divided by the item's recent level.
"""

from typing import NamedTuple

import lightgbm
import numpy as np
import pandas as pd
from game import Array, Game

from peers.ordering import Forecast


class Spans(NamedTuple):
    """In periods: a year, the window of the level, the training set, and the moving averages."""

    year: int
    level: int
    training: int
    averages: tuple[int, ...]


# By the game's season.
SPANS = {
    7: Spans(364, 91, 2 * 364, (7, 14, 28, 56)),
    12: Spans(12, 12, 5 * 12, (3, 6, 13, 26)),
    52: Spans(52, 52, 5 * 52, (3, 6, 13, 26)),
}
PARAMETERS = {
    "objective": "tweedie",
    "tweedie_variance_power": 1.2,
    "num_iterations": 300,
    "learning_rate": 0.05,
    "min_data_in_leaf": 50,
    "num_threads": 1,
    "verbosity": -1,
}
LEVEL_FLOOR = 0.05  # so that an item without sales can be scaled
WEIGHT_POWER = 0.7  # large items cost more, and so weigh more
LAGS, VOLATILITY_WINDOW, SAME_WEEKDAYS = 4, 13, 6
FIRST_TRAINED, FIRST_JUDGED = 4, 7  # origins before these know too little


def forecasts(game: Game) -> dict[int, Forecast]:
    spans = SPANS[game.rules.season]
    sales = pd.DataFrame(game.observed.T)
    level = sales.rolling(spans.level, min_periods=1).mean().ffill().fillna(0) + LEVEL_FLOOR
    drivers = [_driver(name, values, spans) for name, values in game.drivers.items()]
    scale = level.to_numpy()
    origins = np.array(game.decisions) - 1

    means = []
    for ahead in range(1, game.rules.horizon + 1):
        columns = _sales_features(sales, level, ahead, spans)
        columns += _calendar_features(sales, level, ahead, game.rules.season)
        for driver in drivers:
            columns += [driver, driver.shift(-ahead)]
        features = np.dstack(columns).astype(np.float32)
        target = sales.shift(-ahead).to_numpy()
        past = slice(max(game.start - spans.training, FIRST_TRAINED), game.start - ahead)
        model = _trained(features[past], target[past], scale[past])
        means.append(_predicted(model, features[origins], scale[origins]))
        if ahead == 1:
            judged = slice(max(game.start - 1 - spans.level, FIRST_JUDGED), game.start - 1)
            misses = target[judged] - _predicted(model, features[judged], scale[judged])
            error = np.sqrt(pd.DataFrame(misses**2).mean().fillna(0).to_numpy())
    by_decision = zip(game.decisions, np.dstack(means), strict=True)
    return {period: Forecast(mean, error) for period, mean in by_decision}


def _trained(features: np.ndarray, target: Array, scale: Array) -> lightgbm.Booster:
    known = ~np.isnan(target)
    weight = scale[known] ** WEIGHT_POWER
    examples = lightgbm.Dataset(features[known], (target / scale)[known], weight=weight)
    return lightgbm.train(PARAMETERS, examples)


def _predicted(model: lightgbm.Booster, features: np.ndarray, scale: Array) -> Array:
    rows = features.reshape(scale.size, -1)
    return scale * model.predict(rows, num_threads=1).reshape(scale.shape)


def _sales_features(
    sales: pd.DataFrame, level: pd.DataFrame, ahead: int, spans: Spans
) -> list[pd.DataFrame]:
    """The latest sales, those around the target a year before, averages, size and volatility."""
    year_before = -ahead % spans.year
    lags = [*range(LAGS), max(year_before - 1, 0), year_before, year_before + 1]
    amounts = [sales.shift(lag) for lag in lags]
    amounts += [sales.rolling(window, min_periods=1).mean() for window in spans.averages]
    volatility = sales.rolling(VOLATILITY_WINDOW, min_periods=2).std()
    return [*(amount / level for amount in amounts), np.log(level), volatility / level]


def _calendar_features(
    sales: pd.DataFrame, level: pd.DataFrame, ahead: int, season: int
) -> list[Array]:
    """The target's place in the year; for days also its weekday, and the sales on that weekday."""
    place = (np.indices(sales.shape)[0] + ahead) % SPANS[season].year
    if season != 7:
        return [place]
    lags = -ahead % 7 + 7 * np.arange(SAME_WEEKDAYS)
    same_weekday = np.array([sales.shift(lag) / level for lag in lags])
    return [place, same_weekday[0], np.nanmean(same_weekday, axis=0), place % 7]


def _driver(name: str, values: Array, spans: Spans) -> pd.DataFrame:
    """A price becomes the log of its ratio to the regular one, a high quantile of half a year."""
    driver = pd.DataFrame(values.T).ffill().bfill()
    if name == "price":
        regular = driver.rolling(spans.year // 2, min_periods=1).quantile(0.8)
        ratio = driver.clip(lower=1e-6) / regular.clip(lower=1e-6)
        driver = np.log(ratio).clip(-1, 0.5)
    return driver.fillna(0)
