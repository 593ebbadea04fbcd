"""The steps of the kernel that lead from what a rule sees to the order that is placed."""

from scctrl.base.jit import internal
from scctrl.base.tolerances import DUST
from scctrl.simulation.lanes import Lanes, Registers, at, at_least, at_most, floor, where, zeros
from scctrl.simulation.layout import ABSENT, NodeRow, Tables


@internal
def look_below(tables: Tables, node: NodeRow, t: int, reg: Registers) -> None:
    """Gather the markets' demand, and the stock at and on its way to the nodes below."""
    market = zeros(reg)
    below = zeros(reg)
    for k in range(node.edges.first, node.edges.end):
        edge = tables.edges[k]
        if edge.customer == ABSENT:
            market += edge.weight * reg[at(edge.seen, t)]
            continue
        customer = tables.nodes[edge.customer]
        own, route = customer.own, customer.route
        market += edge.weight * reg[own.market]
        below += edge.weight * (reg[own.echelon] + reg[own.wip]) - reg[edge.just_cancelled]
        if route.same_period:  # its order counts as received already
            below -= edge.weight * (1 - customer.store.yield_rate) * reg[at(route.placed, t)]
        for age in range(route.order_delay):
            below -= edge.weight * reg[at(route.placed, t - age)]
    reg[node.own.market] = market
    reg[node.own.below] = below
    reg[node.own.echelon] = reg[node.own.stock] + below


@internal
def place_order(node: NodeRow, t: int, reg: Registers) -> None:
    """Apply the limits to what the controller wants, and order it."""
    own, steady = node.own, node.steady.order
    if node.replay != ABSENT:
        order = reg[node.replay]
    elif node.review_period > 1 and (t + 1) % node.review_period:
        order = zeros(reg)
    else:
        wanted = reg[own.wanted]
        if node.terms.apply:
            wanted = _by_terms(node, steady + wanted) - steady
        order = steady + wanted
        if node.limits.on:
            order = at_most(at_least(order, 0.0), node.limits.largest)
        if node.limits.rounds:
            order = _rounded(node, order, reg)
    reg[own.order] = order
    reg[at(node.route.placed, t)] = order - steady
    reg[own.wip] += order - steady


@internal
def _by_terms(node: NodeRow, gap: Lanes) -> Lanes:
    """From the gap in a position to the order of a rule with a reorder point, lots or a cap."""
    terms = node.terms
    generous = gap + max(node.steady.dust, DUST * terms.least_gap)
    amount = floor(generous / terms.lot) * terms.lot if terms.lot else at_most(gap, terms.cap)
    return where(generous >= terms.least_gap, amount, 0.0)


@internal
def _rounded(node: NodeRow, order: Lanes, reg: Registers) -> Lanes:
    limits, dust = node.limits, node.steady.dust
    amount = at_least(order, limits.smallest)
    if limits.batch:
        batches = -floor(DUST - amount / limits.batch)
        amount = at_most(batches * limits.batch, limits.largest)
    if limits.has_stop:
        amount = where(node.steady.order + reg[node.own.stop] <= dust, 0.0, amount)
    return where(order <= dust, 0.0, amount)
