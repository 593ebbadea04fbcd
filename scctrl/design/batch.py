"""Exact variances of one policy at many settings at once."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from scctrl.analysis.variances import variances
from scctrl.base.checks import Array
from scctrl.base.errors import UnstableWarning
from scctrl.demand.markets import source_of
from scctrl.demand.models import DemandModel
from scctrl.design.family import Family
from scctrl.design.settings import Kind
from scctrl.design.stacking import stacked_laws
from scctrl.linear import polynomials as poly
from scctrl.linear.kalman import innovations_form
from scctrl.linear.matrices import Matrices
from scctrl.network.echelon import Echelon
from scctrl.network.node import checked_lead_time
from scctrl.network.transfer import closed_loop
from scctrl.policies.controller import Controller, is_built_in
from scctrl.policies.linear_policy import LinearPolicy
from scctrl.policies.rule import Policy

_VALUES_PER_BATCH = 2**18


def evaluate(
    family: Family,
    varied: Mapping[str, Array],
    fixed: Mapping[str, Any],
    lead_time: Array | int | None,
    demand: DemandModel,
    actual_lead_time: int | None = None,
    tolerance: float = 5e-11,
) -> Array:
    """Order and inventory variance, of shape (2, settings); inf where unstable.

    `varied` holds flat arrays of one length, and the rule's `lead_time` may be another.
    `actual_lead_time` may contradict it.
    """
    real = {name: v for name, v in varied.items() if family.settings[name].kind is Kind.REAL}
    structural = {name: values for name, values in varied.items() if name not in real}
    lead_times = [lead_time] if isinstance(lead_time, np.ndarray) else []
    count = max(map(len, [*varied.values(), *lead_times]), default=1)
    result = np.empty((2, count))
    for members in groups([*structural.values(), *lead_times], count):
        first = members[0]
        shared = {n: family.settings[n].typed(v[first]) for n, v in structural.items()}
        own = checked_lead_time(family.policy, lead_times[0][first] if lead_times else lead_time)
        actual = own if actual_lead_time is None else actual_lead_time
        group = _Group(family, {**fixed, **shared}, own, actual, demand)
        result[:, members] = group.variances(_at(real, members), len(members), tolerance)
    return result


@dataclass(frozen=True)
class _Group:
    """Settings that differ only in real numbers."""

    family: Family
    fixed: Mapping[str, Any]
    lead_time: int
    actual: int
    demand: DemandModel

    def variances(self, varied: Mapping[str, Array], count: int, tolerance: float) -> Array:
        def policy_at(place: int) -> Policy:
            chosen = {name: values[place].item() for name, values in varied.items()}
            return self.family.build({**self.fixed, **chosen})

        sample, noise = policy_at(0), source_of(self.demand).from_noise
        controller = Controller.of(sample, self.lead_time)
        states = len(controller.rule.updates) + len(noise)
        step = max(_VALUES_PER_BATCH // max(self.actual + 30, (states + 3) ** 2), 1)
        model = innovations_form(noise) if controller.information else None

        def law_of(settings: Mapping[str, Any]) -> Matrices:
            policy = self.family.build({**self.fixed, **settings})
            return Controller.of(policy, self.lead_time, model).matrices

        result, doubtful = np.empty((2, count)), np.arange(count)
        # Polynomials lose digits near the unit circle. What is in doubt goes to a finer method.
        for precision in (np.float64, np.longdouble):
            error = np.zeros(count)
            for start in range(0, len(doubtful), step):
                part = doubtful[start : start + step]
                stacks = stacked_laws(law_of, _at(varied, part), len(part), is_built_in(sample))
                for places, laws in stacks:
                    found = self._by_polynomials(laws, precision)
                    result[:, part[places]], error[part[places]] = found
            doubtful = np.flatnonzero(~(error < tolerance))
        for i in doubtful.tolist():
            result[:, i] = one_setting(policy_at(i), self.lead_time, self.actual, self.demand)
        return result

    def _by_polynomials(self, laws: Matrices, precision: DTypeLike) -> tuple[Array, Array]:
        """The variances, and their relative rounding error."""
        loop = closed_loop(laws, self.actual, self.family.policy.same_period, precision)
        autoregression, (average,) = poly.transfer(source_of(self.demand).from_noise, precision)
        tops = [poly.multiply(top, average) for top in (loop.order, loop.inventory)]
        values, rounding = poly.energies(tops, poly.multiply(loop.denominator, autoregression))
        values[1, loop.drifts] = np.inf
        return values, rounding


def groups(keys: list[Array], count: int) -> list[NDArray[np.intp]]:
    """The places at which all the keys agree."""
    if not keys or not count:
        return [np.arange(count)] if count else []
    group = np.unique(keys, axis=1, return_inverse=True)[1].ravel()
    return np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1])


def _at(varied: Mapping[str, Array], places: NDArray[np.intp]) -> dict[str, Array]:
    return {name: values[places] for name, values in varied.items()}


def misinformed(policy: Policy, lead_time: int, actual: int, demand: DemandModel) -> Echelon:
    """An echelon whose rule was set for `lead_time`, and meets another."""
    designed = Echelon(policy, lead_time, demand=demand)
    if actual == lead_time:
        return designed
    checked_lead_time(type(policy), actual)
    return Echelon(LinearPolicy(designed.controller), actual, demand=demand)


def one_setting(policy: Policy, lead_time: int, actual: int, demand: DemandModel) -> Array:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UnstableWarning)
        table = variances(misinformed(policy, lead_time, actual, demand))
    return table[["order_variance", "inventory_variance"]].to_numpy()[0]
