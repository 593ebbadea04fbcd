"""A closed loop as polynomials, for one setting or for many."""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from scctrl.linear import polynomials as poly
from scctrl.linear.matrices import Matrices
from scctrl.linear.polynomials import Polynomials


class ClosedLoop(NamedTuple):
    """From demand to orders and to inventory; `drifts` marks an inventory without bound."""

    denominator: Polynomials
    order: Polynomials
    inventory: Polynomials
    drifts: NDArray[np.bool_]


def closed_loop(
    law: Matrices, lead_time: int, same_period: bool = False, precision: DTypeLike = float
) -> ClosedLoop:
    common, (demand, stock, wip, last, _) = poly.transfer(law, precision)
    own = poly.add(common, -poly.shift(last))
    pipeline = poly.multiply(wip, poly.shift(np.ones((lead_time, 1)))) if lead_time else 0 * wip
    bottom = poly.add(
        poly.difference(own), -poly.shift(wip), poly.shift(wip - stock, lead_time + 1)
    )
    order = poly.add(poly.difference(demand), -stock)
    inventory = poly.add(poly.shift(demand, lead_time + 1), pipeline, -own)
    if same_period:
        inventory = poly.add(inventory, order)
    drifts = np.zeros(bottom.shape[1], bool)
    # Integrators that cancel: a stock that nothing reads, or a forecast that never moves.
    while (hidden := poly.has_unit_root(bottom, 1e-15) & poly.has_unit_root(order, 1e-15)).any():
        drifts |= hidden & ~poly.has_unit_root(inventory, 1e-11)
        bottom, order, inventory = (
            poly.without_unit_root(p, hidden) for p in (bottom, order, inventory)
        )
    return ClosedLoop(poly.trimmed(bottom), poly.trimmed(order), poly.trimmed(inventory), drifts)
