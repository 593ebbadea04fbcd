"""Fractions, lags, decay, yield and returns in the runner."""

import math

import control as ct
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import nbinom
from simulation.plain_loop import Stage, run_chain

import scctrl as sc

pytestmark = pytest.mark.filterwarnings("ignore::scctrl.UnstableWarning")

DEMAND = np.random.default_rng(0).poisson(10, 40) * np.repeat([1, 2, 0.3, 1], 10)
RULES = {"base stock": sc.BaseStock, "apiobpcs": sc.APIOBPCS, "pp1": sc.PP1}
# A lead time, and its shares.
PIPELINES = [
    (2, {2: 1}),
    (0.25, {0: 0.75, 1: 0.25}),
    (2.5, {2: 0.5, 3: 0.5}),
    (sc.lag(1), {k: 0.5 ** (k + 1) for k in range(60)}),
    (sc.lag(2, order=3), dict(enumerate(nbinom.pmf(range(60), 3, 0.6)))),
    (ct.tf([0.2, 0, 0.8], [1, 0, 0, 0], 1), {1: 0.2, 3: 0.8}),
]
STORES = {
    "decay": st.sampled_from([0.1, 1.0]),
    "yield_rate": st.just(0.8),
    "returns": st.sampled_from([{1: 0.3}, {2: 0.2, 5: 0.3}, {4: 0.5}]),
}
LIMITS = {
    "safety_stock": st.sampled_from([-6, 15]),
    "capacity": st.just(19),
    "lost_sales": st.booleans(),
    "review_period": st.integers(1, 3),
    "initial_stock": st.integers(0, 30),
}
SIGNALS = {
    "demand_signal": st.sampled_from(["own", "market"]),
    "stock_signal": st.sampled_from(["own", "echelon"]),
}
SUPPLIES = st.sampled_from(["unlimited", "constrained"])
WHOLE_PLANT = {"decay": 0.1, "yield_rate": 0.8, "returns": {2: 0.4}}


@st.composite
def stages(draw, extra=LIMITS, opening=True):
    """An echelon, and the arguments of its plain stage."""
    rule = draw(st.sampled_from([("base stock", 45), ("apiobpcs", 3, 4, 6), ("pp1", 0.5)]))
    options = draw(st.fixed_dictionaries({}, optional=STORES | extra))
    lead_time, shares = (0, {}) if rule[0] == "pp1" else draw(st.sampled_from(PIPELINES))
    if shares:
        options["order_delay"] = draw(st.integers(0, min(shares)))
    if opening and shares and isinstance(lead_time, int | float) and draw(st.booleans()):
        count = math.ceil(lead_time) + 1
        options["initial_orders"] = draw(
            st.lists(st.integers(0, 20), min_size=count, max_size=count)
        )
    return sc.Echelon(RULES[rule[0]](*rule[1:]), lead_time, **options), (rule, shares, options)


def chain_of(pairs):
    return sc.chain(*(echelon for echelon, _ in pairs), demand=sc.IID(10, 2))


def outputs(run):
    return np.array([signal[name] for name in run.orders for signal in (run.orders, run.inventory)])


def assert_equals_plain(run, expected):
    for signal, values in expected.items():
        found = [getattr(run, signal)[name] for name in run.orders]
        np.testing.assert_allclose(found, values, atol=1e-7, err_msg=signal)


@settings(max_examples=120)
@given(st.lists(stages(), min_size=1, max_size=3), SUPPLIES)
def test_a_chain_equals_a_plain_loop(pairs, supply):
    plain = [Stage(rule, shares, **options) for _, (rule, shares, options) in pairs]
    expected = run_chain(plain, DEMAND, 9, supply == "constrained")
    assert_equals_plain(sc.simulate(chain_of(pairs), DEMAND, 9, supply), expected)


@settings(max_examples=30)
@given(st.lists(stages(SIGNALS, opening=False), min_size=1, max_size=3))
def test_without_limits_a_run_is_the_state_space(pairs):
    net = chain_of(pairs)
    moved, rest = (outputs(sc.simulate(net, d, 9, linear=True)) for d in (DEMAND, [9] * 40))
    assert np.allclose(rest, rest[:, :1])
    assert np.allclose(moved - rest, ct.forced_response(net.to_ss(), U=DEMAND - 9).outputs)


@settings(max_examples=25)
@given(st.lists(stages(LIMITS | SIGNALS), min_size=1, max_size=2), SUPPLIES)
def test_the_nonlinear_system_equals_a_run(pairs, supply):
    net = chain_of(pairs)
    response = ct.input_output_response(net.to_nlsys(9, supply), np.arange(20), DEMAND[:20])
    assert np.allclose(response.outputs, outputs(sc.simulate(net, DEMAND[:20], 9, supply)))
