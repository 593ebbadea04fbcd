"""The safety stock and cost of a tuned linear rule, where its stock is not one normal variable."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from scctrl.analysis.moments import network_moments
from scctrl.base.checks import Array
from scctrl.base.errors import ParameterError
from scctrl.base.tolerances import TINY
from scctrl.demand.markets import Markets, source_of
from scctrl.demand.models import DemandModel
from scctrl.design.objectives import Objective, Priced, stock_for_service
from scctrl.design.site import Site
from scctrl.design.tuning import Tuning, recovery_periods
from scctrl.linear.periodic import Moments
from scctrl.network.chain import compile_network, verdict_of
from scctrl.policies.rule import Policy
from scctrl.simulation.simulate import simulate

# A million periods put a cost within about 0.4%.
_PATHS, _PERIODS = 256, 4000
_LONGEST_WARMUP = 8000
# An exact figure is kept where a simulation comes this near to it.
_COST_TOLERANCE, _SERVICE_TOLERANCE = 0.01, 0.003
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
        """By simulation, where normal figures may be off.

        Late orders make a stock lumpy. A backlog neither decays nor comes back.
        """
        plant, demand = self.site.plant, self.demand
        is_real = Markets(demand).are_in_real_units
        if not (plant.is_drawn or (is_real and plant.feels_a_backlog)):
            return exact

        def run(safety_stock: float) -> tuple[Array, Array]:
            return self._simulated(safety_stock, exact.recovery_periods, not is_real, seed)

        def surplus(safety_stock: float) -> float:
            return float(np.quantile(run(safety_stock)[1], 1 - exact.service_level))

        orders, stock = run(exact.safety_stock)
        service_holds = abs((stock >= 0).mean() - exact.service_level) < _SERVICE_TOLERANCE
        found = exact
        if not service_holds:
            found = replace(exact, safety_stock=_root(surplus, exact.safety_stock, 1e-2))
            orders, stock = run(found.safety_stock)
        if not isinstance(self.objective, Priced):
            return found
        by_path = self.objective.paid(orders - orders.mean(), stock).mean(axis=1)
        if service_holds and math.isclose(by_path.mean(), exact.cost, rel_tol=_COST_TOLERANCE):
            return exact
        variance = source_of(demand).variance
        return replace(
            found,
            cost=float(by_path.mean()),
            standard_error=float(by_path.std(ddof=1) / _PATHS**0.5),
            bullwhip=float(orders.var() / variance),
            inventory_amplification=float(stock.var() / variance),
        )

    def _moments(self, safety_stock: float) -> Moments:
        """Of order and stock, by phase."""
        echelon = self.site.echelon(self.policy, self.demand, safety_stock)
        found = network_moments(compile_network(echelon, exact=False))
        return Moments(*(part[:, 0, 1:] for part in found))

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


def _root(surplus: Callable[[float], float], guess: float, tolerance: float) -> float:
    """The safety stock without surplus. `tolerance` is a share of the surplus at the guess."""
    first = surplus(guess)
    for doubling in range(1, _MOST_DOUBLINGS):
        beyond = guess - first * 2**doubling
        if surplus(beyond) * first <= 0:
            return float(brentq(surplus, guess, beyond, xtol=tolerance * abs(first) + TINY))
    raise ParameterError("No safety stock gives this rule its service_level here.")
