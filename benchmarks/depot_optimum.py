"""`plan` on steady sales through a series of depots, against Clark and Scarf's optimal levels.

python depot_optimum.py [levels] [played]

Sales are Poisson, with backlogs. The optimal levels know the distribution, and `plan` must learn it
from five years of weeks. `levels` gives the exact long-run cost of the plan's levels. `played`
plans week after week and lets both meet the same sales, so it has the luck of its sample.
"""

import sys
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from game import Array
from timing import report

import scctrl as sc

PRODUCTS, KNOWN, WARM_UP, SCORED = 60, 260, 15, 45
PRODUCTS_FOR_LEVELS = 500


class Series(NamedTuple):
    """The shop comes first. The levels are those of Chen and Zheng's recursion."""

    mean: float
    lead_times: list[int]
    holding: list[float]
    shortage: float
    levels: list[int]


CASES = [
    Series(8, [0, 3], [1, 0.4], 4, [11, 48]),
    Series(5, [1, 2, 3, 1], [1, 0.5, 0.2, 0.1], 9, [15, 34, 59, 69]),
    Series(5, [4, 2, 3, 1], [1, 0.5, 0.2, 0.1], 39, [37, 55, 80, 91]),
]
# From the number of known periods, and the stock by stage, product and period in which it arrives,
# to the orders by stage and product.
Policy = Callable[[int, Array], Array]


def cost(case: Series, sales: Array, policy: Policy) -> float:
    """A period and product. Each stage opens at its optimal level."""
    stages, total = np.arange(len(case.levels)), 0.0
    stock = np.zeros((len(stages), PRODUCTS, max(case.lead_times) + 2))
    for stage, (lead_time, own) in enumerate(
        zip(case.lead_times, np.diff([0, *case.levels]), strict=True)
    ):
        stock[stage, :, 1 : 1 + lead_time] = case.mean
        stock[stage, :, 0] = own - case.mean * (lead_time + (stage == 0)) + case.mean * (stage > 0)
    for period in range(KNOWN, sales.shape[1]):
        orders = policy(period, stock)
        stock[stages, :, 1 + np.array(case.lead_times)] += orders
        stock[1:, :, 0] -= orders[:-1]
        if period >= KNOWN + WARM_UP:
            total += case.holding @ np.maximum(stock[:, :, 0], 0).sum(axis=1)
            total += case.shortage * np.maximum(-stock[0, :, 0], 0).sum()
        stock[:, :, 1] += stock[:, :, 0]
        stock = np.pad(stock[:, :, 1:], [(0, 0), (0, 0), (0, 1)])
        stock[0, :, 0] -= sales[:, period]
    return total / PRODUCTS / SCORED


def optimal(case: Series) -> Policy:
    def policy(_: int, stock: Array) -> Array:
        orders = np.maximum(np.array(case.levels)[:, None] - stock.sum(axis=2).cumsum(axis=0), 0)
        orders[:-1] = np.minimum(orders[:-1], np.maximum(stock[1:, :, 0], 0))
        return orders

    return policy


def plan_of(case: Series, sales: Array, stock: Array | None = None) -> pd.DataFrame:
    """The summary, by stage and then by product."""
    locations = [f"stage {stage}" for stage in range(len(case.levels))]
    network = pd.DataFrame({"location": locations, "supplier": [*locations[1:], None]})
    network = network.assign(lead_time=case.lead_times, holding_cost=case.holding)
    network.loc[0, "shortage_cost"] = case.shortage
    keys = pd.MultiIndex.from_product([locations, range(len(sales))], names=["location", "product"])
    history = pd.DataFrame(sales).rename_axis(index="product", columns="period").stack()
    history = history.reset_index(name="sales").assign(location=locations[0])
    counted = None
    if stock is not None:
        columns = ["on_hand", *(f"due_{period}" for period in range(1, stock.shape[2]))]
        counted = pd.DataFrame(np.vstack(stock), keys, columns).reset_index()
    options = {"item": list(keys.names), "lost_sales": False, "backtest": False}
    plan = sc.plan(history, stock=counted, network=network, **options)
    return plan.summary.loc[[f"{location} / {product}" for location, product in keys]]


def exact_cost(case: Series, levels: Array) -> float:
    stages = [
        sc.Echelon(
            sc.BaseStock(int(level)),
            case.lead_times[stage],
            costs=sc.Costs(case.holding[stage], 0 if stage else case.shortage),
            stock_signal="echelon",
        )
        for stage, level in enumerate(levels)
    ]
    chain = sc.chain(*stages, demand=sc.Poisson(case.mean))
    return sc.tune_network(chain, supply="constrained").current_cost


def of_levels(case: Series) -> tuple[float, float]:
    sales = np.random.default_rng(0).poisson(case.mean, (PRODUCTS_FOR_LEVELS, KNOWN))
    levels = plan_of(case, sales).order_up_to.to_numpy().reshape(-1, len(sales)).T
    ours = np.mean([exact_cost(case, each) for each in levels])
    return exact_cost(case, np.array(case.levels)), float(ours)


def played(case: Series) -> tuple[float, float]:
    sales = np.random.default_rng(0).poisson(case.mean, (PRODUCTS, KNOWN + WARM_UP + SCORED))

    def policy(known: int, stock: Array) -> Array:
        return plan_of(case, sales[:, :known], stock).order.to_numpy().reshape(-1, PRODUCTS)

    return cost(case, sales, optimal(case)), cost(case, sales, policy)


PARTS = {"levels": of_levels, "played": played}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        for case in CASES:
            best, ours = PARTS[part](case)
            print(f"{part}, lead times {case.lead_times}: optimal {best:.3f}, plan {ours:.3f}")
            report("  ratio of cost", ours / best, at_most=1.03)
