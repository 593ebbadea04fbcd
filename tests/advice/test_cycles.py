"""Orders that must last until the next one arrives."""

import numpy as np
import pandas as pd
import pytest
from histories import from_nothing, poisson, stock_of, tidy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import scctrl as sc
from scctrl.base.errors import HistoryError, ParameterError

STEADY = tidy([10] * 30)  # the next week starts on 2 August 2021
NOISY = tidy(poisson(100, 156))
COSTS = sc.Costs(holding=0.05, shortage=1)


def row_of(history, lead_time, on_hand=0.0, due=(), **options):
    stock = stock_of(history, on_hand, **{f"due_{k}": each for k, each in enumerate(due, 1)})
    return sc.plan(history, lead_time, stock=stock, backtest=False, **options).summary.iloc[0]


def test_an_order_lasts_until_the_next_one_arrives():
    row = row_of(STEADY, 2, 25, review_period=4)
    assert (row.order, row.forecast, row.for_period) == (35, 60, "2021-08-16")
    assert (row.reorder_point, row.order_up_to, row.review_period) == (59, 60, 4)


@pytest.mark.parametrize(
    ("lead_time", "review_period", "periods"),
    [("14d", "2w", 4), ("10d", 1, 17 / 7), ("3d", "4d", 1), (1, "1m", 1 + 365.25 / 84)],
)
def test_a_duration_covers_its_fraction_of_a_period(lead_time, review_period, periods):
    row = from_nothing(tidy([70.7] * 30), lead_time, review_period=review_period).iloc[0]
    assert row.lead_time + row.review_period == pytest.approx(periods)
    assert row.forecast == pytest.approx(70.7 * periods)
    assert row.order == pytest.approx(70.7 * periods, rel=0.005)


def test_a_fraction_takes_its_share_of_the_right_period():
    weeks = pd.date_range("2021-08-02", periods=3, freq="7D")
    forecast = pd.DataFrame({"item": "item 0", "period": weeks, "mean": [70, 140, 700]})
    assert from_nothing(STEADY, "10d", forecast=forecast).forecast.item() == pytest.approx(510)


def test_a_fractional_lead_time_gets_its_poisson_quantile():
    row = from_nothing(NOISY, "10d").iloc[0]
    assert row.order == pytest.approx(stats.poisson.ppf(0.95, row.forecast), abs=4)


def test_the_service_level_is_the_share_of_all_periods():
    row = from_nothing(NOISY, 2, review_period=4).iloc[0]
    short = stats.poisson.sf(row.order, row.forecast / 6 * np.arange(3, 7))
    assert short.mean() == pytest.approx(0.05, abs=0.015)
    assert row.stockout_chance == pytest.approx(short[-1], abs=0.05)


@pytest.mark.parametrize("lost_sales", [True, False])
def test_the_order_is_the_cheapest_by_a_plain_simulation(lost_sales):
    costs = sc.Costs(holding=0.1, shortage=1)
    row = row_of(NOISY, 0, 30, review_period=5, costs=costs, lost_sales=lost_sales)
    demand, orders = poisson(row.forecast / 5, (5, 4000, 1)), np.arange(420, 520)
    stock, cost = 30.0 + orders, 0
    for sold in demand:
        stock = stock - sold
        cost += (0.1 * np.maximum(stock, 0) + np.maximum(-stock, 0)).mean(axis=0)
        stock = np.maximum(stock, 0) if lost_sales else stock
    assert row.order == pytest.approx(orders[cost.argmin()], abs=4)


def test_times_may_differ_by_item():
    history = tidy([[10] * 30] * 3)
    times = {"review_period": {"item 0": 1, "item 1": 3}}
    rows = from_nothing(history, {"item 0": 2, "item 1": 0, "item 2": 1}, **times)
    assert rows.order.tolist() == pytest.approx([30, 30, np.nan], nan_ok=True)


def test_what_comes_within_the_cycle_helps_only_from_then_on():
    assert row_of(STEADY, 1, 10, [0, 0, 100], review_period=4).order == 10
    late = row_of(STEADY, 1, 10, [0] * 5 + [100], review_period=4)
    assert (late.order, late.on_order) == (40, 0) and "after the covered" in late.note


@pytest.mark.parametrize("lead_time", [2, "10d"])
def test_the_backtest_orders_at_reviews_and_keeps_every_unit(lead_time):
    plan = sc.plan(NOISY, lead_time, review_period=4, lost_sales=False, gain=0.6)
    run = plan.backtest("item 0")
    assert (run.order > 0).tolist() == (np.arange(len(run)) % 4 == 0).tolist()
    arrived = run.order.shift(3 if lead_time == 2 else 2)
    change = (run.inventory.diff() - arrived + run.sales).dropna()
    assert change.to_numpy() == pytest.approx(0, abs=1e-9)
    assert plan.frontier.bullwhip[0.2] < plan.frontier.bullwhip[1.0]


@pytest.mark.parametrize(("lost_sales", "gain"), [(True, 1), (False, 1), (True, 0.6)])
def test_the_service_level_is_met_on_unseen_periods(lost_sales, gain):
    history = tidy(poisson(40, (30, 150)))
    plan = sc.plan(history, 6, review_period=4, service_level=0.9, lost_sales=lost_sales)
    assert plan.frontier.in_stock_share[gain] == pytest.approx(0.9, abs=0.04)


def test_the_echelon_carries_both_times():
    echelon = sc.plan(STEADY, "14d", review_period=4, backtest=False).echelon("item 0")
    run = sc.simulate(echelon, np.full(40, 10.0))
    assert np.ravel(run.orders["item 0"])[-8:].tolist() == [0, 0, 0, 40] * 2
    assert echelon.lead_time == 2 and np.ravel(run.inventory["item 0"])[-8:].min() == 0


@pytest.mark.parametrize("gain", [1, 0.5])
def test_the_echelon_keeps_a_fraction_and_has_exact_figures(gain):
    plan = sc.plan(STEADY, "10d", review_period=4, gain=gain, backtest=False)
    echelon = plan.echelon("item 0")
    assert echelon.lead_time == pytest.approx(10 / 7)
    assert sc.stability(echelon).spectral_radius == pytest.approx(1 - gain)
    run = sc.simulate(echelon, np.full(200, 10.0))
    position = np.ravel(run.inventory["item 0"] + run.wip["item 0"])
    covered = plan.summary.forecast.item() + plan.summary.safety_stock.item()
    assert position[-1] == pytest.approx(covered)


def test_a_ceiling_holds_the_stock_at_arrival():
    row = row_of(STEADY, 2, 25, review_period=4, max_stock=32)
    assert (row.order, row.order_up_to, row.flag) == (27, 52, True) and "ceiling" in row.note
    assert row_of(STEADY, 2, 25, review_period=4, max_stock=32, batch_size=12).order == 24
    assert row_of(STEADY, 2, 25, review_period=4, max_stock=32, min_order=30).order == 0


@settings(max_examples=12)
@given(
    st.sampled_from([0, "10d", 3]),
    st.sampled_from([2, "3d", "1m"]),
    st.integers(0, 900),
    st.sampled_from([{}, {"costs": COSTS}, {"costs": COSTS, "lost_sales": False}, {"gain": 0.5}]),
    st.sampled_from([{}, {"batch_size": 24}, {"max_stock": 350}]),
)
def test_more_stock_never_orders_more(lead_time, review_period, on_hand, aim, lots):
    history = tidy(np.tile(poisson(100, 40), (4, 1)))
    stock = stock_of(history, on_hand + np.array([0, 1, 30, 200]))
    options = {"review_period": review_period, "backtest": False} | aim | lots
    orders = sc.plan(history, lead_time, stock=stock, **options).orders.sort_index()
    assert orders.is_monotonic_decreasing and orders.min() >= 0


@pytest.mark.parametrize(
    ("lines", "options", "on_order", "words"),
    [
        ([(12, "2021-08-02"), (5, "2021-08-22")], {}, 17, ""),
        ([(12, "2021-08-23")], {}, 0, "after the covered periods"),
        ([(12, "2021-08-23")], {"review_period": 2}, 12, ""),
        ([(12, "2021-07-19"), (5, None)], {}, 17, ""),
        ([(12, "2021-07-18"), (5, "2021-08-01")], {}, 5, "long overdue"),
        ([(12, "2021-07-18")], {"overdue": "1m"}, 12, ""),
        ([(12, "2021-08-01")], {"overdue": 0}, 0, "long overdue"),
    ],
)
def test_open_orders_count_by_their_dates(lines, options, on_order, words):
    lines = pd.DataFrame(lines, columns=["quantity", "due"]).assign(item="item 0")
    lines["due"] = pd.to_datetime(lines.due)
    row = row_of(STEADY, 2, 20, open_orders=lines, **options)
    assert row.on_order == on_order and words in row.note and bool(words) == row.flag


def test_an_order_that_never_comes_does_not_choke_the_ordering():
    lost = pd.DataFrame({"item": ["item 0"], "quantity": 500, "due": pd.Timestamp("2021-03-01")})
    assert row_of(STEADY, 2, 20, open_orders=lost).order == 10


@pytest.mark.parametrize(
    ("history", "options", "error", "words"),
    [
        (STEADY, {"review_period": 0}, ParameterError, "review_period"),
        (STEADY, {"review_period": 1.5}, ParameterError, "or a duration"),
        (STEADY, {"review_period": "-3d"}, ParameterError, "review_period"),
        (STEADY, {"max_stock": -1}, ParameterError, "max_stock"),
        (STEADY, {"min_order_value": 100}, ParameterError, "needs a unit_cost"),
        (tidy([10] * 9, None), {"review_period": "2w"}, HistoryError, "no dates"),
    ],
)
def test_a_mistake_names_its_cause(history, options, error, words):
    with pytest.raises(error, match=words):
        sc.plan(history, 1, **options)
