"""Every path may start with ~, as an input or as an output."""

from pathlib import Path

import pandas as pd
import pytest
from buyers import played

import scctrl as sc


@pytest.fixture
def home(tmp_path, monkeypatch):
    folder = tmp_path / "home"
    folder.mkdir()
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(folder))
    monkeypatch.chdir(tmp_path)
    history = played(periods=60).assign(item="tea")
    history.to_csv(folder / "sales.csv", index=False)
    history.to_parquet(folder / "sales.parquet")
    history[["item", "period", "orders"]].to_csv(folder / "orders.csv", index=False)
    (folder / "stock.csv").write_text("item,on_hand\ntea,5\n")
    (folder / "forecast.csv").write_text("item,period,mean\ntea,60,100\n")
    sc.save_model(sc.Echelon(sc.APIOBPCS(4, 4), 2), folder / "model.toml")
    return folder


@pytest.mark.parametrize("role", ["history", "stock", "forecast", "orders_file"])
@pytest.mark.parametrize("short", ["input", "output"])
def test_an_input_is_not_overwritten_under_its_other_name(home, role, short):
    name = {"history": "sales.csv", "orders_file": "orders.csv"}.get(role, f"{role}.csv")
    before, paths = (home / name).read_bytes(), [f"~/{name}", home / name]
    source, output = paths if short == "input" else paths[::-1]
    with pytest.raises(sc.ScctrlError, match="is an input"):
        sc.plan(**{"history": home / "sales.csv", role: source}, lead_time=0, output=output)
    assert (home / name).read_bytes() == before


@pytest.mark.parametrize("history", ["~/sales.csv", "~/sales.parquet"])
def test_an_output_goes_to_the_home_folder(home, history):
    sc.measure(history, output="~/out.csv")
    assert list(pd.read_csv(home / "out.csv")["item"]) == ["tea"]
    assert [path.name for path in Path().iterdir()] == ["home"]


def test_a_model_is_saved_and_loaded(home):
    sc.save_model(sc.load_model("~/model.toml"), "~/copy.toml")
    assert (home / "copy.toml").read_text() == (home / "model.toml").read_text()


@pytest.mark.parametrize(
    "command",
    [
        ["models"],
        ["analyze", "~/model.toml", "--demand", "~/sales.csv"],
        ["simulate", "~/model.toml", "--demand", "~/sales.csv"],
        ["measure", "~/sales.csv", "--orders-file", "~/orders.csv", "--output", "~/out.xlsx"],
    ],
)
def test_commands_read_and_report(home, cli, command):
    assert cli(*command, "--report", "~/r.html", "--json").json
    assert (home / "r.html").exists()


def test_commands_protect_their_inputs(home, cli):
    assert cli("design", "~/model.toml", "--output", home / "model.toml").refuses("is an input")
    demand = ["--demand", "~/sales.csv", "--report", home / "sales.csv"]
    assert cli("analyze", "pp1", *demand).refuses("is an input")


def test_design_gives_a_path_that_a_program_can_open(home, cli):
    written = cli("design", "~/model.toml", "--output", "~/tuned.toml", "--json").json["output"]
    assert Path(written).samefile(home / "tuned.toml")
