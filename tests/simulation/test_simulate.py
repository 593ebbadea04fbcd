import os
import subprocess
import sys
import tracemalloc
from pathlib import Path

import control as ct
import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from network_oracle import random_network
from oracles import between, lead_times, paper_loop, policies
from python_calamine import CalamineWorkbook

import scctrl as sc

PASS_ON = sc.OrderUpTo(sc.Mean())
seeds = st.integers(0, 10**6)
plans = st.builds(sc.PP1, between(0, 2), st.sampled_from(["balance", "scheme"])) | st.builds(
    sc.PP2, between(-1, 0), between(0, 50)
)
stages = st.tuples(policies, lead_times) | st.tuples(plans, st.just(0))
limits = st.fixed_dictionaries(
    {},
    optional={
        "capacity": between(60, 400),
        "batch_size": between(1, 25),
        "min_order": between(0, 30),
        "lost_sales": st.booleans(),
        "safety_stock": between(0, 40),
    },
)


def assert_equals_forced_response(net, demand):
    run = sc.simulate(net, dict(zip(net.markets, 50 + demand, strict=True)), 50, linear=True)
    rest = sc.simulate(net, dict.fromkeys(net.markets, (50, 50)), 50, linear=True)
    expected = ct.forced_response(net.to_ss(), U=demand).outputs.reshape(len(net.nodes), 2, -1)
    for name, (orders, inventory) in zip(net.nodes, expected, strict=True):
        assert run.orders[name] - rest.orders[name][1] == pytest.approx(orders, 1e-9, 1e-9)
        assert run.inventory[name] - rest.inventory[name][1] == pytest.approx(inventory, 1e-9, 1e-9)


@given(st.lists(st.tuples(stages, st.booleans(), limits), min_size=1, max_size=3), seeds)
def test_linear_equals_forced_response_for_every_policy(specs, seed):
    echelons = []
    for (policy, lead_time), as_linear, options in specs:
        if as_linear:
            policy = sc.LinearPolicy(sc.Echelon(policy, lead_time).controller)
        echelons.append(sc.Echelon(policy, lead_time, **options))
    assume(sc.stability(net := sc.chain(*echelons)).stable)
    assert_equals_forced_response(net, np.random.default_rng(seed).normal(0, 30, (1, 80)))


@given(seeds)
def test_linear_equals_forced_response_in_networks_with_mmse(seed):
    net = random_network(seed, ("smoothing", "shared", "local"))
    assert_equals_forced_response(net, np.random.default_rng(seed).normal(0, 30, (3, 50)))


@given(st.lists(st.tuples(stages, limits), min_size=5, max_size=5), st.booleans(), seeds)
def test_no_unit_is_created_or_lost(specs, constrained, seed):
    rng = np.random.default_rng(seed)
    net = sc.Network({"x": sc.IID(), "y": sc.IID()})
    serves = {"a": "x", "b": "y", "c": {"a": 0.3}, "d": {"a": 0.7, "b": 1}, "e": {"c": 1, "d": 1}}
    for (name, customers), ((policy, lead_time), options) in zip(
        serves.items(), specs, strict=True
    ):
        net.add(name, policy, lead_time, customers, order_delay=seed % (lead_time + 1), **options)
    demand = {market: rng.uniform(0, 80, (9, 60)) for market in "xy"}
    for series in demand.values():
        series[:, 0] = 40  # so that the first period shows the opening state
    run = sc.simulate(net, demand, 40, "constrained" if constrained else "unlimited")
    close = {"abs": 1e-6, "rel": 1e-9}
    for name, node in net.nodes.items():
        served = run.demand[name] - run.lost_sales[name]
        assert np.diff(run.inventory[name]) == pytest.approx(
            (run.receipts[name] - served)[:, 1:], **close
        )
        assert min(run.receipts[name].min(), run.wip[name].min()) > -1e-6
        assert not node.lost_sales or run.inventory[name].min() >= 0
        orders = run.orders[name]
        assert ((orders == 0) | (orders >= node.min_order)).all()
        assert orders.max() <= (node.capacity or np.inf)
        if node.batch_size:
            assert orders / node.batch_size == pytest.approx((orders / node.batch_size).round())

    def shipped(name):
        backlog = np.maximum(-run.inventory[name], 0)
        return run.demand[name] - run.lost_sales[name] - np.diff(backlog, prepend=0)

    def dispatched(name):  # receipts, moved back to when they left the supplier
        node = net.nodes[name]
        transit = node.lead_time + 1 - node.order_delay - node.policy.same_period
        return run.receipts[name][:, transit:][:, :50]

    if constrained:
        assert shipped("e")[:, :50] == pytest.approx(dispatched("c") + dispatched("d"), **close)
        both = (shipped("c") + shipped("d"))[:, :50]
        assert both == pytest.approx(dispatched("a") + dispatched("b"), **close)
    if not (constrained and any(node.lost_sales for node in net.nodes.values())):
        for name in net.nodes:
            change = (run.orders[name] - run.receipts[name])[:, 1:]
            assert np.diff(run.wip[name]) == pytest.approx(change, **close)


def test_every_beer_game_team_is_reproduced_exactly(data_dir):
    book = CalamineWorkbook.from_path(data_dir / "beer_game_plays.xlsx")
    net = sc.load_model("beer-game")
    assert len(book.sheet_names) == 12
    for sheet in book.sheet_names:
        rows = {row[0]: row[2:] for row in book.get_sheet_by_name(sheet).to_python()}
        weeks = sum(value != "" for value in rows["Customer Orders"])
        orders = {name: rows[f"Orders Placed ({name[0].upper()})"][:weeks] for name in net.nodes}
        run = sc.simulate(net, rows["Customer Orders"][:weeks], 4, "constrained", orders=orders)
        for name in net.nodes:
            recorded = rows[f"Beer Net Inventory ({name[0].upper()})"][:weeks]
            assert run.inventory[name].tolist() == recorded


def test_a_shortage_is_rationed_by_what_is_owed():
    net = sc.Network({"x": sc.IID(), "y": sc.IID()})
    net.add("a", PASS_ON, 0, "x")
    net.add("b", PASS_ON, 0, "y")
    net.add("dc", PASS_ON, 3, ["a", "b"])
    run = sc.simulate(net, {"x": [30, 10], "y": [10, 10]}, 10, "constrained")
    assert [run.receipts[name][1] for name in "ab"] == [15, 5]


@pytest.mark.parametrize(("lost_sales", "wip"), [(False, 16), (True, 14)])
def test_an_assembly_waits_for_its_scarcest_part(lost_sales, wip):
    net = sc.Network()
    net.add("bike", PASS_ON, 0)
    net.add("frame", PASS_ON, 1, "bike", safety_stock=100)
    net.add("wheel", PASS_ON, 1, {"bike": 2}, safety_stock=8, lost_sales=lost_sales)
    run = sc.simulate(net, [16, 10, 10], 10, "constrained")
    assert run.receipts["bike"].tolist() == [10, 14, 10]
    assert run.wip["bike"][0] == wip


def test_orders_round_up_to_the_minimum_and_the_batch():
    shop = sc.Echelon(PASS_ON, 0, name="shop", min_order=15, batch_size=10, capacity=45)
    run = sc.simulate(shop, [1, 19, 21, 90, 0], start=20)
    assert run.orders["shop"].tolist() == [20, 0, 30, 40, 40]


@pytest.mark.parametrize(
    ("policy", "stock"),
    [(sc.Bowman(0.3, k=0.5), 100), (sc.APIOBPCS(4, 4, assumed_lead_time=1), -200), (PASS_ON, 0)],
)
def test_it_starts_in_equilibrium_in_real_units(policy, stock):
    run = sc.simulate(sc.Echelon(policy, 3, name="s", safety_stock=7), [100] * 20)
    assert set(run.orders["s"]) == {100}
    assert set(run.inventory["s"]) == {stock + 7}


def test_the_default_start():
    step = sc.step_demand(8, 4, 8)
    assert sc.simulate(sc.Echelon(sc.APIOBPCS(4, 4), 1, "s"), step).inventory["s"][0] == 0
    assert sc.simulate(sc.Echelon(PASS_ON, 0, "s"), step).inventory["s"][0] == 2


@pytest.mark.parametrize("lost_sales", [False, True])
def test_summary_against_its_definitions(lost_sales):
    costs = sc.Costs(holding=1, shortage=5, ordering=7, switching=0.5)
    shop = sc.Echelon(sc.Bowman(0.5), 2, "s", costs=costs, lost_sales=lost_sales, safety_stock=9)
    demand = np.random.default_rng(0).uniform(0, 40, 200_000)
    run = sc.simulate(shop, demand, start=20)
    row = run.summary(warmup=150_000).loc["s"]
    kept = run.to_pandas().iloc[150_000:]
    short = (-kept.inventory).clip(lower=0) + kept.lost_sales
    expected = {
        "bullwhip": kept.orders.var() / kept.demand.var(),
        "inventory_amplification": kept.inventory.var() / kept.demand.var(),
        "fill_rate": 1 - np.minimum(short, kept.demand).sum() / kept.demand.sum(),
        "in_stock_share": (short == 0).mean(),
        "shutdowns": (kept.orders == 0).sum(),
        "holding_cost": kept.inventory.clip(lower=0).mean(),
        "shortage_cost": 5 * short.mean(),
        "ordering_cost": 7 * (kept.orders > 0).mean(),
        "switching_cost": 0.5 * np.abs(np.diff(run.orders["s"]))[149_999:].mean(),
    }
    assert row[list(expected)].to_dict() == pytest.approx(expected, rel=1e-9)
    assert 0 < row.fill_rate < 1


def test_confidence_intervals_cover_the_exact_ratio():
    net = sc.chain(sc.Echelon(sc.APIOBPCS(8, 4), 3), demand=sc.ARMA([0.5], mean=100, std=5))
    exact = sc.variances(net).bullwhip.item()
    runs = (sc.simulate(net, periods=200, paths=50, seed=seed, warmup=60) for seed in range(200))
    rows = pd.concat([run.summary(confidence=0.9) for run in runs])
    assert 0.84 < ((rows.bullwhip_low < exact) & (exact < rows.bullwhip_high)).mean() < 0.96


def test_drawn_correlated_demand_gives_the_exact_variances():
    net = sc.load_model("pooled-dc")
    run = sc.simulate(net, periods=200, paths=2500, seed=1, linear=True, summary_only=True)
    for column in ("order_variance", "inventory_variance", "cumulative_bullwhip"):
        assert list(run.summary()[column]) == pytest.approx(list(sc.variances(net)[column]), 0.015)


def test_a_seed_gives_one_result_at_any_thread_count_and_in_either_mode(monkeypatch):
    net, size = sc.load_model("four-echelon"), {"periods": 1200, "paths": 130, "seed": 3}
    results = []
    for threads in (1, 5):
        monkeypatch.setattr("scctrl.base.jit.thread_count", lambda threads=threads: threads)
        results.append(sc.simulate(net, **size))
    assert np.array_equal(results[0].orders["factory"], results[1].orders["factory"])
    assert len(np.unique(results[0].demand["market"][:, 0])) == 130
    assert results[0].summary().equals(sc.simulate(net, **size, summary_only=True).summary())
    path = results[0].demand["market"][129] - 100
    expected = 100 + paper_loop(net.nodes["retailer"].policy, 1, path)[0]
    assert results[0].orders["retailer"][129] == pytest.approx(expected)


def test_summary_only_memory_is_flat(monkeypatch):
    monkeypatch.setattr("scctrl.base.jit.thread_count", lambda: 1)

    def peak(periods):
        tracemalloc.start()
        sc.simulate(sc.load_model("pp2"), periods=periods, paths=64, seed=0, summary_only=True)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(10)
    # The lesser of two: now and then Python enlarges its own table of interned strings by 8 MB.
    assert min(peak(20_000), peak(20_000)) < 1.2 * peak(2_000)


def test_a_second_process_loads_the_kernel_and_no_cache_folder_is_no_error():
    sc.simulate(sc.load_model("pp1"), [95]).summary()
    script = """
import numba, scctrl as sc
from scctrl.simulation.kernel import advance
sc.simulate(sc.load_model("pp1"), [95]).summary()
assert advance.stats.cache_hits and not advance.stats.cache_misses
from scctrl.base.jit import compiled
assert compiled(lambda x: x + 1)(1) == 2  # code without a file has nowhere to be cached
"""
    environment = {**os.environ, "PYTHONPATH": str(Path(sc.__file__).parent.parent)}
    subprocess.run([sys.executable, "-c", script], check=True, env=environment)


@pytest.mark.parametrize("periods", [40, 5000])
def test_a_diverging_chain_says_so(periods):
    stages = [sc.Echelon(sc.APIOBPCS(4, Ti), 1, costs={"holding": 1}) for Ti in (4, 0.3, 4)]
    with pytest.warns(sc.UnstableWarning, match='"echelon_2".*diverges'):
        run = sc.simulate(sc.chain(*stages), periods=periods, paths=3, seed=0, linear=True)
    table = run.summary()
    assert list(table.diverging) == list(np.isinf(table.bullwhip)) == [False, True, True]
    assert not table.isna().any(axis=None)
    assert table.fill_rate["echelon_2"] < 0.7


@pytest.mark.parametrize("capacity", [90, 110])
def test_too_little_capacity_diverges(capacity):
    shop = sc.Echelon(PASS_ON, 1, demand=sc.IID(100, 5), capacity=capacity)
    assert sc.simulate(shop, periods=100, seed=0).summary().diverging.item() == (capacity < 100)


def test_the_run_does_not_depend_on_the_callers_array_afterwards():
    demand = np.array([1.0, 5, 2, 8])
    run = sc.simulate(sc.Echelon(PASS_ON, 1, "s"), demand)
    demand[:] = 0
    assert run.demand["s"].tolist() == [1, 5, 2, 8]


def test_equation_20():
    t = np.arange(1, 101)
    expected = 100 + t + 50 * np.sin(2 * np.pi * 0.24 * t)
    assert sc.pattern_demand(100, 100, 1, 50, cycle=1 / 0.24) == pytest.approx(expected)
    assert sc.pattern_demand(100, std=30, paths=200, seed=0).std() == pytest.approx(30, rel=0.02)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"demand": [1, np.nan]}, "NaN at position 1"),
        ({"demand": np.ones((2, 2, 2))}, "shape"),
        ({"demand": []}, "shape"),
        ({"demand": np.ones((9, 1))}, "Flatten"),
        ({"demand": np.ma.masked_equal([1, 2], 2)}, "NaN"),
        ({"demand": {"markt": [1]}}, 'mean "market"'),
        ({"demand": [1, 2], "orders": {"stage_1": [1]}}, r"shape \(2,\)"),
        ({"demand": [1, 2], "orders": {"stage1": [1, 2]}}, 'mean "stage_1"'),
        ({"demand": [1, 2], "supply": "limited"}, "constrained"),
        ({}, "number of periods"),
        ({"periods": 10**7, "paths": 10**5}, "GB of memory.*summary_only"),
        ({"periods": 5, "warmup": 5}, "warmup"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        sc.simulate(sc.load_model("pp1"), **arguments)
