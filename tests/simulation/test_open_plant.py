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


def test_a_disruption_holds_up_what_leaves_the_lag():
    lead_time, shares = PIPELINES[3]
    shop = sc.Echelon(
        sc.BaseStock(45), lead_time, name="shop", disruption=(0.3, 0.5), **WHOLE_PLANT
    )
    run = sc.simulate(shop, DEMAND, 9, seed=0)
    stopped = tuple(np.flatnonzero(run.receipts["shop"] == 0))
    assert 5 < len(stopped) < 30
    plain = Stage(("base stock", 45), shares, stopped=stopped, **WHOLE_PLANT)
    assert_equals_plain(run, run_chain([plain], DEMAND, 9))


def test_a_run_rests_at_the_safety_stock_and_orders_make_up_for_the_store():
    stage = sc.Echelon(
        sc.APIOBPCS(8, 4, 8), 2.5, safety_stock=50, costs={"in_transit": 1}, **WHOLE_PLANT
    )
    run = sc.simulate(sc.chain(stage, stage), [100] * 9)
    first = (100 * 0.6 + 5) / 0.8
    second = (first * 0.6 + 5) / 0.8
    assert np.allclose(outputs(run).T, [first, 50, second, 50])
    assert np.allclose(run.demand["echelon_2"], first)
    assert np.allclose(run.summary().in_transit_cost, [3.5 * first, 3.5 * second])


def test_the_summary_is_that_of_the_trajectories():
    costs = {"holding": 1, "shortage": 2, "switching": 1, "in_transit": 1}
    stage = sc.Echelon(sc.APIOBPCS(3, 4), sc.lag(2), safety_stock=5, costs=costs, **WHOLE_PLANT)
    run = sc.simulate(sc.chain(stage, stage, demand=sc.Poisson(9)), periods=50, paths=9, seed=0)
    for name, row in run.summary().iterrows():
        orders, stock, demand, wip = (
            each[name][:, 5:] for each in (run.orders, run.inventory, run.demand, run.wip)
        )
        assert row.bullwhip == pytest.approx(orders.var() / demand.var())
        assert row.mean_inventory == pytest.approx(stock.mean())
        assert row.fill_rate == pytest.approx(1 - np.clip(-stock, 0, demand).sum() / demand.sum())
        assert row.in_transit_cost == pytest.approx(wip.mean())
        assert row.switching_cost == pytest.approx(abs(np.diff(run.orders[name])[:, 4:]).mean())


@pytest.mark.parametrize("signal", ["own", "market"])
def test_a_controller_reads_real_units_and_a_replay_repeats_it(signal):
    seen = []

    def order(t, x, u, params):
        seen.append(u)
        return max(40 - u[1] - u[2], 0)

    rule = sc.NonlinearPolicy(ct.nlsys(None, order, inputs=4, outputs=1, dt=1))
    depot = sc.Echelon(rule, sc.lag(2), name="depot", demand_signal=signal, **WHOLE_PLANT)
    net = sc.chain(sc.Echelon(sc.BaseStock(45), 1.5, **WHOLE_PLANT), depot)
    run = sc.simulate(net, DEMAND, 9)
    demand, stock, wip, last_order = np.transpose(seen)
    orders = run.orders["depot"]
    assert np.allclose(demand, DEMAND if signal == "market" else run.demand["depot"])
    assert np.allclose([stock, wip], [run.inventory["depot"], run.wip["depot"] - orders])
    assert np.allclose(last_order[1:], orders[:-1])
    assert np.allclose(outputs(sc.simulate(net, DEMAND, 9, orders=run.orders)), outputs(run))


@pytest.mark.parametrize(
    ("lead_time", "review_period"), [(sc.lag(2), 3), ({0: 0.5, 4: 0.5}, 1), ({1: 0.6, 2: 0.4}, 2)]
)
def test_long_runs_agree_with_the_exact_variances(lead_time, review_period):
    rule = sc.APIOBPCS(8, 4, 8)
    shop = sc.Echelon(rule, lead_time, review_period=review_period, safety_stock=80, **WHOLE_PLANT)
    net = sc.chain(shop, sc.Echelon(rule, 1.5, yield_rate=0.9), demand=sc.IID(100, 10))
    run = sc.simulate(net, periods=6000, paths=64, seed=0, linear=True, summary_only=True)
    columns = ["order_variance", "inventory_variance"]
    assert np.allclose(run.summary()[columns], sc.variances(net)[columns], rtol=0.02)


@pytest.mark.parametrize("lead_time", [each for each, _ in PIPELINES])
@pytest.mark.parametrize("store", [{}, WHOLE_PLANT])
def test_the_nonlinear_system_rests_at_zero_and_has_no_false_pole(lead_time, store):
    net = sc.chain(sc.Echelon(sc.APIOBPCS(3, 4, 6), lead_time, safety_stock=20, **store))
    system = net.to_nlsys(100)
    rest = np.zeros(system.nstates)
    assert not system.dynamics(0, rest, [100]).any()
    linear, exact = ct.linearize(system, rest, [100]), net.to_ss()
    # Poles at zero are blurred by rounding, so compare the characteristic polynomials.
    found, expected = np.zeros((2, 20))
    found[: linear.nstates + 1], expected[: exact.nstates + 1] = np.poly(linear.A), np.poly(exact.A)
    assert np.allclose(found, expected, atol=1e-6)
    assert np.allclose(linear(1j), exact(1j), atol=1e-6)


@pytest.mark.parametrize("start", [50, 100, 200])
def test_the_start_is_forgotten_under_a_drawn_lead_time(start):
    shop = sc.Echelon(sc.OrderUpTo(sc.ExponentialSmoothing(0.2)), {1: 0.5, 2: 0.5})
    run = sc.simulate(shop, np.full((64, 500), 100), start, seed=0, warmup=100)
    assert run.summary().mean_inventory.item() == pytest.approx(0, abs=1.5)


@pytest.mark.parametrize(
    ("rule", "lead_time", "options", "start"),
    [
        (sc.APIOBPCS(3, 4), sc.lag(2), {}, DEMAND[0]),
        (sc.BaseStock(45), 2.5, WHOLE_PLANT, DEMAND[0]),
        (sc.APIOBPCS(3, 4), 2, {"yield_rate": 0.8}, DEMAND.mean()),
        (sc.APIOBPCS(3, 4), 2, {"returns": {1: 0.5}}, DEMAND.mean()),
        (sc.Bowman.follow_forecast(0.3), 2, {"yield_rate": 0.8}, DEMAND.mean()),
        (sc.APIOBPCS(math.inf, 1, math.inf), 3, {"review_period": 4}, DEMAND.mean()),
        (sc.APIOBPCS(3, 1, math.inf), 3, {"review_period": 4}, DEMAND[0]),
    ],
)
def test_a_rule_that_would_remember_its_start_starts_at_the_mean(rule, lead_time, options, start):
    shop = sc.Echelon(rule, lead_time, **options)
    assert np.array_equal(*(outputs(sc.simulate(shop, DEMAND, each)) for each in (None, start)))


def test_an_echelon_counts_only_the_usable_part_of_what_is_made_in_the_period():
    maker = sc.Echelon(sc.PP1(0.5), yield_rate=0.8)
    net = sc.chain(maker, sc.Echelon(sc.BaseStock(60), 2, name="depot", stock_signal="echelon"))
    run = sc.simulate(net, DEMAND, 9, linear=True)
    assert np.allclose(sum(run.inventory.values()) + run.wip["depot"], 60)


def test_rounding_sets_off_no_order_where_all_that_is_sold_comes_back():
    hire = sc.Echelon(
        sc.BaseStock(30), 1, name="hire", min_order=5, returns={1: 0.1, 2: 0.2, 3: 0.7}
    )
    dips = np.full((40, 9), 1000.0)
    dips[:, :3] = np.random.default_rng(0).uniform(0, 1000, (40, 3))
    assert not sc.simulate(hire, dips, start=1000).orders["hire"].any()
