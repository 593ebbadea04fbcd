"""Reach a supplier's minimum with the lots that cost least to hold early, or wait."""

import numpy as np

from scctrl.advice.plan.ladder import Ladder
from scctrl.base.checks import Array
from scctrl.base.tolerances import DUST, TINY

FILLED = "Filled up to the minimum, which is cheaper than waiting."
FILLED_FOR_SERVICE = "Filled up to the minimum, since waiting would break the service level."
WAITS = "It waits, which is cheaper than filling the minimum."
CANNOT_FILL = "It waits: the minimum cannot be filled with goods that sell and fit."


def fill_or_wait(
    ladder: Ladder, unit_cost: Array, gap: float, minimum: float, service_level: float | None
) -> tuple[Array, str]:
    """The orders, and why. `gap` is the value that the items' own orders lack.

    To wait only puts the filling off. So one cycle without the orders is weighed against a mean
    cycle, of those that the filled purchase would last.
    """
    filled, cost = _cheapest_fill(ladder, unit_cost, gap)
    if np.isinf(cost):
        return 0 * filled, CANNOT_FILL
    turnover = np.nan_to_num(unit_cost * ladder.cycle_demand[:, 0]) + TINY
    cycles = max(minimum / turnover.sum(), 1.0)
    waiting = np.nansum(np.maximum(-ladder.cost[:, 1], 0) * ladder.amount[:, 1])
    short_share = np.average(ladder.short_share[:, 0], weights=turnover)
    figures = f" The minimum is {cycles:,.1f} review periods of sales." if cycles > 1 else ""
    if service_level is None:
        figures += f" A review period costs {cost / cycles:,.2f} filled, {waiting:,.2f} waiting."
    if cost / cycles <= waiting:
        return filled, FILLED + figures
    if service_level is not None and short_share / cycles > 1 - service_level:
        return filled, FILLED_FOR_SERVICE + figures
    return 0 * filled, WAITS + figures


def _cheapest_fill(ladder: Ladder, unit_cost: Array, gap: float) -> tuple[Array, float]:
    """The orders, and the cost of what they add; infinite if the gap cannot be closed.

    Lots are taken by their cost for each unit of value. A lot that would close the gap may
    overshoot, so it is only noted as a way, and smaller lots are tried in its place.
    """
    added, lots = np.diff(ladder.amount)[:, 1:], ladder.lot[:, 2:]
    # A rung cannot be taken before those below it.
    costs = np.maximum.accumulate(np.where(added > 0, ladder.cost[:, 2:], -np.inf), axis=1)
    items, rungs = np.nonzero((added > 0) & np.isfinite(costs) & (unit_cost > 0)[:, None])
    by_price = np.argsort(costs[items, rungs] / unit_cost[items], kind="stable")
    orders, spent, is_closed = ladder.amount[:, 1].copy(), 0.0, np.zeros(len(unit_cost), bool)
    best, least = orders.copy(), np.inf
    for item, rung in zip(items[by_price], rungs[by_price], strict=True):
        cost, lot = costs[item, rung], lots[item, rung]
        if spent + gap * cost / unit_cost[item] >= least:
            break
        if is_closed[item]:
            continue
        taken, to_close = added[item, rung], np.ceil(gap / (unit_cost[item] * lot) - DUST) * lot
        if to_close < taken + lot / 2:
            if spent + to_close * cost < least:
                best, least = orders.copy(), spent + to_close * cost
                best[item] += to_close
            taken, is_closed[item] = to_close - lot, True
        orders[item] += taken
        spent, gap = spent + taken * cost, gap - taken * unit_cost[item]
    return best, least
