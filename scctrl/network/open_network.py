"""A network without its policies: stocks and pipelines, moved by the markets and the orders."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from scctrl.base.errors import ModelError, NoExactFiguresError
from scctrl.linear.control_bridge import label
from scctrl.linear.equations import Equations
from scctrl.linear.matrices import Matrices
from scctrl.linear.signal import Signal
from scctrl.network.node import Node, plant_of
from scctrl.network.plant import Store
from scctrl.network.wiring import check_state_count, pooled


class OpenNode(NamedTuple):
    demand: Signal
    order: Signal
    closing_stock: Signal
    store: Store


def run_open(
    equations: Equations,
    nodes: Mapping[str, Node],
    markets: Mapping[str, Signal],
    orders: Sequence[Signal],
) -> dict[str, OpenNode]:
    """Add one period of every node to a set of equations, with an order given for each."""
    seen, opened = dict(markets), {}
    for order, (name, node) in zip(orders, nodes.items(), strict=True):
        demand = pooled(node, seen)
        store = Store(equations, plant_of(node), demand)
        opened[name] = OpenNode(demand, order, store.place(order), store)
        seen[name] = store.order_of(node.order_delay)
        check_state_count(len(equations.updates))
    return opened


def open_system(markets: Sequence[str], nodes: Mapping[str, Node]) -> Matrices:
    """From the markets and then the orders, to each closing stock."""
    for name, node in nodes.items():
        if plant_of(node).is_drawn:
            raise NoExactFiguresError(
                f'"{name}" has a random lead_time, so the network has no one plant',
                "Design on a copy with a fixed lead time, and simulate this one.",
            )
    equations = Equations(len(markets) + len(nodes))
    demands = dict(zip(markets, equations.inputs, strict=False))
    opened = run_open(equations, nodes, demands, equations.inputs[len(markets) :])
    return equations.matrices([each.closing_stock for each in opened.values()])


def signal_label(node: str, part: str) -> str:
    return label(f"{node}_{part}")


def state_labels(nodes: Mapping[str, Node]) -> list[str]:
    return [
        signal_label(name, state)
        for name, node in nodes.items()
        for state in plant_of(node).state_names()
    ]


def check_distinct(labels: Iterable[str]) -> None:
    repeated = [name for name, count in Counter(labels).items() if count > 1]
    if repeated:
        raise ModelError(f'Two signals would be named "{repeated[0]}"; rename a node.')
