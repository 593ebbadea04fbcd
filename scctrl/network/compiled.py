"""A network made ready for calculation: the read-only view that the upper layers work from."""

import warnings
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scctrl.base.errors import ModelError, NotLinearError
from scctrl.base.frozen import FrozenDict
from scctrl.demand.markets import Indices, Markets
from scctrl.linear.kalman import innovations_form, is_nearly_singular, look_ahead
from scctrl.linear.matrices import Matrices
from scctrl.linear.threads import single_threaded
from scctrl.network.lead_times import LeadTimes
from scctrl.network.loop import Loop
from scctrl.network.node import Node, simulated_only
from scctrl.network.processes import Process
from scctrl.policies.controller import Controller, is_built_in, is_linear
from scctrl.policies.position_rules import BaseStock


@dataclass(frozen=True, eq=False)
class CompiledNetwork:
    """Everything is by node name, downstream first.

    Attributes
    ----------
    loops : the closed loops. A nonlinear rule has that of a base stock, which passes demand on.
    from_below : for a node that reads the market's demand or its echelon's stock, what the stock
        below it adds to its order and inventory.
    served : the markets that a node ultimately serves.
    drivers : the markets whose forecast errors move it: those served and those linked to them.
    suppliers : the nodes that serve a node, with their weights.
    information : for a node with an MMSE forecast, what that may see: "local" or "shared".
    outlooks : for a node with a shared forecast, from its drivers' errors to that forecast.
    unstable_below : for a node whose demand has no finite variance, the node to blame.
    fingerprints : for a node with a user's own policy, the equations that it had.
    """

    markets: Markets
    nodes: Mapping[str, Node]
    loops: Mapping[str, Loop]
    from_below: Mapping[str, Matrices]
    served: Mapping[str, Indices]
    drivers: Mapping[str, Indices]
    suppliers: Mapping[str, Mapping[str, float]]
    information: Mapping[str, str]
    outlooks: Mapping[str, Matrices]
    unstable_below: Mapping[str, str]
    fingerprints: Mapping[str, Hashable]

    @staticmethod
    @single_threaded
    def of(
        markets: Markets, nodes: Mapping[str, Node], information: str | None = None
    ) -> "CompiledNetwork":
        """`information` overrules what every MMSE forecast may see."""
        return _Compiler(markets, nodes, information).finished()

    def exact(self) -> "CompiledNetwork":
        """Itself, unless it has something that exact analysis cannot honour."""
        if self.obstacle:
            raise NotLinearError(f"{self.obstacle}, which has no exact figures. Use simulate.")
        return self

    @cached_property
    def obstacle(self) -> str | None:
        for name, node in self.nodes.items():
            if reason := simulated_only(node):
                return f'"{name}" has {reason}'
        for name in self.counted_below:
            if not self.loops[name].inventory_bounded:
                return (
                    f'A demand_signal or stock_signal reaches past the unbounded stock of "{name}"'
                )
        for name, system in self.from_below.items():
            if self.loops[name].stable and not system.stable:
                return f'"{name}" has a demand_signal or stock_signal that makes it drift'
        return None

    @cached_property
    def counted_below(self) -> dict[str, None]:
        """The nodes that lie below one with a market or echelon signal."""
        below: dict[str, None] = {}
        for name, node in reversed(list(self.nodes.items())):
            if name in below or name in self.from_below:
                below |= {each: None for each in node.serves if each in self.nodes}
        return below

    def is_current(self) -> bool:
        """Whether every policy still has the equations that were compiled."""
        now = _controllers({name: self.nodes[name] for name in self.fingerprints})
        return all(now[name].fingerprint == old for name, old in self.fingerprints.items())

    def flows(self, market_demand: Iterable[float]) -> dict[str, float]:
        """The steady flow through each market and node."""
        flow = dict(zip(self.markets.names, market_demand, strict=True))
        for name, node in self.nodes.items():
            flow[name] = sum(weight * flow[each] for each, weight in node.serves.items())
        return flow

    def require_forecasts(self) -> None:
        for name, culprit in self.unstable_below.items():
            if name in self.information:
                raise ModelError(
                    f'Node "{name}" has no MMSE forecast: its demand diverges, because '
                    f'"{culprit}" is unstable.'
                )


class _Compiler:
    """Works up the network, since a node's forecast may rest on a model of its customers."""

    def __init__(
        self, markets: Markets, nodes: Mapping[str, Node], information: str | None
    ) -> None:
        self.markets, self.nodes = markets, nodes
        self.loops: dict[str, Loop] = {}
        self.from_below: dict[str, Matrices] = {}
        self.outlooks: dict[str, Matrices] = {}
        self.unstable_below: dict[str, str] = {}
        self.served = {name: np.array([i]) for name, i in markets.index.items()}
        self.drivers = {name: markets.source(name).markets for name in markets.names}
        self.suppliers: dict[str, dict[str, float]] = {name: {} for name in nodes}
        self.controllers = _controllers(nodes)
        self.information = {
            name: information or controller.information
            for name, controller in self.controllers.items()
            if controller.information
        }
        self._orders: dict[str, Process] = {}
        self._modelled = self._below_mmse()
        for node in nodes.values():
            self._add(node)

    def finished(self) -> CompiledNetwork:
        return CompiledNetwork(
            self.markets,
            FrozenDict(self.nodes),
            FrozenDict(self.loops),
            FrozenDict(self.from_below),
            FrozenDict(self.served),
            FrozenDict(self.drivers),
            FrozenDict({name: FrozenDict(each) for name, each in self.suppliers.items()}),
            FrozenDict(self.information),
            FrozenDict(self.outlooks),
            FrozenDict(self.unstable_below),
            FrozenDict(
                (name, self.controllers[name].fingerprint)
                for name, node in self.nodes.items()
                if not is_built_in(node.policy)
            ),
        )

    def _add(self, node: Node) -> None:
        name = node.name
        self.served[name] = _union(self.served[each] for each in node.serves)
        self.drivers[name] = _union(self.drivers[each] for each in node.serves)
        for customer, weight in node.serves.items():
            if customer in self.nodes:
                self.suppliers[customer][name] = weight
                if customer in self.unstable_below or not self.loops[customer].stable:
                    self.unstable_below[name] = self.unstable_below.get(customer, customer)
        if name not in self._modelled or name in self.unstable_below:
            self._close(node, self.controllers[name])
        else:
            self._add_modelled(node)

    def _close(self, node: Node, controller: Controller) -> Loop:
        loop = self.loops[node.name] = Loop.of(controller)
        signals = node.demand_signal == "market", node.stock_signal == "echelon"
        if any(signals) and not self.nodes.keys().isdisjoint(node.serves):
            self.from_below[node.name] = loop.from_below(*signals)
        return loop

    def _add_modelled(self, node: Node) -> None:
        name, controller = node.name, self.controllers[node.name]
        demand = self._pooled((weight, self._process(each)) for each, weight in node.serves.items())
        followed = self._market_demand(name) if node.demand_signal == "market" else demand
        if self._sees_only_own_demand(node):
            process = followed.from_noise(self.markets)
            model = _forecast_model(name, process)
            controller = Controller.of(node.policy, controller.lead_time, model)
            if is_nearly_singular(process):
                message = (
                    f'The demand on "{name}" has almost no power at some frequencies, so its local '
                    "forecast is near the best, but not exactly: its errors are upper bounds."
                )
                warnings.warn(message, stacklevel=2)
        loop = self._close(node, controller)
        if loop.shared:
            self.outlooks[name] = look_ahead(followed.system, loop.controller.outlook_weights)
        if not (loop.stable and self._modelled[name]):
            return
        if name in self.from_below:
            self._orders[name] = self._orders_with_signals(node, demand)
        else:
            self._orders[name] = demand.ordered(
                loop.order, self.outlooks.get(name), node.order_delay
            )

    def _orders_with_signals(self, node: Node, demand: Process) -> Process:
        name, loop = node.name, self.loops[node.name]
        below = self._pooled([(1, demand), (-1, self._market_demand(name))]).accumulated()
        parts = [demand.through(loop.order.inputs(1))]
        parts.append(below.through(self.from_below[name].output(0)))
        if loop.shared:
            A, B, C, D = loop.order.as_tuple()
            outlook = Process(self.outlooks[name], demand.drivers)
            parts.append(outlook.through(Matrices(A, B[:, 1:], C, D[:, 1:])))
        return self._pooled((1, part) for part in parts).through(Matrices.delay(node.order_delay))

    def _market_demand(self, name: str) -> Process:
        """The markets' demand, in the units of a node."""
        weights = {name: 1.0}
        for node in reversed(list(self.nodes.values())):
            if share := weights.pop(node.name, 0.0):
                for each, weight in node.serves.items():
                    weights[each] = weights.get(each, 0.0) + share * weight
        return self._pooled((weight, self._process(each)) for each, weight in weights.items())

    def _pooled(self, weighted: Iterable[tuple[float, Process]]) -> Process:
        return Process.pooled(weighted, self.markets.error_sizes)

    def _sees_only_own_demand(self, node: Node) -> bool:
        # A lone independent market has nothing to share with the node that faces it.
        alone = len(self.drivers[node.name]) == 1 and not set(node.serves) & self.nodes.keys()
        information = self.information.get(node.name)
        return information == "local" or (information == "shared" and alone)

    def _process(self, customer: str) -> Process:
        if customer in self.nodes:
            return self._orders[customer]
        source = self.markets.source(customer)
        system = source.quasi_triangular if len(source.markets) > 16 else source.system
        return Process(system.output(self.markets.row(customer)).pruned(), source.markets)

    def _below_mmse(self) -> dict[str, bool]:
        """The nodes whose demand needs a model, and whether their orders need one too."""
        modelled: dict[str, bool] = {}
        for name, node in reversed(list(self.nodes.items())):
            if name in self.information:
                modelled.setdefault(name, False)
            if name in modelled:
                modelled.update(dict.fromkeys(node.serves, True))
        return modelled


def _controllers(nodes: Mapping[str, Node]) -> dict[str, Controller]:
    """The equations are written once for the nodes that share a policy and a lead time."""
    keys = {n: (id(node.policy), LeadTimes.of(node.lead_time).planned) for n, node in nodes.items()}
    distinct = {key: nodes[name].policy for name, key in keys.items()}
    written = {
        key: Controller.of(policy if is_linear(policy) else BaseStock(0), key[1])
        for key, policy in distinct.items()
    }
    return {name: written[key] for name, key in keys.items()}


def _forecast_model(name: str, process: Matrices) -> Matrices:
    try:
        return innovations_form(process)
    except ModelError:
        if process.stable:
            raise
        raise ModelError(
            f'Node "{name}" has no local MMSE forecast of this IMA demand. Use a shared one.'
        ) from None


def _union(parts: Iterable[Indices]) -> Indices:
    first, *rest = parts
    return np.unique(np.concatenate([first, *rest])) if rest else first
