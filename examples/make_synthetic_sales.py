"""Generate synthetic_sales.csv: three years of made-up weekly data for 4 stores and 6 products.

synthetic_stock.csv has their stock at the end of the last week.
The stores share each product's shocks, and each orders up to a target with its own smoothing.
"""

import numpy as np
import pandas as pd
from common import OUTPUT
from scipy.signal import lfilter

rng = np.random.default_rng(2024)
weeks = pd.date_range("2022-01-03", periods=156, freq="7D")
frames, stocks = [], []
for product in ("oats", "rice", "tea", "coffee", "honey", "pasta"):
    shared, size = rng.normal(size=len(weeks)), rng.uniform(60, 300)
    promotion = np.convolve(rng.random(len(weeks)) < 0.04, [1, 1], "same") > 0
    for store, alpha in {"north": 0.05, "south": 0.2, "east": 0.45, "west": 0.1}.items():
        noise = lfilter([1], [1, -0.5], 0.7 * shared + 0.7 * rng.normal(size=len(weeks)))
        sales = (size * rng.uniform(0.7, 1.3) * (1 + 0.08 * noise + 0.25 * promotion)).round()
        gain = 0.3 if store == "west" else 1.0
        forecast, stock, rows = sales.mean(), sales.mean(), []
        pipeline = [round(forecast)] * 3
        for sold in sales:
            stock += pipeline.pop(0) - sold
            forecast += alpha * (sold - forecast)
            gap = sales.mean() + 2 * forecast - stock - sum(pipeline)
            pipeline.append(max(round(forecast + gain * gap), 0))
            rows.append((sold, pipeline[-1], round(stock)))
        stocks.append((store, product, max(round(stock), 0), *pipeline[:2]))
        frame = pd.DataFrame(rows, weeks, ["sales", "orders", "inventory"]).astype(int)
        frames.append(frame.assign(store=store, product=product, promotion=promotion.astype(int)))
table = pd.concat(frames)[["store", "product", "sales", "orders", "inventory", "promotion"]]
OUTPUT.mkdir(parents=True, exist_ok=True)
table.to_csv(OUTPUT / "synthetic_sales.csv", index_label="week", lineterminator="\n")
closing = pd.DataFrame(stocks, columns=["store", "product", "on_hand", "due_1", "due_2"])
closing.to_csv(OUTPUT / "synthetic_stock.csv", index=False, lineterminator="\n")
