"""`identify` on real orders, the coverage of its intervals, and how often it names the right rule.

python rule_in_use.py DATA_FOLDER
"""

import sys
from pathlib import Path

import pandas as pd
from timing import best_of, report

import scctrl as sc

sys.path[:0] = [str(Path(__file__).parent.parent / "tests")]
from beer_game import players  # noqa: E402
from buyers import (  # noqa: E402
    intermittent,
    lots,
    min_max,
    normal,
    played,
    poisson,
    smoothing,
    stocked,
    up_to,
)

BUYERS = 40  # of each kind
ODD = {"noise": 10, "missed": 0.05, "extra": 0.02}
SLOW = {"sales": poisson(5)}
# Each kind of buyer: its rule, its circumstances, and the terms that should be named.
KINDS = {
    **{
        f"Every {n}, with noise and odd orders": (
            up_to(1000),
            ODD | {"review": n, "phase": n // 2},
            {"review_period"},
        )
        for n in (2, 3, 5, 7)
    },
    "Every 4, in 30 periods": (up_to(60), SLOW | {"review": 4, "periods": 30}, {"review_period"}),
    "Every 3, capped": (
        up_to(700),
        {"review": 3, "noise": 4, "ceiling": 330},
        {"review_period", "ceiling"},
    ),
    "Min/max, with noise and odd orders": (
        min_max(300, 700),
        ODD,
        {"reorder_point", "order_up_to"},
    ),
    "Min/max, in 36 periods": (
        min_max(15, 40),
        SLOW | {"periods": 36},
        {"reorder_point", "order_up_to"},
    ),
    "Fixed quantity, with odd orders": (
        lots(15, 24),
        SLOW | {"missed": 0.05, "extra": 0.02},
        {"reorder_point", "batch_size"},
    ),
    **{
        f"Ceiling of {n}": (smoothing(3, 3), {"noise": 4, "ceiling": n}, {"ceiling"})
        for n in (124, 114, 105)
    },
    "Ceiling, in 40 periods": (
        smoothing(3, 3),
        {"noise": 4, "ceiling": 114, "periods": 40},
        {"ceiling"},
    ),
    "Ceiling, whole units": (smoothing(3, 3), SLOW | {"ceiling": 7}, {"ceiling"}),
    "Ceiling, blurred": (smoothing(3, 3), {"slip": 2, "ceiling": 114}, {"ceiling"}),
    "Linear": (smoothing(3, 3), {"noise": 5}, set()),
    "Linear, in 36 periods": (smoothing(3, 3), SLOW | {"noise": 1, "periods": 36}, set()),
    "Linear, in batches": (smoothing(3, 3), {"batch": 20}, set()),
    "Linear, often zero": (smoothing(1, 1), {"sales": normal(30, 50), "noise": 15}, set()),
    "Linear, unstable": (smoothing(1, 50), {"noise": 5}, set()),
    "Linear, slow mover": (smoothing(3, 3), {"sales": poisson(0.5)}, set()),
    "Linear, intermittent": (smoothing(1, 1), {"sales": intermittent(0.25, 10)}, set()),
    "Base stock, intermittent": (up_to(30), {"sales": intermittent(0.25, 10)}, set()),
}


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
    print("  named", named(fits).sum().to_dict())
    return rows


def named(rows: pd.DataFrame) -> pd.DataFrame:
    terms = rows[["reorder_point", "order_up_to", "batch_size", "ceiling"]].notna()
    return terms.assign(review_period=rows.note.str.contains("A review"))


def naming() -> None:
    for kind, (rule, options, terms) in KINDS.items():
        history = pd.concat(
            stocked(rule, seed=s, **{"periods": 150} | options) for s in range(BUYERS)
        )
        rows = sc.identify(history, 2).summary
        found = named(rows)
        right = (found == found.columns.isin(terms)).all(axis=1)
        if "review_period" in terms:
            right &= rows.review_period == options["review"]
        words = f"{kind}: right in {right.sum()} of {BUYERS}, unstable {(~rows.stable).sum()}"
        if terms == {"ceiling"}:
            held = history.orders.ge(options["ceiling"]).mean()
            covered = (rows.Ti_low.le(3) & rows.Ti_high.ge(3)).sum()
            words += f"; {held:.0%} at it, median Ti {rows.Ti.median():.2f}, 3 covered in {covered}"
        print(words)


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
    naming()
