"""Exact costs of position rules under backlogged demand in whole units.

The position after ordering is a Markov chain. Each position y costs G(y), the expected holding and
shortage once the demand of the lead time and one more period has passed.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import lfilter

from scctrl.base.checks import Array
from scctrl.base.errors import ParameterError
from scctrl.demand.counts import Counts, total_demand
from scctrl.design.position.problem import Problem
from scctrl.design.tuning import Tuning
from scctrl.policies.position_rules import BaseStock, FixedQuantity, MinMax
from scctrl.policies.rule import Policy

MAX_POSITIONS = 50_000
_TAIL = 1e-16


class _Best(NamedTuple):
    cost: float
    policy: Policy
    top: int  # the highest position
    chances: Array  # of the positions, from the top down


class ExactCosts:
    def __init__(self, problem: Problem, demand: Counts) -> None:
        self._problem, self._demand, self._ordering = problem, demand, problem.costs.ordering
        self._one, self._total = (
            total_demand(demand, 1),
            total_demand(demand, problem.lead_time + 1),
        )
        costs, total = problem.costs, self._total
        self._first = int(total.ppf(_TAIL))
        values = np.arange(
            self._first, self._first + _counted(total.isf(_TAIL) + 2 - self._first, 100)
        )
        self._held = np.concatenate([[0], np.cumsum(total.cdf(values))])
        self._mean = float(total.mean())
        self._cheapest = int(total.ppf(costs.shortage / (costs.holding + costs.shortage)))
        self._renewals = np.zeros(0)

    def tuning(self, policy: type[Policy]) -> Tuning:
        searches: dict[type, Any] = {
            MinMax: self._min_max,
            FixedQuantity: self._lots,
            BaseStock: self._base_stock,
        }
        best = searches[policy]()
        limit = ExactCosts(replace(self._problem, bounds={}), self._demand)._min_max().cost
        positions = best.top - np.arange(len(best.chances))
        spread = best.chances @ (positions - best.chances @ positions) ** 2
        variance = self._demand.variance
        return Tuning(
            best.policy,
            best.cost,
            limit,
            optimality_gap=round(best.cost / limit - 1, 10) + 0.0,
            bullwhip=self._order_variance(best) / variance,
            inventory_amplification=float(spread + self._total.var()) / variance,
            safety_stock=0.0,
            service_level=float(best.chances @ self._total.cdf(positions)),
            recovery_periods=math.nan,
        )

    def _cost_at(self, positions: Any) -> Any:
        """G(y)."""
        place, last = np.asarray(positions) - self._first, len(self._held) - 1
        held = self._held[np.clip(place, 0, last)] + np.maximum(place - last, 0)
        costs = self._problem.costs
        return costs.holding * held + costs.shortage * (held + self._mean - positions)

    def _span(self, setting: str, least: float = -math.inf) -> tuple[Any, Any]:
        low, high = self._problem.span(setting)
        low = max(low, least)
        ends = [round(end) if math.isfinite(end) else end for end in (np.ceil(low), np.floor(high))]
        if ends[0] > ends[1]:
            raise ParameterError(f"{setting} must allow a whole number; got {low:g} to {high:g}.")
        return ends[0], ends[1]

    def _base_stock(self) -> _Best:
        level = int(np.clip(self._cheapest, *self._span("level")))
        cost = self._cost_at(level) + self._ordering * self._one.sf(0)
        return _Best(float(cost), BaseStock(level), level, np.ones(1))

    def _lots(self) -> _Best:
        """The position is uniform over a lot. G is convex, so grow that on its cheaper side."""
        (lowest, highest), (smallest, largest) = (
            self._span("reorder_point"),
            self._span("quantity", 1),
        )
        point, best = self._cheapest - 1, (math.inf, 0, 0)
        order_chances = 0.0
        for size, chance in enumerate(self._tail_chances(), start=1):
            if size > 1 and self._cost_at(point) <= self._cost_at(point + size):
                point -= 1
            order_chances += chance
            if size < smallest:
                continue
            allowed = int(np.clip(point, lowest, highest))
            stock = self._cost_at(np.arange(allowed + 1, allowed + size + 1)).mean()
            best = min(best, (stock + self._ordering * order_chances / size, allowed, size))
            only_gets_dearer = self._cost_at(allowed + size + 1) >= stock >= best[0]
            if size >= largest or only_gets_dearer:
                break
        cost, point, size = best
        return _Best(float(cost), FixedQuantity(point, size), point + size, np.full(size, 1 / size))

    def _tail_chances(self) -> Any:
        """P(demand ≥ 1), P(demand ≥ 2), and so on."""
        yield from self._one.sf(np.arange(MAX_POSITIONS))
        _counted(MAX_POSITIONS + 1)

    def _min_max(self) -> _Best:
        """Zheng and Federgruen (1991): a level that costs more than the best rule is too high."""
        (lowest, highest), (first, last) = self._span("reorder_point"), self._span("order_up_to")
        if lowest >= last:
            raise ParameterError("reorder_point must be below order_up_to; the bounds allow none.")
        level = max(int(np.clip(self._cheapest, first, last)), lowest + 1)
        best = self._best_point(level, lowest, highest)
        while level < last and self._cost_at(level + 1) <= best.cost:
            level += 1
            found = self._best_point(level, lowest, highest)
            best = found if found.cost < best.cost else best
        return best

    def _best_point(self, level: int, lowest: Any, highest: Any) -> _Best:
        fewest, most = max(level - highest, 1), level - lowest
        count = max(len(self._renewals), 64, fewest)
        while True:
            visits = self._visits(count)[: min(count, most)]
            each = self._cost_at(level - np.arange(len(visits)))
            costs = (self._ordering + np.cumsum(visits * each)) / np.cumsum(visits)
            size = fewest + int(np.argmin(costs[fewest - 1 :]))
            past_the_valley = level - count < self._cheapest and each[-1] >= costs[size - 1]
            if count >= most or past_the_valley:
                chances = visits[:size] / visits[:size].sum()
                return _Best(float(costs[size - 1]), MinMax(level - size, level), level, chances)
            count *= 2

    def _visits(self, count: int) -> Array:
        """The periods in a cycle that begin j units below the level: the renewal density."""
        if count > len(self._renewals):
            chances = self._one.pmf(np.arange(_counted(count)))
            self._renewals = lfilter(
                [1.0], np.r_[self._one.sf(0), -chances[1:]], np.eye(1, count)[0]
            )
        return self._renewals[:count]

    def _order_variance(self, best: _Best) -> float:
        demands = np.arange(self._one.ppf(_TAIL), self._one.isf(_TAIL) + 1).astype(int)
        gap_chances = np.convolve(best.chances, self._one.pmf(demands))
        gaps, size = demands[0] + np.arange(len(gap_chances)), len(best.chances)
        orders = (
            gaps // size * size if isinstance(best.policy, FixedQuantity) else gaps * (gaps >= size)
        )
        return float(gap_chances @ (orders - self._one.mean()) ** 2)


def _counted(positions: float, times_the_limit: int = 1) -> int:
    if positions > times_the_limit * MAX_POSITIONS:
        raise ParameterError(
            f"The exact search would span over {MAX_POSITIONS:,} units. Count demand in packs."
        )
    return int(positions)
