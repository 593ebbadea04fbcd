"""The compiled runner: an interpreter whose every instruction acts on a block of paths.

It knows no policy. Decoding an instruction is shared by all the paths in the block, and the
loops over them become vector instructions.
"""

from typing import Any

import numpy as np

from scctrl.base.jit import called, compiled_without_allocation, inlined
from scctrl.simulation import layout as at
from scctrl.simulation.addresses import own, seen_order, slot
from scctrl.simulation.deliveries import arrive, book, dispatch, ship
from scctrl.simulation.store import keep, sell
from scctrl.simulation.tally import tally


@compiled_without_allocation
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
    tasks: tuple[int, int],
    sums: Any,
    counted_from: tuple[int, int],
) -> None:
    """Step the registers through `inputs`, of shape (signals, periods, paths).

    The length of `lanes` is the block's width; as a tuple it is a constant to the compiler.
    Writes reg[recorded] + offsets to `out`, from the given period and path on.
    `tasks` is the part of the schedule to run, so that a period can pause for a user's controller.
    Unless `sums` is empty, it adds to them from the warm-up on; `counted_from` is that and the
    middle of the rest.
    """
    row_start, source, factor, target, opening_rows, schedule = tables[:6]
    whole, real, edge_whole, edge_real, supply, markets, return_age, return_share = tables[6:]
    width, paths = len(lanes), min(inputs.shape[2], len(lanes))
    for step in range(inputs.shape[1]):
        t = start + step
        if tasks[0] == 0:
            for signal in range(inputs.shape[0]):
                for lane in range(paths):
                    reg[signal, lane] = inputs[signal, step, lane]
            _rows(row_start, source, factor, target, 0, opening_rows, t & 1, reg, width)
        for task in range(tasks[0], tasks[1]):
            action, n = schedule[task, 0], schedule[task, 1]
            if action == at.OPEN:
                _open(whole, edge_whole, edge_real, n, t, reg, width)
            elif action == at.PLACE:
                first, end = whole[n, at.FIRST_ROW], whole[n, at.END_ROW]
                _rows(row_start, source, factor, target, first, end, t & 1, reg, width)
                if whole[n, at.FLAGS] & at.HAS_TERMS:
                    _apply_terms(whole, real, n, reg, width)
                _place(whole, real, n, t, reg, width)
            elif action == at.SHIP:
                ship(whole, real, edge_whole, edge_real, n, t, reg, width)
            elif action == at.DISPATCH:
                dispatch(whole, real, edge_whole, edge_real, supply, n, t, reg, width)
            elif action == at.ARRIVE:
                arrive(whole, real, n, t, reg, width)
            elif action == at.BOOK:
                book(whole, real, n, t, reg, width)
            elif action == at.SPREAD:
                due = slot(whole[n, at.TRANSIT_RING], whole[n, at.MASK], t - whole[n, at.TRANSIT])
                for lane in range(width):
                    reg[own(whole, n, at.DUE), lane] = reg[due, lane]
                first, end = whole[n, at.FIRST_SPREAD_ROW], whole[n, at.END_SPREAD_ROW]
                _rows(row_start, source, factor, target, first, end, t & 1, reg, width)
                for lane in range(width):
                    reg[due, lane] = reg[own(whole, n, at.ARRIVAL), lane]
            elif action == at.KEEP:
                keep(whole, real, return_age, return_share, n, t, reg, width)
            elif action == at.SELL:
                sell(whole, real, n, t, reg, width)
            else:
                _look_below(whole, real, edge_whole, edge_real, n, t, reg, width)
        if len(sums) and tasks[1] == len(schedule):
            tally(whole, real, markets, t, counted_from, reg, sums, lanes)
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
def _open(
    whole: Any, edge_whole: Any, edge_real: Any, n: int, t: int, reg: Any, width: int
) -> None:
    """Receive, and take in the period's demand."""
    demand, stock = own(whole, n, at.DEMAND), own(whole, n, at.INVENTORY)
    wip, arrival = own(whole, n, at.WIP), own(whole, n, at.ARRIVAL)
    for edge in range(whole[n, at.FIRST_EDGE], whole[n, at.END_EDGE]):
        seen, weight = seen_order(edge_whole, edge, t), edge_real[edge, at.WEIGHT]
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
    due = slot(whole[n, at.TRANSIT_RING], whole[n, at.MASK], t - whole[n, at.TRANSIT])
    for lane in range(width):
        reg[stock, lane] += reg[due, lane] - reg[demand, lane]
    for lane in range(width):
        reg[wip, lane] -= reg[due, lane]
    for lane in range(width):
        reg[arrival, lane] = reg[due, lane]


@called
def _look_below(
    whole: Any, real: Any, edge_whole: Any, edge_real: Any, n: int, t: int, reg: Any, width: int
) -> None:
    """Gather the markets' demand, and the stock at and on its way to the nodes below."""
    market, below = own(whole, n, at.MARKET), own(whole, n, at.BELOW)
    for lane in range(width):
        reg[market, lane] = reg[below, lane] = 0.0
    for edge in range(whole[n, at.FIRST_EDGE], whole[n, at.END_EDGE]):
        weight, customer = edge_real[edge, at.WEIGHT], np.int64(edge_whole[edge, at.CUSTOMER]) - 1
        if customer < 0:
            for lane in range(width):
                reg[market, lane] += weight * reg[edge_whole[edge, at.SEEN_RING], lane]
            continue
        stock, wip = own(whole, customer, at.ECHELON), own(whole, customer, at.WIP)
        its_market, cancelled = own(whole, customer, at.MARKET), edge_whole[edge, at.OWED] + 2
        for lane in range(width):
            reg[market, lane] += weight * reg[its_market, lane]
            reg[below, lane] += weight * (reg[stock, lane] + reg[wip, lane]) - reg[cancelled, lane]
        if whole[customer, at.FLAGS] & at.SAME_PERIOD:  # its order counts as received already
            unusable = weight * (1 - real[customer, at.YIELD])
            for lane in range(width):
                reg[below, lane] -= unusable * reg[own(whole, customer, at.LAST_ORDER), lane]
        for age in range(whole[customer, at.DELAY]):
            ring, mask = whole[customer, at.ORDER_RING], whole[customer, at.MASK]
            unseen = slot(ring, mask, t - np.int64(age))
            for lane in range(width):
                reg[below, lane] -= weight * reg[unseen, lane]
    echelon, inventory = own(whole, n, at.ECHELON), own(whole, n, at.INVENTORY)
    for lane in range(width):
        reg[echelon, lane] = reg[inventory, lane] + reg[below, lane]


@inlined
def _apply_terms(whole: Any, real: Any, n: int, reg: Any, width: int) -> None:
    """From the gap in a position to the order of a rule with a reorder point, lots or a cap."""
    wanted, flow = own(whole, n, at.WANTED), real[n, at.FLOW]
    least, lot, cap = real[n, at.LEAST_GAP], real[n, at.LOT], real[n, at.CAP]
    dust = at.DUST * max(abs(flow), abs(real[n, at.DEMAND_FLOW]), least)
    for lane in range(width):
        gap = flow + reg[wanted, lane]
        amount = np.floor((gap + dust) / lot) * lot if lot else min(gap, cap)
        reg[wanted, lane] = (amount if gap + dust >= least else 0.0) - flow


@inlined
def _place(whole: Any, real: Any, n: int, t: int, reg: Any, width: int) -> None:
    """Apply the limits to what the controller wants, and order it."""
    wanted, order, flags = own(whole, n, at.WANTED), own(whole, n, at.ORDER), whole[n, at.FLAGS]
    flow, largest = real[n, at.FLOW], real[n, at.LARGEST]
    if whole[n, at.REPLAY]:
        for lane in range(width):
            reg[order, lane] = reg[whole[n, at.REPLAY], lane]
    elif whole[n, at.REVIEW] > 1 and (t + 1) % whole[n, at.REVIEW]:
        for lane in range(width):
            reg[order, lane] = 0.0
    elif flags & at.LIMITED:
        for lane in range(width):
            reg[order, lane] = min(max(flow + reg[wanted, lane], 0.0), largest)
        if flags & (at.STOPS | at.LUMPY):
            _round(whole, real, n, reg, width)
    else:
        for lane in range(width):
            reg[order, lane] = flow + reg[wanted, lane]
    placed = slot(whole[n, at.ORDER_RING], whole[n, at.MASK], t)
    last, wip = own(whole, n, at.LAST_ORDER), own(whole, n, at.WIP)
    for lane in range(width):
        reg[placed, lane] = reg[order, lane] - flow
    for lane in range(width):
        reg[last, lane] = reg[placed, lane]
    for lane in range(width):
        reg[wip, lane] += reg[placed, lane]


@inlined
def _round(whole: Any, real: Any, n: int, reg: Any, width: int) -> None:
    order, stop, flow = own(whole, n, at.ORDER), own(whole, n, at.STOP), real[n, at.FLOW]
    dust, batch = at.DUST * max(abs(flow), abs(real[n, at.DEMAND_FLOW])), real[n, at.BATCH]
    for lane in range(width):
        amount = max(reg[order, lane], real[n, at.SMALLEST])
        if batch > 0:
            amount = min(np.ceil(amount / batch - at.DUST) * batch, real[n, at.LARGEST])
        stopped = whole[n, at.FLAGS] & at.STOPS and flow + reg[stop, lane] <= dust
        reg[order, lane] = 0.0 if stopped or reg[order, lane] <= dust else amount
