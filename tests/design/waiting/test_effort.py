"""Runs are as long as a network needs, and the search takes few of them."""

import pytest
from waiting_networks import series, tuned

import scctrl as sc
from scctrl.design.waiting import tuning
from scctrl.design.waiting.run_length import search_length
from scctrl.design.waiting.runs import Sample
from scctrl.network.chain import compile_network


def length_of(net, cost_ratio=9):
    return search_length(compile_network(net, exact=False), cost_ratio)


@pytest.mark.parametrize(
    "net",
    [
        series(sc.ARMA([0.99], mean=100, std=1), [1], [1], 9),
        series(sc.Poisson(5), [1], [1], 9, disruption=(0.01, 0.01)),
        series(sc.Poisson(4), [1], [1], 9, capacity=4.2),
    ],
    ids=["demand", "disruption", "queue"],
)
def test_the_warmup_outlasts_a_memory_of_a_hundred_periods(net):
    assert length_of(net).warmup >= 300


def test_a_run_meets_rare_stockouts_and_counts_whole_cycles():
    length = length_of(series(sc.Poisson(5), [1], [1], 9, review_period=7), cost_ratio=5000)
    counted = length.periods - length.warmup
    assert counted * tuning.PATHS / 5000 >= tuning.RARE_PERIODS
    assert counted % 7 == 0


@pytest.mark.parametrize(
    ("net", "most"),
    [
        (series(sc.IID(100, 10), [15], [1], 99, capacity=1000), 16),
        (series(sc.ARMA([0.8], mean=100, std=5), [8, 8], [1, 0.1], 9), 250),
    ],
    ids=["from a newsvendor's level", "in long steps first"],
)
def test_the_search_takes_few_runs(net, most, monkeypatch):
    runs, costs = [], Sample.costs
    monkeypatch.setattr(Sample, "costs", lambda *both: runs.append(1) or costs(*both))
    tuned(net)
    assert len(runs) <= most
