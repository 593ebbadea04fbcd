"""Price given orders, on the paths that decide an item's own."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scctrl.advice.plan.decision_kernel import (
    Arrival,
    Rule,
    cycle_of,
    finest_lot,
    meet_demand,
    saving_within,
    short_share,
    stakes_of,
    stockout_chance,
)
from scctrl.advice.plan.paths import Paths
from scctrl.base.checks import Array
from scctrl.base.jit import compiled
from scctrl.forecasting.distribution import Demand, Shape


class Prices(NamedTuple):
    """By item and amount: what each unit above the amount before saves in the covered periods, in
    holding costs; the chance of a stock-out in the last of them; and their share that has one."""

    saving: Array
    chance: Array
    short_share: Array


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
    out: Prices,
) -> None:
    """`amount` is by item, and rises."""
    steps, table = len(paths.departure), np.empty(shape.scores.shape[1])
    lost = rule.lost_sales
    for i in items:
        meet_demand(demand, i, 0, shape, paths, opening[i, 0], opening[i, 1:], lost, table, arrival)
        price_rungs(arrival, demand, i, steps, rule, amount, out)


@compiled
def price_rungs(
    arrival: Arrival, demand: Demand, i: int, steps: int, rule: Rule, amount: Array, out: Prices
) -> None:
    covered = len(arrival.need)
    cycle = cycle_of(demand, i, 0, steps - covered, steps)
    unit = finest_lot(demand.is_counted[i, 0], cycle.mean)
    stakes = stakes_of(demand, i, 0, steps, cycle, rule, unit, unit)
    for rung in range(amount.shape[1]):
        below, order = amount[i, max(rung - 1, 0)], amount[i, rung]
        if order > below:
            out.saving[i, rung] = saving_within(arrival, stakes, below, order - below)
        chance = stockout_chance(arrival, covered - 1, order, rule.lost_sales)
        out.chance[i, rung] = min(chance, 1.0)
        out.short_share[i, rung] = short_share(arrival, stakes, order)
