"""Kinds of real exports, each in more than one spelling, and the false alarms beside them."""

import re
import shlex
from datetime import date, timedelta

import numpy as np
import pytest

from scctrl.base.errors import HistoryError
from scctrl.io.history import read_history

WOODS = {"Ash": [10, 14, 11, 13, 19, 12], "Elm": [20, 21, 27, 23, 22, 25]}
WOODS |= {"Fir": [30, 38, 32, 31, 34, 35], "Oak": [40, 41, 47, 43, 42, 49]}
MONTHS = [f"2023-{month:02d}" for month in range(1, 7)]
WEEKS = [date(2024, 1, 6) + timedelta(weeks=n) for n in range(8)]
EVERYTHING = (4, 6, sum(map(sum, WOODS.values())))


def shape(history):
    known = history.dropna(subset="sales")
    return history["item"].nunique(), known["period"].nunique(), known["sales"].sum()


def total(*names):
    return np.sum([WOODS[name] for name in names], axis=0).tolist()


def line(*cells):
    return ",".join(
        str(each) for cell in cells for each in (cell if isinstance(cell, list) else [cell])
    )


def suggested(error):
    """Each flag that a message offers with its value, as keywords."""
    offers = re.findall(r"--([a-z-]+)((?: (?:none|dates|dmy|mdy|ymd|\d+))?)", str(error.value))
    return {
        flag.replace("-", "_"): shlex.split(value)[0] if value else True for flag, value in offers
    }


def in_layout(layout, series):
    if layout == "across":
        return "|".join([line("Rad", MONTHS), *(line(name, values) for name, values in series)])
    rows = [
        line(month, name, values[t]) for t, month in enumerate(MONTHS) for name, values in series
    ]
    return "|".join(["month,item,units", *rows])


CHAIRS, TABLES, ALL = total("Ash", "Elm"), total("Fir", "Oak"), total(*WOODS)
ASH, ELM, FIR, OAK = WOODS.items()


@pytest.mark.parametrize("layout", ["across", "long"])
@pytest.mark.parametrize(
    "series",
    [
        [("Chairs", CHAIRS), ASH, ELM, ("Tables", TABLES), FIR, OAK, ("Grand Total", ALL)],
        [("Tuolit", CHAIRS), ASH, ELM, ("Pöydät", TABLES), FIR, OAK, ("Kaikki yhteensä", ALL)],
        [ASH, ELM, ("小计 1", CHAIRS), FIR, OAK, ("小计 2", TABLES), ("总计", ALL)],
        [("Razem", ALL), ASH, ELM, FIR, OAK],
        [("A", total("Ash", "Elm", "Fir")), ASH, ELM, FIR, ("B", OAK[1]), OAK],
    ],
)
def test_a_subtotal_is_the_sum_of_its_neighbours(read, notes, layout, series):
    history = read(in_layout(layout, series))
    assert shape(history) == EVERYTHING and "--keep totals" in notes(history)
    assert shape(read(in_layout(layout, series), item=[]))[2] == EVERYTHING[2]
    assert shape(read(in_layout(layout, series), keep="totals"))[0] == len(series)


@pytest.mark.parametrize("layout", ["across", "long"])
@pytest.mark.parametrize(
    "series",
    [
        [ASH, ELM, ("Yew", [*CHAIRS[:2], 9, 8, 7, 6])],
        [("a", [1] * 6), ("b", [2] * 6), ("c", [3] * 6)],
        [(name, [k * value for value in ASH[1]]) for k, name in enumerate("abc", 1)],
        [("a", [0, 1, 0, 0, 0, 0]), ("b", [0, 0, 0, 2, 0, 0]), ("c", [0, 1, 0, 2, 0, 0])],
        [ASH, ("Twin", ASH[1]), ELM],
    ],
)
def test_an_item_that_adds_up_by_chance_stays(read, layout, series):
    assert shape(read(in_layout(layout, series)))[0] == 3


def test_a_groups_name_is_written_once(read):
    rows = [
        line("Group,Item", MONTHS),
        line("Chairs", *ASH),
        line("", *ELM),
        line("Chairs Total,", CHAIRS),
    ]
    rows += [line("Tables", *FIR), line("", *OAK), line("Tables Total,", TABLES)]
    assert shape(read("|".join(rows))) == EVERYTHING
    named = read("|".join(rows), item=["Group", "Item"])
    assert shape(named) == EVERYTHING and "Tables / Oak" in set(named["item"])
    with pytest.raises(HistoryError, match="Fill the names down"):
        read("|".join(rows), item=[0, 1], keep="blanks")


def test_the_same_item_in_two_groups_stays_two(read):
    series = [("North", CHAIRS), ASH, ELM, ("South", TABLES), ("Ash", FIR[1]), ("Elm", OAK[1])]
    history = read(in_layout("across", series))
    assert shape(history) == EVERYTHING and "South / Ash" in set(history["item"])


@pytest.mark.parametrize(("corner", "word"), [("Row Labels", "Grand Total"), ("Etykiety", "Suma")])
def test_years_down_and_a_column_of_totals(read, corner, word):
    rows = [line(2019 + t, ASH[1][t], ELM[1][t], CHAIRS[t]) for t in range(6)]
    sums = line(word, sum(ASH[1]), sum(ELM[1]), sum(CHAIRS))
    assert shape(read("|".join([f"{corner},Ash,Elm,{word}", *rows, sums]))) == (2, 6, sum(CHAIRS))


@pytest.mark.parametrize("where", ["by unit", "after each item"])
def test_totals_with_no_date_key_or_label(read, where):
    blocks = [
        [line(n, v, unit, m) for v, m in zip(WOODS[n], MONTHS, strict=True)]
        for n, unit in (("Ash", "PC"), ("Elm", "KG"))
    ]
    sums = [f",{sum(ASH[1])},PC,", f",{sum(ELM[1])},KG,"]
    if where == "by unit":
        rows = [*(row for pair in zip(*blocks, strict=True) for row in pair), *sums[::-1]]
    else:
        rows = [*blocks[0], sums[0], *blocks[1], sums[1], f",{sum(CHAIRS)},,"]
    assert shape(read("|".join(["Material,Quantity,UoM,Entry Date", *rows]))) == (2, 6, sum(CHAIRS))
    with pytest.raises(HistoryError, match="an empty cell is not a date"):
        read("|".join(["Material,Quantity,UoM,Entry Date", *rows, ",7,PC,"]))


@pytest.mark.parametrize(("name", "step"), [("Transaction", 1), ("Beleg", 7), ("Order", 1)])
def test_an_id_is_no_quantity(read, name, step):
    rows = [
        line(WEEKS[n // 3], 501 + step * (2 * n // 3), ["Scone", "Latte", "Latte"][n % 3])
        for n in range(24)
    ]
    text = "|".join([f"Date,{name},Item", *rows])
    with pytest.raises(HistoryError, match="--count-rows") as error:
        read(text)
    history = read(text, count_rows=suggested(error)["count_rows"])
    assert shape(history) == (2, 8, 24) and "orders" not in history


@pytest.mark.parametrize(
    "form", ["Wk of {0.day} {0:%b %Y}", "{0} (actual)", "Uge til {0:%d.%m.%Y} kl", "w/c {0}"]
)
def test_a_fixed_label_around_each_date(read, form):
    labels = [form.format(week) for week in WEEKS]
    down = read("|".join([",sku,units", *(line(each, "A", 5) for each in labels)]))
    across = read("|".join([line("sku", labels), line("A", [5] * 8)]))
    for history in (down, across):
        assert history["period"].dt.date.tolist() == WEEKS


@pytest.mark.parametrize("form", ["{m}/{y}", "{m:02d}-{y}", "{y}/{m:02d}"])
def test_months_with_a_short_year(read, form):
    labels = [form.format(m=n % 12 + 1, y=21 + n // 12) for n in range(24)]
    down = read("|".join(["Month,Sales", *(line(each, 5) for each in labels)]))
    across = read("|".join([line("sku", labels), line("A", [5] * 24)]))
    for history in (down, across):
        assert history["period"].astype(str).tolist()[::23] == ["2021-01-01", "2022-12-01"]
    with pytest.raises(HistoryError, match="no year"):
        read("|".join(["Day,Sales", *(f"1/{day},5" for day in range(1, 13))]))


@pytest.mark.parametrize("years", [2, 12])
def test_months_that_a_spreadsheet_mangled(read, years):
    names = [f"{date(2000, year, 1):%b}" for year in range(1, years + 1)]
    text = "|".join(
        [
            "Month,Sales",
            *(f"{m:02d}-{n},{12 * i + m}" for i, n in enumerate(names) for m in range(1, 13)),
        ]
    )
    for options in ({}, {"date_order": "ymd"}):
        with pytest.raises(HistoryError) as error:
            read(text, **options)
        history = read(text, **suggested(error))
        assert (
            history["period"].tolist()
            == history["sales"].tolist()
            == list(range(1, 12 * years + 1))
        )


@pytest.mark.parametrize("year", [2042, 2004, 2025])
def test_a_date_far_from_all_others(read, year):
    days = [*WEEKS[:3], WEEKS[3] + timedelta(weeks=52 * (year - 2024)), *WEEKS[4:]]
    text = "|".join(["week,units", *(line(day, 5) for day in days)])
    with pytest.raises(HistoryError, match=f"Row 5: the date {days[3]}") as error:
        read(text)
    assert shape(read(text, **suggested(error))) == (1, 8, 40)


def test_the_date_that_is_quoted_differs_and_each_order_reads_it_so(read):
    text = "|".join(["Date,Sales", *(f"01-{month:02d}-22,5" for month in range(1, 13))])
    with pytest.raises(HistoryError, match='"01-02-22"') as error:
        read(text)
    for day, order in re.findall(r"(\S+) \(--date-order (\w+)", str(error.value)):
        assert str(read(text, date_order=order)["period"][1].date()) == day


def test_blocks_side_by_side(read):
    continuing = "Week,Sales,,Week,Sales|1,51,,4,54|2,52,,5,55|3,53,,,"
    assert read(continuing)["sales"].tolist() == [51, 52, 53, 54, 55]
    parallel = "Week,Sales,Week,Sales|1,51,1,54|2,52,2,55"
    with pytest.raises(HistoryError, match='block of columns "Week", "Sales"') as error:
        read(parallel)
    assert read(parallel, **suggested(error))["sales"].tolist() == [51, 52]


@pytest.mark.parametrize("mark", ["NP", "withheld", "k. A. möglich", "x", "<5"])
def test_a_word_among_numbers_is_not_reported(read, notes, mark):
    text = f"week,sales|1,5|2,{mark}|3,7|4,9"
    assert shape(read(text, missing="zero")) == (1, 3, 21) and mark in notes(read(text))
    for wrong, options in ((text, {"blank": "none"}), (text.replace(mark, "12O"), {})):
        with pytest.raises(HistoryError, match="row 3"):
            read(wrong, **options)
    assert shape(read(text.replace(mark, "-999"), blank="-999")) == (1, 3, 21)


@pytest.mark.parametrize(
    "cells", ["$1,200.00| $-  |($50.00)", "1.200,00 €| - €|-50,00 €", "1,200.00| - |(50.00)"]
)
def test_the_accounting_formats_zero(read, notes, cells):
    text = "|".join(["week;sales", *(f"{n};{cell}" for n, cell in enumerate(cells.split("|")))])
    assert read(text)["sales"].tolist() == [1200, 0, -50]
    (mark,) = re.findall(r'--blank "(.*?)"', notes(read(text)))
    assert shape(read(text, blank=mark)) == (1, 2, 1150)


def test_a_headers_second_line(read):
    rows = [
        line(day, who, kind, 5) for day in WEEKS for who, kind in zip("abc", "SSP", strict=True)
    ]
    text = "|".join(["Date,Particulars,Vch Type,Debit Amount", ",Inwards Qty,,", *rows])
    assert shape(read(text, item="Vch Type", sales="Debit Amount")) == (2, 8, 120)


@pytest.mark.parametrize(
    "header",
    [
        "unique_id,ds,y,x",
        "item_id,timestamp,target,x",
        "sku,date,moved,sell_price",
        "sku,date,Menge,Unit",
    ],
)
def test_only_one_column_can_be_the_sales(read, header):
    other = "kg" if "Unit" in header else 2.5
    rows = [
        line(name, day, value, other)
        for name in ("Ash", "Elm")
        for day, value in zip(WEEKS, WOODS[name], strict=False)
    ]
    assert shape(read("|".join([header, *rows]))) == (2, 6, sum(CHAIRS))


def test_an_exact_name_beats_a_near_one(read):
    assert read("week,Sales,Sales (2)|1,5,6", sales="Sales")["sales"].tolist() == [5]


@pytest.mark.parametrize(
    "names", [["Holz m³", "Kies m³"], ["Crème 5°", "Größe ½"], ["Café – “à”", "5 € Öl"]]
)
def test_western_signs_are_read(write, names):
    path = write(
        "|".join(["week,sku,units", *(f"1,{name},5" for name in names)]), encoding="cp1252"
    )
    assert sorted(read_history(path)["item"]) == sorted(names)


@pytest.mark.parametrize(
    ("names", "encoding"), [("茶米", "gbk"), ("茶米", "cp932"), (["Mały", "Stół"], "cp1250")]
)
def test_a_few_foreign_letters_are_asked_about(write, names, encoding):
    path = write(
        "|".join(["week,sku,units", *(f"1,{name},5" for name in names)]), encoding=encoding
    )
    with pytest.raises(HistoryError, match="--encoding") as error:
        read_history(path)
    offered = re.findall(r'(\w+) for "(.*?)"', str(error.value))
    right = next(name for name, shown in offered if shown in list(names))
    assert sorted(read_history(path, encoding=right)["item"]) == sorted(names)


@pytest.mark.parametrize("url", ["s3://bucket/sales.parquet", "https://example.org/sales.csv"])
def test_a_url_is_refused_as_one(cli, url):
    with pytest.raises(HistoryError, match=f"{url} is a URL, and only local and mounted"):
        read_history(url)
    assert cli("measure", url).refuses(f"{url} is a URL")
