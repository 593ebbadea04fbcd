import time

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scctrl as sc


def on_hand(stock):
    return stock.table.on_hand.to_dict()


def test_the_key_is_the_column_that_holds_the_sales_items(saved, matched):
    path = saved("SKU,Row,Lookup,Stock\nX1,1,MUG,150\nX2,2,CUP,75\nX3,3,JUG,9\n")
    assert on_hand(matched(path, key=["SKU"])) == {"MUG": 150, "CUP": 75, "JUG": 9}


def test_numbers_that_match_by_chance_are_no_key(matched):
    stock = pd.DataFrame({"Code": [3, 70, 80], "Shelf": [1, 2, 3], "on_hand": [10, 20, 30]})
    assert on_hand(matched(stock, ["1", "2", "3"])) == {"3": 10, "70": 20, "80": 30}


@pytest.mark.parametrize(
    ("written", "item"),
    [
        ("mug", "MUG"),
        ("Big  Mug", "big mug"),
        ("000000000000004711", "4711"),
        ("4711", "004711"),
        ("4711.0", "4711"),
        ("[MUG] Coffee mug", "MUG"),
        ("Kitchen:MUG (Coffee mug)", "MUG"),
        ("Kitchen : MUG", "MUG"),
    ],
)
def test_other_spellings_match_with_a_note(written, item, saved, matched):
    stock = matched(saved(f"SKU,Stock\n{written},150\n"), [item, "CUP"])
    assert on_hand(stock) == {item: 150}
    assert f'"{written}" for "{item}"' in " ".join(stock.reading_notes)


def test_different_items_are_never_merged(saved, matched):
    path = saved("SKU,Stock\nMUG,1\nMug,2\nmug,3\n7,4\n007,5\nRed:L,6\nBlue:L,7\n")
    right = {"MUG": 1, "Mug": 2, "mug": 3, "7": 4, "007": 5, "Red:L": 6, "Blue:L": 7}
    assert on_hand(matched(path, ["MUG", "Mug", "7", "L"])) == right


def test_a_compound_key_is_found_under_any_headings_and_in_any_order(saved, matched):
    items, key = ["north / tea", "south / tea", "north / oats"], ["store", "product"]
    path = saved(
        "Article,Bin,Branch,Qty\nTea,A,North,1\nTea,B,North,2\nTea,A,South,4\noats,A,North,8"
    )
    for stock in (path, sc.read_stock(path)):
        assert on_hand(matched(stock, items, key)) == dict(zip(items, [3, 4, 8], strict=True))
        assert on_hand(matched(stock, items)) == dict(zip(items, [3, 4, 8], strict=True))
        assert on_hand(matched(stock, ["tea", "oats"])) == {"tea": 7, "oats": 8}


@pytest.mark.parametrize("header", ["store,product", "Site,Art"])
def test_numbered_stores_and_products_are_not_swapped(header, saved, matched):
    path = saved(f"{header},on_hand\n1,2,5\n2,1,6\n1,1,7\n2,2,8\n")
    items = ["1 / 1", "1 / 2", "2 / 1", "2 / 2"]
    for stock in (path, sc.read_stock(path, item=[0, 1])):
        assert on_hand(matched(stock, items, ["store", "product"]))["1 / 2"] == 5
        assert on_hand(matched(stock, items, ["product", "store"]))["1 / 2"] == 6


def test_the_numbers_of_an_orders_lines_are_no_key(saved, matched):
    stock = pd.DataFrame({"item": [10, 20], "on_hand": 0})
    orders = saved("PO,Item,Material,Qty\n45,10,000020,7\n45,20,000010,8\n")
    assert matched(stock, ["10", "20"], open_orders=orders).lines["item"].tolist() == ["20", "10"]


def test_whole_numbers_in_an_index_name_the_items(matched):
    stock, items = pd.DataFrame({"on_hand": [5, 6, 7]}, index=[3, 1, 2]), ["1", "2", "3"]
    orders = pd.DataFrame({"quantity": [8, 9]}, index=[2, 2])
    found = matched(stock, items, open_orders=orders)
    assert (
        on_hand(found) == on_hand(matched(sc.read_stock(stock), items)) == {"3": 5, "1": 6, "2": 7}
    )
    assert found.lines["item"].tolist() == ["2", "2"]
    with pytest.raises(sc.ScctrlError, match='"shelf" name the items'):
        matched(stock.assign(shelf=[1, 2, 4]), items)


def test_our_own_item_column_numbers_no_lines(matched):
    stock = pd.DataFrame({"item": [10, 20], "on_hand": 0})
    orders = pd.DataFrame({"item": [10, 20], "sku": [20, 10], "quantity": [1, 2]})
    assert matched(stock, ["10", "20"], open_orders=orders).lines["item"].tolist() == ["10", "20"]


def test_a_part_of_the_key_may_be_absent_only_if_the_rest_tells_items_apart(saved, matched):
    path, key = saved("product,Qty\ntea,3\noats,8\n"), ["store", "product"]
    found = on_hand(matched(path, ["north / tea", "north / oats"], key))
    assert found == {"north / tea": 3, "north / oats": 8}
    with pytest.raises(sc.ScctrlError, match='no column "store"'):
        matched(path, ["north / tea", "south / tea"], key)


def test_another_stores_stock_is_not_taken_for_ours(saved, matched):
    path = saved("Branch,product,Qty\nnorth,tea,3\nsouth,tea,50\nsouth,oats,8\n")
    found = on_hand(matched(path, ["north / tea", "north / oats"], ["store", "product"]))
    assert (found["north / tea"], "north / oats" in found) == (3, False)


def test_orders_for_what_has_not_sold_are_kept_only_if_it_is_stocked(saved, matched):
    stock, orders = saved("SKU,Qty\nMUG,1\nJUG,0\n"), saved("SKU,Qty\nJUG,5\nFreight,1\n", "po.csv")
    found = matched(stock, open_orders=orders)
    assert found.lines["item"].tolist() == ["JUG"]
    assert 'nor the stock: "Freight"' in " ".join(found.reading_notes)


def test_one_series_needs_no_key(matched):
    orders = pd.DataFrame({"quantity": [5, 6], "due": [31, 32]})
    stock = matched(pd.DataFrame({"on_hand": [4]}), ["all"], open_orders=orders)
    assert (on_hand(stock), stock.lines["item"].tolist()) == ({"all": 4}, ["all"] * 2)


@settings(max_examples=12)
@given(
    st.lists(st.text("aAbB0 ", min_size=1, max_size=3).filter(str.strip), min_size=1, unique=True)
)
def test_names_written_as_in_the_sales_keep_their_own_stock(matched, items):
    stock = pd.DataFrame({"Ref": items, "on_hand": range(len(items))})
    assert on_hand(matched(stock, items)) == {item: at for at, item in enumerate(items)}


def test_a_large_table_is_quick(matched):
    items = [f"s{at % 20} / p{at // 20}" for at in range(20_000)]
    stock = pd.DataFrame([name.split(" / ") for name in items], columns=["store", "product"])
    stock = stock.assign(on_hand=np.arange(20_000), due_1=1.5, price=np.arange(20_000) / 7)
    start = time.process_time()
    assert matched(stock, items, ["store", "product"]).table.on_hand[items[-1]] == 19_999
    assert time.process_time() - start < 3
