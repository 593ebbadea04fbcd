"""Carry frequency responses up a network, node by node."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from scctrl.analysis.frequency_grid import FrequencyGrid
from scctrl.base.checks import Array, Mask
from scctrl.demand.models import Source
from scctrl.linear.kalman import whitening_filter
from scctrl.linear.matrices import Complex
from scctrl.network.below import Below
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.node import Node

_VALUES_IN_MEMORY = 2**23
# Stands in for frequency 0, where a demand that wanders has a pole.
_SLOWEST = 1e-10


class Responses(NamedTuple):
    """A node's signals, each of shape (its drivers, frequencies)."""

    name: str
    demand: Complex
    order: Complex
    inventory: Complex


def bounded_nodes(compiled: CompiledNetwork) -> list[str]:
    """The nodes whose orders have a finite variance."""
    return [name for name in compiled.verdicts if compiled.has_bounded_orders(name)]


def network_grid(compiled: CompiledNetwork) -> FrequencyGrid:
    poles = [source.system.poles for source in compiled.markets.sources if not source.wanders]
    poles += [system.poles for system in compiled.from_below.values() if system.stable]
    delay = {name: len(compiled.markets.source(name).system) for name in compiled.markets.names}
    for source in compiled.markets.sources:
        if len(source.markets) > 1:  # a VAR(1) holds one period, however many markets
            delay.update({compiled.markets.names[market]: 1 for market in source.markets})
    for name in bounded_nodes(compiled):
        node, loop = compiled.nodes[name], compiled.loops[name]
        poles += [loop.order.poles, loop.plant.poles]
        own = loop.memory + node.order_delay + 1
        delay[name] = own + max(delay[customer] for customer in node.serves)
    batch = _VALUES_IN_MEMORY // _peak_rows(compiled)
    return FrequencyGrid(
        np.concatenate([np.zeros(0, complex), *poles]), max(delay.values()), min(batch, 16384)
    )


def propagate(compiled: CompiledNetwork, omega: Array, per_noise: bool) -> Iterator[Responses]:
    """The responses of every node with a finite demand variance.

    They are per unit of white noise behind each market, or else per unit of its demand. Only
    the markets that drive a node are carried, so a tree costs nodes × depth.
    """
    markets = compiled.markets
    omega = np.maximum(omega, _SLOWEST) if markets.wandering else omega
    seen: dict[str, Complex] = {}
    waiting = {name: len(suppliers) for name, suppliers in compiled.suppliers.items()}
    entries: dict[Source, Complex] = {}
    errors: dict[Source, Complex] = {}

    def arriving(customer: str) -> Complex:
        if customer in waiting:
            waiting[customer] -= 1
            return seen[customer] if waiting[customer] else seen.pop(customer)
        source, row = markets.source(customer), markets.row(customer)
        if not per_noise:
            return np.eye(len(source.markets), 1, -row, complex).repeat(len(omega), axis=1)
        if len(source.markets) == 1:
            return source.from_noise.response(omega)[0]
        if source not in entries:
            entries[source] = source.from_noise.response(omega)
        return entries[source][row]

    def forecast(name: str) -> Complex:
        result = compiled.outlooks[name].response(omega)[0]
        for source, rows in markets.split(compiled.drivers[name]):
            if per_noise:
                result[rows] = source.factor.T @ result[rows]
                continue
            if source not in errors:
                errors[source] = whitening_filter(source.system).response(omega)
            result[rows] = np.einsum("ef,edf->df", result[rows], errors[source])
        return result

    def pooled(node: Node, values: Mapping[str, Complex]) -> Complex:
        drivers = compiled.drivers[node.name]
        result = np.zeros((len(drivers), len(omega)), complex)
        for customer, weight in node.serves.items():
            if customer in values:
                rows = np.searchsorted(drivers, compiled.drivers[customer])
                result[rows if len(rows) < len(drivers) else slice(None)] += (
                    weight * values[customer]
                )
        return result

    below: Below[Complex] = Below(pooled, lambda parts: np.sum(parts, axis=0))
    last_loop, gains = None, np.zeros(0, complex)
    for name, node in compiled.nodes.items():
        if name in compiled.unstable_below:
            continue
        loop = compiled.loops[name]
        arrived = {customer: arriving(customer) for customer in node.serves}
        demand = pooled(node, arrived)
        if name in compiled.counted_below or name in compiled.from_below:
            for market in arrived.keys() - compiled.nodes.keys():
                below.add_market(market, arrived[market])
        if not loop.stable:
            yield Responses(name, demand, 0 * demand, 0 * demand)
            continue
        if loop is not last_loop:
            last_loop, gains = loop, loop.response(omega)
        outputs = gains[:, :1] * demand
        if loop.shared:
            outputs += gains[:, 1:] * forecast(name)
        if name in compiled.from_below:
            added = compiled.from_below[name].response(omega)
            outputs += added[:, :1] * below.stock(node)
            if added.shape[1] > 1:
                outputs += added[:, 1:] * (below.market(node) - demand)
        if name in compiled.counted_below:
            in_transit = loop.plant.in_transit_response(node.order_delay, omega)
            below.add_node(node, outputs[1], in_transit * outputs[0])
        if not loop.inventory_bounded:
            outputs[1] = 0
        if waiting[name]:
            delay = node.order_delay
            seen[name] = outputs[0] * np.exp(-1j * delay * omega) if delay else outputs[0]
        yield Responses(name, demand, outputs[0], outputs[1])


def wandering_signals(compiled: CompiledNetwork) -> Mask:
    """Shape (nodes, 3): which demands, orders and inventories follow a level that wanders."""
    markets, row = compiled.markets, {name: i for i, name in enumerate(compiled.nodes)}
    result = np.zeros((len(row), 3), bool)
    if markets.wandering:
        flow = compiled.flows(np.ones(len(markets.names)))
        for name, *signals in propagate(compiled, np.zeros(1), per_noise=False):
            lasting = np.array(signals)[:, np.isin(compiled.drivers[name], markets.wandering), 0]
            result[row[name]] = (np.abs(lasting.real) > 1e-8 * flow[name]).any(axis=1)
    return result


def power(response: Complex) -> Array:
    """The spectrum of a signal whose drivers are unit white noises."""
    return squared_modulus(response).sum(axis=0)


def squared_modulus(values: Complex) -> Array:
    return values.real**2 + values.imag**2


def _peak_rows(compiled: CompiledNetwork) -> int:
    """An upper bound on the rows held at once, for each frequency."""
    widths = [len(compiled.drivers[name]) for name in compiled.nodes]
    sources = sum(len(source.markets) ** 2 for source in compiled.markets.sources)
    laws = max(len(loop.law) for loop in compiled.loops.values())
    outlooks = max(map(len, compiled.outlooks.values()), default=0)
    return sum(widths) + sources + laws + outlooks
