"""Exact levels for a series whose stages wait for each other."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from waiting_networks import levels_of, series, simulated_cost, tuned

import scctrl as sc


@pytest.mark.parametrize(
    ("mean", "lead_times", "holding", "shortage", "levels", "cost"),
    [
        (8, [0, 3], [1, 0.4], 4, [11, 48], 7.234891),
        (5, [1, 2, 3, 1], [1, 0.5, 0.2, 0.1], 9, [15, 34, 59, 69], 9.901845),
        (5, [4, 2, 3, 1], [1, 0.5, 0.2, 0.1], 39, [37, 55, 80, 91], 16.475619),
    ],
)
def test_clark_and_scarf(mean, lead_times, holding, shortage, levels, cost):
    best = tuned(series(sc.Poisson(mean), lead_times, holding, shortage))
    assert list(best.policies.values()) == [sc.BaseStock(level) for level in levels]
    assert (round(best.cost, 6), best.standard_error) == (cost, 0)
    assert {node.stock_signal for node in best.network.nodes.values()} == {"echelon"}


def test_snyder_and_shen_with_normal_demand_and_goods_in_transit():
    best = tuned(sc.load_model("echelon-stock"))
    assert levels_of(best) == pytest.approx([6.514, 12.012, 22.7], abs=0.03)
    assert best.cost == pytest.approx(47.67, abs=0.02)
    assert best.cost < best.current_cost < best.cost + 0.01


def test_one_stage_is_a_newsvendor():
    best, z = tuned(series(sc.IID(100, 20), [3], [1], 9)), stats.norm.ppf(0.9)
    assert levels_of(best) == pytest.approx([400 + 40 * z], abs=0.1)
    assert best.cost == pytest.approx(10 * 40 * stats.norm.pdf(z), rel=1e-5)
    assert best.summary.inventory_variance.tolist() == pytest.approx([1600])


def enumerated_cost(mean, lead_times, holding, shortage, levels):
    """Of two stages, summed over the demand of both lead times."""
    low, high = np.ogrid[:50, :50]
    at_shop, at_depot = (stats.poisson(mean * (lead_time + 1)) for lead_time in lead_times)
    chances = at_shop.pmf(low) * at_depot.pmf(high)
    depot = levels[1] - levels[0] - high
    shop = levels[0] + np.minimum(depot, 0) - low
    costs = np.maximum(holding[0] * shop, -shortage * shop) + holding[1] * np.maximum(depot, 0)
    return (chances * costs).sum()


@settings(max_examples=15)
@given(
    mean=st.floats(0.1, 3),
    lead_times=st.tuples(st.integers(0, 3), st.integers(0, 3)),
    holding=st.tuples(st.floats(0.1, 2), st.floats(0.1, 2)),
    shortage=st.floats(0.5, 50),
    today=st.tuples(st.integers(0, 20), st.integers(0, 20)),
)
def test_costs_are_exact_and_no_neighbour_is_cheaper(mean, lead_times, holding, shortage, today):
    terms = (lead_times, holding, shortage)
    best = tuned(series(sc.Poisson(mean), *terms, levels=today))
    assert best.current_cost == pytest.approx(enumerated_cost(mean, *terms, today))
    assert best.cost == pytest.approx(enumerated_cost(mean, *terms, levels_of(best)))
    for steps in itertools.product([-1, 0, 1], repeat=2):
        assert enumerated_cost(mean, *terms, np.add(levels_of(best), steps)) > best.cost - 1e-8


@pytest.mark.parametrize(
    "net",
    [
        series(sc.NegativeBinomial(5, 4), [1, 2], [1, 0.5], 9),
        series(sc.Poisson(5), [1, 2, 1], [1, 2, 0.2], 9),
        series(sc.Poisson(5), [2, 2], [1, 0.5], 9, order_delay=1, safety_stock=12),
        series(sc.Poisson(1), [1, 2], [1, 0.5], 9, costs=sc.Costs(1, 9, 3, in_transit=0.5)),
    ],
    ids=["negative binomial", "a dear stage", "order delay", "ordering and transit costs"],
)
def test_a_simulation_costs_what_is_stated(net):
    best = tuned(net)
    assert best.standard_error == 0
    assert simulated_cost(best.network) == pytest.approx(best.cost, rel=0.01)
    assert simulated_cost(net) == pytest.approx(best.current_cost, rel=0.01)


def test_the_given_network_is_left_alone_and_linear_figures_are_left_out():
    net = series(sc.Poisson(8), [0, 3], [1, 0.4], 4)
    best = tuned(net)
    assert [node.policy.level for node in net.nodes.values()] == [10, 10]
    assert all(map(math.isnan, (best.selfish_cost, best.limit, best.optimality_gap)))
    assert best.central is None
    assert "BaseStock(level=48" in str(best)
