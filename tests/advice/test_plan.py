import control as ct
import numpy as np
import pandas as pd
import pytest
from histories import means, stock_of, tidy
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal
from scipy.stats import norm

import scctrl as sc

COSTS = sc.Costs(holding=0.2, shortage=1)
STEADY = tidy(np.full((2, 30), 10), names=["a", "b"])


def normal_sales(items=40, periods=120, seed=0):
    return np.random.default_rng(seed).normal(100, 10, (items, periods))


def orders(lead_time=2, **options):
    return sc.plan(STEADY, lead_time, backtest=False, **options).orders.sort_index().tolist()


def test_lost_sales_are_not_made_up_and_backlogs_are():
    stock = stock_of(STEADY, [0, 25], due_1=0, due_2=[12, 0])
    assert orders(stock=stock) == [8, 5]
    assert orders(stock=stock, lost_sales=False) == [18, 5]
    assert orders(stock=stock, lost_sales=False, gain=0.5) == [14, 8]
    assert orders(stock=stock_of(STEADY, 4, on_order=20)) == [6, 6]
    assert orders(0, stock=stock_of(STEADY, [4, 99])) == [6, 0]


def test_terms_by_item_from_a_mapping_the_stock_or_the_history():
    stock = stock_of(STEADY, 17, due_1=10, pack=[4, 0], wait=[1, 2])
    assert orders({"a": 1, "b": 2}, stock=stock, min_order={"b": 5}) == [0, 5]
    assert orders("wait", stock=stock.assign(on_hand=9), batch_size="pack", lost_sales=False) == [
        4,
        11,
    ]
    history = STEADY.assign(lead_time=np.repeat([1, 2], 30))
    plan = sc.plan(history, stock=stock, backtest=False)
    assert plan.summary.for_period.to_dict() == {"a": "2021-08-09", "b": "2021-08-16"}
    assert plan.forecast.groupby("item").size().to_dict() == {"a": 2, "b": 3}


@pytest.mark.parametrize("lead_time", [0, 3])
def test_with_backlogs_the_safety_stock_is_the_newsvendors(lead_time):
    history = tidy(normal_sales())
    dear = pd.Series([1, 19] * 20, history["item"].unique())
    costs = sc.Costs(holding=1, shortage=dear)
    rows = sc.plan(history, lead_time, costs=costs, lost_sales=False, backtest=False).summary
    spread = 10 * np.sqrt(lead_time + 1)
    found = rows.safety_stock.groupby(dear).mean() / spread
    assert found.tolist() == pytest.approx([0, norm.ppf(0.95)], abs=0.25)
    assert rows.stockout_chance.groupby(dear).mean().tolist() == pytest.approx(
        [0.5, 0.05], abs=0.04
    )
    assert rows.order.isna().all()
    assert rows.order_up_to.tolist() == pytest.approx((rows.forecast + rows.safety_stock).tolist())


@pytest.mark.parametrize("lost_sales", [True, False])
@pytest.mark.parametrize("level", [0.8, 0.97])
def test_a_service_level_is_met_on_unseen_periods_at_every_gain(level, lost_sales):
    random = np.random.default_rng(0)
    history = tidy(random.poisson(random.uniform(5, 80, (120, 1)), (120, 110)))
    frontier = sc.plan(history, 2, service_level=level, lost_sales=lost_sales).frontier
    assert frontier.in_stock_share.iloc[:4].tolist() == pytest.approx([level] * 4, abs=0.03)
    assert frontier.bullwhip.is_monotonic_decreasing
    assert frontier.cost.iloc[-1] > frontier.cost.iloc[0]


def test_the_echelon_and_the_feedforward_reproduce_the_orders():
    plan = sc.plan(tidy(normal_sales(3)), 2, costs=COSTS, lost_sales=False, gain=0.4)
    shop, run = plan.echelon("item 1"), plan.backtest("item 1")
    assert np.abs(ct.poles(shop)).max() == pytest.approx(0.6)
    feedback = ct.ss(shop.controller, outputs="correction")
    total = ct.summing_junction(["correction", "feedforward"], "order", dt=1)
    loop = ct.interconnect(
        [feedback, total, shop.plant], inputs=["demand", "feedforward"], outputs="order"
    )
    # Its states are the position and the latest orders; the run opens with the forecasts on order.
    position = (run.feedforward.iloc[0] - run.order.iloc[0]) / 0.4
    demand = np.r_[0, run.sales.iloc[1:]]
    response = ct.forced_response(loop, U=[demand, run.feedforward], X0=[position, 0, 0])
    assert run.order.min() > 0
    assert response.outputs[0] == pytest.approx(run.order.to_numpy())


@pytest.mark.parametrize("lost_sales", [True, False])
def test_more_stock_lowers_the_order_as_the_controller_says(lost_sales):
    history, options = tidy(normal_sales(2)), {"gain": 0.4, "lost_sales": lost_sales}
    plans = [
        sc.plan(history, 2, stock=stock_of(history, each, on_order=200), backtest=False, **options)
        for each in (120, 150)
    ]
    on_inventory = plans[0].echelon("item 0").controller.D[0, 1]
    assert (plans[1].orders - plans[0].orders).tolist() == pytest.approx([30 * on_inventory] * 2)


def test_the_backtests_stock_follows_from_its_orders():
    sales = np.random.default_rng(0).poisson(6, (1, 90))
    plan = sc.plan(tidy(sales), 1, costs=COSTS, batch_size=3)
    run = plan.backtest("item 0")
    left = (run.inventory.shift(1) + run.order.shift(2) - run.sales).iloc[2:]
    assert run.inventory.iloc[2:].tolist() == left.clip(lower=0).tolist()
    assert (run.order % 3 == 0).all()
    cost = 0.2 * left.clip(lower=0) - left.clip(upper=0)
    assert plan.frontier.cost[1.0] == pytest.approx(cost.mean())


@pytest.mark.filterwarnings("ignore:max_bullwhip")
@pytest.mark.parametrize(("freq", "length"), [("W-MON", 130), ("MS", 50), ("D", 150), (None, 130)])
def test_later_sales_never_reach_an_earlier_order(freq, length):
    random = np.random.default_rng(0)
    names = [f"{store} / {product}" for store in "abcde" for product in "uvwxyz"]
    season = 1 + 0.4 * np.sin(2 * np.pi * np.arange(length + 3) / (12 if freq == "MS" else 52))
    price = random.choice([1.0, 0.8], (30, length + 3))
    sales = random.poisson(20 * season / price**2).astype(float)
    sales[:, length:], sales[random.random(sales.shape) < 0.05] = np.nan, np.nan
    changed = sales.copy()
    changed[:, length - 7 :] = changed[:, length - 7 :] * random.uniform(0, 9, (30, 1)) + 0.5
    before, after = (
        sc.plan(tidy(each, freq, names=names, price=price), 2, costs=COSTS, max_bullwhip=0.9)
        for each in (sales, changed)
    )
    for name in names[::7]:
        assert_frame_equal(
            before.backtest(name).iloc[:-7], after.backtest(name).iloc[:-7], check_exact=True
        )
        assert not before.backtest(name).order.equals(after.backtest(name).order)


def test_max_bullwhip_picks_a_gain_or_says_that_none_will_do():
    plan = sc.plan(tidy(normal_sales()), 2, max_bullwhip=0.4, lost_sales=False)
    gain = plan.summary.gain.iloc[0]
    assert 0.2 <= gain < 0.6
    assert sc.bullwhip(plan.echelon("item 0")) <= 0.4
    assert plan.frontier.bullwhip[gain] < 0.45
    seasonal = tidy(normal_sales(4, 72) * (1 + 0.5 * np.sin(np.arange(72) * np.pi / 6)), "MS")
    with pytest.warns(UserWarning, match="out of reach"):
        sc.plan(seasonal, 1, max_bullwhip=0.1, backtest=False)


@pytest.mark.parametrize("layout", ["ours", "statsforecast", "file"])
def test_a_users_forecast_replaces_ours(layout, tmp_path):
    history = tidy(np.full((2, 30), 10), "MS", names=[1, 2])
    own = pd.DataFrame({"item": 1, "period": pd.date_range("2023-08-01", periods=3, freq="ME")})
    own["mean"] = [20, 30, 99]
    if layout != "ours":
        own = own.set_axis(["unique_id", "ds", "AutoETS"], axis=1).assign(**{"AutoETS-lo-80": 1})
    if layout == "file":
        own.to_csv(tmp_path / "own.csv", index=False)
        own = tmp_path / "own.csv"
    plan = sc.plan(history, 1, stock=stock_of(history, 25), forecast=own, backtest=False)
    assert means(plan, 1).tolist() == [20, 30]
    assert plan.orders.to_dict() == {1: 25, 2: 0}
    assert "Not in your forecast" in plan.summary.note[2]
    with pytest.raises(sc.ScctrlError, match='item "1" lacks the period 2023-11-01'):
        sc.plan(history, 3, forecast=own)


def test_unknown_stock_and_unknown_items_get_a_blank_order_and_a_note():
    plan = sc.plan(STEADY, 0, stock=pd.DataFrame({"item": ["a", "ghost"], "on_hand": 3}))
    assert plan.orders.fillna(-1).to_dict() == {"a": 7, "b": -1, "ghost": -1}
    assert plan.summary.flag.to_dict() == {"a": False, "b": True, "ghost": True}
    assert plan.summary.order_up_to["b"] == 10
    notes = " ".join(plan.notes)
    assert 'No stock figure, so no order. That concerns 1 item: "b"' in notes
    assert 'No sales history, so no order. That concerns 1 item: "ghost"' in notes
    with pytest.raises(sc.ScctrlError, match="No sales history"):
        plan.echelon("ghost")


def test_a_partial_last_period_gets_a_warning():
    sales = normal_sales(10, 40)
    sales[:, -1] *= 3 / 7
    with pytest.warns(UserWarning, match="2021-10-04, has far lower sales.*partial"):
        sc.plan(tidy(sales), 1, backtest=False)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"stock": pd.concat([stock_of(STEADY)] * 2)}, 'Item "a" stands twice'),
        ({"stock": stock_of(STEADY, due_2=0)}, "must count from 1"),
        ({"stock": stock_of(STEADY).assign(item=["x", "y"])}, "No item of the stock"),
        ({"stock": stock_of(STEADY).drop(columns="on_hand")}, '"on_hand"'),
        ({"costs": {"holding": {"a": 1, "b": -1}, "shortage": 1}}, '"b": holding cost must be'),
        ({"costs": sc.Costs(holding=1)}, "shortage cost must be a number above 0"),
        ({"costs": sc.Costs(1, 1, ordering=5)}, 'cannot use "ordering"'),
        ({"costs": COSTS, "service_level": 0.9}, "not both"),
        ({"service_level": 95}, "service_level"),
        ({"gain": 0}, "gain must be above 0"),
        ({"gain": 0.5, "max_bullwhip": 1}, "not both"),
        ({"drivers": ["price"]}, '"price" has no future value from 2021-08-02 on, for item'),
        ({"drivers": ["prize"]}, 'mean "price"'),
        ({"drivers": ["sales"]}, "not known ahead"),
        ({"lead_time": 1.5}, "whole number"),
        ({"lead_time": None}, "Give lead_time"),
        ({"batch_size": "pack"}, '"pack"'),
    ],
)
def test_a_mistake_names_its_cause_and_writes_nothing(options, words, tmp_path):
    with pytest.raises(sc.ScctrlError, match=words):
        sc.plan(STEADY.assign(price=2.0), **{"lead_time": 2, **options}, output=tmp_path / "o.csv")
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(max_examples=60)
@given(st.data())
def test_any_small_history_gives_sound_orders(data):
    shape = data.draw(st.integers(1, 4)), data.draw(st.integers(1, 70))
    random = np.random.default_rng(data.draw(st.integers(0, 999)))
    sales = random.poisson(data.draw(st.sampled_from([0, 0.1, 3, 1e6])), shape).astype(float)
    sales[random.random(shape) < data.draw(st.sampled_from([0, 0.5]))] = np.nan
    sales[0, -1] = 0
    history = tidy(sales, data.draw(st.sampled_from(["D", "B", "W", "MS", "QS", "YS", None])))
    lead_time, lost_sales = data.draw(st.sampled_from([0, 1, 5, 60])), data.draw(st.booleans())
    stock = stock_of(history, random.integers(0, 9, shape[0]))
    plan = sc.plan(
        history, lead_time, stock=stock, lost_sales=lost_sales, min_order=3, batch_size=2
    )
    rows = plan.summary[plan.orders.notna()]
    assert len(rows) >= (~np.isnan(sales)).any(axis=1).sum()
    assert ((rows.order == 0) | ((rows.order >= 3) & (rows.order % 2 == 0))).all()
    assert np.isfinite(rows.select_dtypes(float)).all(axis=None)
    assert rows.stockout_chance.between(0, 1).all()
    assert (rows.reorder_point <= rows.order_up_to).all()
    assert plan.forecast.eval("0 <= low <= mean <= high").all()


def test_the_units_of_sales_do_not_matter():
    sales = normal_sales(30, 80) * np.linspace(1, 3, 30)[:, None]
    levels = [
        sc.plan(tidy(sales * unit), 2, backtest=False).summary.order_up_to / unit
        for unit in (1, 1e4)
    ]
    assert levels[1].sort_index().tolist() == pytest.approx(
        levels[0].sort_index().tolist(), rel=0.01
    )


def test_what_is_assumed_of_the_inputs_is_said():
    history = tidy([10] * 40 + [np.nan] * 3, promotion=["no"] * 42 + ["yes"])
    stock = stock_of(history, 0, **{"Open PO qty": 20, "MOQ": 50, "Pack size": 12, "Shelf": 1})
    plan = sc.plan(history, 2, stock=stock, backtest=False)
    assert plan.orders.item() == 60
    assert 'not read: "Shelf"' in repr(plan) and '"promotion" never varied' in repr(plan)
    own = pd.DataFrame({"item": "a", "period": ["2021-08-02"], "mean": -5})
    assert "taken as zero, for a" in repr(sc.plan(STEADY, 0, forecast=own, backtest=False))
