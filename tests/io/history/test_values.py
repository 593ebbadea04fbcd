"""Dates and numbers as people write them."""

import csv
from datetime import date, timedelta

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from scctrl.base.errors import HistoryError
from scctrl.io.history import read_history

DAYS = ["2021-01-11", "2021-01-18"]
MONTHS = ["2020-12-01", "2021-01-01"]
WEEKS = ["2020-12-28", "2021-01-04"]
QUARTERS = ["2020-10-01", "2021-01-01"]


def table(header, periods):
    return f"{header};sales|" + "|".join(f"{p};{n}" for n, p in enumerate(periods.split("|")))


@pytest.mark.parametrize(
    ("header", "periods", "expected"),
    [
        ("when", "2021-01-11|2021/1/18", DAYS),
        ("when", "2021-01-11T23:30:00-05:00|2021-01-18 08:00", DAYS),
        ("when", "11/01/2021|18/01/2021", DAYS),
        ("when", "1/11/21|1/18/21 3:00 PM", DAYS),
        ("when", "11.01.21|18.01.21", DAYS),
        ("when", "11-Jan-21|Monday, January 18th, 2021", DAYS),
        ("when", "2021年1月11日|2021年1月18日", DAYS),
        ("date", "20210111|20210118", DAYS),
        ("date", "44207|44214.75", DAYS),
        ("when", "Dec-2020|Jan. 2021(p)", MONTHS),
        ("when", "Dec-20|Jan-21", MONTHS),
        ("when", "2020-12|2021-01", MONTHS),
        ("when", "12/2020|1/2021", MONTHS),
        ("when", "2020M12|2021M01", MONTHS),
        ("when", "2020-12-31|2021-01-31", MONTHS),
        ("period", "202012|202101", MONTHS),
        ("Jahr;Monat", "2020;Dez|2021;Jänner", MONTHS),
        ("month;year", "12;2020|1;2021", MONTHS),
        ("when", "2020-W53|2021W01", WEEKS),
        ("when", "KW 53/2020|KW 1/2021", WEEKS),
        ("period", "202053|202101", WEEKS),
        ("year;week", "2020;53|2021;W1", WEEKS),
        ("year;month;day", "2021;1;11|2021;1;18", DAYS),
        ("when", "2020Q4|Q1 2021", QUARTERS),
        ("when", "4Q20|Q1 21", QUARTERS),
        ("when", "2020-12-31|2021-03-31", QUARTERS),
        ("year", "2020|2021", ["2020-01-01", "2021-01-01"]),
        ("week", "9|10", [9, 10]),
        ("week", "Week 9|Week 10", [9, 10]),
    ],
)
def test_periods(read, rows, header, periods, expected):
    assert rows(read(table(header, periods))) == [["all", p, n] for n, p in enumerate(expected)]


@pytest.mark.parametrize(
    ("header", "periods", "message"),
    [
        ("date", "03/04/2021|10/04/2021", 'history.csv: Column "date", row 2.*--date-order dmy'),
        ("date", "13/01/2021|14/01/2021|01/15/2021", 'row 4: "01/15/2021"'),
        ("date", "2021-02-27|2021-02-28|2021-02-30", "row 4"),
        ("date", "2021-02-27||2021-02-28", "row 3: an empty cell"),
        ("date", "2021-02-27|soon|2021-02-28", '"soon"'),
        ("date", "Jan 04|Jan 11|Jan 18", "no year"),
        ("date", "210104|210111", "not a known form"),
        ("period", "202101|202102", "--period month or week"),
        ("week", "202152|202153", "ISO week"),
        ("week", "51|52|1|2", "end of a year"),
        ("year;month", "2021;Nov|2021;Dec|2021;Jan|2021;Feb", "end of a year"),
        ("date", "2021-01-04|2021-01-11|2021-01-19|2021-02-15", "--period"),
        ("ordered;shipped", "2021-01-04;2021-01-05|2021-01-04;2021-01-06", "--time"),
    ],
)
def test_unclear_periods_are_refused(read, header, periods, message):
    with pytest.raises(HistoryError, match=message):
        read(table(header, periods))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("1,234.5|1,234", [1234.5, 1234]),
        ("1.234,5|1.234", [1234.5, 1234]),
        ("1\u00a0234,5|1'234", [1234.5, 1234]),
        ("12,34,567|0.125", [1234567, 0.125]),
        ("$1,200.00|-$3", [1200, -3]),
        ("12,5 €|R$ 3", [12.5, 3]),
        ("(12)|3-|−4|+5", [-12, -3, -4, 5]),
        ("1.2e3|１２|.5", [1200, 12, 0.5]),
        ("1|n/a|#DIV/0!|(S)|-|", [1, None, None, None, None, None]),
    ],
)
def test_numbers(read, rows, cells, expected):
    text = "week;sales|" + "|".join(f"{n};{cell}" for n, cell in enumerate(cells.split("|")))
    assert [row[2] for row in rows(read(text))] == expected


@pytest.mark.parametrize("cell", ["1.234", "1,234", "inf", "1e999", "12%", "12²", "1 2", "about 3"])
def test_unclear_numbers_are_refused(read, cell):
    with pytest.raises(HistoryError, match=f'Column "sales", row 3: "{cell}"'):
        read(f"week;sales|1;5|2;{cell}|3;7")


def test_decimal_settles_and_is_enforced(read):
    assert read("week;sales|1;1.234", decimal=",")["sales"][0] == 1234
    assert read("week;sales|1;1.234", decimal=".")["sales"][0] == 1.234
    with pytest.raises(HistoryError, match="--decimal"):
        read("week;sales|1;1.5|2;2,5")


@pytest.mark.parametrize("layout", ["long", "items-across", "periods-across"])
@given(
    items=st.sets(
        st.text('0aé ,;"', min_size=1, max_size=4).map("0{}x".format), min_size=2, max_size=3
    ),
    start=st.dates(date(1990, 1, 1), date(2050, 1, 1)),
    style=st.sampled_from([("%Y-%m-%d", None), ("%d.%m.%Y", "dmy"), ("%m/%d/%y", "mdy")]),
    delimiter=st.sampled_from(",;\t"),
    decimal=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    cents=st.lists(st.integers(-(10**4), 10**9), min_size=12, max_size=12),
)
def test_round_trip(
    tmp_path_factory, layout, items, start, style, delimiter, decimal, encoding, cents
):
    items = sorted({" ".join(item.split()) for item in items} | {"007a"})[:3]
    days = [start + timedelta(weeks=n) for n in range(4)]
    truth = {
        (i, d): cents[4 * a + b] / 100 for a, i in enumerate(items) for b, d in enumerate(days)
    }
    assume(sum(v < 0 for v in truth.values()) <= sum(v > 0 for v in truth.values()))  # no ledger
    swap = str.maketrans(".,", ",." if decimal == "," else ".,")
    cell = {key: f"{value:,.2f}".translate(swap) for key, value in truth.items()}
    day = {d: d.strftime(style[0]) for d in days}
    lines = {
        "long": [["SKU", "Date", "Qty"], *([i, day[d], v] for (i, d), v in reversed(cell.items()))],
        "items-across": [["Date", *items], *([day[d], *(cell[i, d] for i in items)] for d in days)],
        "periods-across": [
            ["SKU", *day.values()],
            *([i, *(cell[i, d] for d in days)] for i in items),
        ],
    }[layout]
    path = tmp_path_factory.getbasetemp() / "round_trip.csv"
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows(lines)
    history = read_history(path, date_order=style[1])
    assert [((i, p.date()), v) for i, p, v in history.to_numpy()] == list(truth.items())
    assert layout in history.attrs["understood"]
