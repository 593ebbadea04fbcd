"""The networks that have no best levels."""

from scctrl.base.errors import ParameterError
from scctrl.base.tolerances import DUST
from scctrl.design.waiting.tuning import MOST_COST_RATIO
from scctrl.network.compiled import CompiledNetwork


def check_network(compiled: CompiledNetwork, tuned: list[str]) -> None:
    if not tuned:
        raise ParameterError("Nothing is left to tune: every node is fixed.")
    markets = compiled.markets
    if markets.wandering:
        raise ParameterError(
            "IMA demand wanders without bound, so no fixed level suits it. Use a stationary model."
        )
    for name, mean in zip(markets.names, markets.means, strict=True):
        if mean <= 0:
            raise ParameterError(
                f'Demand in "{name}" needs a mean above 0, to set levels in real units; got '
                f"{mean:g}."
            )
    for name, loop in compiled.loops.items():
        if loop.plant.returned > 1 - DUST and not loop.plant.decay:
            raise ParameterError(
                f'The returns of "{name}" must sum to less than 1: where all comes back, stock '
                "never falls and no level acts."
            )


def cost_ratio(compiled: CompiledNetwork, tuned: list[str]) -> float:
    """The most by which a tuned node's holding cost and the shortage cost that it averts differ."""
    dearest: dict[str, float] = {}  # shortage at a node or below it, for one of its units
    for name, node in compiled.nodes.items():
        below = (dearest.get(each, 0) / weight for each, weight in node.serves.items())
        dearest[name] = max(node.costs.shortage, *below)
    largest = 1.0
    for name in tuned:
        holding, shortage = compiled.nodes[name].costs.holding, dearest[name]
        if not holding:
            raise ParameterError(
                f'"{name}" has no holding cost, so no level is too high for it. Give it one, as in '
                "Costs(holding=1), or make it fixed."
            )
        if not shortage:
            raise ParameterError(
                f'There is no shortage cost at "{name}" or below it, so no level is too low for '
                "it. Give one to the node that sells, as in Costs(holding=1, shortage=9), or make "
                "it fixed."
            )
        largest = max(largest, shortage / holding, holding / shortage)
        if largest > MOST_COST_RATIO:
            raise ParameterError(
                f'The holding cost of "{name}" and the shortage cost that it averts must be within '
                f"a factor of {MOST_COST_RATIO:.0e}; got {holding:g} and {shortage:g}."
            )
    return largest
