"""How recommendations hold on periods that they never saw. Reads the real data in SCCTRL_DATA."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from timing import report

import scctrl as sc

DATA = Path(os.environ.get("SCCTRL_DATA", Path(__file__).parents[2] / "shared" / "data"))
LEAD_TIME = 2
BASELINES = {
    "the guideline": sc.APIOBPCS.guideline(LEAD_TIME),
    "order-up-to": sc.OrderUpTo(sc.ExponentialSmoothing(0.3)),
}
# The file, how to read it, how many of the latest periods to use, and the two targets.
CASES = [
    ("cereal_weekly.csv", {}, 156, (0.82, 0.65)),
    ("products_weekly_wide.csv", {}, 52, (1.00, 0.60)),
    ("fmcg_sales_orders.csv", {}, 221, ()),
    ("fuel_semicolon.csv", {}, 156, ()),
    ("pc_sales_inventory.csv", {}, 52, ()),
    ("census_retail_sales.xlsx", {"sheet": "all"}, 120, ()),
]


def score(policy: sc.Policy, sales: np.ndarray, fitted: int) -> float:
    shop = sc.Echelon(policy, LEAD_TIME, name="shop")
    run = sc.simulate(shop, sales, start=sales[:fitted].mean(), linear=True)
    return run.orders["shop"][fitted:].var() + (run.inventory["shop"][fitted:] ** 2).mean()


for file, reading, periods, targets in CASES:
    history = sc.read_history(DATA / file, **reading)
    table = (
        history.pivot(index="item", columns="period", values="sales").iloc[:, -periods:].dropna()
    )
    fitted = 2 * periods // 3
    known = table.iloc[:, :fitted].stack().rename("sales").reset_index()
    policies = sc.recommend(known, LEAD_TIME, order_weight=1).policies
    rows = dict(zip(table.index, table.to_numpy(), strict=True))
    ours = pd.Series({item: score(policies[item], row, fitted) for item, row in rows.items()})
    print(f"{file}: {len(table)} complete series of {periods} periods")
    for number, (name, policy) in enumerate(BASELINES.items()):
        theirs = pd.Series({item: score(policy, row, fitted) for item, row in rows.items()})
        ratios = (ours / theirs)[theirs > 0]
        if targets:
            report(f"  median against {name}", ratios.median(), at_most=targets[number])
        else:
            print(f"  median against {name}: {ratios.median():.3g}")
    backtests = sc.recommend(history[history.item.isin(table.index)], LEAD_TIME).summary
    print(f"  periods in stock, 95% asked: {backtests.recommended_in_stock_share.mean():.1%}")
