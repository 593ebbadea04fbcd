import warnings

import control as ct
import numpy as np
import pandas as pd
import pytest
from central import closed_by_hand, gains, regulator, smoothed, trees
from hypothesis import given, settings
from network_oracle import random_network

import scctrl as sc

RULE = sc.OrderUpTo(sc.Mean(), gain=0.5)


def pair(shop=RULE, depot=RULE, demand=None, **options):
    stages = sc.Echelon(shop, 2, "shop"), sc.Echelon(depot, 1, "depot", **options)
    return sc.chain(*stages, demand=demand)


def closing_the_gap(gain, node="shop", market="market"):
    """What `OrderUpTo(Mean(), gain)` orders."""
    return gains([-gain, gain], [f"{node}_position", market], [f"{node}_order"])


@pytest.mark.parametrize(
    ("phi", "lead_times", "published"),
    [(0.0, (2, 2, 2, 2), 7.111767173), (0.7, (1, 2, 2, 3), 41.52232668)],
)
def test_the_lq_regulator_reaches_the_limit(phi, lead_times, published):
    stages = [sc.Echelon(sc.APIOBPCS(Ta=8, Ti=4), periods) for periods in lead_times]
    net = sc.chain(*stages, demand=sc.ARMA(ar=[phi]))
    table = sc.variances(net, controller=regulator(net, phi))
    cost = table.order_variance.sum() + table.inventory_variance.sum()
    limit = sc.tune_network(net, Ta=8, Ti=(1, 20), Tw=None).limit
    assert cost == pytest.approx(limit, rel=1e-9)
    assert cost == pytest.approx(published, rel=1e-9)


@settings(max_examples=15)
@given(trees())
def test_any_plant_equals_the_loop_closed_by_python_control(tree):
    net, _ = tree
    controller = smoothed(regulator(net), 0.2)
    closed = closed_by_hand(net, controller)
    noise = np.diag([3, 2])
    states = ct.dlyap(closed.A, (closed.B @ noise) @ (closed.B @ noise).T)
    expected = np.diag(closed.C @ states @ closed.C.T) + ((closed.D @ noise) ** 2).sum(axis=1)
    table = sc.variances(net, controller=controller)
    assert [*table.order_variance, *table.inventory_variance] == pytest.approx(expected, rel=1e-7)
    result = sc.stability(net, controller=controller)
    assert result.stable and result.restores_stock
    assert result.spectral_radius == pytest.approx(np.abs(closed.poles()).max(), abs=0.02)


def test_placed_poles_are_the_poles():
    plant, wanted = pair().plant, [0.1, 0.3, 0.5 + 0.2j, 0.5 - 0.2j, 0.8]
    gain = ct.place(plant.A, plant.B[:, 1:], wanted)
    controller = gains(-gain, plant.state_labels, plant.input_labels[1:])
    result = sc.stability(pair(), controller=controller)
    assert np.sort_complex(result.poles) == pytest.approx(np.sort_complex(wanted))
    assert result.plot().get_title("left") == "Poles: stable inside the circle"


@pytest.mark.parametrize("signals", [{}, {"stock_signal": "echelon", "demand_signal": "market"}])
@pytest.mark.parametrize("demand", [sc.ARMA(ar=[0.6], ma=[0.3]), sc.IMA(0.3)], ids=["ARMA", "IMA"])
def test_a_controller_that_copies_a_policy_changes_nothing(signals, demand):
    smoothing = sc.ExponentialSmoothing(0.4)
    shop, depot = sc.OrderUpTo(smoothing), sc.APIOBPCS(Ta=4, Ti=3)
    # The level is the state; the order is 3 levels less the position after demand.
    names = {"inputs": ["shop_position", "market"], "outputs": ["shop_order"]}
    copy = ct.ss(0.6, [[0, 0.4]], 1.8, [[-1, 2.2]], dt=1, **names)
    found = sc.variances(pair(sc.MinMax(1, 5), depot, demand, **signals), controller=copy)
    pd.testing.assert_frame_equal(found, sc.variances(pair(shop, depot, demand, **signals)))


@pytest.mark.parametrize("seed", range(4))
def test_other_nodes_keep_their_shared_forecasts(seed):
    net = random_network(seed)
    net.add("own", RULE, 1, serves="x")
    found = sc.variances(net, controller=closing_the_gap(0.5, "own", "x"), by_phase=True)
    pd.testing.assert_frame_equal(found, sc.variances(net, by_phase=True), rtol=1e-9)


def test_a_controller_may_read_a_node_that_keeps_its_policy():
    inputs = ["shop_position", "depot_position", "market"]
    shop = np.array([-0.4, 0.1, 0.3])
    depot = 0.5 * (shop - [0, 1, 0])
    closed = closed_by_hand(pair(), gains([shop, depot], inputs, ["shop_order", "depot_order"]))
    squares = (ct.impulse_response(closed, np.arange(300)).outputs[:, 0] ** 2).sum(axis=1)
    table = sc.variances(pair(), controller=gains(shop, inputs, ["shop_order"]))
    assert [*table.order_variance, *table.inventory_variance] == pytest.approx(squares)


def test_the_figures_of_a_copied_policy_are_those_of_its_loop():
    rule = sc.OrderUpTo(sc.Mean(), gain=1.4)
    found = sc.stability(pair(), controller=closing_the_gap(1.4))
    expected = sc.stability(pair(rule))
    pd.testing.assert_frame_equal(found.summary()[:1], expected.summary()[:1], atol=1e-7)
    for figure in ("gain_margin", "phase_margin", "peak_gain", "worst_case_gain"):
        assert getattr(found, figure) == pytest.approx(getattr(expected, figure))


def test_the_gain_margin_is_the_factor_on_one_order_that_reaches_the_circle():
    net = pair(demand=sc.ARMA(ar=[0.5]))
    controller = regulator(net, 0.5)
    for row, node in enumerate(sc.stability(net, controller=controller).nodes.values()):
        factors = np.where(np.arange(2) == row, node.gain_margin, 1)[:, None]
        scaled = gains(factors * controller.D, controller.input_labels, controller.output_labels)
        assert np.abs(closed_by_hand(net, scaled).poles()).max() == pytest.approx(1)


def test_gains_run_from_all_the_markets():
    net = sc.Network({"east": sc.IID(), "west": sc.IID()})
    net.add("depot", RULE, 1, serves={"east": 1, "west": 3})
    controller = gains([-1.5, 1.5, 4.5], ["depot_position", "east", "west"], ["depot_order"])
    result = sc.stability(net, controller=controller)
    assert (result.peak_gain, result.peak_frequency) == pytest.approx((1.5 / 0.5, np.pi))


def test_unstable_is_a_result_and_spares_what_lies_below():
    controller = gains([-2.5], ["depot_position"], ["depot_order"])
    with pytest.warns(sc.UnstableWarning, match='"depot" is unstable .* modulus 1.5'):
        table = sc.variances(pair(), controller=controller)
    assert table.loc["shop"].tolist() == pytest.approx(sc.variances(pair()).loc["shop"].tolist())
    assert table.demand_variance["depot"] == pytest.approx(1 / 3)
    assert np.isinf(table.loc["depot"][1:]).all()
    result = sc.stability(pair(), controller=controller)
    assert not result.stable and result.spectral_radius == pytest.approx(1.5)
    assert result.summary().stable.tolist() == [True, False]
    assert np.isnan(result.gain_margin) and np.isinf(result.peak_gain)


def test_an_unstable_mode_that_demand_misses_is_unstable():
    controller = gains([0.5, 1], ["shop_position", "market"], ["shop_order"])
    with pytest.warns(sc.UnstableWarning):
        assert np.isinf(sc.variances(pair(), controller=controller).bullwhip).all()
    assert sc.stability(pair(), controller=controller).spectral_radius == pytest.approx(1.5)


def test_a_controller_can_replace_an_unstable_policy():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        net = pair(sc.OrderUpTo(sc.Mean(), gain=3))
        table = sc.variances(net, controller=closing_the_gap(0.5))
    pd.testing.assert_frame_equal(table, sc.variances(pair()))


def test_passing_demand_on_is_bounded_but_restores_nothing():
    controller = gains([1], ["market"], ["shop_order"])
    shop = sc.variances(pair(), controller=controller).loc["shop"]
    assert (shop.bullwhip, shop.inventory_variance) == pytest.approx((1, 3))
    result = sc.stability(pair(), controller=controller)
    assert result.stable and result.summary().restores_stock.tolist() == [False, True]
    assert result.nodes["shop"].gain_margin == np.inf


@pytest.mark.parametrize(
    "rule", [sc.Bowman(0.05, beta=0), sc.APIOBPCS(19, 8)], ids=["ignore stock", "restore it"]
)
def test_cancelled_integrators_leave_a_long_chain_its_repeated_poles(rule):
    net = sc.chain(sc.Echelon(sc.BaseStock(0), 2, "shop"), *[sc.Echelon(rule, 3)] * 30)
    controller = gains([1], ["market"], ["shop_order"])
    assert sc.stability(net, controller=controller).spectral_radius == pytest.approx(0.95)
    pd.testing.assert_frame_equal(sc.variances(net, controller=controller), sc.variances(net))


def test_a_stock_that_nothing_steers_drifts():
    controller = gains([0.5], ["market"], ["shop_order"])
    with pytest.warns(sc.UnstableWarning, match='"shop" drifts'):
        table = sc.variances(pair(), controller=controller)
    assert table.bullwhip["shop"] == pytest.approx(0.25)
    assert np.isinf(table.inventory_variance).tolist() == [True, False]
    result = sc.stability(pair(), controller=controller)
    assert not result.stable and result.spectral_radius == 1


def test_a_transfer_matrix_is_taken_as_its_state_space():
    signals = {"inputs": ["shop_position", "depot_position"], "dt": 1}
    signals["outputs"] = ["depot_order", "shop_order"]
    lag = [1, -0.3]
    transfer = ct.tf([[[-0.1, 0], [-0.2, 0]], [[-0.3], [0]]], [[lag, lag], [[1], [1]]], **signals)
    direct = [[-0.1, -0.2], [-0.3, 0]]
    state_space = ct.ss(0.3, direct[:1], [[0.3], [0]], direct, **signals)
    found, expected = (sc.variances(pair(), controller=each) for each in (transfer, state_space))
    pd.testing.assert_frame_equal(found, expected)


def test_an_echelon_takes_a_controller_as_a_chain_of_one():
    shop = sc.Echelon(RULE, 2, "shop")
    assert sc.variances(shop, controller=closing_the_gap(1)).bullwhip.item() == pytest.approx(1)
    assert sc.stability(shop, controller=closing_the_gap(0.25)).spectral_radius == 0.75


def test_a_forecast_that_was_built_for_a_replaced_policy_is_named():
    with pytest.warns(UserWarning, match='MMSE forecast of "depot" stays'):
        sc.variances(pair(depot=sc.OrderUpTo(sc.MMSE())), controller=closing_the_gap(0.9))


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"review_period": 2}, "review_period=2"),
        ({"disruption": (0.1, 0.5)}, "a chance of disruption"),
        ({"depot": sc.MinMax(1, 5)}, "the nonlinear rule"),
    ],
)
@pytest.mark.parametrize("analyse", [sc.variances, sc.stability])
def test_what_is_not_one_linear_system_is_refused_by_name(options, reason, analyse):
    with pytest.raises(sc.ScctrlError, match=f'"depot" has {reason}.*Use simulate'):
        analyse(pair(**options), controller=closing_the_gap(0.5))


def test_a_nonlinear_controller_has_no_exact_figures():
    signals = {"inputs": ["market"], "outputs": ["shop_order"], "dt": 1}
    with pytest.raises(sc.ScctrlError, match=r"ct\.nlsys.*Use simulate"):
        sc.variances(pair(), controller=ct.nlsys(None, lambda t, x, u, params: u, **signals))


INPUTS = "shop_position, shop_order_1, shop_order_2, depot_position, depot_order_1 and market"
NAMES = {"inputs": ["market"], "outputs": ["shop_order"]}


@pytest.mark.parametrize(
    ("controller", "message"),
    [
        (np.ones((2, 6)), f"got ndarray.*ct.ss.*{INPUTS}.*shop_order and depot_order"),
        (gains([1], ["shop_postion"], ["shop_order"]), f'mean "shop_position".*{INPUTS}'),
        (gains([1], ["shop_inventory"], ["shop_order"]), f"is an output.*{INPUTS}"),
        (gains([1], ["shop_order"], ["depot_order"]), 'the last one is "shop_order_1"'),
        (-gains([1], **NAMES), "drops the names in -K"),
        (gains([1], ["market"], ["order"]), 'output "order".*shop_order and depot_order'),
        (gains(np.ones((2, 6)), None, None), rf'input "u\[0\]".*{INPUTS}'),
        (gains([1, 1], ["market"] * 2, ["shop_order"]), f"2 inputs, and 1 different.*{INPUTS}"),
        (gains([[1], [1]], ["market"], ["shop_order"] * 2), "2 outputs, and 1 different"),
        (gains([np.nan], **NAMES), "finite"),
        (gains([1], **NAMES, dt=0), "dt=1 or dt=True; got dt=0, which is continuous"),
        (gains([1], **NAMES, dt=7), "dt=1 or dt=True; got dt=7"),
        (ct.ss(0.5, 1, 1, 0, dt=None, **NAMES), "dt=1 or dt=True; got dt=None"),
        (ct.tf([1], [1, 1], **NAMES), "dt=1"),
        (ct.nlsys(None, lambda t, x, u, params: u, dt=1), f"declares no inputs.*{INPUTS}"),
        (ct.nlsys(lambda *_: 0, lambda *_: 0, dt=1, **NAMES), "declare its states"),
    ],
)
def test_a_wrong_controller_is_told_what_is_allowed(controller, message):
    for use in (sc.variances, sc.stability, lambda net, **more: sc.simulate(net, [1], **more)):
        with pytest.raises(sc.ScctrlError, match=message):
            use(pair(), controller=controller)


@pytest.mark.parametrize("dt", [None, True, 1.0])
def test_plain_gains_need_no_timebase(dt):
    controller = gains([1], **NAMES, dt=dt)
    assert sc.variances(pair(), controller=controller).bullwhip["shop"] == pytest.approx(1)
