import base64
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from oracles import paper_loop

import scctrl as sc


def write_sales(**items):
    frames = [pd.DataFrame({"store": name, "units": values}) for name, values in items.items()]
    pd.concat(frames).to_csv("sales.csv", index_label="week")


def test_help_does_not_import_python_control():
    script = "import sys\nfrom scctrl.cli.app import main\ntry: main(['--help'])\n"
    script += "finally: print({'control', 'numpy'} & set(sys.modules))"
    root = Path(sc.__file__).parent.parent
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=root)
    assert "analyze" in done.stdout
    assert done.stdout.endswith("set()\n")


def test_table_and_json(cli):
    assert re.search(
        r"retailer +0\.378 .*Smooths overall", cli("analyze", "apiobpcs-guideline").out
    )
    (node,) = cli("analyze", "bowman-follow-forecast", "--json").json["nodes"]
    assert node["bullwhip"] == pytest.approx(0.176471, abs=1e-6)
    assert node["verdict"] == "Smooths every cycle. Never restores lost stock."


def test_a_printed_model_can_be_edited_into_an_unstable_one(cli):
    assert "four-echelon" in cli("models").out
    Path("mine.toml").write_text(cli("models", "four-echelon").out.replace("Ti = 4", "Ti = 0.4"))
    done = cli("analyze", "mine.toml", "--json", "--report", "r.html")
    assert done.json["stable"] is False
    assert done.json["nodes"][-1]["bullwhip"] is None
    assert done.json["verdict"].startswith("factory is unstable")


def test_real_sales_are_summed_by_period(cli, data_dir):
    file = data_dir / "cereal_weekly.csv"
    flags = ["--demand", file, "--time", "week_end_date", "--sales", "units"]
    result = cli("analyze", "four-echelon", *flags, "--json", "--report", "r.html").json
    assert any("summed" in note for note in result["notes"])
    weekly = pd.read_csv(file).groupby("week_end_date").units.sum().to_numpy()
    flow = np.tile(weekly - weekly.mean(), 4)
    for node, row in zip(
        sc.load_model("four-echelon").nodes.values(), result["nodes"], strict=True
    ):
        flow = paper_loop(node.policy, node.lead_time, flow)[0]
        assert row["cumulative_spectral_bullwhip"] == pytest.approx(
            flow[-156:].var() / weekly.var()
        )
    html = Path("r.html").read_text()
    assert html.count("<img") == 5 + 4  # and a diagram of each loop
    assert not re.search(r"https?:|<script|<link", html)


def test_markets_are_fitted_by_name(cli):
    frame = pd.DataFrame(np.random.default_rng(0).normal(50, [1, 9], (80, 2)).round(1))
    write_sales(South=frame[1], north=frame[0], west=frame[0])
    result = cli("analyze", "pooled-dc", "--demand", "sales.csv", "--item", "store", "--json").json
    fitted = sc.VAR1.fit(frame.set_axis(["north", "south"], axis=1))
    expected = sc.variances(sc.load_model("pooled-dc").with_demand(fitted)).order_variance
    assert [node["order_variance"] for node in result["nodes"]] == pytest.approx(list(expected))
    assert result["sharing"][-1]["safety_stock_saving"] > 0


def test_a_gap_is_neither_filled_nor_closed_up(cli):
    values = np.random.default_rng(0).integers(5, 30, 40).astype(float)
    write_sales(a=np.where(np.arange(40) == 9, np.nan, values))
    result = cli("analyze", "apiobpcs-guideline", "--demand", "sales.csv", "--json").json
    expected = sc.spectral_bullwhip(sc.Echelon(sc.APIOBPCS(8, 4), 3), values[10:])
    assert result["nodes"][0]["spectral_bullwhip"] == pytest.approx(expected)
    assert any("30 of 40" in note for note in result["notes"])


def test_names_stay_text(cli):
    name = "<b>[red]$x^{$ 店\x1b"
    sc.save_model(sc.Echelon(sc.APIOBPCS(8, 4), 3, name=name), "odd.toml")
    done = cli("analyze", "odd.toml", "--report", "r.html")
    assert name[:-1] in done.out
    assert "\x1b" not in done.out
    html = Path("r.html").read_text()
    assert "<b>" not in html
    pictures = [base64.b64decode(data) for data in re.findall(r'base64,([^"]*)', html)]
    assert all(name[:-1] in "".join(ElementTree.fromstring(svg).itertext()) for svg in pictures)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["analyze", "nowhere.toml"], "neither a file"),
        (["analyze", "four-echelon", "--demand", "absent.csv"], "absent.csv"),
        (["analyze", "four-echelon", "--sales", "units"], "goes with --demand"),
        (["analyze", "four-echelon", "--demand", "sales.csv", "--sales", "unit"], '"units"'),
        (["analyze", "four-echelon", "--demand", "sales.csv", "--report", "sales.csv"], "an input"),
        (["analyze", "four-echelon", "--report", "no/r.html"], "does not exist"),
        (["analyze", "pooled-dc", "--demand", "sales.csv", "--item", "store"], "no item for"),
        (["models", "four"], "no bundled model"),
    ],
)
def test_a_mistake_gets_one_plain_message(cli, arguments, words):
    write_sales(a=[1, 5, 2, 7])
    assert cli(*arguments).refuses(words)


def test_a_sliver_of_the_history_is_refused(cli):
    values = np.random.default_rng(0).integers(5, 30, 40).astype(float)
    write_sales(a=values, b=np.where(np.arange(40) % 10 == 5, np.nan, 1))
    assert cli("analyze", "pp1", "--demand", "sales.csv").refuses("--missing zero")
    assert (
        cli("analyze", "pp1", "--demand", "sales.csv", "--missing", "zero", "--json").json[
            "periods"
        ]
        == 40
    )
