"""`plan` on histories of 5 to 50 periods, against release 1.1 on the same games.

python plan_short.py [--seed N] [--singles N] [--cache FILE]

The release is taken from this repository's history, and plays in a process of its own.
"""

import argparse
import hashlib
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import pandas as pd
from plan_policy import PlanPolicy
from release import RELEASE, unpack_release
from short_games import ShortGame, short_games
from timing import report

import scctrl as sc


def costs(shorts: list[ShortGame]) -> list[float]:
    return [short.game.play(PlanPolicy(short.game)).cost for short in shorts]


def release_costs(seed: int, singles: int) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        unpack_release(folder)
        command = [
            sys.executable,
            __file__,
            f"--seed={seed}",
            f"--singles={singles}",
            "--only-costs",
        ]
        environment = os.environ | {"PYTHONPATH": folder}
        done = subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE)
        answer = json.loads(done.stdout)
        if not Path(answer["package"]).resolve().is_relative_to(Path(folder).resolve()):
            raise SystemExit(f"The peer should be the release, but {answer['package']} played.")
    return answer["costs"]


def cached(play: Callable[[], list[float]], shorts: list[ShortGame], cache: Path) -> list[float]:
    """Costs are filed under a digest of the games, so changed games are played again."""
    games = [(short.game.rules, short.game.table.to_csv(index=False)) for short in shorts]
    key = hashlib.sha256(repr((RELEASE, games)).encode()).hexdigest()
    stored = json.loads(cache.read_text()) if cache.exists() else {}
    if key not in stored:
        stored[key] = play()
        cache.write_text(json.dumps(stored))
    return stored[key]


def print_comparison(shorts: list[ShortGame], ours: list[float], theirs: list[float]) -> None:
    """Costs are pooled before they are divided, as one small game can cost nothing.

    Each game counts in units of the two players' mean cost, so that large items do not decide.
    """
    rows = pd.DataFrame(shorts).drop(columns="game").assign(ours=ours, theirs=theirs)
    both = ["ours", "theirs"]
    rows[both] = rows[both].div(rows[both].mean(axis=1), axis=0).fillna(1)
    rows["company"] = rows["alone"].map({False: "catalogues", True: "single items"})

    def ratios(by: str) -> pd.DataFrame:
        pooled = rows.groupby([by, "company"], sort=False)[both].sum()
        return (pooled["ours"] / pooled["theirs"]).unstack(sort=False).rename_axis(columns=None)

    by_source = ratios("source")
    print("Cost over release 1.1's", by_source.round(3), ratios("history").round(3), sep="\n")
    for company, column in by_source.items():
        report(f"  {company}, geometric mean of the sources", geometric_mean(column), at_most=1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--singles", type=int, default=1, help="items of each catalogue played alone"
    )
    parser.add_argument("--cache", type=Path, metavar="FILE", help="keeps the release's costs")
    parser.add_argument("--only-costs", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    shorts = list(short_games(arguments.seed, arguments.singles))
    if arguments.only_costs:
        print(json.dumps({"package": sc.__file__, "costs": costs(shorts)}))
        sys.exit()
    release = partial(release_costs, arguments.seed, arguments.singles)
    theirs = cached(release, shorts, arguments.cache) if arguments.cache else release()
    print_comparison(shorts, costs(shorts), theirs)
