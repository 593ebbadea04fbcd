import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from stock_exports import ORDERS

import scctrl as sc

STOCK = pd.DataFrame({"item": ["MUG", "CUP"], "on_hand": [150, 75], "on_order": 999})


def lines(table):
    return [(item, quantity, str(due)[:10]) for item, quantity, due in table.to_numpy()]


@pytest.mark.parametrize("system", ORDERS)
def test_an_export_is_read_alone_in_a_plan_and_both_in_turn(system, saved, matched):
    path, right = saved(ORDERS[system]), [("MUG", 120, "2025-10-15"), ("CUP", 100, "2025-10-22")]
    alone = sc.read_open_orders(path)
    assert lines(alone) == right
    for stock in (matched(STOCK, open_orders=path), matched(STOCK, open_orders=alone)):
        assert lines(stock.lines) == right
        assert (list(stock.table), stock.problems.empty) == (["on_hand"], True)
        assert 'take the place of "on_order"' in " ".join(stock.reading_notes)


def test_every_status_is_either_left_out_or_named(saved):
    states = ["Open", "Partially received", "Z7", "Closed", "CANCELED", "Received", "Draft"]
    path = saved("SKU,Qty,Status\n" + "".join(f"MUG,{n},{s}\n" for n, s in enumerate(states, 1)))
    table = sc.read_open_orders(path)
    assert table.quantity.tolist() == [1, 2, 3]
    assert all(f'"{state}"' in " ".join(table.attrs["notes"]) for state in states)
    assert sc.read_open_orders(path, where="Status!=Z7").quantity.tolist() == [1, 2, 7]


@pytest.mark.parametrize(
    ("row", "words", "counted", "has_figure"),
    [
        ("CUP,some,2025-10-22,ea", '"some" in "Qty" is not a number', 0, False),
        ("CUP,,2025-10-22,ea", 'a blank in "Qty" is not a number', 0, False),
        ("CUP,-5,2025-10-22,ea", '"-5" in "Qty" is below zero', 0, True),
        ("CUP,5,TBD,ea", '"TBD" in "ETA" is not a date', 5, True),
        ("CUP,5,Oct 22,ea", '"Oct 22" in "ETA" is not a date', 5, True),
        ("CUP,5,2025-10-22,Case", '"Case" in "UoM" was taken to be the unit', 5, True),
    ],
)
def test_a_bad_line_flags_only_its_item(row, words, counted, has_figure, saved, matched):
    path = saved(f"SKU,Qty,ETA,UoM\nMUG,120,2025-10-15,ea\n{row}\n", "po.csv")
    for orders in (path, sc.read_open_orders(path)):
        stock = matched(STOCK, open_orders=orders)
        assert list(stock.problems.index) == ["CUP"]
        assert stock.problems["CUP"].startswith(f"po.csv, row 3: {words}")
        assert stock.lines.quantity.sum() == 120 + counted
        assert stock.table.on_hand.notna().tolist() == [True, has_figure]


@pytest.mark.parametrize(
    ("heading", "is_open", "is_over"),
    [
        ("Open/Closed", "Open", "Closed"),
        ("Open", "1", "0"),
        ("Cancelled", "0", "1"),
        ("Received", "no", "yes"),
        ("Closed on", "1900-01-01", "2025-10-01"),
        ("Approval status", "Complete", "Rejected"),
        ("Stage", "Sent", "Cancelled"),
        ("Document Type", "Order", "Quote"),
        ("Document Type", "Order", "Blanket Order"),
        ("Document Type", "Order", "Return Order"),
        ("Type", "Purchase Order", "Bill"),
        ("Type", "Blanket", "Credit Memo"),
    ],
)
def test_the_ways_of_marking_a_line_as_over(heading, is_open, is_over, saved):
    table = sc.read_open_orders(saved(f"SKU,Qty,{heading}\nMUG,5,{is_open}\nMUG,7,{is_over}\n"))
    assert table.quantity.tolist() == [5]


def test_a_named_quantity_is_taken_as_it_is_and_a_remark_on_cancelling_flags_it(saved):
    path = saved("SKU,Qty,Received,Memo\nMUG,50,20,\nCUP,9,0,to be cancelled?\n")
    table = sc.read_open_orders(path, quantity="Qty")
    assert table.quantity.tolist() == [50, 9]
    assert list(table.attrs["problems"]["quantity"]) == ["CUP"]


def test_due_may_be_a_periods_number_or_unknown(saved):
    numbered = sc.read_open_orders(saved("item,quantity,due\nMUG,1,31\nMUG,2,\n"))
    assert numbered.due.fillna(-1).tolist() == [31, -1]
    undated = sc.read_open_orders(saved("SKU,Order Date,Qty\nMUG,2025-09-01,1\n"))
    assert undated.due.isna().all()
    unset = sc.read_open_orders(saved("SKU,ETA,Qty\nMUG,0001-01-01,1\nMUG,2025-10-15,1\n"))
    assert (unset.due.isna().tolist(), unset.attrs["problems"]) == ([True, False], {})


def test_an_empty_list_means_that_nothing_is_on_order(saved, matched):
    for orders in (saved("PO,SKU,ETA,Qty\n"), sc.read_open_orders(saved("PO,SKU,ETA,Qty\n"))):
        stock = matched(STOCK, open_orders=orders)
        assert (len(stock.lines), list(stock.table)) == (0, ["on_hand"])


def test_another_column_of_dates_shows_whether_the_day_comes_first(saved):
    text = "SKU,Order Date,ETA,Qty\nMUG,20/09/2025,03/11/2025,1\n"
    assert lines(sc.read_open_orders(saved(text))) == [("MUG", 1, "2025-11-03")]


@pytest.mark.parametrize(
    ("text", "words", "right"),
    [
        ("SKU,Date,Qty\nMUG,2025-10-15,5", "--open-due", "2025-10-15"),
        ("Num,Vendor,SKU,Date,Qty\n7,Clay,MUG,2025-09-15,5", "--open-due", "NaT"),
        ("SKU,Ordered,Balance,ETA\nMUG,9,5,2025-10-15", "--open-quantity", "2025-10-15"),
        ("SKU,ETA,Qty\nMUG,03.11.2025,5", "--date-order", "2025-11-03"),
        (
            "SKU,Date,Price,Boxes\nMUG,2025-10-15,9.5,5",
            "(?s)--open-quantity.*--open-due",
            "2025-10-15",
        ),
    ],
)
def test_a_question_ends_with_a_call_that_works(text, words, right, saved, as_suggested):
    assert lines(as_suggested(sc.read_open_orders, saved(text), words)) == [("MUG", 5, right)]


@settings(max_examples=12)
@given(st.lists(st.tuples(st.integers(1, 99), st.integers(0, 99), st.booleans()), min_size=1))
def test_what_is_to_come_is_what_was_ordered_less_what_came(rows):
    export = pd.DataFrame(rows, columns=["Qty", "Received", "Cancelled"]).assign(SKU="MUG")
    right = [ordered - came for ordered, came, is_off in rows if ordered > came and not is_off]
    assert sc.read_open_orders(export).quantity.tolist() == right


def test_a_kind_of_document_counts_if_it_is_chosen(saved):
    path = saved("Document Type,SKU,Qty\nOrder,MUG,1\nQuote,MUG,2\nBlanket Order,MUG,3\n")
    assert sc.read_open_orders(path, where="Document Type!=Quote").quantity.tolist() == [1]
    assert sc.read_open_orders(path, where="Document Type=Order|Quote").quantity.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("headings", "cells", "quantity", "is_flagged"),
    [
        ("Order Unit", "CAR", 5, True),
        ("Order Unit,Base Unit of Measure", "KG,G", 5, True),
        ("Order Unit,Base Unit of Measure", "CAR,CAR", 5, False),
        ("Order Unit,Base Unit of Measure", "PC,EA", 5, False),
        ("Order Unit,Quantity in SKU", "CAR,84", 60, False),
        ("Unit of Measure Code,Quantity (Base)", "BOX,84", 60, False),
        ("Unit of Measure Code,Qty. per Unit of Measure", "BOX,12", 60, False),
    ],
)
def test_a_line_in_another_unit_is_converted_or_flagged(
    headings, cells, quantity, is_flagged, saved
):
    table = sc.read_open_orders(saved(f"SKU,Quantity,Received,{headings}\nMUG,7,2,{cells}\n"))
    assert (table.quantity.item(), bool(table.attrs["problems"])) == (quantity, is_flagged)


def test_an_order_in_packs_is_no_part_of_itself_in_base_units(saved):
    path = saved("SKU,Quantity,UoM,Quantity (Base)\nMUG,7,BOX,84\n")
    assert sc.read_open_orders(path).quantity.tolist() == [84]


def test_an_old_order_with_no_due_date_is_left_out_and_flagged(saved, matched):
    recent = "SKU,Order Date,ETA,Qty\nMUG,2025-09-19,,1\n"
    path = saved(recent + "MUG,2022-02-03,2025-10-15,2\nCUP,2022-02-03,,4\n")
    for orders in (path, sc.read_open_orders(path)):
        stock = matched(STOCK, open_orders=orders)
        assert (stock.lines.quantity.tolist(), list(stock.problems.index)) == ([1, 2], ["CUP"])


def test_a_line_that_stands_twice_flags_its_item(saved):
    lines = sc.read_open_orders(saved("PO,SKU,Qty\nP1,MUG,5\nP1,MUG,5\nP1,CUP,5\nP2,CUP,5\n"))
    assert list(lines.attrs["problems"]["quantity"]) == ["MUG"]
