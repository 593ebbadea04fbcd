"""Play `plan` in ordering games on public sales, against what an analyst would build.

python plan_quality.py [GROUP ...] [GAME ...] [service] [cycles-service] [--workers N]

The unseen games are played only when asked for, so that they stay unseen during other work.
"""

import argparse
import json
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import games
import pandas as pd
from plan_policy import PlanPolicy
from timing import report

PEER_COSTS = Path(__file__).with_name("peer_costs.json")
# The most that cost over the peer's may be: as a geometric mean, and in the worst game.
MEAN_TARGETS = {"main": 0.87, "more": 1.0, "unseen": 0.95}
MEAN_TARGETS |= {"cycles": 0.93, "more-cycles": 0.98, "unseen-cycles": 0.98}
WORST_TARGETS = {"main": 1.03, "unseen": 1.03, "cycles": 1.03}
SERVICE_LEVEL = 0.95
# The group that is played for service, and how many of its games must come near it.
SERVICE_GROUPS = {"service": ("main", 5), "cycles-service": ("cycles", 4)}

Map = Callable[..., Iterator[Any]]


class Score(NamedTuple):
    cost: float
    over_peer: float
    fill_rate: float


class Service(NamedTuple):
    """`stated` is the mean `stockout_chance`; `ran_out`, the share of those periods that did."""

    in_stock: float
    stated: float
    ran_out: float


def score(name: str) -> Score:
    game, stored = games.game(name), json.loads(PEER_COSTS.read_text()).get(name)
    if stored is None or stored["game"] != games.fingerprint(game):
        raise SystemExit(
            f'The peers have not played "{name}" with these data and rules. '
            f'Run plan_peers.py "{name}".'
        )
    outcome = game.play(PlanPolicy(game))
    best = min(peer["cost"] for peer in stored["peers"].values())
    return Score(outcome.cost, outcome.cost / best, outcome.fill_rate)


def service(name: str) -> Service:
    game = games.game(name)
    policy = PlanPolicy(game, service_level=SERVICE_LEVEL)
    outcome = game.play(policy)
    stated = pd.concat(policy.summaries)["stockout_chance"].mean()
    every = game.rules.review_period
    last_covered = outcome.lost[:, every - 1 :: every][:, : len(game.decisions)]
    return Service(outcome.in_stock, stated, (last_covered > 0).mean())


def print_costs(names: list[str], each: Map) -> list[float]:
    ratios = []
    for name, (cost, ratio, fill_rate) in zip(names, each(score, names), strict=True):
        print(f"{name:32}{ratio:.3f}, cost {cost:,.0f}, fill rate {fill_rate:.3f}", flush=True)
        ratios.append(ratio)
    return ratios


def print_group(group: str, each: Map) -> None:
    ratios = print_costs(list(games.GROUPS[group]), each)
    mean = geometric_mean(ratios)
    report("  geometric mean of cost over the peer's", mean, at_most=MEAN_TARGETS[group])
    if group in WORST_TARGETS:
        report("  the worst game", max(ratios), at_most=WORST_TARGETS[group])


def print_service(group: str, wanted: int, each: Map) -> None:
    names, near = list(games.GROUPS[group]), 0
    for name, (in_stock, stated, ran_out) in zip(names, each(service, names), strict=True):
        chances = f"stock-out chance stated {stated:.1%}, ran out {ran_out:.1%}"
        print(f"{name:32}in stock {in_stock:.1%}; {chances}", flush=True)
        near += 0.93 <= in_stock <= 0.97
    report("  games from 93 to 97% in stock", near, at_least=wanted)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["main", "more", "service"])
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    known = [*games.GROUPS, *SERVICE_GROUPS, *games.SETUPS]
    if unknown := set(arguments.parts) - set(known):
        parser.error(f"nothing is called {sorted(unknown)}; there are {known}")
    with ExitStack() as stack:
        each: Map = map
        if arguments.workers > 1:
            each = stack.enter_context(ProcessPoolExecutor(arguments.workers)).map
        print_costs([part for part in arguments.parts if part in games.SETUPS], each)
        for part in arguments.parts:
            if part in games.GROUPS:
                print_group(part, each)
            elif part in SERVICE_GROUPS:
                print_service(*SERVICE_GROUPS[part], each)
