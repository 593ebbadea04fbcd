"""The ordering game of the benchmarks keeps its books right, and keeps the future to itself."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

GAME = runpy.run_path(str(Path(__file__).parent.parent / "benchmarks" / "game.py"))
Game, Rules = GAME["Game"], GAME["Rules"]


def table(sales, item="tea", **columns):
    return pd.DataFrame({"item": item, "period": range(len(sales)), "sales": sales, **columns})


def game_of(rows, **rules):
    return Game(rows, Rules(season=52, least_history=2, **rules))


def scripted(orders, shown):
    """Places these orders, and notes the period, the stock on hand and what is due."""

    def policy(period, stock):
        shown.append((period, stock.on_hand[0], stock.due[0].tolist()))
        return np.array([orders[len(shown) - 1]])

    return policy


def test_the_cost_of_a_small_game():
    # The mean of 3 and 5 is on hand, and due in periods 2 and 3.
    # period  opening  arrives  demand  left  lost
    #   2        4        4        9      0     1   not scored
    #   3        0        4        1      3     0   not scored
    #   4        3        6        2      7     0   6.4 is rounded
    #   5        7        0       10      0     3   -5 is no order
    #   6        0        5        4      1     0   the 3 lost do not wait
    game, shown = game_of(table([3, 5, 9, 1, 2, 10, 4]), length=5, lead_time=2), []
    outcome = game.play(scripted([6.4, -5, 5], shown))
    assert shown == [(2, 4, [4, 4]), (3, 0, [4, 6]), (4, 3, [6, 0])]
    assert outcome.orders.tolist() == [[6, 0, 5]]
    assert outcome.cost == pytest.approx(0.2 * (7 + 1) + 3)
    assert outcome.fill_rate == pytest.approx(13 / 16)
    assert outcome.in_stock == pytest.approx(2 / 3)


def test_an_order_lasts_for_the_review_period():
    # period  opening  arrives  demand  left  lost
    #   2        2        2        3      1     0   not scored
    #   3        1        7        4      4     0
    #   4        4        0        5      0     1
    #   5        0        9        2      7     0
    #   6        7        0        6      1     0
    rules = {"length": 5, "lead_time": 1, "review_period": 2, "holding": 0.5, "shortage": 3}
    game, shown = game_of(table([2, 2, 3, 4, 5, 2, 6]), **rules), []
    assert game.play(scripted([7, 9], shown)).cost == 0.5 * (4 + 7 + 1) + 3
    assert shown == [(2, 2, [2]), (4, 4, [0])]


def test_without_a_lead_time_an_order_is_sold_at_once_and_fractions_stay():
    game, shown = game_of(table([1, 2, 4, 1.5]), length=2, lead_time=0), []
    assert game.play(scripted([2.75, 0.5], shown)).cost == pytest.approx(0.2 * 0.25 + 0.75)
    assert shown == [(2, 1.5, []), (3, 0.25, [])]


@pytest.mark.parametrize("drivers", [{}, {"price": np.arange(20.0)}], ids=["plain", "priced"])
@pytest.mark.parametrize("period", [12, 14, 16])
def test_later_sales_change_nothing_that_a_policy_is_shown(period, drivers):
    def shown(later_sales, later_in_stock):
        past = np.arange(20) < period
        sales, in_stock = np.where(past, 5, later_sales), np.where(past, 1, later_in_stock)
        rows = table(sales, in_stock=in_stock, **drivers)
        game, stocks = game_of(rows, length=8, lead_time=1, review_period=2), []
        game.play(scripted([9, 9, 9], stocks))
        return game.history(period), [stock for stock in stocks if stock[0] <= period]

    (history, stocks), (other_history, other_stocks) = shown(1, 1), shown(900, 0)
    pd.testing.assert_frame_equal(history, other_history)
    assert stocks == other_stocks
    assert history.dropna()["period"].tolist() == list(range(period))
    assert history["period"].max() == (period + 2 if drivers else period - 1)


def test_only_items_with_a_past_and_a_full_record_of_the_game_play():
    items = {"tea": [1, 2, 3, -4], "new": [None, 2, 3, 4], "gap": [1, 2, None, 4]}
    rows = pd.concat(table(np.array(sales, float), name) for name, sales in items.items())
    game = game_of(rows, length=2, lead_time=1)
    assert list(game.items) == ["tea"]
    assert game.demand.tolist() == [[1, 2, 3, 0]]


def test_a_blank_order_is_refused():
    with pytest.raises(ValueError, match="finite order"):
        game_of(table([1, 2, 3, 4]), length=2, lead_time=1).play(scripted([np.nan], []))
