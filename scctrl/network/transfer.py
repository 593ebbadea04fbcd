"""A closed loop as polynomials, for one setting or for many."""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from scctrl.linear import polynomials as poly
from scctrl.linear.matrices import Matrices
from scctrl.linear.polynomials import Polynomials
from scctrl.network.plant import Plant


class ClosedLoop(NamedTuple):
    """From demand to orders and to inventory; `drifts` marks an inventory without bound."""

    denominator: Polynomials
    order: Polynomials
    inventory: Polynomials
    drifts: NDArray[np.bool_]


def closed_loop(law: Matrices, plant: Plant, precision: DTypeLike = float) -> ClosedLoop:
    common, (demand, stock, wip, last, _) = poly.transfer(law, precision)
    gains = plant.polynomials(precision)
    own = poly.add(common, -poly.shift(last))
    bottom = poly.combine((gains.store, own), (-gains.store_wip, wip), (-gains.arrival, stock))
    order = poly.combine((gains.store, demand), (-gains.outflow, stock))
    inventory = poly.combine(
        (gains.arrival, demand), (gains.outflow_wip, wip), (-gains.outflow, own)
    )
    if plant.same_period:
        inventory = poly.add(inventory, plant.yield_rate * order)
    drifts = np.zeros(bottom.shape[1], bool)
    # Integrators that cancel: a stock that nothing reads, or a forecast that never moves.
    while (hidden := poly.has_unit_root(bottom, 1e-15) & poly.has_unit_root(order, 1e-15)).any():
        drifts |= hidden & ~poly.has_unit_root(inventory, 1e-11)
        bottom, order, inventory = (
            poly.without_unit_root(p, hidden) for p in (bottom, order, inventory)
        )
    return ClosedLoop(poly.trimmed(bottom), poly.trimmed(order), poly.trimmed(inventory), drifts)
