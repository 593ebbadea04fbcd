import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from stock_exports import SQUARE, STOCK

import scctrl as sc

RIGHT = {"MUG": [150, 200], "CUP": [75, 0]}


def figures(table, columns=("on_hand", "on_order")):
    table = table.set_index("item") if "item" in table else table
    return {item: row.tolist() for item, row in table[list(columns)].fillna(-1).iterrows()}


def on_hand(table):
    return {item: own for item, (own,) in figures(table, ["on_hand"]).items()}


@pytest.mark.parametrize("system", STOCK)
def test_an_export_is_read_alone_in_a_plan_and_both_in_turn(system, saved, matched):
    path = saved(STOCK[system])
    alone = sc.read_stock(path)
    assert figures(alone) == RIGHT
    for stock in (matched(path), matched(alone)):
        assert figures(stock.table) == RIGHT
        assert stock.problems.empty


@pytest.mark.parametrize(
    "heading", ["Available Qty", "On hand (current)", "Qty", "Quantity", "Unrestricted", "QOH"]
)
def test_the_usual_headings_of_stock(heading, saved):
    assert on_hand(sc.read_stock(saved(f"SKU,{heading}\nMUG,150\n"))) == {"MUG": 150}


@pytest.mark.parametrize(
    ("text", "options", "right"),
    [
        ("On Hand,Open PO,In Transit\nMUG,150,100,100", {}, [150, 200]),
        ("On Hand,Open PO,In Transit\nMUG,150,100,30", {"on_order": "open po"}, [150, 100]),
        ("On Hand,On PO\nMUG,150,100", {"on_order": "none"}, [150, 0]),
        ("On Hand,Committed\nMUG,400,380", {}, [20, 0]),
        ("On Hand,Committed\nMUG,400,-380", {}, [20, 0]),
        ("On Hand,Committed,Damaged\nMUG,400,380,5", {}, [15, 0]),
        ("On Hand,Committed\nMUG,400,380", {"on_hand": "On Hand"}, [400, 0]),
        ("On Hand,Committed,Available\nMUG,400,380,20", {"reserved": "Committed"}, [20, 0]),
        ("On Hand,Committed,Available\nMUG,400,380,20", {"reserved": "none"}, [400, 0]),
        ("Available,Committed\nMUG,20,380", {}, [20, 0]),
        ("A,B,C\nMUG,400,300,80", {"on_hand": "A", "reserved": ["B", "C"]}, [20, 0]),
        ("# on hand,PO #,Supplier qty available\nMUG,400,1017,90", {}, [400, 0]),
        ("Opening,Incoming,Outgoing,Closing stock\nMUG,9,50,40,19", {}, [19, 0]),
        ("on_hand,available\nMUG,400,1", {}, [400, 0]),
        ("on_hand,due_1,due_2\nMUG,4,10,", {}, [4, 10]),
        ("Site,Qty\nMUG,East,4\nMUG,West,9", {"where": "site=west"}, [9, 0]),
    ],
)
def test_what_is_taken_off_and_what_is_on_order(text, options, right, saved):
    assert figures(sc.read_stock(saved(f"SKU,{text}\n"), **options)) == {"MUG": right}


def test_columns_by_location_are_summed_unless_the_sales_tell_them_apart(saved, matched):
    assert on_hand(sc.read_stock(saved(SQUARE))) == {"MUG": 150, "CUP": 75}
    items = ["Old Town / MUG", "New York / MUG", "Old Town / CUP"]
    table = matched(saved(SQUARE), items, ["Location", "SKU"]).table
    assert table.on_hand[items].tolist() == [100, 50, 75]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("CUP,not stocked,0", '"not stocked" in "Stock" is not a number'),
        ("CUP,75,lots", '"lots" in "On order" is not a number'),
        ("CUP,75,#REF!", '"#REF!" in "On order" is not a number'),
        ("CUP,75,-4", '"-4" in "On order" must be 0 or more'),
    ],
)
def test_a_bad_cell_flags_its_item_and_leaves_it_no_figure(row, words, saved, matched):
    path = saved(f"SKU,Stock,On order\nMUG,150,200\n{row}\n")
    for stock in (matched(path), matched(sc.read_stock(path))):
        assert on_hand(stock.table) == {"MUG": 150, "CUP": -1}
        assert stock.problems.to_dict() == {"CUP": f"stock.csv, row 3: {words}."}


def test_a_total_on_order_must_be_the_sum_of_the_dues(saved, matched):
    stock = matched(saved("item,on_hand,due_1,on_order\nMUG,150,1,1\nCUP,75,1,5\n"))
    assert on_hand(stock.table) == {"MUG": 150, "CUP": -1}
    assert "is not the sum of the due_ columns" in stock.problems["CUP"]


def test_rows_without_a_name_are_left_out_with_a_note(saved):
    table = sc.read_stock(saved("SKU,Bin,on_hand\nMUG,A,150\nCUP,B,75\n,C,3\n,D,8\n"))
    assert on_hand(table) == {"MUG": 150, "CUP": 75}
    assert "2 rows with no item name, from row 4" in " ".join(table.attrs["notes"])


def test_a_product_may_be_called_total(saved):
    text = "Item,Vendor,Qty\nColgate,Total,5\nColgate Total,Acme,9\nTotal Care,Acme,2\nTotal,,16\n"
    assert on_hand(sc.read_stock(saved(text))) == {
        "Colgate": 5,
        "Colgate Total": 9,
        "Total Care": 2,
    }


def test_an_items_own_figure_on_each_bin_counts_once_and_is_flagged(saved, matched):
    stock = matched(saved("SKU,Bin,Qty,On PO\nMUG,A,100,200\nMUG,B,50,200\nCUP,A,75,0\n"))
    assert figures(stock.table) == RIGHT
    assert list(stock.problems.index) == ["MUG"]


def test_rows_that_may_be_copies_are_flagged(saved, matched):
    stock = matched(saved("SKU,Vendor,Qty\nMUG,Acme,75\nMUG,Clay,75\nCUP,Acme,75\n"))
    assert list(stock.problems.index) == ["MUG"]


@pytest.mark.parametrize(
    ("text", "words", "right"),
    [
        ("SKU,Price,Shelf count A\nMUG,9.5,150", "--on-hand", [150, 0]),
        ("SKU,On hand East,On hand West,Reserved\nMUG,100,60,10", "--on-hand", [150, 0]),
        ("SKU,Stock,Pending\nMUG,150,200", "--on-order", [150, 200]),
        ("SKU,Stock,Reserved,On Sales Order\nMUG,180,10,30", "--reserved", [150, 0]),
        ('SKU,Stock,Incoming\nMUG,"1,500",0\nMUG,2,0', "--decimal", [1502, 0]),
        ("Date,SKU,Stock\n2025-10-12,MUG,150\n2025-10-05,MUG,90", "several times", [150, 0]),
    ],
)
def test_a_question_ends_with_a_call_that_works(text, words, right, saved, as_suggested):
    assert figures(as_suggested(sc.read_stock, saved(text), words)) == {"MUG": right}


def test_a_workbooks_sheet_is_found_by_its_name_or_asked_for(tmp_path, as_suggested):
    path = tmp_path / "all.xlsx"

    def write(*sheets):
        with pd.ExcelWriter(path) as book:
            for amount, sheet in enumerate(sheets):
                rows = pd.DataFrame({"SKU": ["MUG"], "Qty": amount})
                rows.to_excel(book, sheet_name=sheet, index=False)
        return path

    assert on_hand(sc.read_stock(write("Sales", "Stock on hand", "Open POs"))) == {"MUG": 1}
    assert sc.read_open_orders(path).quantity.tolist() == [2]
    assert on_hand(sc.read_stock(path, sheet="open pos")) == {"MUG": 2}
    assert on_hand(as_suggested(sc.read_stock, write("A", "B"), "--stock-sheet")) == {"MUG": 0}
    with pytest.raises(sc.ScctrlError, match='no sheet "C" for --stock-sheet'):
        sc.read_stock(path, sheet="C")


def test_terms_agree_over_an_items_rows_or_the_safest_is_taken(saved):
    table = sc.read_stock(
        saved(
            "SKU,Bin,Qty,Lead Time,MOQ,max_stock,Vendor,Cost,Colour\n"
            "MUG,A,1,2 weeks,12,500,Clay,2.5,red\nMUG,B,2,,12,,,2.5,red\n"
            "CUP,A,3,10d,6,90,Clay,1,red\nCUP,B,4,3w,x,80,Acme,1,red\n"
        )
    )
    terms = table.set_index("item").drop(columns=["on_hand", "on_order"]).fillna(-1)
    assert terms.to_dict("list") == {
        "lead_time": ["14d", "21d"],
        "min_order": [12, -1],
        "max_stock": [500, 80],
        "Vendor": ["Clay", "Clay"],
        "Cost": [2.5, 1],
    }
    flagged = {column: list(items) for column, items in table.attrs["problems"].items()}
    assert flagged == {name: ["CUP"] for name in ("lead_time", "min_order", "max_stock", "Vendor")}


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("SKU,Colour\nMUG,red", {}, 'needs a column "on_hand"'),
        ("SKU,Qty\n", {}, "It has no rows"),
        ("SKU,Qty\nMUG,1", {"on_hand": "Qyt"}, 'no column "Qyt" for --on-hand'),
        ("SKU,Qty\nMUG,1", {"on_hand": "Qty", "reserved": "Qty"}, "named for two"),
        ("SKU,Qty\nMUG,1", {"where": "SKU=JUG"}, "No row is left by --stock-where"),
        ("SKU,On hand\nMUG,yes\nCUP,no", {}, 'row 2: "yes" is not a number'),
        ("SKU,Qty\nMUG,1\nCUP,2\nMUG,1\nCUP,2", {}, '"MUG" stands twice, in rows 2 and 4'),
    ],
)
def test_a_mistake_names_the_file_and_the_cause(text, options, words, saved):
    with pytest.raises(sc.ScctrlError, match=rf"stock\.csv: .*{words}"):
        sc.read_stock(saved(text), **options)


@settings(max_examples=12)
@given(st.lists(st.tuples(st.sampled_from("ABCD"), *[st.integers(0, 999)] * 3), min_size=1))
def test_locations_add_up_and_a_second_reading_changes_nothing(rows):
    export = pd.DataFrame(rows, columns=["SKU", "On Hand", "Committed", "Incoming"])
    export["Location"] = [f"L{at}" for at in range(len(rows))]
    right = {}
    for item, there, owed, coming in rows:
        right[item] = np.add(right.get(item, 0), [there - owed, coming]).tolist()
    table = sc.read_stock(export)
    assert figures(table) == figures(sc.read_stock(table)) == right


@pytest.mark.parametrize(
    ("headings", "mug", "cup", "on_order"),
    [
        ("available", "1", "0", [0, 0]),
        ("free_samples", "2", "0", [0, 0]),
        ("available_at_dc", "4", "5", [0, 0]),
        ("due_1,ordered", "3,8", "1,8", [3, 1]),
        ("On PO,PO Qty", "10,10", "5,5", [10, 5]),
        ("inbound-working,inbound-shipped", "30,30", "12,12", [60, 24]),
        ("inbound-working,inbound-shipped,inbound-receiving", "6,3,3", "0,0,0", [12, 0]),
        ("inbound-quantity,inbound-working,inbound-shipped", "60,30,30", "24,12,12", [60, 24]),
        ("inbound-quantity,inbound-working,inbound-shipped,On PO", "6,3,3,1", "2,0,2,9", [7, 11]),
        ("Incoming,On PO,In Transit", "60,30,30", "24,12,12", [60, 24]),
    ],
)
def test_further_columns_leave_a_plain_stock_as_it_is(saved, headings, mug, cup, on_order):
    stock = sc.read_stock(saved(f"item,on_hand,{headings}\nMUG,20,{mug}\nCUP,9,{cup}\n"))
    assert (stock.on_hand.tolist(), stock.on_order.tolist()) == ([20, 9], on_order)


@pytest.mark.parametrize(
    ("headings", "mug", "cup", "on_order"),
    [
        ("On PO,Incoming", "10,10", "5,5", [10, 5]),
        ("Open PO,In Transit", "10,10", "5,5", [20, 10]),
        ("Incoming,On PO,In Transit", "9,4,5", "7,1,2", [9, 7]),
        ("inbound,inbound-shipped", "9,4", "7,1", [9, 7]),
    ],
)
def test_what_may_be_the_same_goods_is_asked(saved, as_suggested, headings, mug, cup, on_order):
    path = saved(f"item,on_hand,{headings}\nMUG,20,{mug}\nCUP,9,{cup}\n")
    assert as_suggested(sc.read_stock, path, "--on-order").on_order.tolist() == on_order


def test_parts_that_miss_their_total_flag_only_their_item(saved, matched):
    header = "SKU,Qty,inbound-quantity,inbound-working,inbound-shipped"
    stock = matched(saved(f"{header}\nMUG,1,60,30,50\nCUP,1,24,0,24\n"))
    assert (stock.table.on_order.tolist(), list(stock.problems.index)) == ([60, 24], ["MUG"])


def test_a_ceiling_of_zero_in_one_bin_is_not_the_lowest(saved):
    stock = sc.read_stock(saved("SKU,Bin,Qty,max_stock\nMUG,A,1,0\nMUG,B,2,50\n"))
    assert stock.max_stock.tolist() == [50]


def test_a_figure_that_is_repeated_for_each_location_is_noted(saved):
    stock = sc.read_stock(saved("SKU,Location,Qty,On PO\nMUG,A,1,30\nMUG,B,2,30\n"))
    assert '"On PO" is the same on all rows' in " ".join(stock.attrs["notes"])


def test_a_footnote_is_no_item(saved):
    stock = sc.read_stock(saved("SKU,Qty\nMUG,1\nJUG,2\nCUP,\nPrinted on Monday,\n"))
    assert stock["item"].tolist() == ["MUG", "JUG", "CUP"]
