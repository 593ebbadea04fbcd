"""Where the search starts, and the size of its steps: each node as if it never had to wait."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from scctrl.base.errors import ParameterError
from scctrl.design.waiting.levels import OwnLevels, grid_step
from scctrl.design.waiting.run_length import demand_std
from scctrl.design.waiting.runs import Sample
from scctrl.design.waiting.tuning import STEPS_PER_STD
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.resting import resting
from scctrl.simulation.divergence import Cause

_REMEDIES = {
    Cause.CAPACITY: "its largest order is below its mean demand. Raise its capacity",
    Cause.STOPPED: "its deliveries stop and never resume. Give it a chance to resume",
}


class Start(NamedTuple):
    """Of one node's own level."""

    level: float
    spread: float  # the standard deviation of its stock
    finest: float  # step
    unit: float  # of which its echelon level is a multiple


def covering_the_mean(compiled: CompiledNetwork, tuned: list[str]) -> dict[str, float]:
    """Own levels with no safety stock."""
    rest = resting(compiled, compiled.markets.means, linear=False)
    plants = {name: compiled.loops[name].plant for name in tuned}
    return {
        name: rest[name].order * (plant.lead_time + compiled.nodes[name].review_period)
        for name, plant in plants.items()
    }


def starts(
    compiled: CompiledNetwork, levels: OwnLevels, guess: Mapping[str, float], sample: Sample
) -> dict[str, Start]:
    """A node with a shortage cost is a newsvendor. Any other holds no stock on average."""
    pilot = sample.unconstrained(levels.nodes(guess, {}))
    if causes := pilot.attrs["causes"]:
        name, cause = next(iter(causes.items()))
        remedy = _REMEDIES.get(Cause(cause), "its rule does not hold it. Let it be tuned")
        raise ParameterError(f'The stock of "{name}" has no bound under any levels: {remedy}.')
    flows, whole = compiled.flows(compiled.markets.means), _in_whole_units(compiled)
    result = {}
    for name, level in guess.items():
        costs, std = compiled.nodes[name].costs, demand_std(compiled, name, flows[name])
        spread = max(np.sqrt(pilot.inventory_variance[name]), std)
        safety = ndtri(costs.shortage / (costs.shortage + costs.holding)) if costs.shortage else 0
        level += safety * spread - pilot.mean_inventory[name]
        finest = std / STEPS_PER_STD
        result[name] = Start(level, spread, finest, 1.0 if whole[name] else grid_step(finest))
    return result


def _in_whole_units(compiled: CompiledNetwork) -> dict[str, bool]:
    markets = compiled.markets
    whole = {name: markets.source(name).counts is not None for name in markets.names}
    for name, node in compiled.nodes.items():
        whole[name] = all(whole[each] and weight % 1 == 0 for each, weight in node.serves.items())
    return whole
