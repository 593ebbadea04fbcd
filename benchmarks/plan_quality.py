"""Play `plan` in ordering games on public sales, against what an analyst would build.

python plan_quality.py [arena] [tuned] [held-out] [service]
"""

import os
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import games
import numpy as np
from timing import report

# The cheaper of the two peers in each extra game, from plan_peers.py.
PEERS = games.arena.PEERS | {
    "vn2": 14_079,
    "vn2, 40 weeks earlier": 12_776,
    "cereal, 30 weeks earlier": 63_070,
    "walmart, at the end": 18_977_416,
    "beverages, a year earlier": 581_553,
    "pcs": 34_263,
    "fuel": 3_724_056,
    "clinics": 73_785,
    "weekly products": 19_701,
    "daily goods": 197_620,
    "vn2, 20 weeks earlier": 13_456,
    "cereal, 60 weeks earlier": 56_349,
    "m5, 80 weeks earlier": 41_222,
    "car-parts, a year earlier": 11_735,
    "prescriptions, 5 years earlier": 6_987_341,
}


def play(name: str, **options: float) -> dict[str, float]:
    warnings.simplefilter("ignore")
    return games.game(name).play_scctrl(**options)


def costs(pool: ProcessPoolExecutor, names: list[str], target: float) -> list[float]:
    ratios = []
    for name, result in zip(names, pool.map(play, names), strict=True):
        ratios.append(result["cost"] / PEERS[name])
        print(f"{name:32}{ratios[-1]:.3f}, fill rate {result['fill_rate']:.3f}", flush=True)
    report(
        "  geometric mean of cost over the peer's", np.exp(np.log(ratios).mean()), at_most=target
    )
    return ratios


def service(pool: ProcessPoolExecutor) -> None:
    runs = {name: pool.submit(play, name, service_level=0.95) for name in games.ARENA}
    shares = {name: run.result()["in_stock"] for name, run in runs.items()}
    print(", ".join(f"{name} {share:.1%}" for name, share in shares.items()))
    report("  games from 93 to 97%", sum(0.93 <= s <= 0.97 for s in shares.values()), at_least=5)


if __name__ == "__main__":
    parts = sys.argv[1:] or ["arena", "tuned", "held-out", "service"]
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        if "arena" in parts:
            report("  the worst game", max(costs(pool, list(games.ARENA), 0.95)), at_most=1.03)
        if "tuned" in parts:
            costs(pool, list(games.TUNED_ON), 1.0)
        if "held-out" in parts:
            costs(pool, list(games.HELD_OUT), 1.0)
        if "service" in parts:
            service(pool)
