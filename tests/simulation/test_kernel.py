"""What makes the kernel fast changes no result: strips of lanes, rings, and shared sums."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import scctrl as sc
from scctrl.simulation.block import Block
from scctrl.simulation.layout import Recorded, table
from scctrl.simulation.trajectories import program_of

COSTS = sc.Costs(1, 2, 3, 4, 5)


def every_step(luck):
    """A network that needs each of the kernel's steps, and each case of a shared series."""
    chance = {"lead_time": {1: 0.5, 3: 0.5}, "disruption": (0.2, 0.5)} if luck else {"lead_time": 2}
    store = {"decay": 0.1, "yield_rate": 0.9, "returns": {1: 0.1, 4: 0.2}}
    follows = sc.OrderUpTo(sc.MovingAverage(5))
    net = sc.Network({"a": sc.Poisson(5), "b": sc.IID(8, 2)})
    net.add(
        "shop", sc.MinMax(12, 25), 1.5, "a", lost_sales=True, order_delay=1, costs=COSTS, **store
    )
    net.add("kiosk", sc.PP1(0.5, "scheme"), None, {"b": 2}, min_order=3, batch_size=2, **store)
    net.add("depot", follows, serves="shop", costs=COSTS, **chance)
    net.add(
        "hub", sc.FixedQuantity(90, 7), sc.lag(2, 2), ["depot", "kiosk"], stock_signal="echelon"
    )
    net.add("plant", follows, 3, "hub", capacity=30, review_period=2, demand_signal="market")
    return net


def demand_of(paths):
    rng = np.random.default_rng(0)
    return {market: rng.poisson(6, (paths, 30)) for market in "ab"}


@pytest.mark.parametrize("paths", [8, 33, 70])
def test_a_path_in_a_strip_is_the_path_alone(paths):
    net, demand = every_step(luck=False), demand_of(paths)
    together = sc.simulate(net, demand, 6, "constrained")
    for path in (0, paths // 2, paths - 1):
        alone = sc.simulate(net, {m: d[path] for m, d in demand.items()}, 6, "constrained")
        for name in net.nodes:
            assert np.array_equal(together.orders[name][path], alone.orders[name])
            assert np.array_equal(together.inventory[name][path], alone.inventory[name])


def test_each_node_has_the_ratios_of_its_own_series():
    demand = demand_of(9)
    run = sc.simulate(every_step(luck=True), demand, 6, "constrained", seed=0, warmup=3)
    a, b = demand.values()
    markets = {"shop": a, "kiosk": b, "depot": a, "hub": a + b, "plant": a + b}

    def variance(paths):
        return paths[:, 3:].var(axis=1).sum()

    for name, row in run.summary().iterrows():
        orders = variance(run.orders[name])
        assert row.bullwhip == pytest.approx(orders / variance(run.demand[name]))
        assert row.cumulative_bullwhip == pytest.approx(orders / variance(markets[name]))


@pytest.mark.parametrize("window", [2, 8, 9, 10, 40])
def test_a_long_window_takes_no_more_rows_than_a_short_one(window):
    demand = np.random.default_rng(0).normal(0, 1, 100)
    shop = sc.Echelon(sc.OrderUpTo(sc.MovingAverage(window)), 1, name="shop")
    run = sc.simulate(shop, demand, start=0, linear=True)
    oldest = np.r_[np.zeros(window), demand[:-window]]
    assert np.allclose(run.orders["shop"], demand + 2 * (demand - oldest) / window)
    assert len(program_of(run).tables.rows) == 2


def test_plain_python_which_checks_every_index_gives_the_same():
    script = """
import pickle, sys, scctrl as sc
net, options = pickle.load(sys.stdin.buffer)
run = sc.simulate(net, **options)
pickle.dump((run.orders, run.summary()), sys.stdout.buffer)
"""
    net = every_step(luck=True)
    options = {"periods": 20, "paths": 40, "seed": 0, "supply": "constrained"}
    plain = {"PYTHONPATH": str(Path(sc.__file__).parent.parent), "NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(
        [sys.executable, "-c", script],
        input=pickle.dumps((net, options)),
        env=os.environ | plain,
        stdout=subprocess.PIPE,
        check=True,
    )
    (orders, summary), run = pickle.loads(done.stdout), sc.simulate(net, **options)
    assert all(np.array_equal(orders[name], run.orders[name]) for name in net.nodes)
    pd.testing.assert_frame_equal(summary, run.summary())


@pytest.mark.parametrize(
    ("out", "inputs"),
    [
        ((2, 5, 1), (1, 5, 1)),
        ((1, 4, 1), (1, 5, 1)),
        ((1, 5, 0), (1, 5, 1)),
        ((1, 5, 1), (2, 5, 1)),
    ],
)
def test_no_array_of_the_wrong_size_reaches_the_kernel(out, inputs):
    program = program_of(sc.simulate(sc.Echelon(sc.BaseStock(9), 1, name="shop"), [1]))
    block = Block(program, [], 1, 1)
    with pytest.raises((IndexError, ValueError)):
        block.record(table(Recorded, [program.locate("orders", "shop")]), np.empty(out), 0, 0)
        block.advance(0, np.zeros(inputs))
