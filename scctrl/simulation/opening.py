"""The registers as a run begins."""

from collections.abc import Mapping

import numpy as np

from scctrl.base.checks import Array
from scctrl.base.errors import ParameterError
from scctrl.network.lead_times import pipeline_of
from scctrl.network.node import Node, open_order_count
from scctrl.network.pipelines import Drawn
from scctrl.simulation.layout import ABSENT, NodeRow, Place, Route, register_at


def open_orders(route: Route) -> list[Place]:
    """Those that have not passed the whole delay as a period begins, newest first."""
    unseen = [route.placed.older(age + 1) for age in range(route.order_delay)]
    return unseen + [route.sent.older(age + 1) for age in range(route.delayed.age - route.sent.age)]


def registers_at(places: list[Place], t: int) -> list[int]:
    return [register_at(place, t) for place in places]


def opening_registers(
    nodes: Mapping[str, Node],
    rows: Mapping[str, NodeRow],
    spreads: Mapping[str, list[Place]],
    size: int,
) -> Array:
    """A run opens at rest, unless a node says otherwise."""
    registers = np.zeros(size)
    for name, node in nodes.items():
        row = rows[name]
        registers[row.own.stock] = _opening_stock(node, row) - row.steady.stock
        if node.initial_orders or row.luck.lead_time_draw != ABSENT:
            _fill_pipeline(registers, node, row, registers_at(spreads[name], 0))
    return registers


def _opening_stock(node: Node, row: NodeRow) -> float:
    """Never a backlog that would be lost, or that customers would feel."""
    limits, rest = row.limits, row.steady.stock
    if node.initial_stock is None:
        return max(rest, 0.0) if limits.loses_sales or limits.rations else rest
    if node.initial_stock < 0 and limits.rations:
        raise ParameterError(
            f'initial_stock of the constrained supplier "{node.name}" must be 0 or more; got '
            f"{node.initial_stock:g}. Its customers' open orders count as shipped."
        )
    return node.initial_stock


def _fill_pipeline(registers: Array, node: Node, row: NodeRow, spread: list[int]) -> None:
    pipeline, delay, flow = pipeline_of(node.lead_time), node.order_delay, row.steady.order
    sent = open_order_count(node) - delay
    # At rest, what is still to come in a period is what was sent with a long enough lead time.
    steady = [flow] * (sent + delay)
    if isinstance(pipeline, Drawn):
        steady[:sent] = [flow * pipeline.at_least(delay + period) for period in range(sent)]
    orders = np.array(node.initial_orders or steady)
    whole = registers_at(open_orders(row.route), 0)[::-1]
    in_part = len(orders) - len(whole)  # the oldest, which have entered the spread
    registers[whole] = orders[in_part:] - flow
    registers[row.own.wip] = orders[in_part:].sum() - sum(steady[in_part:])
    if spread:
        A, B, C, _ = pipeline.spread.as_tuple()
        for order in orders[:in_part]:
            registers[spread] = A @ registers[spread] + B[:, 0] * (order - flow)
        registers[row.own.wip] += C[0] @ registers[spread]
    if node.initial_orders:
        latest = [row.route.placed.older(age + 1) for age in range(max(len(whole), 1))]
        registers[registers_at(latest, 0)] = orders[::-1][: len(latest)] - flow
    if isinstance(pipeline, Drawn):
        registers[[register_at(row.luck.calendar, t) for t in range(sent)]] = orders[:sent]
