"""Price given orders, on the paths that decide an item's own."""

import numpy as np
from numpy.typing import NDArray

from scctrl.advice.plan.decision_kernel import (
    Arrival,
    Rule,
    cycle_of,
    finest_lot,
    meet_demand,
    saving_within,
    stakes_of,
    stockout_chance,
)
from scctrl.advice.plan.paths import Paths
from scctrl.base.checks import Array
from scctrl.base.jit import compiled
from scctrl.forecasting.distribution import Demand, Shape


@compiled
def price(
    items: NDArray[np.intp],
    demand: Demand,
    shape: Shape,
    paths: Paths,
    rule: Rule,
    opening: Array,
    amount: Array,
    arrival: Arrival,
    saving: Array,
    chance: Array,
) -> None:
    """By item and rising `amount`: what each unit above the amount before saves in the covered
    periods, in holding costs; and the chance of a stock-out."""
    steps, table = len(paths.departure), np.empty(shape.scores.shape[1])
    covered, lost = len(arrival.need), rule.lost_sales
    for i in items:
        meet_demand(demand, i, 0, shape, paths, opening[i, 0], opening[i, 1:], lost, table, arrival)
        cycle = cycle_of(demand, i, 0, steps - covered, steps)
        unit = finest_lot(demand.is_counted[i, 0], cycle.mean)
        stakes = stakes_of(demand, i, 0, steps, cycle, rule, unit, unit)
        for rung in range(amount.shape[1]):
            below, order = amount[i, max(rung - 1, 0)], amount[i, rung]
            if order > below:
                saving[i, rung] = saving_within(arrival, stakes, below, order - below)
            chance[i, rung] = min(stockout_chance(arrival, covered - 1, order, lost), 1.0)
