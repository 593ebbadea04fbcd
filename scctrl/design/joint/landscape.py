"""The cost of a network over its open settings, by exact analysis of each design."""

import math
import warnings

import numpy as np

from scctrl.analysis.gains import market_gains, node_gains
from scctrl.analysis.propagation import network_grid
from scctrl.analysis.variances import node_variances
from scctrl.base.checks import Array
from scctrl.base.errors import ModelError
from scctrl.design.joint.choices import Choices
from scctrl.design.joint.prices import LEAST, ORDER, Prices
from scctrl.design.joint.real_limits import calm_variances
from scctrl.design.joint.stocks import MeanStocks
from scctrl.network.compiled import CompiledNetwork

_CANDIDATES = 24
_STEP = 1e-6


class Landscape:
    """Works for any linear network. A value is a log cost, plus penalties.

    One is for gains over `cap`. The other, of size `calming`, is for orders that are not calm.
    With `selfish` names, only those nodes' own costs and gains count.
    """

    starts = 3

    def __init__(self, choices: Choices, prices: Prices) -> None:
        self.choices, self.prices, self.compiled = choices, prices, choices.compiled
        self.row = {name: i for i, name in enumerate(self.compiled.nodes)}
        self.exits = [name for name, suppliers in self.compiled.suppliers.items() if not suppliers]
        self.cap, self.stiffness = math.inf, 10.0
        self.stocks = MeanStocks(choices, prices)
        self.calm_variances = calm_variances(self.compiled, capacities=True)
        self.calming = 0.0

    def value(self, x: Array, selfish: list[str] | None = None) -> float:
        compiled = self.compiled_at(x)
        bounded = all(verdict.inventory_bounded for verdict in compiled.verdicts.values())
        if not bounded or compiled.obstacle:
            return math.inf
        try:
            variances = exact_variances(compiled)
        except ModelError:  # so near to unstable that rounding swamps it
            return math.inf
        stock = self.stocks.at(x, variances, bool(selfish))
        _, value = self.cost_and_value(variances, stock, self.counted(selfish))
        over = np.maximum(self.peaks(compiled, selfish) / self.cap - 1, 0) if self.capped else 0.0
        return value + self.stiffness * float(np.sum(over**2))

    def cost_and_value(
        self, variances: Array, stock: Array, rows: list[int]
    ) -> tuple[float, float]:
        """Of some nodes, without the penalty for gains."""
        cost = max(float(self.prices.costs(variances, stock)[rows].sum()), 0) + LEAST
        if not self.calming:
            return cost, math.log(cost)
        wildness = self.wildness(variances[rows], rows)
        return cost, math.log(cost) + self.calming * float(np.sum(wildness**2))

    def wildness(self, variances: Array, rows: list[int]) -> Array:
        """The log of the factor by which some nodes' orders swing more than calm ones."""
        return np.log(np.maximum(variances[..., ORDER] / self.calm_variances[rows], 1)) / 2

    def value_and_slope(self, x: Array, selfish: list[str] | None = None) -> tuple[float, Array]:
        value, slope = self.value(x, selfish), np.zeros(len(x))
        for name in (selfish or self.choices.places) if math.isfinite(value) else ():
            for i in self.choices.places[name][~self.choices.group_of[name].space.whole]:
                step = _STEP if x[i] + _STEP < self.choices.box[i, 1] else -_STEP
                moved = self.value(x + step * (np.arange(len(x)) == i), selfish)
                slope[i] = (moved - value) / step if math.isfinite(moved) else 0.0
        return value, slope

    def scanned(self, x: Array, level: list[str], selfish: bool) -> Array:
        """With each node of a level moved to its best candidate, while the others stay."""
        for name in level:
            candidates = self.choices.group_of[name].space.candidates(_CANDIDATES)
            trials = np.tile(x, (candidates.shape[1] + 1, 1))
            trials[1:, self.choices.places[name]] = candidates.T
            x = min(trials, key=lambda trial: self.value(trial, [name] if selfish else None))
        return x

    @property
    def capped(self) -> bool:
        return math.isfinite(self.cap)

    def counted(self, selfish: list[str] | None) -> list[int]:
        return [self.row[name] for name in selfish or self.row]

    def compiled_at(self, x: Array) -> CompiledNetwork:
        nodes = self.choices.nodes(x)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of designs that are only being tried
            return CompiledNetwork.of(self.compiled.markets, nodes)

    def peaks(self, compiled: CompiledNetwork, selfish: list[str] | None = None) -> Array:
        """The peak gain of each tuned node, and from the markets to each order that leaves."""

        def gains(omega: Array) -> Array:
            own = node_gains(compiled, selfish or list(self.choices.places), omega)
            return own if selfish else np.vstack([own, market_gains(compiled, self.exits, omega)])

        return network_grid(compiled).peak(gains)[0]


def exact_variances(compiled: CompiledNetwork) -> Array:
    """Shape (nodes, 3): of the orders, the inventory, and the change in the orders.

    The last is 0 under a review period or a drawn lead time, where nothing prices it.
    """
    values = node_variances(compiled, change_gain)[:, 1:]
    return np.pad(values, [(0, 0), (0, 1)]) if compiled.variation else values


def change_gain(omega: Array) -> Array:
    """|1 - 1/z|²."""
    return 4 * np.sin(omega / 2) ** 2
