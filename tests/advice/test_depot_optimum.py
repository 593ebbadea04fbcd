"""Networks whose best levels are known, and the plan's loops as a `Network`."""

import numpy as np
import pandas as pd
import pytest
from chains import even, network, planned, sales_at, star, steady, stock_at
from scipy import stats

import scctrl as sc

# Mean, lead times, holding, shortage; Clark and Scarf's levels and cost, by Chen and Zheng.
SERIES = [
    (8, [0, 3], [1, 0.4], 4, [11, 48], 7.234891),
    (5, [1, 2, 3, 1], [1, 0.5, 0.2, 0.1], 9, [15, 34, 59, 69], 9.901845),
    (5, [4, 2, 3, 1], [1, 0.5, 0.2, 0.1], 39, [37, 55, 80, 91], 16.475619),
]


def cost_of_levels(mean, lead_times, holding, shortage, levels):
    """From the top down, each stage owes what its own share of the levels does not cover."""
    units, own = np.arange(300), np.diff([0, *levels])
    owed, cost = 1.0 * (units == 0), 0.0
    for stage in reversed(range(len(levels))):
        demand = stats.poisson.pmf(units, mean * (lead_times[stage] + 1))
        needed = np.convolve(owed, demand)[: len(units)]
        cost += holding[stage] * needed @ np.maximum(own[stage] - units, 0)
        owed = np.bincount(np.maximum(units - int(own[stage]), 0), needed, len(units))
    return cost + shortage * owed @ units


@pytest.mark.parametrize(("mean", "lead_times", "holding", "shortage", "levels", "cost"), SERIES)
def test_a_series_orders_within_3_percent_of_clark_and_scarf(
    mean, lead_times, holding, shortage, levels, cost
):
    terms, stages = (mean, lead_times, holding, shortage), list("abcd"[: len(levels)])
    assert cost_of_levels(*terms, levels) == pytest.approx(cost, abs=1e-6)
    routes = network(*zip(stages, [*stages[1:], None], lead_times, strict=True))
    history = pd.concat(
        sales_at({"a": even(mean, 260, seed)}).assign(product=seed) for seed in range(6)
    )
    # Each stage is a few units short of its level, and its supplier has them.
    own = np.diff([0, *(np.array(levels) - 3)])
    stock = stock_at(**dict(zip(stages, own, strict=True)))
    plan = planned(
        history,
        routes.assign(holding_cost=holding, shortage_cost=shortage),
        stock.merge(pd.DataFrame({"product": range(6)}), "cross"),
        item=["location", "product"],
        costs=None,
        lost_sales=False,
    )
    for product in range(6):
        rows = plan.summary.loc[[f"{stage} / {product}" for stage in stages]]
        reached = (rows.on_hand + rows.stock_below + rows.order + rows.cut).to_numpy()
        assert cost_of_levels(*terms, reached) < 1.03 * cost
        assert cost_of_levels(*terms, rows.order_up_to.to_numpy()) < 1.03 * cost


def test_a_trees_levels_cost_within_3_percent_of_the_simulated_best():
    means = {"a": 6, "b": 10, "c": 15, "d": 8}
    levels = planned(steady(**means), star(means), lost_sales=False).summary.order_up_to
    net = sc.Network({f"{shop} sales": sc.Poisson(mean) for shop, mean in means.items()})
    for shop in means:
        net.add(shop, sc.BaseStock(levels[shop]), 1, f"{shop} sales", costs=sc.Costs(1, 9))
    own = {"costs": sc.Costs(0.4), "stock_signal": "echelon"}
    net.add("depot", sc.BaseStock(levels["depot"]), 3, list(means), **own)
    best = sc.tune_network(net, supply="constrained")
    assert best.current_cost / best.cost < 1.03


@pytest.mark.parametrize("gain", [1.0, 0.5])
def test_the_network_reproduces_the_plans_orders_where_no_limit_binds(gain):
    """The forecast is the user's and constant, and a depot that holds cheaply is never short."""
    means, rng = {"a": 300.0, "b": 500.0}, np.random.default_rng(0)
    history = sales_at({shop: rng.normal(mean, 20, 156) for shop, mean in means.items()})
    ahead = pd.DataFrame(
        [(shop, t, mean) for shop, mean in means.items() for t in range(156, 170)],
        columns=["item", "period", "mean"],
    )
    routes = network(("a", "depot", 1), ("b", "depot", 0), ("depot", None, 2))
    options = {"forecast": ahead, "lost_sales": False, "gain": gain}
    routes = routes.assign(holding_cost=[1, 1, 0.01])
    net = planned(history, routes, **options).network()
    demand = rng.normal(list(means.values()), 15, (12, 2))
    start = dict(zip(net.markets, net.demand.mean, strict=True))
    run = sc.simulate(net, pd.DataFrame(demand, columns=net.markets), start, linear=True)
    names = list(net.nodes)
    order = pd.DataFrame({name: np.ravel(run.orders[name]) for name in names})
    assert np.ptp(order.depot[4:]) > 10
    for t in (5, 8, 11):
        stock = {
            name: [np.ravel(run.inventory[name])[t], *order[name][t - int(node.lead_time) : t]]
            for name, node in net.nodes.items()
        }
        stock["depot"][0] += order.a[t] + order.b[t]  # the run has already shipped these
        plan = planned(history, routes, stock_at(**stock), **options)
        assert plan.summary.cut.eq(0).all()
        assert plan.orders[names].to_numpy() == pytest.approx(order.loc[t].to_numpy(), abs=1.0)


def test_the_network_has_the_plans_poles_and_the_errors_covariance():
    shared, rng = np.random.default_rng(1).normal(0, 8, 156), np.random.default_rng(2)
    sales = {shop: 100 + shared + rng.normal(0, 6, 156) for shop in "abc"}
    plan = planned(sales, star("abc"), gain=0.4)
    net = plan.network()
    assert net.demand.cov == pytest.approx(np.cov(list(sales.values())), rel=0.25)
    assert sc.stability(net).spectral_radius == pytest.approx(0.6)
    bullwhip = sc.variances(net).bullwhip
    assert bullwhip[["a", "depot"]].tolist() == pytest.approx([1, 0.4 / 1.6])
    assert plan.echelon("depot").poles().max() == pytest.approx(0.6)
    assert net.plot() is not None


def test_a_product_must_be_named_and_known():
    one = sales_at(steady(a=5, b=5))
    history = pd.concat([one.assign(product="tea"), one.assign(product="jam")])
    plan = planned(history, star("ab"), item=["location", "product"])
    assert list(plan.network("tea").nodes) == ["a", "b", "depot"]
    with pytest.raises(sc.ScctrlError, match='Name the product: "'):
        plan.network()
    with pytest.raises(sc.ScctrlError, match=r'no product "tee".*"tea"'):
        plan.network("tee")
    with pytest.raises(sc.ScctrlError, match="has no network"):
        sc.plan(one, 1, item=["location"], backtest=False).network("tea")
