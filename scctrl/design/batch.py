"""Exact variances of one policy at many settings at once."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from scctrl.analysis.variances import variances
from scctrl.base.checks import Array
from scctrl.base.errors import UnstableWarning
from scctrl.demand.markets import source_of
from scctrl.demand.models import DemandModel
from scctrl.design.family import STRUCTURAL, Family
from scctrl.linear import polynomials as poly
from scctrl.linear.kalman import innovations_form
from scctrl.network.echelon import Echelon
from scctrl.network.node import checked_lead_time
from scctrl.network.transfer import closed_loop
from scctrl.policies.linear_policy import LinearPolicy
from scctrl.policies.rule import Controller, Policy, information_of

_VALUES_PER_BATCH = 2**18


def evaluate(
    family: Family,
    varied: Mapping[str, Array],
    fixed: Mapping[str, Any],
    demand: DemandModel,
    actual_lead_time: int | None = None,
    tolerance: float = 5e-11,
) -> Array:
    """Order and inventory variance, of shape (2, settings); inf where unstable.

    `varied` holds flat arrays of one length. It or `fixed` holds the rule's lead time, which
    `actual_lead_time` may contradict.
    """
    count = max(map(len, varied.values()), default=1)
    structural = [name for name in STRUCTURAL if name in varied]
    group = np.zeros(count, int)
    if structural:
        group = np.unique([varied[name] for name in structural], axis=1, return_inverse=True)[
            1
        ].ravel()
    result = np.empty((2, count))
    for number in range(group.max(initial=-1) + 1):
        members = np.flatnonzero(group == number)
        shared = {**fixed, **{name: varied[name][members[0]].item() for name in structural}}
        lead_time = checked_lead_time(family.policy, shared.pop("lead_time"))
        actual = lead_time if actual_lead_time is None else actual_lead_time
        size = max(
            actual + 30, (int(shared.get("periods", 0)) + len(source_of(demand).system) + 3) ** 2
        )
        own = {name: values for name, values in varied.items() if name not in structural}
        # Polynomials lose digits near the unit circle. What is in doubt goes to a finer method.
        for precision in (np.float64, np.longdouble):
            doubts = [members[:0]]
            for start in range(0, len(members), step := max(_VALUES_PER_BATCH // size, 1)):
                part = members[start : start + step]
                policy = family.build(shared | {name: v[part] for name, v in own.items()})
                result[:, part], error = _by_polynomials(
                    policy, lead_time, actual, demand, precision
                )
                doubts.append(part[np.broadcast_to(~(error < tolerance), len(part))])
            members = np.concatenate(doubts)
        for i in members:
            policy = family.build(shared | {name: v[i].item() for name, v in own.items()})
            result[:, i] = one_setting(policy, lead_time, actual, demand)
    return result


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


def _by_polynomials(
    policy: Policy, lead_time: int, actual: int, demand: DemandModel, precision: Any
) -> tuple[Array, Any]:
    """The variances, and their relative rounding error."""
    noise = source_of(demand).from_noise
    model = innovations_form(noise) if information_of(policy, lead_time) else None
    bottom, order, inventory, drifts = closed_loop(
        Controller.of(policy, lead_time, model), actual, precision
    )
    autoregression, (average,) = poly.transfer(noise, precision)
    tops = [poly.multiply(top, average) for top in (order, inventory)]
    values, rounding = poly.energies(tops, poly.multiply(bottom, autoregression))
    values[1, drifts] = np.inf
    return values, rounding
