"""Small synthetic histories for the tests of `plan`."""

import numpy as np
import pandas as pd

import scctrl as sc


def tidy(sales, freq="W-MON", start="2021-01-04", names=None, **columns):
    """From an array with a row for each item. `freq` None numbers the periods."""
    sales = np.atleast_2d(np.asarray(sales, float))
    items, length = sales.shape
    periods = pd.date_range(start, periods=length, freq=freq) if freq else np.arange(length)
    names = names or [f"item {i}" for i in range(items)]
    extra = {name: np.broadcast_to(each, sales.shape).ravel() for name, each in columns.items()}
    keys = {"item": np.repeat(names, length), "period": np.tile(periods, items)}
    return pd.DataFrame({**keys, "sales": sales.ravel(), **extra})


def stock_of(history, on_hand=0.0, **due):
    return pd.DataFrame({"item": history["item"].unique(), "on_hand": on_hand, **due})


def means(plan, item="item 0"):
    return plan.forecast[plan.forecast["item"] == item]["mean"].to_numpy()


def poisson(mean, shape=None, seed=0):
    return np.random.default_rng(seed).poisson(mean, shape).astype(float)


def with_drivers(sales, ahead=3, **options):
    """The last periods carry only their drivers."""
    sales = np.atleast_2d(np.array(sales, float))
    sales[:, -ahead:] = np.nan
    return tidy(sales, **options)


def from_nothing(history, lead_time, on_hand=0.0, **options):
    """The rows by name. With backlogs and no stock, the right order is a quantile of demand."""
    options = {"stock": stock_of(history, on_hand), "lost_sales": False} | options
    return sc.plan(history, lead_time, backtest=False, **options).summary.sort_index()
