"""Somkun: order-up-to with MMSE forecasts under VAR(1) demand."""

import control as ct
import pytest
from hypothesis import given
from oracles import between

import scctrl as sc


def figures(beta, gamma):
    demand = sc.VAR1([[beta, gamma], [gamma, beta]], markets=["north", "south"])
    table = sc.variances(sc.load_model("correlated-markets").with_demand(demand))
    return table.loc["north_retailer"], table.loc["south_dc"]


@pytest.mark.parametrize(
    ("beta", "gamma", "expected"),
    [
        (0.4, -0.4, [2.033412, 3.334928, 1.651765, 4.412092]),
        (0.5, 0.1, [2.307676, 2.922853, 2.368346, 4.957381]),
        (-0.7, 0.1, [0.480218, 0.300787, 0.506880, 0.388620]),
    ],
)
def test_reference_ratios(beta, gamma, expected):
    shop, dc = figures(beta, gamma)
    measured = [shop.bullwhip, dc.cumulative_bullwhip]
    measured += [shop.inventory_amplification, dc.cumulative_inventory_amplification]
    assert measured == pytest.approx(expected, abs=5e-7)


@given(between(-0.999, 0.999), between(-0.999, 0.999))
def test_equations_5_and_11_to_14_over_the_stationary_region(first_root, second_root):
    b, g = (first_root + second_root) / 2, (first_root - second_root) / 2
    shop, dc = figures(b, g)
    market = (1 - b**2 - g**2) / ((b**2 - 1) ** 2 - 2 * g**2 * (1 + b**2) + g**4)
    dc_orders = market + 2 * (
        g**6 * (1 + 7 * b)
        + b * (1 + b**2) * (1 + b + b**2 + b**3 + b**4)
        + g**4 * (2 + 5 * b * (2 + b * (3 + 7 * b)))
        + g**2 * (1 + b * (6 + b * (12 + b * (20 + 3 * b * (5 + 7 * b)))))
    )
    dc_stock = (
        (1 + b + b**2 + g**2) ** 2
        + (1 + b + 3 * b * g**2 + b**2 + b**3 + g**2) ** 2
        + g**2 * ((1 + 2 * b) ** 2 + (1 + g**2 + b * (2 + 3 * b)) ** 2)
    )
    shop_orders = market + 2 * b * (1 + b + b**2) + 2 * g**2 * (1 + 3 * b)
    assert list(shop.iloc[:3]) == pytest.approx([market, shop_orders, 2 + b * (2 + b) + g**2], 1e-9)
    assert list(dc.iloc[1:3]) == pytest.approx([dc_orders, dc_stock], rel=1e-9)


def test_stationarity_is_by_eigenvalues_not_by_equation_4():
    sc.VAR1([[0.7, 0.1], [0.1, 0.7]])  # equation 4 gives 1.41 here
    with pytest.raises(ValueError, match=r"stationary.*1\.1"):
        sc.VAR1([[1.1, 0], [0, -1.1]])  # and 0 here


def test_unequal_markets_and_lead_times_with_a_pooled_dc():
    table = sc.variances(sc.load_model("pooled-dc"))
    expected = [1.588034, 3.794834, 3.57, 2.181039, 3.526807, 12.457999]
    expected += [10.233289, 12.086799, 33.353768]
    assert list(table.iloc[:, :3].to_numpy().ravel()) == pytest.approx(expected, abs=5e-7)
    dc = table.loc["dc"]
    assert dc.order_variance / dc.cumulative_bullwhip == pytest.approx(4.806913, abs=5e-7)


@pytest.mark.parametrize("information", ["shared", "local"])
def test_one_autoregressive_market(information):
    shop = sc.Echelon(sc.OrderUpTo(sc.MMSE(information)), 2, demand=sc.ARMA(ar=[0.7]))
    assert sc.bullwhip(shop) == pytest.approx(3.3298534, abs=5e-8)
    inventory = ct.forced_response(shop.inventory, U=[0.7**t for t in range(20)]).outputs
    assert (inventory**2).sum() == pytest.approx(8.6861)
    assert sc.variances(shop).inventory_variance.item() == pytest.approx(8.6861)
