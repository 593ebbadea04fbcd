"""Small synthetic networks for the tests of `plan`."""

import numpy as np
import pandas as pd
from histories import tidy
from scipy import stats

import scctrl as sc

COSTS = sc.Costs(holding=1, shortage=9)


def even(mean, periods=156, seed=0):
    """Poisson's quantiles in a random order, so that the sample has the true mean and spread."""
    quantiles = stats.poisson.ppf((np.arange(periods) + 0.5) / periods, mean)
    return np.random.default_rng(seed).permutation(quantiles)


def steady(**means):
    return {name: even(mean, seed=seed) for seed, (name, mean) in enumerate(means.items())}


def sales_at(sales, **columns):
    """One product, so the location alone is the key. Periods are numbered."""
    table = tidy(list(sales.values()), None, names=list(sales), **columns)
    return table.rename(columns={"item": "location"})


def weekly(sales):
    return tidy(list(sales.values()), names=list(sales)).rename(columns={"item": "location"})


def network(*rows, **columns):
    return pd.DataFrame(rows, columns=["location", "supplier", "lead_time"]).assign(**columns)


def star(shops, shop_lead=1, depot_lead=3, **columns):
    """The depot comes last, and by default holds at 0.4."""
    rows = [(shop, "depot", shop_lead) for shop in shops]
    columns = {"holding_cost": [1] * len(rows) + [0.4]} | columns
    return network(*rows, ("depot", None, depot_lead), **columns)


def stock_at(**amounts):
    """By location: on hand, and then what is due in each period."""
    rows = pd.DataFrame([dict(enumerate(np.atleast_1d(each))) for each in amounts.values()])
    rows.columns = ["on_hand", *(f"due_{k}" for k in rows.columns[1:])]
    return rows.assign(location=list(amounts))


def planned(sales, routes, stock=None, **options):
    history = sales_at(sales) if isinstance(sales, dict) else sales
    defaults = {"backtest": False, "item": ["location"]}
    if "service_level" not in options:
        defaults["costs"] = COSTS
    return sc.plan(history, network=routes, stock=stock, **defaults | options)
