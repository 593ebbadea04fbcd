"""The steps of the kernel that move goods downstream."""

from typing import Any

from scctrl.base.jit import called, inlined
from scctrl.simulation import layout as at
from scctrl.simulation.addresses import own, seen_order, slot


@inlined
def ship(
    whole: Any, real: Any, edge_whole: Any, edge_real: Any, n: int, t: int, reg: Any, width: int
) -> None:
    """Share any shortage among the customers in proportion to what they are owed."""
    stock, lost, flags = own(whole, n, at.INVENTORY), own(whole, n, at.LOST), whole[n, at.FLAGS]
    first, end = whole[n, at.FIRST_EDGE], whole[n, at.END_EDGE]
    for lane in range(width):
        shortage = max(-real[n, at.STOCK] - reg[stock, lane], 0.0)
        if flags & at.RATIONS:
            claims = 0.0
            for edge in range(first, end):
                asked = (
                    edge_real[edge, at.CUSTOMER_FLOW] + reg[seen_order(edge_whole, edge, t), lane]
                )
                owed = edge_whole[edge, at.OWED]
                reg[owed, lane] = max(reg[owed, lane] + edge_real[edge, at.WEIGHT] * asked, 0.0)
                claims += reg[owed, lane]
            for edge in range(first, end):
                owed = edge_whole[edge, at.OWED]
                unmet = shortage * (reg[owed, lane] / claims) if claims > 0 else 0.0
                reg[owed, lane] = 0.0 if flags & at.LOSES else unmet
                reg[owed + 2, lane] = unmet if flags & at.LOSES else 0.0
                reg[owed + 1, lane] += reg[owed + 2, lane]
        if flags & at.LOSES:
            reg[lost, lane] = shortage
            reg[stock, lane] = max(reg[stock, lane], -real[n, at.STOCK])


@inlined
def dispatch(
    whole: Any,
    real: Any,
    edge_whole: Any,
    edge_real: Any,
    supply: Any,
    n: int,
    t: int,
    reg: Any,
    width: int,
) -> None:
    """Send a node what it ordered, less what its suppliers have newly failed to deliver."""
    wip, flags, mask = own(whole, n, at.WIP), whole[n, at.FLAGS], whole[n, at.MASK]
    was_short, was_cancelled = own(whole, n, at.UNDELIVERED), own(whole, n, at.CANCELLED)
    ordered = slot(whole[n, at.ORDER_RING], mask, t - whole[n, at.DELAY])
    sent = slot(whole[n, at.TRANSIT_RING], mask, t)
    for lane in range(width):
        short = cancelled = 0.0
        for k in range(whole[n, at.FIRST_SUPPLY], whole[n, at.END_SUPPLY]):
            owed, weight = edge_whole[supply[k], at.OWED], edge_real[supply[k], at.WEIGHT]
            late, gone = reg[owed, lane], reg[owed + 1, lane]
            if flags & at.NEEDS_ALL_PARTS:
                short, cancelled = max(short, (late + gone) / weight), max(cancelled, gone / weight)
            else:
                short, cancelled = short + late + gone, cancelled + gone
        amount = reg[ordered, lane] - (short - reg[was_short, lane])
        reg[wip, lane] -= cancelled - reg[was_cancelled, lane]
        reg[was_short, lane], reg[was_cancelled, lane], reg[sent, lane] = short, cancelled, amount
        if flags & at.SAME_PERIOD:
            reg[own(whole, n, at.INVENTORY), lane] += real[n, at.YIELD] * amount
            reg[own(whole, n, at.ARRIVAL), lane] = amount
            reg[wip, lane] -= amount


@called
def book(whole: Any, real: Any, n: int, t: int, reg: Any, width: int) -> None:
    """Enter what was just sent in the calendar, at its own drawn lead time."""
    mask, draw = whole[n, at.MASK], whole[n, at.LEAD_TIME_DRAW]
    sent = slot(whole[n, at.TRANSIT_RING], mask, t)
    for lane in range(width):
        arrival = t + 1 + int(reg[draw, lane]) - whole[n, at.DELAY]
        reg[slot(whole[n, at.CALENDAR], mask, arrival), lane] += real[n, at.FLOW] + reg[sent, lane]


@called
def arrive(whole: Any, real: Any, n: int, t: int, reg: Any, width: int) -> None:
    """Put what really arrives in the place of what a fixed, unbroken supply would bring."""
    mask, flow, draw = whole[n, at.MASK], real[n, at.FLOW], whole[n, at.DISRUPTION_DRAW]
    due = slot(whole[n, at.TRANSIT_RING], mask, t - whole[n, at.TRANSIT])
    if whole[n, at.CALENDAR]:
        booked = slot(whole[n, at.CALENDAR], mask, t)
        for lane in range(width):
            reg[due, lane], reg[booked, lane] = reg[booked, lane] - flow, 0.0
    if draw:
        disrupted, held = own(whole, n, at.DISRUPTED), own(whole, n, at.HELD_UP)
        for lane in range(width):
            if reg[disrupted, lane]:
                stopped = reg[draw, lane] >= real[n, at.RESUME_CHANCE]
            else:
                stopped = reg[draw, lane] < real[n, at.STOP_CHANCE]
            waiting = reg[held, lane] + reg[due, lane]
            reg[disrupted, lane] = stopped
            reg[held, lane] = flow + waiting if stopped else 0.0
            reg[due, lane] = -flow if stopped else waiting
