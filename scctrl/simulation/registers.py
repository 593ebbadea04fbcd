"""The registers that carry a network from one period into the next."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from scctrl.base.checks import Array
from scctrl.base.errors import ParameterError
from scctrl.network.lead_times import pipeline_of
from scctrl.network.node import Node, open_order_count
from scctrl.network.pipelines import Drawn
from scctrl.simulation import layout as at


def open_orders(row: Any, t: int) -> list[int]:
    """The registers of a node's open orders as period t begins, newest first."""
    unseen = int(row[at.DELAY]) if row[at.TRANSIT_RING] != row[at.ORDER_RING] else 0
    on_the_way = 0 if row[at.FLAGS] & at.SAME_PERIOD else int(row[at.TRANSIT])
    return ring(row, at.ORDER_RING, t, unseen) + ring(row, at.TRANSIT_RING, t, on_the_way)


def ring(row: Any, which: int, t: int, periods: int) -> list[int]:
    """The registers of so many periods before t, newest first."""
    return [int(row[which]) + ((t - age) & int(row[at.MASK])) for age in range(1, periods + 1)]


def opening_registers(
    tables: at.Tables,
    nodes: Mapping[str, Node],
    spread_states: Mapping[str, list[tuple[int, int]]],
    size: int,
) -> Array:
    """A run opens at rest, unless a node says otherwise."""
    registers = np.zeros(size)
    for row, real, node in zip(tables.whole, tables.real, nodes.values(), strict=True):
        rest = real[at.STOCK]
        registers[row[at.BASE] + at.INVENTORY] = _opening_stock(node, row[at.FLAGS], rest) - rest
        if node.initial_orders or row[at.CALENDAR]:
            states = [first for first, _ in spread_states.get(node.name, [])]
            _fill_pipeline(registers, row, node, real[at.FLOW], states)
    return registers


def _opening_stock(node: Node, flags: int, rest: float) -> float:
    """Never a backlog that would be lost, or that customers would feel."""
    if node.initial_stock is None:
        return max(rest, 0.0) if flags & (at.LOSES | at.RATIONS) else rest
    if node.initial_stock < 0 and flags & at.RATIONS:
        raise ParameterError(
            f'initial_stock of the constrained supplier "{node.name}" must be 0 or more; got '
            f"{node.initial_stock:g}. Its customers' open orders count as shipped."
        )
    return node.initial_stock


def _fill_pipeline(registers: Array, row: Any, node: Node, flow: float, states: list[int]) -> None:
    pipeline, delay = pipeline_of(node.lead_time), node.order_delay
    sent = open_order_count(node) - delay
    # At rest, what is still to come in a period is what was sent with a long enough lead time.
    steady = [flow] * (sent + delay)
    if isinstance(pipeline, Drawn):
        steady[:sent] = [flow * pipeline.at_least(delay + period) for period in range(sent)]
    orders = np.array(node.initial_orders or steady)
    places = open_orders(row, 0)[::-1]
    in_part = len(orders) - len(places)  # the oldest, which have entered the spread
    registers[places] = orders[in_part:] - flow
    registers[row[at.BASE] + at.WIP] = orders[in_part:].sum() - sum(steady[in_part:])
    if states:
        A, B, C, _ = pipeline.spread.as_tuple()
        for order in orders[:in_part]:
            registers[states] = A @ registers[states] + B[:, 0] * (order - flow)
        registers[row[at.BASE] + at.WIP] += C[0] @ registers[states]
    if node.initial_orders:
        last = [row[at.BASE] + at.LAST_ORDER, *ring(row, at.ORDER_RING, 0, 1)]
        registers[last] = orders[-1] - flow
    if row[at.CALENDAR]:
        registers[row[at.CALENDAR] : row[at.CALENDAR] + sent] = orders[:sent]
