"""Play the peers, and store their costs for `plan_quality.py` or `depot_quality.py`.

python plan_peers.py [--depots] [GAME ...], in a venv with statsforecast, lightgbm and
python-calamine.
"""

import argparse
import warnings
from importlib.metadata import version

from depot_game import DepotGame
from game import Game
from peer_costs import WITH_DEPOTS, WITHOUT_DEPOTS, Peers
from peers import boosting, ets
from peers.depot_rules import RULES, cheapest_buffers
from peers.ordering import cheapest_in_hindsight

PEERS = {"AutoETS": (ets, "statsforecast"), "LightGBM": (boosting, "lightgbm")}


def played(game: Game) -> Peers:
    results: Peers = {}
    for peer, (module, package) in PEERS.items():
        forecasts, made_by = module.forecasts(game), {"version": version(package)}
        if isinstance(game, DepotGame):
            for name, rule in RULES.items():
                cost, pair = cheapest_buffers(game, forecasts, rule)
                buffers = {"buffer": pair.shop, "depot_buffer": pair.depot}
                results[f"{peer}, {name}"] = {"cost": round(cost), **buffers, **made_by}
        else:
            cost, buffer = cheapest_in_hindsight(game, forecasts)
            results[peer] = {"cost": round(cost), "buffer": buffer, **made_by}
    return results


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("games", nargs="*", metavar="GAME", help="by default, all")
    parser.add_argument("--depots", action="store_true", help="the games of shops behind a depot")
    arguments = parser.parse_args()
    stored = WITH_DEPOTS if arguments.depots else WITHOUT_DEPOTS
    playable = [name for name in stored.setups if name not in stored.published]
    if unknown := set(arguments.games) - set(playable):
        parser.error(f"the peers play no game called {sorted(unknown)}; there are {playable}")
    warnings.simplefilter("ignore")
    for name in arguments.games or playable:
        game = stored.setups[name].game()
        peers = played(game)
        stored.store(name, game, peers)
        costs = "; ".join(f"{peer} {each['cost']:,}" for peer, each in peers.items())
        print(f"{name:32}{costs}", flush=True)
