"""Orders by supplier, and their minimums."""

import itertools

import numpy as np
import pandas as pd
import pytest
from histories import poisson, stock_of, tidy
from hypothesis import given
from hypothesis import strategies as st

import scctrl as sc
from scctrl.advice.plan import minimum
from scctrl.advice.plan.ladder import Ladder

# With this stock, the first two want 10 units each.
HISTORY = tidy([[10] * 30, [10] * 30, [10] * 30, [0] * 30], names=["a", "b", "c", "dead"])
STOCK = stock_of(HISTORY, [10, 10, 20, 0]).assign(Vendor=["X", "X", "X", "X"], Cost=[2, 4, 5, 900])


def planned(stock=STOCK, holding=0.1, shortage=5, **options):
    costs = {"costs": {"holding": holding, "shortage": shortage}} if shortage else {}
    terms = {"supplier": "Vendor", "unit_cost": "Cost", "backtest": False} | costs | options
    return sc.plan(HISTORY, 1, stock=stock, **terms)


def test_lines_are_grouped_and_valued(tmp_path):
    stock = STOCK.assign(Vendor=["Y", "X", "Y", None], on_hand=[5, 10, 15, 0])
    plan = planned(stock, output=tmp_path / "orders.csv")
    assert plan.purchases[["lines", "units", "value"]].to_dict("index") == {
        "(none)": {"lines": 0, "units": 0, "value": 0},
        "X": {"lines": 1, "units": 10, "value": 40},
        "Y": {"lines": 2, "units": 15, "value": 45},
    }
    written = pd.read_csv(tmp_path / "orders.csv")
    assert written["item"].tolist() == ["dead", "b", "a", "c"]
    assert written.value.tolist() == [0, 40, 20, 25]


def test_without_a_supplier_there_are_no_purchases():
    assert sc.plan(HISTORY, 1, backtest=False).purchases.empty


def test_a_purchase_above_its_minimum_is_left_alone():
    plan = planned(min_order_value=60)
    assert plan.orders.to_dict() == {"a": 10, "b": 10, "c": 0, "dead": 0}
    assert plan.purchases.note.item() == ""


@pytest.mark.parametrize(
    ("holding", "raised"), [(0.1, {"c": 4}), ({"a": 0.01, "b": 1, "c": 1, "dead": 0.01}, {"a": 20})]
)
def test_a_minimum_is_filled_with_what_costs_least_to_hold(holding, raised):
    plan = planned(holding=holding, min_order_value=80)
    assert plan.orders.to_dict() == {"a": 10, "b": 10, "c": 0, "dead": 0} | raised
    assert plan.purchases.value.item() == 80 and minimum.FILLED in plan.purchases.note.item()
    assert "Raised" in plan.summary.note[next(iter(raised))]


def test_a_filling_keeps_to_packs_and_ceilings():
    plan = planned(min_order_value=150, batch_size=5, max_stock={"c": 15, "b": 20})
    assert plan.orders.to_dict() == {"a": 25, "b": 20, "c": 5, "dead": 0}


def test_a_purchase_waits_if_that_is_cheaper():
    plan = planned(STOCK.assign(on_hand=[19, 20, 20, 0]), shortage=1, min_order_value=400)
    assert plan.orders.sum() == 0 and plan.purchases.note.item().startswith(minimum.WAITS)
    assert plan.summary.loc["a", ["flag", "stockout_chance"]].tolist() == [True, 1]


def test_a_dear_filling_is_not_put_off_for_ever():
    # It costs more to hold than one week's lost sales, but saves those of nine.
    plan = planned(STOCK.assign(on_hand=0), shortage=1, min_order_value=1000)
    assert plan.purchases.note.item().startswith(minimum.FILLED)


def test_waiting_does_not_break_a_service_level():
    stock = STOCK.assign(on_hand=[19, 19, 20, 0])
    plan = planned(stock, shortage=None, service_level=0.9, min_order_value=300)
    assert plan.purchases.note.item().startswith(minimum.FILLED_FOR_SERVICE)


def test_a_minimum_is_not_filled_with_what_does_not_sell():
    plan = planned(min_order_value=900, max_stock=12)
    assert plan.orders.sum() == 0 and plan.purchases.note.item().startswith(minimum.CANNOT_FILL)


def test_an_unknown_value_changes_nothing():
    plan = planned(STOCK.assign(Cost=[2, None, 5, 9]), min_order_value=500)
    assert plan.orders.sum() == 20 and "may be below" in plan.purchases.note.item()
    assert "No unit cost" in plan.summary.note["b"]


@given(st.integers(0, 10**6), st.floats(1, 60))
def test_a_filling_reaches_the_minimum_and_is_near_the_cheapest(seed, gap):
    random = np.random.default_rng(seed)
    lot, unit_cost = random.integers(1, 6, (3, 1)), random.integers(1, 9, 3).astype(float)
    amount = lot * np.r_[0, np.arange(9.0)]
    cost = np.c_[np.zeros((3, 2)), np.cumsum(random.uniform(0.1, 1, (3, 8)), axis=1)]
    ladder = Ladder(amount, lot + 0 * amount, cost, *np.ones((3, *amount.shape)))
    totals = np.cumsum(cost * lot, axis=1)[:, 1:]
    ways = [
        totals[range(3), lots].sum()
        for lots in itertools.product(range(9), repeat=3)
        if (lot.ravel() * lots) @ unit_cost >= gap
    ]
    orders, found = minimum._cheapest_fill(ladder, unit_cost, gap)
    assert np.isinf(found) == (not ways)
    if ways:
        assert orders @ unit_cost >= gap - 1e-6 and found <= 1.5 * min(ways)
        assert found == pytest.approx(totals[range(3), (orders // lot.ravel()).astype(int)].sum())


def test_chunks_give_the_same_purchases(tmp_path):
    history = tidy(poisson(np.arange(1, 13)[:, None], (12, 40)))
    history.to_parquet(tmp_path / "sales.parquet")
    stock = stock_of(history, 20).assign(supplier=[*"XYZ"] * 4, unit_cost=np.arange(12, 0, -1))
    options = {"stock": stock, "review_period": "10d", "min_order_value": 250, "backtest": False}
    whole = sc.plan(history, 1, **options)
    chunked = sc.plan(tmp_path / "sales.parquet", 1, chunk_rows=90, **options)
    assert whole.purchases.note.str.contains("Filled").any()
    pd.testing.assert_frame_equal(whole.purchases, chunked.purchases, check_exact=True)
    pd.testing.assert_frame_equal(whole.summary, chunked.summary, check_exact=True)


def test_the_command_shows_purchases_and_keeps_names_as_text(cli, tmp_path):
    HISTORY.to_csv("sales.csv", index=False)
    STOCK.assign(Vendor="<b>X & Co").to_csv("stock.csv", index=False)
    files = "sales.csv", "--stock", "stock.csv", "--report", "plan.html", "--no-backtest"
    terms = "--lead-time", "7d", "--supplier", "Vendor", "--unit-cost", "Cost"
    (purchase,) = cli("plan", *files, *terms, "--min-order-value", 80, "--json").json["purchases"]
    assert (purchase["supplier"], purchase["value"]) == ("<b>X & Co", 80)
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert "&lt;b&gt;X &amp; Co" in page and "<b>X" not in page and "worth 80.00" in page
