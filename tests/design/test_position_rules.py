import itertools

import numpy as np
import pytest
from scipy import stats

import scctrl as sc


@pytest.mark.parametrize(
    ("mean", "shortage", "ordering", "rule", "cost", "digits"),
    [(6, 4, 5, (4, 10), 8.034112, 6), (10, 9, 64, (6, 40), 35.022, 3)],
    ids=["snyder_and_shen", "zheng_and_federgruen"],
)
def test_min_max(mean, shortage, ordering, rule, cost, digits):
    costs = {"holding_cost": 1, "shortage_cost": shortage, "ordering_cost": ordering}
    best = sc.tune(sc.MinMax, 0, sc.Poisson(mean), **costs)
    assert (best.policy, round(best.cost, digits), best.standard_error) == (
        sc.MinMax(*rule),
        cost,
        0,
    )


def markov_cost(rule, lead_time):
    """Negative binomial demand of mean 2 and variance 4; holding 1, shortage 6, ordering 9."""
    demands = np.arange(90)
    if isinstance(rule, sc.BaseStock):
        rule = sc.MinMax(rule.level - 1, rule.level)
    lots = isinstance(rule, sc.FixedQuantity)
    top = rule.reorder_point + rule.quantity if lots else rule.order_up_to
    size = top - rule.reorder_point
    one, total = (stats.nbinom.pmf(demands, 2 * k, 0.5) for k in (1, lead_time + 1))
    moves, costs = np.zeros((size, size)), np.zeros(size)
    for gap in range(size):
        after, stock = gap + demands, top - gap - demands
        np.add.at(moves[gap], after % size if lots else after * (after < size), one)
        costs[gap] = total @ np.maximum(stock, -6 * stock) + 9 * one @ (after >= size)
    return np.linalg.matrix_power(moves, 4096)[0] @ costs


@pytest.mark.parametrize("lead_time", [0, 2])
@pytest.mark.parametrize(
    ("kind", "fixed"),
    [
        (sc.MinMax, {}),
        (sc.MinMax, {"reorder_point": 8}),
        (sc.MinMax, {"order_up_to": (1, 5)}),
        (sc.FixedQuantity, {}),
        (sc.FixedQuantity, {"quantity": 3}),
        (sc.FixedQuantity, {"reorder_point": -2}),
        (sc.BaseStock, {}),
    ],
)
def test_the_best_of_all_markov_chains(kind, fixed, lead_time):
    pairs = list(itertools.product(range(-2, 11), range(1, 25)))
    rules = {
        sc.MinMax: [sc.MinMax(point, point + size) for point, size in pairs],
        sc.FixedQuantity: [sc.FixedQuantity(*pair) for pair in pairs],
        sc.BaseStock: [sc.BaseStock(level) for level in range(20)],
    }[kind]
    for name, value in fixed.items():
        rules = [rule for rule in rules if np.min(value) <= getattr(rule, name) <= np.max(value)]
    demand, costs = sc.NegativeBinomial(2, 2), {"holding": 1, "shortage": 6, "ordering": 9}
    best = sc.tune(kind, lead_time, demand, **{f"{k}_cost": v for k, v in costs.items()}, **fixed)
    assert best.cost == pytest.approx(min(markov_cost(rule, lead_time) for rule in rules))
    shop = sc.Echelon(best.policy, lead_time, demand=demand, costs=costs)
    run = sc.simulate(shop, periods=3000, paths=256, seed=1).summary().iloc[0]
    simulated = run[
        ["total_cost", "bullwhip", "inventory_amplification", "in_stock_share"]
    ].tolist()
    exact = [best.cost, best.bullwhip, best.inventory_amplification, best.service_level]
    assert exact == pytest.approx(simulated, rel=0.02)


ZIPKIN = {4: [4.041, 4.395, 4.599, 4.729], 9: [5.438, 6.094, 6.531, 6.836]}


@pytest.mark.parametrize("lead_time", [1, 2, 3, 4])
@pytest.mark.parametrize("shortage", ZIPKIN)
def test_zipkin_lost_sales(shortage, lead_time):
    costs = {"holding_cost": 1, "shortage_cost": shortage}
    best = sc.tune(sc.BaseStock, lead_time, sc.Poisson(5), lost_sales=True, **costs)
    optimal = ZIPKIN[shortage][lead_time - 1]
    assert optimal - 4 * best.standard_error < best.cost < 1.02 * optimal
    assert 0 < best.standard_error < 0.01


def optimal_lost_sales_cost(shortage):
    """Value iteration at lead time 2, on the stock and the one order that is on its way."""
    size = 26
    units = np.arange(size)
    left = np.tril(stats.poisson.pmf(units[:, None] - units, 5))
    left[:, 0] = stats.poisson.sf(units - 1, 5)
    cost = left @ units + shortage * (5 - units + left @ units)
    value = np.zeros((size, size))
    for _ in range(150):
        later = np.einsum("xl,ldq->xdq", left, value[np.minimum(units[:, None] + units, size - 1)])
        improved = cost[:, None] + later.min(axis=2)
        gain, value = improved[0, 0], improved - improved[0, 0]
    return gain


@pytest.mark.parametrize("shortage", [1, 2, 19, 39])
def test_other_shortage_costs(shortage):
    best = sc.tune(
        sc.BaseStock, 2, sc.Poisson(5), holding_cost=1, shortage_cost=shortage, lost_sales=True
    )
    assert best.cost == pytest.approx(optimal_lost_sales_cost(shortage), rel=0.02)


def test_normal_demand():
    costs = {"holding_cost": 1, "shortage_cost": 9}
    best, z = sc.tune(sc.BaseStock, 3, sc.IID(50, 5), **costs), stats.norm.ppf(0.9)
    assert (best.policy.level, best.cost) == pytest.approx((200 + 10 * z, 100 * stats.norm.pdf(z)))
    searched = sc.tune(sc.MinMax, 3, sc.IID(50, 5), **costs)
    assert searched.cost == pytest.approx(best.cost, rel=0.005)


def test_keywords_that_a_rule_cannot_honour():
    with pytest.raises(sc.ScctrlError, match="lost_sales goes with"):
        sc.tune(sc.APIOBPCS, 2, lost_sales=True)
    with pytest.raises(sc.ScctrlError, match="takes no order_weight"):
        sc.tune(sc.MinMax, 2, sc.Poisson(3), order_weight=1)
    with pytest.raises(sc.ScctrlError, match="cap must be above the mean demand"):
        sc.tune(sc.BaseStock, 1, sc.Poisson(6), holding_cost=1, shortage_cost=4, cap=6)
