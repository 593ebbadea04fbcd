"""Layouts, roles, clutter around the data, and summing."""

import pytest

from scctrl.base.errors import HistoryError
from scctrl.io.history import read_history

TWO = [["007", 1, 5], ["007", 2, 6], ["NA", 1, 7], ["NA", 2, 9]]
BODY = "1,007,5|2,007,6|1,NA,7|2,NA,9"


@pytest.mark.parametrize(
    "text",
    [
        f"week,sku,units|{BODY}",
        f"Sales report|Exported:,2024-05-01||WEEK , SKU,Units|{BODY}||Source: ERP, May",
        f"When,What,How much|week,sku,units|,,pcs|{BODY}|Total,,27",
        f"week,sku,units|{BODY}|,,27",
        f"week,sku,units|{BODY}|1,Total,12|,NA Total,16",
        f"sep=,|week,sku,value|{BODY}",
        "week,sku,units|1,007,5|2,007,6|,,|week,sku,units|1,NA,7|2,NA,9",
        'units,product name,sku,week|5,a,="007",1|6,a,="007",2|7,b,NA,1|9,b,NA,2',
        "week,007,NA|2,6,9|1,5,7|Total,11,16",
        "sku,W1,W2,Total|007,5,6,11|NA,7,9,16|Total,12,15,27|Note: draft",
        "sku,1,2|007,5,6|NA,7,9",
        "sku,name,Jan,Feb|007,Display,5,6|NA,Chicken stock,7,9",
    ],
)
def test_the_same_history_in_many_shapes(read, rows, text):
    assert rows(read(text)) == TWO


def test_types_and_description(read):
    history = read("date,sku,demand,orders,on hand,promo,price|2024-01-01,a,1,2,3,yes,9.5")
    assert list(history) == ["item", "period", "sales", "orders", "inventory", "promotion"]
    assert [dtype.kind for dtype in history.dtypes] == list("OMfffb")
    assert history.iloc[0].tolist()[2:] == [1, 2, 3, True]
    assert 'sales "demand"' in history.attrs["understood"]
    assert history.attrs["notes"] == ['Columns not read: "price".']


@pytest.mark.parametrize(
    "options",
    [
        {"time": " A", "item": "b", "sales": "C"},
        {"time": 0, "item": [1], "sales": 2},
        {"time": "0", "item": "1", "sales": "2"},
    ],
)
def test_columns_by_name_or_position(read, rows, options):
    assert rows(read(f"a,b,c|{BODY}", **options)) == TWO


def test_an_unnamed_index_column(read, rows):
    assert rows(read(",sales|2024-01-01,5", sales="sales")) == [["all", "2024-01-01", 5]]


def test_no_header(read, rows):
    assert rows(read("2024-01-01,5|2024-01-02,6")) == [
        ["all", "2024-01-01", 5],
        ["all", "2024-01-02", 6],
    ]
    assert rows(read(BODY, time=0, item=1, sales=2)) == TWO


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("week,sales,quantity|1,2,3", {}, '"sales", "quantity" could each be the sales'),
        ("week,sales,sales|1,2,3", {"sales": "sales"}, "position: 1 or 2"),
        ("week,units|1,2", {"sales": "unit"}, 'Did you mean "units"'),
        ("week,units|1,2", {"sales": "units", "orders": 1}, "both --sales and --orders"),
        ("week,price|1,2", {}, "--sales"),
        ("week,quantity ordered,zip|1,2,3", {}, "--sales"),
        ("week,x,units|1,1,5|1,2,6|2,1,7|2,2,8", {}, '--item.*"x"'),
        ("week,store,x,units|1,a,1,5|1,a,2,6|2,a,1,7|2,a,2,8", {}, '--item.*"store", "x"'),
        ("week,value,temp|1,5,20|2,6,21", {}, "--sales"),
        ("x,units|4,5|9,6", {}, "--time none"),
        ("week,units|1,5|2,1,200|3,6", {}, "Row 3 has 3 fields"),
        ('week,sku,units|1,"a,5|2,b,6', {}, "Line 2 opens a quote"),
        ("sku,week,units|a,1,5|,2,6|,3,6|b,1,7|,2,8", {}, "Fill the names down"),
        ("week,units|North|1,5|2,6|South|1,7|2,8", {}, "several tables"),
        ("sku,W1,W1,W2,W2|a,1,2,3,4", {}, "several columns"),
        ("x,W1,W2|Sold,1,2", {"sales": "Sol"}, 'Did you mean "Sold"'),
        ("year,Nov,Dec,Jan,Feb|2021,1,2,3,4", {}, "end of a year"),
        ("week,units|1,5", {"period": "month"}, "needs dates"),
        ("month,units|2024-01,5|2024-02,5|2024-03,5|2024-04,5", {"period": "week"}, "split up"),
        ("week,units|1,5", {"layout": "wide"}, "--layout must be one of"),
        ("week,units|1,|2,", {}, "no sales figures"),
        ("week,units", {}, "no rows"),
        ("", {}, "empty"),
    ],
)
def test_refusals(read, text, options, message):
    with pytest.raises(HistoryError, match=message):
        read(text, **options)


def test_rows_as_periods(read, rows):
    assert rows(read("demand|5|1,5||7")) == [
        ["all", 1, 5],
        ["all", 2, 1.5],
        ["all", 3, None],
        ["all", 4, 7],
    ]
    assert rows(read("sku,x,units|007,3,5|NA,1,7|007,8,6|NA,2,9", time="none")) == TWO
    assert rows(read("sales,orders|5,6|NA,NA|7,8"))[2] == ["all", 3, 7, 8]


def test_a_named_column_makes_one_series(read, rows):
    assert rows(read("week,a,b,c|1,2,3,4", sales="b", orders="c")) == [["all", 1, 3, 4]]


def test_quantities_in_rows(read, rows):
    text = "sku,figure,W1,W2|a,Sales,1,2|a,Orders,3,4|a,Forecast,9,9|b,Sales,5,6"
    assert rows(read(text)) == [
        ["a", 1, 1, 3],
        ["a", 2, 2, 4],
        ["b", 1, 5, None],
        ["b", 2, 6, None],
    ]


@pytest.mark.parametrize(
    "text", ["Year,Jan,Feb,Dec|2020,,,1|2021,2,3,", ",2020,2021,|sku,Dec,Jan,Feb|all,1,2,3"]
)
def test_months_across_with_their_year_elsewhere(read, rows, text):
    expected = [["all", "2020-12-01", 1], ["all", "2021-01-01", 2], ["all", "2021-02-01", 3]]
    assert rows(read(text).dropna()) == expected


def test_months_across_new_year_keep_their_order(read):
    assert read("sku,Nov,Dec,Jan|a,1,2,3")["sales"].tolist() == [1, 2, 3]


def test_repeats_are_summed_and_a_blank_part_blanks_the_sum(read, rows, notes):
    history = read("week,sku,units|1,a,5|1,a,6|2,a,1|2,a,|3,a,4")
    assert rows(history) == [["a", 1, 11], ["a", 2, None], ["a", 3, 4]]
    assert "4 rows that share an item and a period were summed into 2" in notes(history)
    assert "Left 1 sum of sales blank" in notes(history)


@pytest.mark.parametrize(
    "text",
    [
        f"week,sku,units|{BODY}|1,Total,12",
        "week,a,b,Total|1,5,7,12|2,6,9,15",
        "sku,W1,W2|a,5,6|b,7,9|Total,12,15",
    ],
)
def test_no_key_sums_the_items_but_not_their_total(read, rows, text):
    assert rows(read(text, item=[])) == [["all", 1, 12], ["all", 2, 15]]


def test_gaps_stay_unless_they_are_zeros(read, rows, notes):
    text = "week,sku,sales,stock,promo|1,a,5,9,1|3,a,,8,0|2,b,1,7,0"
    assert len(read(text)) == 3
    assert "1 period absent in 1 item" in notes(read(text))
    assert rows(read(text, missing="zero")) == [
        ["a", 1, 5, 9, True],
        ["a", 2, 0, None, False],
        ["a", 3, None, 8, False],
        ["b", 2, 1, 7, False],
    ]
    assert [row[2] for row in rows(read("sku,W1,W2,W3|a,1,,NA", missing="zero"))] == [1, 0, None]


@pytest.mark.parametrize("step", [1, -1])
def test_transactions(read, rows, notes, step):
    lines = ["2024-01-03,a,1,9,0", "2024-01-07,a,2,7,1", "2024-01-07,a,3,4,0", "2024-01-16,a,4,0,0"]
    text = "date,sku,qty,stock,promo|" + "|".join(lines[::step])
    history = read(text, period="week", missing="zero")
    assert rows(history) == [
        ["a", "2024-01-01", 6, 4, True],
        ["a", "2024-01-08", 0, None, False],
        ["a", "2024-01-15", 4, 0, False],
    ]
    assert "first week may be partial" in notes(history)
    assert "last week may be partial" in notes(history)


def test_the_stock_of_several_stores_adds_up(read, rows):
    text = "date,store,sku,qty,stock|2024-01-01,x,a,1,9|2024-01-01,y,a,1,8|"
    text += "2024-01-02,x,a,1,5|2024-01-02,y,a,1,6"
    assert rows(read(text, item="sku", period="month")) == [["a", "2024-01-01", 4, 11]]


def test_two_files(write, rows, notes):
    sales = write("month,store,sku,qty|2024-01,x,a,1|2024-02,x,a,2|2024-01,x,b,3")
    stock = write("sku;store;date;sales;stock|a;x;31.01.2024;0;5|a;x;29.02.2024;0;6", "stock.csv")
    history = read_history(sales, inventory_file=stock)
    assert rows(history) == [
        ["x / a", "2024-01-01", 1, 5],
        ["x / a", "2024-02-01", 2, 6],
        ["x / b", "2024-01-01", 3, None],
    ]
    assert 'No inventory for 1 item: "x / b"' in notes(history)


@pytest.mark.parametrize(
    ("orders", "message"),
    [
        ("2024-01-01,b,1|2024-01-08,b,1", "None of its items"),
        ("2024-01-01,a,1|2024-01-02,a,1", "by day"),
        ("2024-01-07,a,1|2024-01-14,a,1", "match none"),
    ],
)
def test_two_files_that_do_not_fit(write, orders, message):
    sales = write("date,sku,qty|2024-01-01,a,1|2024-01-08,a,2")
    with pytest.raises(HistoryError, match=f"orders.csv: .*{message}"):
        read_history(sales, orders_file=write(f"date,sku,qty|{orders}", "orders.csv"))
