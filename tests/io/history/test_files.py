"""Encodings, workbooks, Parquet and size limits."""

import gzip
import sys
from datetime import date

import pandas as pd
import pytest
import xlsxwriter

from scctrl.base.errors import HistoryError
from scctrl.io.history import detect_spec, files, read_history
from scctrl.io.history.convert import to_rows


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(write, rows, notes, encoding):
    history = read_history(write("week\tsku\tunits\r1\tCafé\t5\r", encoding=encoding))
    assert rows(history) == [["Café", 1, 5]]
    assert ("guessed" in notes(history)) == (encoding == "cp1252")


def test_an_unclear_encoding_is_asked_for(write):
    path = write("week,sku,units|1,赣肛堵贡,5", encoding="gbk")
    with pytest.raises(HistoryError, match="--encoding"):
        read_history(path)
    assert read_history(path, encoding="gbk")["item"][0] == "赣肛堵贡"
    for wrong in ("utf-8", "klingon"):
        with pytest.raises(HistoryError, match="--encoding"):
            read_history(path, encoding=wrong)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.xlsx", b"PK\x03\x04 cut short", "cannot be opened"),
        ("a.parquet", b"PAR1 cut short", "Parquet"),
        ("a.csv.gz", gzip.compress(bytes(range(256)), mtime=0), "compressed"),
    ],
)
def test_broken_files(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(HistoryError, match=message):
        read_history(tmp_path / name)


def test_a_missing_file_suggests_a_neighbour(write):
    with pytest.raises(HistoryError, match=r'Did you mean "history\.csv"'):
        read_history(write("").with_name("histroy.csv"))


def test_size_limit(write, monkeypatch):
    monkeypatch.setattr(files, "MAX_TEXT_BYTES", 10)
    with pytest.raises(HistoryError, match="over the limit"):
        read_history(write("week,units|1,5"))


def workbook(path, merge=None, **sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, lines in sheets.items():
            sheet = book.add_worksheet(name)
            for at, line in enumerate(lines):
                sheet.write_row(at, 0, line)
            if merge:
                sheet.merge_range(*merge)
    return path


def test_typed_and_merged_cells(tmp_path, rows):
    lines = [["sku", "date", "units", "promo"], [], [None, date(2024, 1, 8), 1, False]]
    lines[1] = [None, date(2024, 1, 1), 1.234, True]
    path = workbook(tmp_path / "a.xlsx", ("A2:A3", 441), Data=lines)
    expected = [["441", "2024-01-01", 1.234, True], ["441", "2024-01-08", 1, False]]
    assert rows(read_history(path)) == expected


def test_dates_that_a_spreadsheet_half_converted(tmp_path):
    lines = [["date", "units"], [date(2024, 12, 1), 1], ["13/01/2024", 2]]
    with pytest.raises(HistoryError, match="swapped"):
        read_history(workbook(tmp_path / "a.xlsx", Data=lines))


def test_sheets_continue_each_other_or_are_items(tmp_path, rows):
    head = ["week", "units"]
    path = workbook(tmp_path / "a.xlsx", a=[head, [1, 5]], b=[head, [2, 6]], c=[head, [2, 7]])
    assert rows(read_history(path, sheet=["a", 1])) == [["all", 1, 5], ["all", 2, 6]]
    assert rows(read_history(path, sheet=["b", "c"])) == [["b", 2, 6], ["c", 2, 7]]
    assert rows(read_history(path, sheet="all", item=[])) == [["all", 1, 5], ["all", 2, 13]]
    with pytest.raises(HistoryError, match="sales again"):
        read_history(path, sheet="a", orders_file=path)


def test_orders_on_another_sheet(tmp_path, rows):
    head = ["week", "units"]
    path = workbook(tmp_path / "a.xlsx", Sales=[head, [1, 5]], Orders=[head, [1, 6]])
    assert rows(read_history(path, sheet="sales", orders_file=path)) == [["all", 1, 5, 6]]


@pytest.fixture
def typed():
    weeks = pd.date_range("2024-01-01", periods=3, freq="7D", tz="Asia/Tokyo")
    return pd.DataFrame(
        {
            "sku": ["007"] * 3 + ["08"] * 3,
            "date": weeks.append(weeks),
            "units": [1.234, 0.1 + 0.2, None, 4, 5, 6],
            "promo": [True, False] * 3,
        }
    )


@pytest.mark.parametrize("partitions", [None, ["sku"]])
def test_parquet(tmp_path, typed, rows, partitions):
    pytest.importorskip("pyarrow")
    typed.to_parquet(tmp_path / "history", partition_cols=partitions)
    assert rows(read_history(tmp_path / "history"))[:3] == [
        ["007", "2024-01-01", 1.234, True],
        ["007", "2024-01-08", 0.1 + 0.2, False],
        ["007", "2024-01-15", None, True],
    ]


def test_parquet_without_pyarrow(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(HistoryError, match=r"scctrl\[parquet\]"):
        read_history(tmp_path)


def test_a_chunk_cannot_guess_what_the_sample_left_open():
    spec = detect_spec(pd.DataFrame({"week": ["1"], "units": ["12"]}))
    with pytest.raises(HistoryError, match="--decimal"):
        to_rows(pd.DataFrame({"week": ["2"], "units": ["1.234"]}), spec, [])
