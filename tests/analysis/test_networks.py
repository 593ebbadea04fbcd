import math

import control as ct
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from network_oracle import World, random_network
from oracles import paper_loop, pulse
from scipy.linalg import cholesky, solve_discrete_lyapunov, toeplitz
from scipy.signal import lfilter

import scctrl as sc

seeds = st.integers(0, 10**6)
SHARED, LOCAL = sc.OrderUpTo(sc.MMSE("shared")), sc.OrderUpTo(sc.MMSE("local"))


@pytest.mark.parametrize("seed", range(4))
def test_random_networks_agree_with_monte_carlo(seed):
    net, rng, paths = random_network(seed), np.random.default_rng(seed), 20_000
    world, root = World(net, paths), np.linalg.cholesky(net.demand.cov)
    for _ in range(40):
        world.step(root @ rng.normal(size=(3, paths)))
    sampled = np.var(world.signals(), axis=-1)
    assert sc.variances(net).iloc[:, :3].to_numpy() == pytest.approx(sampled, rel=0.04)


@settings(max_examples=10)
@given(seeds)
def test_random_networks_equal_the_loops_impulse_response(seed):
    net = random_network(seed)
    world, root = World(net, 3), np.linalg.cholesky(net.demand.cov)
    energy = sum(np.square(world.step(root * (t == 0)).signals()).sum(axis=-1) for t in range(90))
    assert sc.variances(net).iloc[:, :3].to_numpy() == pytest.approx(energy, rel=1e-9)


@settings(max_examples=15)
@given(seeds)
def test_variances_equal_a_dense_lyapunov_equation_on_to_ss(seed):
    net = random_network(seed, ("smoothing", "shared", "local"), nodes=7)
    phi, root = net.demand.phi, np.linalg.cholesky(net.demand.cov)
    whole = net.to_ss() * ct.ss(phi, phi @ root, np.eye(3), root, 1)
    state = solve_discrete_lyapunov(whole.A, whole.B @ whole.B.T)
    dense = np.diag(whole.C @ state @ whole.C.T + whole.D @ whole.D.T).reshape(-1, 2)
    assert sc.variances(net).iloc[:, 1:3].to_numpy() == pytest.approx(dense, rel=1e-8, abs=1e-9)


def best_error_from_own_past(responses, lead_time, past=300):
    """The variance of lead-time demand given a long stretch of its own past, by Cholesky."""
    size = past + lead_time + 1
    covariance = sum(np.correlate(h, h, "full")[len(h) - 1 :][:size] for h in responses)
    future = cholesky(toeplitz(covariance), lower=True)[past:, past:]
    return (future.sum(axis=0) ** 2).sum()


@pytest.mark.parametrize(
    "downstream",
    [
        sc.APIOBPCS(4, 2, 6),
        sc.Bowman(0.3, 0.5, 0.5, 0.5),
        sc.OrderUpTo(sc.MovingAverage(4)),
        sc.OrderUpTo(sc.Holt(0.4, 0.2, 0.9), 0.5),
    ],
)
@pytest.mark.parametrize("delay", [0, 2])
def test_local_forecast_is_the_best_from_own_demand(downstream, delay):
    net = sc.Network({"x": sc.ARMA([0.6], [2.0]), "y": sc.IID(std=2)})
    net.add("a", downstream, 3, "x", order_delay=delay)
    net.add("b", downstream, 1, "y")
    net.add("dc", LOCAL, 2, ["a", "b"])
    first = paper_loop(downstream, 3, lfilter([1, 2], [1, -0.6], pulse()))[0]
    second = paper_loop(downstream, 1, 2 * pulse())[0]
    expected = best_error_from_own_past([first, second], 2)
    assert sc.variances(net).inventory_variance["dc"] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(("theta", "expected"), [(2, 4), (0.5, 1), (1, 1), (-1, 1)])
def test_local_forecast_of_non_invertible_market_demand(theta, expected):
    table = sc.variances(sc.chain(sc.Echelon(LOCAL, 0), demand=sc.ARMA(ma=[theta])))
    assert table.inventory_variance.item() == pytest.approx(expected, rel=1e-6)


def test_sharing_pays_where_the_orders_are_non_invertible():
    # With phi = -0.8 and lead time 0 the shop's orders are (0.2 + 0.8 q) / (1 + 0.8 q) × noise.
    net = sc.chain(sc.Echelon(LOCAL, 0), sc.Echelon(SHARED, 0), demand=sc.ARMA([-0.8]))
    table = sc.value_of_sharing(net)
    assert list(table.inventory_variance_local) == pytest.approx([1, 0.64])
    assert list(table.inventory_variance_shared) == pytest.approx([1, 0.04])
    assert list(table.safety_stock_saving) == pytest.approx([0, 0.75])


@pytest.mark.parametrize("policy", [SHARED, LOCAL])
def test_fifty_mmse_echelons_act_as_one_long_lead_time(policy):
    table = sc.variances(sc.chain(*[sc.Echelon(policy, 2)] * 50, demand=sc.ARMA([0.95])))
    phi, n = 0.95, 150
    expected = 1 + 2 * phi * (1 - phi**n) * (1 - phi ** (n + 1)) / (1 - phi)
    assert table.cumulative_bullwhip.iloc[-1] == pytest.approx(expected, rel=1e-9)


def test_a_shared_forecast_above_a_long_amplifying_chain():
    policy = sc.Bowman(0.1, 0.2, 0.5, 0.5)
    net = sc.chain(*[sc.Echelon(policy, 2)] * 30, sc.Echelon(SHARED, 4))
    orders = pulse()
    for _ in range(30):
        orders = paper_loop(policy, 2, orders)[0]
    expected = orders[:5].sum() ** 2 + (orders[5:] ** 2).sum()
    assert sc.variances(net).order_variance.iloc[-1] == pytest.approx(expected, rel=1e-9)


def test_a_market_reached_twice_counts_once():
    passing = sc.OrderUpTo(sc.Mean())
    net = sc.Network(sc.IID(std=3))
    net.add("shop", passing, 1)
    net.add("left", passing, 1, {"shop": 0.3})
    net.add("right", passing, 2, {"shop": 0.7})
    net.add("plant", passing, 1, ["left", "right"])
    assert list(sc.variances(net).cumulative_bullwhip) == pytest.approx([1, 0.09, 0.49, 1])


def test_mmse_above_an_unstable_node():
    net = sc.chain(sc.Echelon(sc.APIOBPCS(4, 0.4), 1, name="wild"), sc.Echelon(LOCAL, 1))
    with pytest.warns(sc.UnstableWarning, match="wild"):
        assert sc.variances(net).order_variance.iloc[1] == math.inf
    with pytest.raises(ValueError, match='"wild" is unstable'):
        net.to_ss()


def test_network_gains_match_its_state_space():
    net = sc.load_model("pooled-dc")
    system, result = net.to_ss()["dc_order", :], sc.stability(net)
    response = ct.impulse_response(system, 200).outputs.reshape(2, -1)
    assert result.worst_case_gain == pytest.approx(np.abs(response).sum() / 2)
    sampled = np.abs(np.fft.rfft(response, 2**16)).sum(axis=0).max() / 2
    assert result.peak_gain == pytest.approx(sampled, rel=1e-7)
    assert result.nodes["dc"].peak_gain > 1


def test_a_wide_pool_of_different_shops_equals_the_sum_of_its_parts():
    phis = np.linspace(-0.8, 0.9, 150)
    net = sc.Network(sc.VAR1(np.diag(phis)))
    for market in net.markets:
        net.add(f"at {market}", SHARED, 1, market)
    net.add("dc", SHARED, 2, list(net.nodes))
    reach = (1 - phis ** np.arange(3, 6)[:, None]) / (1 - phis)
    assert sc.variances(net).inventory_variance["dc"] == pytest.approx((reach**2).sum(), rel=1e-10)


@pytest.mark.parametrize(
    ("name", "serves", "message"),
    [
        ("a", "south", '"a" is repeated'),
        ("north", "south", "a market already has it"),
        ("b", "suoth", 'unknown.*"south"'),
        ("b", ["a", "a"], "repeated"),
        ("b", "b", "cycle"),
        ("b", {"a": -1}, "above 0"),
        ("b", [], "serves nothing"),
        ("b", None, "must say what it serves"),
    ],
)
def test_a_bad_node_is_refused_and_leaves_the_network_whole(name, serves, message):
    net = sc.Network(sc.VAR1(np.zeros((2, 2)), markets=["north", "south"]))
    net.add("a", SHARED, 1, "north")
    with pytest.raises(ValueError, match=message):
        net.add(name, SHARED, 1, serves)
    assert list(sc.variances(net).index) == ["a"]


def test_size_limits(monkeypatch):
    with pytest.raises(ValueError, match="size limit"):
        sc.VAR1(np.full((1001, 1001), 1e-4))
    with pytest.raises(ValueError, match="size limit of one state space"):
        sc.chain(*[sc.Echelon(sc.APIOBPCS(8, 4), 365)] * 30).to_ss()
    monkeypatch.setattr("scctrl.network.network.MAX_NODES", 3)
    with pytest.raises(ValueError, match="size limit of a network"):
        sc.chain(*[sc.Echelon(SHARED, 1)] * 4)


def test_a_local_forecast_that_cannot_be_exact_says_so():
    smoothing = [sc.Echelon(sc.Bowman(0.1, 0.2, 0.5, 0.5), 2)] * 10
    with pytest.warns(UserWarning, match="upper bounds"):
        sc.variances(sc.chain(*smoothing, sc.Echelon(LOCAL, 3)))


@pytest.mark.parametrize("policy", [SHARED, LOCAL])
def test_the_markets_units_do_not_matter(policy):
    def orders(unit):
        net = sc.Network(sc.VAR1([[0.5, 0.1 * unit], [0.2 / unit, 0.6]], np.diag([unit**2, 1])))
        net.add("a", policy, 1, "market_1")
        net.add("b", sc.OrderUpTo(sc.MovingAverage(20)), 2, "market_2")
        net.add("c", policy, 2, {"a": 1 / unit, "b": 1})
        return sc.variances(net).order_variance["c"]

    assert orders(1e9) == pytest.approx(orders(1), rel=1e-9)


@pytest.mark.parametrize("ma", [[-2, 1], [2, 1], [0, 2, 0, 1]])
def test_a_repeated_zero_on_the_unit_circle(ma):
    table = sc.variances(sc.Echelon(SHARED, 0, demand=sc.ARMA(ma=ma)))
    assert table.inventory_variance.item() == pytest.approx(1, rel=1e-3)
