"""The best linear policy, and the trade-off that no linear policy can beat."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from scctrl.base.checks import Array, check_lead_time, check_number, check_series
from scctrl.base.result import Result
from scctrl.demand.markets import one_market, source_of
from scctrl.demand.models import DemandModel
from scctrl.design.batch import one_setting
from scctrl.design.joint.central import best_central
from scctrl.design.joint.prices import INVENTORY, ORDER, Prices
from scctrl.design.objectives import MAX_WEIGHT
from scctrl.design.site import Site
from scctrl.linear.kalman import innovations_form, whitening_filter
from scctrl.linear.matrices import Matrices
from scctrl.linear.signal import Signal, combine
from scctrl.network.chain import compile_network
from scctrl.network.echelon import Echelon
from scctrl.policies.forecasts import ExponentialSmoothing
from scctrl.policies.linear_policy import LinearPolicy
from scctrl.policies.order_up_to import OrderUpTo
from scctrl.policies.position_rules import BaseStock
from scctrl.policies.rule import Policy, Rule

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DEFAULT_MEAN_SMOOTHING = 0.05
FRONTIER_WEIGHTS = np.r_[0, np.geomspace(0.01, 100, 41)]


def optimal_gain(order_weight: float) -> float:
    """The root of the scalar Riccati equation, weight × gain² = 1 - gain."""
    return 2 / (1 + math.sqrt(1 + 4 * check_number("order_weight", order_weight, 0, MAX_WEIGHT)))


@dataclass(frozen=True, eq=False)
class _Regulator(Policy):
    """The LQ regulator on the Kalman filter's state. With forecasts F[h], it orders

    gain (F[1] + … + F[L] - position) + gain Σ (1 - gain)^j F[L + 1 + j]
    """

    gain: float
    model: Matrices
    mean_smoothing: float

    def order(self, rule: Rule) -> Signal:
        A, row = self.model.A, self.model.C[0]
        level = ExponentialSmoothing(self.mean_smoothing).predict(rule, [1])
        estimate = rule.next_state(whitening_filter(self.model), [rule.demand - level])
        ahead = np.zeros(len(A))
        for _ in range(rule.lead_time):
            ahead, row = ahead + row, row @ A
        ahead += np.linalg.solve(np.eye(len(A)) - (1 - self.gain) * A.T, row)
        target = rule.lead_time * level + combine(zip(ahead.tolist(), estimate, strict=True))
        return level + self.gain * (target - rule.inventory - rule.wip)


def optimal_policy(
    lead_time: int,
    demand: DemandModel | None = None,
    order_weight: float = 1.0,
    *,
    follow_mean: bool | float = False,
) -> LinearPolicy:
    """The linear policy with the least order_weight × order variance + inventory variance.

    Parameters
    ----------
    lead_time : int
    demand : IID or ARMA, optional
    order_weight : float
        0 gives order-up-to with MMSE forecasts; more gives smoother orders.
    follow_mean : bool or float
        Track the mean of demand by exponential smoothing with this constant (True: 0.05), so
        that stock recovers from a lasting change. That costs a little while the mean holds.

    Examples
    --------
    >>> import scctrl as sc
    >>> round(sc.bullwhip(sc.Echelon(optimal_policy(lead_time=2), lead_time=2)), 6)
    0.447214
    """
    if isinstance(follow_mean, bool):
        follow_mean = _DEFAULT_MEAN_SMOOTHING if follow_mean else 0.0
    model = innovations_form(source_of(one_market("demand", demand)).from_noise)
    smoothing = check_number("follow_mean", follow_mean, 0, 1)
    regulator = _Regulator(optimal_gain(order_weight), model, smoothing)
    return LinearPolicy(Echelon(regulator, check_lead_time(lead_time)).controller)


def best_variances(site: Site, demand: DemandModel, order_weight: float) -> Array:
    """Of orders and inventory, under the best linear policy for a site that never varies."""
    if site.plant.is_plain:
        policy = optimal_policy(site.plant.pipeline.delay, demand, order_weight)
        return one_setting(policy, site, site, demand)
    compiled = compile_network(site.echelon(BaseStock(0), demand))
    central = best_central(compiled, Prices.of(compiled, order_weight), np.ones((1, 3)))
    return central.variances[0, [ORDER, INVENTORY]]


@dataclass(frozen=True, eq=False, repr=False)
class Frontier(Result):
    """The result of `frontier`: arrays with an entry for each weight."""

    order_weight: Array
    order_variance: Array
    inventory_variance: Array
    bullwhip: Array
    inventory_amplification: Array
    cost: Array

    def to_pandas(self) -> pd.DataFrame:
        """A row for each weight."""
        return pd.DataFrame(vars(self))

    def plot(self, ax: Axes | None = None, *, compare: dict[str, Echelon] | None = None) -> Axes:
        """Draw the curve, with any echelons to compare by their labels. Returns the axes."""
        from scctrl.report.design_plots import plot_frontier

        return plot_frontier(self, compare or {}, ax)

    def _table(self) -> pd.DataFrame:
        return self.to_pandas()


def frontier(
    lead_time: int, demand: DemandModel | None = None, order_weight: ArrayLike | None = None
) -> Frontier:
    """The variances of `optimal_policy` for many weights: by default 0, and 0.01 to 100.

    Examples
    --------
    >>> frontier(lead_time=2, order_weight=[0, 1]).cost.round(6).tolist()
    [3.0, 3.618034]
    """
    model = one_market("demand", demand)
    given = FRONTIER_WEIGHTS.copy() if order_weight is None else np.ravel(order_weight)
    weights = check_series("order_weight", given)
    site = Site.checked(OrderUpTo, check_lead_time(lead_time))
    points = np.array([best_variances(site, model, weight) for weight in weights])
    order, inventory = points.reshape(-1, 2).T
    own = source_of(model).variance
    return Frontier(
        weights, order, inventory, order / own, inventory / own, weights * order + inventory
    )
