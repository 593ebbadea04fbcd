"""Smoothing outside the unit box."""

import math

import control as ct
import numpy as np
import pytest
import sympy as sp
from hypothesis import assume, given
from hypothesis import strategies as st
from oracles import between, paper_loop, pulse

import scctrl as sc


@pytest.mark.parametrize(
    ("alpha", "beta", "damping", "bullwhip", "inventory"),
    [
        (0.3, 0.2, 0.8, 3.10685446, 3.08305107),
        (-6.5, -9, 0.1, 0.15425714, 3.16851429),
        (1.6, 1.6, -1.5, 6.55323077, 12.09230769),
    ],
)
def test_li_disney_and_gaalman_damped_trend(alpha, beta, damping, bullwhip, inventory, tmp_path):
    policy = sc.OrderUpTo(sc.Holt(alpha, beta, damping))
    shop = sc.Echelon(policy, 1, name="shop")
    sc.save_model(sc.chain(shop), tmp_path / "model.toml")
    analysed = sc.variances(sc.load_model(tmp_path / "model.toml")).iloc[0]
    swept = sc.sweep(sc.OrderUpTo, 1, forecast=sc.Holt, alpha=[alpha], beta=beta, damping=damping)
    formula = sc.symbolic(policy, 1)
    run = sc.simulate(shop, pulse(400), start=0, linear=True)
    for found in [
        (analysed.bullwhip, analysed.inventory_variance),
        (ct.norm(shop, 2) ** 2, ct.norm(shop.inventory, 2) ** 2),
        (swept.bullwhip[0], swept.inventory_amplification[0]),
        (float(formula.bullwhip), float(formula.inventory_amplification)),
        ((run.orders["shop"] ** 2).sum(), (run.inventory["shop"] ** 2).sum()),
    ]:
        assert found == pytest.approx((bullwhip, inventory), abs=1e-8)
    assert sc.stability(shop).stable
    assert formula.stable == sp.true


def poles(alpha, beta, damping):
    """Of the recursion for level and trend."""
    return np.linalg.eigvals(
        [[1 - alpha, (1 - alpha) * damping], [-alpha * beta, damping * (1 - alpha * beta)]]
    )


def check_against_the_recursion(policy, lead_time):
    orders, stock = paper_loop(policy, lead_time, pulse(400))
    found = sc.variances(sc.Echelon(policy, lead_time)).iloc[0]
    expected = orders @ orders, stock @ stock
    assert (found.bullwhip, found.inventory_variance) == pytest.approx(expected, rel=1e-7)


@given(between(-1, 3), between(-2, 3), between(-1.5, 1.5))
def test_holt_takes_what_is_stable_and_nothing_else(alpha, beta, damping):
    radius = np.abs(poles(alpha, beta, damping)).max()
    assume(alpha and not 0.95 < radius < 1 + 1e-6)
    if radius < 1:
        check_against_the_recursion(sc.OrderUpTo(sc.Holt(alpha, beta, damping), 0.7), 2)
    else:
        with pytest.raises(sc.ScctrlError, match=f"stable.*got alpha={alpha}, beta={beta}"):
            sc.Holt(alpha, beta, damping)


@given(between(-0.9, 0.9), st.floats(0.05, 0.95))
def test_the_pole_at_one_cancels_at_any_damping(other_pole, damping):
    policy = sc.OrderUpTo(sc.Holt(1 - other_pole / damping, 1 - 1 / damping, damping))
    check_against_the_recursion(policy, 1)


def test_it_cancels_in_symbols_where_the_damping_is_no_simple_fraction():
    policy = sc.OrderUpTo(sc.Holt(-3, 1 - 1 / 0.123456789, 0.123456789))
    orders, _ = paper_loop(policy, 1, pulse(200))
    assert float(sc.symbolic(policy, 1).bullwhip) == pytest.approx(orders @ orders)


def test_a_symbol_beside_numbers_from_outside_the_unit_box():
    stable = sc.symbolic(sc.OrderUpTo, 1, forecast=sc.Holt, gain=1, alpha=-6.5, damping=0.1).stable
    for beta in (-15, -14, -10, -8, 0.5):
        assert stable.subs("beta", beta) == (np.abs(poles(-6.5, beta, 0.1)).max() < 1)
    with pytest.raises(sc.ScctrlError, match="0 to below 2"):
        sc.symbolic(sc.OrderUpTo, 1, alpha=2.5)


@given(*[st.sampled_from([0, 1e-300, 1e-12, 1 - 1e-16, 1]) | st.floats(0, 1)] * 3)
def test_the_whole_unit_box_is_allowed(alpha, beta, damping):
    sc.Holt(alpha, beta, damping)


@pytest.mark.parametrize(
    "build",
    [
        lambda alpha: sc.OrderUpTo(sc.ExponentialSmoothing(alpha)),
        lambda alpha: sc.OrderUpTo(sc.RevertingSmoothing(alpha, 0.4)),
        lambda alpha: sc.Bowman(alpha, 0.5, 0.5),
    ],
)
def test_smoothing_is_stable_below_two(build):
    check_against_the_recursion(build(1.8), 2)
    for alpha in (-0.1, 2, math.nan):
        with pytest.raises(sc.ScctrlError, match=f"alpha must be .* 0 to below 2.*got {alpha}"):
            build(alpha)


def test_nan_is_named_with_what_is_allowed():
    with pytest.raises(sc.ScctrlError, match=r"beta must be .* got nan.*stable forecast"):
        sc.Holt(0.3, math.nan)


def test_a_sweep_maps_the_stable_region():
    alpha, beta = np.linspace(-7.9, 3.1, 12)[:, None], np.linspace(-15.5, 4.5, 11)
    swept = sc.sweep(sc.OrderUpTo, 1, forecast=sc.Holt, alpha=alpha, beta=beta, damping=0.1)
    radius = np.vectorize(lambda *settings: np.abs(poles(*settings, 0.1)).max())(alpha, beta)
    assert swept.stable.any()
    assert (swept.stable == (radius < 1)).all()
    assert sc.sweep(sc.Bowman, 1, alpha=[2.5, 2, 1.5]).stable.tolist() == [False, False, True]


def test_tuning_over_a_box_that_is_partly_unstable():
    box = {"alpha": (-8, 3), "beta": -9.5, "damping": 0.1}
    best = sc.tune(sc.OrderUpTo, 1, forecast=sc.Holt, gain=1, **box)
    orders, stock = paper_loop(best.policy, 1, pulse(4000))
    assert best.policy.forecast.alpha < 0
    assert best.cost == pytest.approx(orders @ orders + stock @ stock)
