import warnings

import control as ct
import control.optimal
import numpy as np
import pandas as pd
import pytest
from central import as_nonlinear, closed_by_hand, gains, regulator, smoothed, trees
from hypothesis import given, settings

import scctrl as sc

RULE = sc.OrderUpTo(sc.Mean(), gain=0.5)
SURGE = 100 + np.random.default_rng(0).normal(0, 15, (9, 40)) + 50 * (np.arange(40) % 20 > 12)


def pair(shop=RULE, lead_time=2, depot=None, **options):
    stages = (
        sc.Echelon(shop, lead_time, "shop", **options),
        sc.Echelon(RULE, 1, "depot", **depot or {}),
    )
    return sc.chain(*stages, demand=sc.IID(100, 10))


@settings(max_examples=15)
@given(trees(safety_stock=7))
def test_a_linear_run_is_the_forced_response_about_the_rest(tree):
    net, _ = tree
    controller, start = smoothed(regulator(net), 0.2), {"east": 50, "west": 30}
    swings = np.random.default_rng(1).normal(size=(2, 30))
    expected = ct.forced_response(closed_by_hand(net, controller), U=swings).outputs
    rest = sc.simulate(net, {"east": [50], "west": [30]}, linear=True)
    demand = {"east": 50 + swings[0], "west": 30 + swings[1]}
    for each in (controller, as_nonlinear(controller)):
        run = sc.simulate(net, demand, start, linear=True, controller=each)
        found = [run.orders[n] - rest.orders[n] for n in net.nodes]
        found += [run.inventory[n] - rest.inventory[n] for n in net.nodes]
        assert np.array(found) == pytest.approx(expected, abs=1e-8)


def test_same_period_nodes_equal_the_forced_response():
    net = sc.chain(sc.Echelon(sc.PP1(1), name="a", decay=0.1), sc.Echelon(sc.PP1(2), name="b"))
    controller, swings = regulator(net), SURGE[0] - 100
    expected = ct.forced_response(closed_by_hand(net, controller), U=swings).outputs
    run = sc.simulate(net, swings, 0, linear=True, controller=controller)
    assert np.array([*run.orders.values(), *run.inventory.values()]) == pytest.approx(expected)


LIMITS = [
    {"capacity": 120, "batch_size": 8, "min_order": 30},
    {"depot": {"lost_sales": True}},
    {"depot": {"capacity": 110}, "order_delay": 1},
    {"disruption": (0.2, 0.5), "review_period": 2},
    {"lead_time": 1},
    {"lead_time": 0.5},
    {"lead_time": 2.5, "initial_stock": 40, "initial_orders": [0, 130, 60, 90]},
    {"lead_time": sc.lag(2, order=2), "disruption": (0.2, 0.5)},
    {"decay": 0.1, "yield_rate": 0.8, "returns": {2: 0.2}, "safety_stock": 20},
]


@pytest.mark.parametrize("options", LIMITS, ids=lambda options: "-".join(options))
def test_under_limits_it_orders_as_the_local_rule_that_it_copies(options):
    """The rule weighs stock and wip differently, so the states must give both truly."""
    net = pair(sc.BaseStock(0), **options)
    plant, usable = net.plant, options.get("yield_rate", 1)
    inputs = [*plant.state_labels, "market"]
    stock = np.r_[plant.C[0], plant.D[0, 0]]
    is_open = np.char.startswith(inputs, "shop_order") | np.char.startswith(inputs, "shop_pipe")
    law = gains([-0.6, -0.2], ["inventory", "wip"], ["order"])
    local = pair(sc.LinearPolicy(law), **options)
    copy = gains(-0.6 * stock + 0.2 * is_open * stock / usable, inputs, ["shop_order"])
    expected = sc.simulate(local, SURGE, 100, "constrained", seed=2)
    assert np.ptp(expected.receipts["shop"] - 100) > 20
    for each in (copy, as_nonlinear(copy)):
        run = sc.simulate(local, SURGE, 100, "constrained", seed=2, controller=each)
        pd.testing.assert_frame_equal(run.to_pandas(), expected.to_pandas(), atol=1e-8)


def test_it_sees_no_backlog_for_sales_that_were_lost():
    net, seen = pair(lost_sales=True, safety_stock=10), {}
    spy = as_nonlinear(gains([-0.5], ["shop_position"], ["shop_order"]), seen)
    run = sc.simulate(net, SURGE[0], 100, controller=spy)
    assert run.lost_sales["shop"].sum() > 100
    closing_position = run.inventory["shop"] + run.wip["shop"] - (10 + 3 * 100)
    assert np.ravel(list(seen.values()))[1:] == pytest.approx(closing_position[:-1])


def test_it_sees_the_orders_that_were_placed_and_those_before_the_run():
    net = pair(
        lead_time=3, capacity=120, initial_orders=[70, 80, 90, 110], depot={"safety_stock": 900}
    )
    seen, inputs = {}, ["shop_order_1", "shop_order_2", "shop_order_3"]
    spy = as_nonlinear(gains([9, 0, 0], inputs, ["shop_order"]), seen)
    sc.simulate(net, [100, 100], supply="constrained", controller=spy)
    assert [seen[0].tolist(), seen[1].tolist()] == [[10, -10, -20], [20, 10, -10]]


def test_under_a_random_lead_time_it_reads_the_position_and_the_latest_orders():
    net = pair(lead_time={1: 0.5, 3: 0.5})
    copy = gains([-0.5, 0.5, 0], ["shop_position", "market", "shop_order_3"], ["shop_order"])
    runs = [sc.simulate(net, SURGE, 100, seed=1, controller=each) for each in (copy, None)]
    pd.testing.assert_frame_equal(*(run.to_pandas() for run in runs))


@pytest.mark.parametrize(
    "policy",
    [
        sc.MinMax(350, 600),
        sc.PP2(0.5, 1),
        sc.OrderUpTo(sc.Mean(), gain=3),
        sc.NonlinearPolicy(ct.nlsys(None, lambda t, x, u, params: 1 / 0, inputs=["wip"], dt=1)),
    ],
    ids=lambda policy: type(policy).__name__,
)
def test_a_replaced_policy_plays_no_part(policy):
    net = pair(policy, None if policy.same_period else 2, min_order=1, initial_stock=5000)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        run = sc.simulate(net, SURGE, 100, controller=gains([1], ["market"], ["shop_order"]))
    assert run.orders["shop"] == pytest.approx(SURGE)
    assert not run.summary().diverging["shop"]


def test_it_runs_beside_another_nodes_own_controller():
    refill = ct.nlsys(None, lambda t, x, u, params: u[0] + t, inputs=["demand"], outputs=1, dt=1)
    net = sc.chain(sc.Echelon(RULE, 1, "shop"), sc.Echelon(sc.NonlinearPolicy(refill), 1, "depot"))
    schedule = ct.nlsys(None, lambda t, x, u, p: 2 * t, inputs=0, outputs=["shop_order"], dt=1)
    run = sc.simulate(net, [10, 10, 10], controller=schedule)
    assert [each.tolist() for each in run.orders.values()] == [[10, 12, 14], [10, 13, 16]]


def test_drawn_demand_gives_the_exact_variances():
    net = pair().with_demand(sc.ARMA(ar=[0.7], mean=100, std=5))
    controller = regulator(net, 0.7)
    size = {"periods": 2000, "paths": 128, "seed": 1, "summary_only": True}
    found = sc.simulate(net, controller=controller, **size).summary()
    exact = sc.variances(net, controller=controller)
    for column in ("bullwhip", "inventory_variance"):
        assert found[column].tolist() == pytest.approx(exact[column].tolist(), rel=0.03)


def test_a_predictive_controller_from_python_control_keeps_its_constraint():
    plant = pair().plant
    names = {"states": plant.state_labels, "inputs": plant.input_labels[1:]}
    model = ct.ss(plant.A, plant.B[:, 1:], plant.C, 0, dt=1, **names)
    cost = control.optimal.quadratic_cost(model, np.diag([1, 0, 0, 1, 0]), 1e-4 * np.eye(2))
    within = [control.optimal.input_range_constraint(model, [-5, -50], [5, 50])]
    predictive = control.optimal.create_mpc_iosystem(model, np.arange(4), cost, within)
    run = sc.simulate(pair(), [112, 100, 100, 100, 100], 100, controller=predictive)
    for orders in run.orders.values():
        assert orders == pytest.approx([100, 105, 105, 102, 100], abs=0.05)


def test_an_unstable_loop_is_named_and_has_no_finite_figures():
    controller = gains([-2.01], ["depot_position"], ["depot_order"])
    with pytest.warns(sc.UnstableWarning, match='"depot" is unstable under the controller'):
        run = sc.simulate(pair(), SURGE, 100, linear=True, controller=controller)
    assert np.isinf(run.summary().bullwhip).tolist() == [False, True]


WRONG_SIGN = gains([0.1], ["depot_position"], ["depot_order"])
OWN_WRONG_SIGN = ct.nlsys(None, lambda t, x, u, p: 0.5 * u.sum(), inputs=["inventory", "wip"], dt=1)


@pytest.mark.parametrize(
    ("net", "controller"),
    [
        (pair(), as_nonlinear(WRONG_SIGN)),
        (pair(review_period=2), WRONG_SIGN),
        (pair(sc.MinMax(300, 450)), WRONG_SIGN),
        (sc.chain(sc.Echelon(sc.NonlinearPolicy(OWN_WRONG_SIGN), 9, "depot")), None),
    ],
    ids=["nlsys", "review", "min-max", "own policy"],
)
def test_a_loop_with_no_exact_figures_that_explodes_is_named(net, controller):
    summary = sc.simulate(net, np.tile(SURGE, 5), 130, controller=controller).summary()
    assert summary.attrs["causes"] == {"depot": "swings"}
    assert np.isinf(summary.bullwhip["depot"])


def test_one_late_and_large_lot_is_no_explosion():
    signals = {"inputs": 0, "outputs": ["shop_order"], "dt": 1}
    once = ct.nlsys(None, lambda t, x, u, params: 8000 * (t == 30) - 100, **signals)
    run = sc.simulate(pair(initial_stock=3500), SURGE, 100, controller=once)
    assert np.isfinite(run.summary().bullwhip).all()


@pytest.mark.parametrize("wrap", [lambda linear: linear, as_nonlinear], ids=["ss", "nlsys"])
def test_a_stock_that_runs_away_is_named(wrap):
    controller = wrap(gains([0.5], ["market"], ["shop_order"]))
    run = sc.simulate(pair(), np.full(200, 130.0), 100, controller=controller)
    assert run.summary().attrs["causes"] == {"shop": "drift"}


@pytest.mark.parametrize(
    ("output", "message"),
    [
        (lambda t, x, u, params: [1], "2 finite orders: shop_order and depot_order; got 1"),
        (lambda t, x, u, params: [1, np.nan], "got NaN"),
        (lambda t, x, u, params: [1, 1 / (1 - t)], "period 2, raised ZeroDivisionError"),
    ],
)
def test_a_failing_controller_is_named(output, message):
    signals = {"inputs": ["market"], "outputs": ["shop_order", "depot_order"], "dt": 1}
    with pytest.raises(sc.ScctrlError, match=f"The central controller.*{message}"):
        sc.simulate(pair(), [100, 100], controller=ct.nlsys(None, output, **signals))


def test_recorded_orders_go_with_a_controller_of_other_nodes():
    controller = gains([-1], ["depot_position"], ["depot_order"])
    run = sc.simulate(pair(), [100] * 3, orders={"shop": [130, 100, 100]}, controller=controller)
    assert run.orders["depot"].tolist() == [100, 130, 100]
    with pytest.raises(sc.ScctrlError, match=r'Both orders and controller .* "depot"'):
        sc.simulate(pair(), [100], orders={"depot": [1]}, controller=controller)
