"""What `tune_network` reports in money is what a simulation pays."""

import re

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import norm

import scctrl as sc
from scctrl.design.joint import tune_network as tuning
from scctrl.design.joint.choices import Choices
from scctrl.design.joint.landscape import Landscape
from scctrl.design.joint.prices import Prices
from scctrl.design.joint.spectra import SpectralLandscape
from scctrl.network.chain import compile_network

DEMAND, BOTH = sc.IID(100, 10), sc.Costs(1, 9)
RULE, STEADY = sc.APIOBPCS(4, 4), sc.OrderUpTo(sc.Mean())
BOUNDS = {"Ta": (0, 20), "Ti": (1, 10), "Tw": None}


def paid(net, **options):
    run = sc.simulate(net, periods=2000, paths=256, seed=1, summary_only=True, **options)
    return run.summary().total_cost.to_numpy()


def pair(rule, upper_rule=None, lead_time=2, **upper):
    shop = sc.Echelon(rule, lead_time, costs=BOTH, name="shop")
    return sc.chain(
        shop, sc.Echelon(upper_rule or rule, lead_time, name="depot", **upper), demand=DEMAND
    )


def simulated_in(notes):
    return [
        float(x) for x in re.findall(r"Tuned together, it simulates at (\S+),", " ".join(notes))
    ]


def generated(seed):
    """A network, and keywords for it."""
    random = np.random.default_rng(seed)

    def pick(*options):
        return options[random.integers(len(options))]

    net = sc.Network({"x": sc.ARMA([pick(0, 0.5)], mean=200, std=10), "y": sc.IID(150, 8)})
    layout = pick(
        {"a": "x", "b": "a", "c": "b"},
        {"a": "x", "b": "y", "c": ["a", "b"]},
        {"a": ["x", "y"], "b": {"a": 2}},
    )
    for name, serves in layout.items():
        lead_time = pick(1, 2, 3, 1.5, 2.7, sc.lag(2))
        rules = [STEADY, RULE, sc.APIOBPCS(6, 5, assumed_lead_time=2)]
        options = {
            "safety_stock": pick(0, 15, 40, -5),
            "decay": pick(0, 0, 0.05),
            "yield_rate": pick(1, 1, 0.8),
            "returns": pick(None, None, {2: 0.3}),
        }
        stock = (1, 9) if name == "a" else pick((0.5, 4), (0.5, 0), (0, 2), (0, 0))
        costs = sc.Costs(*stock, pick(0, 3), pick(0, 0.5), pick(0, 0.02))
        rule = pick(*rules) if name == "a" else pick(*rules, sc.BaseStock(700))
        net.add(name, rule, lead_time, serves, costs=costs, **options)
    kind = type(net.nodes["a"].policy)
    bounds = BOUNDS if kind is sc.APIOBPCS else {"gain": (0.1, 1.5)}
    fixed = [name for name, node in net.nodes.items() if type(node.policy) is not kind]
    return net, {"fixed": fixed + pick([], ["b"]), **bounds}


@pytest.mark.parametrize("seed", range(8))
def test_every_cost_is_what_its_network_pays(seed, monkeypatch):
    found, search = [], tuning.best_designs
    monkeypatch.setattr(tuning, "best_designs", lambda *a: found.append(search(*a)) or found[0])
    net, keywords = generated(seed)
    best = sc.tune_network(net, **keywords)
    designs = {
        "cost": best.network,
        "current_cost": net,
        "selfish_cost": found[0].selfish.network,
    }
    for column, network in designs.items():
        rows = best.summary[column].to_numpy()
        assert rows.sum() == pytest.approx(getattr(best, column))
        assert rows == pytest.approx(paid(network), rel=0.03, abs=0.002 * rows.sum())
    assert best.limit <= min(best.cost, best.current_cost, best.selfish_cost)
    for name in keywords["fixed"]:
        assert best.network.nodes[name] == net.nodes[name]


@pytest.mark.parametrize(
    ("net", "fixed"),
    [
        (pair(RULE, costs=sc.Costs(holding=0.5), safety_stock=40), ()),
        (pair(RULE, costs=BOTH), "depot"),
        (pair(RULE, sc.BaseStock(300), costs=BOTH), ()),
    ],
)
def test_a_safety_stock_that_is_not_tuned_is_paid_for(net, fixed):
    best = sc.tune_network(net, fixed=fixed, **BOUNDS | {"Ta": 4})
    assert best.summary.cost.tolist() == pytest.approx(paid(best.network), rel=0.02)
    assert best.summary.current_cost.tolist() == pytest.approx(paid(net), rel=0.02)
    assert best.network.nodes["depot"].safety_stock == net.nodes["depot"].safety_stock


def on_stock(mean, variance, holding, shortage):
    std = np.sqrt(variance)
    short = std * norm.pdf(mean / std) - mean * norm.sf(mean / std)
    return holding * (mean + short) + shortage * short


def test_the_shops_safety_stock_allows_for_the_echelon_level_above_it():
    depot = {"costs": sc.Costs(0.6, 0.2), "stock_signal": "echelon"}
    best = sc.tune_network(pair(STEADY, sc.BaseStock(660), **depot))

    def cost(point):
        gain, stock = point
        net = pair(sc.OrderUpTo(sc.Mean(), gain), sc.BaseStock(660), **depot)
        at_shop, at_depot = sc.variances(net).inventory_variance
        return on_stock(stock, at_shop, 1, 9) + on_stock(60 - stock, at_depot, 0.6, 0.2)

    least = minimize(cost, [0.8, 25], method="Nelder-Mead", options={"xatol": 0.01, "fatol": 1e-5})
    assert best.cost == pytest.approx(least.fun, rel=1e-5)
    assert best.network.nodes["shop"].safety_stock == pytest.approx(least.x[1], rel=0.01)
    assert best.cost == pytest.approx(paid(best.network).sum(), rel=0.02)


def test_a_setting_that_moves_the_mean_stock_is_searched_for_that_too():
    def built(k):
        return pair(
            STEADY, sc.Bowman(0.2, k=k), costs=sc.Costs(shortage=2, in_transit=0.5), decay=0.1
        )

    def cost(k):
        rows = sc.variances(built(k), by_phase=True).iloc[-1]
        return on_stock(rows.inventory_mean, rows.inventory_variance, 0, 2) + 1.5 * rows.order_mean

    kept = {"alpha": 0.2, "beta": 1, "gamma": 1}
    best = sc.tune_network(built(0), fixed="shop", k=(0, 1), **kept)
    least = minimize(lambda x: cost(x.item()), [0.2], bounds=[(0, 1)])
    assert best.summary.cost["depot"] == pytest.approx(least.fun, rel=1e-6)


@pytest.mark.parametrize("selfish", [None, ["b"]])
def test_the_fast_gradient_allows_for_mean_stocks_and_wild_orders(selfish):
    net, rule = sc.Network(sc.IID(30, 10)), sc.APIOBPCS(3, 3, assumed_lead_time=2.2)
    net.add("a", RULE, 1.5, costs=sc.Costs(1, 9, in_transit=0.3), decay=0.1)
    net.add("b", rule, 2, costs=sc.Costs(0.5, switching=0.2), decay=0.05, safety_stock=5)
    net.add("c", sc.BaseStock(100), 1, costs=sc.Costs(0.5, 2, in_transit=0.2))
    compiled = compile_network(net)
    problem = Choices(compiled, (), BOUNDS | {"Tw": (1, 10)}), Prices.of(compiled, None)
    results = []
    for kind in (SpectralLandscape, Landscape):
        landscape = kind(*problem)
        landscape.calming = 1.0
        results.append(landscape.value_and_slope(problem[0].box @ [0.6, 0.4], selfish))
    assert results[0][0] == pytest.approx(results[1][0], abs=1e-8)
    assert results[0][1] == pytest.approx(results[1][1], abs=1e-4)


def test_the_limit_with_a_switching_cost_rises_with_the_lead_time():
    costs = sc.Costs(1, 9, switching=1)
    limits = [sc.tune_network(pair(STEADY, lead_time=n, costs=costs)).limit for n in (2, 3, 4)]
    assert limits[::2] == pytest.approx([48, 60], abs=0.03)
    assert 54 < limits[1] < 55  # it is concave, like a square root


def test_orders_stay_calm_where_wild_ones_gain_little():
    """Half of each order comes a period late, which orders that alternate can undo."""
    shop = sc.Echelon(sc.APIOBPCS(4, 4, 4), 0.5, costs=BOTH, demand=sc.IID(50, 10))
    best = sc.tune_network(shop, Ta=np.inf, Ti=(0.2, 5), Tw=(0.2, 5))
    assert best.summary.order_variance.item() < (50 / 2.5) ** 2
    assert best.cost == pytest.approx(paid(best.network).item(), rel=0.02)
    assert best.cost < 1.05 * best.limit


@pytest.mark.filterwarnings("ignore:Drawn demand")
@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ({"batch_size": 80}, "order sizes"),
        ({"lost_sales": True}, "lost sales"),
        ({"capacity": 103}, "capacity"),
        ({"demand": sc.IID(8, 8), "lead_time": 0}, "negative orders"),
        ({"demand": sc.Poisson(0.5)}, "whole units"),
    ],
)
def test_a_limit_that_moves_the_cost_is_named_with_the_simulated_cost(limit, words):
    options = {"lead_time": 2, "demand": DEMAND, "costs": sc.Costs(1, 3)} | limit
    best = sc.tune_network(sc.Echelon(STEADY, **options), gain=(0.9, 1.9))
    assert words in best.notes[1]
    assert simulated_in(best.notes) == pytest.approx(paid(best.network), rel=0.05)


@pytest.mark.parametrize(
    ("store", "words"), [({"decay": 0.5}, "does not decay"), ({"returns": {1: 0.5}}, "was sold")]
)
def test_a_plant_that_feels_a_backlog_has_its_simulated_cost(store, words):
    shop = sc.Echelon(STEADY, 2, demand=DEMAND, costs=sc.Costs(1, 3), **store)
    best = sc.tune_network(shop, gain=(0.9, 1.9))
    assert words in best.notes[1] and "costs are simulated" in best.notes[1]
    assert best.cost == pytest.approx(paid(best.network).item(), rel=0.015)


def test_a_limit_that_does_not_matter_has_no_note():
    best = sc.tune_network(pair(STEADY, costs=BOTH, capacity=200, min_order=5))
    assert len(best.notes) == 1


def test_a_network_that_cannot_be_simulated_is_still_tuned():
    net = sc.Network(DEMAND)
    net.add("shop", STEADY, 1, costs=BOTH, lost_sales=True)
    for name in ("one", "two"):
        net.add(name, STEADY, 1, "shop", supplies="shares")
    assert "lost sales at shop. Check with simulate" in sc.tune_network(net).notes[1]


def test_a_capacity_is_kept_clear_only_where_that_really_costs_less():
    def tuned(rule, **keywords):
        shop = sc.Echelon(rule, 2, costs=BOTH, capacity=110, demand=DEMAND)
        return sc.tune_network(shop, **keywords)

    assert tuned(STEADY).policies["echelon_1"].gain == pytest.approx(1, abs=1e-3)
    # Its linear optimum copies demand, and is slow to make up what the capacity cuts off.
    best = tuned(sc.Bowman(0.5, 0.01), beta=0.01, gamma=1)
    assert best.cost == pytest.approx(paid(best.network).item(), rel=0.1)
