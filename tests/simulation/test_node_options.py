import copy
import pickle

import control as ct
import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scctrl as sc

RULES = [sc.MinMax(8, 25), sc.FixedQuantity(12, 7), sc.BaseStock(20, 6), sc.BaseStock(22)]
LINEAR = [
    sc.BaseStock(22),
    sc.APIOBPCS(3, 3, 5),
    sc.Bowman(0.3, 0.5, 0.6),
    sc.OrderUpTo(sc.MMSE(), 0.7),
]
SIGNALS = {
    "demand_signal": st.sampled_from(["own", "market"]),
    "stock_signal": st.sampled_from(["own", "echelon"]),
}
DEMAND = np.random.default_rng(0).poisson(5, 40).astype(float)


@st.composite
def chains(draw, luck=True):
    stages = []
    for _ in range(draw(st.integers(1, 3))):
        lead_time = draw(st.sampled_from([1, 2, 3, *[{1: 0.3, 3: 0.7}] * luck]))
        count = 4 if isinstance(lead_time, dict) else lead_time + 1
        optional = {
            "review_period": st.integers(1, 3),
            "order_delay": st.integers(0, 1),
            "initial_stock": st.integers(0, 30),
            "initial_orders": st.lists(st.integers(0, 9), min_size=count, max_size=count),
            "lost_sales": st.booleans(),
            "capacity": st.just(11),
            "costs": st.just({"holding": 1, "in_transit": 2}),
        }
        if luck:
            optional["disruption"] = st.just((0.2, 0.5))
        options = draw(st.fixed_dictionaries({}, optional=optional | SIGNALS))
        stages.append(sc.Echelon(draw(st.sampled_from(RULES + LINEAR[1:3])), lead_time, **options))
    return sc.chain(*stages, demand=sc.Poisson(5))


@given(chains(), st.sampled_from(["unlimited", "constrained"]))
def test_goods_are_conserved(net, supply):
    run = sc.simulate(net, periods=60, paths=9, seed=4, supply=supply)
    names = list(net.nodes)
    for name, supplier in zip(names, [*names[1:], None], strict=True):
        node, stock, wip = net.nodes[name], run.inventory[name], run.wip[name]
        change = run.receipts[name] - run.demand[name] + run.lost_sales[name]
        assert np.allclose(np.diff(stock), change[:, 1:])
        assert node.initial_stock is None or np.allclose(
            stock[:, 0] - change[:, 0], node.initial_stock
        )
        cancelled = run.lost_sales[supplier] if supplier and supply == "constrained" else 0
        change = run.orders[name] - run.receipts[name] - cancelled
        assert np.allclose(np.diff(wip), change[:, 1:])
        assert not node.initial_orders or np.allclose(
            wip[:, 0] - change[:, 0], sum(node.initial_orders)
        )
        assert min(wip.min(), run.receipts[name].min(), run.orders[name].min()) > -1e-9
        assert not run.orders[name][:, np.arange(1, 61) % node.review_period > 0].any()


@settings(max_examples=10)
@given(chains())
def test_results_do_not_depend_on_the_threads(net):
    results = []
    for threads in (1, 3):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
            results.append(sc.simulate(net, periods=30, paths=200, seed=5).summary())
    assert results[0].equals(results[1])


@given(chains())
def test_a_saved_model_runs_the_same(tmp_path_factory, net):
    path = tmp_path_factory.mktemp("models") / "model.toml"
    sc.save_model(net, path)
    assert dict(sc.load_model(path).nodes) == dict(net.nodes)
    assert sc.load_model(path).demand == net.demand


@settings(max_examples=25)
@given(chains(luck=False), st.sampled_from(["unlimited", "constrained"]))
def test_the_nonlinear_system_equals_the_run(net, supply):
    response = ct.input_output_response(net.to_nlsys(4, supply), np.arange(40), DEMAND)
    run = sc.simulate(net, DEMAND, 4, supply)
    expected = [part[name] for name in net.nodes for part in (run.orders, run.inventory)]
    assert np.allclose(response.outputs, expected)


def test_the_nonlinear_system_has_an_operating_point_and_linearizes():
    stage = sc.Echelon(sc.APIOBPCS(3, 3, 5), 2, capacity=200, safety_stock=20)
    net = sc.chain(stage, stage)
    system = net.to_nlsys(start=100)
    point = ct.find_operating_point(system, np.zeros(system.nstates), [110])
    assert point.outputs == pytest.approx([110, 20, 110, 20])
    linear = ct.linearize(system, point)
    assert np.abs(linear.poles()).max() < 1
    assert np.allclose(linear(np.exp(0.4j)), net.to_ss()(np.exp(0.4j)), atol=1e-5)


@pytest.mark.parametrize("method", ["output", "dynamics"])
@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        *(({"u": [9] * size}, f"u must hold 1 value.*got {size}") for size in (0, 5, 52)),
        *(({"x": [0] * size}, f"x must hold 3 values.*got {size}") for size in (0, 1, 99)),
        ({"u": ["many"]}, "u must be .* real numbers"),
        ({"x": [1j, 0, 0]}, "x must be .* real numbers"),
        *(({"t": t}, "t must be a number") for t in (np.nan, 1e30, None)),
    ],
)
def test_the_nonlinear_system_checks_its_arguments(method, wrong, message):
    system = sc.chain(sc.Echelon(sc.BaseStock(30), 1)).to_nlsys(10)
    with pytest.raises(sc.ScctrlError, match=message):
        getattr(system, method)(**{"t": 0, "x": np.zeros(system.nstates), "u": [9]} | wrong)


def test_one_demand_is_not_spread_over_two_markets():
    net = sc.Network({"north": sc.IID(10, 1), "south": sc.IID(20, 1)})
    net.add("shop", sc.BaseStock(90), 1, ["north", "south"])
    system = net.to_nlsys()
    assert system.output(0, np.zeros(system.nstates), [12, 23])[0] == 35
    with pytest.raises(sc.ScctrlError, match="u must hold 2 values"):
        system.output(0, np.zeros(system.nstates), 12)


@pytest.mark.parametrize("rule", RULES)
def test_rules_follow_their_words(rule):
    stock, on_order, expected = 9.0, [1.0, 0.0, 4.0], []
    for demand in DEMAND:
        stock += on_order.pop(0) - demand
        position, order = stock + sum(on_order), 0.0
        if isinstance(rule, sc.MinMax) and position <= rule.reorder_point:
            order = rule.order_up_to - position
        while isinstance(rule, sc.FixedQuantity) and position + order <= rule.reorder_point:
            order += rule.quantity
        if isinstance(rule, sc.BaseStock):
            order = min(max(rule.level - position, 0), rule.cap or np.inf)
        on_order.append(order)
        expected.append((order, stock))
    shop = sc.Echelon(rule, 2, name="shop", initial_stock=9, initial_orders=[1, 0, 4])
    run = sc.simulate(shop, DEMAND, start=5.0371)
    assert np.allclose(np.c_[run.orders["shop"], run.inventory["shop"]], expected)


@st.composite
def linear_trees(draw):
    net = sc.Network({"x": sc.ARMA([0.6], mean=50), "y": sc.IID(50, 2)})
    for name, serves in {
        "a": "x",
        "b": "y",
        "c": {"a": 1, "b": 0.5},
        "d": {"c": 2},
        "e": "d",
    }.items():
        options = draw(st.fixed_dictionaries(SIGNALS | {"order_delay": st.integers(0, 1)}))
        net.add(name, draw(st.sampled_from(LINEAR)), draw(st.integers(1, 3)), serves, **options)
    return net


@settings(max_examples=25)
@given(linear_trees())
def test_exact_figures_honour_the_signals(net):
    periods, energy = 600, 0
    for pulse in ({"x": 0.6 ** np.arange(periods)}, {"y": 2 * np.eye(1, periods)[0]}):
        demand = {"x": np.zeros(periods), "y": np.zeros(periods)} | pulse
        run = sc.simulate(net, demand, start=0, linear=True)
        signals = np.array([p[name] for name in net.nodes for p in (run.orders, run.inventory)])
        signals -= signals[:, -1:]
        response = ct.forced_response(net.to_ss(), U=np.array([demand["x"], demand["y"]]))
        assert np.allclose(response.outputs, signals, atol=1e-7)
        energy = energy + (signals**2).sum(axis=1)
    exact = sc.variances(net)[["order_variance", "inventory_variance"]]
    assert exact.to_numpy().ravel() == pytest.approx(energy, rel=1e-7)


@pytest.mark.parametrize("below", [sc.APIOBPCS(3, 3), sc.OrderUpTo(sc.MMSE(), 0.7)])
def test_a_shared_forecast_above_the_signals_is_the_best(below):
    """Its stock is then the forecast error alone: the first L + 1 terms of the summed pulse."""
    informed = sc.Echelon(below, 2, demand_signal="market", stock_signal="echelon", order_delay=1)
    stages = sc.Echelon(sc.APIOBPCS(2, 2), 1), informed, sc.Echelon(sc.OrderUpTo(sc.MMSE()), 3)
    net = sc.chain(*stages, demand=sc.ARMA([0.6]))
    seen = sc.simulate(net, 0.6 ** np.arange(9), start=0, linear=True).demand["echelon_3"]
    assert sc.variances(net).inventory_variance.iloc[2] == pytest.approx(
        (np.cumsum(seen[:4]) ** 2).sum()
    )


@pytest.mark.parametrize(
    ("rule", "lead_time", "options", "named"),
    [
        (sc.MinMax(4, 10), 1, {}, "MinMax"),
        (sc.FixedQuantity(4, 10), 1, {}, "FixedQuantity"),
        (sc.BaseStock(9, 3), 1, {}, "BaseStock"),
        (sc.BaseStock(9), 1, {"review_period": 2}, "review_period"),
        (sc.BaseStock(9), 1, {"disruption": (0.1, 0.5)}, "disruption"),
        (sc.BaseStock(9), {1: 0.5, 2: 0.5}, {}, "lead_time"),
    ],
)
def test_exact_analysis_refuses_by_name(rule, lead_time, options, named):
    shop = sc.Echelon(rule, lead_time, **options)
    uses = [ct.poles, ct.tf, lambda s: ct.series(s, s)]
    if named not in ("review_period", "lead_time"):
        uses += [sc.bullwhip, sc.variances, sc.stability]
    uses += [
        lambda s: s.inventory,
        lambda s: sc.chain(s).to_ss(),
        lambda s: sc.spectral_bullwhip(s, DEMAND),
    ]
    for each in (shop, pickle.loads(pickle.dumps(shop)), copy.deepcopy(shop)):
        assert type(rule).__name__ in repr(each)
        for use in uses:
            with pytest.raises(sc.ScctrlError, match=f"{named}.*simulate"):
                use(each)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: sc.MinMax(10, 10), "reorder_point must be below order_up_to"),
        (lambda: sc.FixedQuantity(1, 0), "quantity"),
        (lambda: sc.NegativeBinomial(5, 2), "std must be above"),
        (lambda: sc.Echelon(RULES[0], {1: 0.5, 2: 0.4}), "sum to 1; got 0.9"),
        (lambda: sc.Echelon(RULES[0], 2, initial_orders=[1, 2]), "3 open orders"),
        (lambda: sc.Echelon(RULES[0], 2, disruption=(2, 0.1)), "disruption"),
        (lambda: sc.Echelon(RULES[0], 2, review_period=0), "review_period"),
        (lambda: sc.Echelon(RULES[0], 2, stock_signal="all"), "stock_signal"),
        (lambda: sc.sweep(sc.MinMax, 1, reorder_point=[1, 2], order_up_to=5), "simulate"),
        (lambda: sc.chain(sc.Echelon(RULES[0], {1: 0.5, 2: 0.5})).to_nlsys(), "random lead_time"),
    ],
)
def test_bad_input_names_its_cause(build, message):
    with pytest.raises(sc.ScctrlError, match=message):
        build()


@pytest.mark.parametrize(("kind", "received"), [("shares", 5), ("parts", 0), (None, 5)])
def test_supplies_says_whether_a_node_waits(kind, received):
    net = sc.Network()
    net.add("shop", sc.BaseStock(10), 0)
    net.add("full", sc.BaseStock(99), 0, {"shop": 0.5}, supplies=kind)
    net.add("empty", sc.BaseStock(0), 0, {"shop": 0.5}, initial_orders=[0], supplies=kind)
    assert sc.simulate(net, [10, 10], supply="constrained").receipts["shop"][1] == received


def test_a_seed_gives_the_draws_of_release_1_0():
    shop = sc.Echelon(sc.APIOBPCS(2, 2), 1, demand=sc.IID(100, 10), disruption=(0.1, 0.5))
    noise = np.random.default_rng(np.random.SeedSequence(7, spawn_key=(0,))).standard_normal(5)
    assert np.allclose(sc.simulate(shop, periods=5, seed=7).demand["market"], 100 + 10 * noise)
