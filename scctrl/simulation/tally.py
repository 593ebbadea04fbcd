"""The step of the kernel that adds a period to the running sums."""

from typing import Any

import numpy as np

from scctrl.base.jit import called, inlined
from scctrl.simulation import layout as at
from scctrl.simulation.addresses import own, slot


@called
def tally(
    whole: Any,
    real: Any,
    markets: Any,
    t: int,
    counted_from: tuple[int, int],
    reg: Any,
    sums: Any,
    lanes: tuple[int, ...],
) -> None:
    """A node's sums lie end to end in one row, so the compiler knows that they do not overlap."""
    (warmup, halfway), width = counted_from, len(lanes)
    for n in range(len(whole)):
        _read(whole, real, markets, n, reg, sums, width)
        if t == warmup:  # squares are taken about a value of the series, so that no digits cancel
            for k in range(4 * width):
                sums[n, at.ORIGIN * width + k] = sums[n, at.VALUE * width + k]
        if t >= warmup:
            _add_service(whole, real, n, reg, sums, width)
            _add_spreads(n, 1.0 if t >= halfway else 0.0, sums, width)
            if whole[n, at.FLAGS] & at.PAYS_TRANSIT:
                _add_transit(whole, real, n, t, reg, sums, width)
        for lane in range(width):
            sums[n, at.PREVIOUS * width + lane] = sums[n, at.VALUE * width + lane]


@called
def _sound(value: float) -> float:
    return value if abs(value) < at.OVERFLOW else 0.0


@inlined
def _read(whole: Any, real: Any, markets: Any, n: int, reg: Any, sums: Any, width: int) -> None:
    """The order, inventory, demand and market demand in real units; 0 after an overflow."""
    order, stock = own(whole, n, at.ORDER), own(whole, n, at.INVENTORY)
    demand, flow, rest = own(whole, n, at.DEMAND), real[n, at.DEMAND_FLOW], real[n, at.STOCK]
    market_flow, value = real[n, at.MARKET_FLOW], at.VALUE * width
    for lane in range(width):
        sums[n, value + lane] = _sound(reg[order, lane])
        sums[n, value + width + lane] = _sound(reg[stock, lane] + rest)
        sums[n, value + 2 * width + lane] = _sound(reg[demand, lane] + flow)
        sums[n, value + 3 * width + lane] = market_flow
    for k in range(whole[n, at.FIRST_MARKET], whole[n, at.END_MARKET]):
        market = markets[k]
        for lane in range(width):
            sums[n, value + 3 * width + lane] += reg[market, lane]


@inlined
def _add_service(whole: Any, real: Any, n: int, reg: Any, sums: Any, width: int) -> None:
    """Service is judged on the periods before any overflow."""
    ordered, stocked = own(whole, n, at.ORDER), own(whole, n, at.INVENTORY)
    lost, value = own(whole, n, at.LOST), at.VALUE * width
    dust = at.DUST * max(abs(real[n, at.FLOW]), abs(real[n, at.DEMAND_FLOW]))
    for lane in range(width):
        order, stock = sums[n, value + lane], sums[n, value + width + lane]
        sound = (abs(reg[ordered, lane]) < at.OVERFLOW) & (abs(reg[stocked, lane]) < at.OVERFLOW)
        short = max(-stock, 0.0) + _sound(reg[lost, lane])
        asked = max(sums[n, value + 2 * width + lane], 0.0) if sound else 0.0
        sums[n, at.OVERFLOWED * width + lane] += 0.0 if sound else 1.0
        sums[n, at.HELD * width + lane] += max(stock, 0.0)
        sums[n, at.SHORT * width + lane] += short
        sums[n, at.ASKED * width + lane] += asked
        sums[n, at.ON_TIME * width + lane] += asked - min(short, asked)
        sums[n, at.IN_STOCK * width + lane] += 1.0 if sound & (short <= dust) else 0.0
        sums[n, at.PLACED * width + lane] += 1.0 if abs(order) > dust else 0.0
        sums[n, at.SWITCHED * width + lane] += abs(order - sums[n, at.PREVIOUS * width + lane])


@inlined
def _add_spreads(n: int, late: float, sums: Any, width: int) -> None:
    for k in range(4 * width):
        shift = sums[n, at.VALUE * width + k] - sums[n, at.ORIGIN * width + k]
        sums[n, at.SHIFT * width + k] += shift
        sums[n, at.SQUARE * width + k] += shift * shift
    if late:
        for lane in range(width):
            shift = sums[n, at.VALUE * width + lane] - sums[n, at.ORIGIN * width + lane]
            sums[n, at.LATE_SQUARE * width + lane] += shift * shift
            sums[n, at.LATE_STOCK * width + lane] += sums[n, (at.VALUE + 1) * width + lane]


@inlined
def _add_transit(whole: Any, real: Any, n: int, t: int, reg: Any, sums: Any, width: int) -> None:
    """All on order, less what the supplier has not yet seen, or still owes."""
    for lane in range(width):
        owed = reg[own(whole, n, at.UNDELIVERED), lane] - reg[own(whole, n, at.CANCELLED), lane]
        amount = real[n, at.PIPELINE] + reg[own(whole, n, at.WIP), lane] - owed
        for age in range(whole[n, at.DELAY]):
            amount -= reg[slot(whole[n, at.ORDER_RING], whole[n, at.MASK], t - np.int64(age)), lane]
        sums[n, at.IN_TRANSIT * width + lane] += _sound(amount)
