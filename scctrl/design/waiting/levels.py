"""From the stock that each node is to have of its own, to its level on echelon stock."""

import math
from collections.abc import Mapping
from dataclasses import replace

from scctrl.network.compiled import CompiledNetwork
from scctrl.network.node import Node, plant_of
from scctrl.network.resting import resting
from scctrl.policies.position_rules import BaseStock, PositionRule

_DIGITS = 14  # sums of tenths must not leave dust in a model file


def grid_step(at_most: float) -> float:
    """A power of ten, so that levels are short numbers."""
    return 10.0 ** math.floor(math.log10(at_most))


def on_echelon_stock(node: Node, level: float) -> Node:
    """The level holds the safety stock."""
    level = float(f"{level:.{_DIGITS}g}")
    policy = BaseStock(int(level) if level.is_integer() else level)
    return replace(node, policy=policy, stock_signal="echelon", safety_stock=0.0)


def _has_echelon_levels(node: Node) -> bool:
    return node.stock_signal == "echelon" and isinstance(node.policy, PositionRule)


class OwnLevels:
    """A node's own level is its echelon level, less those of its customers.

    The search moves these, since one of them changes no cost but at its node and below.
    """

    def __init__(self, compiled: CompiledNetwork) -> None:
        self._nodes = compiled.nodes
        # What stands in for the level of a fixed node, whatever its rule: its resting position.
        self._positions = {}
        for name, rest in resting(compiled, compiled.markets.means, linear=False).items():
            node = compiled.nodes[name]
            position = rest.stock + rest.order * plant_of(node).periods_on_order
            self._positions[name] = position + _has_echelon_levels(node) * rest.stock_below

    def nodes(self, own: Mapping[str, float], units: Mapping[str, float]) -> dict[str, Node]:
        """All nodes. Those in `own` get a level, in whole `units` where they have one."""
        nodes, levels = dict(self._nodes), dict[str, float]()
        for name, node in self._nodes.items():
            below = sum(weight * levels.get(each, 0) for each, weight in node.serves.items())
            if name in own:
                level, unit = own[name] + below, units.get(name)
                levels[name] = round(level / unit) * unit if unit else level
                nodes[name] = on_echelon_stock(node, levels[name])
            else:
                levels[name] = self._positions[name] + (0 if _has_echelon_levels(node) else below)
        return nodes
