"""Whether a network is a series that the recursion solves, and its exact figures if so."""

import math
from collections.abc import Collection, Mapping
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.special import ndtr, ndtri

from scctrl.base.normal import normal_density
from scctrl.base.tolerances import DUST
from scctrl.demand.counts import Counts, total_demand
from scctrl.demand.markets import mean_of, source_of
from scctrl.demand.models import DemandModel
from scctrl.design.position.exposure import NEGLIGIBLE
from scctrl.design.position.normal import RARELY_NEGATIVE
from scctrl.design.position.shortfall import MAX_TABLE
from scctrl.design.waiting.levels import grid_step, on_echelon_stock
from scctrl.design.waiting.outcome import Outcome
from scctrl.design.waiting.recursion import Masses, best_levels, stocks_at
from scctrl.design.waiting.tuning import POINTS_PER_STD
from scctrl.network.network import Network
from scctrl.network.node import Node, is_disrupted, plant_of, varies_in_time
from scctrl.policies.position_rules import BaseStock, nonlinear_terms


def obstacle_to_recursion(network: Network, fixed: Collection[str]) -> str | None:
    """In words, the first thing under which the recursion is not exact."""
    nodes, markets = network.nodes, network.markets
    one_below = zip(nodes.values(), [markets[0], *nodes], strict=False)
    if len(markets) > 1 or any(dict(node.serves) != {below: 1} for node, below in one_below):
        return "the network is not a series that passes goods on one for one"
    for place, (name, node) in enumerate(nodes.items()):
        if name in fixed:
            return f'"{name}" is fixed'
        if place and node.costs.shortage:
            return f'the supplier "{name}" has a shortage cost'
        if feature := _feature(node):
            return f'"{name}" has {feature}'
    return Series(network).obstacle


def _feature(node: Node) -> str | None:
    plant = plant_of(node)
    present = {
        "lost sales": node.lost_sales,
        "a capacity": node.capacity is not None,
        "order sizes": node.batch_size or node.min_order,
        "a switching cost": node.costs.switching,
        "a chance of disruption": is_disrupted(node),
        "decay, a yield or returns": not plant.conserves,
        "a lead time that spreads its orders": not plant.is_plain,
    }
    return varies_in_time(node) or next((words for words, has in present.items() if has), None)


class Series:
    """Stages with whole lead times and no limits. Normal demand is put on a fine grid."""

    def __init__(self, network: Network) -> None:
        demand = network.demand
        self._demand: DemandModel = (
            demand[network.markets[0]] if isinstance(demand, Mapping) else demand
        )
        self._nodes = list(network.nodes.values())
        self._mean, self._variance = mean_of(self._demand), source_of(self._demand).variance
        self._std = math.sqrt(self._variance)
        self._step = (
            1 if isinstance(self._demand, Counts) else grid_step(self._std / POINTS_PER_STD)
        )
        # On echelon stock a supplier reorders at the sale, and is asked only after the delay.
        head_starts = [0, *(node.order_delay for node in self._nodes[:-1])]
        self._covered = [
            plant_of(node).pipeline.delay + 1 - head_start
            for node, head_start in zip(self._nodes, head_starts, strict=True)
        ]

    @property
    def obstacle(self) -> str | None:
        if len(source_of(self._demand).system):
            return "demand is autocorrelated"
        if not isinstance(self._demand, Counts) and ndtr(-self._mean / self._std) > RARELY_NEGATIVE:
            return "demand is often negative, and orders cannot be"
        for customer, periods in zip(self._nodes, self._covered[1:], strict=False):
            if periods < 1:
                return f'the order_delay of "{customer.name}" exceeds its supplier\'s lead time'
        if sum(len(self._likely(periods)) for periods in self._covered) > MAX_TABLE:
            return "demand spans too many units"
        return None

    def optimum(self) -> tuple[dict[str, Node], Outcome]:
        holding = [node.costs.holding for node in self._nodes]
        levels = best_levels(self._demands, holding, self._nodes[0].costs.shortage)
        nodes = {
            node.name: on_echelon_stock(node, level * self._step)
            for node, level in zip(self._nodes, levels, strict=True)
        }
        return nodes, self._outcome_at(levels)

    def outcome(self, nodes: Mapping[str, Node]) -> Outcome | None:
        """Under these nodes' rules. None unless they amount to echelon levels on the grid."""
        levels = self._echelon_levels(list(nodes.values()))
        return None if levels is None else self._outcome_at(levels)

    def _outcome_at(self, levels: list[int]) -> Outcome:
        held, short, variances = np.array(stocks_at(levels, self._demands)).T
        costs = [
            self._step * (node.costs.holding * on_hand + node.costs.shortage * backlog)
            + self._cost_of_flow(node)
            for node, on_hand, backlog in zip(self._nodes, held, short, strict=True)
        ]
        orders = np.full(len(costs), self._variance)
        return Outcome(np.array(costs), orders, variances * self._step**2, 0.0)

    def _echelon_levels(self, nodes: list[Node]) -> list[int] | None:
        levels: list[int] = []
        for node in nodes:
            if type(node.policy) is not BaseStock or nonlinear_terms(node.policy):
                return None
            steps = (node.policy.level + node.safety_stock) / self._step
            if abs(steps - round(steps)) > DUST * max(abs(steps), 1):
                return None
            below = levels[-1] if levels and node.stock_signal == "own" else 0
            levels.append(round(steps) + below)
        # On its own stock, a supplier hears of a sale only when the order reaches it.
        if any(low.order_delay and high.stock_signal == "own" for low, high in pairwise(nodes)):
            return None
        return levels

    def _cost_of_flow(self, node: Node) -> float:
        """What no level changes, since every stage orders what was just sold."""
        costs, periods_on_the_way = node.costs, plant_of(node).periods_on_order - node.order_delay
        order_chance = self._one_period.weights[self._one_period.values > 0].sum()
        in_transit = costs.in_transit * self._mean * periods_on_the_way
        return float(in_transit + costs.ordering * order_chance)

    @cached_property
    def _one_period(self) -> Masses:
        return self._total(1)

    @cached_property
    def _demands(self) -> list[Masses]:
        return [self._total(periods) for periods in self._covered]

    def _total(self, periods: int) -> Masses:
        likely = self._likely(periods)
        points = np.arange(likely.start, likely.stop)
        if isinstance(self._demand, Counts):
            weights = total_demand(self._demand, periods).pmf(points)
        else:
            off_mean = points * self._step - periods * self._mean
            weights = normal_density(off_mean / (self._std * math.sqrt(periods)))
        return Masses(likely.start, weights / weights.sum())

    def _likely(self, periods: int) -> range:
        """The grid points that the demand of so many periods may reach."""
        if isinstance(self._demand, Counts):
            total = total_demand(self._demand, periods)
            low, high = total.ppf(NEGLIGIBLE), total.isf(NEGLIGIBLE)
        else:
            reach = -ndtri(NEGLIGIBLE) * self._std * math.sqrt(periods)
            low, high = periods * self._mean - reach, periods * self._mean + reach
        return range(math.floor(low / self._step), math.ceil(high / self._step) + 1)
