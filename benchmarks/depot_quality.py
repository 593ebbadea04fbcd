"""Play `plan` with shops behind a depot, against ERP and textbook rules and a published policy.

python depot_quality.py [GROUP ...] [GAME ...] [--workers N]

The games are played one at a time, unless more workers are asked for.
A cost in depot_peer_costs.json that `plan_peers.py` did not measure names its source.
"""

import depot_games
from peer_costs import WITH_DEPOTS
from plan_policy import DepotPlanPolicy
from scores import Score, command_line, print_costs, print_targets

# The most that cost over the peer's may be: as a geometric mean, and in the worst game.
MEAN_TARGETS = {"main": 0.9, "more": 1.0}
WORST_TARGETS = {"main": 1.02, "favorita": 0.95}


def score(name: str) -> Score:
    game = depot_games.game(name)
    peer_cost = WITH_DEPOTS.best(name, game)
    return Score.of(game.play(DepotPlanPolicy(game)), peer_cost)


if __name__ == "__main__":
    known = [*depot_games.GROUPS, *depot_games.SETUPS]
    with command_line(__doc__, known, ["main", "favorita"], workers=1) as (parts, each):
        print_costs([part for part in parts if part in depot_games.SETUPS], score, each)
        for part in parts:
            if part in depot_games.GROUPS:
                ratios = print_costs(list(depot_games.GROUPS[part]), score, each)
                print_targets(ratios, MEAN_TARGETS.get(part), WORST_TARGETS.get(part))
