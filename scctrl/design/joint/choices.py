"""The settings that are open across a network, laid end to end in one vector."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from scctrl.analysis.moments import moments_of_laws
from scctrl.base.checks import Array
from scctrl.base.errors import ParameterError, suggest
from scctrl.demand.markets import source_of
from scctrl.demand.models import IID
from scctrl.design.family import Family, forecasts_of
from scctrl.design.responses import Responses, responses
from scctrl.design.space import Space
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.node import Node
from scctrl.network.plant import Plant
from scctrl.policies.position_rules import PositionRule
from scctrl.policies.rule import Policy

_CANDIDATES = 900  # settings of each node


@dataclass(eq=False)
class Group:
    """Nodes with the same space, plant and review period, whose equations are written in one go."""

    space: Space
    plant: Plant
    review_period: int
    given: dict[str, Any]
    names: list[str] = field(default_factory=list)

    @cached_property
    def candidates(self) -> Array:
        """The points that searches start from and scan."""
        return self.space.candidates(_CANDIDATES)

    @cached_property
    def screened(self) -> Responses:
        """The energy and memory of each candidate, as if nothing varied in time."""
        return responses(self.space, self.candidates, self.plant, np.zeros(0))

    def energies(self) -> Array:
        """Each candidate's order variance under unit white noise; inf where it is unstable."""
        if self.review_period == 1 and not self.plant.is_drawn:
            return self.screened.energy
        result, noise = np.empty(self.candidates.shape[1]), source_of(IID())
        for places, laws in self.space.laws(self.candidates, self.plant.lead_time):
            moments, _ = moments_of_laws(laws, self.plant, self.review_period, noise, 0.0)
            result[places] = moments.pooled()[:, 0]
        return result


class Choices:
    """`places` says where each tuned node's settings lie; `levels` has its names, shop first."""

    def __init__(
        self, compiled: CompiledNetwork, fixed: Collection[str], settings: Mapping[str, Any]
    ) -> None:
        self.compiled, self._settings = compiled, settings
        self.groups: list[Group] = []
        self.group_of: dict[str, Group] = {}
        self._known: set[str] = set()
        for name, node in compiled.nodes.items():
            if name not in fixed and not isinstance(node.policy, PositionRule):
                self._add(node)
        if unknown := settings.keys() - self._known:
            name = min(unknown)
            hint = suggest(name, self._known, cutoff=0)
            raise ParameterError(f'No node that is tuned has a setting "{name}".{hint}')
        boxes = [group.space.box for group in self.group_of.values()]
        if not sum(map(len, boxes)):
            raise ParameterError(
                "Nothing is left to tune: every node or setting is fixed. A setting that is not "
                "declared with tunable needs bounds, such as gain=(0.1, 1)."
            )
        self.box = np.concatenate(boxes)
        ends = np.cumsum([len(box) for box in boxes])
        self.places = dict(
            zip(self.group_of, np.split(np.arange(ends[-1]), ends[:-1]), strict=True)
        )
        self.levels = self._levels()

    def nodes(self, x: Array) -> dict[str, Node]:
        tuned = {n: g.space.policy(x[self.places[n]]) for n, g in self.group_of.items()}
        nodes = self.compiled.nodes
        return {n: replace(node, policy=tuned.get(n, node.policy)) for n, node in nodes.items()}

    def _add(self, node: Node) -> None:
        given = self._given(node.policy)
        if given is None:
            return
        plant = self.compiled.loops[node.name].plant
        for group in self.groups:
            alike = group.space.family.policy is type(node.policy) and group.plant == plant
            if alike and group.review_period == node.review_period and _same(group.given, given):
                break
        else:
            space = Space(Family(type(node.policy), given))
            group = Group(space, plant, node.review_period, given)
            self.groups.append(group)
        group.names.append(node.name)
        self.group_of[node.name] = group

    def _given(self, policy: Policy) -> dict[str, Any] | None:
        """The caller's bounds, and the policy's own values for what `tune` would not search."""
        forecasts = forecasts_of(policy)
        if forecasts is None:
            return None
        family = Family(type(policy), forecasts)
        self._known |= set(family.settings)
        searched = Space(family).open
        kept = {
            name: value for name, value in family.values_in(policy).items() if name not in searched
        }
        return forecasts | kept | {n: v for n, v in self._settings.items() if n in family.settings}

    def _levels(self) -> list[list[str]]:
        height: dict[str, int] = {}
        levels: dict[int, list[str]] = {}
        for name, node in self.compiled.nodes.items():
            height[name] = 1 + max(height.get(each, 0) for each in node.serves)
            if len(self.places.get(name, ())):
                levels.setdefault(height[name], []).append(name)
        return [levels[key] for key in sorted(levels)]


def has_setting(policy: Policy, name: str) -> bool:
    """Whether it, or one of its forecasts, has."""
    forecasts = forecasts_of(policy)
    return forecasts is not None and name in Family(type(policy), forecasts).settings


def _same(first: Mapping[str, Any], second: Mapping[str, Any]) -> bool:
    """Only plain values are compared: a user's own `==` may overlook a setting."""
    return first.keys() == second.keys() and all(
        value is second[name] or (isinstance(value, int | float | str) and value == second[name])
        for name, value in first.items()
    )
