"""What each node pays for its mean stock, and for the swings of its orders and its stock."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from scctrl.base.checks import Array, check_number
from scctrl.base.errors import ParameterError
from scctrl.base.normal import normal_density, normal_stock_cost
from scctrl.base.tolerances import TINY
from scctrl.design.objectives import MAX_WEIGHT
from scctrl.network.compiled import CompiledNetwork

ORDER, INVENTORY, CHANGE = range(3)
# A safety factor past this is as good as infinite: one period in a billion lies beyond it.
MAX_SAFETY_FACTOR = 6.0
LEAST = 1e-300  # keeps a cost or a variance above 0; TINY is too large for a square


@dataclass(frozen=True, eq=False)
class Prices:
    """By node. Variances have the shape (nodes, 3), and `stock` is the mean inventory.

    A node pays `constant` + Σ `rates` × variance ^ `power`. In money it also pays `holding` and
    `shortage` on a normal stock, and `transit` @ stock for the goods on their way to replace what
    decays, at it and below it.
    """

    rates: Array
    power: float
    constant: Array
    holding: Array
    shortage: Array
    transit: Array

    @classmethod
    def of(cls, compiled: CompiledNetwork, order_weight: float | None) -> "Prices":
        nodes = compiled.nodes.values()
        if order_weight is None and any(n.costs.holding and n.costs.shortage for n in nodes):
            return cls._from_costs(compiled)
        weight = check_number(
            "order_weight", 1 if order_weight is None else order_weight, 0, MAX_WEIGHT
        )
        rates, free = np.tile([weight, 1.0, 0.0], (len(nodes), 1)), np.zeros(len(nodes))
        return cls(rates, 1.0, free, free, free, np.diag(free))

    @classmethod
    def _from_costs(cls, compiled: CompiledNetwork) -> "Prices":
        """Expected costs a period under normal demand."""
        if compiled.variation:
            raise ParameterError(
                f"{compiled.variation}, under which the nodes' own costs cannot be tuned together. "
                "Give an order_weight, or tune that node alone with tune."
            )
        costs = [node.costs for node in compiled.nodes.values()]
        rates = np.zeros((len(costs), 3))
        rates[:, CHANGE] = [each.switching * math.sqrt(2 / math.pi) for each in costs]
        transit = _transit_costs(compiled)
        return cls(
            rates,
            0.5,
            transit[:, -1] + [each.ordering for each in costs],
            np.array([each.holding for each in costs], float),
            np.array([each.shortage for each in costs], float),
            transit[:, :-1],
        )

    @property
    def in_money(self) -> bool:
        return self.power != 1

    def costs(self, variances: Array, stock: Array) -> Array:
        """Leading axes hold many designs. What is free stays so when its variance is inf."""
        costs = self.constant + self.rate_costs(variances)
        if not self.in_money:
            return costs
        return costs + stock @ self.transit.T + self._stock_costs(variances, stock)

    def rate_costs(self, variances: Array) -> Array:
        return (self.rates * np.where(self.rates > 0, variances, 0) ** self.power).sum(axis=-1)

    def slopes(self, variances: Array, stock: Array) -> Array:
        """Of each node's cost, by its variances."""
        variances = np.maximum(variances, 1e-14 * variances.max() + LEAST)
        slopes = self.rate_slopes(variances)
        if self.in_money:
            std = np.sqrt(variances[:, INVENTORY])
            slopes[:, INVENTORY] += (
                (self.holding + self.shortage) * normal_density(stock / std) / (2 * std)
            )
        return slopes

    def rate_slopes(self, variances: Array) -> Array:
        return self.power * self.rates * variances ** (self.power - 1)

    def stock_slopes(self, variances: Array, stock: Array, counted: Array) -> Array:
        """Of the costs of the nodes that are `counted` with a 1, by each mean stock."""
        factor = stock / stock_std(variances)
        own = self.holding * ndtr(factor) - self.shortage * ndtr(-factor)
        return counted * own + counted @ self.transit

    def safety_factors(self, selfish: bool) -> Array:
        """The newsvendor's. A `selfish` node ignores the transit that its decay causes above it."""
        carried = self.transit.diagonal() if selfish else self.transit.sum(axis=0)
        service = (self.shortage - carried) / (self.holding + self.shortage + TINY)
        return np.clip(ndtri(np.clip(service, 0, 1)), -MAX_SAFETY_FACTOR, MAX_SAFETY_FACTOR)

    def only(self, rows: list[int]) -> "Prices":
        """Of some nodes."""
        parts = self.constant[rows], self.holding[rows], self.shortage[rows]
        return Prices(self.rates[rows], self.power, *parts, self.transit[np.ix_(rows, rows)])

    def at_best_stocks(self, stock: Array) -> "Prices":
        """Prices of the variances alone, whose total is never above the total at `stock`."""
        if not self.in_money:
            return self
        carried = self.transit.sum(axis=0)
        has_best = (self.shortage > carried) & (self.holding + carried > 0)
        rates, free = self.rates.copy(), np.zeros(len(stock))
        least = (self.holding + self.shortage) * normal_density(self.safety_factors(selfish=False))
        rates[:, INVENTORY] = np.where(has_best, least, 0)
        # A backlog that decays may save more transit than it costs. No stock is then the best.
        saved = np.maximum(carried - self.shortage, 0) * np.maximum(-stock, 0)
        return Prices(rates, self.power, self.constant - saved, free, free, np.diag(free))

    def _stock_costs(self, variances: Array, stock: Array) -> Array:
        std = stock_std(variances)
        rate = normal_stock_cost(stock / std, self.holding, self.shortage)
        return rate * np.where(rate > 0, std, 0)


def stock_std(variances: Array) -> Array:
    return np.sqrt(variances[..., INVENTORY]) + TINY


def _transit_costs(compiled: CompiledNetwork) -> Array:
    """A row for each node: its cost for each unit of each node's stock, and last, with no stock."""
    units = np.eye(len(compiled.nodes) + 1)
    markets, rows = compiled.markets, []
    orders = dict(zip(markets.names, np.outer(markets.means, units[-1]), strict=True))
    for stock, (name, node) in zip(units, compiled.nodes.items(), strict=False):
        plant = compiled.loops[name].plant
        demand = sum(weight * orders[customer] for customer, weight in node.serves.items())
        orders[name] = (demand * (1 - plant.returned) + plant.decay * stock) / plant.yield_rate
        on_the_way = plant.periods_on_order - node.order_delay
        rows.append(node.costs.in_transit * on_the_way * orders[name])
    return np.array(rows)
