"""Csík and Földesi: five stages in equilibrium at 100."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import between

import scctrl as sc


def five(plan):
    return sc.chain(*[sc.Echelon(plan)] * 5)


@pytest.mark.parametrize(
    ("plan", "last_stage", "production", "stock"),
    [
        (sc.PP1(1), [0, 280, 0, 80, 90, 95], 180, 80),
        (sc.PP1(1, restart="scheme"), [0, 340, 0, 140, 0, 95], 240, 140),
        (sc.PP2(-1, initial_stock=100), [100, 100, 100, 100, 100, 95], 5, 5),
    ],
)
def test_tables_1_and_2(plan, last_stage, production, stock):
    run = sc.simulate(five(plan), [95] * 6, start=100)
    assert run.orders["echelon_5"].tolist() == last_stage
    assert np.abs(np.array(list(run.orders.values())) - 100).max() == production
    assert np.abs(np.array(list(run.inventory.values())) - 100).max() == stock
    assert run.summary().shutdowns["echelon_5"] == last_stage.count(0)


@given(st.lists(between(0, 2), min_size=1, max_size=5), st.integers(0, 99))
def test_pp1_follows_equations_2_3_and_6_with_an_alpha_a_stage(alphas, seed):
    demand = np.random.default_rng(seed).uniform(80, 120, 30)
    run = sc.simulate(sc.chain(*(sc.Echelon(sc.PP1(a)) for a in alphas)), demand, start=100)
    for alpha, name in zip(alphas, run.orders, strict=True):
        stock, made = alpha * 100, []
        for d in demand:
            made.append(0 if d <= stock / (1 + alpha) else d + alpha * d - stock)
            stock += made[-1] - d
        assert run.orders[name] == pytest.approx(made, abs=1e-8)
        assert run.inventory[name][-1] == pytest.approx(stock, abs=1e-8)
        demand = made


@pytest.mark.parametrize("plan", [sc.PP1, sc.PP2])
@pytest.mark.parametrize("alpha", [-1.5, -1.0001, -1, -0.5, 0, 0.0001, 1])
def test_string_stable_exactly_from_minus_one_to_zero(plan, alpha):
    stage = sc.Echelon(plan(alpha))
    for system in (stage, five(plan(alpha))):
        assert sc.stability(system).stable
        assert sc.stability(system).string_stable == (-1 <= alpha <= 0)
    row = sc.variances(stage).iloc[0]
    assert row.bullwhip == pytest.approx((1 + alpha) ** 2 + alpha**2)
    assert row.inventory_variance == pytest.approx(alpha**2)
    assert sc.stability(stage).restores_stock == (plan is sc.PP1)


def test_equations_19_and_22():
    plan = sc.PP2.covering(deviation=30, alpha=-0.5)
    assert (plan.initial_stock, plan.stockout_threshold) == (15, 30)
    for rise, in_stock in [(30, True), (30.01, False)]:
        run = sc.simulate(five(plan), [100 + rise] * 9, start=100)
        assert (run.summary().in_stock_share == 1).all() == in_stock


def test_a_plan_takes_no_lead_time():
    with pytest.raises(ValueError, match="takes no lead_time"):
        sc.Echelon(sc.PP1(), lead_time=2)
