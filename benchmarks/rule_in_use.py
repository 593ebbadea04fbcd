"""`identify` on real orders, and the coverage of its intervals.

python rule_in_use.py DATA_FOLDER
"""

import sys
from pathlib import Path

import pandas as pd
from timing import best_of, report

import scctrl as sc

sys.path[:0] = [str(Path(__file__).parent.parent / "tests")]
from beer_game import players  # noqa: E402
from buyers import played  # noqa: E402


def describe(title: str, history: pd.DataFrame) -> pd.DataFrame:
    seconds, found = best_of(1, lambda: sc.identify(history))
    rows = found.summary
    fits = rows[rows.fits]
    print(f"{title}: {rows.r2.count()} of {len(rows)} fitted in {seconds:.0f} s; {len(fits)} fit")
    print("  all", rows[["lead_time", "r2", "holdout_r2"]].median().round(3).to_dict())
    shown = ["r2", "holdout_r2", "pipeline_weight", "gain_margin", "saving"]
    print("  those that fit", fits[shown].median().round(3).to_dict())
    print(
        f"  overlook the pipeline {fits.overlooks_pipeline.sum()}, unstable {(~fits.stable).sum()}"
    )
    return rows


def coverage(swing: float, noise: float) -> None:
    history = pd.concat(played(noise=noise, swing=swing, seed=s, periods=150) for s in range(600))
    rows, truth = sc.identify(history, 3).summary, {"Ta": 6, "Ti": 4, "Tw": 10}
    shares = {
        n: (rows[f"{n}_low"].le(v) & rows[f"{n}_high"].ge(v)).mean() for n, v in truth.items()
    }
    shown = ", ".join(f"{name} {share:.1%}" for name, share in shares.items())
    print(f"With {history.orders.eq(0).mean():.0%} of orders at zero: {shown}")


if __name__ == "__main__":
    data = Path(sys.argv[1])
    beer = describe("Beer Game", players(data / "beer_game_plays.xlsx"))
    report("  median R²", beer.r2.median(), at_least=0.545)
    describe("Clinics", sc.read_history(data / "clinics_monthly.csv", inventory="stock"))
    coverage(15, 5)
    coverage(60, 25)
