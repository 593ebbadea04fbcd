import codecs
import csv
import errno

import numpy as np
import pandas as pd
import pytest
from buyers import played
from python_calamine import CalamineWorkbook

import scctrl as sc
from scctrl.io import result_file
from scctrl.io.result_file import write_rows


def cells(path):
    if path.suffix == ".xlsx":
        return CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
    if path.suffix == ".csv":
        with path.open(encoding="utf-8-sig", newline="") as file:
            return list(csv.reader(file))
    import pyarrow.parquet as pq

    table = pq.read_table(path)
    return [table.column_names, *(list(row.values()) for row in table.to_pylist())]


# How each format gives back yes, a whole number and a blank.
FORMS = {".csv": ("True", "3", ""), ".xlsx": (True, 3.0, ""), ".parquet": (True, 3, None)}


@pytest.mark.parametrize("suffix", FORMS)
def test_every_kind_of_blank_and_of_yes(tmp_path, suffix):
    rows = pd.DataFrame(
        {
            "item": ["a", "b"],
            "nullable": pd.array([True, None], "boolean"),
            "boxed": pd.Series([np.True_, None], dtype=object),
            "count": pd.array([3, None], "Int64"),
            "text": pd.array(["x", None], "string"),
            "real": [np.nan, np.nan],
            "date": pd.to_datetime([None, None]),
        }
    )
    write_rows(path := tmp_path / f"out{suffix}", [rows], 2)
    yes, three, blank = FORMS[suffix]
    expected = [["a", yes, yes, three, "x", blank, blank], ["b", *[blank] * 6]]
    assert repr(cells(path)[1:]) == repr(expected)


@pytest.mark.parametrize("suffix", FORMS)
def test_a_column_that_starts_blank_and_names_of_two_types(tmp_path, suffix):
    parts = [
        pd.DataFrame({"item": [7, "tea"], "note": [None, None]}),
        pd.DataFrame({"item": ["mug"], "note": ["new"]}),
    ]
    write_rows(path := tmp_path / f"out{suffix}", parts, 3)
    assert cells(path)[2:] == [["tea", FORMS[suffix][2]], ["mug", "new"]]


@pytest.fixture
def one_fits_no_rule():
    buyer = played(periods=80)
    return pd.concat([buyer.assign(item="tea"), buyer.assign(item="mug", orders=5)])


@pytest.mark.parametrize("suffix", FORMS)
def test_identify_writes_an_item_that_fits_no_rule(one_fits_no_rule, tmp_path, suffix):
    sc.identify(one_fits_no_rule, 3, output=(path := tmp_path / f"out{suffix}"))
    header, *rows = cells(path)
    yes, _, blank = FORMS[suffix]
    assert repr([row[header.index("stable")] for row in rows]) == repr([yes, blank])


def test_so_do_its_json_and_its_report(one_fits_no_rule, cli):
    one_fits_no_rule.to_csv("in.csv", index=False)
    items = cli("identify", "in.csv", "--lead-time", 3, "--json", "--report", "r.html").json[
        "items"
    ]
    assert repr([item["stable"] for item in items]) == "[True, None]"


def test_a_model_with_numpys_values_is_saved(tmp_path):
    shop = sc.Echelon(sc.BaseStock(np.int64(9)), np.int64(1), name="shop", lost_sales=np.True_)
    sc.save_model(shop, tmp_path / "m.toml")
    assert sc.load_model(tmp_path / "m.toml").nodes["shop"].lost_sales is True


@pytest.mark.parametrize("block", [2, 7, 2**20])
@pytest.mark.parametrize(("name", "mark"), [("Müsli", codecs.BOM_UTF8), ("Muesli", b"")])
def test_a_csv_is_marked_as_utf8_where_excel_needs_it(tmp_path, monkeypatch, name, mark, block):
    monkeypatch.setattr(result_file, "_BLOCK_BYTES", block, raising=False)
    parts = [pd.DataFrame({"item": [each], "order": 12.0}) for each in ("tea", name)]
    write_rows(path := tmp_path / "out.csv", parts, 2)
    assert path.read_bytes() == mark + f"item,order\r\ntea,12\r\n{name},12\r\n".encode()


def test_a_full_disk_under_a_workbook_is_a_plain_error(tmp_path, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("xlsxwriter.workbook.ZipFile", full)
    with pytest.raises(OSError, match="No space left"):
        write_rows(tmp_path / "out.xlsx", [pd.DataFrame({"item": ["tea"]})], 1)
