from pathlib import Path

import pytest

import scctrl as sc


def test_drawn_demand_is_set_beside_the_exact_figures(cli):
    result = cli("simulate", "four-echelon", "--json", "--report", "r.html").json
    exact = sc.variances(sc.load_model("four-echelon")).bullwhip
    assert [node["linear_bullwhip"] for node in result["nodes"]] == pytest.approx(list(exact))
    assert [node["bullwhip"] for node in result["nodes"]] == pytest.approx(list(exact), rel=0.05)
    assert (result["paths"], result["periods"], result["warmup"]) == (100, 520, 52)
    assert "The linear figures hold" in Path("r.html").read_text()


def test_the_limits_matter_in_the_beer_game(cli):
    done = cli("simulate", "beer-game", "--step", 8, "--periods", 36, "--supply", "constrained")
    assert "departs from the linear figures" in done.out
    assert "Costs a period" in done.out


def test_the_papers_step(cli):
    result = cli("simulate", "pp1", "--step", 95, "--step-at", 1, "--periods", 6, "--json").json
    assert result["nodes"][-1]["shutdowns"] == 2


def test_a_pattern_and_a_file_give_the_same_as_the_library(cli):
    series = sc.pattern_demand(60, 100, trend=1, amplitude=9, cycle=12)
    Path("s.csv").write_text("week,units\n" + "".join(f"{i},{x}\n" for i, x in enumerate(series)))
    expected = sc.simulate(sc.load_model("pp1"), series, start=100).summary().bullwhip.iloc[-1]
    pattern = ["--trend", 1, "--amplitude", 9, "--cycle", 12, "--periods", 60]
    for flags in (pattern, ["--demand", "s.csv", "--start", 100]):
        result = cli("simulate", "pp1", *flags, "--json").json
        assert result["nodes"][-1]["bullwhip"] == pytest.approx(expected)


@pytest.mark.parametrize(("headings", "cells"), [("orders,ordered", "4,6"), ("stock", "{}")])
def test_demand_is_read_past_roles_that_have_no_flag_here(cli, headings, cells):
    rows = "".join(f"{w},{9 + w % 3},{cells.format(w % 4 if w else 'lots')}\n" for w in range(12))
    Path("s.csv").write_text(f"week,units,{headings}\n{rows}")
    assert cli("simulate", "pp1", "--demand", "s.csv", "--json").json["nodes"]


def test_a_diverging_chain_gets_a_report(cli):
    Path("m.toml").write_text(cli("models", "four-echelon").out.replace("Ti = 4", "Ti = 0.1"))
    result = cli("simulate", "m.toml", "--linear", "--json", "--report", "r.html").json
    assert "diverging, starting at factory" in result["verdict"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--step", 1, "--trend", 1], "one kind of demand"),
        (["--step", 1, "--paths", 5], "needs random demand"),
        (["--periods", 0], "periods"),
        (["--paths", 10**12], "limit"),
        (["--supply", "scarce"], "constrained"),
    ],
)
def test_a_mistake_gets_one_plain_message(cli, flags, words):
    assert cli("simulate", "pp1", *flags).refuses(words)


def test_wandering_demand_and_nonlinear_rules_have_reports(cli, tmp_path):
    shop = sc.Echelon(sc.OrderUpTo(sc.ExponentialSmoothing(0.3)), 3, demand=sc.IMA(0.3, 1e4, 10))
    sc.save_model(sc.chain(shop, shop), model := tmp_path / "ima.toml")
    answer = cli("analyze", model, "--json", "--report", tmp_path / "ima.html").json
    assert answer["nodes"][0]["inventory_variance"] == pytest.approx(886)
    assert "no ratio" in answer["verdict"]
    answer = cli("simulate", "min-max", "--json", "--report", tmp_path / "run.html").json
    assert answer["nodes"][0]["total_cost"] == pytest.approx(8.034, abs=0.1)
    assert answer["nodes"][0]["linear_bullwhip"] is None
