"""How much a network amplifies each frequency."""

import numpy as np

from scctrl.analysis.propagation import power, propagate
from scctrl.base.checks import Array
from scctrl.network.compiled import CompiledNetwork


def node_gains(compiled: CompiledNetwork, names: list[str], omega: Array) -> Array:
    """How much each node multiplies the amplitude of its own demand."""
    wanted, gains = set(names), {}
    for node in propagate(compiled, omega, per_noise=True):
        if node.name in wanted:
            gains[node.name] = np.sqrt(power(node.order) / np.maximum(power(node.demand), 1e-300))
    return np.array([gains[name] for name in names])


def market_gains(compiled: CompiledNetwork, names: list[str], omega: Array) -> Array:
    """The swing of each node's orders when every market swings by 1, per unit of their flow."""
    flow = compiled.flows(np.ones(len(compiled.markets.names)))
    wanted, gains = set(names), {}
    for node in propagate(compiled, omega, per_noise=False):
        if node.name in wanted:
            gains[node.name] = np.abs(node.order).sum(axis=0) / flow[node.name]
    return np.array([gains[name] for name in names])
