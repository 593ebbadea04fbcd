"""A network made ready for calculation: the read-only view that the upper layers work from."""

import warnings
from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scctrl.base.errors import ModelError, NoExactFiguresError
from scctrl.base.frozen import FrozenDict
from scctrl.demand.markets import Indices, Markets
from scctrl.linear.kalman import innovations_form, is_nearly_singular, look_ahead
from scctrl.linear.matrices import Matrices
from scctrl.linear.threads import single_threaded
from scctrl.network.cycle import Cycle
from scctrl.network.loop import Loop
from scctrl.network.node import Node, plant_of, simulated_only, varies_in_time
from scctrl.network.streams import Streams
from scctrl.policies.controller import Controller, is_built_in, is_linear
from scctrl.policies.position_rules import BaseStock


@dataclass(frozen=True, eq=False)
class CompiledNetwork:
    """Everything is by node name, downstream first.

    Attributes
    ----------
    loops : the closed loops. A nonlinear rule has that of a base stock, which passes demand on.
    verdicts : what says whether a node is stable: its loop, or under a review period or a drawn
        lead time, its cycle.
    from_below : for a node that reads the market's demand or its echelon's stock, what that
        adds to its order and inventory.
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
    verdicts: Mapping[str, Loop | Cycle]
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

    def linear(self) -> "CompiledNetwork":
        """Itself, unless it has something that exact analysis cannot honour."""
        if self.obstacle:
            raise NoExactFiguresError(f"{self.obstacle}, which has no exact figures")
        return self

    def exact(self) -> "CompiledNetwork":
        """Itself, if it is one linear, time-invariant system."""
        if self.linear().variation:
            raise NoExactFiguresError(
                f"{self.variation}, so it has no state space and no frequency response",
                "Use variances, stability or simulate.",
            )
        return self

    def has_bounded_orders(self, name: str) -> bool:
        return name not in self.unstable_below and self.verdicts[name].stable

    @cached_property
    def obstacle(self) -> str | None:
        for name, node in self.nodes.items():
            if reason := simulated_only(node):
                return f'"{name}" has {reason}'
        for name in self.counted_below:
            if not self.verdicts[name].inventory_bounded:
                return (
                    f'A demand_signal or stock_signal reaches past the unbounded stock of "{name}"'
                )
        for name, system in self.from_below.items():
            if self.verdicts[name].stable and self.loops[name].stable and not system.stable:
                return f'"{name}" has a demand_signal or stock_signal that makes it drift'
        return None

    @cached_property
    def variation(self) -> str | None:
        """The first review period or drawn lead time, in words."""
        for name, node in self.nodes.items():
            if reason := varies_in_time(node):
                return f'"{name}" has {reason}'
        return None

    @cached_property
    def counted_below(self) -> dict[str, None]:
        """The nodes that lie below one with a market or echelon signal."""
        return _counted_below(self.nodes, self.from_below)

    def is_current(self) -> bool:
        """Whether every policy still has the equations that were compiled."""
        now = _controllers({name: self.nodes[name] for name in self.fingerprints})
        return all(now[name].fingerprint == old for name, old in self.fingerprints.items())

    def flows(self, market_demand: Iterable[float]) -> dict[str, float]:
        """The markets' demand in the units of each market and node, whatever is lost on the way."""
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
        self.verdicts: dict[str, Loop | Cycle] = {}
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
        self._streams = Streams(markets, self.drivers)
        self._modelled = self._below_mmse()
        self._counted = _counted_below(nodes, set(filter(self._has_signals, self._modelled)))
        self._leaking: set[str] = set()  # the nodes with losses or returns somewhere below them
        for node in nodes.values():
            self._add(node)

    def finished(self) -> CompiledNetwork:
        return CompiledNetwork(
            self.markets,
            FrozenDict(self.nodes),
            FrozenDict(self.loops),
            FrozenDict(self.verdicts),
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
                if customer in self._leaking or not self.loops[customer].plant.conserves:
                    self._leaking.add(name)
                if customer in self.unstable_below or not self.verdicts[customer].stable:
                    self.unstable_below[name] = self.unstable_below.get(customer, customer)
        if name not in self._modelled or name in self.unstable_below:
            self._close(node, self.controllers[name])
        else:
            self._add_modelled(node)

    def _close(self, node: Node, controller: Controller) -> Loop:
        name = node.name
        loop = self.loops[name] = Loop.of(controller, plant_of(node))
        self.verdicts[name] = Cycle.of(loop, node.review_period) if varies_in_time(node) else loop
        if self._has_signals(name):
            signals = node.demand_signal == "market", node.stock_signal == "echelon"
            self.from_below[name] = loop.from_below(*signals, name not in self._leaking)
        return loop

    def _has_signals(self, name: str) -> bool:
        node = self.nodes.get(name)
        if node is None or self.nodes.keys().isdisjoint(node.serves):
            return False
        return node.demand_signal == "market" or node.stock_signal == "echelon"

    def _add_modelled(self, node: Node) -> None:
        name, controller = node.name, self.controllers[node.name]
        demand = self._streams.demand(node)
        follows_market = node.demand_signal == "market" and self._has_signals(name)
        followed = self._streams.market_demand(node) if follows_market else demand
        if self._sees_only_own_demand(node):
            process = followed.from_noise(self.markets)
            model = _forecast_model(name, process)
            controller = Controller.of(node.policy, plant_of(node).lead_time, model)
            if is_nearly_singular(process):
                message = (
                    f'The demand on "{name}" has almost no power at some frequencies, so its local '
                    "forecast is near the best, but not exactly: its errors are upper bounds."
                )
                warnings.warn(message, stacklevel=2)
        loop = self._close(node, controller)
        if loop.shared:
            self.outlooks[name] = look_ahead(followed.system, loop.controller.outlook_weights)
        if self.verdicts[name].stable and self._modelled[name]:
            added = self.outlooks.get(name), self.from_below.get(name)
            self._streams.add(node, loop, demand, *added, counted=name in self._counted)

    def _sees_only_own_demand(self, node: Node) -> bool:
        # A lone independent market has nothing to share with the node that faces it.
        alone = len(self.drivers[node.name]) == 1 and not set(node.serves) & self.nodes.keys()
        information = self.information.get(node.name)
        return information == "local" or (information == "shared" and alone)

    def _below_mmse(self) -> dict[str, bool]:
        """The nodes whose demand needs a model, and whether their orders need one too."""
        modelled: dict[str, bool] = {}
        for name, node in reversed(list(self.nodes.items())):
            if name in self.information:
                modelled.setdefault(name, False)
            if name in modelled:
                modelled.update(dict.fromkeys(node.serves, True))
        return modelled


def _counted_below(nodes: Mapping[str, Node], tops: Collection[str]) -> dict[str, None]:
    below: dict[str, None] = {}
    for name, node in reversed(list(nodes.items())) if tops else ():
        if name in below or name in tops:
            below |= {each: None for each in node.serves if each in nodes}
    return below


def _controllers(nodes: Mapping[str, Node]) -> dict[str, Controller]:
    """The equations are written once for the nodes that share a policy and a lead time."""
    keys = {n: (id(node.policy), plant_of(node).lead_time) for n, node in nodes.items()}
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
