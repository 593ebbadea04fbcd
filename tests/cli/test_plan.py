from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from histories import tidy

EXAMPLES = Path(__file__).parents[2] / "examples"
SALES, STOCK = EXAMPLES / "synthetic_sales.csv", EXAMPLES / "synthetic_stock.csv"
PRICED = ["--lead-time", 2, "--holding-cost", 0.2, "--shortage-cost", 1]


def test_from_two_files_to_orders_and_a_report(cli):
    done = cli(
        "plan",
        SALES,
        "--stock",
        STOCK,
        *PRICED,
        "--output",
        "o.csv",
        "--report",
        "r.html",
        "--json",
    )
    written = pd.read_csv("o.csv")
    assert list(written.columns[:3]) == ["store", "product", "order"]
    assert written.order.tolist() == [item["order"] for item in done.json["items"]]
    assert (len(written), written.order.dtype.kind) == (24, "i")
    assert [row["rule"] for row in done.json["backtest"]] == ["plan", "moving_average", "actual"]
    html = Path("r.html").read_text()
    headings = ["What to order", "How it would have done", "The price of calm", "All items"]
    assert sorted(headings, key=html.index) == headings


def test_the_competitions_files_need_no_further_flag(cli, data_dir):
    files = [data_dir / "vn2_weekly.csv", "--stock", data_dir / "vn2_stock.csv"]
    done = cli("plan", *files, *PRICED, "--output", "orders.csv", "--report", "plan.html")
    assert 'in stock "in_stock"' in done.out
    assert pd.read_csv("orders.csv").order.count() == 599
    assert Path("plan.html").stat().st_size < 1e6


def test_drivers_and_terms_come_from_the_files_columns(cli):
    event = np.where(np.arange(43) % 7 == 0, "Fair", "")
    sales = np.r_[np.where(event[:40] == "", 10, 30), [np.nan] * 3]
    tidy(sales, names=["007"], Event=event, Pack=4, Sold_Out="no").to_csv("sales.csv", index=False)
    Path("stock.csv").write_text(
        "Stock list\nItem;On Hand;Lead Time;Cost\n007;20,0;2;0,5\nTotal;20;;\n"
    )
    flags = [
        "--driver",
        "event",
        "--batch-size",
        "Pack",
        "--holding-cost",
        "cost",
        "--shortage-cost",
        1,
    ]
    (item,) = cli("plan", "sales.csv", "--stock", "stock.csv", *flags, "--json").json["items"]
    assert (item["item"], item["lead_time"], item["order"] % 4) == ("007", 2, 0)
    assert item["forecast"] == pytest.approx(50, rel=0.1)


def test_with_missing_zero_an_item_that_has_no_late_rows_sold_nothing(cli):
    history = tidy(np.full((2, 30), 10))
    history.drop(index=range(22, 30)).to_csv("s.csv", index=False)
    gaps, zeros = (
        cli("plan", "s.csv", "--lead-time", 0, "--missing", kind, "--json").json["items"][1][
            "forecast"
        ]
        for kind in ("gap", "zero")
    )
    assert (gaps, zeros < 3) == (pytest.approx(10), True)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ([], "--lead-time"),
        (["--lead-time", 2, "--holding-cost", 1], "both a holding cost and a shortage cost"),
        ([*PRICED, "--service-level", 0.9], "not both"),
        ([*PRICED, "--holding-cost", -1], "holding cost must be a number above 0"),
        ([*PRICED, "--stock", "absent.csv"], "absent.csv: There is no such file"),
        ([*PRICED, "--stock", "stock.csv", "--output", "stock.csv"], "is an input"),
        ([*PRICED, "--stock", "stock.csv"], 'no column "product"'),
        ([*PRICED, "--driver", "weather"], 'no column "weather"'),
    ],
)
def test_a_mistake_gets_one_plain_message(cli, flags, words):
    Path("stock.csv").write_text("store,on_hand\nnorth,3\n")
    assert cli("plan", SALES, *flags).refuses(words)
