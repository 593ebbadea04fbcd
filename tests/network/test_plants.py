"""Fractions, lags, any pipeline, decay, yield and returns."""

import copy
import math
import pickle
from dataclasses import dataclass

import control as ct
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from oracles import PaperRule, paper_loop, pulse
from plant_oracle import Stock, lagged, plants
from scipy.signal import lfilter

import scctrl as sc

RULE = sc.APIOBPCS(Ta=8, Ti=4, Tw=8)


@pytest.mark.parametrize(
    ("plant", "bullwhip", "inventory"),
    [
        ({"lead_time": 3}, 0.44611398, 5.84407926),
        ({"lead_time": 2.5}, 0.40974633, 4.89804973),
        ({"lead_time": sc.lag(3)}, 0.39407651, 3.61332785),
        ({"lead_time": ct.tf([0.25, 0], [1, -0.75], 1)}, 0.39407651, 3.61332785),
        ({"lead_time": 3, "decay": 0.1}, 0.35581194, 4.07961962),
        ({"lead_time": 3, "yield_rate": 0.8}, 0.45176190, 5.37171839),
        ({"lead_time": 3, "returns": {2: 0.4}}, 0.35090006, 4.57876744),
    ],
)
def test_values_from_the_difference_equations(plant, bullwhip, inventory):
    shop = sc.Echelon(RULE, **plant)
    row, expected = sc.variances(shop).iloc[0], pytest.approx([bullwhip, inventory], abs=1e-8)
    assert [row.bullwhip, row.inventory_variance] == expected
    assert [ct.norm(shop, 2) ** 2, ct.norm(shop.inventory, 2) ** 2] == expected


def test_deziel_and_eilon_order_alike_under_a_lag_and_a_delay():
    shop = sc.Echelon(sc.APIOBPCS(8, 4), sc.lag(3))
    assert sc.bullwhip(shop) == pytest.approx(0.37815126) and shop.nstates == 2


@pytest.mark.parametrize(("mean", "order"), [(3, 1), (2.5, 4), (40, 60)])
def test_a_lag_is_a_negative_binomial(mean, order):
    shares = ct.forced_response(sc.lag(mean, order), U=pulse(260)).outputs
    assert shares == pytest.approx(lagged(mean, order).shares, abs=1e-14)


def test_python_control_norm_works_behind_many_lags():
    shop = sc.Echelon(sc.APIOBPCS(6, 30, 10), sc.lag(3, 40), returns={2: 0.3})
    row = sc.variances(shop).iloc[0]
    assert ct.norm(shop, 2) ** 2 == pytest.approx(row.bullwhip)
    assert ct.norm(shop.inventory, 2) ** 2 == pytest.approx(row.inventory_variance)


@given(plants())
def test_the_parts_close_to_the_echelon(plant):
    shop, z = sc.Echelon(RULE, **plant.keywords), 0.3 + 1.1j
    by_hand = ct.interconnect([shop.controller, shop.plant], inputs="demand", outputs="order")
    assert [by_hand(z), shop.to_tf()(z)] == pytest.approx([shop(z)] * 2)
    margin = sc.stability(shop).gain_margin
    if math.isfinite(margin):
        assert np.abs(ct.feedback(margin * shop.loop, 1).poles()).max() == pytest.approx(1)
    for again in (pickle.loads(pickle.dumps(shop)), copy.deepcopy(shop)):
        assert again.lead_time == shop.lead_time and again.plant(z) == pytest.approx(shop.plant(z))


signals = st.fixed_dictionaries(
    {}, optional={"demand_signal": st.just("market"), "stock_signal": st.just("echelon")}
)


@given(st.lists(st.tuples(plants(), signals), min_size=2, max_size=3), st.booleans())
def test_a_chain_follows_its_plain_loop(stages, delayed):
    rule, periods = sc.APIOBPCS(3, 3), 700
    delays = [int(delayed and plant.shares[0] == 0) for plant, _ in stages]
    echelons = [
        sc.Echelon(rule, **plant.keywords, **options, order_delay=delay)
        for (plant, options), delay in zip(stages, delays, strict=True)
    ]
    net = sc.chain(*echelons, demand=sc.ARMA([0.6]))
    market = demand = lfilter([1], [1, -0.6], pulse(periods))
    below, expected = np.zeros(periods), []
    for (plant, options), delay in zip(stages, delays, strict=True):
        own, store, orders, stock = PaperRule(rule, plant.mean), Stock(plant), [], []
        for t in range(periods):
            seen, inventory, wip, last = store.open(demand[t])
            seen = market[t] if "demand_signal" in options else seen
            counted = inventory + below[t] * ("stock_signal" in options)
            orders.append(store.place(own(seen, counted, wip, last)))
            stock.append(inventory)
            below[t] += inventory + wip + orders[-1] * (not delay)
        demand = np.r_[np.zeros(delay), orders][:periods]
        expected += [orders, stock]
    assume(np.abs(expected)[:, -20:].max() < 1e-7)
    response = ct.forced_response(net.to_ss(), U=market).outputs
    assert response == pytest.approx(np.array(expected), abs=1e-8)
    table = sc.variances(net)[["order_variance", "inventory_variance"]]
    assert table.values.ravel() == pytest.approx(np.square(expected).sum(axis=1))

    # An MMSE forecast above them errs only by what has not yet happened in the market.
    net.add("top", sc.OrderUpTo(sc.MMSE()), 2)
    errors = np.cumsum(demand[:3])
    assert sc.variances(net).inventory_variance["top"] == pytest.approx(errors @ errors)


def test_a_stock_that_nothing_steers():
    rule = sc.Bowman.follow_forecast(0.3)
    stock = paper_loop(rule, lagged(3, 2), pulse())[1]
    assert sc.variances(sc.Echelon(rule, sc.lag(3, 2))).inventory_variance.item() == pytest.approx(
        stock @ stock
    )
    with pytest.warns(sc.UnstableWarning, match="drifts"):
        assert np.isinf(sc.variances(sc.Echelon(rule, 2, yield_rate=0.9)).inventory_variance.item())
    assert sc.stability(sc.Echelon(rule, 2, decay=0.1)).restores_stock


def test_a_rule_is_told_a_whole_and_a_mean_lead_time():
    told = []

    @dataclass(frozen=True)
    class Curious(sc.Policy):
        def order(self, rule):
            told.append((rule.lead_time, rule.mean_lead_time))
            return -rule.inventory / 9

    for lead_time in (2.4, sc.lag(3, 7), {1: 0.5, 2: 0.5}):
        sc.Echelon(Curious(), lead_time)
    assert sorted(set(told)) == [(2, 1.5), (2, 2.4), (3, 3)]
    assert {type(whole) for whole, _ in told} == {int}


def test_a_system_is_copied_and_a_pure_delay_is_a_number():
    system = sc.lag(3)
    shop = sc.Echelon(RULE, system)
    system.A[0, 0] = 0.1
    assert sc.bullwhip(shop) == pytest.approx(0.39407651)
    assert sc.Echelon(RULE, ct.tf(1, [1, 0, 0], 1)).lead_time == 2
    assert sc.Echelon(RULE, sc.lag(0)).lead_time == 0
    assert sc.Echelon(RULE, sc.lag(2) * ct.tf(1, [1, 0], 1), order_delay=1).nstates


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lead_time": ct.tf(1, [3, 1])}, "lead_time.*continuous"),
        ({"lead_time": ct.tf([1, 0], [1, -0.5], 1)}, "lead_time.*gain of 1.*got 2"),
        ({"lead_time": ct.tf([-0.5, 0], [1, -1.5], 1)}, "lead_time.*stable.*1.5"),
        ({"lead_time": ct.tf([1, 0], [1], 1)}, "lead_time.*causal"),
        ({"lead_time": ct.tf([2, -1], [1, 0], 1)}, "mean of lead_time.*got -1"),
        ({"lead_time": ct.ss(0, [[1, 1]], 1, [[0, 0]], 1)}, "lead_time.*one input"),
        ({"lead_time": sc.lag(3), "order_delay": 1}, "order_delay.*at most 0"),
        ({"lead_time": sc.lag(3), "initial_orders": [1, 2]}, "initial_orders cannot"),
        ({"lead_time": 1.5, "initial_orders": [1, 2]}, "initial_orders.*3 open orders"),
        ({"decay": -0.1}, "decay.*from 0 to 1"),
        ({"decay": math.nan}, "decay.*nan"),
        ({"yield_rate": 0}, "yield_rate.*above 0"),
        ({"yield_rate": 80}, "yield_rate.*from 0 to 1; got 80"),
        ({"returns": 0.4}, "returns must map"),
        ({"returns": {0: 0.4}}, "returns.*1 period or more"),
        ({"returns": {1.5: 0.4}}, "returns.*whole"),
        ({"returns": {1: 0.6, 2: 0.6}}, "returns.*at most 1; got 1.2"),
    ],
)
def test_nonsense_is_named(options, message):
    with pytest.raises(sc.ScctrlError, match=message):
        sc.Echelon(RULE, **{"lead_time": 2, **options})


@pytest.mark.parametrize(("arguments", "message"), [((-1,), "mean"), ((3, 1.5), "order")])
def test_a_lag_that_makes_no_sense(arguments, message):
    with pytest.raises(sc.ScctrlError, match=message):
        sc.lag(*arguments)
