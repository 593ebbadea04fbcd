"""Play the peers, and write their costs to peer_costs.json for `plan_quality.py`.

python plan_peers.py [GAME ...], in a venv with statsforecast, lightgbm and python-calamine.
"""

import argparse
import json
import warnings
from importlib.metadata import version
from pathlib import Path
from typing import Any

import games
from peers import boosting, ets
from peers.ordering import cheapest_in_hindsight

COSTS = Path(__file__).with_name("peer_costs.json")
PEERS = {"AutoETS": (ets, "statsforecast"), "LightGBM": (boosting, "lightgbm")}


def played(name: str) -> dict[str, Any]:
    game, results = games.game(name), {}
    for peer, (module, package) in PEERS.items():
        cost, buffer = cheapest_in_hindsight(game, module.forecasts(game))
        results[peer] = {"cost": round(cost), "buffer": buffer, "version": version(package)}
    return {"game": games.fingerprint(game), "peers": results}


def store(name: str, entry: dict[str, Any]) -> None:
    """The other games keep their entries, so a run can be stopped and taken up again."""
    stored = json.loads(COSTS.read_text()) if COSTS.exists() else {}
    stored[name] = entry
    in_order = {each: stored[each] for each in games.SETUPS if each in stored}
    COSTS.write_text(json.dumps(in_order, indent=2) + "\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("games", nargs="*", metavar="GAME", help="by default, all")
    names = parser.parse_args().games or list(games.SETUPS)
    if unknown := set(names) - set(games.SETUPS):
        parser.error(f"no game is called {sorted(unknown)}; there are {list(games.SETUPS)}")
    warnings.simplefilter("ignore")
    for name in names:
        entry = played(name)
        store(name, entry)
        costs = ", ".join(f"{peer} {each['cost']:,}" for peer, each in entry["peers"].items())
        print(f"{name:32}{costs}", flush=True)
