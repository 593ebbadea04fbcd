"""What a depot buys, and how it shares what it has."""

import itertools

import numpy as np
import pandas as pd
import pytest
from chains import even, network, planned, sales_at, star, steady, stock_at, weekly
from histories import poisson
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import scctrl as sc
from scctrl.advice.plan.depots import sharing_kernel
from scctrl.advice.plan.depots.sharing import Sharing
from scctrl.advice.plan.rows import WORKING
from scctrl.series.outcome import outcome_of, unpacked

TWO = steady(a=20, b=20)
CONSTANT = {"a": np.full(40, 10), "b": np.full(40, 20)}
USUAL = {"a": [8, 20], "b": [8, 20], "depot": [45, 40, 40, 40]}


def bought(sales=TWO, routes=None, lost_sales=False, **stock):
    routes = star(sales) if routes is None else routes
    return planned(sales, routes, stock_at(**USUAL | stock), lost_sales=lost_sales).orders["depot"]


@pytest.mark.parametrize(("step", "extra"), [(5, 200), (6, 0)])
def test_a_promotion_is_bought_ahead_by_the_whole_way_to_the_shops(step, extra):
    """Today's purchase arrives in period 4, leaves at its end, and is sold in period 6."""
    flag = np.r_[np.arange(156) % 9 == 4, np.arange(8) == step]
    sales = poisson(np.tile(20 + 100 * flag, (2, 1)))
    sales[:, 156:] = np.nan
    history = sales_at(dict(zip("ab", sales, strict=True)), promotion=flag)
    assert bought(history, star("ab")) - bought() == pytest.approx(extra, abs=25)


def test_stock_below_counts_as_far_as_its_shop_can_sell_it():
    usual = bought()
    assert bought(a=[18, 20], b=[8, 30]) == pytest.approx(usual - 20, abs=1)
    with_a_glut = bought(a=[2000, 20], depot=[25, 20, 20, 20])
    assert with_a_glut == pytest.approx(20, abs=10)


def test_sales_that_will_be_lost_are_not_bought_but_a_backlog_is():
    empty = dict.fromkeys(USUAL, 0)
    position = sum(map(sum, USUAL.values()))
    assert bought(**empty) == pytest.approx(bought() + position, abs=3)
    assert bought(lost_sales=True, **empty) == pytest.approx(40 + 10, abs=12)


@pytest.mark.parametrize("correlation", [-0.15, 0.1, 0.8])
def test_the_buffer_is_for_the_summed_errors(correlation):
    """With a dear depot and near shops, the chain is one newsvendor on the summed sales."""
    covariance = 400 * (correlation + (1 - correlation) * np.eye(4))
    sales = np.random.default_rng(0).multivariate_normal([200] * 4, covariance, 260).T
    routes = star("abcd", 0, 8, holding_cost=[1, 1, 1, 1, 0.9])
    plan = planned(dict(zip("abcd", sales, strict=True)), routes, lost_sales=False)
    of_sum, in_shops = sales.sum(axis=0).std(), sales.std(axis=1).sum()
    right = stats.norm.ppf(0.9) * np.sqrt(9 * of_sum**2 + in_shops**2)
    assert plan.summary.safety_stock["depot"] == pytest.approx(right, rel=0.2)


def wandering(shops="abc", mean=100):
    walks = np.random.default_rng(3).normal(0, 0.06, (len(shops), 104)).cumsum(axis=1)
    return dict(zip(shops, poisson(mean * np.exp(walks)), strict=True))


@pytest.mark.parametrize(
    ("group", "switched_off", "item", "sign"),
    [
        ("TOGETHER", {"hidden": 0.0}, "depot", 1),
        ("DEPOTS", {"stay_by_doubt": 0.0}, "depot", -1),
        ("DEPOTS", {"shop_stay": 0.0}, "a", -1),
    ],
)
def test_each_allowance_for_a_wandering_level_moves_its_buffer(
    retune, group, switched_off, item, sign
):
    sales, routes = wandering(), star("abc", 2)
    usual = planned(sales, routes).summary.safety_stock[item]
    retune(group, **switched_off)
    assert sign * (usual - planned(sales, routes).summary.safety_stock[item]) > 2


def test_a_short_record_leans_on_the_usual_correlation(retune):
    sales = {shop: own[:10] for shop, own in wandering().items()}
    usual = planned(sales, star("abc")).network().demand.cov[0, 1]
    retune("TOGETHER", usual=0.0)
    assert planned(sales, star("abc")).network().demand.cov[0, 1] < 0.7 * usual


def test_when_short_each_lot_goes_where_it_saves_most():
    """The depot is refilled at once, so the shops are three newsvendors with one budget."""
    means, shortage, on_hand = {"a": 6, "b": 12, "c": 9}, [20, 4, 9], [1, 5, 0]
    routes = star(means, 0, 0, shortage_cost=[*shortage, None])
    stock = stock_at(**dict(zip(means, on_hand, strict=True)), depot=18)
    plan = planned(steady(**means), routes, stock, lost_sales=False)

    def cost(shipped):
        units = np.arange(80)
        left = (np.add(on_hand, shipped))[:, None] - units
        each = np.maximum(left, 0) + np.array(shortage)[:, None] * np.maximum(-left, 0)
        return (each * stats.poisson.pmf(units, np.array([*means.values()])[:, None])).sum()

    ways = [(a, b, 18 - a - b) for a, b in itertools.product(range(19), repeat=2) if a + b <= 18]
    rows = plan.summary.loc[list(means)]
    assert rows.order.sum() == 18
    assert cost(rows.order.to_numpy()) < 1.01 * min(map(cost, ways))
    assert (rows.cut > 0).all()
    assert rows.flag.all()
    assert rows.note.str.startswith("Cut: its depot is short.").all()


def test_it_holds_back_what_a_dearer_shop_will_miss_in_the_next_periods(monkeypatch):
    """Nothing comes for five periods, and a unit that is shipped cannot come back."""
    routes = star("ab", 0, 5, shortage_cost=[50, 2, None], holding_cost=[0.2, 0.2, 0.1])
    stock = stock_at(a=0, b=0, depot=100)
    rows = planned(TWO, routes, stock, lost_sales=False).summary
    assert rows.order["a"] > 30
    assert rows.order["b"] == 0
    assert rows.note["b"].startswith("Cut: its depot holds stock back")
    monkeypatch.setattr(sharing_kernel, "add_regrets", lambda *_: None)
    assert planned(TWO, routes, stock, lost_sales=False).orders["b"] > 20


def test_it_holds_back_a_buffer_that_would_surely_be_sold_later(monkeypatch):
    """A unit that is kept is sold next period at a cost of 0.4. A shop's last one may lie idle at
    a cost of 1, and is then sold too, so the best chance of selling it now is 0.6 in 1."""
    stock = stock_at(a=0, b=0, depot=56)
    right = stats.poisson.isf(0.6, 20)
    assert planned(TWO, star("ab", 0), stock).orders[["a", "b"]].tolist() == pytest.approx(
        [right] * 2, abs=3
    )
    monkeypatch.setattr(Sharing, "_resale", lambda *_: 0.0)
    assert planned(TWO, star("ab", 0), stock).orders["a"] > 25


@pytest.mark.parametrize("lost_sales", [True, False])
def test_it_holds_back_no_more_than_the_dearer_shop_needs_until_its_order_comes(lost_sales):
    routes = star("ab", 1, 2, shortage_cost=[50, 5, None])
    stock = stock_at(a=[0, 10], b=[0, 20], depot=50)
    orders = planned(CONSTANT, routes, stock, lost_sales=lost_sales).orders
    assert orders[["a", "b"]].tolist() == [10, 20]


@pytest.mark.parametrize(("level", "review_period"), [(0.95, 7), (0.9, 4)])
def test_under_a_service_level_a_depot_buys_all_of_its_shops_cycle(level, review_period):
    stock = stock_at(a=10, b=20, depot=30 * review_period)
    options = {"service_level": level, "review_period": review_period}
    plan = planned(CONSTANT, star("ab", 1, review_period - 1), stock, **options)
    assert plan.orders["depot"] == 30 * review_period


@pytest.mark.parametrize("days", [0, 3, 6, 13])
def test_sales_that_are_lost_in_a_part_of_a_period_are_not_bought(days):
    routes = star("ab", f"{days}d", "14d")
    assert planned(weekly(CONSTANT), routes, stock_at(a=0, b=0, depot=0)).orders["depot"] == 30


@pytest.mark.parametrize("lead_time", [2, 3, 4])
def test_a_monthly_order_on_weekly_sales_is_for_one_month(lead_time):
    stock = stock_at(a=0, b=0, depot=0)
    plan = planned(weekly(CONSTANT), star("ab", 0, lead_time), stock, review_period="1m")
    assert plan.orders["depot"] == pytest.approx(30 * 4.35, abs=3)


def test_a_cut_shops_stockout_chance_is_that_of_what_it_gets():
    plan = planned(steady(a=200), star("a", 0, 0), stock_at(a=0, depot=187))
    assert plan.summary.stockout_chance["a"] == pytest.approx(stats.poisson.sf(187, 200), abs=0.03)


def test_a_slight_cut_is_shown_but_not_flagged():
    asked = planned(TWO, star("ab"), stock_at(**USUAL | {"depot": 500})).orders[["a", "b"]].sum()
    stock = stock_at(**USUAL | {"depot": [asked - 3, 90, 40, 40]})
    rows = planned(TWO, star("ab"), stock).summary.query("cut > 0")
    assert rows.cut.sum() == 3
    assert rows.note.eq("Cut: its depot is short.").all()
    assert not rows.flag.any()


def test_a_depot_that_sells_keeps_its_own_sales_unless_a_delivery_covers_them():
    sales = steady(a=20, depot=20)

    def shipped(lead_time, depot):
        routes = network(("a", "depot", 0), ("depot", None, lead_time), holding_cost=[1, 0.4])
        return planned(sales, routes, stock_at(a=0, depot=depot)).orders["a"]

    assert shipped(1, [30, 0]) == pytest.approx(15, abs=2)
    assert shipped(1, [30, 60]) > 23
    assert shipped(0, 30) > 23
    assert shipped(0, 30) == shipped(0, 300)


@pytest.mark.parametrize("lost_sales", [True, False])
@pytest.mark.parametrize("review_period", [1, 2])
def test_a_middle_depot_that_sells_covers_all_that_is_sold_below(review_period, lost_sales):
    sales = steady(a=2000, b=2000, hub=2000)
    routes = network(("a", "hub", 1), ("b", "hub", 1), ("hub", "top", 2), ("top", None, 3))
    options = {"review_period": review_period, "lost_sales": lost_sales, "service_level": 0.95}
    rows = planned(sales, routes, **options).summary
    # The hub's order lasts to period 3 or 4, whose shipments are sold 2 or 3 periods later.
    covered = {1: 2 * 5 + 3, 2: 2 * 7 + 4}[review_period]
    assert rows.forecast["hub"] == pytest.approx(2000 * covered, rel=0.005)
    assert rows.safety_stock[["hub", "top"]].between(100, 1200).all()


@st.composite
def trees(draw):
    """Each location's supplier stands after it. Those that supply nobody sell, and others may."""
    size = draw(st.integers(2, 6))
    source = [draw(st.sampled_from([*range(k + 1, size), None])) for k in range(size)]

    def column(*values):
        return draw(st.lists(st.sampled_from(values), min_size=size, max_size=size))

    names = [f"n{k}" for k in range(size)]
    routes = pd.DataFrame(
        {
            "location": names,
            "supplier": [None if each is None else names[each] for each in source],
            "lead_time": column("0d", "7d", "10d", "21d"),
            "review_period": column(1, 1, 2, 3),
            "holding_cost": column(0.3, 1, 2),
            "shortage_cost": column(2, 9, 40),
            "batch_size": column(0, 0, 6),
            "min_order": column(0, 0, 10),
            "max_stock": column(np.nan, np.nan, 30),
        }
    )
    means = column(0.4, 5, 40, 7.5, 0)
    sells = [k not in source or also for k, also in enumerate(column(False, False, True))]
    sales = {
        n: poisson(mean, 30, k) * (1.01 if mean == 7.5 else 1)
        for k, (n, mean) in enumerate(zip(names, means, strict=True))
        if sells[k]
    }
    stock = stock_at(
        **dict(zip(names, zip(column(0, 7, 50, 400, -5), column(0, 20), strict=True), strict=True))
    )
    return sales, routes, stock


@settings(max_examples=25)
@given(trees(), st.booleans(), st.sampled_from([1.0, 0.4]), st.sampled_from([None, 0.9]))
def test_any_tree_keeps_to_its_stock_and_lots(tree, lost_sales, gain, service_level):
    sales, routes, stock = tree
    options = {"lost_sales": lost_sales, "gain": gain, "service_level": service_level}
    plan = planned(weekly(sales), routes, stock, costs=None, **options)
    rows, terms = plan.summary, routes.set_index("location").loc[plan.summary.index]
    assert (rows[["order", "cut"]] >= 0).all(axis=None)
    assert rows.stockout_chance.between(0, 1).all()
    shipped = rows.order[rows.action == "ship"].groupby(rows.supplier).sum()
    assert (shipped <= rows.on_hand[shipped.index].clip(lower=0) + 1e-6).all()
    assert (rows.order[terms.batch_size > 0] % 6 == 0).all()
    assert ((rows.order == 0) | (rows.order >= terms.min_order)).all()
    sums = outcome_of(plan).details[WORKING].map(lambda cell: unpacked(cell).sum())
    assert sums.to_numpy() == pytest.approx(rows.order.to_numpy(), abs=1e-5)
    assert sc.stability(plan.network()).stable


def test_a_giant_behind_another_depot_changes_little():
    routes = pd.concat([star("ab"), network(("c", "far", 4), ("far", None, 9))])
    stock = stock_at(**USUAL, c=0, far=10)
    small, giant = (
        planned(TWO | {"c": even(mean, seed=2)}, routes, stock, lost_sales=False).orders
        for mean in (50, 50_000)
    )
    assert giant["c"] == 10
    assert giant[["a", "b", "depot"]].tolist() == pytest.approx(
        small[["a", "b", "depot"]].tolist(), abs=2
    )
