"""Invented buyers, whose rule is known."""

import numpy as np
import pandas as pd


def played(Ta=6, Ti=4, Tw=10, lead_time=3, believed=3, noise=0.0, seed=0, swing=15, periods=300):
    """APIOBPCS as a plain loop, from the middle of a run."""
    rng, rows = np.random.default_rng(seed), []
    forecast, stock, pipeline, level = 100.0, 50.0, [100.0] * (lead_time + 1), 0.0
    for period in range(-100, periods):
        level = 0.6 * level + rng.normal(0, swing)
        sales = max(100 + level, 0)
        stock += pipeline.pop(0) - sales
        forecast += (sales - forecast) / (1 + Ta)
        wanted = forecast + (50 - stock) / Ti + (believed * forecast - sum(pipeline)) / Tw
        pipeline.append(max(wanted + rng.normal(0, noise), 0))
        rows.append((seed, period, sales, pipeline[-1], stock))
    return pd.DataFrame(rows[100:], columns=["item", "period", "sales", "orders", "inventory"])
