"""The safety stock and cost of a tuned linear rule, where its stock is not one normal variable."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np
from scipy.optimize import brentq

from scctrl.analysis.moments import order_and_stock_moments
from scctrl.base.checks import Array
from scctrl.base.errors import ParameterError
from scctrl.base.tolerances import DUST, TINY
from scctrl.demand.markets import Markets, mean_of, source_of
from scctrl.demand.models import DemandModel
from scctrl.design.objectives import CALM_MARGIN, Objective, Priced, stock_for_service
from scctrl.design.site import Site
from scctrl.design.tune_result import Tuning, recovery_periods
from scctrl.linear.periodic import Moments
from scctrl.network.chain import compile_network, verdict_of
from scctrl.policies.rule import Policy
from scctrl.simulation.simulate import simulate

# A million periods put a cost within about 0.4%.
_PATHS, _PERIODS = 256, 4000
_LONGEST_WARMUP = 8000
# An exact figure is kept where a simulation comes this near to it.
_COST_TOLERANCE, _SERVICE_TOLERANCE = 0.01, 0.003
_NOISE = 4  # standard errors, which must not pass for a difference
_STOCK_TOLERANCE = 0.01  # of the first miss; the simulation is no more accurate
_MOST_DOUBLINGS = 30


@dataclass(frozen=True)
class Figures:
    policy: Policy
    site: Site
    demand: DemandModel
    objective: Objective

    def by_phase(self) -> Tuning:
        """Exact under a review period, where the stock is normal in each phase."""
        service = self.objective.service_level

        def surplus(safety_stock: float) -> float:
            mean, variance = (part[:, 1] for part in self._moments(safety_stock))
            return -float(stock_for_service(mean, np.sqrt(variance) + TINY, service))

        # Stock that decays raises the steady order, and with it the swings.
        safety_stock = _root(surplus, 0.0, 1e-9) if self.site.plant.decay else -surplus(0.0)
        moments = self._moments(safety_stock if isinstance(self.objective, Priced) else 0.0)
        cost = float(self.objective.cost(*self.objective.pooled(moments)))
        ratios = (moments.pooled() / source_of(self.demand).variance).tolist()
        recovery = recovery_periods(verdict_of(self.site.echelon(self.policy, self.demand)))
        figures = *ratios, safety_stock, service, recovery
        return Tuning(self.policy, cost, math.nan, math.nan, *figures)

    def corrected(self, exact: Tuning, seed: int) -> Tuning:
        """By simulation, where normal figures may be off."""
        is_real = Markets(self.demand).are_in_real_units
        if not (self.site.plant.is_drawn or (is_real and self._may_fail_in_real_units(exact))):
            return exact

        @lru_cache(maxsize=1)  # a run holds 16 MB or more
        def run(safety_stock: float) -> tuple[Array, Array]:
            return self._simulated(safety_stock, exact.recovery_periods, not is_real, seed)

        @cache  # the search comes back to the ends of its bracket, and to its root
        def surplus(safety_stock: float) -> float:
            return float(np.quantile(run(safety_stock)[1], 1 - exact.service_level))

        orders, stock = run(exact.safety_stock)
        found, in_stock = exact, (stock >= 0).mean(axis=1)
        if not _agrees(in_stock, exact.service_level, _SERVICE_TOLERANCE):
            safety_stock = _root(surplus, exact.safety_stock, _STOCK_TOLERANCE)
            # In whole units, a hair too little would lose all the periods that end at 0.
            safety_stock += max(-surplus(safety_stock), 0) + DUST * abs(safety_stock)
            found = replace(exact, safety_stock=safety_stock)
            orders, stock = run(safety_stock)
            in_stock = (stock >= 0).mean(axis=1)
            if not _agrees(in_stock, found.service_level, _SERVICE_TOLERANCE):
                found = replace(found, service_level=float(in_stock.mean()))
        if not isinstance(self.objective, Priced):
            return found
        by_path = self.objective.paid(orders - orders.mean(), stock).mean(axis=1)
        if found is exact and _agrees(by_path, exact.cost, _COST_TOLERANCE * exact.cost):
            return exact
        variance = source_of(self.demand).variance
        return replace(
            found,
            cost=float(by_path.mean()),
            standard_error=_standard_error(by_path),
            bullwhip=float(orders.var() / variance),
            inventory_amplification=float(stock.var() / variance),
        )

    def _may_fail_in_real_units(self, exact: Tuning) -> bool:
        """Behind a plain delay, reviewed in every period, the figures are the textbook's."""
        plant, source = self.site.plant, source_of(self.demand)
        if plant.is_plain and not self.site.varies_in_time:
            return False
        swing = (exact.bullwhip * source.variance) ** 0.5
        often_negative = CALM_MARGIN * swing > plant.order_for(mean_of(self.demand))
        is_wild = often_negative and not self.site.varies_in_time
        return plant.feels_a_backlog or source.counts is not None or is_wild

    def _moments(self, safety_stock: float) -> Moments:
        """Of order and stock, by phase."""
        echelon = self.site.echelon(self.policy, self.demand, safety_stock)
        return order_and_stock_moments(compile_network(echelon, exact=False))

    def _simulated(
        self, safety_stock: float, recovery: float, linear: bool, seed: int
    ) -> tuple[Array, Array]:
        """Orders and stock once they have settled, by path and period, in whole cycles."""
        warmup = int(min(3 * recovery, _LONGEST_WARMUP)) + self.site.plant.memory
        periods = warmup + _PERIODS // self.site.review_period * self.site.review_period
        echelon = self.site.echelon(self.policy, self.demand, safety_stock)
        run = simulate(echelon, linear=linear, periods=periods, paths=_PATHS, seed=seed)
        (orders,), (stock,) = run.orders.values(), run.inventory.values()
        return orders[:, warmup:], stock[:, warmup:]


def _standard_error(by_path: Array) -> float:
    return float(by_path.std(ddof=1) / len(by_path) ** 0.5)


def _agrees(by_path: Array, exact: float, tolerance: float) -> bool:
    return abs(by_path.mean() - exact) <= max(tolerance, _NOISE * _standard_error(by_path))


def _root(surplus: Callable[[float], float], guess: float, tolerance: float) -> float:
    """The safety stock without surplus. `tolerance` is a share of the surplus at the guess."""
    first = surplus(guess)
    for doubling in range(1, _MOST_DOUBLINGS):
        beyond = guess - first * 2**doubling
        if surplus(beyond) * first <= 0:
            return float(brentq(surplus, guess, beyond, xtol=tolerance * abs(first) + TINY))
    raise ParameterError("No safety stock gives this rule its service_level here.")
