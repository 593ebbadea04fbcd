"""The compiled runner: an interpreter whose every instruction acts on a block of paths.

It knows no policy. Decoding an instruction is shared by all the paths in the block, and the
loops over them become vector instructions.
"""

from typing import Any

import numpy as np

from scctrl.base.jit import compiled, inlined
from scctrl.simulation import layout as at

# Amounts below this share of the steady flow are rounding, and must not trigger a batch.
_DUST = 1e-9


@compiled
def advance(
    tables: Any,
    lanes: tuple[int, ...],
    reg: Any,
    start: int,
    inputs: Any,
    recorded: Any,
    offsets: Any,
    out: Any,
    out_period: int,
    out_path: int,
) -> None:
    """Step the registers through `inputs`, of shape (signals, periods, paths).

    The length of `lanes` is the block's width; as a tuple it is a constant to the compiler.
    Writes reg[recorded] + offsets to `out`, from the given period and path on.
    """
    row_start, source, factor, target, opening_rows, schedule = tables[:6]
    whole, real, edge_whole, edge_real, supply = tables[6:]
    width, paths = len(lanes), min(inputs.shape[2], len(lanes))
    for step in range(inputs.shape[1]):
        t = start + step
        for signal in range(inputs.shape[0]):
            for lane in range(paths):
                reg[signal, lane] = inputs[signal, step, lane]
        _rows(row_start, source, factor, target, 0, opening_rows, t & 1, reg, width)
        for task in range(len(schedule)):
            action, n = schedule[task, 0], schedule[task, 1]
            if action == at.OPEN:
                _open(whole, edge_whole, edge_real, n, t, reg, width)
            elif action == at.PLACE:
                first, end = whole[n, at.FIRST_ROW], whole[n, at.END_ROW]
                _rows(row_start, source, factor, target, first, end, t & 1, reg, width)
                _place(whole, real, n, t, reg, width)
            elif action == at.SHIP:
                _ship(whole, real, edge_whole, edge_real, n, t, reg, width)
            else:
                _dispatch(whole, edge_whole, edge_real, supply, n, t, reg, width)
        for k in range(len(recorded)):
            register, offset, row = recorded[k], offsets[k], np.uint32(out_period + step)
            for lane in range(paths):
                out[k, row, np.uint64(out_path + lane)] = reg[register, lane] + offset


@inlined
def _rows(
    row_start: Any,
    source: Any,
    factor: Any,
    target: Any,
    first: int,
    end: int,
    parity: int,
    reg: Any,
    width: int,
) -> None:
    for row in range(first, end):
        into, term, last = target[parity, row], row_start[row], row_start[row + 1]
        # Every row has an even number of terms, and at least two.
        a, b, x, y = factor[term], factor[term + 1], source[parity, term], source[parity, term + 1]
        for lane in range(width):
            reg[into, lane] = a * reg[x, lane] + b * reg[y, lane]
        for k in range(term + 2, last, 2):
            a, b, x, y = factor[k], factor[k + 1], source[parity, k], source[parity, k + 1]
            for lane in range(width):
                reg[into, lane] += a * reg[x, lane] + b * reg[y, lane]


@inlined
def _slot(ring: int, mask: int, period: int) -> Any:
    return np.uint32(ring + (period & mask))


@inlined
def _own(whole: Any, n: int, register: int) -> Any:
    return np.uint32(whole[n, at.BASE] + register)


@inlined
def _seen(edge_whole: Any, edge: int, t: int) -> Any:
    delay = edge_whole[edge, at.SEEN_DELAY]
    return _slot(edge_whole[edge, at.SEEN_RING], edge_whole[edge, at.SEEN_MASK], t - delay)


@inlined
def _open(
    whole: Any, edge_whole: Any, edge_real: Any, n: int, t: int, reg: Any, width: int
) -> None:
    """Receive, and take in the period's demand."""
    demand, stock = _own(whole, n, at.DEMAND), _own(whole, n, at.INVENTORY)
    wip, arrival = _own(whole, n, at.WIP), _own(whole, n, at.ARRIVAL)
    for edge in range(whole[n, at.FIRST_EDGE], whole[n, at.END_EDGE]):
        seen, weight = _seen(edge_whole, edge, t), edge_real[edge, at.WEIGHT]
        if edge == whole[n, at.FIRST_EDGE]:
            for lane in range(width):
                reg[demand, lane] = weight * reg[seen, lane]
        else:
            for lane in range(width):
                reg[demand, lane] += weight * reg[seen, lane]
    if whole[n, at.FLAGS] & at.SAME_PERIOD:
        for lane in range(width):
            reg[stock, lane] -= reg[demand, lane]
        return
    due = _slot(whole[n, at.TRANSIT_RING], whole[n, at.MASK], t - whole[n, at.TRANSIT])
    for lane in range(width):
        reg[stock, lane] += reg[due, lane] - reg[demand, lane]
    for lane in range(width):
        reg[wip, lane] -= reg[due, lane]
    for lane in range(width):
        reg[arrival, lane] = reg[due, lane]


@inlined
def _place(whole: Any, real: Any, n: int, t: int, reg: Any, width: int) -> None:
    """Apply the limits to what the controller wants, and order it."""
    wanted, order, flags = _own(whole, n, at.WANTED), _own(whole, n, at.ORDER), whole[n, at.FLAGS]
    flow, largest = real[n, at.FLOW], real[n, at.LARGEST]
    if whole[n, at.REPLAY]:
        for lane in range(width):
            reg[order, lane] = reg[whole[n, at.REPLAY], lane]
    elif flags & at.LIMITED:
        for lane in range(width):
            reg[order, lane] = min(max(flow + reg[wanted, lane], 0.0), largest)
        if flags & (at.STOPS | at.LUMPY):
            _round(whole, real, n, reg, width)
    else:
        for lane in range(width):
            reg[order, lane] = flow + reg[wanted, lane]
    placed = _slot(whole[n, at.ORDER_RING], whole[n, at.MASK], t)
    last, wip = _own(whole, n, at.LAST_ORDER), _own(whole, n, at.WIP)
    for lane in range(width):
        reg[placed, lane] = reg[order, lane] - flow
    for lane in range(width):
        reg[last, lane] = reg[placed, lane]
    for lane in range(width):
        reg[wip, lane] += reg[placed, lane]


@inlined
def _round(whole: Any, real: Any, n: int, reg: Any, width: int) -> None:
    order, stop, flow = _own(whole, n, at.ORDER), _own(whole, n, at.STOP), real[n, at.FLOW]
    dust, batch = _DUST * abs(flow), real[n, at.BATCH]
    for lane in range(width):
        amount = max(reg[order, lane], real[n, at.SMALLEST])
        if batch > 0:
            amount = min(np.ceil(amount / batch - _DUST) * batch, real[n, at.LARGEST])
        stopped = whole[n, at.FLAGS] & at.STOPS and flow + reg[stop, lane] <= dust
        reg[order, lane] = 0.0 if stopped or reg[order, lane] <= dust else amount


@inlined
def _ship(
    whole: Any, real: Any, edge_whole: Any, edge_real: Any, n: int, t: int, reg: Any, width: int
) -> None:
    """Share any shortage among the customers in proportion to what they are owed."""
    stock, lost, flags = _own(whole, n, at.INVENTORY), _own(whole, n, at.LOST), whole[n, at.FLAGS]
    first, end = whole[n, at.FIRST_EDGE], whole[n, at.END_EDGE]
    for lane in range(width):
        shortage = max(-real[n, at.STOCK] - reg[stock, lane], 0.0)
        if flags & at.RATIONS:
            claims = 0.0
            for edge in range(first, end):
                asked = edge_real[edge, at.CUSTOMER_FLOW] + reg[_seen(edge_whole, edge, t), lane]
                owed = edge_whole[edge, at.OWED]
                reg[owed, lane] = max(reg[owed, lane] + edge_real[edge, at.WEIGHT] * asked, 0.0)
                claims += reg[owed, lane]
            for edge in range(first, end):
                owed = edge_whole[edge, at.OWED]
                unmet = shortage * (reg[owed, lane] / claims) if claims > 0 else 0.0
                reg[owed, lane] = 0.0 if flags & at.LOSES else unmet
                reg[owed + 1, lane] += unmet if flags & at.LOSES else 0.0
        if flags & at.LOSES:
            reg[lost, lane] = shortage
            reg[stock, lane] = max(reg[stock, lane], -real[n, at.STOCK])


@inlined
def _dispatch(
    whole: Any, edge_whole: Any, edge_real: Any, supply: Any, n: int, t: int, reg: Any, width: int
) -> None:
    """Send a node what it ordered, less what its suppliers have newly failed to deliver."""
    wip, flags, mask = _own(whole, n, at.WIP), whole[n, at.FLAGS], whole[n, at.MASK]
    was_short, was_cancelled = _own(whole, n, at.UNDELIVERED), _own(whole, n, at.CANCELLED)
    ordered = _slot(whole[n, at.ORDER_RING], mask, t - whole[n, at.DELAY])
    sent = _slot(whole[n, at.TRANSIT_RING], mask, t)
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
            reg[_own(whole, n, at.INVENTORY), lane] += amount
            reg[_own(whole, n, at.ARRIVAL), lane] = amount
            reg[wip, lane] -= amount
