import copy
import itertools
import math
import pickle

import control as ct
import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given
from oracles import lead_times, paper_loop, policies

import scctrl as sc

DEMAND = np.random.default_rng(0).normal(size=60)
SHOP = sc.Echelon(sc.APIOBPCS(Ta=8, Ti=4), lead_time=3, name="shop")


def respond(system):
    return ct.forced_response(system, U=DEMAND).outputs


@given(policies, lead_times)
def test_responses_follow_the_papers_equations(policy, lead_time):
    shop = sc.Echelon(policy, lead_time)
    orders, inventory = paper_loop(policy, lead_time, DEMAND)
    by_hand = ct.interconnect([shop.controller, shop.plant], inputs="demand", outputs="order")
    for system in (shop, shop.to_tf(), ct.ss(by_hand)):
        assert respond(system) == pytest.approx(orders, abs=1e-8)
    assert respond(shop.inventory) == pytest.approx(inventory, abs=1e-8)


@given(policies, lead_times)
def test_its_own_controller_as_a_linear_policy_is_the_same_system(policy, lead_time):
    shop = sc.Echelon(policy, lead_time)
    clone = sc.Echelon(sc.LinearPolicy(shop.controller), lead_time)
    assert respond(clone) == pytest.approx(respond(shop), abs=1e-9)


def test_python_control_norm_works_on_every_stable_setting():
    grid = itertools.product([0, 1, 8, 100], [1, 2, 4, 10], [None, 1, 3, math.inf], [0, 1, 3, 30])
    rules = [(sc.APIOBPCS(Ta, Ti, Tw), lead_time) for Ta, Ti, Tw, lead_time in grid]
    rules += [(sc.Bowman(a, b, g), 2) for a, b, g in itertools.product([0.3, 1], [0, 1], [0.5, 1])]
    rules += [(sc.OrderUpTo(f), 2) for f in (sc.MovingAverage(52), sc.Holt(0.3, 0.1, 0.9))]
    shops = [sc.Echelon(*rule) for rule in rules]
    shops = [shop for shop in shops if sc.stability(shop).stable]
    assert len(shops) > 128
    for shop in shops:
        exact = sc.variances(shop).iloc[0]
        assert ct.norm(shop, 2) ** 2 == pytest.approx(exact.bullwhip, rel=1e-8)
        assert ct.norm(shop.inventory, 2) ** 2 == pytest.approx(exact.inventory_variance, rel=1e-8)


def test_python_control_norm_works_on_a_rule_that_passes_demand_on():
    assert ct.norm(sc.Echelon(sc.OrderUpTo(sc.Mean()), lead_time=2), 2) == pytest.approx(1)


def test_python_control_takes_it_directly():
    assert isinstance(SHOP, ct.StateSpace)
    assert (SHOP.dt, SHOP.input_labels, SHOP.output_labels) == (1, ["demand"], ["order"])
    assert ct.series(SHOP, SHOP)(2.0) == pytest.approx(SHOP(2.0) ** 2)
    assert ct.feedback(SHOP, 0.5)(2.0) == pytest.approx(SHOP(2.0) / (1 + 0.5 * SHOP(2.0)))
    assert ct.step_response(SHOP, 300).outputs[-1] == pytest.approx(1)
    for plot in (ct.bode_plot, ct.pzmap):
        plt.figure()
        assert plot(SHOP).axes.size
    plt.close("all")


def test_series_of_one_does_not_break_it():
    shop = sc.Echelon(sc.APIOBPCS(Ta=8, Ti=4), lead_time=3)
    assert sc.bullwhip(ct.series(shop)) == pytest.approx(0.3781512605)


def test_moving_average_poles_are_exactly_zero():
    shop = sc.Echelon(sc.OrderUpTo(sc.MovingAverage(52)), lead_time=4)
    assert shop.nstates == 52
    assert np.abs(ct.poles(shop)).max() < 1e-6


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_echelons_and_networks_pickle(duplicate):
    policy = sc.LinearPolicy(SHOP.controller)
    shop = sc.Echelon(policy, 3, name="St. Paul", capacity=9, demand=sc.ARMA([0.5]))
    net = sc.chain(shop, SHOP)
    expected = sc.variances(net)
    assert sc.variances(sc.chain(duplicate(shop), duplicate(SHOP))).equals(expected)
    assert sc.variances(duplicate(net)).equals(expected)
    assert duplicate(net).nodes["St. Paul"].capacity == 9


def test_chain_as_one_state_space():
    depot = sc.Echelon(sc.Bowman(0.3, beta=0), lead_time=1, name="depot")
    system = sc.chain(SHOP, depot).to_ss()
    assert system.input_labels == ["market"]
    assert system.output_labels == [
        "shop_order",
        "shop_inventory",
        "depot_order",
        "depot_inventory",
    ]
    first = paper_loop(SHOP.policy, 3, DEMAND)
    expected = np.array([*first, *paper_loop(depot.policy, 1, first[0])])
    assert respond(system) == pytest.approx(expected, abs=1e-10)
    assert np.abs(system.poles()).max() < 0.9


def test_an_lqr_controller():
    gain = ct.dlqr([[1]], [[1]], [[1]], [[1]])[0].item()
    law = ct.ss([], [], [], [[-gain, -gain]], dt=1, inputs=["wip", "inventory"])
    assert sc.bullwhip(sc.Echelon(sc.LinearPolicy(law), 2)) == pytest.approx(0.447214, abs=1e-6)


def test_a_pi_controller_as_a_transfer_function():
    law = ct.tf([[[-0.5, 0.45]] * 2], [[[1, -1]] * 2], 1, inputs=["inventory", "wip"])
    shop = sc.Echelon(sc.LinearPolicy(law), 2)
    loop = ct.tf([0.5, -0.45], [1, -1], 1) * ct.tf([1], [1, -1], 1)
    assert sc.bullwhip(shop) == pytest.approx(ct.norm(ct.feedback(loop, 1), 2) ** 2)
    assert sc.stability(shop).restores_stock


def test_a_controller_that_differences_its_stock_never_restores_it():
    law = ct.tf([[[1], [-0.2, 0.2]]], [[[1], [1, 0]]], 1, inputs=["demand", "inventory"])
    shop = sc.Echelon(sc.LinearPolicy(law), 1)
    result = sc.stability(shop)
    assert (result.stable, result.restores_stock) == (True, False)
    inventory = ct.impulse_response(shop.inventory, 400).outputs
    assert sc.variances(shop).inventory_variance.item() == pytest.approx((inventory**2).sum())


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: sc.Echelon(SHOP.policy, "2"), "lead_time must be a number.*got '2'"),
        (lambda: sc.Echelon(SHOP.policy, -1), "lead_time.*0 or more; got -1"),
        (lambda: sc.Echelon(SHOP.policy), "lead_time.*got None"),
        (lambda: sc.Echelon(SHOP.policy, math.nan), "lead_time.*got nan"),
        (lambda: sc.Echelon(SHOP.policy, 10**9), "at most 1,000"),
        (lambda: sc.Echelon(SHOP.policy, 1, order_delay=2), "order_delay.*at most 1"),
        (lambda: sc.Echelon(SHOP.policy, 1, capasity=2), '"capacity"'),
        (lambda: sc.Echelon(sc.APIOBPCS, 1), "policy must be"),
        (lambda: sc.Echelon(sc.APIOBPCS(np.ones(2), 2), 1), "use sweep"),
        (lambda: sc.ExponentialSmoothing(math.nan), "alpha must be .* 0 to below 2.*got nan"),
        (lambda: sc.Bowman("0.3"), "alpha.*'0.3'"),
        (lambda: sc.APIOBPCS(8, 0), "Ti must be a number above 0"),
        (lambda: sc.MovingAverage(0), "periods"),
        (lambda: sc.OrderUpTo(0.3), "forecast"),
        (lambda: sc.MMSE("global"), '"shared", "local"'),
        (lambda: sc.ARMA(ar=[1.0]), "stationary"),
        (lambda: sc.IID(std=-1), "std"),
        (lambda: sc.LinearPolicy(ct.ss(-1, 1, 1, 0, inputs=["demand"])), "continuous"),
        (lambda: sc.LinearPolicy(ct.ss(0, 1, 1, 0, 1, inputs=["demnd"])), '"demand"'),
    ],
)
def test_nonsense_is_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()


def test_the_transfer_function_at_a_long_lead_time():
    shop = sc.Echelon(sc.APIOBPCS(8, 100, 50), 100)
    assert ct.dcgain(shop.to_tf()) == pytest.approx(1, rel=1e-9)
    assert sc.bullwhip(shop.to_tf()) == pytest.approx(sc.bullwhip(shop), rel=1e-9)


def test_a_renamed_copy_is_a_new_node():
    assert list(sc.chain(SHOP, SHOP.copy(name="depot")).nodes) == ["shop", "depot"]


def test_step_info_needs_a_time_vector():
    shop = sc.Echelon(sc.APIOBPCS(8, 4), 3)
    assert ct.step_info(shop, np.arange(200))["SettlingTime"] == 36
