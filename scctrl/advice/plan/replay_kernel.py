"""Order period after period, and meet the sales that came."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scctrl.advice.plan.decision_kernel import (
    Arrival,
    Rule,
    best_amount,
    finest_lot,
    least_order,
    meet_demand,
    pays,
    stakes_of,
    stockout_chance,
)
from scctrl.advice.plan.paths import Paths
from scctrl.base.checks import Array
from scctrl.base.jit import compiled, internal
from scctrl.base.tolerances import DUST
from scctrl.forecasting.distribution import Demand, Shape


class Played(NamedTuple):
    """By item and period.

    Attributes
    ----------
    order, stock, short : the order at the period's end, the closing stock, and the units short.
    projected : the stock that is expected just before that order arrives.
    safety_stock : what the order would leave after its period, at a gain of 1 and in any lot.
    wanted : the order before minimums and packs; it may be negative.
    stockout_chance : in the order's period.
    """

    order: Array
    stock: Array
    short: Array
    projected: Array
    safety_stock: Array
    wanted: Array
    stockout_chance: Array


@compiled
def play(
    items: NDArray[np.intp],
    sales: Array,
    demand: Demand,
    shape: Shape,
    paths: Paths,
    rule: Rule,
    opening: Array,
    recorded: Array,
    out: Played,
) -> None:
    """The `items` share the lead time of `paths`. `opening` has the stock and what is due.
    Orders in `recorded` replace the rule's, unless NaN."""
    lead_time, table = len(paths.departure) - 1, np.empty(shape.scores.shape[1])
    room = np.empty((3, len(paths.weight)))
    arrival = Arrival(stock=room[0], demand=room[1], level=room[2], weight=paths.weight)
    due = np.empty(lead_time + 1)
    for i in items:
        stock, short = opening[i, 0], 0.0
        for step in range(lead_time):
            due[step] = opening[i, 1 + step]
        for t in range(sales.shape[1]):
            if t:
                guess = demand.mean[i, t - 1, 0]
                guess = np.rint(guess) if demand.is_counted[i, t - 1] else guess
                stock += due[0] - (guess if np.isnan(sales[i, t]) else sales[i, t])
                short = -stock if stock < -DUST * guess else 0.0
                stock = max(stock, 0.0) if rule.lost_sales else stock
                for step in range(lead_time):
                    due[step] = due[step + 1]
            out.stock[i, t], out.short[i, t], out.order[i, t] = stock, short, recorded[i, t]
            if np.isnan(recorded[i, t]):
                meet_demand(demand, i, t, shape, paths, stock, due, rule.lost_sales, table, arrival)
                _decide(arrival, demand, i, t, lead_time, rule, out)
                out.projected[i, t] = _projected(
                    arrival, demand.mean[i, t], stock, due, lead_time, rule
                )
                out.safety_stock[i, t] += out.projected[i, t]
            due[lead_time] = out.order[i, t]


@internal
def _projected(
    arrival: Arrival, mean: Array, stock: float, due: Array, lead_time: int, rule: Rule
) -> float:
    """The position less the forecasts, plus the sales that will be lost on the way."""
    on_paths, lowest = 0.0, np.inf
    for s in range(len(arrival.weight)):
        on_paths += arrival.weight[s] * arrival.stock[s]
        lowest = min(lowest, arrival.stock[s])
    for step in range(lead_time):
        stock += due[step] - mean[step]
        stock = max(stock, 0.0) if rule.lost_sales else stock
    return max(on_paths, stock) if rule.lost_sales and lowest <= 0 else stock


@internal
def _decide(
    arrival: Arrival, demand: Demand, i: int, t: int, lead_time: int, rule: Rule, out: Played
) -> None:
    mean, is_counted = demand.mean[i, t, lead_time], demand.is_counted[i, t]
    unit = finest_lot(is_counted, mean + demand.mean[i, t, 0])
    least = max(least_order(rule.min_order[i], rule.batch_size[i], is_counted), unit)

    stakes = stakes_of(demand, i, t, lead_time, rule, unit, unit)
    ideal = best_amount(arrival, stakes, unit)
    target = ideal + _for_sluggishness(demand, i, t, lead_time, rule)
    order = wanted = mean + rule.gain * (target - mean) if rule.gain < 1 else ideal
    if is_counted:  # a low gain must not hold back a slow mover's only unit for ever
        order = max(np.rint(wanted), 1.0) if ideal >= 1 and wanted > 0 else np.rint(wanted)
    out.safety_stock[i, t], out.wanted[i, t] = target - mean, wanted

    lot = rule.batch_size[i] if rule.batch_size[i] > 0 else unit
    if least > unit and rule.gain < 1:
        order = _in_lots(
            order, least, lot, 1 / (1 + rule.cost_ratio[i]) if np.isnan(rule.risk) else DUST
        )
    elif least > unit:
        stakes = stakes_of(demand, i, t, lead_time, rule, least, unit)
        order = (
            max(best_amount(arrival, stakes, lot), least)
            if pays(arrival, stakes, 0.0, least)
            else 0.0
        )
    out.order[i, t] = order if order > DUST * mean and order > 0 else 0.0
    out.stockout_chance[i, t] = min(stockout_chance(arrival, out.order[i, t]), 1.0)


@internal
def _in_lots(wanted: float, least: float, lot: float, worthwhile: float) -> float:
    """For an amount that a gain has fixed: a lot is bought if this share of it is wanted."""
    return (
        max(np.ceil(wanted / lot - worthwhile) * lot, least) if wanted > worthwhile * least else 0.0
    )


@internal
def _for_sluggishness(demand: Demand, i: int, t: int, lead_time: int, rule: Rule) -> float:
    """The further safety stock for a gain below 1, which leaves a part of each error in stock."""
    squares = total = 0.0
    for step in range(lead_time + 1):
        squares, total = squares + demand.spread[i, t, step] ** 2, total + demand.spread[i, t, step]
    correlation, gain = demand.correlation[i, t], rule.gain
    variance = (1 - correlation) * squares + correlation * total**2
    # An error that lasts is held back again in every period.
    added = (1 - gain) ** 2 * ((1 - correlation) / (gain * (2 - gain)) + correlation / gain**2)
    added *= demand.spread[i, t, lead_time] ** 2
    # Sales that are lost leave a part of the forecast unsold, which a low gain lets pile up.
    unsold = rule.loss[i] * demand.spread[i, t, lead_time] if rule.lost_sales else 0.0
    return (
        rule.score[i] * (np.sqrt(variance + added) - np.sqrt(variance)) - unsold * (1 - gain) / gain
    )
