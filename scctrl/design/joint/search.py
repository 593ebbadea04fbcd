"""The selfish and the joint design: the linear optimum, unless a calmer one is about as good."""

import math
from collections.abc import Callable
from typing import NamedTuple

from scctrl.analysis.stability_result import PEAK_TOLERANCE
from scctrl.base.checks import Array
from scctrl.base.errors import ParameterError
from scctrl.base.result import Progress
from scctrl.design.joint.descent import Descent
from scctrl.design.joint.design import Design
from scctrl.design.joint.landscape import Landscape, exact_variances
from scctrl.design.joint.prices import ORDER
from scctrl.design.joint.real_limits import MATERIAL, calm_variances, real_costs, tolerances
from scctrl.network.network import Network

# Over the calm variance. It leaves a margin of 2.5 standard deviations: one order in 160.
_WILD = 1.44
# The first penalty holds all orders to calm. The second removes only swings that gain little.
_CALMINGS = (10.0, 0.1)


class Designs(NamedTuple):
    selfish: Design
    joint: Design
    selfish_is_allowed: bool  # whether it keeps to the peak gain from end to end


class _Found(NamedTuple):
    point: Array
    design: Design
    was_calmed: bool = False


def best_designs(
    network: Network, landscape: Landscape, cap: float, progress: Progress | None
) -> Designs:
    def design_at(x: Array, selfish: bool) -> Design:
        compiled, stocks = landscape.compiled_at(x), landscape.stocks
        variances = exact_variances(compiled)
        compiled = stocks.stocked(compiled, stocks.at(x, variances, selfish))
        return Design(network, compiled, landscape.prices, variances)

    def calmest(x: Array, selfish: bool, search_again: Callable[[], Array]) -> _Found:
        """The linear cost sees no harm in orders that a real node cannot place."""
        wild = best = _Found(x, design_at(x, selfish))
        # A weighted cost is linear by definition, and its weight says how calm orders should be.
        if not (landscape.prices.in_money and _is_wild(wild.design, landscape.calm_variances)):
            return wild
        # Orders that only reach a capacity do no harm of themselves: calm ones must then save.
        often_negative = _is_wild(wild.design, calm_variances(landscape.compiled, capacities=False))
        for calming in _CALMINGS:
            landscape.calming = calming
            try:
                point = search_again()
            except ParameterError:  # max_peak_gain is out of a calm design's reach
                continue
            calm = _Found(point, design_at(point, selfish), was_calmed=True)
            costs = real_costs(calm.design)
            if best is wild and often_negative:
                takes_over = _about_as_good(costs, real_costs(wild.design), selfish)
            else:
                takes_over = not _about_as_good(real_costs(best.design), costs, selfish)
            if takes_over:
                best = calm
                if _about_as_good(costs, wild.design.costs, selfish):
                    break  # no design does better than the linear optimum
        return best

    descent = Descent(landscape, cap)
    selfish_point = descent.selfish()
    joint_point = descent.joint(selfish_point, progress)
    selfish = calmest(selfish_point, True, descent.selfish)
    joint = calmest(joint_point, False, lambda: descent.nearby([joint_point, selfish.point]))
    is_allowed = (
        math.isinf(cap) or landscape.peaks(selfish.design.compiled).max() <= cap + PEAK_TOLERANCE
    )
    is_cheaper = selfish.design.cost < joint.design.cost
    if is_cheaper and joint.was_calmed:  # the lower figure may be the one that does not hold
        is_cheaper = real_costs(selfish.design).sum() < real_costs(joint.design).sum()
    best = selfish if is_allowed and is_cheaper else joint
    return Designs(selfish.design, best.design, bool(is_allowed))


def _is_wild(design: Design, calm: Array) -> bool:
    return bool((design.variances[:, ORDER] > _WILD * calm).any())


def _about_as_good(costs: Array, others: Array, for_each_node: bool) -> bool:
    if for_each_node:
        return bool((costs <= others + tolerances(others)).all())
    return bool(costs.sum() <= (1 + MATERIAL) * others.sum())
