"""Where a network rests under a steady demand."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from scctrl.network.below import Below
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.node import Node, plant_of
from scctrl.network.plant import Plant
from scctrl.policies.apiobpcs import APIOBPCS
from scctrl.policies.position_rules import PositionRule
from scctrl.policies.rule import Policy


class Rest(NamedTuple):
    """A node's steady flows a period, and its stock, which may be below zero."""

    demand: float
    order: float
    stock: float
    stock_below: float
    in_transit: float


def resting(
    compiled: CompiledNetwork, market_demand: Iterable[float], *, linear: bool
) -> dict[str, Rest]:
    """By node. Unless `linear`, a backlog does not decay."""
    passed_on = dict(zip(compiled.markets.names, market_demand, strict=True))
    below: Below[float] = Below(_pooled, sum)
    result = {}
    for name, node in compiled.nodes.items():
        plant, stock_below = plant_of(node), below.stock(node)
        raised_by = node.safety_stock
        if node.stock_signal == "echelon" and isinstance(node.policy, PositionRule):
            raised_by -= stock_below  # its levels are those of the whole echelon
        demand = _pooled(node, passed_on)
        order, stock = steady_order_and_stock(node.policy, plant, demand, raised_by, linear=linear)
        in_transit = order * (plant.periods_on_order - node.order_delay)
        result[name], passed_on[name] = Rest(demand, order, stock, stock_below, in_transit), order
        below.add_node(node, stock, in_transit)
    return result


def steady_order_and_stock(
    policy: Policy, plant: Plant, demand: float, safety_stock: float, *, linear: bool
) -> tuple[float, float]:
    """The order makes up for what is sold and not returned, decays, or cannot be used."""
    order = plant.order_for(demand)
    stock = aim(policy, plant, demand) + safety_stock
    if plant.decay and (linear or stock > 0):
        order_per_stock = plant.decay / plant.yield_rate
        if isinstance(policy, PositionRule):  # the orders for the decay take up part of its level
            stock /= 1 + order_per_stock * (plant.lead_time + 1)
        order += order_per_stock * stock
    return order, stock


def aim(policy: Policy, plant: Plant, demand: float) -> float:
    """The stock at which a rule rests, before any safety stock."""
    # These are held off their target by goods on order, which follow orders and not demand.
    counts_orders = isinstance(policy, PositionRule | APIOBPCS)
    flow = plant.order_for(demand) if counts_orders else demand
    return policy.equilibrium_stock(flow, plant.lead_time)


def _pooled(node: Node, values: Mapping[str, float]) -> float:
    return sum(weight * values.get(customer, 0.0) for customer, weight in node.serves.items())
