"""One order, as a decision under the distribution of demand.

Paths of demand give the stock that the order will meet. Each further lot then has an expected
saving, and lots are bought while it is positive. A saving can only fall with more stock, and only
rise with a dearer shortage, so the order does too.
"""

from typing import NamedTuple

import numpy as np

from scctrl.advice.plan.paths import Paths
from scctrl.advice.plan.tuning import Lots
from scctrl.base.checks import Array
from scctrl.base.jit import internal, summing
from scctrl.base.tolerances import DUST, TINY
from scctrl.forecasting.distribution import SCORES, Demand, Shape
from scctrl.forecasting.distribution_kernel import fill_quantiles

_FIRST_SCORE, _PER_SCORE = float(SCORES[0]), float(1 / (SCORES[1] - SCORES[0]))
_DENSITY = np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()
_FINEST = 2.0**-40  # the lot of goods that are not counted, as a share of the demand


class Rule(NamedTuple):
    """The arrays are by item. `risk` is 1 less the service level, or NaN where costs decide;
    `score` is the normal score of the service aimed at, and `loss` the normal loss there."""

    cost_ratio: Array
    score: Array
    loss: Array
    min_order: Array
    batch_size: Array
    risk: float
    gain: float
    lost_sales: bool
    prior: Lots


class Arrival(NamedTuple):
    """By path: the stock before the order arrives, the demand in that period; the level
    that the path's sales point to, as a share of the forecast; and the weight."""

    stock: Array
    demand: Array
    level: Array
    weight: Array


class Stakes(NamedTuple):
    """What a unit saves or costs in the period of arrival.

    Attributes
    ----------
    risk : the chance of a stock-out that a service level allows; NaN where costs decide.
    shortage, surplus : the cost of a unit that is short, and of one that is left.
    unit : the finest amount.
    later : later periods' mean demand, as a share of this one's.
    per_excess, longest : the cost of a unit for each one before it that later periods do not
        need either, and the most that this comes to.
    """

    risk: float
    shortage: float
    surplus: float
    unit: float
    later: float
    per_excess: float
    longest: float


@internal
def meet_demand(
    demand: Demand,
    i: int,
    t: int,
    shape: Shape,
    paths: Paths,
    on_hand: float,
    due: Array,
    lost_sales: bool,
    table: Array,
    out: Arrival,
) -> None:
    """Run each path from origin t up to the order's arrival. `table` is room for quantiles."""
    lead_time, stock, drawn = len(paths.departure) - 1, out.stock, out.demand
    _quantiles(demand, i, t, lead_time, shape, table)
    # Counts follow their scores only loosely, so the scores must go together more closely.
    correlation = min(demand.correlation[i, t] / _explained_by_score(table), 1.0)
    together = np.sqrt((1 + correlation * lead_time) / (lead_time + 1)) * _PER_SCORE
    apart, middle = np.sqrt(1 - correlation) * _PER_SCORE, 0.5 - _FIRST_SCORE * _PER_SCORE
    floor, total, expected = 0.0 if lost_sales else -np.inf, paths.total, 0.0
    for s in range(len(stock)):
        stock[s], out.level[s] = on_hand, 0.0
    for step in range(lead_time + 1):
        _quantiles(demand, i, t, step, shape, table)
        departure, expected = paths.departure[step], expected + demand.mean[i, t, step]
        for s in range(len(stock)):
            place = int(middle + together * total[s] + apart * departure[s])
            drawn[s] = table[min(max(place, 0), len(table) - 1)]
            out.level[s] += drawn[s]
        if step < lead_time:
            for s in range(len(stock)):
                stock[s] = max(stock[s] + due[step] - drawn[s], floor)
    lasting = demand.correlation[i, t]
    lasting *= (lead_time + 1) / (1 + lasting * lead_time)  # the share of a surprise that stays
    for s in range(len(stock)):
        out.level[s] = 1 + lasting * (out.level[s] - expected) / (expected + TINY)


@internal
def _quantiles(demand: Demand, i: int, t: int, step: int, shape: Shape, out: Array) -> None:
    mean, spread = demand.mean[i, t, step], demand.spread[i, t, step]
    kind = demand.roughness[i, t, step]
    is_counted, scores, chances = demand.is_counted[i, t], shape.scores[kind], shape.chances[kind]
    fill_quantiles(mean, spread, is_counted, shape.counted_up_to, scores, chances, out)


@summing
def _explained_by_score(table: Array) -> float:
    """The squared correlation of demand with its normal score."""
    mean = square = product = 0.0
    for k in range(len(table)):
        value = table[k] - table[len(table) // 2]
        mean += _DENSITY[k] * value
        square += _DENSITY[k] * value * value
        product += _DENSITY[k] * value * SCORES[k]
    variance = square - mean * mean
    return max(product * product / variance, DUST) if variance > 0 else 1.0


@internal
def stakes_of(
    demand: Demand, i: int, t: int, lead_time: int, rule: Rule, lot: float, unit: float
) -> Stakes:
    """In units of the holding cost. `lot` is the least that can be ordered."""
    prior, mean = rule.prior, demand.mean[i, t, lead_time]
    shortage, surplus = rule.cost_ratio[i], 1.0
    if mean > 0:
        # If the level proves lower than was thought, a surplus stays.
        doubt = demand.correlation[i, t] * (demand.spread[i, t, lead_time] / mean) ** 2
        surplus += prior.stay_by_doubt * min(doubt, 1.0) * min(max(unit, mean) / lot, 1.0)
    if rule.lost_sales and mean > 0:
        # A surplus is seen only after the next orders are placed, so it stays for some periods.
        by_time, by_costs = prior.stay_by_lead_time * lead_time, np.sqrt(shortage)
        surplus += by_time * by_costs / (by_time + by_costs) * min(mean / lot, 1.0)
        # A sale that is saved also takes a unit from a lot that would lie for half its life.
        shortage += max(lot - unit - mean, 0.0) / (2 * mean)
    later = demand.later[i, t, lead_time] * prior.later_benefit
    per_excess = prior.stay_by_excess / max(later * mean, DUST * mean, TINY)
    return Stakes(rule.risk, shortage, surplus, unit, later, per_excess, prior.longest_stay)


@summing
def stockout_chance(arrival: Arrival, order: float) -> float:
    chance = 0.0
    for s in range(len(arrival.weight)):
        is_short = arrival.demand[s] * (1 - _FINEST) > arrival.stock[s] + order
        chance += arrival.weight[s] * is_short
    return chance


@summing
def _saving(arrival: Arrival, stakes: Stakes, order: float, lot: float) -> float:
    """For each unit of a lot that is added to the order."""
    used = stay = 0.0
    per_lot = 1 / lot
    for s in range(len(arrival.weight)):
        available = arrival.stock[s] + order
        used += arrival.weight[s] * min(max((arrival.demand[s] - available) * per_lot, 0.0), 1.0)
        unwanted = max(1 - stakes.later * arrival.level[s], 0.0)
        excess = (
            unwanted * (available + (lot + stakes.unit) / 2) - stakes.unit / 2 - arrival.demand[s]
        )
        periods = max(excess, 0.0) * stakes.per_excess / arrival.level[s]
        stay += arrival.weight[s] * min(periods, stakes.longest)
    return stakes.shortage * used - stakes.surplus * (1 - used) - stay


@internal
def pays(arrival: Arrival, stakes: Stakes, order: float, lot: float) -> bool:
    if np.isnan(stakes.risk):
        return _saving(arrival, stakes, order, lot) > 0
    return stockout_chance(arrival, order) > stakes.risk


@internal
def best_amount(arrival: Arrival, stakes: Stakes, lot: float) -> float:
    """The multiple of `lot` at which one more stops paying.

    It is negative where there is stock to spare.
    """
    least, most = np.inf, -np.inf
    for s in range(len(arrival.weight)):
        short = arrival.demand[s] - arrival.stock[s]
        least, most = min(least, short), max(most, short)
    low, high = np.floor(least / lot) - 1, np.ceil(most / lot)
    middle = np.floor((low + high) / 2)
    while low < middle < high:
        if pays(arrival, stakes, middle * lot, lot):
            low = middle
        else:
            high = middle
        middle = np.floor((low + high) / 2)
    return high * lot


@internal
def finest_lot(is_counted: bool, size: float) -> float:
    """A power of two, so that round figures stay round."""
    return 1.0 if is_counted else 2.0 ** np.ceil(np.log2(size + TINY)) * _FINEST


@internal
def least_order(min_order: float, batch: float, is_counted: bool) -> float:
    least = np.ceil(min_order) if is_counted else min_order
    return max(np.ceil(least / batch - DUST), 1.0) * batch if batch > 0 else least
