"""One network with its policies and safety stocks, and what it costs."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from scctrl.base.checks import Array
from scctrl.base.errors import ModelError
from scctrl.design.joint.prices import Prices
from scctrl.design.joint.stocks import resting_stock
from scctrl.design.tune_result import recovery_periods
from scctrl.network.chain import with_nodes
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.network import Network
from scctrl.simulation.simulate import simulate

# Half a million periods put a cost within about 1%, in some milliseconds for each node.
_PATHS, _PERIODS = 128, 4000
_LONGEST_WARMUP = 4000
_CONFIDENCE = 0.999  # noise must seldom pass for a difference, at any of many nodes


class Simulated(NamedTuple):
    """By node, the cost a period and its margin of error; and whether any grows without bound."""

    costs: Array
    margins: Array
    diverging: bool


@dataclass(frozen=True, eq=False)
class Design:
    """The figures are read from the nodes of `compiled`, whatever the search meant them to be."""

    given: Network
    compiled: CompiledNetwork
    prices: Prices
    variances: Array

    @cached_property
    def network(self) -> Network:
        return with_nodes(self.given, self.compiled.nodes.values())

    @cached_property
    def stock(self) -> Array:
        return resting_stock(self.compiled)

    @cached_property
    def costs(self) -> Array:
        return self.prices.costs(self.variances, self.stock)

    @property
    def cost(self) -> float:
        return float(self.costs.sum())

    @cached_property
    def simulated(self) -> Simulated | None:
        """The nodes' own costs, with every limit on. None for a network that `simulate` refuses."""
        slowest = max(map(recovery_periods, self.compiled.verdicts.values()))
        warmup = int(min(3 * slowest, _LONGEST_WARMUP))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # the notes say what matters
                table = simulate(
                    self.network,
                    periods=warmup + _PERIODS,
                    paths=_PATHS,
                    seed=0,
                    warmup=warmup,
                    summary_only=True,
                ).summary(confidence=_CONFIDENCE)
        except ModelError:
            return None
        margins = (table.total_cost_high - table.total_cost).fillna(0)
        return Simulated(table.total_cost.to_numpy(), margins.to_numpy(), table.diverging.any())
