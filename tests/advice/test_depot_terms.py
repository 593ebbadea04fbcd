"""A network's terms, what may be missing, and its backtest."""

import numpy as np
import pandas as pd
import pytest
from chains import COSTS, network, planned, sales_at, star, steady, stock_at, weekly
from histories import poisson
from pandas.testing import assert_frame_equal

import scctrl as sc
from scctrl.series.outcome import outcome_of

TWO = steady(a=20, b=20)
USUAL = {"a": [8, 20], "b": [8, 20], "depot": [45, 40, 40, 40]}
STOCK = stock_at(**USUAL)
BARE = star("ab").drop(columns="holding_cost")


def test_shops_that_buy_from_outside_are_planned_as_without_a_network():
    stock, routes = stock_at(a=[3, 20], b=[30, 0]), network(("a", None, 2), ("b", None, 2))
    options = {"stock": stock, "gain": 0.7, "batch_size": 6, "costs": COSTS}
    plain = sc.plan(sales_at(TWO), 2, item=["location"], backtest=False, **options).summary
    assert_frame_equal(planned(TWO, routes, **options).summary[plain.columns], plain)


def test_the_networks_terms_win_and_its_blanks_fall_back():
    routes = network(("a", "depot", None), ("b", "depot", 2), ("depot", None, 3))
    routes = routes.assign(batch_size=[None, 7, None], holding_cost=[None, None, 0.25])
    plan = planned(TWO, routes, STOCK.assign(batch_size=[5, 5, 50]), lead_time=1)
    nodes = plan.network().nodes.values()
    assert [(n.lead_time, n.batch_size, n.costs.holding) for n in nodes] == [
        (1, 5, 1),
        (2, 7, 1),
        (3, 50, 0.25),
    ]


def test_a_depot_needs_no_costs_and_holds_at_half_its_customers():
    stock = STOCK.assign(holding_cost=[1, 3, None], shortage_cost=[9, 9, None])
    plan = planned(TWO, BARE, stock, costs=None)
    assert plan.network().nodes["depot"].costs == sc.Costs(holding=1)
    assert plan.orders.notna().all()
    assert not any("as dearly" in note for note in plan.notes)
    assert any("as dearly" in note for note in planned(TWO, BARE, STOCK).notes)


def test_under_a_service_level_holding_costs_only_weigh_the_locations():
    def levels(holding):
        routes = BARE if holding is None else BARE.assign(holding_cost=holding)
        return planned(TWO, routes, service_level=0.9).summary.order_up_to.to_dict()

    assert levels(None) == levels([0.02, 0.02, 0.01]) == levels([4, None, 2])
    assert levels([1, 1, 0.05])["a"] < levels(None)["a"]
    with pytest.raises(sc.ScctrlError, match="a shortage cost or a service level, not both"):
        planned(TWO, BARE, service_level=0.9, costs=COSTS)


def test_a_depot_can_ship_a_delivery_at_the_end_of_its_period():
    history = weekly(TWO)
    rows, whole = (
        planned(history, star("ab", "7d", days), STOCK).summary for days in ("25d", "21d")
    )
    assert rows.lead_time["depot"] == pytest.approx(25 / 7)
    assert rows.order.to_dict() == whole.order.to_dict()


def test_open_orders_count_at_shops_and_depots():
    lines = [(name, due, k + 156) for name, own in USUAL.items() for k, due in enumerate(own[1:])]
    lines = pd.DataFrame(lines, columns=["location", "quantity", "due"])
    plan = planned(TWO, star("ab"), STOCK[["location", "on_hand"]], open_orders=lines)
    assert plan.orders.to_dict() == planned(TWO, star("ab"), STOCK).orders.to_dict()


@pytest.mark.parametrize(("minimum", "value"), [(0, None), (130, 130), (100_000, 0)])
def test_only_purchases_are_valued_and_meet_a_suppliers_minimum(minimum, value):
    stock = STOCK.assign(supplier=["Leaf & Co", "depot", None], unit_cost=[2, None, None])
    plan = planned(TWO, star("ab"), stock, min_order_value=minimum)
    own = planned(TWO, star("ab"), STOCK).orders
    assert plan.purchases.value.to_dict() == {
        "Leaf & Co": 2 * own["depot"] if value is None else value
    }
    assert plan.orders[["a", "b"]].equals(own[["a", "b"]])
    assert plan.summary.supplier["a"] == "depot"
    assert np.isnan(plan.summary.value["a"])


def test_a_shop_with_no_stock_figure_is_taken_to_have_its_usual_stock():
    rows = planned(TWO, star("ab"), STOCK[STOCK.location != "a"]).summary
    assert np.isnan(rows.order["a"])
    assert rows.order["depot"] == pytest.approx(
        planned(TWO, star("ab"), STOCK).orders["depot"], abs=6
    )
    assert "the usual was assumed" in rows.note["depot"]


def test_a_depot_whose_stock_cannot_be_read_ships_nothing():
    rows = planned(TWO, star("ab"), STOCK.assign(on_hand=[8, 8, "lots"])).summary
    assert rows.order.isna().all()
    assert rows.note["a"] == "Its depot has no stock figure, so no shipment."


def test_a_shop_that_lacks_a_term_is_bought_for_on_its_neighbours():
    plan = planned(TWO, star("ab").assign(lead_time=[None, 1, 3]), STOCK)
    assert np.isnan(plan.orders["a"])
    assert plan.orders["depot"] == planned(TWO, star("ab"), STOCK).orders["depot"]
    assert "the usual was assumed" in plan.summary.note["depot"]
    assert list(plan.network().nodes) == ["a", "b", "depot"]


def test_no_depot_orders_above_one_that_lacks_its_lead_time():
    routes = network(("a", "hub", 1), ("hub", "top", None), ("top", None, 2))
    rows = planned(steady(a=20), routes, stock_at(a=0, hub=99, top=0)).summary
    assert rows.order.notna().to_dict() == {"a": True, "hub": False, "top": False}
    assert rows.note["top"].startswith("A depot below it lacks a lead time")


def test_a_shop_cannot_be_served_more_than_once_a_period():
    with pytest.raises(sc.ScctrlError, match=r'"a" has a review period of 0.43 .* once a period'):
        planned(weekly(TWO), star("ab"), review_period="3d")


def test_a_lone_shop_in_a_frame_keeps_its_name():
    plan = sc.plan(sales_at(steady(a=20)), network=star("a"), service_level=0.9, backtest=False)
    assert sorted(plan.summary.index) == ["a", "depot"]


def test_shops_that_disagree_name_no_vendor_for_their_depot():
    plan = planned(TWO, star("ab"), STOCK.assign(supplier=["X", "Y", None]))
    assert plan.summary.supplier["depot"] == "(none)"


def test_nothing_is_bought_for_a_shop_with_no_sales_figures():
    plan = planned(TWO | {"a": np.nan * TWO["a"]}, star("ab"), STOCK)
    assert plan.summary.forecast["depot"] == pytest.approx(6 * 20, abs=3)
    assert "nothing is bought for it" in plan.summary.note["depot"]


@pytest.mark.parametrize(
    ("routes", "stock", "words"),
    [
        (
            star("ab").assign(supplier=["depot", "depot", "a"]),
            STOCK,
            r'cycle.*"depot"|"depot".*cycle',
        ),
        (star("ab").assign(supplier=["depot", "deopt", None]), STOCK, '"deopt"'),
        (star("a"), STOCK, '"b"'),
        (star("ab"), STOCK[:2], 'no row for the depot "depot"'),
        (star("ab").drop(columns="lead_time"), STOCK, "lead.time"),
    ],
)
def test_a_mistake_in_the_network_is_named(routes, stock, words):
    with pytest.raises(sc.ScctrlError, match=words):
        planned(TWO, routes, stock)


def test_a_depot_is_drawn_with_all_the_sales_below_it():
    plan = planned(TWO, star("ab"), STOCK)
    past, ahead = plan.plot("depot").lines[:2]
    assert past.get_ydata()[-5:].tolist() == (TWO["a"] + TWO["b"])[-5:].tolist()
    assert ahead.get_ydata() == pytest.approx([40] * 6, abs=1.5)
    assert plan.forecast.groupby("item").size().to_dict() == {"a": 6, "b": 6}


SWINGING = dict(
    zip(
        "abc",
        poisson(40 * np.exp(np.random.default_rng(0).normal(0, 0.3, 78)), (3, 78)),
        strict=True,
    )
)
THREE_LEVELS = network(
    ("a", "hub", 1),
    ("b", "hub", 0),
    ("c", "top", 1),
    ("hub", "top", 0),
    ("top", None, 2),
    holding_cost=[1, 1, 1, 0.5, 0.2],
)


@pytest.fixture(scope="module")
def tested():
    return planned(SWINGING, THREE_LEVELS, backtest=True)


def test_the_backtests_stock_and_cost_follow_from_its_orders(tested):
    terms = THREE_LEVELS.set_index("location")
    runs, cost = {name: tested.backtest(name) for name in terms.index}, 0
    for name, run in runs.items():
        customers = terms.index[terms.supplier == name]
        out = (
            sum(runs[each].order for each in customers) if len(customers) else run.sales - run.short
        )
        change = run.order.shift(terms.lead_time[name] + 1) - out
        assert run.inventory.diff()[4:].tolist() == pytest.approx(change[4:].tolist())
        assert (run.inventory >= 0).all()
        cost += terms.holding_cost[name] * run.inventory + 9 * run.short * (not len(customers))
    backtest = outcome_of(tested).job.fitted.backtest
    # The first purchase reaches the furthest shop in period 6.
    assert tested.frontier.cost[1.0] == pytest.approx(cost[6:].mean())
    assert backtest.levels.cost.groupby("rule").sum().to_dict() == pytest.approx(
        backtest.comparison.cost.to_dict()
    )
    top = runs["top"][6:]
    assert tested.frontier.bullwhip[1.0] == pytest.approx(top.order.var() / top.sales.var())


def test_together_is_cheaper_than_each_level_alone_which_also_serves(tested):
    rules = outcome_of(tested).job.fitted.backtest.comparison
    assert rules.cost["plan"] < rules.cost["each_level_alone"] < 1.6 * rules.cost["plan"]
    assert rules.fill_rate["each_level_alone"] > 0.95


def test_the_backtest_knows_nothing_later(tested):
    changed = {name: np.r_[own[:-3], 3 * own[-3:]] for name, own in SWINGING.items()}
    other = planned(changed, THREE_LEVELS, backtest=True).backtest("top").order
    assert other[:-3].tolist() == tested.backtest("top").order[:-3].tolist()
    assert other.iloc[-1] > tested.backtest("top").order.iloc[-1]


def test_a_gain_calms_the_purchases_alone(tested):
    assert tested.frontier.bullwhip[0.2] < 0.5 * tested.frontier.bullwhip[1.0]
    rows = planned(SWINGING, THREE_LEVELS, max_bullwhip=0.5).summary
    assert rows.gain["top"] < 0.67
    assert rows.gain.drop("top").eq(1).all()


def test_the_rival_knows_its_customers_review_days():
    plan = planned(steady(a=500, b=500), star("ab"), review_period=2, backtest=True)
    rules = outcome_of(plan).job.fitted.backtest.comparison
    assert rules.fill_rate.min() > 0.98
    assert rules.cost["each_level_alone"] < 1.3 * rules.cost["plan"]
