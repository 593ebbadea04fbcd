"""Order period after period, and meet the sales that came."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scctrl.advice.plan.decision_kernel import (
    Arrival,
    Cycle,
    Rule,
    best_amount,
    cycle_of,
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
    projected : the stock that is expected when that order arrives, and what else is due in the
        steps that it covers.
    safety_stock : what the order would leave after them, at a gain of 1 and in any lot.
    wanted : the order before minimums and packs; it may be negative.
    held_back : by the ceiling on stock.
    room : the most that the ceiling allows.
    stockout_chance : in the last covered step.
    """

    order: Array
    stock: Array
    short: Array
    projected: Array
    safety_stock: Array
    wanted: Array
    held_back: Array
    room: Array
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
    arrival: Arrival,
    out: Played,
) -> None:
    """The `items` share their steps, as `paths` and the room in `arrival` have them. `opening` has
    the stock and what is due. Orders in `recorded` replace the rule's, unless NaN."""
    steps, table = len(paths.departure), np.empty(shape.scores.shape[1])
    first, due = steps - len(arrival.need), np.empty(steps)
    for i in items:
        stock, short = opening[i, 0], 0.0
        for step in range(steps):
            due[step] = opening[i, 1 + step]
        for t in range(sales.shape[1]):
            if t:
                stock, short = _pass_period(stock, due, sales[i, t], rule.lead_time[i] % 1, rule)
            out.stock[i, t], out.short[i, t] = stock, short
            if not np.isnan(recorded[i, t]):
                out.order[i, t] = recorded[i, t]
            elif t % rule.review_period[i] == 0:
                meet_demand(demand, i, t, shape, paths, stock, due, rule.lost_sales, table, arrival)
                _project(arrival, demand, i, t, stock, due, rule, out)
                _decide(arrival, demand, i, t, steps, rule, out)
            due[first] += out.order[i, t]


@compiled
def decide_now(
    arrival: Arrival, demand: Demand, i: int, steps: int, rule: Rule, out: Played
) -> None:
    """On given paths, and with the projected stock and the room already in `out`."""
    _decide(arrival, demand, i, 0, steps, rule, out)


@internal
def _pass_period(
    stock: float, due: Array, sold: float, before_arrival: float, rule: Rule
) -> tuple[float, float]:
    """The closing stock and the units short. `before_arrival` is the length of a short first step,
    which passes before the period's delivery."""
    delivery, short = int(before_arrival > 0), 0.0
    for step in range(delivery + 1):
        stock += due[step] - sold * (1 - before_arrival if step == delivery else before_arrival)
        lacking = -stock if stock < -DUST * sold else 0.0
        short = short + lacking if rule.lost_sales else max(short, lacking)
        stock, due[step] = max(stock, 0.0) if rule.lost_sales else stock, 0.0
    for step in range(delivery, len(due) - 1):
        due[step], due[step + 1] = due[step + 1], 0.0
    return stock, short


@internal
def _project(
    arrival: Arrival,
    demand: Demand,
    i: int,
    t: int,
    stock: float,
    due: Array,
    rule: Rule,
    out: Played,
) -> None:
    """The stock that the order will meet, and the room that the ceiling leaves it."""
    first = len(due) - len(arrival.need)
    projected = _projected(arrival, demand.mean[i, t], stock, due, first, rule)
    out.room[i, t] = rule.max_stock[i] - projected
    for step in range(first + 1, len(due)):
        projected += due[step]
    out.projected[i, t] = projected


@internal
def _projected(
    arrival: Arrival, mean: Array, stock: float, due: Array, first: int, rule: Rule
) -> float:
    """The position less the forecasts, plus the sales that will be lost on the way."""
    on_paths, lowest = 0.0, np.inf
    for s in range(len(arrival.weight)):
        on_paths += arrival.weight[s] * arrival.stock[s]
        lowest = min(lowest, arrival.stock[s])
    for step in range(first):
        stock += due[step] - mean[step]
        stock = max(stock, 0.0) if rule.lost_sales else stock
    stock += due[first]
    return max(on_paths, stock) if rule.lost_sales and lowest <= due[first] else stock


@internal
def _decide(
    arrival: Arrival, demand: Demand, i: int, t: int, steps: int, rule: Rule, out: Played
) -> None:
    cycle, is_counted = (
        cycle_of(demand, i, t, steps - len(arrival.need), steps),
        demand.is_counted[i, t],
    )
    mean, unit = cycle.mean, finest_lot(is_counted, cycle.mean + demand.mean[i, t, 0])
    least = max(least_order(rule.min_order[i], rule.batch_size[i], is_counted), unit)

    stakes = stakes_of(demand, i, t, steps, cycle, rule, unit, unit)
    ideal = best_amount(arrival, stakes, unit)
    target = ideal + _for_sluggishness(demand, i, t, steps, cycle, rule)
    order = wanted = mean + rule.gain[i] * (target - mean) if rule.gain[i] < 1 else ideal
    if is_counted:  # a low gain must not hold back a slow mover's only unit for ever
        order = max(np.rint(wanted), 1.0) if ideal >= 1 and wanted > 0 else np.rint(wanted)
    out.safety_stock[i, t], out.wanted[i, t] = target - mean + out.projected[i, t], wanted

    lot = rule.batch_size[i] if rule.batch_size[i] > 0 else unit
    if least > unit and rule.gain[i] < 1:
        worthwhile = 1 / (1 + rule.cost_ratio[i]) if np.isnan(rule.risk[i]) else DUST
        order = _in_lots(order, least, lot, worthwhile)
    elif least > unit:
        stakes = stakes_of(demand, i, t, steps, cycle, rule, least, unit)
        is_worth_it = pays(arrival, stakes, 0.0, least)
        order = max(best_amount(arrival, stakes, lot), least) if is_worth_it else 0.0
    order = order if order > DUST * mean and order > 0 else 0.0

    most = np.floor(out.room[i, t] / lot + DUST) * lot
    out.room[i, t] = most if most >= least else 0.0
    out.order[i, t] = min(order, out.room[i, t])
    out.held_back[i, t] = order - out.order[i, t]
    chance = stockout_chance(arrival, len(arrival.need) - 1, out.order[i, t], rule.lost_sales)
    out.stockout_chance[i, t] = min(chance, 1.0)


@internal
def _in_lots(wanted: float, least: float, lot: float, worthwhile: float) -> float:
    """For an amount that a gain has fixed: a lot is bought if this share of it is wanted."""
    return (
        max(np.ceil(wanted / lot - worthwhile) * lot, least) if wanted > worthwhile * least else 0.0
    )


@internal
def _for_sluggishness(
    demand: Demand, i: int, t: int, steps: int, cycle: Cycle, rule: Rule
) -> float:
    """The further safety stock for a gain below 1, which leaves a part of each error in stock."""
    correlation, gain = demand.correlation[i, t], rule.gain[i]
    whole = cycle_of(demand, i, t, 0, steps)
    variance = (1 - correlation) * whole.variance + correlation * whole.spread**2
    passing, lasting = (1 - correlation) * cycle.variance, correlation * cycle.spread**2
    # An error that lasts is held back again in every cycle.
    added = (1 - gain) ** 2 * (passing / (gain * (2 - gain)) + lasting / gain**2)
    wider = rule.score[i] * (np.sqrt(variance + added) - np.sqrt(variance))
    # Sales that are lost leave a part of the forecast unsold, which a low gain lets pile up.
    unsold = rule.loss[i] * np.sqrt(passing + lasting) if rule.lost_sales else 0.0
    return wider - unsold * (1 - gain) / gain
