"""The ordering games of the benchmarks keep their books right, and the future to themselves."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

with pytest.MonkeyPatch.context() as patch:
    patch.syspath_prepend(Path(__file__).parent.parent / "benchmarks")
    from depot_game import Decision, DepotGame, DepotRules
    from game import Game, Rules, Stock
    from peers import depot_rules
    from peers.depot_rules import Buffers, cheapest_buffers, drp, echelon, rationed
    from peers.ordering import Forecast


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


def two_shops(*others):
    """Five decisions, from period 2. Periods 5 and 6 count, and 7 to 9 are only looked ahead to."""
    north = table([4, 4, 6, 3, 5, 2, 9, 50, 50, 50], "north / tea")
    south = table([1, 1, 0, 1, 4, 3, 0, 50, 50, 50], "south / tea")
    rules = DepotRules(season=52, length=8, lead_time=1, depot_lead_time=1, least_history=2)
    return DepotGame(pd.concat([north, south, *others]), rules)


def shipping(decisions, shown):
    """Makes these decisions, and notes what is on hand and due in the shops and the depot."""

    def policy(period, shops, depots):
        shown.append([amounts.ravel().tolist() for amounts in (*shops, *depots)])
        return map(np.array, decisions[period - 2])

    return policy


DECISIONS = [([3, 2], [10]), ([6, 1], [4]), ([1, 2], [0]), ([5, 3], [0]), ([1, 0], [7])]


def test_the_cost_of_a_small_depot_game():
    #         depot                   north, south
    # period  has  ships  keeps  gets   arrives  demand  left  lost
    #   2      7   3, 2     2      5     4, 1     6, 0   2, 2
    #   3      7   6, 1     0     10     3, 2     3, 1   2, 3
    #   4     10   1, 2     7      4     6, 1     5, 4   3, 0
    #   5     11   5, 3     3      0     1, 2     2, 3   2, 0  0, 1   the first to count
    #   6      3   1, 0     2      0     5, 3     9, 0   0, 3  2, 0
    shown = []
    outcome = two_shops().play(shipping(DECISIONS, shown))
    assert shown == [
        [[4, 1], [4, 1], [7], [5]],
        [[2, 2], [3, 2], [7], [10]],
        [[2, 3], [6, 1], [10], [4]],
        [[3, 0], [1, 2], [11], [0]],
        [[2, 0], [5, 3], [3], [0]],
    ]
    assert outcome.purchases.tolist() == [[10, 4, 0, 0, 7]]
    assert outcome.cost == pytest.approx(0.2 * (2 + 3) + (1 + 2) + 0.1 * (3 + 2))
    assert outcome.fill_rate == pytest.approx(11 / 14)


def test_shops_may_differ_in_lead_time_and_costs():
    # North now gets each shipment at once, and is left with 5, 8, 4, 7 and -1.
    game = two_shops()
    game.lead_times = np.array([0, 1])
    game.holding, game.shortage = np.array([1, 10]), np.array([100, 1000])
    assert game.play(shipping(DECISIONS, [])).cost == pytest.approx(7 + 30 + 100 + 1000 + 0.5)


def test_a_depot_cannot_ship_what_is_only_due_or_is_another_products():
    game = two_shops(table([90] * 10, "north / rice"))
    with pytest.raises(ValueError, match='"tea" has 7 on hand, and cannot ship 8'):
        game.play(shipping([([0, 5, 3], [0, 0])], []))


@pytest.mark.parametrize(
    ("rule", "in_depot", "shipments", "purchase"),
    [
        # The shops will have 0 and 3 left, and order 4 + 3 - 0 and 2 + 4 - 3; later 6 a period.
        (drp, 20, [7, 3], 6 + 2 * 5 - (20 - 10 + 1 - 6)),
        (drp, 4, [3, 1], 6 + 2 * 5),  # of 2.8 and 1.2
        (echelon, 20, [7, 3], 6 + (3 + 4) + 2 * 5 - (3 + 20 - 6 + 1 - 6)),
        (echelon, 4, [4, 0], 6 + (3 + 4) + 2 * 5),  # no buffer; south has its forecast already
    ],
)
def test_the_peers_ship_and_buy(rule, in_depot, shipments, purchase):
    forecast = Forecast(np.outer([4.0, 2.0], np.ones(4)), error=np.array([3.0, 4.0]))
    shops = Stock(np.array([1.0, 5.0]), np.array([[2.0], [0.0]]))
    depot = Stock(np.array([float(in_depot)]), np.array([[1.0]]))
    decision = rule(two_shops(), {2: forecast}, Buffers(shop=1, depot=2))(2, shops, depot)
    assert decision.shipments.tolist() == shipments
    assert decision.purchases == pytest.approx([purchase])


def test_each_product_is_rationed_apart():
    game = two_shops(table([90] * 10, "north / rice"))
    assert rationed(game, np.array([5.0, 1.0, 9.0]), np.array([80.0, 3.0])).tolist() == [5, 0, 3]


@pytest.fixture
def few_buffers(monkeypatch):
    monkeypatch.setattr(depot_rules, "SHOP_BUFFERS", np.array([-0.5, 0, 0.5]))
    monkeypatch.setattr(depot_rules, "DEPOT_BUFFERS", np.array([-0.5, 0, 0.5]))


@pytest.mark.usefixtures("few_buffers")
@pytest.mark.parametrize("rule", [drp, echelon])
def test_with_right_forecasts_hindsight_finds_that_no_buffer_is_needed(rule):
    game = two_shops()
    game.opening = Stock(np.array([14.0, 5.0]), np.zeros((2, 1)))  # lasts until period 5
    game.demand = np.where(np.arange(10) < 7, game.demand, 0)
    game.first_scored = 6
    forecasts = {t: Forecast(game.demand[:, t : t + 4], np.full(2, 4.0)) for t in game.decisions}
    cost, buffers = cheapest_buffers(game, forecasts, rule)
    # Only the depot's opening stock of 28 + 19 is too much, less the 5 + 9 that were sold.
    assert (cost, buffers.shop) == (pytest.approx(0.1 * (47 - 14)), 0)


@pytest.mark.usefixtures("few_buffers")
def test_hindsight_looks_past_the_end_of_the_usual_buffers():
    def rule(game, forecasts, buffers):
        waste = 4 * abs(buffers.shop - 3.5) + 2 * abs(buffers.depot + 5.5)
        return lambda *_: Decision(np.zeros(2), np.array([waste]))

    assert cheapest_buffers(two_shops(), {}, rule)[1] == (3.5, -5.5)
