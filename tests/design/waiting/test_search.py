"""Levels by simulation, where the recursion for a series does not hold."""

import itertools
import math

import numpy as np
import pytest
from waiting_networks import UNTUNED, levels_of, loop_costs, series, simulated_cost, tree, tuned

import scctrl as sc
from scctrl.design.waiting import tuning


@pytest.mark.parametrize("terms", [{"means": [3, 5]}, {"means": [4], "sells": 2}], ids=str)
def test_a_plain_loop_costs_the_same_and_has_no_cheaper_neighbour(terms):
    best = tuned(tree(**terms))
    steps = itertools.product([0, -1, 1], repeat=len(best.policies))
    costs = loop_costs(np.add(levels_of(best), list(steps)), **terms, paths=128)
    assert costs[0] == pytest.approx(best.cost, rel=0.02)
    assert costs[0] < 1.002 * costs.min()
    assert 0 < best.standard_error < 0.005 * best.cost


def test_the_search_leaves_a_valley_for_a_lower_one():
    """Steps alone stop at one unit in each shop, which costs 7% more than pooling."""
    terms = {"means": [0.1] * 3, "lead_times": (0, 3), "holding": 1, "shortage": 4}
    every = [[level] * 3 + [3 * level + own] for level in range(4) for own in range(-2, 5)]
    assert levels_of(tuned(tree(**terms))) == every[loop_costs(every, **terms).argmin()]


def test_suppliers_of_parts_move_together_and_hand_stock_down():
    """Two parts with one lead time are one part at the sum of their costs (Rosling)."""
    net = sc.Network(sc.Poisson(4))
    net.add("assembly", UNTUNED, 0, costs=sc.Costs(1, 39))
    for part in ("frame", "motor"):
        net.add(part, UNTUNED, 6, serves="assembly", costs=sc.Costs(0.25))
    low, high = levels_of(tuned(series(sc.Poisson(4), [0, 6], [1, 0.5], 39)))
    assert levels_of(tuned(net)) == [low, high, high]


@pytest.mark.parametrize("demand", [sc.Poisson(8), sc.IID(0.8, 0.1)], ids=str)
def test_a_capacity_that_never_binds_leaves_the_exact_optimum(demand):
    terms = (demand, [0, 3], [1, 0.4], 4)
    exact, searched = tuned(series(*terms)), tuned(series(*terms, capacity=1000))
    assert "has a capacity" in searched.notes[0]
    at_found_levels = tuned(series(*terms, levels=levels_of(searched))).current_cost
    assert at_found_levels == pytest.approx(exact.cost, rel=0.002)


@pytest.mark.parametrize(
    ("net", "cause"),
    [
        (series(sc.Poisson(5), [1, 2], [1, 0.5], 9, lost_sales=True), "lost sales"),
        (series(sc.Poisson(5), [1, 2], [1, 0.5], 9, review_period=3), "review_period=3"),
        (series(sc.Poisson(5), [1, 2], [1, 0.5], 9, batch_size=8), "order sizes"),
        (series(sc.Poisson(5), [1, 2], [1, 0.5], 9, decay=0.1), "decay"),
        (series(sc.Poisson(5), [1, {0: 0.5, 4: 0.5}], [1, 0.5], 9), "random lead_time"),
        (series(sc.ARMA([0.7], mean=50, std=5), [1, 2], [1, 0.5], 9), "autocorrelated"),
        (series(sc.IID(5, 5), [1, 2], [1, 0.5], 9), "often negative"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.filterwarnings("ignore:Drawn demand")
def test_what_the_recursion_leaves_out_is_named_and_simulated(net, cause):
    best = tuned(net)
    assert cause in best.notes[0]
    assert simulated_cost(best.network, paths=256) == pytest.approx(best.cost, rel=0.02)


def test_a_fixed_node_keeps_its_rule_and_is_supplied():
    net = tree([3, 5], shop={"policy": sc.MinMax(6, 20)})
    best = tuned(net, fixed="shop 0")
    assert best.network.nodes["shop 0"] == net.nodes["shop 0"]
    assert best.summary.cost["shop 0"] < 0.5 * best.summary.current_cost["shop 0"]


def test_a_level_counts_the_stock_of_a_fixed_node_below():
    nets = (tree([3], sells=2, shop={"policy": sc.BaseStock(level)}) for level in (50, 100_050))
    small, large = (tuned(net, fixed="shop 0").policies["depot"].level for net in nets)
    assert large - small == 100_000


def test_a_seed_fixes_the_draws_whether_they_are_kept_or_not(monkeypatch):
    net, calls = tree([1, 2]), []
    first = tuned(net, seed=3, progress=lambda done, total: calls.append(done / total))
    assert calls == sorted(calls) and calls[-1] == 1
    assert tuned(net, seed=4).cost != first.cost
    monkeypatch.setattr(tuning, "MOST_KEPT_DEMANDS", 0)
    assert tuned(net, seed=3).summary.equals(first.summary)


def test_a_run_outlasts_a_large_opening_stock():
    terms = (sc.Poisson(5), [1, 2], [1, 0.5], 9)
    best = tuned(series(*terms, capacity=1000, initial_stock=500))
    assert best.cost == pytest.approx(tuned(series(*terms)).cost, rel=0.01)


def test_a_supplier_may_work_flat_out_for_shops_that_lose_sales():
    best = tuned(tree([5], shop={"lost_sales": True}, depot={"capacity": 4}))
    assert 9 * (5 - 4) < best.cost < math.inf


def test_a_rule_that_diverges_today_is_replaced():
    best = tuned(series(sc.Poisson(5), [1], [1], 9))
    capped = sc.Echelon(sc.BaseStock(10, cap=4), 1, costs=sc.Costs(1, 9))
    replaced = tuned(sc.chain(capped, demand=sc.Poisson(5)))
    assert (replaced.cost, replaced.current_cost) == (best.cost, math.inf)


def test_it_says_when_the_rules_of_today_are_better():
    lots = sc.Echelon(sc.MinMax(4, 30), 0, costs=sc.Costs(1, 9, ordering=80))
    best = tuned(sc.chain(lots, demand=sc.Poisson(5)))
    assert best.current_cost < best.cost
    assert "Keep them" in best.notes[-1]
