"""Each row of the textbook values, by its source."""

import numpy as np
import pytest

import scctrl as sc


def summary(net, periods=4000, paths=256, **options):
    return sc.simulate(net, periods=periods, paths=paths, seed=1, **options).summary()


def test_snyder_and_shen_min_max():
    assert summary(sc.load_model("min-max")).total_cost["shop"] == pytest.approx(8.034112, abs=0.02)


def test_zipkin_capped_base_stock():
    assert summary(sc.load_model("lost-sales")).total_cost["shop"] == pytest.approx(4.40, abs=0.02)


@pytest.mark.parametrize(
    ("signal", "expected"),
    [("market", [1.6648, 2.6066, 3.8255, 5.3213]), ("own", [1.665, 2.993, 5.718, 11.43])],
)
def test_chen_drezner_ryan_and_simchi_levi(signal, expected):
    stage = sc.Echelon(sc.OrderUpTo(sc.MovingAverage(19)), 4, demand_signal=signal)
    net = sc.chain(*[stage] * 4, demand=sc.IID(1000, 10))
    assert sc.variances(net).cumulative_bullwhip.tolist() == pytest.approx(expected, rel=3e-4)
    assert summary(net).cumulative_bullwhip.tolist() == pytest.approx(expected, rel=0.01)


def test_snyder_and_shen_example_6_1():
    figures = summary(sc.load_model("echelon-stock"), supply="constrained")
    assert figures.total_cost.sum() == pytest.approx(47.67, abs=0.06)
    assert figures.in_transit_cost.sum() == pytest.approx(30, abs=0.03)


@pytest.mark.parametrize("forecast", [sc.ExponentialSmoothing(0.3), sc.MMSE(), sc.MMSE("local")])
def test_graves(forecast):
    shop = sc.Echelon(sc.OrderUpTo(forecast), 3, demand=sc.IMA(0.3, mean=1e4, std=2))
    exact = sc.variances(shop).iloc[0]
    assert exact.inventory_variance == pytest.approx(8.86 * 4, rel=1e-10)
    assert exact.demand_variance == exact.order_variance == np.inf
    assert np.isnan(exact.bullwhip)
    assert summary(shop).inventory_variance.iloc[0] == pytest.approx(8.86 * 4, rel=0.02)


def test_graves_second_stage():
    """Orders are IMA again, with noise (1 + Lα) σ and α / (1 + Lα)."""
    alpha, expected = 0.3 / 2.2, 2.2**2 * sum((1 + i * 0.3 / 2.2) ** 2 for i in range(3))
    for forecast in (sc.ExponentialSmoothing(alpha), sc.MMSE(), sc.MMSE("local")):
        shop = sc.Echelon(sc.OrderUpTo(sc.ExponentialSmoothing(0.3)), 3)
        net = sc.chain(shop, sc.Echelon(sc.OrderUpTo(forecast), 2), demand=sc.IMA(0.3))
        assert sc.variances(net).inventory_variance.iloc[1] == pytest.approx(expected, rel=1e-8)


def test_a_rule_that_ignores_a_wandering_level_has_no_finite_inventory():
    shop = sc.Echelon(sc.BaseStock(10), 2, demand=sc.IMA(0.3))
    assert sc.variances(shop).inventory_variance.iloc[0] == np.inf
    for refused in (lambda: sc.bullwhip(shop), lambda: sc.tune(sc.APIOBPCS, 2, sc.IMA(0.3))):
        with pytest.raises(sc.ScctrlError, match="IMA demand has no finite variance"):
            refused()
    assert sc.IMA(0, std=2).variance == pytest.approx(4)


def test_review_every_four_periods():
    shop = sc.Echelon(sc.BaseStock(70), 1, demand=sc.IID(10, 2), review_period=4)
    assert summary(shop).bullwhip.iloc[0] == pytest.approx(76, rel=0.01)


def test_orders_that_overtake():
    shop = sc.Echelon(sc.BaseStock(400), {1: 0.5, 3: 0.5}, demand=sc.IID(100, 10))
    figures = summary(shop).iloc[0]
    assert figures.inventory_variance == pytest.approx(5300, rel=0.01)
    assert figures.mean_inventory == pytest.approx(100, abs=0.5)


def test_disruptions_last_as_long_as_their_chain_says():
    shop = sc.Echelon(sc.BaseStock(30), 1, name="shop", disruption=(0.05, 0.5))
    run = sc.simulate(shop, np.full(4000, 10.0), paths=64, seed=2)
    assert (run.receipts["shop"] == 0).mean() == pytest.approx(0.05 / 0.55, rel=0.04)
    assert run.inventory["shop"].mean() == pytest.approx(10 - 10 * 0.05 / 0.55 / 0.5, abs=0.1)


@pytest.mark.parametrize("model", [sc.Poisson(0.3), sc.Poisson(900), sc.NegativeBinomial(5, 3)])
def test_counts_are_whole_and_have_their_moments(model):
    shop = sc.Echelon(sc.BaseStock(0), 0, demand=model)
    demand = sc.simulate(shop, periods=4000, paths=64, seed=3).demand["market"]
    assert np.abs(demand - demand.round()).max() < 1e-9
    assert (demand.mean(), demand.var()) == pytest.approx((model.mean, model.variance), rel=0.02)


def test_a_level_that_may_wander_below_zero_is_warned_of():
    with pytest.warns(UserWarning, match="often negative"):
        sc.simulate(sc.Echelon(sc.APIOBPCS(2, 2), 1, demand=sc.IMA(0.3, 100, 10)), periods=500)
