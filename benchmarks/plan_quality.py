"""Play `plan` in ordering games on public sales, against what an analyst would build.

python plan_quality.py [GROUP ...] [GAME ...] [service] [cycles-service] [--workers N]

The unseen games are played only when asked for, so that they stay unseen during other work.
"""

from typing import NamedTuple

import games
import pandas as pd
from peer_costs import WITHOUT_DEPOTS
from plan_policy import PlanPolicy
from scores import Map, Score, command_line, print_costs, print_targets
from timing import report

# The most that cost over the peer's may be: as a geometric mean, and in the worst game.
MEAN_TARGETS = {"main": 0.87, "more": 1.0, "unseen": 0.95}
MEAN_TARGETS |= {"cycles": 0.93, "more-cycles": 0.98, "unseen-cycles": 0.98}
WORST_TARGETS = {"main": 1.03, "unseen": 1.03, "cycles": 1.03}
SERVICE_LEVEL = 0.95
# The group that is played for service, and how many of its games must come near it.
SERVICE_GROUPS = {"service": ("main", 5), "cycles-service": ("cycles", 4)}


class Service(NamedTuple):
    """`stated` is the mean `stockout_chance`; `ran_out`, the share of those periods that did."""

    in_stock: float
    stated: float
    ran_out: float


def score(name: str) -> Score:
    game = games.game(name)
    peer_cost = WITHOUT_DEPOTS.best(name, game)
    return Score.of(game.play(PlanPolicy(game)), peer_cost)


def service(name: str) -> Service:
    game = games.game(name)
    policy = PlanPolicy(game, service_level=SERVICE_LEVEL)
    outcome = game.play(policy)
    stated = pd.concat(policy.summaries)["stockout_chance"].mean()
    every = game.rules.review_period
    last_covered = outcome.lost[:, every - 1 :: every][:, : len(game.decisions)]
    return Service(outcome.in_stock, stated, (last_covered > 0).mean())


def print_service(group: str, wanted: int, each: Map) -> None:
    names, near = list(games.GROUPS[group]), 0
    for name, (in_stock, stated, ran_out) in zip(names, each(service, names), strict=True):
        chances = f"stock-out chance stated {stated:.1%}, ran out {ran_out:.1%}"
        print(f"{name:32}in stock {in_stock:.1%}; {chances}", flush=True)
        near += 0.93 <= in_stock <= 0.97
    report("  games from 93 to 97% in stock", near, at_least=wanted)


if __name__ == "__main__":
    known = [*games.GROUPS, *SERVICE_GROUPS, *games.SETUPS]
    with command_line(__doc__, known, ["main", "more", "service"]) as (parts, each):
        print_costs([part for part in parts if part in games.SETUPS], score, each)
        for part in parts:
            if part in games.GROUPS:
                ratios = print_costs(list(games.GROUPS[part]), score, each)
                print_targets(ratios, MEAN_TARGETS[part], WORST_TARGETS.get(part))
            elif part in SERVICE_GROUPS:
                print_service(*SERVICE_GROUPS[part], each)
