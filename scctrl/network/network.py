"""Networks of stock points, and serial chains."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import control as ct

from scctrl.base.checks import check_number
from scctrl.base.errors import ModelError, ParameterError, suggest
from scctrl.base.frozen import FrozenDict
from scctrl.demand.markets import Markets
from scctrl.demand.models import IID, DemandModel
from scctrl.linear.control_bridge import label, to_control
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.lead_times import LeadTime
from scctrl.network.node import Node
from scctrl.network.open_network import check_distinct, open_system, signal_label, state_labels
from scctrl.network.wiring import network_system
from scctrl.policies.rule import Policy

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_NODES = 20_000


class Network:
    """Stock points that serve markets and each other, in any acyclic shape.

    Parameters
    ----------
    demand : demand model or mapping, optional
        The markets. All models but VAR1 describe one, named "market"; a mapping from names to such
        models describes independent ones. The default is IID with unit variance.
    name, description : str
        For reports and model files.

    Examples
    --------
    >>> import scctrl as sc
    >>> net = Network(sc.VAR1([[0.5, 0.1], [0.1, 0.5]], markets=["north", "south"]))
    >>> rule = sc.OrderUpTo(sc.MMSE())
    >>> net.add("a", rule, lead_time=1, serves=["north"])
    >>> net.add("b", rule, lead_time=1, serves=["south"])
    >>> net.add("dc", rule, lead_time=2, serves=["a", "b"])
    >>> round(float(sc.variances(net).bullwhip["a"]), 3)
    2.308
    """

    def __init__(
        self,
        demand: DemandModel | Mapping[str, DemandModel] | None = None,
        name: str = "network",
        description: str = "",
    ) -> None:
        demand = IID() if demand is None else demand
        self._demand = FrozenDict(demand) if isinstance(demand, Mapping) else demand
        self._markets = Markets(self._demand)
        self.name, self.description = name, description
        self._nodes: dict[str, Node] = {}
        self._latest_compiled: CompiledNetwork | None = None

    def __repr__(self) -> str:
        return f"<Network {self.name!r}: {len(self._nodes)} nodes, {len(self.markets)} markets>"

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_nodes": dict(self._nodes), "_latest_compiled": None}

    @property
    def demand(self) -> DemandModel | Mapping[str, DemandModel]:
        """The demand model."""
        return self._demand

    @property
    def markets(self) -> list[str]:
        """The markets' names."""
        return list(self._markets.names)

    @property
    def nodes(self) -> Mapping[str, Node]:
        """Each node's settings by its name, downstream first."""
        return MappingProxyType(self._nodes)

    @property
    def plant(self) -> ct.StateSpace:
        """The open network, for designing a central controller: stocks and pipelines, no policies.

        Its inputs are the markets, then "NAME_order" for each node. Its outputs are
        "NAME_inventory", the closing stocks. Its states are those that a period opens with:

        - "NAME_position": the stock, with the usable part of all that is on order;
        - "NAME_order_1" and so on: the orders of so many periods ago;
        - "NAME_pipeline_1" and so on: those of a lag, or of a fraction of a lead time;
        - "NAME_demand_1" and so on: earlier demands, of which some will come back.

        A system from any of these states and the markets to any of the orders can go into
        `variances`, `stability` and `simulate` as `controller`. Limits and review periods are no
        part of the plant; a random lead time is refused.

        Examples
        --------
        >>> import scctrl as sc
        >>> plant = sc.chain(sc.Echelon(sc.BaseStock(30), lead_time=2, name="shop")).plant
        >>> plant.input_labels, plant.state_labels
        (['market', 'shop_order'], ['shop_position', 'shop_order_1', 'shop_order_2'])
        """
        self._require_nodes()
        system = open_system(self.markets, self._nodes)
        inputs = [*map(label, self.markets), *(signal_label(n, "order") for n in self._nodes)]
        outputs = [signal_label(name, "inventory") for name in self._nodes]
        states = state_labels(self._nodes)
        check_distinct([*inputs, *states])
        return to_control(
            system, inputs, outputs, states=states, name=signal_label(self.name, "plant")
        )

    def add(
        self,
        name: str,
        policy: Policy,
        lead_time: LeadTime | None = None,
        serves: str | Iterable[str] | Mapping[str, float] | None = None,
        **options: Any,
    ) -> None:
        """Add a node. Add its customers first.

        Parameters
        ----------
        name : str
            Unlike any other node's or market's.
        policy : Policy
            How it orders.
        lead_time : float, system, or mapping from int to its chance
            An order placed at the end of period t serves demand in t + lead_time + 1. A fraction
            splits each order between the two nearest whole lead times. A stable SISO system with
            gain 1, such as `lag(3)`, spreads it: its impulse response at k is the share with lead
            time k. A random one is drawn for each order, so orders may overtake.
        serves : names, or mapping from name to weight
            The markets and nodes whose demand it meets. A weight is a share of that customer's
            orders, or parts per unit. Left out: the node added last, or the only market.
        order_delay : int
            The part of the lead time before the supplier sees an order.
        decay : float
            The share of stock that is lost in each period.
        yield_rate : float
            The share of receipts that can be used.
        returns : mapping from int to a share
            The share of sales that comes back after so many periods.
        safety_stock : float
            Added to the stock that the policy aims at.
        capacity, batch_size, min_order : float
            The largest order, the multiple that orders come in, and the smallest order.
        lost_sales : bool
            Unmet demand is lost, not backlogged.
        costs : Costs or mapping
            Holding, shortage, ordering, switching and in-transit costs.
        initial_stock : float
            The closing stock before the run.
        initial_orders : sequence of float
            The latest orders, oldest first: one more than the longest lead time, with a fraction
            rounded up. By default each is the steady flow.
        supplies : {"parts", "shares"}
            Whether its customers wait for it, or only miss its share. On a node that serves
            markets alone, it says that of its own suppliers. By default weights that sum to more
            than 1 are parts.
        review_period : int
            It orders only at the end of every so many periods.
        disruption : pair of float
            Each period's chance that deliveries to it stop, and that they resume.
        demand_signal : {"own", "market"}
            With "market", its rule sees the markets' demand in place of its customers' orders.
        stock_signal : {"own", "echelon"}
            With "echelon", its rule counts all stock at and below it.

        Notes
        -----
        The options from `capacity` to `supplies` act in simulations only. Exact analysis honours
        all the others, and refuses a disruption.
        """
        if not isinstance(name, str) or not name.strip():
            raise ModelError(f"A node's name must be some text; got {name!r}.")
        try:
            node = Node.checked(name, policy, lead_time, **options)
        except ParameterError as error:
            raise ParameterError(f'Node "{name}": {error}') from None
        self._insert(node, serves)

    def with_demand(self, demand: DemandModel | Mapping[str, DemandModel]) -> Network:
        """A copy that faces another demand model, with the same market names."""
        return self._rebuilt(demand, self._nodes.values())

    def to_ss(self) -> ct.StateSpace:
        """The whole network as one `ct.StateSpace`.

        Its inputs are the markets. Its outputs are "NAME_order" and "NAME_inventory" for each
        node. A dot in a name becomes an underscore, as python-control demands.
        """
        inputs, outputs = self._signal_names()
        system = network_system(self._compiled.exact())
        return to_control(system, inputs, outputs, name=label(self.name))

    def to_nlsys(
        self,
        start: float | Mapping[str, float] | None = None,
        supply: str = "unlimited",
        linear: bool = False,
    ) -> ct.NonlinearIOSystem:
        """The whole network with its limits, as a system that equals `simulate`.

        Its signals are named as those of `to_ss`, and are in real units. The zero state is where
        a run from `start` begins, which is by default the demand model's mean. `supply` and
        `linear` are as for `simulate`. Random lead times and disruptions are refused.

        Examples
        --------
        >>> import control as ct, numpy as np, scctrl as sc
        >>> net = sc.chain(sc.Echelon(sc.BaseStock(30), lead_time=1, capacity=12))
        >>> run = ct.input_output_response(net.to_nlsys(10), np.arange(3), [15, 10, 10])
        >>> run.outputs[0].tolist()
        [12.0, 12.0, 11.0]
        """
        from scctrl.simulation.nlsys import as_nlsys

        names = (*self._signal_names(), label(self.name))
        return as_nlsys(self._compiled, start, supply, linear, *names)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the network, coloured by bullwhip. Returns the axes."""
        from scctrl.report.network_diagram import plot_network

        return plot_network(self, ax=ax)

    @property
    def _compiled(self) -> CompiledNetwork:
        self._require_nodes()
        if self._latest_compiled is None or not self._latest_compiled.is_current():
            self._latest_compiled = CompiledNetwork.of(self._markets, self._nodes)
        return self._latest_compiled

    def _require_nodes(self) -> None:
        if not self._nodes:
            raise ModelError("The network has no nodes; add one first.")

    def _signal_names(self) -> tuple[list[str], list[str]]:
        inputs = list(map(label, self.markets))
        outputs = [signal_label(n, part) for n in self._nodes for part in ("order", "inventory")]
        check_distinct(inputs)
        check_distinct(outputs)
        return inputs, outputs

    def _rebuilt(self, demand: Any, nodes: Iterable[Node]) -> Network:
        copy = Network(demand, self.name, self.description)
        for node in nodes:
            copy._insert(node, node.serves)
        return copy

    def _insert(self, node: Node, serves: Any) -> None:
        if len(self._nodes) >= MAX_NODES:
            raise ModelError(f"The size limit of a network is {MAX_NODES:,} nodes.")
        if node.name in self._nodes or node.name in self._markets.index:
            taken = "node" if node.name in self._nodes else "market"
            raise ModelError(f'The name "{node.name}" is repeated: a {taken} already has it.')
        self._nodes[node.name] = replace(node, serves=self._customers(node.name, serves))
        self._latest_compiled = None

    def _customers(self, name: str, serves: Any) -> dict[str, float]:
        if serves is None:
            if len(self._markets.names) > 1:
                raise ModelError(f'Node "{name}" must say what it serves: there are many markets.')
            serves = next(reversed(self._nodes), self._markets.names[0])
        if isinstance(serves, str) or not isinstance(serves, Iterable):
            serves = [serves]
        pairs = serves.items() if isinstance(serves, Mapping) else [(each, 1.0) for each in serves]
        customers: dict[str, float] = {}
        for customer, weight in pairs:
            if not isinstance(customer, str):
                raise ModelError(f'Node "{name}" must serve names; got {customer!r}.')
            if customer == name:
                raise ModelError(f'Node "{name}" serves itself, which is a cycle.')
            if customer not in self._nodes and customer not in self._markets.index:
                raise ModelError(
                    f'Node "{name}" serves "{customer}", an unknown market or node.'
                    + suggest(customer, [*self._markets.names, *self._nodes])
                )
            if customer in customers:
                raise ModelError(f'Node "{name}" has "{customer}" repeated in what it serves.')
            what = f'The weight with which "{name}" serves "{customer}"'
            customers[customer] = check_number(what, weight, 0, exclusive=True)
        if not customers:
            raise ModelError(f'Node "{name}" serves nothing; name a market or a node.')
        return FrozenDict(customers)
