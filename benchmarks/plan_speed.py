"""`plan` against statsforecast's AutoETS, and its growth with the catalogue.

python plan_speed.py PYTHON, where PYTHON is that of a venv with statsforecast.
"""

import json
import os
import subprocess
import sys

import numpy as np
import pandas as pd
from timing import best_of, hand_back, in_new_process, report

MONTHS, PEER_ITEMS = 48, 200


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


def ours(items: int) -> float:
    import scctrl as sc

    def task(history: pd.DataFrame) -> None:
        stock = pd.DataFrame({"item": history["item"].unique(), "on_hand": 100, "due_1": 100})
        sc.plan(history, 1, stock=stock, costs=sc.Costs(0.2, 1), backtest=False)

    task(seasonal(100))  # compiles
    history = seasonal(items)
    return best_of(1, lambda: task(history))[0]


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


if __name__ == "__main__":
    if sys.argv[1] == "peer" or sys.argv[1].isdecimal():
        hand_back(peer() if sys.argv[1] == "peer" else ours(int(sys.argv[1])))
        sys.exit()
    theirs = on_one_core(sys.argv[1], "peer") / PEER_ITEMS
    pinned = on_one_core(sys.executable, "10000") / 10_000
    small, large = (in_new_process(__file__, items)["seconds"] for items in (10_000, 100_000))
    print(f"An item: AutoETS {1e3 * theirs:.1f} ms, plan {small / 10:.2f} ms")
    report("  times faster", theirs / (small / 10_000), at_least=30)
    report("  times faster, on one core each", theirs / pinned, at_least=30)
    report("  time for 100,000 items over 10,000", large / small, at_most=12)
