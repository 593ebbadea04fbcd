"""The diagram of a node's loop, from the equations of its controller and its plant."""

from collections.abc import Hashable

from scctrl.network.compiled import CompiledNetwork
from scctrl.network.node import Node, is_disrupted, plant_of
from scctrl.policies.controller import Controller
from scctrl.report.block_diagram.grid import Column, Diagram, Row
from scctrl.report.block_diagram.plant_side import add_plant
from scctrl.report.block_diagram.rule_side import ORDER, RuleSide
from scctrl.report.text import settings


def diagram_of(node: Node, controller: Controller) -> Diagram:
    diagram = Diagram()
    rule = RuleSide(diagram, node, controller)
    first_use = Row.LAST_ORDER if node.returns else Row.PLANT
    demand = rule.forward() or diagram.input((first_use, Column.INPUT), "demand")
    rule.close(add_plant(diagram, node, ORDER, demand, rule.read))
    return diagram


def alike_nodes(compiled: CompiledNetwork) -> list[list[str]]:
    """Groups of the nodes that have the same diagram, without building any."""
    groups: dict[Hashable, list[str]] = {}
    for name, node in compiled.nodes.items():
        rule = compiled.loops[name].controller.fingerprint, settings(node.policy)
        plant = plant_of(node), node.lost_sales, is_disrupted(node)
        limits = node.review_period, node.capacity, node.min_order, node.batch_size
        key = rule, plant, limits, node.demand_signal, node.stock_signal
        groups.setdefault(key, []).append(name)
    return list(groups.values())
