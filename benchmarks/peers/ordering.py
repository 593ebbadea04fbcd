"""How the peers turn forecasts into orders."""

from typing import NamedTuple

import numpy as np
from game import Array, Game, Policy, Stock

# The safety buffers that are tried, in errors of the forecast.
BUFFERS = np.linspace(-0.5, 6, 27)


class Forecast(NamedTuple):
    """`mean` is by item and period of the horizon; `error` is an item's, one period ahead."""

    mean: Array
    error: Array


def left_after(stock: Stock, sales: Array) -> Array:
    """On hand once all that is due has come, if these sales, by period, are met while it lasts."""
    left = stock.on_hand
    for step in range(stock.due.shape[1]):
        left = np.maximum(left + stock.due[:, step] - sales[:, step], 0)
    return left


def order_up_to(game: Game, forecasts: dict[int, Forecast], buffer: float) -> Policy:
    """Order the forecast sales until the next arrival and a buffer, less what will be left."""
    lead_time, review_period = game.rules.lead_time, game.rules.review_period

    def policy(period: int, stock: Stock) -> Array:
        mean, error = forecasts[period]
        left = left_after(stock, mean)
        return mean[:, lead_time:].sum(axis=1) + buffer * error * np.sqrt(review_period) - left

    return policy


def cheapest_in_hindsight(game: Game, forecasts: dict[int, Forecast]) -> tuple[float, float]:
    """The lowest cost of any buffer, and that buffer. No real planner gets this choice."""
    return min(
        (game.play(order_up_to(game, forecasts, buffer)).cost, float(buffer)) for buffer in BUFFERS
    )
