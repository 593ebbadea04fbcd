"""The steps of the kernel that move goods downstream."""

from scctrl.base.checks import Array
from scctrl.base.jit import internal
from scctrl.simulation.lanes import Registers, at, at_least, where, zeros
from scctrl.simulation.layout import NodeRow, Tables


@internal
def ship(tables: Tables, node: NodeRow, t: int, reg: Registers) -> None:
    """Share any shortage among the customers in proportion to what they are owed."""
    own, limits, empty = node.own, node.limits, -node.steady.stock
    shortage = at_least(empty - reg[own.stock], 0.0)
    if limits.rations:
        claims = zeros(reg)
        for k in range(node.edges.first, node.edges.end):
            edge = tables.edges[k]
            asked = edge.steady_order + reg[at(edge.seen, t)]
            owed = at_least(reg[edge.owed] + edge.weight * asked, 0.0)
            reg[edge.owed] = owed
            claims += owed
        for k in range(node.edges.first, node.edges.end):
            edge = tables.edges[k]
            unmet = where(claims > 0, shortage * (reg[edge.owed] / claims), 0.0)
            if limits.loses_sales:
                reg[edge.owed] = 0.0
                reg[edge.just_cancelled] = unmet
                reg[edge.cancelled] += unmet
            else:
                reg[edge.owed] = unmet
    if limits.loses_sales:
        reg[own.lost] = shortage
        reg[own.stock] = at_least(reg[own.stock], empty)


@internal
def dispatch(tables: Tables, node: NodeRow, t: int, reg: Registers) -> None:
    """Send a node what it ordered, less what its suppliers have newly failed to deliver."""
    own, route = node.own, node.route
    short = zeros(reg)
    cancelled = zeros(reg)
    for k in range(node.supplies.first, node.supplies.end):
        edge = tables.edges[tables.supplies[k]]
        late, gone = reg[edge.owed], reg[edge.cancelled]
        if route.needs_all_parts:
            short = at_least((late + gone) / edge.weight, short)
            cancelled = at_least(gone / edge.weight, cancelled)
        else:
            short = short + late + gone
            cancelled += gone
    amount = reg[at(route.placed, t - route.order_delay)] - (short - reg[own.undelivered])
    reg[own.wip] -= cancelled - reg[own.cancelled]
    reg[own.undelivered] = short
    reg[own.cancelled] = cancelled
    reg[at(route.sent, t)] = amount
    if route.same_period:
        reg[own.stock] += node.store.yield_rate * amount
        reg[own.wip] -= amount


@internal
def book(node: NodeRow, t: int, memory: Array) -> None:
    """Enter what was just sent in the calendar, each path at its own drawn lead time."""
    luck, sent = node.luck, at(node.route.sent, t)
    for lane in range(memory.shape[1]):
        arrival = t + 1 + int(memory[luck.lead_time_draw, lane]) - node.route.order_delay
        memory[at(luck.calendar, arrival), lane] += node.steady.order + memory[sent, lane]


@internal
def collect(node: NodeRow, t: int, reg: Registers) -> None:
    """Take what falls due out of the calendar."""
    booked = at(node.luck.calendar, t)
    reg[at(node.route.due, t)] = reg[booked] - node.steady.order
    reg[booked] = 0.0


@internal
def hold_up(node: NodeRow, t: int, reg: Registers) -> None:
    """While deliveries have stopped, what falls due waits for them to resume."""
    own, luck, steady = node.own, node.luck, node.steady.order
    draw = reg[luck.disruption_draw]
    stays, starts = draw >= luck.resume_chance, draw < luck.stop_chance
    disrupted = where(reg[own.disrupted] > 0, where(stays, 1.0, 0.0), where(starts, 1.0, 0.0))
    waiting = reg[own.held_up] + reg[at(node.route.due, t)]
    reg[own.disrupted] = disrupted
    reg[own.held_up] = where(disrupted > 0, steady + waiting, 0.0)
    reg[at(node.route.received, t)] = where(disrupted > 0, -steady, waiting)
