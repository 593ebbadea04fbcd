"""Where the stock of a network rests under a steady demand."""

from collections.abc import Mapping

from scctrl.network.compiled import CompiledNetwork
from scctrl.network.lead_times import LeadTimes
from scctrl.network.node import Node
from scctrl.policies.position_rules import PositionRule


def pipeline(node: Node) -> float:
    """The periods of flow that are on order at the end of a period."""
    return LeadTimes.of(node.lead_time).mean + (not node.policy.same_period)


def resting_stock(
    compiled: CompiledNetwork, flow: Mapping[str, float]
) -> tuple[dict[str, float], dict[str, float]]:
    """Each node's own stock, which may be below zero, and the stock below it."""
    stock: dict[str, float] = {}
    below: dict[str, float] = {}
    for name, node in compiled.nodes.items():
        aim = node.policy.equilibrium_stock(flow[name], LeadTimes.of(node.lead_time).mean)
        stock[name] = aim + node.safety_stock
        below[name] = _below(compiled, node, flow, stock, below)
        if node.stock_signal == "echelon" and isinstance(node.policy, PositionRule):
            stock[name] -= below[name]  # its levels are those of the whole echelon
    return stock, below


def _below(
    compiled: CompiledNetwork,
    node: Node,
    flow: Mapping[str, float],
    stock: Mapping[str, float],
    below: Mapping[str, float],
) -> float:
    total = 0.0
    for name, weight in node.serves.items():
        if customer := compiled.nodes.get(name):
            on_the_way = flow[name] * (pipeline(customer) - customer.order_delay)
            total += weight * (stock[name] + below[name] + on_the_way)
    return total
