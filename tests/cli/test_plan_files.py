import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from histories import tidy

import scctrl as sc

SALES = tidy(np.full((2, 30), 10), names=["MUG", "CUP"])  # weeks, the last from 26 July 2021
PLAN = ["plan", "sales.csv", "--stock", "my stock.csv", "--no-backtest", "--json"]


@pytest.fixture
def files(cli):
    SALES.to_csv("sales.csv", index=False)
    Path("my stock.csv").write_text(
        "Ref,Shelf count (A),Committed,On PO,Lead Time (days),Vendor,Cost\n"
        "mug,17,3,99,14,Clay,2\nCUP,lost,0,0,7,Acme,1\n"
    )
    Path("po.csv").write_text("SKU,Date,Qty\nMUG,03/08/2021,4\nMUG,10/08/2021,6\n")


def test_the_suggested_command_works(cli, files):
    asked = cli(*PLAN, "--open-orders", "po.csv", "--backlog", "--date-order", "dmy")
    assert asked.refuses("--on-hand") and asked.refuses("--open-due")
    program, *suggested = shlex.split(asked.err.splitlines()[-1])
    mug, cup = cli(*suggested).json["items"]
    assert program == "scctrl"
    assert [mug[key] for key in ("on_hand", "on_order", "lead_time", "order")] == [14, 10, 2, 6]
    assert (cup["order"], cup["flag"]) == (None, True)
    assert 'row 3: "lost"' in cup["note"]


@pytest.fixture
def unclear_files(cli):
    """Each needs an answer. The days of the orders could be months, and only "Ref" is the key."""
    dates = SALES["period"].dt.strftime("%m/%d/%Y")
    issues = pd.DataFrame({"date": dates, "sku": SALES["item"], "type": "issue", "qty": 10})
    pd.concat([issues, issues.assign(type="receipt", qty=70)]).to_csv("sales.csv", index=False)
    Path("my stock.csv").write_text("SKU,Ref,Shelf count (A),Pending\nX1,MUG,14,1\nX2,CUP,40,0\n")
    Path("po.csv").write_text("SKU,Date,Qty\nMUG,08/03/2021,4\nMUG,09/03/2021,6\n")


def test_one_command_answers_for_all_three_files(cli, unclear_files):
    asked = cli(*PLAN, "--open-orders", "po.csv", "--lead-time", "2", "--backlog")
    assert all(asked.refuses(f"{name}.csv: ") for name in ("sales", "my stock", "po"))
    mug, _ = cli(*shlex.split(asked.err.splitlines()[-1])[1:]).json["items"]
    assert [mug[key] for key in ("on_hand", "on_order", "order")] == [14, 4, 12]


def test_one_call_answers_for_all_three_tables(unclear_files):
    tables = {"stock": pd.read_csv("my stock.csv"), "open_orders": Path("po.csv")}
    with pytest.raises(sc.ScctrlError) as asked:
        sc.plan("sales.csv", 2, **tables, where="sku!=CUP", lost_sales=False, backtest=False)
    plan = eval(str(asked.value).splitlines()[-1], {"sc": sc, **tables})
    assert plan.orders.dropna().to_dict() == {"MUG": 12}


def test_what_read_stock_gives_keeps_its_terms_and_is_reserved_once(files):
    stock = sc.read_stock("my stock.csv", on_hand=1, reserved="Committed", on_order="none")
    named = {"supplier": "Vendor", "unit_cost": "Cost", "lost_sales": False, "backtest": False}
    rows = sc.plan(SALES, "Lead Time (days)", stock=stock, **named).summary
    assert rows.loc["MUG", ["on_hand", "order", "supplier", "value"]].tolist() == [
        14,
        16,
        "Clay",
        32,
    ]
    assert 'row 3: "lost"' in rows.note["CUP"]


def test_a_bad_term_spoils_only_its_item():
    usual = {
        "lead_time": "14d",
        "review_period": 1,
        "pack size": 1,
        "unit_cost": 2,
        "max_stock": 99,
    }
    odd = {
        "early": {"lead_time": "-7d"},
        "never": {"lead_time": "99999d"},
        "no review": {"review_period": 0},
        "odd pack": {"pack size": -6},
        "free": {"unit_cost": 0},
        "no pack": {"pack size": 0},
        "no ceiling": {"max_stock": 0},
    }
    stock = pd.DataFrame([usual | each for each in odd.values()], list(odd)).assign(on_hand=5)
    names = [*odd, "not in stock"]
    orders = pd.DataFrame({"item": names, "quantity": 20})
    sales = tidy(np.full((len(names), 30), 10), names=names)
    plan = sc.plan(sales, stock=stock, open_orders=orders, backtest=False)
    rows = plan.summary.loc[names]
    assert rows.order.fillna(-1).tolist() == [-1, -1, -1, 5, 5, 5, 5, -1]
    assert list(rows.index[~rows.flag]) == ["no pack", "no ceiling"]
    assert '"max_stock" was taken for max_stock' in " ".join(plan.notes)


def test_a_term_is_no_key_and_one_that_is_all_zero_is_not_set():
    stock = pd.DataFrame({"on_hand": [10, 20], "lead_time": [2, 1], "review_period": 0}, [1, 2])
    sales = tidy(np.full((2, 30), 10), names=[1, 2])
    rows = sc.plan(sales, stock=stock, backtest=False).summary
    assert rows.on_hand.to_dict() == {1: 10, 2: 20}


def test_terms_in_the_history_and_one_supplier(files):
    SALES.assign(**{"Lead days": 14, "Maker": "Clay"}).to_csv("sales.csv", index=False)
    rows = sc.plan("sales.csv", "Lead days", supplier="Maker", backtest=False).summary
    assert rows[["lead_time", "supplier"]].to_numpy().tolist() == [[2, "Clay"]] * 2
    numbered = tidy(np.full((1, 30), 10), None)
    stock = pd.DataFrame({"item": numbered["item"][:1], "on_hand": 0, "lead_days": 3})
    plan = sc.plan(numbered, "lead_days", stock=stock, supplier="Acme", backtest=False)
    assert plan.summary.lead_time.item() == 3
    assert 'No column is named "Acme"' in " ".join(plan.notes)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--open-orders", "po.csv", "--output", "po.csv"], "is an input"),
        (["--open-due", "Date"], "--open-due needs --open-orders"),
        (["--review-period", "weekly"], "--review-period takes a number of periods, a duration"),
        (["--lead-time", "Wait"], '"sales"; the stock has "Ref"'),
        (["--stock-item", "Code", "--on-hand", "1"], 'no column "Code" for --stock-item'),
    ],
)
def test_a_mistake_gets_one_plain_message(cli, files, flags, words):
    assert cli(*PLAN, *flags).refuses(words)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"holding_cost": 1}, "costs=sc.Costs"),
        ({"review_period": "weekly"}, '"1w".*The history has "item"'),
    ],
)
def test_a_mistaken_keyword_says_what_to_give(keywords, words):
    with pytest.raises(sc.ScctrlError, match=words):
        sc.plan(SALES, 2, **keywords)


def test_a_stock_without_the_sales_locations_suggests_to_sum_them(cli):
    both = pd.concat([SALES.assign(location="East"), SALES.assign(location="Main")])
    both.to_csv("sales.csv", index=False)
    Path("my stock.csv").write_text(
        "SKU,Qty,Vendor,Max,Price\nMUG,5,Clay,900,2\nCUP,9,Clay,900,1\n"
    )
    asked = cli(*PLAN, "--lead-time", "1", "--item", "item", "--item=location")
    plan = cli(*shlex.split(asked.err.splitlines()[-1])[1:]).json
    assert {row["item"]: row["on_hand"] for row in plan["items"]} == {"MUG": 5, "CUP": 9}
    assert " ".join(plan["notes"]).count("give --max-stock Max --supplier Vendor.") == 1
    with pytest.raises(sc.ScctrlError, match=r"read_history item=\['sku'\]"):
        sc.plan(sc.read_history(both.rename(columns={"item": "sku"})), 1, stock="my stock.csv")


def test_the_sales_settle_whether_the_day_of_an_order_comes_first(cli):
    SALES.to_csv("sales.csv", index=False, date_format="%m/%d/%Y")
    Path("my stock.csv").write_text("SKU,Qty,Lead Time Calculation\nMUG,5,2W\n")
    Path("po.csv").write_text("SKU,ETA,Qty\nMUG,08/03/2021,4\n")
    assert cli(*PLAN).refuses('add --lead-time "Lead Time Calculation"')
    notes = cli(*PLAN, "--open-orders", "po.csv", "--lead-time", "1").json["notes"]
    assert "read as mdy, like those of the sales" in " ".join(notes)


def test_in_python_too_the_open_orders_are_never_overwritten(files):
    stock = pd.DataFrame({"item": ["MUG"], "on_hand": 1})
    with pytest.raises(sc.ScctrlError, match="is an input"):
        sc.plan(SALES, 2, stock=stock, open_orders="po.csv", output="po.csv")
