"""Models of the demand on each node, built up the network for the MMSE forecasts above."""

from collections.abc import Iterable, Mapping

from scctrl.demand.markets import Indices, Markets
from scctrl.linear.matrices import Matrices
from scctrl.network.below import Below
from scctrl.network.loop import Loop
from scctrl.network.node import Node
from scctrl.network.processes import Process
from scctrl.policies.controller import Controller
from scctrl.policies.position_rules import BaseStock

_ORDER, _CLOSING_STOCK = range(2)
# Above so many markets that move together, one Schur form serves all their Gramians.
_MANY_MARKETS = 16


class Streams:
    """Add a node's customers before asking for its demand. `drivers` may still be growing."""

    def __init__(self, markets: Markets, drivers: Mapping[str, Indices]) -> None:
        self._markets, self._drivers = markets, drivers
        self._orders: dict[str, Process] = {}
        self._below: Below[Process] = Below(self._of_customers, self._sum)

    def demand(self, node: Node) -> Process:
        return self._pooled((weight, self._stream(each)) for each, weight in node.serves.items())

    def market_demand(self, node: Node) -> Process:
        """In the node's units. The nodes below must have been added as `counted`."""
        self._add_markets(node)
        return self._below.market(node)

    def add(
        self,
        node: Node,
        loop: Loop,
        demand: Process,
        outlook: Matrices | None,
        from_below: Matrices | None,
        counted: bool,
    ) -> None:
        """A model knows no review period. Without it a rule may be unstable; it then passes its
        demand on, like a nonlinear one."""
        if not loop.stable:
            loop = Loop.of(Controller.of(BaseStock(0), 0), loop.plant)
            outlook = from_below = None

        def output(own: Matrices, row: int) -> Process:
            plain = demand.ordered(own, outlook)
            if from_below is None:
                return plain
            parts = [plain, self._below.stock(node).through(from_below.output(row).input(0))]
            if from_below.D.shape[1] > 1:
                surplus = self._pooled([(1, self.market_demand(node)), (-1, demand)])
                parts.append(surplus.through(from_below.output(row).input(1)))
            return self._sum(parts)

        order = output(loop.order, _ORDER)
        self._orders[node.name] = order.delayed(node.order_delay)
        if counted:
            stock = Process.none(demand.drivers)
            if loop.inventory_bounded:
                stock = output(loop.inventory, _CLOSING_STOCK)
            self._add_markets(node)
            self._below.add_node(
                node, stock, order.through(loop.plant.in_transit(node.order_delay))
            )

    def _add_markets(self, node: Node) -> None:
        for market in node.serves.keys() & self._markets.index.keys():
            self._below.add_market(market, self._stream(market))

    def _stream(self, customer: str) -> Process:
        if customer in self._orders:
            return self._orders[customer]
        source = self._markets.source(customer)
        system = source.quasi_triangular if len(source.markets) > _MANY_MARKETS else source.system
        return Process(system.output(self._markets.row(customer)).pruned(), source.markets)

    def _of_customers(self, node: Node, values: Mapping[str, Process]) -> Process:
        """With all the node's drivers, whichever customers have a value."""
        known = [(weight, values[each]) for each, weight in node.serves.items() if each in values]
        return self._pooled([*known, (1, Process.none(self._drivers[node.name]))])

    def _sum(self, parts: list[Process]) -> Process:
        return self._pooled((1, part) for part in parts)

    def _pooled(self, weighted: Iterable[tuple[float, Process]]) -> Process:
        return Process.pooled(weighted, self._markets.error_sizes)
