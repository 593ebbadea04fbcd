"""Jakšič and Rusjan: Bowman's five rules at alpha=0.3, k=0.5, lead time 2."""

import control as ct
import numpy as np
import pytest

import scctrl as sc

RULES = [
    sc.Bowman.follow_forecast(0.3, k=0.5),
    sc.Bowman.smooth_orders(0.3, 0.5, k=0.5),
    sc.Bowman.order_up_to(0.3, k=0.5),
    sc.Bowman.smooth_position(0.3, 0.5, k=0.5),
    sc.Bowman.smooth_both(0.3, 0.5, 0.5, k=0.5),
]
SHOPS = [sc.Echelon(rule, lead_time=2) for rule in RULES]
T = np.arange(1, 101)


@pytest.mark.parametrize(
    ("rule", "bullwhip", "inventory", "peak", "worst"),
    [
        (0, 0.176471, 3.960784, 1, 1),
        (1, 0.122172, 4.716440, 1, 1),
        (2, 4.902149, 5.637556, 2.36448, 3.31962),
        (3, 1.724800, 4.728907, 1.89287, 2.34119),
        (4, 2.533175, 6.610349, 3.09734, 3.77410),
    ],
)
def test_variances_and_gains(rule, bullwhip, inventory, peak, worst):
    shop = SHOPS[rule]
    result = sc.stability(shop)
    assert sc.bullwhip(shop) == pytest.approx(bullwhip, abs=5e-7)
    assert sc.variances(shop).inventory_variance.item() == pytest.approx(inventory, abs=5e-7)
    assert ct.norm(shop.inventory, 2) ** 2 == pytest.approx(inventory, abs=5e-7)
    assert result.peak_gain == pytest.approx(peak, abs=5e-6)
    assert result.worst_case_gain == pytest.approx(worst, abs=5e-6)
    assert result.stable
    assert result.string_stable == (rule < 2)
    assert result.restores_stock == (rule >= 2)


def test_table_2_transfer_functions():
    z, a, b, g = np.exp(0.7j), 0.3, 0.5, 0.5
    cover, lag = 2 + 0.5 * np.sqrt(3), z - (1 - a)
    expected = [
        a * z / lag,
        a * g * z**2 / (lag * (z - (1 - g))),
        (1 + cover) * a * (z - 1) / lag + 1,
        ((1 + b * cover) * a * z * (z - 1) + b * z * lag) / (lag * (z - (1 - b))),
        ((g + b * cover) * a * z**2 * (z - 1) + b * z**2 * lag)
        / (lag * (z * (z - 1) - (1 - g) * (z - 1) + b * z)),
    ]
    assert [shop(z) for shop in SHOPS] == pytest.approx(expected, rel=1e-12)
    assert [shop.to_tf()(z) for shop in SHOPS] == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("series", "expected"),
    [
        (100 + 50 * np.sin(2 * np.pi * 0.24 * T), [0.25336, 0.11626, 2.33113, 1.22847, 1.12705]),
        (100 + 50 * np.sin(2 * np.pi * 0.02 * T), [0.94379, 0.92925, 1.23195, 1.29127, 1.25153]),
        (100 + T, [0.91903, 0.90426, 1.31768, 1.26978, 1.36038]),
        # The ramp less its Nyquist term, which is what equation 19 sums.
        (100 + T - 0.5 * (-1) ** T, [0.91916, 0.90440, 1.31724, 1.26988, 1.36056]),
    ],
)
def test_table_3_spectral_measure(series, expected):
    measured = [sc.spectral_bullwhip(shop, series) ** 0.5 for shop in SHOPS]
    assert measured == pytest.approx(expected, abs=5e-6)


def test_table_3_simulated_column_comes_from_a_target_one_period_longer():
    wave = 100 + 50 * np.sin(2 * np.pi * 0.24 * T)
    k = 0.5 + 1 / np.sqrt(3)
    for gamma, printed in [(1, 1.387), (0.5, 1.294)]:
        shop = sc.Echelon(sc.Bowman(0.3, 0.5, gamma, k), lead_time=2)
        assert sc.spectral_bullwhip(shop, wave) ** 0.5 == pytest.approx(printed, abs=1e-3)


@pytest.mark.parametrize(
    ("count", "expected"), [(1, 0.45691650), (8, 61.32164011), (20, 979174.2224)]
)
def test_long_chains(count, expected):
    stages = [sc.Echelon(sc.Bowman(alpha=0.1, beta=0.2, gamma=0.5, k=0.5), lead_time=2)] * count
    net = sc.chain(*stages)
    exact = pytest.approx(expected, rel=1e-10, abs=5e-9)
    assert sc.variances(net).cumulative_bullwhip.iloc[-1] == exact
    assert sc.stability(net).spectral_radius == pytest.approx(0.9, abs=1e-12)
    if count > 1:
        assert sc.bullwhip(ct.series(*stages)) == exact
        assert sc.stability(ct.series(*stages)).spectral_radius == pytest.approx(0.9, abs=1e-12)
