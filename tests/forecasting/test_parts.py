"""Each part of the forecaster, on synthetic sales that need it.

A trial gives an error against the truth. It must be small, and large with the part switched off.
"""

import numpy as np
import pandas as pd
import pytest
from histories import from_nothing, poisson, tidy, with_drivers
from scipy import stats
from scipy.signal import lfilter

import scctrl as sc
from scctrl.forecasting.seasons import Counts, Cycle
from scctrl.forecasting.steady import Past, Steadiness, catalogue_odds

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TRIALS = []
NONE = 1e-9


def needs(group, limit, **switched_off):
    def register(trial):
        name = f"{trial.__name__}-{'-'.join(switched_off)}"
        TRIALS.append(pytest.param(trial, limit, group, switched_off, id=name))
        return trial

    return register


def miss(history, truth, items=("item 0",), lead_time=2):
    """The mean error of the items' forecasts, as a share of the truth."""
    forecast = sc.plan(history, lead_time, backtest=False).forecast.set_index("item")["mean"]
    found = np.array([forecast[[item]].to_numpy() for item in items])
    return np.abs(found - truth).mean() / np.mean(truth)


def first(count):
    return [f"item {i}" for i in range(count)]


def keys(stores, products):
    return [f"{store} / {product}" for store in range(stores) for product in range(products)]


def wave(t, cycle=12):
    return np.sin(2 * np.pi * np.asarray(t) / cycle)


@needs("STEADY", 0.023, least_history=99.0)
def steady_sales_get_the_mean_of_them_all():
    return miss(tidy(poisson(8, (8, 260)), None), 8, first(8), 10)


def steady_weights(sales):
    past = Past(sales, np.ones(sales.shape), sales[:, :0], np.zeros((len(sales), 1), bool))
    known = sales.shape[1]
    return Steadiness.of(past, known, 52).weight(catalogue_odds(past, known, 52))[:, 0]


@needs("STEADY", 0.1, to_leave=1e9)
@needs("STEADY", 0.1, most_of_an_item=1e9)
def a_drifting_item_alone_leaves_a_steady_catalogue():
    sales = poisson(50, (40, 200))
    sales[0] = poisson(np.linspace(20, 200, 200))
    weights = steady_weights(sales)
    return weights[0] + 1 - weights[1:].mean()


@needs("STEADY", 0.1, echo=0.0)
def sales_that_follow_their_last_period_are_not_steady():
    noise = np.random.default_rng(0).normal(0, 10, (40, 260))
    return steady_weights(100 + lfilter([1], [1, -0.12], noise)).mean()


@needs("LEVEL", 0.2, break_alarm=1e9)
def a_break_ends_an_items_steadiness():
    sales = poisson(30, (9, 260))
    sales[0, -4:] = 50
    return miss(tidy(sales, None), 50)


@needs("STEADY", 0.08, wild=1e9)
def a_spike_stays_out_of_a_steady_mean():
    sales = poisson(100, 104)
    sales[50] = 5000
    return miss(tidy(sales), 100)


@needs("STEADY", 0.05, least_history=99.0)
def a_users_steady_errors_do_not_last():
    history = tidy(poisson(100, (4, 260)), None)
    given = tidy(np.full((4, 280), 100), None).rename(columns={"sales": "mean"})
    options = {"forecast": given, "lost_sales": False, "backtest": False}
    buffer = sc.plan(history, 11, **options).summary.safety_stock.mean()
    return abs(buffer / (stats.poisson.ppf(0.95, 1200) - 1200) - 1)


@needs("POOLING", 0.2, key_parts=0)
def a_new_item_has_its_own_products_season():
    truth = 100 * (1 + 0.5 * np.tile([[1], [-1]], (15, 1)) * wave(np.arange(50)))
    sales = poisson(truth[:, :47])
    sales[0, :-2] = np.nan
    return miss(tidy(sales, "MS", names=keys(15, 2)).dropna(), truth[0, 47:], ["0 / 0"])


@needs("POOLING", 0.15, key_parts=0)
def an_item_never_promoted_answers_like_its_product():
    flag = np.random.default_rng(0).random((24, 83)) < 0.2
    flag[0] = np.arange(83) >= 80
    truth = 100 * np.where(flag, np.tile([[3], [1.2]], (12, 1)), 1)
    return miss(with_drivers(poisson(truth), flag=flag, names=keys(12, 2)), 300, ["0 / 0"])


@needs("EFFECTS", 0.04, calendar_spread=NONE, least_spread=NONE)
def a_month_sells_by_its_working_days():
    months = pd.date_range("2021-01-01", periods=44, freq="MS").to_numpy("datetime64[D]")
    truth = 500.0 * np.busday_count(months[:-1], months[1:])
    history = tidy(poisson(truth[:37], (9, 37)), "MS", "2021-01-01")
    return miss(history, truth[37:], first(9), lead_time=5)


@needs("EFFECTS", 0.04, calendar_spread=NONE, least_spread=NONE)
def a_week_sells_by_its_place_in_the_month():
    weeks = pd.date_range("2021-01-04", periods=49, freq="W-MON")
    truth = 1000 * (
        1 + 0.2 * np.cos(2 * np.pi * ((weeks.day - 1) / weeks.days_in_month).to_numpy())
    )
    return miss(tidy(poisson(truth[:45], (6, 45))), truth[45:], first(6), lead_time=3)


@needs("EFFECTS", 0.07, bend_spread=NONE, bend_per_effect=0.0, least_spread=NONE)
def an_effect_bends():
    degrees = np.r_[np.random.default_rng(0).uniform(0, 25, 104), 0.5, 12, 24.5]
    truth = 3000 - 100 * degrees
    return miss(with_drivers(poisson(truth), degrees=degrees), truth[-3:])


@needs("EFFECTS", 0.06, echo_spread=NONE, least_spread=NONE)
def sales_dip_after_a_promotion():
    flag = np.random.default_rng(0).random((6, 107)) < 0.2
    flag[:, -4:] = [False, True, False, False]
    truth = 500 * np.where(flag, 1.3, 1) * np.where(np.roll(flag, 1, axis=1), 0.6, 1)
    return miss(with_drivers(poisson(truth), flag=flag), truth[0, -3:], first(6))


@needs("DRIVERS", 0.07, neighbour_gain=0.0)
def a_rivals_promotion_takes_sales():
    flag = np.random.default_rng(0).random((3, 3, 107)) < 0.25
    flag[0, :, -3:] = [[False], [True], [True]]
    truth = 500 * np.where(flag, 2, 1) * 0.8 ** flag.sum(axis=1, keepdims=True)
    history = with_drivers(
        poisson(truth.reshape(9, -1)), flag=flag.reshape(9, -1), names=keys(3, 3)
    )
    return miss(history, truth[0, 0, -3:], ["0 / 0"])


@needs("DRIVERS", 0.15, log_floor=2.0)
def a_price_counts_as_a_share_of_its_own():
    cut = np.where(np.random.default_rng(0).random((8, 83)) < 0.2, 0.7, 1)
    cut[0] = np.where(np.arange(83) >= 80, 0.7, 1)
    price = cut * np.array([[1.0], *[[50.0]] * 7])
    return miss(with_drivers(poisson(200 / cut**2), price=price), 200 / 0.7**2)


@needs("STEPS", 0.1, most=0)
def a_step_is_no_season():
    return miss(tidy(poisson(np.repeat([500, 750], 52))), 750, lead_time=13)


@needs("SEASONS", 0.15, lone_peak=1e9)
def one_wild_month_does_not_spoil_a_season():
    truth = 500 * (1 + 0.5 * wave(np.arange(39)))
    sales = poisson(truth[:36])
    sales[26] *= 100
    return miss(tidy(sales, "MS"), truth[36:])


@needs("SEASONS", 1, sales_for_half_trust=NONE)
def three_sales_are_no_season():
    sales = 50 * np.isin(np.arange(102), [0, 52, 101])
    return miss(tidy(sales), sales.mean())


@needs("SEASONS", 0.08, slow_swing=NONE, peak_noises=1e9, sales_for_half_trust=1e9)
def an_item_keeps_its_own_season_in_other_company():
    truth = 200 * (1 + 0.5 * np.array([[1], *[[-1]] * 7]) * wave(np.arange(51)))
    return miss(tidy(poisson(truth[:, :48]), "MS"), truth[0, 48:])


@needs("SEASONS", 0.1, overrun_chance=0.0)
def a_season_may_last_a_week_longer():
    in_season = (np.arange(110) - 2) % 52 < 6  # two more weeks, or one time in five three
    order = from_nothing(tidy(poisson(100 * in_season)), 3).order.item()
    return 0.8 * stats.poisson.sf(order, 200) + 0.2 * stats.poisson.sf(order, 250)


@needs("LEVEL", 0.03, break_alarm=1e9)
def the_level_starts_afresh_after_a_break():
    rows = from_nothing(tidy(poisson(np.repeat([500, 1500], [40, 6]))), 4)
    return abs(rows.order.item() / stats.poisson.ppf(0.95, 7500) - 1)


@needs("LEVEL", 0.08, spike=1e9)
def a_spike_is_cut_back():
    return miss(tidy(np.r_[poisson(100, 40), 5000]), 100)


@needs("LEVEL", 0.3, early_periods=0)
def a_first_fill_is_cut_back():
    return miss(tidy(np.r_[100, 5000, poisson(100, 8)]), 100)


@needs("EFFECTS", 0.05, refitted_below=1e9)
def a_closed_week_sells_next_to_nothing():
    closed = np.arange(64) % 6 == 3
    history = with_drivers(poisson(50 * ~closed), 1, closed=closed)
    return from_nothing(history, 0).forecast.item() / 50


@needs("LEVEL", 0.03, slope_ridge=1e12)
def a_trend_goes_on():
    truth = 1000 + 30.0 * np.arange(49)
    return miss(tidy(poisson(truth[:40])), truth[40:], lead_time=8)


@needs("LEVEL", 0.6, lumps_to_rise=0.0)
def one_sale_is_little_news():
    return miss(tidy(20 * np.isin(np.arange(45), [5, 21, 44])), 60 / 45)


@needs("LEVEL", 0.38, pooled_periods=0.0)
def a_short_history_takes_the_catalogues_pace():
    random = np.random.default_rng(0)
    truth = 300 * np.exp(np.cumsum(random.normal(0, 0.15, (9, 45)), axis=1))
    truth[0] = 300 * 1.1 ** np.clip(np.arange(45) - 41, 0, None)
    sales = poisson(truth)
    sales[0, :-4] = np.nan
    forecast = sc.plan(tidy(sales).dropna(), 0, backtest=False).summary.forecast["item 0"]
    return (sales[0, -1] - forecast) / (sales[0, -1] - sales[0, -4])


@needs("LIFECYCLE", 0.1, over_longest_pause=0.0)
def an_off_season_is_not_the_end():
    return miss(tidy(poisson(100 * ((np.arange(156) % 52) < 20))), 100)


@needs("LIFECYCLE", 1.01, first_wait=0.0)
def one_order_line_is_no_daily_rate():
    lines = tidy([poisson(3, 200), np.r_[np.zeros(199), 40]], "D").query("sales > 0")
    return from_nothing(lines, 6, missing="zero").forecast["item 1"] / 40


@needs("LIFECYCLE", 0.5, surprise=1e9)
def a_long_silence_is_the_end():
    row = from_nothing(tidy(np.r_[poisson(3, 60), np.zeros(14)]), 2).iloc[0]
    return float("not selling" not in row.note)


def days(count, start="2021-01-04"):
    return pd.date_range(start, periods=count)


WEEK = np.array([0.7, 0.7, 0.8, 0.9, 1.1, 1.9, 0.9])


@needs("WEEKDAYS", 0.12, between_weekdays=NONE, between_items=NONE, drift=NONE)
def three_weeks_show_the_weekdays():
    truth = np.tile(60 * WEEK, 4)
    return miss(tidy(poisson(truth[:21]), "D"), truth[21:], lead_time=6)


@needs("WEEKDAYS", 0.06, between_items=NONE, drift=NONE)
def an_item_keeps_its_own_weekdays():
    truth = 200 * np.array([np.tile(WEEK[::-1], 13), *[np.tile(WEEK, 13)] * 5])
    return miss(tidy(poisson(truth[:, :84]), "D"), truth[0, 84:], lead_time=6)


@needs("WEEKDAYS", 0.13, drift=NONE)
def a_weekly_pattern_drifts():
    truth = 500 * np.r_[np.tile(WEEK, 30), np.ones(49)]
    return miss(tidy(poisson(truth[:-7], (3, 252)), "D"), truth[-7:], first(3), lead_time=6)


@needs("WEEKDAYS", 0.001, missed_for_closed=1e9)
def a_closed_weekday_sells_nothing():
    sales = poisson(np.tile([5, 5, 5, 5, 5, 5, 0], 12))
    return sc.plan(tidy(sales, "D"), 6, backtest=False).forecast["mean"].iloc[-1]


@needs("CLOSURES", 0.1, sure_sales=1e9)
def a_works_break_does_not_lower_the_level():
    return miss(tidy(np.r_[poisson(50, 70), np.zeros(9)], "D"), 50)


@needs("CLOSURES", 0.07, shortest=1)
def single_idle_days_belong_to_the_demand():
    return miss(tidy(poisson(100 * (np.arange(296) % 10 != 3)), "D"), 90, lead_time=6)


@needs("CLOSURES", 0.25, most_by_member=0.0)
def slow_movers_are_closed_with_their_shop():
    return miss(tidy(np.c_[poisson(2, (8, 70)), np.zeros((8, 14))], "D"), 2, first(8))


@needs("CLOSURES", 0.1, fewest_years=9)
def a_date_that_was_closed_each_year_is_a_holiday():
    dates = days(909, "2021-07-01")  # up to Boxing Day
    truth = 80 * (dates.strftime("%m-%d") != "12-25")
    return miss(tidy(poisson(truth[:-3]), "D", "2021-07-01"), truth[-3:])


@needs("EFFECTS", 0.15, holiday_spread=NONE, least_spread=NONE)
def easter_moves():
    easters = pd.to_datetime(["2021-04-04", "2022-04-17", "2023-04-09"])
    truth = 200 * np.where(days(826).isin(easters), 2, 1)
    return miss(tidy(poisson(truth[:-1], (4, 825)), "D"), truth[-1:], first(4), lead_time=0)


@needs("SEASONS", 0.14, day_reaches=(0, 0))
@needs("SEASONS", 0.14, day_peak=1e9)
def a_day_keeps_last_years_holiday_but_not_its_weather():
    truth = np.where(np.arange(365) % 60 == 0, 3, 1 + 0.5 * wave(np.arange(365), 365))
    sold = 1000 * truth * np.random.default_rng(0).lognormal(-0.02, 0.2, (1, 365))
    index = Cycle(365.25, 365, 365, 365, 7).steadied(Counts(sold, 1000 + 0 * sold), 1.0, 1.0)
    return np.sqrt(np.mean(np.log(index / truth) ** 2))


@needs("EFFECTS", 0.1, muted_below=NONE)
def an_open_holiday_does_not_raise_the_level():
    holiday = np.isin(np.arange(63), [9, 20, 29, 41, 48, 58, 59])
    sales = poisson(100 * ~(holiday & (np.arange(63) < 50)))
    return miss(with_drivers(sales, holiday=holiday), 100)


def wandering(items=8, periods=100):
    """Normal noise about an AR(1) level, and the service that orders reach on the next periods."""
    random = np.random.default_rng(0)
    level = np.zeros((items, periods + 1))
    for t in range(periods):
        level[:, t + 1] = 0.9 * level[:, t] + random.normal(0, 20, items)
    return 1000 + level[:, 1:]


@needs("ERRORS", 0.11, largest_correlation=0.0, dissent=0.0)
def errors_that_last_add_up():
    sales = wandering()
    order = from_nothing(tidy(sales), 7).order.to_numpy()
    mean = 8000 + (sales[:, -1] - 1000) * (0.9 ** np.arange(1, 9)).sum()
    spread = 20 * np.sqrt((np.cumsum(0.9 ** np.arange(8)) ** 2).sum())
    return stats.norm.sf(order, mean, spread).mean()


@needs("ERRORS", 0.85, drift=0.0)
def errors_that_last_grow():
    band = sc.plan(tidy(wandering()), 12, backtest=False).forecast.query("item == 'item 0'")
    width = (band.high - band.low).to_numpy()
    return width[0] / width[-1]


@needs("ERRORS", 0.3, usual_cv=0.0, tie_chance=0.0, between_items=1e9)
def a_first_sale_borrows_the_catalogues_spread():
    sales = np.random.default_rng(0).normal(1000, 250, (8, 40))
    sales[0] = np.r_[[np.nan] * 38, 1000.5, 1000.5]
    return stats.norm.sf(from_nothing(tidy(sales).dropna(), 0).order["item 0"], 1000, 250)


@needs("ERRORS", 0.12, odds_against_less=0.0)
def a_few_calm_counts_are_still_counts():
    return stats.poisson.sf(from_nothing(tidy([100, 104, 97, 106, 98, 102]), 0).order.item(), 101)


@needs("ERRORS", 2.3, cap=1e9)
def two_wild_weeks_do_not_set_the_spread():
    sales = poisson(1000, 45)
    sales[[20, 21]] += [400, -400]
    sales[[30, 31]] += [-160, -900]
    return from_nothing(tidy(sales), 0).safety_stock.item() / (1.645 * np.sqrt(1000))


def rebounding(items=80, periods=70):
    """A week that sells more is followed by one that sells less, which no smoother expects."""
    shocks = np.random.default_rng(0).normal(0, 100, (items, periods + 1))
    return 1000 + shocks[:, 1:] - 0.8 * shocks[:, :-1], 1000 - 0.8 * shocks[:, -1]


@needs("LEARNING", 0.06, usual_shares=(0.0, 0.0), pull=1e9)
def the_correction_learns_what_items_share():
    sales, truth = rebounding()
    return miss(tidy(sales), truth[:, None], first(80), lead_time=0)


@needs("LEARNING", 0.15, largest_variance_factor=1.0)
def a_promotion_is_less_certain():
    random = np.random.default_rng(0)
    flag = random.random((60, 81)) < 0.25
    flag[:, -1] = True
    sales = 1000 * (1 + 0.3 * flag) * random.normal(1, np.where(flag, 0.12, 0.04))
    return stats.norm.sf(from_nothing(with_drivers(sales, 1, flag=flag), 0).order, 1300, 156).mean()


@needs("SHAPE", 0.016, most_trust=0.0)
def heavy_tails_are_learned():
    errors = stats.t(3, 1000, 30)
    sales = errors.rvs((150, 80), np.random.default_rng(0))
    return errors.sf(from_nothing(tidy(sales), 0, service_level=0.99).order).mean()


@pytest.mark.parametrize(("trial", "limit", "group", "switched_off"), TRIALS)
def test_a_part_earns_its_place(trial, limit, group, switched_off, retune):
    with_it = trial()
    retune(group, **switched_off)
    assert with_it < limit < trial()
