"""How the peers turn forecasts into shipments and purchases, where all shops have one lead time."""

from collections.abc import Callable
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from depot_game import Decision, DepotGame, DepotPolicy
from game import Array, Stock

from peers.ordering import Forecast, left_after

# The safety buffers that are tried first, in errors of the forecast.
SHOP_BUFFERS, DEPOT_BUFFERS = np.linspace(-0.25, 3, 14), np.linspace(-2, 6, 17)
# Where the cheapest lies at an end of those, so many more are tried beyond it.
FURTHER_BUFFERS = 6
# The search for the buffer that a short depot can afford: where it starts, and its halvings.
LOWEST_BUFFER, HALVINGS = -50.0, 30


class Buffers(NamedTuple):
    """The depot's is in errors of the sum of its shops, whose errors are taken as independent."""

    shop: float
    depot: float


Rule = Callable[[DepotGame, dict[int, Forecast], Buffers], DepotPolicy]


def drp(game: DepotGame, forecasts: dict[int, Forecast], buffers: Buffers) -> DepotPolicy:
    """Distribution requirements planning, as in ERP systems.

    Each shop plans its orders up to the horizon, as if all were met. The first are shipped, cut
    in proportion if need be, and the depot buys for the last.
    """
    lead_time = game.rules.lead_time

    def policy(period: int, shops: Stock, depots: Stock) -> Decision:
        mean, error = forecasts[period]
        sales, left = mean[:, lead_time:], left_after(shops, mean)
        orders = np.zeros_like(sales)
        for step in range(sales.shape[1]):
            orders[:, step] = np.maximum(sales[:, step] + buffers.shop * error - left, 0)
            left = np.maximum(left + orders[:, step] - sales[:, step], 0)
        shipments = rationed(game, orders[:, 0], depots.on_hand)
        later = game.by_product(orders[:, 1:])
        after_shipping = Stock(depots.on_hand - game.by_product(shipments), depots.due)
        target = later[:, -1] + buffers.depot * _joint_error(game, error)
        return Decision(shipments, target - left_after(after_shipping, later))

    return policy


def echelon(game: DepotGame, forecasts: dict[int, Forecast], buffers: Buffers) -> DepotPolicy:
    """Echelon stock, as in textbooks.

    The depot buys as if it and its shops were one store. When it is short, all shops get the same
    smaller buffer.
    """
    lead_time = game.rules.lead_time

    def policy(period: int, shops: Stock, depots: Stock) -> Decision:
        mean, error = forecasts[period]
        left = left_after(shops, mean)
        need = mean[:, lead_time] - left
        buffer = _affordable_buffer(game, need, error, depots.on_hand, buffers.shop)
        shipments = rationed(game, np.maximum(need + buffer * error, 0), depots.on_hand)
        sales = game.by_product(mean[:, lead_time:])
        as_one = Stock(game.by_product(left), np.column_stack([depots.on_hand, depots.due]))
        safety = buffers.shop * game.by_product(error) + buffers.depot * _joint_error(game, error)
        return Decision(shipments, sales[:, -1] + safety - left_after(as_one, sales))

    return policy


RULES: dict[str, Rule] = {"DRP": drp, "echelon": echelon}


def cheapest_buffers(
    game: DepotGame, forecasts: dict[int, Forecast], rule: Rule
) -> tuple[float, Buffers]:
    """The lowest cost in hindsight of any pair of buffers, and that pair."""

    @cache
    def cost(pair: Buffers) -> float:
        return game.play(rule(game, forecasts, pair)).cost

    tried, best = [SHOP_BUFFERS.tolist(), DEPOT_BUFFERS.tolist()], None
    while True:
        cheapest = min(map(Buffers._make, product(*tried)), key=cost)
        if best is not None and cost(cheapest) >= cost(best):
            return cost(best), best
        tried, best = list(map(_widened, tried, cheapest)), cheapest


def rationed(game: DepotGame, orders: Array, in_depot: Array) -> Array:
    """The same share of each order. Of whole units, the odd ones go to the largest fractions."""
    orders = game.in_units(orders)
    asked = game.by_product(orders)
    met = np.divide(in_depot, asked, out=np.ones_like(asked), where=asked > in_depot)
    exact = orders * met[game.product]
    if not game.whole_units:
        return exact
    whole, fraction = np.divmod(exact, 1)
    turn = pd.Series(fraction).groupby(game.product).rank(method="first", ascending=False)
    odd_units = game.by_product(fraction).round()
    return whole + (turn.to_numpy() <= odd_units[game.product])


def _widened(buffers: list[float], cheapest: float) -> list[float]:
    further = (buffers[1] - buffers[0]) * np.arange(1, FURTHER_BUFFERS + 1)
    if cheapest == buffers[0]:
        return [*(cheapest - further[::-1]).tolist(), *buffers]
    if cheapest == buffers[-1]:
        return [*buffers, *(cheapest + further).tolist()]
    return buffers


def _affordable_buffer(
    game: DepotGame, need: Array, error: Array, in_depot: Array, most: float
) -> Array:
    """By item: the largest buffer, up to `most`, that its depot can give to all its shops."""
    buffer, step = np.full(len(in_depot), LOWEST_BUFFER), most - LOWEST_BUFFER
    for _ in range(HALVINGS):
        step /= 2
        asked = game.by_product(np.maximum(need + (buffer + step)[game.product] * error, 0))
        buffer += step * (asked <= in_depot)
    return buffer[game.product]


def _joint_error(game: DepotGame, error: Array) -> Array:
    return np.sqrt(game.by_product(error**2))
