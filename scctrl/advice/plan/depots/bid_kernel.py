"""What a location would pay for stock, on the paths that decide its own order."""

from typing import NamedTuple

import numpy as np

from scctrl.advice.plan.cover import Index
from scctrl.advice.plan.decision_kernel import (
    Arrival,
    Rule,
    Stakes,
    benefit,
    cycle_of,
    finest_lot,
    least_order,
    meet_demand,
    range_of_needs,
    stakes_of,
    stockout_chance,
    used_share,
)
from scctrl.advice.plan.depots.forest import Tree
from scctrl.advice.plan.paths import Paths
from scctrl.advice.plan.tuning import Depots
from scctrl.base.checks import Array, Mask
from scctrl.base.jit import apart, compiled, internal, summing
from scctrl.base.tolerances import DUST, TINY
from scctrl.forecasting.distribution import Demand, Shape


class Bids(NamedTuple):
    """By node and rung, from no order up to the one that it wants.

    Attributes
    ----------
    price : what it would pay for each unit on the way up from the rung below.
    sold : the share of those units that its covered periods sell.
    chance : of a stock-out in the last of them.
    """

    amount: Array
    price: Array
    sold: Array
    chance: Array


@internal
def _stakes_in_lots(
    arrival: Arrival, n: int, t: int, demand: Demand, rule: Rule
) -> tuple[Stakes, float]:
    """And the least that can be ordered."""
    first = int(np.ceil(rule.lead_time[n]))
    steps, is_counted = first + len(arrival.need), demand.is_counted[n, t]
    cycle = cycle_of(demand, n, t, first, steps)
    unit = finest_lot(is_counted, cycle.mean + demand.mean[n, t, 0])
    least = max(least_order(rule.min_order[n], rule.batch_size[n], is_counted), unit)
    return stakes_of(demand, n, t, steps, cycle, rule, least, unit), least


@apart
def _worth(arrival: Arrival, stakes: Stakes, order: float, lot: float) -> float:
    return benefit(arrival, stakes, order, lot)


@summing
def _spread(arrival: Arrival) -> float:
    need, mean, square = arrival.need[-1], 0.0, 0.0
    for s in range(len(need)):
        mean += arrival.weight[s] * (need[s] - need[0])
        square += arrival.weight[s] * (need[s] - need[0]) ** 2
    return np.sqrt(max(square - mean * mean, 0.0))


@compiled
def fill_levels(
    arrival: Arrival,
    n: int,
    t: int,
    position: float,
    tree: Tree,
    demand: Demand,
    rule: Rule,
    prior: Depots,
    levels: Array,
) -> None:
    """For each of its supplier's prices, the position at which the smallest order stops paying."""
    stakes, least = _stakes_in_lots(arrival, n, t, demand, rule)
    prices, per_price, out = tree.price[tree.parent[n]], tree.per_price[n], levels[n, t]
    step = max(np.floor(_spread(arrival) / prior.level_steps / stakes.unit), 1.0) * stakes.unit
    lowest, most = range_of_needs(arrival)
    floor = np.floor((lowest - least - most) / step) - 1
    most, high = np.ceil(most / stakes.unit - DUST) * stakes.unit, 0.0
    dearest = _worth(arrival, stakes, most + floor * step, least)
    for k in range(len(out)):
        price, low = prices[k] * per_price, floor
        while price < dearest and high - low > 1:
            middle = np.floor((low + high) / 2)
            if _worth(arrival, stakes, most + middle * step, least) > price:
                low = middle
            else:
                high = middle
        out[k] = position + most + high * step if price < dearest else -np.inf


@compiled
def fill_bid(
    arrival: Arrival,
    n: int,
    order: float,
    tree: Tree,
    demand: Demand,
    rule: Rule,
    prior: Depots,
    out: Bids,
) -> None:
    """The rungs are closest together near the order, where a cut begins."""
    stakes, least = _stakes_in_lots(arrival, n, 0, demand, rule)
    lot, per_price = max(rule.batch_size[n], stakes.unit), tree.per_price[n]
    last, far_rungs = len(arrival.need) - 1, prior.rungs - prior.close_rungs
    close = min(
        prior.close_spreads * _spread(arrival) / (order + TINY), prior.close_rungs / prior.rungs
    )
    below, price, sold = 0.0, np.inf, 1.0
    chance = stockout_chance(arrival, last, 0.0, stakes.lost_sales)
    for rung in range(prior.rungs + 1):
        share = (1 - close) * min(rung / far_rungs, 1.0)
        share += close * max(rung - far_rungs, 0) / prior.close_rungs
        amount = np.floor(share * order / lot) * lot if rung < prior.rungs else order
        if amount > below and amount >= least:
            own = _worth(arrival, stakes, below, amount - below) / per_price
            price = min(price, max(own, TINY))
            sold = used_share(arrival, last, below, amount - below)
            below, chance = amount, stockout_chance(arrival, last, amount, stakes.lost_sales)
        out.amount[n, rung], out.price[n, rung] = below, price
        out.sold[n, rung], out.chance[n, rung] = sold, min(chance, 1.0)


@compiled
def shop_levels(
    shops: Index,
    reviews: Mask,
    tree: Tree,
    demand: Demand,
    shape: Shape,
    paths: Paths,
    rule: Rule,
    prior: Depots,
    arrival: Arrival,
    out: Array,
) -> None:
    """At each of their `reviews`, from a usual stock: a buffer on hand, and the forecasts due."""
    steps, table = len(paths.departure), np.empty(shape.scores.shape[1])
    first, due = steps - len(arrival.need), np.zeros(steps)
    for n in shops:
        for t in range(reviews.shape[1]):
            if not reviews[n, t]:
                continue
            is_counted, expected = demand.is_counted[n, t], 0.0
            buffer = max(rule.score[n], 0.0) * np.sqrt(cycle_of(demand, n, t, 0, steps).variance)
            position = buffer = np.rint(buffer) if is_counted else buffer
            for step in range(first):
                expected += demand.mean[n, t, step]
                due[step] = buffer + (np.rint(expected) if is_counted else expected) - position
                position += due[step]
            meet_demand(demand, n, t, shape, paths, buffer, due, rule.lost_sales, table, arrival)
            fill_levels(arrival, n, t, position, tree, demand, rule, prior, out)


@compiled
def shop_bids(
    shops: Index,
    opening: Array,
    orders: Array,
    tree: Tree,
    demand: Demand,
    shape: Shape,
    paths: Paths,
    rule: Rule,
    prior: Depots,
    arrival: Arrival,
    out: Bids,
) -> None:
    table = np.empty(shape.scores.shape[1])
    for n in shops:
        stock, due = opening[n, 0], opening[n, 1:]
        meet_demand(demand, n, 0, shape, paths, stock, due, rule.lost_sales, table, arrival)
        fill_bid(arrival, n, orders[n], tree, demand, rule, prior, out)
