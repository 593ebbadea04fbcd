"""Items whose right order is known: a Poisson quantile, or the cheaper of two plain choices."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from histories import from_nothing, poisson, stock_of, tidy, with_drivers
from scipy import stats

import scctrl as sc

COSTS = sc.Costs(holding=0.2, shortage=1)


def right(mean, level=0.95):
    return stats.poisson.ppf(level, mean)


@pytest.mark.parametrize("company", [0, 20])
@pytest.mark.parametrize(
    ("freq", "sold_in", "lead_time"),
    [("W-MON", [0, 52, 101], 2), ("W-MON", [3, 55, 105], 2), ("MS", [0, 12, 23], 0)],
)
@pytest.mark.parametrize("size", [1, 5, 50])
def test_a_coincidence_is_no_season(size, freq, sold_in, lead_time, company):
    sales = poisson(6, (1 + company, sold_in[-1] + 1))
    sales[0] = size * np.isin(np.arange(sales.shape[1]), sold_in)
    row = from_nothing(tidy(sales, freq), lead_time).loc["item 0"]
    assert row.forecast < 0.4 * size
    assert row.order <= 2 * size
    assert "Too few sales" in row.note


@pytest.mark.parametrize(
    ("level", "weeks", "years"), [(100, 14, 2), (100, 4, 3), (1000, 8, 2), (30, 26, 2), (12, 5, 2)]
)
def test_an_off_season_says_nothing_of_the_level(level, weeks, years):
    in_season = (np.arange(52 * years + 22) - 22) % 52 < weeks
    order = from_nothing(tidy(poisson(level * in_season)), 3).order.item()
    assert order == pytest.approx(right(4 * level), rel=0.15)


@pytest.mark.parametrize("years", [2, 3])
def test_an_item_without_rows_off_season_is_not_dead(years):
    in_season = (np.arange(52 * years + 4) - 6) % 52 < 6  # it returns in the third week from now
    sales = poisson(50, (4, len(in_season)))
    sales[0] = np.where(in_season, poisson(200, len(in_season)), np.nan)
    plan = sc.plan(tidy(sales).dropna(), 4, backtest=False)
    ahead = plan.forecast.query("item == 'item 0'")["mean"].tolist()
    assert ahead == pytest.approx([0, 0, 200, 200, 200], abs=20)


def test_a_season_that_repeats_exactly_needs_little_buffer():
    year = [0, 0, 20, 50, 110, 240, 140, 40, 55, 0, 0, 0]
    history = tidy((year * 3)[:27], "MS")
    plan = sc.plan(history, 2, stock=stock_of(history, 0, due_1=50, due_2=110), backtest=False)
    assert 250 <= plan.orders.item() <= 330


def test_a_peak_of_one_month_a_year_is_a_season():
    order = from_nothing(tidy(poisson(600 * (np.arange(35) % 12 == 11)), "MS"), 0).order.item()
    assert order == pytest.approx(right(600), rel=0.2)  # two sales show little of its spread


@pytest.mark.parametrize(
    ("before", "after", "weeks_before", "weeks_after"),
    [
        (50, 150, 52, 52),
        (150, 50, 52, 52),
        (50, 75, 52, 52),
        (50, 150, 70, 30),
        (500, 1500, 40, 6),
        (500, 1500, 46, 8),
        (500, 1500, 94, 10),
    ],
)
def test_a_step_is_no_season_and_is_over(before, after, weeks_before, weeks_after):
    sales = poisson(np.repeat([before, after], [weeks_before, weeks_after]))
    row = from_nothing(tidy(sales), 13, costs=COSTS).iloc[0]
    assert row.order == pytest.approx(right(14 * after, 5 / 6), rel=0.07)
    assert row.safety_stock < 2.5 * np.sqrt(14 * after)


@pytest.mark.parametrize("giant", [np.repeat([1e4, 5e4], [94, 10]), np.repeat([1e7, 1e5], 52)])
def test_a_giants_jump_is_not_its_neighbours_risk(giant):
    rows = from_nothing(tidy([*poisson(100, (60, 104)), poisson(giant)]), 4, costs=COSTS)
    buffers = rows.safety_stock.drop("item 60")
    assert buffers.mean() == pytest.approx(right(500, 5 / 6) - 500, rel=0.15)
    assert buffers.max() < 35


def test_a_constant_giant_does_not_make_its_neighbour_certain():
    row = from_nothing(tidy([poisson(100, 104), np.full(104, 1e6)]), 4).loc["item 0"]
    assert row.safety_stock == pytest.approx(right(500) - 500, rel=0.25)
    assert row.stockout_chance == pytest.approx(stats.poisson.sf(row.order, 500), abs=0.04)


@pytest.mark.parametrize(("rate", "level"), [(0.05, 0.99), (0.2, 0.99), (0.1, 0.9), (0.5, 0.999)])
def test_slow_movers_get_the_service_that_was_asked_and_stated(rate, level):
    rows = from_nothing(tidy(poisson(rate, (200, 156))), 4, service_level=level)
    short = stats.poisson.sf(rows.order, 5 * rate).mean()
    assert short <= 1 - level + 5e-4
    assert rows.stockout_chance.mean() == pytest.approx(
        short, rel=0.5, abs=max((1 - level) / 2, 1e-3)
    )
    assert rows.order.mean() < right(5 * rate, level) + 1


@pytest.mark.parametrize("share", [0.1, 0.5, 0.86, 0.95])
@pytest.mark.parametrize("ahead", [0, 1])
def test_a_flag_works_however_often_it_is_on(share, ahead):
    flag = np.r_[np.random.default_rng(1).permutation(104) < 104 * share, [ahead] * 3]
    plan = sc.plan(with_drivers(poisson(50 + 100 * flag), flag=flag), 2, backtest=False)
    assert plan.summary.forecast.item() == pytest.approx(150 + 300 * ahead, rel=0.13)
    assert "never varied" not in repr(plan)


@pytest.mark.parametrize(("coldest", "ahead"), [(0, 0), (-5, 0), (3, 3), (0, 15)])
def test_a_plain_number_is_a_driver(coldest, ahead):
    degrees = np.r_[np.random.default_rng(1).integers(coldest, 26, 104), [ahead] * 3]
    row = from_nothing(with_drivers(poisson(300 - 10 * degrees), degrees=degrees), 2).iloc[0]
    assert row.forecast == pytest.approx(3 * (300 - 10 * ahead), rel=0.1)


@pytest.mark.parametrize(
    ("seen", "planned", "nearest"),
    [([0, 0.1, 0.2], 20, 2), ([2, 1.8, 1.6], 0.016, 2), ([2, 1.8, 1.6], 200, 0)],
)
def test_a_driver_is_held_to_the_range_seen_and_named(seen, planned, nearest):
    depth = np.random.default_rng(1).choice(3, 107, p=[0.6, 0.2, 0.2])
    values = np.r_[np.take(seen, depth[:-1]), planned]
    plan = sc.plan(with_drivers(poisson(100 + 50 * depth), offer=values), 2, backtest=False)
    assert plan.forecast["mean"].iloc[-1] == pytest.approx(100 + 50 * nearest, rel=0.08)
    assert '"offer" is planned outside the range' in plan.summary.note.item()
    assert any('"offer"' in note and '"item 0"' in note for note in plan.notes)


@pytest.mark.parametrize(("said", "words"), [(130, "run above"), (70, "run below"), (100, None)])
def test_the_bias_of_a_users_forecast_is_no_spread(said, words):
    own = tidy(np.full((3, 107), said)).rename(columns={"sales": "mean"})
    rows = from_nothing(tidy(poisson(100, (3, 104))), 2, forecast=own)
    assert rows.order.tolist() == pytest.approx([right(300)] * 3, rel=0.05)
    assert rows.forecast.tolist() == [3 * said] * 3
    assert rows.note.str.contains(words or "Your forecast").tolist() == [bool(words)] * 3


@pytest.mark.parametrize("lot", ["batch_size", "min_order"])
@pytest.mark.parametrize(("rate", "size"), [(0.5, 24), (1.8, 24), (3.4, 24), (2, 100), (15, 100)])
def test_under_costs_a_lot_is_bought_only_if_it_pays(rate, size, lot):
    # A lot is half there on average; without one, every sale is lost.
    pays = 0.2 * size / 2 < rate
    row = from_nothing(tidy(poisson(rate, 156)), 2, costs=COSTS, lost_sales=True, **{lot: size})
    assert row.order.item() == size * pays


def test_under_costs_packs_are_rounded_to_the_cheaper_side():
    steady = tidy(np.full((2, 40), 100))
    rows = from_nothing(steady, 0, on_hand=[49, 30], costs=COSTS, batch_size=50)
    # 1 short beats 49 left at 0.2 each; 20 short does not beat 30 left.
    assert rows.order.tolist() == [50, 100]
    assert from_nothing(steady, 0, on_hand=[49, 30], batch_size=50).order.tolist() == [100, 100]


@pytest.mark.parametrize("items", [2, 20])
@pytest.mark.parametrize("weeks", [2, 13, 40])
@pytest.mark.parametrize("missing", ["gap", "zero"])
def test_a_stray_row_is_named_and_silences_nobody(items, weeks, missing, tmp_path):
    history = tidy(poisson(50, (items, 60)))
    late = history.period.max() + pd.Timedelta(weeks=weeks)
    pd.concat([history, history.head(1).assign(period=late)]).to_csv(
        tmp_path / "s.csv", index=False
    )
    with pytest.warns(UserWarning, match=f'"item 0" in {late:%Y-%m-%d}'):
        rows = from_nothing_in(tmp_path / "s.csv", history, missing)
    assert rows.order.tolist() == from_nothing(history, 2).order.tolist()
    assert rows.note.str.contains("was left out").tolist() == [True] + [False] * (items - 1)


def from_nothing_in(path, history, missing):
    options = {"stock": stock_of(history), "lost_sales": False, "missing": missing}
    return sc.plan(path, 2, backtest=False, **options).summary.sort_index()


@pytest.mark.filterwarnings("error")
def test_a_closure_of_the_whole_shop_makes_no_strays():
    sales = poisson(50, (10, 60))
    sales[:, -4:-1] = np.nan
    assert set(from_nothing(tidy(sales).dropna(), 0).for_period) == {"2022-02-28"}


def test_an_item_without_a_cost_may_have_the_longest_lead_time():
    history = tidy(np.full((3, 30), 10), names=["a", "b", "c"])
    costs = {"holding": {"a": 1, "b": 1}, "shortage": 5}
    rows = from_nothing(history, {"a": 2, "b": 2, "c": 5}, costs=costs)
    assert rows.order.fillna(-1).tolist() == [30, 30, -1]
    assert "No lead time or cost" in rows.note["c"]


def test_what_cannot_be_known_is_flagged_without_a_stock_file():
    sales = poisson(40, (7, 74))
    sales[1, :-3] = np.nan
    sales[2, -20:] = np.nan
    sales[3, (np.arange(74) - 22) % 52 >= 14] = 0
    sales[4, -3:] *= 4
    sales[5, -1] *= 10
    sales[6, np.arange(74) % 3 > 0] = np.nan
    rows = sc.plan(tidy(sales).dropna(), 2, backtest=False).summary.sort_index()
    assert rows.flag.tolist() == [False] + [True] * 6
    doubts = ["new item", "rows have stopped", "is it seasonal", "new level", "one-off", "no row"]
    assert all(words in note for words, note in zip(doubts, rows.note.iloc[1:], strict=True))


@pytest.mark.parametrize("size", [0.37, 120.5, 1e6])
@pytest.mark.parametrize("known", ["one old sale", "a user's forecast"])
def test_an_item_without_errors_has_a_buffer_in_proportion(size, known):
    sales, own = np.array([poisson(50, 30), np.full(30, np.nan)]), None
    if known == "one old sale":
        sales[1, -5] = size
    else:
        own = tidy(np.full((2, 31), size)).rename(columns={"sales": "mean"}).tail(1)
    row = from_nothing(tidy(sales), 0, forecast=own).loc["item 1"]
    assert 1.3 * size < row.order < 3 * size + 2


def test_memory_grows_only_in_step_with_a_long_lead_time():
    history = tidy(poisson(20, (12, 1096)), "D")
    sc.plan(history.head(500), 1, backtest=False)  # compiles
    tracemalloc.start()
    try:
        rows = from_nothing(history, 365)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert rows.order.mean() == pytest.approx(right(366 * 20), rel=0.05)
    assert peak < 300e6


def test_an_item_that_sells_only_on_promotion_is_stocked_for_it():
    flag = np.arange(64) % 6 == 3
    row = from_nothing(with_drivers(poisson(100 * flag), 1, flag=flag), 0).iloc[0]
    assert 70 < row.forecast < 110


def test_a_pack_that_is_too_dear_is_flagged():
    costs = sc.Costs(holding=0.2, shortage=1)
    row = from_nothing(tidy([10] * 30), 2, 20, costs=costs, batch_size=120, lost_sales=True).iloc[0]
    assert row.order == 0 and row.flag and "costs more to hold" in row.note


@pytest.mark.parametrize("silence", [4, 8, 12])
def test_a_best_seller_stays_flagged_while_it_is_silent(silence):
    assert "out of stock?" in from_nothing(tidy([100] * 60 + [0] * silence), 0).note.item()
