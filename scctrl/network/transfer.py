"""A closed loop as polynomials, for one setting or for many."""

from typing import Any

import numpy as np

from scctrl.linear import polynomials as poly
from scctrl.linear.polynomials import Polynomials
from scctrl.policies.rule import Controller


def closed_loop(
    controller: Controller, lead_time: int, precision: Any = float
) -> tuple[Polynomials, ...]:
    """The denominator, the numerators of orders and of inventory, and where inventory drifts."""
    common, (demand, stock, wip, last, _) = poly.transfer(controller.matrices, precision)
    own = poly.add(common, -poly.shift(last))
    pipeline = poly.multiply(wip, poly.shift(np.ones((lead_time, 1)))) if lead_time else 0 * wip
    bottom = poly.add(
        poly.difference(own), -poly.shift(wip), poly.shift(wip - stock, lead_time + 1)
    )
    order = poly.add(poly.difference(demand), -stock)
    inventory = poly.add(poly.shift(demand, lead_time + 1), pipeline, -own)
    if controller.same_period:
        inventory = poly.add(inventory, order)
    drifts = np.zeros(bottom.shape[1], bool)
    # Integrators that cancel: a stock that nothing reads, or a forecast that never moves.
    while (hidden := poly.has_unit_root(bottom, 1e-15) & poly.has_unit_root(order, 1e-15)).any():
        drifts |= hidden & ~poly.has_unit_root(inventory, 1e-11)
        bottom, order, inventory = (
            poly.without_unit_root(p, hidden) for p in (bottom, order, inventory)
        )
    return poly.trimmed(bottom), poly.trimmed(order), poly.trimmed(inventory), drifts
