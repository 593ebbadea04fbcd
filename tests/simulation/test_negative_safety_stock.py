"""Where a run opens and where its rule aims are two things."""

import numpy as np
import pytest

import scctrl as sc


def base_stock(lead_time, level, **options):
    safety_stock = level - 5 * (lead_time + 1)
    return sc.Echelon(
        sc.OrderUpTo(sc.Mean()), lead_time, "shop", safety_stock=safety_stock, **options
    )


@pytest.mark.parametrize(
    ("lead_time", "level", "cost"), [(1, 8, 2.083), (2, 12, 2.228), (3, 15, 2.315), (4, 18, 2.370)]
)
def test_it_acts_in_full_under_lost_sales(lead_time, level, cost):
    shop = base_stock(lead_time, level, lost_sales=True, costs=sc.Costs(1, 1))
    demand = np.random.default_rng(0).poisson(5, (256, 4000))
    run = sc.simulate(shop, demand, start=5, warmup=100)
    assert run.summary().total_cost["shop"] == pytest.approx(cost, abs=0.008)


def test_the_run_opens_with_no_stock_and_a_full_pipeline():
    demand = np.random.default_rng(1).poisson(5, 60)
    stock, due, expected = 0, [5] * 5, []
    for wanted in demand:
        stock = max(stock + due.pop(0) - wanted, 0)
        due.append(max(18 - stock - sum(due), 0))
        expected.append(due[-1])
    run = sc.simulate(base_stock(4, 18, lost_sales=True), demand, start=5)
    assert run.orders["shop"] == pytest.approx(expected)


@pytest.mark.parametrize("start", [2, 8, 20])
@pytest.mark.parametrize("demand", [4, 8])
def test_a_constrained_supplier_rests_at_the_same_stock_from_any_start(start, demand):
    rule = sc.APIOBPCS(3, 1 / 0.6, 1 / 0.54, assumed_lead_time=0)
    net = sc.chain(base_stock(0, 50), sc.Echelon(rule, 3, "depot", safety_stock=17))
    run = sc.simulate(net, [demand] * 600, start=start, supply="constrained")
    assert run.inventory["depot"][-1] == pytest.approx(17 - 3 * 0.9 * demand)
