import csv
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

NAMES = ["=1+1", "007", "<i>[bold]$a$"]


@pytest.fixture
def sales(cli):
    noise = np.random.default_rng(0).normal(0, 5, 40).round()
    columns = {"week": range(1, 41), "sales": 100 + noise, "promo": (np.arange(40) // 4 == 5) * 1}
    frames = [
        pd.DataFrame({**columns, "sku": name, "orders": 100 + factor * noise})
        for factor, name in enumerate(NAMES, start=1)
    ]
    pd.concat(frames).to_csv("sales.csv", index=False)
    return "sales.csv"


def test_items_are_ranked(cli, sales):
    result = cli("measure", sales, "--json", "--report", "r.html").json
    assert [item["item"] for item in result["items"]] == NAMES[::-1]
    assert [item["bullwhip"] for item in result["items"]] == pytest.approx([9, 4, 1])
    assert 'sales "sales", orders "orders"' in result["notes"][0]
    assert "<i>" not in Path("r.html").read_text()
    assert NAMES[2] in cli("measure", sales).out


def test_text_stays_text_in_spreadsheets(cli, sales):
    cli("measure", sales, "--output", "out.csv")
    with open("out.csv") as file:
        assert [row["item"] for row in csv.DictReader(file)] == [NAMES[2], "007", "'=1+1"]
    cli("measure", sales, "--output", "out.xlsx")
    rows = CalamineWorkbook.from_path("out.xlsx").get_sheet_by_index(0).to_python()
    assert [row[0] for row in rows[1:]] == NAMES[::-1]
    assert b"<f>" not in zipfile.ZipFile("out.xlsx").read("xl/worksheets/sheet1.xml")


def test_the_real_catalogue(cli, data_dir):
    key = ["--item", "product_number", "--item", "reporterhq_id"]
    done = cli("measure", data_dir / "pc_sales_inventory.csv", *key, "--report", "r.html", "--json")
    assert done.json["item_count"] == 506
    assert all(item["bullwhip"] or item["reason"] for item in done.json["items"])
    assert "Where to start" in Path("r.html").read_text()
    assert Path("r.html").stat().st_size < 500_000


def test_a_report_when_nothing_can_be_measured(cli):
    Path("s.csv").write_text("week,sales,orders\n1,3,4\n2,5,6\n")
    assert "Too few periods" in cli("measure", "s.csv", "--report", "r.html").out


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--output", "sales.csv"], "is an input"),
        (["--output", "out.txt"], ".csv, .xlsx or .parquet"),
        (["--orders", "none"], "needs orders"),
        (["--confidence", "90"], "confidence"),
        (["--workers", 2, "--scheduler", "tcp://127.0.0.1:1"], "not both"),
    ],
)
def test_a_mistake_gets_one_plain_message(cli, sales, flags, words):
    assert cli("measure", sales, *flags).refuses(words)


def test_a_single_item(cli, sales):
    assert (
        "times the variance of sales"
        in cli("measure", sales, "--item", "none", "--report", "r.html").out
    )


def test_look_alike_items_are_pointed_out(cli):
    Path("s.csv").write_text("week,sku,sales,orders\n1,Tea,3,4\n2,tea,5,6\n1,x,1,1\n")
    assert "look alike" in cli("measure", "s.csv").out


def test_an_orders_file_that_lists_only_the_batches(cli):
    weeks = pd.date_range("2024-01-01", periods=41, freq="7D", name="date")
    sold = pd.Series(np.random.default_rng(0).poisson(10, 41), weeks, name="sales")
    sold.to_csv("s.csv")
    pd.Series(40, weeks[::4], name="orders").to_csv("o.csv")
    assert cli("measure", "s.csv", "--orders-file", "o.csv").refuses("--missing zero")
    (item,) = cli("measure", "s.csv", "--orders-file", "o.csv", "--missing", "zero", "--json").json[
        "items"
    ]
    assert item["bullwhip"] == pytest.approx(
        np.var(40 * (np.arange(41) % 4 == 0)) / sold.var(ddof=0)
    )


@pytest.mark.parametrize("file", ["daily.csv", "daily.parquet"])
def test_partial_weeks_are_left_out(cli, file):
    days = pd.date_range("2023-12-31", periods=7 * 20 + 2, name="date")
    table = pd.DataFrame(
        np.random.default_rng(0).poisson(99, (len(days), 2)), days, ["sales", "orders"]
    )
    table.to_csv(file) if file.endswith("csv") else table.to_parquet(file)
    result = cli("measure", file, "--period", "week", "--json").json
    weekly = table.to_numpy()[1:-1].reshape(20, 7, 2).sum(axis=1).var(axis=0)
    assert result["items"][0]["bullwhip"] == pytest.approx(weekly[1] / weekly[0])
    assert sum("left out" in note for note in result["notes"]) == 2
