"""Exports of shops and ERP systems: their columns, ledgers, conditions, archives and calendars."""

import gzip
import re
import zipfile
from datetime import date, timedelta

import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

import scctrl as sc
from scctrl.base.errors import HistoryError
from scctrl.catalogue.dispatch import open_history
from scctrl.catalogue.run_options import RunOptions
from scctrl.io.history import files, read_history

# Twelve orders of two lines, on every other day: MUG sells 1, 2, … 12, and CUP 2 each time.
SOLD = {"CUP": 24, "MUG": 78}
LINES = [
    {"n": 1001 + n, "d": date(2025, 1, 6) + timedelta(2 * n + n % 2), "sku": sku, "q": q}
    for n in range(12)
    for sku, q in (("MUG", n + 1), ("CUP", 2))
]


def export(header, *templates):
    return "|".join([header, *(each.format(**line) for line in LINES for each in templates)])


def totals(history):
    return history.groupby("item")["sales"].sum().to_dict()


def as_suggested(read, text):
    with pytest.raises(HistoryError) as error:
        read(text)
    return eval(str(error.value).splitlines()[-1], {"sc": sc})


@pytest.mark.parametrize(
    "text",
    [
        export(
            "Name,Paid at,Created at,Lineitem quantity,Lineitem name,Lineitem price,Lineitem sku",
            "#{n},2025-03-01 09:00:00 -0500,{d} 10:11:12 -0500,{q},A thing,9.50,{sku}",
        ),
        export(
            "order-id,order-item-id,purchase-date,sku,asin,quantity-purchased,item-price",
            '111-{n},9{n}{q},"{d:%b %d, %Y} 1:02:03 AM PST",{sku},B0{sku},{q},9.50',
        ),
        export(
            "Date,Time,Item,Qty,SKU,Net Sales,Transaction ID,Event Type,Customer Name",
            "{d},10:11:12,Thing,{q}.0,{sku},$9.50,aB{n}x,Payment,Ann",
        ),
        export(
            "Date,Transaction Type,Num,Customer,Product/Service,Qty,Sales Price,Amount",
            "{d:%m/%d/%Y},Sales Receipt,{n},Shop {q},{sku},{q},9.50,19.00",
        ),
        export(
            "Document Date;Sales Document;Item;Sold-To Party;Material;Order Quantity",
            "{d:%d.%m.%Y};{n};10;3000;{sku};{q}",
        ),
        export("date,Line item,units", "{d},{sku},{q}"),
    ],
)
def test_order_lines_need_no_flags(read, text):
    assert totals(read(text)) == SOLD


@pytest.mark.parametrize(
    "text",
    [
        export("date,sku,movement_type,quantity", "{d},{sku},issue,{q}", "{d},{sku},receipt,9"),
        export("date,sku,type,quantity", "{d},{sku},Order,{q}", "{d},{sku},Refund,1"),
        export("date,sku,qty", "{d},{sku},-{q}", "{d},{sku},{q}"),
        export(
            "Posting Date,Entry Type,Document No.,Item No.,Quantity,Remaining Quantity",
            "{d},Sale,S{n},{sku},-{q},0",
            "{d},Positive Adjmt.,P{n},{sku},1,1",
        ),
        export(
            "Material;MvT;Posting Date;Quantity",
            "{sku};261;{d};{q},000-",
            "{sku};101;{d};9,000",
        ),
        export(
            "Order date,Ship date,sku,Kind,Units sold,Net sales",
            "{d},2025-03-{q:02},{sku},Sale,{q},9",
            "{d},2025-04-{q:02},{sku},Purchase,5,9",
        ),
    ],
)
def test_one_message_has_all_the_flags_that_a_ledger_needs(read, text):
    assert totals(as_suggested(read, text)) == SOLD


def test_negative_issues_are_turned_round_and_returns_net_out(read, notes):
    history = read(export("date,sku,qty", "{d},{sku},-{q}") + "|2025-01-06,MUG,3")
    assert totals(history) == {"CUP": 24, "MUG": 75} and "signs were turned" in notes(history)
    text = export("date,sku,type,qty", "{d},{sku},Invoice,{q}", "{d},{sku},Credit Memo,-1")
    assert totals(read(text)) == {"CUP": 12, "MUG": 66}


def test_a_type_of_item_is_no_movement(read):
    assert totals(read("week,sku,type,units|1,a,Purchased,5|1,b,Made,6")) == {"a": 5, "b": 6}


def test_a_cancelled_order_loses_all_its_lines(read, notes):
    text = (
        "Name,Currency,Created at,Lineitem sku,Lineitem quantity,Cancelled at|"
        "#1001,USD,2025-01-06,a,1,2025-01-07|#1001,,2025-01-06,b,2,|"
        "#1002,USD,2025-01-07,a,4,|#1002,,2025-01-07,b,8,"
    )
    assert totals(as_suggested(read, text)) == {"a": 4, "b": 8}
    assert '--where "Cancelled at="' in notes(read(text, keep="cancelled"))


@pytest.mark.parametrize(
    ("heading", "sold", "cancelled"),
    [("Order status", "Paid", "Voided"), ("Cancelled", "no", "yes")],
)
def test_cancelled_lines_are_asked_about(read, heading, sold, cancelled):
    text = f"week,sku,units,{heading}|1,a,4,{sold}|2,a,8,{sold}|2,a,50,{cancelled}"
    assert totals(as_suggested(read, text)) == {"a": 12}
    assert totals(read(text.replace(",50,", ",0,"))) == {"a": 12}
    frame = pd.DataFrame({"period": [1, 2], "sales": 4, heading: [sold, cancelled]})
    with pytest.raises(HistoryError, match="1 row as cancelled"):
        open_history(frame, {}, RunOptions.of(None, None, None, None, 1))


def test_refunds_get_a_note_and_a_cancelled_row_of_nothing_does_not(read, notes):
    text = "week,sku,units,Status|1,a,4,paid|2,a,8,refunded|3,a,0,cancelled"
    for said in (notes(read(text)), notes(read(text, where="Status!=void"))):
        assert '--where "Status!=refunded"' in said and "as cancelled" not in said


def test_a_quantity_in_base_units_is_preferred_or_mixed_units_are_named(read, notes):
    text = "week,sku,Qty,UoM,Qty (Base)|1,a,1,CAR,12|2,a,3,EA,3|1,b,2,PC,2|2,b,2,EA,2"
    history = read(text)
    assert totals(history) == {"a": 15, "b": 4} and "several units" not in notes(history)
    assert 'several units ("CAR", "EA") for 1 item: "a"' in notes(read(text, sales="Qty"))
    baseline = "week,sku,Units,UoM,Base Units|1,a,14,OZ,10|2,a,10,OZ,10"
    assert totals(as_suggested(read, baseline)) == {"a": 24}


@pytest.mark.parametrize("number", ["", "450000{n}"])
def test_a_purchase_orders_number_is_no_quantity(read, number):
    history = read(export("date,sku,qty,Purchase Order", "{d},{sku},{q},", "{d},{sku},0," + number))
    assert "orders" not in history and totals(history) == SOLD


def test_a_cancelled_promotion_is_no_cancelled_order(read):
    assert totals(read("week,sku,units,Campaign status|1,a,4,live|2,a,8,cancelled")) == {"a": 12}


CONDITIONS = {
    "state=PAID": lambda state, units: state == "paid",
    "State != late|open": lambda state, units: state not in ("late", "open"),
    "state=": lambda state, units: state is None,
    "state!=": lambda state, units: state is not None,
    "units>2": lambda state, units: units > 2,
    "units=3": lambda state, units: units == 3,
}


@settings(max_examples=10)
@given(
    st.lists(st.tuples(st.sampled_from(["paid", "late", "open", None]), st.integers(1, 4))),
    st.lists(st.sampled_from(list(CONDITIONS)), max_size=2),
)
def test_all_conditions_must_hold(cells, where):
    frame = pd.DataFrame([("paid", 3), *cells], columns=["state", "units"]).rename_axis("period")
    kept = [u for s, u in [("paid", 3), *cells] if all(CONDITIONS[each](s, u) for each in where)]
    if kept:
        assert list(read_history(frame, item=[], where=where, missing="gap")["sales"]) == kept
    else:
        with pytest.raises(HistoryError, match="No row is left"):
            read_history(frame, where=where)


@pytest.mark.parametrize(
    ("where", "message"),
    [("sku=MUGG", 'Did you mean "MUG"'), ("skew=a", "no column"), ("sku", "column=value")],
)
def test_a_mistaken_condition(read, where, message):
    with pytest.raises(HistoryError, match=message):
        read("week,sku,units|1,MUG,5", where=where)


def test_archives(tmp_path, monkeypatch):
    text = b"week,units\n1,5\n" + b"\n" * 5000
    (tmp_path / "a.gz").write_bytes(gzip.compress(text))
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("out/a.csv", "__MACOSX/out/._a.csv", "readme.txt"):
            archive.writestr(name, text)
    for name in ("a.gz", "a.zip"):
        assert totals(read_history(tmp_path / name)) == {"all": 5}
        with monkeypatch.context() as patch, pytest.raises(HistoryError, match="Unpacked"):
            patch.setattr(files, "MAX_TEXT_BYTES", 2000)
            read_history(tmp_path / name)
    with zipfile.ZipFile(tmp_path / "a.zip", "a") as archive:
        archive.writestr("b.csv", "week,units\n2,7")
    with pytest.raises(HistoryError, match="several files"):
        read_history(tmp_path / "a.zip")
    assert totals(read_history(tmp_path / "a.zip", sheet="b.csv")) == {"all": 7}
    assert totals(read_history(tmp_path / "a.zip", sheet="all")) == {"all": 12}


@pytest.mark.parametrize(
    ("header", "row", "lengths"),
    [
        ("week", "{}{:02}", {2022: 52, 2023: 53, 2024: 52}),
        ("week", "FY{}-W{:02}", {2023: 53, 2024: 52}),
        ("Fiscal Year,Fiscal Week", "{},{}", {2020: 52, 2021: 52}),
    ],
)
def test_the_weeks_of_a_retail_calendar_are_consecutive(read, header, row, lengths):
    weeks = [row.format(year, week + 1) for year, count in lengths.items() for week in range(count)]
    history = read(f"{header},units|" + "|".join(f"{w},{at}" for at, w in enumerate(weeks)))
    assert list(history["sales"]) == list(range(len(weeks)))
    assert set(history["period"].diff().dt.days[1:]) == {7}


def test_numbered_headings_stay_apart(read):
    history = read("product,W1,W2|Store (1),,|tea,1,2|Store (2),,|tea,10,20")
    assert totals(history) == {"Store (1) / tea": 3, "Store (2) / tea": 30}


def test_the_groups_of_a_report_may_be_summed(read):
    group = "{0},,,|,2025-01-06,MUG,2|,2025-01-13,MUG,3|,2025-01-06,CUP,1|Total {0},,,"
    text = "|".join([",Date,Item,Qty", *map(group.format, ("North", "South"))])
    text = text.replace("Total North,,,", "|".join(f",2025-01-20,{n},1" for n in "ABCDEF"))
    assert totals(read(text, item="Item"))["MUG"] == 10


def test_a_subtotal_that_is_once_off_is_noted(read, notes):
    rows = [(week, 10 + week, 30 - week**2 % 7) for week in range(10)]
    text = "|".join(f"{w},a,{a}|{w},b,{b}|{w},North,{a + b + (w == 4)}" for w, a, b in rows)
    assert 'in most periods: "North"' in notes(read(f"week,sku,units|{text}"))


@pytest.mark.parametrize(
    ("name", "encoding"), [("čaj", "cp1250"), ("şeker", "cp1254"), ("mięso", "cp1250")]
)
def test_eastern_letters_are_not_read_as_western(write, name, encoding):
    with pytest.raises(HistoryError, match=f'{encoding} for "{name}"'):
        read_history(write(f"week,sku,units|1,{name},5", encoding=encoding))


@pytest.mark.parametrize("name", ["Crème brûlée", "Rødgrød", "Piña", "Limões", "Caffè", "Þórður"])
def test_western_letters_still_are(write, name):
    assert read_history(write(f"week,sku,units|1,{name},5", encoding="cp1252"))["item"][0] == name


def test_an_error_in_a_cell_without_a_reference_is_unknown(tmp_path, rows):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["sku", "W1", "W2", "W3"])
        sheet.write_row(1, 0, ["a", 1, 2, 3])
        sheet.write_formula(1, 2, "=1/0", None, "#DIV/0!")
    source = zipfile.ZipFile(tmp_path / "a.xlsx")
    with source, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as copy:
        for name in source.namelist():
            copy.writestr(name, re.sub(rb' r="[A-Z]*\d+"', b"", source.read(name)))
    history = read_history(tmp_path / "b.xlsx", missing="zero")
    assert [row[2] for row in rows(history)] == [1, None, 3]


def test_a_delta_table_is_refused(tmp_path):
    pytest.importorskip("pyarrow")
    pd.DataFrame({"week": [1], "units": [5]}).to_parquet(tmp_path / "part-0.parquet")
    (tmp_path / "_delta_log").mkdir()
    with pytest.raises(HistoryError, match=r"Delta Lake.*_delta_log"):
        read_history(tmp_path)
