"""Exact variances of one policy at many settings at once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from scctrl.analysis.moments import moments_of_laws, order_and_stock_moments
from scctrl.analysis.variances import node_variances, with_infinities
from scctrl.base.checks import Array
from scctrl.demand.markets import mean_of, source_of
from scctrl.demand.models import DemandModel
from scctrl.design.family import Family
from scctrl.design.settings import Kind
from scctrl.design.site import Site
from scctrl.design.stacking import stacked_laws
from scctrl.linear import polynomials as poly
from scctrl.linear.kalman import innovations_form
from scctrl.linear.matrices import Matrices
from scctrl.linear.periodic import Moments
from scctrl.network.chain import compile_linear
from scctrl.network.echelon import Echelon
from scctrl.network.resting import steady_order_and_stock
from scctrl.network.transfer import closed_loop
from scctrl.policies.controller import Controller, is_built_in
from scctrl.policies.linear_policy import LinearPolicy
from scctrl.policies.rule import Policy

_VALUES_PER_BATCH = 2**17
_PRECISIONS = np.float64, np.longdouble
# From controllers and their places, to the variances and their relative rounding error.
_Method = Callable[[Matrices, NDArray[np.intp]], tuple[Array, Array]]


class Evaluation:
    """Order and inventory variances of a rule that is told `site`, and meets `actual`.

    Where those vary over a review cycle, `pooled` makes one figure of each.
    """

    def __init__(
        self,
        family: Family,
        fixed: Mapping[str, Any],
        demand: DemandModel,
        site: Site,
        actual: Site | None = None,
        pooled: Callable[[Moments], Array] = Moments.pooled,
    ) -> None:
        self.family, self.fixed, self.demand, self.pooled = family, fixed, demand, pooled
        self.site, self.actual = site, actual or site

    def at(self, varied: Mapping[str, Array], count: int, tolerance: float = 5e-11) -> Array:
        """Shape (2, count); inf where unstable. `varied` holds flat arrays of that length."""
        kinds = self.family.settings
        real = {name: values for name, values in varied.items() if kinds[name].kind is Kind.REAL}
        structural = {name: values for name, values in varied.items() if name not in real}
        result = np.empty((2, count))
        for members in groups(list(structural.values()), count):
            shared = {name: kinds[name].typed(v[members[0]]) for name, v in structural.items()}
            group = _Group(self, {**self.fixed, **shared}, at_places(real, members))
            result[:, members] = group.variances(len(members), tolerance)
        return result

    def of(self, policy: Policy) -> Array:
        """For one policy, by the full analysis."""
        if not self.site.varies_in_time:
            return one_setting(policy, self.site, self.actual, self.demand)
        compiled = compile_linear(self.site.echelon(policy, self.demand))
        moments = order_and_stock_moments(compiled)
        values = with_infinities(compiled, np.zeros((1, 3)))[0, 1:]
        return values + self.pooled(moments)


@dataclass(frozen=True)
class _Group:
    """Settings that differ only in real numbers."""

    job: Evaluation
    fixed: Mapping[str, Any]
    varied: Mapping[str, Array]

    def variances(self, count: int, tolerance: float) -> Array:
        job, sample, noise = self.job, self._policy(0), source_of(self.job.demand).from_noise
        lead_time, memory = job.site.plant.lead_time, job.actual.plant.memory
        controller = Controller.of(sample, lead_time)
        states = len(controller.rule.updates) + len(noise)
        model = innovations_form(noise) if controller.information else None

        def law_of(settings: Mapping[str, Any]) -> Matrices:
            policy = job.family.build({**self.fixed, **settings})
            return Controller.of(policy, lead_time, model).matrices

        # What is in doubt goes to a finer method. Polynomials lose digits near the unit circle.
        methods: list[tuple[_Method, int]] = []  # each with the values that a setting takes up
        if not job.actual.varies_in_time:
            size = max(memory + 30, (states + 3) ** 2)
            methods += [(partial(self._by_polynomials, kind), size) for kind in _PRECISIONS]
        # Many lags in series are a repeated pole, which no polynomial holds well.
        if job.actual.varies_in_time or len(job.actual.plant.pipeline.spread) > 1:
            methods.append((self._by_moments, (states + memory + 3) ** 2))
        result, doubtful = np.empty((2, count)), np.arange(count)
        for method, size in methods:
            error, step = np.zeros(count), max(_VALUES_PER_BATCH // size, 1)
            for start in range(0, len(doubtful), step):
                part = doubtful[start : start + step]
                varied = at_places(self.varied, part)
                for places, laws in stacked_laws(law_of, varied, len(part), is_built_in(sample)):
                    result[:, part[places]], error[part[places]] = method(laws, part[places])
            doubtful = np.flatnonzero(~(error < tolerance))
        for place in doubtful.tolist():
            result[:, place] = job.of(self._policy(place))
        return result

    def _policy(self, place: int) -> Policy:
        chosen = {name: values[place].item() for name, values in self.varied.items()}
        return self.job.family.build({**self.fixed, **chosen})

    def _by_polynomials(
        self, precision: DTypeLike, laws: Matrices, places: NDArray[np.intp]
    ) -> tuple[Array, Array]:
        loop = closed_loop(laws, self.job.actual.plant, precision)
        autoregression, (average,) = poly.transfer(source_of(self.job.demand).from_noise, precision)
        tops = [poly.multiply(top, average) for top in (loop.order, loop.inventory)]
        values, rounding = poly.energies(tops, poly.multiply(loop.denominator, autoregression))
        values[1, loop.drifts] = np.inf
        return values, rounding

    def _by_moments(self, laws: Matrices, places: NDArray[np.intp]) -> tuple[Array, Array]:
        site, demand = self.job.actual, self.job.demand
        # Only where stock decays does the steady order depend on the settings.
        policies = map(
            self._policy, places.tolist() if site.plant.decay and site.varies_in_time else [0]
        )
        steady = [
            steady_order_and_stock(policy, site.plant, mean_of(demand), 0, linear=True)[0]
            for policy in policies
        ]
        found, undecided = moments_of_laws(
            laws, site.plant, site.review_period, source_of(demand), np.squeeze(steady)[()]
        )
        return self.job.pooled(found).T, np.where(undecided, np.inf, 0)


def groups(keys: list[Array], count: int) -> list[NDArray[np.intp]]:
    """The places at which all the keys agree."""
    if not keys or not count:
        return [np.arange(count)] if count else []
    group = np.unique(keys, axis=1, return_inverse=True)[1].ravel()
    return np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1])


def at_places(varied: Mapping[str, Array], places: NDArray[np.intp]) -> dict[str, Array]:
    """`places` are in order, so a run of them needs no copy."""
    is_a_run = len(places) and places[-1] - places[0] + 1 == len(places)
    chosen = slice(places[0], places[-1] + 1) if is_a_run else places
    return {name: values[chosen] for name, values in varied.items()}


def misinformed(policy: Policy, site: Site, actual: Site, demand: DemandModel) -> Echelon:
    """An echelon whose rule was set for one site, and meets another."""
    if actual.plant == site.plant:
        return site.echelon(policy, demand)
    designed = Echelon(policy, site.plant.lead_time, demand=demand)
    return actual.echelon(LinearPolicy(designed.controller), demand)


def one_setting(policy: Policy, site: Site, actual: Site, demand: DemandModel) -> Array:
    """Order and inventory variance."""
    echelon = misinformed(policy, site, actual, demand)
    return node_variances(compile_linear(echelon))[0, 1:]
