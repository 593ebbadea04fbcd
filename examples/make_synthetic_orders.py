"""Write synthetic_orders.csv: four invented buyers, whose rules `scctrl identify` can find."""

import numpy as np
import pandas as pd
from common import OUTPUT

LEAD_TIME, WEEKS, WARMUP = 2, 104, 30
# Ta, Ti and Tw of APIOBPCS. Buyers of tea forget most of what they have on order.
BUYERS = {"oats": (6, 3, 3), "rice": (2, 2, 2), "salt": (12, 6, 6), "tea": (3, 2.5, 15)}

rng, rows = np.random.default_rng(5), []
weeks = pd.date_range("2023-01-02", periods=WEEKS, freq="7D")
for product, (Ta, Ti, Tw) in BUYERS.items():
    forecast, stock, pipeline, drift = 200.0, 400, [200] * (LEAD_TIME + 1), 0.0
    for week in range(-WARMUP, WEEKS):
        drift = 0.5 * drift + rng.normal(0, 30)
        sales = round(200 + drift)
        stock += pipeline.pop(0) - sales
        forecast += (sales - forecast) / (1 + Ta)
        wanted = forecast + (400 - stock) / Ti + (LEAD_TIME * forecast - sum(pipeline)) / Tw
        pipeline.append(max(round(wanted + rng.normal(0, 6)), 0))
        if week >= 0:
            rows.append((weeks[week], product, sales, pipeline[-1], stock))

OUTPUT.mkdir(parents=True, exist_ok=True)
table = pd.DataFrame(rows, columns=["week", "product", "sales", "orders", "inventory"])
table.to_csv(OUTPUT / "synthetic_orders.csv", index=False, lineterminator="\n")
print(f"Wrote {OUTPUT / 'synthetic_orders.csv'}")
