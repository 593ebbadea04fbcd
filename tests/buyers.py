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


def stocked(
    rule, lead_time=2, review=1, phase=0, sales=None, periods=80, seed=0, noise=0.0,
    ceiling=np.inf, batch=0, missed=0.0, extra=0.0, slip=0.0,
):  # fmt: skip
    """Any rule(forecast, stock, on_order) as a plain loop. The forecast's average age is 6.

    `phase` may be several. `missed` and `extra` are chances: that an order is forgotten, and that
    a period without one gets half a period's sales. `slip` is noise that comes after the limits.
    """
    rng, rows = np.random.default_rng(seed), []
    demand = (sales or normal(100, 20))(rng, periods + 60).astype(float)
    whole = (demand == demand.round()).all()
    forecast, stock, pipeline = demand.mean(), 0.0, [demand.mean().round()] * (lead_time + 1)
    for period, sold in enumerate(demand.tolist(), -60):
        stock += pipeline.pop(0) - sold
        forecast += (sold - forecast) / 7
        wanted = rule(forecast, stock, sum(pipeline))
        order = 0.0
        if wanted is not None and period % review in np.atleast_1d(phase):
            order = max(wanted + rng.normal(0, noise), 0)
        if rng.random() < (missed if order else extra):
            order = 0.0 if order else demand.mean() * rng.uniform(0.3, 0.7)
        order = round(order) if whole else order
        order = min(np.ceil(order / batch) * batch if batch else order, ceiling)
        pipeline.append(order + rng.normal(0, slip) if slip and order else order)
        rows.append((seed, period, sold, pipeline[-1], stock))
    return pd.DataFrame(rows[60:], columns=["item", "period", "sales", "orders", "inventory"])


def normal(mean, spread):
    return lambda rng, size: rng.normal(mean, spread, size).clip(0)


def poisson(mean):
    return lambda rng, size: rng.poisson(mean, size)


def intermittent(chance, mean):
    return lambda rng, size: (rng.random(size) < chance) * rng.poisson(mean, size)


def smoothing(Ti, Tw, cover=2):
    return lambda forecast, stock, wip: forecast - stock / Ti + (cover * forecast - wip) / Tw


def up_to(level):
    return lambda _, stock, wip: level - stock - wip


def min_max(low, high):
    return lambda _, stock, wip: high - stock - wip if stock + wip <= low else None


def lots(point, lot):
    return lambda _, stock, wip: max((point - stock - wip) // lot + 1, 0) * lot or None
