"""`plan` against statsforecast's AutoETS, its growth with the catalogue, and its peak memory.

python plan_speed.py [speed] [memory] [--peer PYTHON]

For the speed, PYTHON is that of a venv with statsforecast.
"""

import argparse
import json
import os
import subprocess
import sys

import numpy as np
import pandas as pd
from timing import best_of, hand_back, in_new_process, report

MONTHS, PEER_ITEMS = 48, 200
DAYS, DAILY_ITEMS, LONG_LEAD_TIMES = 3 * 365, 20, (90, 365)


def seasonal(items: int) -> pd.DataFrame:
    rng, t = np.random.default_rng(0), np.arange(MONTHS)
    size, swing, phase, slope = rng.uniform(
        [20, 0.1, 0, -0.004], [500, 0.5, 12, 0.01], (items, 4)
    ).T[:, :, None]
    sales = rng.poisson(size * (1 + slope * t) * (1 + swing * np.sin((t + phase) * np.pi / 6)))
    periods = np.tile(pd.date_range("2021-01-01", periods=MONTHS, freq="MS"), items)
    return pd.DataFrame(
        {"item": np.arange(items).repeat(MONTHS), "period": periods, "sales": sales.ravel()}
    )


def daily() -> pd.DataFrame:
    rng, t = np.random.default_rng(0), np.arange(DAYS)
    size = rng.uniform(2, 200, (DAILY_ITEMS, 1))
    weekday = rng.uniform(0.6, 1.4, (DAILY_ITEMS, 7))[:, t % 7]
    sales = rng.poisson(size * weekday * (1 + 0.3 * np.sin(2 * np.pi * t / 365)))
    periods = np.tile(pd.date_range("2021-01-01", periods=DAYS), DAILY_ITEMS)
    return pd.DataFrame(
        {"item": np.arange(DAILY_ITEMS).repeat(DAYS), "period": periods, "sales": sales.ravel()}
    )


def ours(items: int) -> float:
    import scctrl as sc

    def task(history: pd.DataFrame) -> None:
        stock = pd.DataFrame({"item": history["item"].unique(), "on_hand": 100, "due_1": 100})
        sc.plan(history, 1, stock=stock, costs=sc.Costs(0.2, 1), backtest=False)

    task(seasonal(100))  # compiles
    history = seasonal(items)
    return best_of(1, lambda: task(history))[0]


def far_ahead(lead_time: int) -> float:
    """With the backtest, as by default."""
    import scctrl as sc

    history = daily()
    usual = history.groupby("item")["sales"].mean().round()
    stock = pd.DataFrame({"on_hand": usual, "on_order": lead_time * usual}).reset_index()
    return best_of(1, lambda: sc.plan(history, lead_time, stock=stock))[0]


def peer() -> float:
    from statsforecast.models import AutoETS

    series = seasonal(PEER_ITEMS).sales.to_numpy(float).reshape(PEER_ITEMS, MONTHS)
    AutoETS(season_length=12).forecast(series[0], 2)
    return best_of(1, lambda: [AutoETS(season_length=12).forecast(each, 2) for each in series])[0]


def on_one_core(python: str, *arguments: str) -> float:
    def pin() -> None:
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})

    done = subprocess.run(
        [python, __file__, *arguments], check=True, stdout=subprocess.PIPE, preexec_fn=pin
    )
    return json.loads(done.stdout)["seconds"]


def print_speed(python: str) -> None:
    theirs = on_one_core(python, "--time", "peer") / PEER_ITEMS
    pinned = on_one_core(sys.executable, "--time", "ours", "10000") / 10_000
    small, large = (
        in_new_process(__file__, "--time", "ours", items)["seconds"] for items in (10_000, 100_000)
    )
    print(f"An item: AutoETS {1e3 * theirs:.1f} ms, plan {small / 10:.2f} ms")
    report("  times faster", theirs / (small / 10_000), at_least=100)
    report("  times faster, on one core each", theirs / pinned, at_least=100)
    report("  time for 100,000 items over 10,000", large / small, at_most=12)


def print_memory() -> None:
    print(f"{DAILY_ITEMS} items with {DAYS:,} days of history")
    for lead_time in LONG_LEAD_TIMES:
        run = in_new_process(__file__, "--time", "far_ahead", lead_time)
        what = f"  lead time {lead_time}: {run['seconds']:.1f} s, peak memory in GB"
        report(what, run["megabytes"] / 1024, at_most=1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["speed", "memory"])
    parser.add_argument("--peer", metavar="PYTHON")
    parser.add_argument("--time", nargs="+", help=argparse.SUPPRESS)  # in a child process
    arguments = parser.parse_args()
    if arguments.time:
        task, *numbers = arguments.time
        hand_back({"ours": ours, "far_ahead": far_ahead, "peer": peer}[task](*map(int, numbers)))
        sys.exit()
    if unknown := set(arguments.parts) - {"speed", "memory"}:
        parser.error(f"the parts are speed and memory; got {sorted(unknown)}")
    if "speed" in arguments.parts:
        if arguments.peer is None:
            parser.error("speed needs --peer, the Python of a venv with statsforecast")
        print_speed(arguments.peer)
    if "memory" in arguments.parts:
        print_memory()
