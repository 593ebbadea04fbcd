"""Forecasts against the truth behind synthetic sales."""

import numpy as np
import pytest
from histories import means, stock_of, tidy

import scctrl as sc


def forecast(history, lead_time=2, **options):
    return sc.plan(history, lead_time, backtest=False, **options)


def noisy(truth, items=1, share=0.05, seed=0):
    return truth * np.random.default_rng(seed).normal(1, share, (items, np.shape(truth)[-1]))


@pytest.mark.parametrize(
    ("freq", "cycle", "length"),
    [("MS", 12, 50), ("W-MON", 365.2425 / 7, 290), ("D", 7, 120), (None, 12, 62), (None, 52, 170)],
)
@pytest.mark.parametrize("items", [1, 20])
def test_a_season_on_a_trend(freq, cycle, length, items):
    t = np.arange(length + 3)
    truth = (100 + 30 * t / length) * (1 + 0.4 * np.sin(2 * np.pi * t / cycle))
    plan = forecast(tidy(noisy(truth[:length], items), freq))
    assert means(plan) == pytest.approx(truth[length:], rel=0.1)


def test_a_trend_is_carried_on():
    truth = 100 + 4.0 * np.arange(43)
    assert means(forecast(tidy(noisy(truth[:40], share=0.01)))) == pytest.approx(
        truth[40:], rel=0.03
    )


def test_a_date_keeps_its_season_across_53_week_years():
    history = tidy(np.ones((8, 262)), start="2017-01-02")
    days_from_peak = (history.period.dt.day_of_year - 180).to_numpy()
    truth = 100 + 200 * np.exp(-((days_from_peak / 14) ** 2))
    history["sales"] = noisy(truth, share=0.02)[0]
    for end in ("2021-06-01", "2021-07-01"):  # on the way up, and on the way down
        plan = forecast(history[history.period < end])
        assert means(plan) == pytest.approx(truth[history.period >= end][:3], rel=0.06)


def test_prices_and_promotions_that_are_known_ahead():
    random = np.random.default_rng(1)
    feature = random.random((12, 103)) < 0.15
    price = np.where(random.random((12, 103)) < 0.2, 1.5, 2.0)
    feature[:, -3:], price[:, -3:] = [False, True, False], [2.0, 2.0, 1.5]
    truth = 200 * (price / 2) ** -2.0 * np.where(feature, 1.6, 1)
    sales = random.poisson(truth).astype(float)
    sales[:, -3:] = np.nan
    history = tidy(sales, price=price, feature=np.where(feature, "yes", "no"))
    plan = forecast(history, drivers=["price", "feature"])
    assert means(plan) == pytest.approx(truth[0, -3:], rel=0.08)
    assert "Drivers: price." in forecast(history).notes


@pytest.mark.parametrize("gap", ["out of stock", "absent", "blank"])
def test_unknown_periods_are_not_zeros(gap):
    history = tidy(noisy(np.full(60, 100.0), 2), in_stock=True)
    late = (history["item"] == "item 0") & (history.index % 60 >= 54)
    history.loc[late, ["sales", "in_stock"]] = (np.nan, True) if gap == "blank" else (0, False)
    plan = forecast(history[~late] if gap == "absent" else history)
    assert means(plan) == pytest.approx(100, rel=0.06)
    assert "Out of stock or unreported" in plan.summary.note["item 0"]


@pytest.mark.filterwarnings("ignore:The last week")
@pytest.mark.parametrize("value", [5000, -800, 0])
@pytest.mark.parametrize("ago", [1, 2, 10, 51])
def test_a_spike_or_a_return_does_not_wreck_the_level_or_the_buffer(value, ago):
    sales = noisy(np.full(110, 100.0))
    calm = forecast(tidy(sales)).summary.iloc[0]
    sales[0, -ago] = value
    row = forecast(tidy(sales)).summary.iloc[0]
    assert row.forecast == pytest.approx(calm.forecast, rel=0.08)
    assert row.safety_stock < 3 * calm.safety_stock


def test_a_lasting_jump_is_followed():
    truth = np.r_[[100.0] * 70, [300.0] * 6]
    assert means(forecast(tidy(noisy(truth)))) == pytest.approx(300, rel=0.2)


def test_intermittent_items_are_forecast_without_bias():
    random = np.random.default_rng(2)
    sales = (random.random((200, 60)) < 0.2) * random.poisson(5, (200, 60))
    assert forecast(tidy(sales, "MS")).forecast["mean"].mean() == pytest.approx(1, rel=0.12)


def test_a_new_item_borrows_the_catalogues_season():
    season = 1 + 0.6 * np.sin(2 * np.pi * np.arange(51) / 12)
    sales = noisy(100 * season[:48], 30)
    sales[0] = np.r_[[np.nan] * 45, 40 * season[45:48]]
    plan = forecast(tidy(sales, "MS").dropna())
    assert means(plan) == pytest.approx(40 * season[48:], rel=0.15)
    assert "new item" in plan.summary.note["item 0"]


def test_dead_items_get_no_order_and_one_out_of_season_is_not_dead():
    sales = np.random.default_rng(3).poisson(30, (4, 156)).astype(float)
    sales[0, -15:], sales[1, -30:] = 0, np.nan
    sales[2, np.arange(156) % 52 >= 26] = 0
    history = tidy(sales).dropna()
    orders = forecast(history, stock=stock_of(history)).orders.sort_index()
    assert orders.iloc[:2].tolist() == [0, 0]
    assert orders.iloc[2:].min() > 15


def test_the_band_holds_about_nine_in_ten():
    random = np.random.default_rng(4)
    sales = random.poisson(random.uniform(20, 400, (300, 1)), (300, 83))
    whole = tidy(sales)
    met = forecast(tidy(sales[:, :80])).forecast.merge(whole)
    assert len(met) == 900
    assert met.sales.between(met.low, met.high).mean() == pytest.approx(0.9, abs=0.04)


@pytest.mark.parametrize(("freq", "cycle", "cycles"), [("MS", 12, 5), ("D", 7, 20)])
def test_a_peak_that_comes_every_cycle_is_no_spike(freq, cycle, cycles):
    truth = np.tile([100.0] * (cycle - 1) + [1000.0], cycles + 1)
    plan = forecast(tidy(noisy(truth[:-3]), freq))
    assert means(plan) == pytest.approx([100, 100, 1000], rel=0.12)


def test_a_step_in_steady_sales_leaves_the_band_in_proportion_and_the_buffer_too():
    plan = forecast(tidy([100] * 50 + [300] * 10))
    assert plan.forecast.high.max() < 450
    assert plan.summary.safety_stock.item() < 75
