"""The steps of the kernel that keep a node's stock."""

from scctrl.base.jit import internal
from scctrl.simulation.lanes import Registers, at, at_least, zeros
from scctrl.simulation.layout import NodeRow, Tables


@internal
def open_period(tables: Tables, node: NodeRow, t: int, reg: Registers) -> None:
    """Receive, and take in the period's demand."""
    own = node.own
    demand = zeros(reg)
    for k in range(node.edges.first, node.edges.end):
        edge = tables.edges[k]
        demand += edge.weight * reg[at(edge.seen, t)]
    reg[own.demand] = demand
    if node.route.same_period:
        reg[own.stock] -= demand
    else:
        received = reg[at(node.route.received, t)]
        reg[own.stock] += received - demand
        reg[own.wip] -= received


@internal
def keep(tables: Tables, node: NodeRow, t: int, reg: Registers) -> None:
    """Before a period opens: take off what decays or cannot be used, and add what comes back."""
    store, rest, stock = node.store, node.steady.stock, reg[node.own.stock]
    reg[node.own.opening_backlog] = at_least(-rest - stock, 0.0)
    decaying = at_least(rest + stock, 0.0) - max(rest, 0.0) if node.limits.on else stock
    stock = stock - store.decay * decaying
    if not node.route.same_period:
        stock -= (1 - store.yield_rate) * reg[at(node.route.received, t)]
    for k in range(store.returns.first, store.returns.end):
        stock += tables.returns[k].share * reg[at(tables.returns[k].sold, t)]
    reg[node.own.stock] = stock


@internal
def sell(node: NodeRow, t: int, reg: Registers) -> None:
    """After a period closes: note what was delivered, since only that can come back."""
    own = node.own
    sold = reg[own.demand]
    if node.limits.on:
        backlog = at_least(-node.steady.stock - reg[own.stock], 0.0)
        sold += reg[own.opening_backlog] - backlog - reg[own.lost]
    reg[at(node.sold, t)] = sold
