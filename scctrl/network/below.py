"""What lies below a node: the stock of its echelon, and the markets' demand."""

from collections.abc import Callable, Mapping
from typing import Generic, TypeVar

from scctrl.network.node import Node

T = TypeVar("T")


class Below(Generic[T]):
    """Sums on the way up a network, in any arithmetic: numbers, signals, responses or processes.

    `pooled(node, values)` adds up the values of a node's customers, each times its weight; a
    customer without a value counts as 0.
    """

    def __init__(
        self, pooled: Callable[[Node, Mapping[str, T]], T], add: Callable[[list[T]], T]
    ) -> None:
        self._pooled, self._add = pooled, add
        self._held: dict[str, T] = {}
        self._markets: dict[str, T] = {}

    def stock(self, node: Node) -> T:
        """All at the nodes below, and on its way to them."""
        return self._pooled(node, self._held)

    def market(self, node: Node) -> T:
        """The markets' demand, in the node's units."""
        return self._pooled(node, self._markets)

    def add_market(self, name: str, demand: T) -> None:
        self._markets[name] = demand

    def add_node(self, node: Node, closing_stock: T, in_transit: T) -> None:
        self._held[node.name] = self._add([self.stock(node), closing_stock, in_transit])
        self._markets[node.name] = self.market(node)
