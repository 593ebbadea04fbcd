"""The settings and lead times of a model that can move, and the model as they stand."""

import math
from dataclasses import dataclass, fields, replace
from numbers import Real

from scctrl.base.errors import ParameterError, ScctrlError
from scctrl.design.family import Family, forecasts_of
from scctrl.design.settings import Kind
from scctrl.network.chain import as_network, with_nodes
from scctrl.network.echelon import Echelon
from scctrl.network.lead_times import LeadTimeSystem, lag
from scctrl.network.network import Network
from scctrl.network.node import Node, lead_time_for, plant_of
from scctrl.policies.apiobpcs import APIOBPCS
from scctrl.report.explorer.tracks import Track, lead_time_track, setting_track

LEAD_TIME = "lead_time"
# What a setting of APIOBPCS stands for while it is None.
_LEADERS = {"Tw": "Ti", "assumed_lead_time": LEAD_TIME}
_NOT_OPTIONS = ("name", "policy", "lead_time", "serves")


@dataclass(eq=False)
class Dial:
    """One number of one node. `value` is None where the setting is."""

    name: str
    kind: Kind
    track: Track
    given: float | None
    value: float | None
    leader: str | None = None

    def turn(self, value: float | None) -> None:
        if value is None or value == self.given:
            self.value = None if value is None else self.given
        elif self.kind is Kind.REAL or not math.isfinite(value):
            self.value = float(value)
        else:
            self.value = bool(round(value)) if self.kind is Kind.SWITCH else round(value)

    @property
    def has_moved(self) -> bool:
        return self.value != self.given


class NodeDials:
    """`dials` are by the names that `sweep` and `tune` use, with the lead time last."""

    def __init__(self, node: Node) -> None:
        self.given, self.dials = node, dict[str, Dial]()
        forecasts = forecasts_of(node.policy)
        self._family = None if forecasts is None else Family(type(node.policy), forecasts)
        self._lead_time = _lead_time_dial(node)
        if self._family:
            self._add_settings(self._family)
        if self._lead_time:
            self.dials[LEAD_TIME] = self._lead_time

    def in_effect(self, dial: Dial) -> float | None:
        """Its own value, or that which it follows."""
        if dial.value is not None or dial.leader is None:
            return dial.value
        leader = self.dials.get(dial.leader)
        return leader.value if leader else plant_of(self.given).lead_time

    def node(self) -> Node:
        """What has not moved stays the very object that was given."""
        policy, lead_time = self.given.policy, self.given.lead_time
        settings = [dial for dial in self.dials.values() if dial is not self._lead_time]
        moved = {dial.name: dial.value for dial in settings if dial.has_moved}
        if self._family and moved:
            policy = self._family.build(self._family.values_in(policy) | moved)
        if self._lead_time and self._lead_time.has_moved:
            periods, as_lag = self._lead_time.value, _as_lag(self.given)
            wanted = lag(periods, as_lag[1]) if as_lag and periods else periods
            lead_time = lead_time_for(type(policy), wanted)
        return replace(self.given, policy=policy, lead_time=lead_time)

    def _add_settings(self, family: Family) -> None:
        policy = self.given.policy
        values = family.values_in(policy)
        for name, setting in family.settings.items():
            value = values[name]
            if setting.kind is Kind.OTHER or not _is_number_or_none(value):
                continue
            leader = _LEADERS.get(name) if isinstance(policy, APIOBPCS) else None
            if leader == LEAD_TIME:
                track: Track | None = lead_time_track(
                    max(plant_of(self.given).lead_time, value or 0), 0, whole=False
                )
            else:
                scale = values[leader] if leader and value is None else value
                track = setting_track(policy, name, setting, scale)
            if track:
                key = f"policy__{name}" if name == LEAD_TIME else name
                self.dials[key] = Dial(name, setting.kind, track, value, value, leader)


class ModelDials:
    """`nodes` are by name, downstream first. The given model is only read."""

    def __init__(self, model: Echelon | Network) -> None:
        network = as_network(model)
        self.name, self._network = network.name, with_nodes(network, ())
        self._echelon = model if isinstance(model, Echelon) else None
        self.nodes = {name: NodeDials(node) for name, node in network.nodes.items()}

    def key(self, node: str, setting: str) -> str:
        return f"{node}.{setting}" if self._echelon is None else setting

    def by_key(self) -> dict[str, Dial]:
        return {
            self.key(name, setting): dial
            for name, node in self.nodes.items()
            for setting, dial in node.dials.items()
        }

    def settings(self) -> dict[str, float | None]:
        return {key: dial.value for key, dial in self.by_key().items()}

    def network(self) -> Network:
        return with_nodes(self._network, [self._built(name) for name in self.nodes])

    def model(self) -> Echelon | Network:
        """Of the kind that was given."""
        network, given = self.network(), self._echelon
        if given is None:
            return network
        (node,) = network.nodes.values()
        names = [entry.name for entry in fields(Node) if entry.name not in _NOT_OPTIONS]
        echelon = Echelon(
            node.policy,
            node.lead_time,
            _own_name(given, node),
            demand=given.demand,
            inputs=given.input_labels,
            outputs=given.output_labels,
            **{name: getattr(node, name) for name in names},
        )
        echelon.name = given.name  # python-control numbers each system that has no name
        return echelon

    def _built(self, name: str) -> Node:
        try:
            return self.nodes[name].node()
        except ScctrlError as error:
            if len(self.nodes) == 1:
                raise
            raise ParameterError(f'Node "{name}": {error}') from None


def _is_number_or_none(value: object) -> bool:
    return value is None or isinstance(value, Real)


def _own_name(echelon: Echelon, in_chain: Node) -> str | None:
    """An echelon without a name takes one from its place in a chain."""
    is_unnamed = in_chain.name == "echelon_1" and echelon.name != in_chain.name
    return None if is_unnamed else in_chain.name


def _as_lag(node: Node) -> tuple[float, int] | None:
    return node.lead_time.as_lag if isinstance(node.lead_time, LeadTimeSystem) else None


def _lead_time_dial(node: Node) -> Dial | None:
    """Chances, and a system other than a lag, are more than one number."""
    is_one_number = isinstance(node.lead_time, int | float) or _as_lag(node)
    if node.policy.same_period or not is_one_number:
        return None
    periods = plant_of(node).lead_time
    track = lead_time_track(periods, node.order_delay, whole=isinstance(node.lead_time, int))
    return Dial(LEAD_TIME, Kind.REAL, track, periods, periods)
