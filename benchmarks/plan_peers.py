"""Print the peers' cost in each extra game, as JSON for `plan_quality.py`.

Run it from a venv with statsforecast and lightgbm.
"""

import json
import sys

import games
import peers  # on the path that `games` sets

if __name__ == "__main__":
    for name in sys.argv[1:] or games.TUNED_ON | games.HELD_OUT:
        print(json.dumps({name: peers.costs(games.game(name))}), flush=True)
