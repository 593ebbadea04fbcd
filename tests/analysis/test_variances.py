import math
from fractions import Fraction

import control as ct
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from oracles import between, lead_times, paper_loop, policies, pulse
from scipy.signal import lfilter

import scctrl as sc


@given(st.lists(st.tuples(policies, lead_times), min_size=1, max_size=3), between(-0.9, 0.9),
       between(-2, 2))  # fmt: skip
def test_variances_equal_a_loop_over_the_papers_equations(stages, phi, theta):
    net = sc.chain(*(sc.Echelon(*stage) for stage in stages), demand=sc.ARMA([phi], [theta], std=3))
    assume(sc.stability(net).spectral_radius < 0.98)
    demand = lfilter([1, theta], [1, -phi], 3 * pulse())
    for stage, row in zip(stages, sc.variances(net).itertuples(), strict=True):
        orders, inventory = paper_loop(*stage, demand)
        expected = [(signal**2).sum() for signal in (demand, orders, inventory)]
        assert row[1:4] == pytest.approx(expected, rel=1e-9)
        demand = orders


@pytest.mark.parametrize(
    "policy", [sc.Bowman(0.1, 0.2, 0.5, 0.5), sc.Bowman(0.3, 1, 1, 0.5), sc.Bowman(0.3, 0, 0.5)]
)
def test_fifty_echelons(policy):
    stages = [sc.Echelon(policy, 2)] * 50
    table = sc.variances(sc.chain(*stages))
    orders = pulse(2500)
    for _ in stages:
        orders, inventory = paper_loop(policy, 2, orders)
    assert table.cumulative_bullwhip.iloc[-1] == pytest.approx((orders**2).sum(), rel=1e-10)
    assert table.inventory_variance.iloc[-1] == pytest.approx((inventory**2).sum(), rel=1e-10)
    assert sc.bullwhip(ct.series(*stages)) == pytest.approx((orders**2).sum(), rel=1e-9)


def test_a_year_of_lead_time_with_unequal_gains():
    policy = sc.APIOBPCS(Ta=30, Ti=400, Tw=200)
    shop = sc.Echelon(policy, lead_time=365)
    expected = [(signal**2).sum() for signal in paper_loop(policy, 365, pulse(15000))]
    assert list(sc.variances(shop).iloc[0, 1:3]) == pytest.approx(expected, rel=1e-10)
    assert ct.norm(shop, 2) ** 2 == pytest.approx(expected[0], rel=1e-7)


def test_next_to_an_oscillating_boundary():
    # Lead time 1 without pipeline feedback is AR(2), with a closed form; Ti = 1 is the boundary.
    gain = Fraction(1 / 1.000001)
    expected = gain**2 * (1 + gain) / ((1 - gain) * ((1 + gain) ** 2 - 1))
    shop = sc.Echelon(sc.APIOBPCS(Ta=math.inf, Ti=1.000001, Tw=math.inf), lead_time=1)
    assert sc.bullwhip(shop) == pytest.approx(float(expected), rel=1e-9)


@pytest.mark.parametrize("alpha", [1e-3, 1e-5, 1])
def test_a_slow_rule_without_inventory_feedback(alpha):
    row = sc.variances(sc.Echelon(sc.Bowman.follow_forecast(alpha), lead_time=365)).iloc[0]
    assert row.bullwhip == pytest.approx(alpha / (2 - alpha), rel=1e-9)
    assert row.inventory_variance == pytest.approx(365 + 1 / (alpha * (2 - alpha)), rel=1e-9)


def test_constant_orders_leave_inventory_a_random_walk():
    shop = sc.Echelon(sc.OrderUpTo(sc.Mean(), gain=0), lead_time=2, name="shop")
    assert sc.bullwhip(shop) == 0
    with pytest.warns(sc.UnstableWarning, match='"shop" drifts'):
        assert sc.variances(shop).inventory_variance.item() == math.inf


@pytest.mark.parametrize("Ti", [0.4, 0.5])
def test_unstable_is_infinite_from_that_node_up(Ti):
    calm = sc.Echelon(sc.APIOBPCS(8, 4), 3)
    wild = sc.Echelon(sc.APIOBPCS(8, Ti), 3, name="wild")
    with pytest.warns(sc.UnstableWarning, match=r'"wild".*pole at -1'):
        table = sc.variances(sc.chain(calm, wild, calm))
    assert np.isfinite(table.iloc[0]).all()
    assert table.demand_variance["wild"] == pytest.approx(0.3781512605)
    assert np.isposinf(table.iloc[1:, 1:]).all(axis=None)
    for system in (wild, ct.ss(wild)):
        with pytest.warns(sc.UnstableWarning):
            assert sc.bullwhip(system) == math.inf
        with pytest.warns(sc.UnstableWarning):
            assert sc.spectral_bullwhip(system, [1, 2, 4]) == math.inf


def test_any_discrete_system():
    assert sc.bullwhip(ct.tf([0.3, 0], [1, -0.7], True)) == pytest.approx(0.3 / 1.7)
    assert sc.bullwhip(ct.ss([], [], [], [[2]], 1)) == 4
    assert sc.bullwhip(ct.tf([1, -0.5], [1, 0], 1), sc.ARMA([0.5])) == pytest.approx(0.75)


@pytest.mark.parametrize(
    ("system", "message"),
    [
        (ct.tf([1], [1, 1]), "continuous-time"),
        (ct.tf([1, 0], [1], 1), "causal"),
        (ct.ss([[0.5]], [[1, 1]], [[1]], [[0, 0]], 1), "one input"),
        ("shop", "python-control"),
    ],
)
def test_unusable_systems(system, message):
    with pytest.raises(ValueError, match=message):
        sc.bullwhip(system)


def test_overflow_is_an_error_not_a_false_instability():
    with pytest.raises(ValueError, match="largest float"):
        sc.variances(sc.chain(*[sc.Echelon(sc.Bowman(1), 20)] * 120))


@given(policies, lead_times, st.integers(2, 41), st.integers(0, 99))
def test_spectral_bullwhip_equals_the_repeated_series(policy, lead_time, periods, seed):
    shop = sc.Echelon(policy, lead_time)
    assume(sc.stability(shop).spectral_radius < 0.98)
    series = np.random.default_rng(seed).normal(size=periods)
    orders = paper_loop(policy, lead_time, np.tile(series, 1500 // periods + 2))[0][-periods:]
    for system in (shop, ct.ss(shop)):
        measured = sc.spectral_bullwhip(system, series + 100)
        assert measured == pytest.approx(orders.var() / series.var(), rel=1e-8, abs=1e-12)


@pytest.mark.parametrize(
    ("series", "message"), [([1, np.nan, 2], "NaN at position 1"), ([3, 3], "vary"), ([1], "2")]
)
def test_spectral_bullwhip_refuses(series, message):
    with pytest.raises(ValueError, match=message):
        sc.spectral_bullwhip(sc.Echelon(sc.APIOBPCS(8, 4), 3), series)


def test_clustered_poles():
    shop = sc.Echelon(sc.APIOBPCS(8, 4), 3)
    exact = sc.variances(sc.chain(*[shop] * 4)).cumulative_bullwhip.iloc[-1]
    assert sc.bullwhip(ct.series(*[shop.to_tf()] * 4)) == pytest.approx(exact, rel=1e-6)
    bottom = np.poly([0.8] * 8)
    expected = (lfilter([1], bottom, pulse()) ** 2).sum()
    assert sc.ARMA(-bottom[1:]).variance == pytest.approx(expected, rel=1e-6)
