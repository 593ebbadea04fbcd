"""Constrained supply from the command line, and the input that it refuses."""

from dataclasses import dataclass
from pathlib import Path

import pytest
from waiting_networks import series, tree, tuned

import scctrl as sc

POISSON = sc.Poisson(8)
PLAIN = series(POISSON, [0, 3], [1, 0.4], 4)


def test_the_command_writes_a_model_and_a_report(cli):
    sc.save_model(PLAIN, "mine.toml")
    answer = cli("design", "mine.toml", "--supply", "constrained", "--json", "--report", "r.html")
    figures = answer.json
    assert [node["policy"]["level"] for node in figures["nodes"]] == [11, 48]
    assert (figures["standard_error"], figures["limit"]) == (0, None)
    assert dict(sc.load_model(figures["output"]).nodes) == dict(tuned(PLAIN).network.nodes)
    assert "Up to 48 on echelon stock" in Path("r.html").read_text("utf-8")
    assert "The same" in cli("design", figures["output"], "--supply", "constrained").out


def test_the_command_takes_a_seed(cli):
    net = series(POISSON, [0], [1], 4, lost_sales=True)
    sc.save_model(net, "mine.toml")
    figures = cli("design", "mine.toml", "--supply", "constrained", "--seed", 5, "--json").json
    assert figures["cost"] == tuned(net, seed=5).cost
    assert cli("design", "mine.toml", "--supply", "scarce").refuses("constrained")
    assert cli("design", "mine.toml", "--set", "seed=1").refuses("seed")


@pytest.mark.parametrize(
    ("net", "options", "words"),
    [
        (PLAIN, {"order_weight": 1}, "Leave out order_weight"),
        (PLAIN, {"max_peak_gain": 2}, "Leave out max_peak_gain"),
        (PLAIN, {"level": 4}, "Leave out level"),
        (PLAIN, {"seed": -1}, "seed must"),
        (PLAIN, {"fixed": "nowhere"}, "nowhere"),
        (PLAIN, {"fixed": list(PLAIN.nodes)}, "every node is fixed"),
        (series(POISSON, [0, 3], [1, 0], 4), {}, '"stage 1" has no holding cost'),
        (series(POISSON, [0, 3], [1, 0.4], 0), {}, 'no shortage cost at "stage 0"'),
        (series(POISSON, [0, 3], [1, 0.4], 1e12), {}, "within a factor"),
        (series(sc.IID(0, 1), [0], [1], 4), {}, "mean above 0"),
        (series(sc.IMA(0.3, mean=50), [0], [1], 4), {}, "wanders"),
        (series(POISSON, [0], [1], 4, returns={1: 1}), {}, "returns"),
        (tree([3, 5], shortage=1e6), {}, "too seldom"),
        (tree([3, 5], depot={"capacity": 8}), {}, '"depot" takes over'),
        (tree([3, 5], depot={"capacity": 6}), {}, "Raise its capacity"),
        (tree([3, 5], depot={"disruption": (0.1, 0)}), {}, "never resume"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(net, options, words):
    with pytest.raises(sc.ScctrlError, match=words):
        tuned(net, **options)


def test_linear_tuning_takes_no_seed():
    with pytest.raises(sc.ScctrlError, match="seed goes with constrained supply"):
        sc.tune_network(PLAIN, seed=1)


@dataclass(frozen=True)
class Namesake(sc.Policy):
    supply: float = 0.5
    seed: float = 0.5

    def order(self, rule):
        return -self.supply * self.seed * (rule.inventory + rule.wip)


def test_a_setting_of_the_same_name_wins():
    best = sc.tune_network(sc.Echelon(Namesake(), 1), supply=(0.1, 1), seed=0.9)
    (policy,) = best.policies.values()
    assert (policy.seed, policy.supply) == (0.9, pytest.approx(0.618 / 0.9, abs=1e-3))
