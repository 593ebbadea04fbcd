from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import scctrl as sc

SALES = Path(__file__).parents[2] / "examples" / "synthetic_sales.csv"


def test_from_a_file_to_settings_and_a_report(cli):
    done = cli(
        "tune", SALES, "--lead-time", 2, "--output", "out.csv", "--report", "r.html", "--json"
    )
    expected = sc.recommend(sc.read_history(SALES), 2).summary
    written = pd.read_csv("out.csv", index_col="item")
    assert written.safety_stock.to_dict() == pytest.approx(expected.safety_stock.to_dict())
    assert [item["gain"] for item in done.json["items"]] == list(expected.gain)
    assert "against your orders" in done.json["verdict"]
    html = Path("r.html").read_text()
    assert html.index("What it would gain") < html.index("<img")


@pytest.mark.parametrize("flags", [[], ["--lead-time", "lead time"]])
@pytest.mark.parametrize("layout", ["long", "wide"])
def test_a_lead_time_column(cli, layout, flags):
    table = pd.DataFrame(np.random.default_rng(0).poisson(20, (2, 30))).add_prefix("W")
    table.index = pd.MultiIndex.from_tuples([("a", 1), ("b", 4)], names=["sku", "Lead Time"])
    if layout == "long":
        table = table.set_axis(pd.RangeIndex(30, name="week"), axis=1).stack().rename("units")
    table.to_csv("s.csv")
    items = cli("tune", "s.csv", *flags, "--json").json["items"]
    assert {item["item"]: item["lead_time"] for item in items} == {"a": 1, "b": 4}


def test_a_history_too_short_to_test(cli):
    Path("s.csv").write_text("week,sales\n1,3\n2,5\n3,4\n")
    assert "too short" in cli("tune", "s.csv", "--lead-time", 1, "--report", "r.html").out


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ([], "--lead-time"),
        (["--lead-time", "2.5"], "whole number"),
        (["--lead-time", "-1"], "0 or more"),
        (["--lead-time", "weeks"], 'no column "weeks"'),
        (["--lead-time", 2, "--order-weight", -1], "order_weight"),
    ],
)
def test_a_mistake_gets_one_plain_message(cli, flags, words):
    assert cli("tune", SALES, *flags).refuses(words)


def test_a_lead_time_in_days_is_not_taken_for_weeks(cli):
    pd.read_csv(SALES).assign(lead_time_days=14).to_csv("s.csv", index=False)
    assert cli("tune", "s.csv", "--lead-time", "lead_time_days").refuses("counts days")


def test_simulated_stock_is_not_passed_off_as_the_users(cli):
    done = cli("tune", SALES, "--lead-time", 2, "--inventory", "none")
    assert "Your orders, stock simulated" in done.out
    assert "against order-up-to" in " ".join(done.out.split())
