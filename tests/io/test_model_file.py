import math
from pathlib import Path

import control as ct
import numpy as np
import pytest
from hypothesis import given
from oracles import lead_times, policies
from plant_oracle import plants

import scctrl as sc
from scctrl.io.bundled import bundled_models
from scctrl.network.node import Node

SMALL = """version = 1
[[node]]
name = "shop"
lead_time = 3
policy = { type = "apiobpcs", Ta = 8, Ti = 4 }
"""
SECOND = '[[node]]\nname = "dc"\nlead_time = 1\npolicy = { type = "bowman", alpha = 0.3 }\n'


@pytest.fixture
def load(tmp_path):
    def from_text(text, encoding="utf-8"):
        (tmp_path / "model.toml").write_text(text, encoding=encoding)
        return sc.load_model(tmp_path / "model.toml")

    return from_text


def reopened(net, folder):
    sc.save_model(net, folder / "saved.toml")
    copy = sc.load_model(folder / "saved.toml")
    assert list(copy.nodes.items()) == list(net.nodes.items())
    assert (copy.demand, copy.name, copy.description) == (net.demand, net.name, net.description)
    return copy


@pytest.mark.parametrize("name", bundled_models())
def test_bundled_models_are_stable_and_survive_saving(name, tmp_path):
    net = sc.load_model(name)
    assert net.name == name
    again = reopened(net, tmp_path)
    if name in ("min-max", "lost-sales"):  # nonlinear
        assert not sc.simulate(again, periods=99, seed=0).summary().diverging.any()
    else:
        assert np.isfinite(sc.variances(again)).all(axis=None)


@given(policy=policies, lead_time=lead_times)
def test_any_policy_survives_saving(policy, lead_time, tmp_path_factory):
    net = sc.Network({"a b": sc.ARMA([0.5], [0.1], 3, 2), "c": sc.IID(5, 1)}, description="é")
    net.add("shop", policy, lead_time, {"a b": 0.5, "c": 1}, capacity=np.float64(9))
    linear = sc.LinearPolicy(sc.Echelon(policy, lead_time).controller)
    net.add("dc", linear, 2, "shop", order_delay=1, lost_sales=True, costs={"holding": 2})
    reopened(net, tmp_path_factory.mktemp("model"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_by_windows(load, encoding):
    net = load(SMALL.replace("Ti = 4", "Ti = 4, Tw = inf").replace("\n", "\r\n"), encoding)
    assert net.nodes["shop"].policy == sc.APIOBPCS(8, 4, math.inf)


def test_nodes_may_come_in_any_order(load):
    text = f'version = 1\n{SECOND}serves = ["shop"]\n{SMALL[12:]}serves = "market"\n'
    assert list(load(text).nodes) == ["shop", "dc"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SMALL.replace("lead_time", "leadtime"), '"leadtime" in node "shop".*mean "lead_time"'),
        (SMALL.replace("Ti =", "ti ="), '"shop".*"ti".*mean "Ti"'),
        (SMALL.replace("type", "typ"), '"typ".*mean "type"'),
        (SMALL.replace("version", "verison"), '"verison".*mean "version"'),
        (SMALL.replace("apiobpcs", "apiobcs"), 'mean "apiobpcs"'),
        (SMALL.replace(", Ti = 4", ""), 'lacks the key "Ti"'),
        (SMALL.replace("version = 1", ""), 'lacks the key "version"'),
        (SMALL.replace("version = 1", "version = 4"), "newer scctrl"),
        (SMALL.replace("= 3", '= "3"'), "lead_time must be a number"),
        (SMALL.replace("= 3", '= { type = "lags", mean = 3 }'), '"shop".*mean "lag"'),
        (SMALL.replace("= 3", "= { mean = 3 }"), 'lead_time lacks the key "type"'),
        (SMALL.replace("= 3", '= { type = "lag", mean = 3, ordr = 2 }'), 'mean "order"'),
        (SMALL.replace("= 3", '= { type = "linear", D = 0.5 }'), "gain of 1"),
        (SMALL + "yield = 0.8", 'mean "yield_rate"'),
        (SMALL + "returns = 0.4", "returns must map"),
        (SMALL.replace("= 8", "= [8]"), "Ta must be a number"),
        (SMALL.replace("[[node]]", "[node]"), "two brackets"),
        (SMALL + "costs = { holdng = 1 }", 'mean "holding"'),
        (SMALL + '[demand]\ntype = "iid"\nsd = 1', '"sd".*mean "std"'),
        (SMALL + SMALL[12:], '"shop" is repeated'),
        (SMALL + 'serves = ["dc"]\n' + SECOND, 'cycle: "shop" serves "dc" serves "shop"'),
        (SMALL + "serves = 3", "must serve names"),
        ("version = ", "not valid TOML"),
    ],
)
def test_a_mistake_is_named(load, text, message):
    with pytest.raises(ValueError, match=message):
        load(text)


def test_an_unknown_model_suggests_a_bundled_one():
    with pytest.raises(ValueError, match='mean "four-echelon"'):
        sc.load_model("four-echelons")


def test_format_version_1_opens_whole():
    net = sc.load_model(Path(__file__).with_name("format_1.toml"))
    assert (net.name, net.description) == ("format 1", "All of it.")
    assert net.demand == {"north": sc.ARMA([0.5], [0.2], 100, 10), "south": sc.IID(60, 5)}
    shop, *others = net.nodes.values()
    assert vars(shop) == vars(Node("", shop.policy, 0)) | {
        "name": "shop",
        "policy": sc.APIOBPCS(8, 4, math.inf, 2),
        "lead_time": 3,
        "serves": {"north": 1, "south": 0.5},
        "order_delay": 1,
        "safety_stock": 40,
        "capacity": 300,
        "batch_size": 6,
        "min_order": 12,
        "lost_sales": True,
        "costs": sc.Costs(1, 9, 20, 0.5),
    }
    forecasts = [sc.ExponentialSmoothing(0.3), sc.RevertingSmoothing(0.1, 0.4), sc.MovingAverage(8)]
    forecasts += [sc.Holt(0.3, 0.1, 0.9), sc.Mean(), sc.MMSE("local")]
    assert [node.policy for node in others] == [
        sc.Bowman(0.3, 0.5, 0.4, 0.2),
        sc.PP1(0.5, "scheme"),
        sc.PP2(-0.5, 30),
        sc.LinearPolicy(ct.ss(0.7, [[0.3, 0, 0, 0]], 1, [[0, -0.5, -0.4, 0.1]], 1)),
        *(sc.OrderUpTo(forecast, 0.6) for forecast in forecasts),
    ]
    correlated = sc.load_model(Path(__file__).with_name("format_1_var1.toml"))
    assert correlated.demand.mean.tolist() == [20, 30]
    assert sc.variances(correlated).inventory_variance.item() == pytest.approx(12.457999)


def test_format_version_2_opens_whole():
    net = sc.load_model(Path(__file__).with_name("format_2.toml"))
    markets = [sc.Poisson(6), sc.NegativeBinomial(5, 4), sc.IMA(0.3, 50, 2)]
    assert net.demand == dict(zip(["north", "south", "east"], markets, strict=True))
    smoothing = sc.LinearForecast(ct.ss(0.7, 1, 0.21, 0.3, 1))
    opening = {"initial_stock": 20, "initial_orders": (1, 2, 3, 4), "disruption": (0.05, 0.5)}
    signals = {"demand_signal": "market", "stock_signal": "echelon", "supplies": "shares"}
    costs = sc.Costs(1, 9, 5, in_transit=0.25)
    assert list(net.nodes.values()) == [
        Node("shop", sc.MinMax(4, 30), {1: 0.25, 3: 0.75}, {"north": 1}, costs=costs, **opening),
        Node("kiosk", sc.FixedQuantity(12, 10), 1, {"south": 1}, review_period=2),
        Node("web", sc.OrderUpTo(smoothing, 0.5), 2, {"east": 1}),
        Node("depot", sc.BaseStock(400, 90), 2, {"shop": 1, "kiosk": 1, "web": 1}, **signals),
    ]


def test_format_version_3_opens_whole():
    nodes = sc.load_model(Path(__file__).with_name("format_3.toml")).nodes
    shop, lagged, spread = nodes.values()
    assert (shop.lead_time, shop.decay, shop.yield_rate) == (2.5, 0.1, 0.8)
    assert shop.returns == {1: 0.1, 3: 0.25}
    for node, expected in ((lagged, sc.lag(3, 2)), (spread, ct.tf([0.25], [1, -0.75], 1))):
        assert node.lead_time(1j) == pytest.approx(expected(1j))


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_file_is_saved_in_the_version_that_it_needs(version, tmp_path):
    reopened(sc.load_model(Path(__file__).with_name(f"format_{version}.toml")), tmp_path)
    assert (tmp_path / "saved.toml").read_text().startswith(f"version = {version}\n")


@given(plant=plants())
def test_any_plant_survives_saving(plant, tmp_path_factory):
    folder = tmp_path_factory.mktemp("model")
    net = sc.chain(sc.Echelon(sc.APIOBPCS(8, 4), **plant.keywords))
    assert sc.variances(reopened(net, folder)).equals(sc.variances(net))
    is_plain = net.nodes == sc.chain(sc.Echelon(sc.APIOBPCS(8, 4), round(plant.mean))).nodes
    assert (folder / "saved.toml").read_text().startswith(f"version = {1 if is_plain else 3}")
