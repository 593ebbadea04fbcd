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
    `score` is the normal score of the service aimed at, and `loss` the normal loss there.
    `unseen` is the periods for which a surplus stays if sales are lost, and `per_doubt` the
    review periods for which it stays, for each unit of doubt about the level."""

    lead_time: Array
    review_period: Array
    cost_ratio: Array
    score: Array
    loss: Array
    min_order: Array
    batch_size: Array
    max_stock: Array
    risk: Array
    gain: Array
    unseen: Array
    per_doubt: Array
    lost_sales: bool
    prior: Lots


class Arrival(NamedTuple):
    """By path.

    Attributes
    ----------
    stock : when the order arrives, without it.
    demand : in the covered steps, less what else arrives in them.
    need : by covered step too: the order with which nothing is short at its end. If sales are
        lost, the order with which none is lost up to then.
    level : the level that the path's sales point to, as a share of the forecast.
    """

    stock: Array
    demand: Array
    need: Array
    level: Array
    weight: Array


class Cycle(NamedTuple):
    """Sums over the covered steps: of the means, the spreads and their squares."""

    mean: float
    spread: float
    variance: float


class Stakes(NamedTuple):
    """What a unit saves or costs. To hold it for a period costs 1.

    Attributes
    ----------
    risk : the share of periods with a stock-out that a service level allows; NaN for costs.
    shortage : the cost of a unit that is lost, or late by a period.
    surplus : the further cost of one that is left at the end.
    last_share : the length of the last covered step.
    unit : the finest amount.
    later : later periods' mean demand, as a share of the covered ones'.
    per_excess, longest : the cost of a unit for each one before it that later periods do not
        need either, and the most that this comes to.
    """

    risk: float
    lost_sales: bool
    shortage: float
    surplus: float
    last_share: float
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
    """Run each path from origin t through the covered steps. `table` is room for quantiles."""
    steps, stock = len(paths.departure), out.stock
    first = busiest = steps - len(out.need)
    for step in range(first + 1, steps):
        busiest = step if demand.mean[i, t, step] > demand.mean[i, t, busiest] else busiest
    step_quantiles(demand, i, t, busiest, shape, table)
    # Counts follow their scores only loosely, so the scores must go together more closely.
    correlation = min(demand.correlation[i, t] / explained_by_score(table), 1.0)
    together, apart = np.sqrt((1 + correlation * (steps - 1)) / steps), np.sqrt(1 - correlation)
    floor, total, expected = 0.0 if lost_sales else -np.inf, paths.total, 0.0
    for s in range(len(stock)):
        stock[s], out.demand[s], out.level[s] = on_hand + due[0], 0.0, 0.0
    for step in range(steps):
        step_quantiles(demand, i, t, step, shape, table)
        departure, expected = paths.departure[step], expected + demand.mean[i, t, step]
        drawn = out.need[max(step - first, 0)]  # the row is free until the end of this step
        for s in range(len(stock)):
            drawn[s] = table[score_place(together * total[s] + apart * departure[s])]
            out.level[s] += drawn[s]
        if step < first:
            for s in range(len(stock)):
                stock[s] = max(stock[s] - drawn[s], floor) + due[step + 1]
        else:
            _cover(out, step - first, due[step] if step > first else 0.0, lost_sales)
    lasting = demand.correlation[i, t]
    lasting *= steps / (1 + lasting * (steps - 1))  # the share of a surprise that stays
    for s in range(len(stock)):
        out.level[s] = 1 + lasting * (out.level[s] - expected) / (expected + TINY)


@internal
def score_place(score: float) -> int:
    """In a table of quantiles."""
    return min(max(int(0.5 + (score - _FIRST_SCORE) * _PER_SCORE), 0), len(SCORES) - 1)


@internal
def _cover(arrival: Arrival, step: int, arriving: float, lost_sales: bool) -> None:
    """Turn a covered step's demand into its need."""
    need = arrival.need[step]
    for s in range(len(need)):
        arrival.demand[s] += need[s] - arriving
        need[s] = arrival.demand[s] - arrival.stock[s]
    if lost_sales and step:
        for s in range(len(need)):
            need[s] = max(need[s], arrival.need[step - 1, s])


@internal
def step_quantiles(demand: Demand, i: int, t: int, step: int, shape: Shape, out: Array) -> None:
    mean, spread = demand.mean[i, t, step], demand.spread[i, t, step]
    kind = demand.roughness[i, t, step]
    is_counted, scores, chances = demand.is_counted[i, t], shape.scores[kind], shape.chances[kind]
    fill_quantiles(mean, spread, is_counted, shape.counted_up_to, scores, chances, out)


@summing
def explained_by_score(table: Array) -> float:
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
def cycle_of(demand: Demand, i: int, t: int, first: int, steps: int) -> Cycle:
    mean = spread = variance = 0.0
    for step in range(first, steps):
        mean += demand.mean[i, t, step]
        spread += demand.spread[i, t, step]
        variance += demand.spread[i, t, step] ** 2
    return Cycle(mean, spread, variance)


@internal
def stakes_of(
    demand: Demand, i: int, t: int, steps: int, cycle: Cycle, rule: Rule, lot: float, unit: float
) -> Stakes:
    """`lot` is the least that can be ordered."""
    prior, mean, review = rule.prior, cycle.mean, rule.review_period[i]
    shortage, cycles = rule.cost_ratio[i], 0.0
    if mean > 0:
        # If the level proves lower than was thought, a surplus stays.
        doubt = demand.correlation[i, t] * (cycle.spread / mean) ** 2
        cycles += rule.per_doubt[i] * min(doubt, 1.0) * min(max(unit, mean) / lot, 1.0)
    if rule.lost_sales and mean > 0:
        # A surplus is seen only after the next orders are placed, so it stays for some cycles.
        by_time = rule.unseen[i] / review
        by_costs = np.sqrt(shortage / review)
        cycles += by_time * by_costs / (by_time + by_costs) * min(mean / lot, 1.0)
        # A sale that is saved also takes a unit from a lot that would lie for half its life.
        shortage += review * max(lot - unit - mean, 0.0) / (2 * mean)
    later = demand.later[i, t, steps - 1] * prior.later_benefit
    return Stakes(
        risk=rule.risk[i],
        lost_sales=rule.lost_sales,
        shortage=shortage,
        surplus=cycles * review,
        last_share=review + 1 - np.ceil(review),
        unit=unit,
        later=later * review / (mean + TINY),
        per_excess=prior.stay_by_excess / max(later, DUST * mean, TINY),
        longest=prior.longest_stay * max(review, 1.0),
    )


@summing
def stockout_chance(arrival: Arrival, step: int, order: float, lost_sales: bool) -> float:
    """In one of the covered steps. A sale is lost only where the need has grown."""
    chance, need, before = 0.0, arrival.need[step], arrival.need[max(step - 1, 0)]
    any_need_counts = step == 0 or not lost_sales
    for s in range(len(need)):
        is_short = need[s] - _FINEST * abs(arrival.demand[s]) > order
        chance += arrival.weight[s] * (is_short & (any_need_counts | (need[s] > before[s])))
    return chance


@summing
def used_share(arrival: Arrival, step: int, order: float, lot: float) -> float:
    """The share of a further lot that has been sold by the end of a covered step."""
    used, need, per_lot = 0.0, arrival.need[step], 1 / lot
    for s in range(len(need)):
        used += arrival.weight[s] * min(max((need[s] - order) * per_lot, 0.0), 1.0)
    return used


@summing
def _stay(arrival: Arrival, stakes: Stakes, order: float, lot: float) -> float:
    """The periods for which a further lot lies, since later periods do not want it either."""
    stay = 0.0
    for s in range(len(arrival.weight)):
        available = arrival.stock[s] + order + (lot + stakes.unit) / 2
        unwanted = max(1 - stakes.later * arrival.level[s], 0.0)
        excess = unwanted * available - stakes.unit / 2 - arrival.demand[s]
        periods = max(excess, 0.0) * stakes.per_excess / arrival.level[s]
        stay += arrival.weight[s] * min(periods, stakes.longest)
    return stay


@internal
def saving_within(arrival: Arrival, stakes: Stakes, order: float, lot: float) -> float:
    """In the covered steps, for each unit of a lot that is added to the order."""
    held = late = used = 0.0
    for step in range(len(arrival.need)):
        used = used_share(arrival, step, order, lot)
        length = stakes.last_share if step == len(arrival.need) - 1 else 1.0
        held, late = held + length * (1 - used), late + length * used
    saved = stakes.shortage * (used if stakes.lost_sales else late)
    return saved - held - stakes.surplus * (1 - used)


@internal
def short_share(arrival: Arrival, stakes: Stakes, order: float) -> float:
    """The expected share of the covered periods that have a stock-out."""
    short = periods = 0.0
    for step in range(len(arrival.need)):
        length = stakes.last_share if step == len(arrival.need) - 1 else 1.0
        short += length * stockout_chance(arrival, step, order, stakes.lost_sales)
        periods += length
    return short / periods


@internal
def benefit(arrival: Arrival, stakes: Stakes, order: float, lot: float) -> float:
    """Of each unit of a lot that is added to the order, in holding costs. Under a service level
    it is that of the costs for which this level is the cheapest, and of the lot's first unit."""
    if np.isnan(stakes.risk):
        return saving_within(arrival, stakes, order, lot) - _stay(arrival, stakes, order, lot)
    periods = len(arrival.need) - 1 + stakes.last_share
    return periods * (short_share(arrival, stakes, order) / stakes.risk - 1)


@internal
def pays(arrival: Arrival, stakes: Stakes, order: float, lot: float) -> bool:
    if np.isnan(stakes.risk):
        saving = saving_within(arrival, stakes, order, lot)
        return saving > 0 and saving > _stay(arrival, stakes, order, lot)
    return short_share(arrival, stakes, order) > stakes.risk


@internal
def range_of_needs(arrival: Arrival) -> tuple[float, float]:
    least, most = np.inf, -np.inf
    for need in arrival.need.flat:
        least, most = min(least, need), max(most, need)
    return least, most


@internal
def best_amount(arrival: Arrival, stakes: Stakes, lot: float) -> float:
    """The multiple of `lot` at which one more stops paying.

    It is negative where there is stock to spare.
    """
    least, most = range_of_needs(arrival)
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
