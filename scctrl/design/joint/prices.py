"""What each node pays for the variance of its orders, its stock and its changes of order."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from scctrl.base.checks import Array, check_number
from scctrl.design.objectives import MAX_WEIGHT, Priced
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.resting import resting

ORDER, INVENTORY, CHANGE = range(3)


@dataclass(frozen=True, eq=False)
class Prices:
    """A node's cost is `constant` + Σ `rates` × variance ^ `power`, over the three variances."""

    rates: Array
    power: float
    constant: Array
    safety_factor: Array  # NaN where the node's costs do not set its safety stock

    @classmethod
    def of(cls, compiled: CompiledNetwork, order_weight: float | None) -> "Prices":
        nodes = compiled.nodes.values()
        if order_weight is None and any(n.costs.holding and n.costs.shortage for n in nodes):
            return cls._from_costs(compiled)
        weight = check_number(
            "order_weight", 1 if order_weight is None else order_weight, 0, MAX_WEIGHT
        )
        rates = np.tile([weight, 1.0, 0.0], (len(nodes), 1))
        return cls(rates, 1.0, np.zeros(len(nodes)), np.full(len(nodes), np.nan))

    @classmethod
    def _from_costs(cls, compiled: CompiledNetwork) -> "Prices":
        """Expected costs a period under normal demand, at the newsvendor's safety stock."""
        rest, rows = resting(compiled, compiled.markets.means, linear=True), []
        for name, node in compiled.nodes.items():
            costs, stock, factor = node.costs, 0.0, math.nan
            if costs.holding and costs.shortage:
                priced = Priced(costs.holding, costs.shortage, 0)
                stock, factor = priced.cost(0, 1), ndtri(priced.service_level)
            on_the_way = compiled.loops[name].plant.periods_on_order - node.order_delay
            in_transit = costs.in_transit * rest[name].order * on_the_way
            switching = costs.switching * math.sqrt(2 / math.pi)
            rows.append([0.0, stock, switching, costs.ordering + in_transit, factor])
        table = np.array(rows)
        return cls(table[:, :3], 0.5, table[:, 3], table[:, 4])

    @property
    def in_money(self) -> bool:
        return self.power != 1

    def costs(self, variances: Array) -> Array:
        """By node, from variances of shape (nodes, 3). What is free stays so when it is inf."""
        return self.constant + (
            self.rates * np.where(self.rates > 0, variances, 0) ** self.power
        ).sum(1)

    def slopes(self, variances: Array) -> Array:
        floor = 1e-14 * variances.max() + 1e-300
        return self.power * self.rates * np.maximum(variances, floor) ** (self.power - 1)
