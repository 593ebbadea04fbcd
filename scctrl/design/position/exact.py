"""Exact costs of position rules under backlogged demand in whole units.

The position after each review is a Markov chain. Each position y costs G(y): the expected holding
and shortage a period, over the periods that its order is the last to reach.
"""

import copy
import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import lfilter

from scctrl.base.checks import Array
from scctrl.base.errors import ParameterError
from scctrl.demand.counts import Counts, total_demand
from scctrl.design.position.exposure import NEGLIGIBLE, exposure
from scctrl.design.position.problem import Problem
from scctrl.design.position.shortfall import MAX_POSITIONS, TOO_MANY, Shortfall, TooManyUnitsError
from scctrl.design.tune_result import Tuning
from scctrl.policies.position_rules import BaseStock, FixedQuantity, MinMax
from scctrl.policies.rule import Policy


class _Best(NamedTuple):
    cost: float
    policy: Policy
    top: int  # the highest position
    chances: Array  # of the positions, from the top down


class ExactCosts:
    def __init__(self, problem: Problem, demand: Counts) -> None:
        self._problem, self._demand, self._periods = problem, demand, problem.site.review_period
        self._ordering = problem.costs.ordering / self._periods
        self._cycle = total_demand(demand, self._periods)
        self._shortfall = Shortfall(demand, exposure(problem.site))
        self._cheapest = self._shortfall.position_for(problem.service_level)
        self._renewals = np.zeros(0)

    def tuning(self, policy: type[Policy]) -> Tuning:
        searches: dict[type, Any] = {
            MinMax: self._min_max,
            FixedQuantity: self._lots,
            BaseStock: self._base_stock,
        }
        best = searches[policy]()
        is_unbounded = self._problem.bounds.keys() <= {"cap"}
        limit = best.cost if policy is MinMax and is_unbounded else self._limit()
        positions = best.top - np.arange(len(best.chances))
        spread = best.chances @ (positions - best.chances @ positions) ** 2
        variance = self._demand.variance
        return Tuning(
            best.policy,
            best.cost,
            limit,
            optimality_gap=round(best.cost / limit - 1, 10) + 0.0,
            bullwhip=self._order_variance(best) / variance,
            inventory_amplification=float(spread + self._shortfall.variance) / variance,
            safety_stock=0.0,
            service_level=float(best.chances @ self._shortfall.in_stock(positions)),
            recovery_periods=math.nan,
        )

    def _limit(self) -> float:
        """No policy beats the best (s, S), unless orders can overtake."""
        if self._problem.site.plant.is_drawn:
            return math.nan
        unbounded = copy.copy(self)  # no table depends on the bounds
        unbounded._problem = replace(self._problem, bounds={})
        try:
            return unbounded._min_max().cost
        except TooManyUnitsError:
            return math.nan

    def _cost_at(self, positions: Any) -> Any:
        """G(y)."""
        costs, held = self._problem.costs, self._shortfall.held(positions)
        return costs.holding * held + costs.shortage * (held + self._shortfall.mean - positions)

    def _span(self, setting: str, least: float = -math.inf) -> tuple[Any, Any]:
        low, high = self._problem.span(setting)
        low = max(low, least)
        ends = [round(end) if math.isfinite(end) else end for end in (np.ceil(low), np.floor(high))]
        if ends[0] > ends[1]:
            raise ParameterError(f"{setting} must allow a whole number; got {low:g} to {high:g}.")
        return ends[0], ends[1]

    def _base_stock(self) -> _Best:
        level = int(np.clip(self._cheapest, *self._span("level")))
        cost = self._cost_at(level) + self._ordering * self._cycle.sf(0)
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
        yield from self._cycle.sf(np.arange(MAX_POSITIONS))
        raise TooManyUnitsError(TOO_MANY)

    def _min_max(self) -> _Best:
        """Try the levels on each side of the cheapest position, until none can be better."""
        (lowest, highest), (first, last) = self._span("reorder_point"), self._span("order_up_to")
        if lowest >= last:
            raise ParameterError("reorder_point must be below order_up_to; the bounds allow none.")
        first = max(first, lowest + 1)
        start = int(np.clip(self._cheapest, first, last))
        best = self._best_point(start, lowest, highest)
        for step, may_be_better in (
            (1, self._may_be_better_above),
            (-1, self._may_be_better_below),
        ):
            level = start + step
            while first <= level <= last and may_be_better(level, best.cost):
                found = self._best_point(level, lowest, highest)
                best = found if found.cost < best.cost else best
                level += step
        return best

    def _may_be_better_below(self, level: int, cost: float) -> bool:
        """Below the cheapest position, a level is the cheapest one that its rule visits."""
        return bool(self._cost_at(level) < cost)

    def _may_be_better_above(self, level: int, cost: float) -> bool:
        """Zheng and Federgruen (1991): a level that costs more than the best rule is too high.

        They compare it with all lower levels. Where those are ruled out, a cycle must still save
        more at its cheap positions than it loses above them and pays for its order.
        """
        if self._cost_at(level) <= cost:
            return True
        if self._problem.span("order_up_to")[0] == -math.inf:
            return False
        # G(y) ≥ shortage × (mean shortfall - y), so no position below this saves anything.
        floor = math.floor(self._shortfall.mean - cost / self._problem.costs.shortage)
        floor = max(floor, self._span("reorder_point")[0] + 1)
        positions = np.arange(level, floor - 1, -1)
        excess, visits = self._cost_at(positions) - cost, self._visits(len(positions))
        lost = visits @ np.where(positions > self._cheapest, np.maximum(excess, 0), 0)
        # No stretch of positions is visited more than one of its length at the top.
        most_saved = visits @ np.maximum(-np.sort(excess), 0)
        return bool(self._ordering + lost < most_saved)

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
        """The reviews between two orders that leave j units below the level: a renewal density."""
        if count > MAX_POSITIONS:
            raise TooManyUnitsError(TOO_MANY)
        if count > len(self._renewals):
            size = min(max(count, 2 * len(self._renewals)), MAX_POSITIONS)
            chances = np.trim_zeros(self._cycle.pmf(np.arange(1, size)), "b")
            self._renewals = lfilter([1.0], np.r_[self._cycle.sf(0), -chances], np.eye(1, size)[0])
        return self._renewals[:count]

    def _order_variance(self, best: _Best) -> float:
        demands = np.arange(self._cycle.ppf(NEGLIGIBLE), self._cycle.isf(NEGLIGIBLE) + 1).astype(
            int
        )
        gap_chances = np.convolve(best.chances, self._cycle.pmf(demands))
        gaps, size = demands[0] + np.arange(len(gap_chances)), len(best.chances)
        orders = (
            gaps // size * size if isinstance(best.policy, FixedQuantity) else gaps * (gaps >= size)
        )
        mean, idle_share = self._demand.mean, 1 - 1 / self._periods
        return float(gap_chances @ (orders - mean) ** 2) / self._periods + idle_share * mean**2
