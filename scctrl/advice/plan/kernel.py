"""The ordering rule, and its replay on past sales.

order = forecast for the arrival period + gain × (safety stock - projected stock)

With backlogs the projected stock is the position less the forecasts over the lead time, which
makes this the linear order-up-to rule. With lost sales, stock cannot fall below zero on the way.
"""

import math
from typing import Any

import numpy as np

from scctrl.base.jit import compiled, inlined

_OUT_OF_REACH = 5.0  # spreads above zero at which a projected stock cannot run out
_DUST = 1e-9


@inlined
def _projected(
    stock: float, due: Any, mean: Any, spread: Any, lead_time: int, stretch: float, lost_sales: bool
) -> tuple[float, float]:
    """The mean and variance of the stock just before the new order arrives."""
    variance = 0.0
    for h in range(lead_time):
        stock += due[h] - mean[h]
        variance += (stretch * spread[h]) ** 2
        std = math.sqrt(variance)
        if lost_sales and stock <= -_OUT_OF_REACH * std:
            stock, variance = 0.0, 0.0
        elif lost_sales and stock < _OUT_OF_REACH * std:
            # The moments of a normal variable that is cut off at zero.
            above = 0.5 * math.erfc(-stock / std / math.sqrt(2))
            density = std * math.exp(-0.5 * (stock / std) ** 2) / math.sqrt(2 * math.pi)
            left = stock * above + density
            variance = max((stock * stock + variance) * above + stock * density - left * left, 0.0)
            stock = left
    return stock, variance


@inlined
def _in_lots(wanted: float, whole: bool, min_order: float, batch: float, size: float) -> float:
    amount = np.rint(wanted) if whole else wanted
    if amount <= _DUST * size:
        return 0.0
    amount = max(amount, np.ceil(min_order) if whole else min_order)
    return np.ceil(amount / batch - _DUST) * batch if batch > 0 else amount


@compiled
def play(
    sales: Any,
    mean: Any,
    spread: Any,
    whole: Any,
    factor: Any,
    terms: Any,
    lost_sales: bool,
    opening: Any,
    recorded: Any,
    out: Any,
) -> None:
    """Order at the end of each period, and meet the next one's sales.

    `terms` has, by item: lead time, stretch of the spreads over it, gain, minimum order and pack
    size. `opening` has the stock and what is due. Orders in `recorded` replace the rule's,
    unless NaN. `out` gets, by item and period: order, closing stock, units short, safety stock,
    and the spreads by which the arrival period's supply exceeds its forecast.
    """
    for i in range(len(sales)):
        lead_time, (stretch, gain, min_order, batch) = int(terms[i, 0]), terms[i, 1:]
        stock, due, short = opening[i, 0], np.append(opening[i, 1 : lead_time + 1], 0.0), 0.0
        sluggishness = (1 - gain) ** 2 / (gain * (2 - gain))  # what it adds to stock's variance
        for t in range(sales.shape[1]):
            if t:
                guess = np.rint(mean[i, t - 1, 0]) if whole[i, t - 1] else mean[i, t - 1, 0]
                stock += due[0] - (guess if np.isnan(sales[i, t]) else sales[i, t])
                short = -stock if stock < -_DUST * guess else 0.0
                stock = max(stock, 0.0) if lost_sales else stock
                for h in range(lead_time):
                    due[h] = due[h + 1]
            left, variance = _projected(
                stock, due, mean[i, t], spread[i, t], lead_time, stretch, lost_sales
            )
            needed, own = mean[i, t, lead_time], spread[i, t, lead_time] ** 2
            safety = factor[i, t] * math.sqrt(variance + own * (1 + sluggishness))
            order = recorded[i, t]
            if np.isnan(order):
                wanted = needed + gain * (safety - left)
                order = _in_lots(wanted, whole[i, t], min_order, batch, needed)
            due[lead_time] = order
            surplus = left + order - needed + (0.5 if whole[i, t] else _DUST * needed)
            out[0, i, t], out[1, i, t], out[2, i, t], out[3, i, t] = order, stock, short, safety
            out[4, i, t] = surplus / (math.sqrt(variance + own) + 1e-100)
