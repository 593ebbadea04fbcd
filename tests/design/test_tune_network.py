from dataclasses import dataclass, replace

import control as ct
import numpy as np
import pytest

import scctrl as sc
from scctrl.design.joint.choices import Choices
from scctrl.design.joint.landscape import Landscape
from scctrl.design.joint.prices import Prices
from scctrl.design.joint.spectra import SpectralLandscape
from scctrl.network.chain import compile_network

BOUNDS = {"Ta": (0, 20), "Ti": (1, 20), "Tw": None}


def guideline(lead_times, demand=None, **options):
    stages = [sc.Echelon(sc.APIOBPCS.guideline(n), n, **options) for n in lead_times]
    return sc.chain(*stages, demand=demand)


def cost(net):
    return sc.variances(net)[["order_variance", "inventory_variance"]].to_numpy().sum()


@pytest.mark.parametrize(
    ("demand", "lead_times", "today", "selfish", "joint", "limit"),
    [
        (sc.IID(), (2, 2, 2, 2), 31.535, 17.714, 8.8972, 7.111767173),
        (sc.ARMA([0.7]), (1, 2, 2, 3), 261.26, 97.382, 58.7044, 41.52232668),
    ],
)
def test_the_reference_chains(demand, lead_times, today, selfish, joint, limit):
    best = sc.tune_network(guideline(lead_times, demand), order_weight=1, **BOUNDS)
    assert (best.current_cost, best.selfish_cost) == pytest.approx((today, selfish), rel=2e-4)
    assert best.cost == pytest.approx(joint, rel=1e-5) == cost(best.network)
    assert best.limit == pytest.approx(limit, rel=1e-9)
    pulse = ct.forced_response(best.central, U=sum(getattr(demand, "ar", [])) ** np.arange(400.0))
    assert (pulse.outputs**2).sum() == pytest.approx(limit, rel=1e-8)
    assert best.summary.gain.iloc[0] < 0 < best.summary.gain.iloc[-1]


@dataclass(frozen=True)
class Own(sc.Policy):
    gain: float = sc.tunable(0.01, 1.9, default=1.0)

    def order(self, rule):
        return -self.gain * (rule.inventory + rule.wip)


def diamond():
    net = sc.Network(sc.VAR1([[0.5, 0.2], [-0.1, 0.3]], mean=[50, 50], markets=["x", "y"]))
    costs = {"holding": 1, "shortage": 4, "switching": 0.5}
    net.add("a", sc.APIOBPCS(3, 3), 2, "x", order_delay=1, costs=costs)
    net.add("b", sc.OrderUpTo(sc.MovingAverage(4)), 1, "y", costs=costs)
    net.add("c", sc.Bowman(0.3, k=0.5), 1, {"a": 0.5, "b": 1}, costs=costs)
    net.add("d", Own(), 3, {"a": 0.5, "c": 2}, costs=costs)
    return net


@pytest.mark.parametrize("weight", [2, None])
def test_the_fast_cost_and_gradient_are_the_exact_ones(weight):
    compiled = compile_network(diamond())
    problem = Choices(compiled, (), BOUNDS), Prices.of(compiled, weight)
    x = problem[0].box @ [0.6, 0.4]
    fast, exact = (kind(*problem).value_and_slope(x) for kind in (SpectralLandscape, Landscape))
    assert fast[0] == pytest.approx(exact[0], abs=1e-8)
    assert fast[1] == pytest.approx(exact[1], abs=1e-4)


def test_the_nodes_costs_are_what_a_simulation_pays():
    best = sc.tune_network(diamond(), fixed="b", **BOUNDS)
    assert best.policies["b"] == sc.OrderUpTo(sc.MovingAverage(4))
    assert best.policies["c"].k == 0.5
    run = sc.simulate(best.network, periods=4000, paths=128, seed=1).summary()
    assert run.total_cost.tolist() == pytest.approx(best.summary.cost.tolist(), rel=0.03)
    assert best.limit < best.cost < best.selfish_cost < best.current_cost


def test_one_node_has_the_limit_of_tune():
    shop = sc.Echelon(sc.OrderUpTo(sc.MMSE()), 2, demand=sc.ARMA([0.7]))
    assert sc.tune_network(shop, 4).limit == pytest.approx(21.036425)
    assert sc.tune_network(shop, 0).limit == pytest.approx(8.6861)


@pytest.mark.parametrize(
    "stage", [{"policy": sc.OrderUpTo(sc.MMSE())}, {"policy": Own(), "stock_signal": "echelon"}]
)
def test_nodes_that_interact_end_in_a_valley(stage):
    def built(policies):
        return sc.chain(
            *(sc.Echelon(**stage | {"policy": p}, lead_time=1) for p in policies),
            demand=sc.ARMA([0.5]),
        )

    best = sc.tune_network(built([stage["policy"]] * 2), 1)
    first, second = best.policies.values()
    for factor in (0.97, 1.03):
        assert cost(built([replace(first, gain=first.gain * factor), second])) > best.cost
        assert cost(built([first, replace(second, gain=second.gain * factor)])) > best.cost


def test_the_peak_gain_is_capped():
    net = guideline((1, 2), sc.ARMA([0.9]))
    free, capped = (sc.tune_network(net, 1, max_peak_gain=cap, **BOUNDS) for cap in (None, 1.3))
    found = sc.stability(capped.network)
    assert sc.stability(free.network).peak_gain > 1.3
    assert 1.299 < max(found.peak_gain, *found.summary().peak_gain) <= 1.3
    alone = sc.tune(sc.APIOBPCS, 2, sc.ARMA([0.9]), max_peak_gain=1.3, **BOUNDS)
    assert 1.299 < sc.stability(sc.Echelon(alone.policy, 2)).peak_gain <= 1.3
    for refused in (
        lambda: sc.tune_network(net, max_peak_gain=0.9, **BOUNDS),
        lambda: sc.tune(sc.APIOBPCS, 2, max_peak_gain=0.9, **BOUNDS),
    ):
        with pytest.raises(sc.ScctrlError, match="out of reach"):
            refused()


def test_a_large_limit_is_left_out():
    best = sc.tune_network(sc.chain(*[sc.Echelon(Own(), 220)] * 2))
    assert (np.isnan(best.limit), best.central, best.cost < best.current_cost) == (True, None, True)
    assert "too large" in best.notes[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixed": ["shop"]}, "unknown node"),
        ({"Tx": 3}, 'setting "Tx"'),
        ({"fixed": ["echelon_1", "echelon_2"]}, "Nothing is left"),
        ({"Ti": (0.1, 0.4), "Tw": None}, "is stable"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(sc.ScctrlError, match=message):
        sc.tune_network(guideline((1, 1)), **options)


def test_the_command(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sc.save_model(sc.chain(*[sc.Echelon(sc.APIOBPCS(1, 1, 50), 2)] * 2), "mine.toml")
    flags = ["--set", "Ta=0:20", "--set", "Ti=1:20", "--set", "Tw=none", "--json"]
    answer = cli("design", "mine.toml", *flags, "--report", "design.html").json
    assert answer["current_cost"] is None
    assert cost(sc.load_model("mine-tuned.toml")) == pytest.approx(answer["cost"])
    assert cli("design", "mine.toml", *flags).json["output"] == "mine-tuned-2.toml"


def test_a_node_on_which_no_cost_depends_is_left_alone():
    rule = sc.APIOBPCS(4, 3)
    best = sc.tune_network(
        sc.chain(sc.Echelon(rule, 1, costs=sc.Costs(1, 9)), sc.Echelon(rule, 1)), **BOUNDS
    )
    assert best.policies["echelon_1"] != rule == best.policies["echelon_2"]
