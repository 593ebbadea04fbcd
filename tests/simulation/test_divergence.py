"""Warnings of instability, and what `diverging` flags."""

import warnings
from math import inf

import control as ct
import numpy as np
import pytest

import scctrl as sc

NORMAL = sc.IID(100, 10)
BLIND = sc.Bowman.follow_forecast(0.3)
FOLLOWS = sc.OrderUpTo(sc.ExponentialSmoothing(0.2))
CAPPED = sc.BaseStock(25, cap=5)


def causes(net, demand=None, **options):
    table = sc.simulate(net, demand, **{"periods": 2000, "seed": 1} | options).summary()
    assert list(table.index[table.diverging]) == list(table.attrs["causes"])
    return list(table.attrs["causes"].values())


@pytest.mark.parametrize("linear", [True, False])
@pytest.mark.parametrize(
    ("Ti", "lead_time", "review_period"), [(1, 3, 4), (3.4, {0: 0.5, 9: 0.5}, 1)]
)
def test_a_stable_cycle_of_an_unstable_loop_is_stable(Ti, lead_time, review_period, linear):
    rule = sc.APIOBPCS(inf, Ti, inf)
    shop = sc.Echelon(rule, lead_time, demand=NORMAL, review_period=review_period)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert causes(shop, linear=linear) == []


@pytest.mark.parametrize(("linear", "expected"), [(True, ["swings"]), (False, [])])
def test_instability_in_mean_square_is_named_and_limits_hold_it(linear, expected):
    shop = sc.Echelon(sc.APIOBPCS(inf, 1.05, inf), {1: 0.6, 2: 0.4}, demand=NORMAL)
    with pytest.warns(sc.UnstableWarning, match=r"mean square.* 1\.136"):
        assert causes(shop, linear=linear) == expected


@pytest.mark.filterwarnings("ignore::scctrl.UnstableWarning")
def test_bursts_diverge_by_their_size_and_not_by_their_timing():
    held = sc.Echelon(sc.APIOBPCS(inf, 1.05, inf), {1: 0.6, 2: 0.4})
    assert causes(held, np.repeat([0, 100], 1000), start=0) == []
    feeds_itself = sc.LinearPolicy(ct.ss([], [], [], [[1, 0, 0.8, 0]], 1))
    wild = sc.Echelon(feeds_itself, {1: 0.5, 2: 0.5}, demand=NORMAL, initial_orders=[300] * 3)
    assert causes(wild, periods=200) == ["swings"]


@pytest.mark.parametrize(
    ("rule", "options", "cause"),
    [
        (BLIND, {"review_period": 2}, "drift"),
        (BLIND, {"review_period": 2, "decay": 0.1}, "drift"),
        (BLIND, {"capacity": 102}, "drift"),
        (sc.APIOBPCS(3, inf, 5), {"disruption": (0.2, 0.5)}, "drift"),
        (BLIND, {"disruption": (0.1, 0)}, "stopped"),
        (FOLLOWS, {"disruption": (0.1, 0)}, "stopped"),
        (FOLLOWS, {"capacity": 120, "yield_rate": 0.8}, "capacity"),
        (FOLLOWS, {"capacity": 190, "review_period": 2}, "capacity"),
    ],
)
def test_an_endless_backlog_is_flagged_unless_sales_are_lost(rule, options, cause):
    shop = sc.Echelon(rule, 2, demand=NORMAL, name="shop", **options)
    assert sc.simulate(shop, periods=2000, seed=1).inventory["shop"][-1] < -1000
    assert causes(shop) == [cause]
    assert causes(sc.Echelon(rule, 2, demand=NORMAL, lost_sales=True, **options)) == []


@pytest.mark.parametrize("store", [{"yield_rate": 0.8}, {"returns": {2: 0.4}}])
def test_a_rule_that_never_looks_at_stock_cannot_make_up_for_the_store(store):
    shop = sc.Echelon(BLIND, 2, demand=NORMAL, **store)
    assert causes(shop) == causes(shop, linear=True) == ["drift"]
    assert causes(shop, [120] * 2000, start=100) == ["drift"]
    assert causes(shop, [100] * 2000) == []
    assert causes(sc.Echelon(BLIND, 2, demand=NORMAL, lost_sales=True, **store)) == []


def test_stock_that_piles_up_is_flagged_even_under_lost_sales():
    assert causes(sc.Echelon(BLIND, 2, demand=NORMAL, batch_size=30, lost_sales=True)) == ["drift"]


@pytest.mark.parametrize(
    "options", [{}, {"capacity": 500}, {"disruption": (0.1, 0.5)}, {"decay": 0.1}]
)
def test_a_lasting_shift_in_stock_is_no_drift(options):
    shop = sc.Echelon(sc.Bowman.follow_forecast(0.05), 0, demand=NORMAL, **options)
    for step in (0, 1000, 1500):
        assert causes(shop, np.where(np.arange(2000) < step, 100, 200), start=100) == []


def test_a_short_run_shows_no_trend():
    shop = sc.Echelon(sc.Bowman.follow_forecast(0.05), 0, capacity=500)
    assert causes(shop, [200] * 6, start=100, periods=6) == []


def test_a_plan_that_stops_when_stock_suffices_does_not_drift():
    assert causes(sc.Echelon(sc.PP1(0.5, "scheme"), demand=sc.Poisson(5), yield_rate=0.8)) == []


def test_level_production_suits_a_season_but_not_noise():
    level = sc.Echelon(sc.APIOBPCS(inf, inf), 2, demand=NORMAL)
    season = 100 + 50 * np.sin(np.arange(2000) * 2 * np.pi / 50)
    assert causes(level, season, start=100) == []
    assert causes(level, season, start=95) == causes(level) == ["drift"]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, ["capacity"]),
        ({"batch_size": 8}, []),
        ({"min_order": 7}, []),
        ({"returns": {1: 0.3}}, []),
        ({"batch_size": 4, "capacity": 7}, ["capacity"]),
        ({"batch_size": 8, "yield_rate": 0.7}, ["capacity"]),
        ({"batch_size": 8, "review_period": 2}, ["capacity"]),
    ],
)
def test_the_true_largest_order_counts(options, expected):
    shop = sc.Echelon(CAPPED, 1, demand=sc.Poisson(6), name="shop", **options)
    backlog = -sc.simulate(shop, periods=2000, seed=1).inventory["shop"][-1]
    assert causes(shop) == expected == ["capacity"] * int(backlog > 200)


def test_a_cap_is_part_of_the_rule_and_a_batch_is_a_limit():
    shop = sc.Echelon(CAPPED, 1, demand=sc.Poisson(6), batch_size=8)
    assert causes(shop, linear=True) == ["capacity"]


@pytest.mark.parametrize(
    ("lost_sales", "expected"), [(False, ["starved", "capacity"]), (True, ["starved"])]
)
def test_a_supplier_that_falls_behind_starves_its_customer(lost_sales, expected):
    factory = sc.Echelon(FOLLOWS, 1, capacity=90, lost_sales=lost_sales)
    net = sc.chain(sc.Echelon(sc.BaseStock(330), 2), factory, demand=NORMAL)
    assert causes(net, supply="constrained") == expected
    assert causes(net) == expected[1:]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"review_period": 2}, "its stock drifts"),
        ({"disruption": (0.1, 0)}, "once its deliveries stop"),
        ({"capacity": 90}, "its largest orders"),
    ],
)
def test_the_page_names_the_origin_and_the_cause(cli, tmp_path, options, words):
    factory = sc.Echelon(BLIND, 1, name="factory", **options)
    net = sc.chain(sc.Echelon(sc.BaseStock(330), 2), factory, demand=NORMAL)
    sc.save_model(net, tmp_path / "model.toml")
    flags = "--supply", "constrained", "--periods", "200", "--step", "120", "--json"
    verdict = cli("simulate", tmp_path / "model.toml", *flags).json["verdict"]
    assert f"starting at factory: {words}" in verdict


def test_without_limits_a_backlog_decays_too():
    shop = sc.Echelon(CAPPED, 1, demand=sc.Poisson(6), decay=0.1)
    assert (causes(shop), causes(shop, linear=True)) == (["capacity"], [])


def test_a_trend_must_amount_to_something():
    shop = sc.Echelon(BLIND, 2, capacity=500)
    assert causes(shop, np.linspace(100, 101, 2000)) == []


def test_a_rule_that_counts_only_its_pipeline_loses_what_comes_late():
    shop = sc.Echelon(sc.APIOBPCS(3, inf, 5), 2)
    net = sc.chain(shop, sc.Echelon(sc.BaseStock(180), 1), demand=NORMAL)
    assert (causes(net, supply="constrained"), causes(net)) == (["drift"], [])


def test_a_users_controller_is_judged_by_its_run_alone():
    steady = sc.NonlinearPolicy(ct.nlsys(None, lambda *_: 100, inputs=4, outputs=1, dt=1))
    assert causes(sc.Echelon(steady, 2), [110] * 200, periods=200) == ["drift"]
    plant = {"lead_time": ct.tf([2, -3, 2], [1, 0, 0], 1), "yield_rate": 0.5}
    with pytest.warns(sc.UnstableWarning):
        sc.simulate(sc.Echelon(sc.BaseStock(300), **plant), [50])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert causes(sc.Echelon(steady, **plant), [50] * 200, periods=200) == []
