"""How many periods of demand stand between a position and the stock at the end of a period."""

import numpy as np

from scctrl.base.checks import Array
from scctrl.design.site import Site
from scctrl.network.pipelines import Drawn

NEGLIGIBLE = 1e-16  # a chance that is lost in rounding


def exposure(site: Site) -> dict[int, float]:
    """The chance of each number of periods, over all the phases of a review cycle.

    It is for a whole or drawn lead time, and a perfect store. Under a drawn one it holds for a
    base stock, whose every order is the demand of one cycle.
    """
    pipeline, cycle = site.plant.pipeline, site.review_period
    if not isinstance(pipeline, Drawn):
        return {pipeline.delay + phase: 1 / cycle for phase in range(1, cycle + 1)}
    result = {}
    for phase in range(1, cycle + 1):
        open_orders: Array = np.ones(1)  # the chances of 0, 1, 2, … of them
        for age in range(phase, pipeline.longest + 1, cycle):
            still_out = pipeline.at_least(age)
            open_orders = np.convolve(open_orders, [1 - still_out, still_out])
        for count in np.flatnonzero(open_orders > NEGLIGIBLE).tolist():
            result[phase + count * cycle] = float(open_orders[count]) / cycle
    return result
