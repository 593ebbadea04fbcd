"""The states of `Network.plant`, read off the runner's registers for a central controller.

They are taken once every node knows what it receives, and before any meets its demand. They hold
the true stock and the true total on order, whatever the limits have done.
"""

from collections.abc import Sequence

import numpy as np

from scctrl.linear.signal import Signal, combine, total
from scctrl.network.plant import Plant
from scctrl.simulation.layout import NodeRow, Place


class Reader:
    """Makes signals of places. A signal's keys index `places`."""

    def __init__(self) -> None:
        self._keys: dict[Place, int] = {}

    def __call__(self, place: Place) -> Signal:
        return Signal({self._keys.setdefault(place, len(self._keys)): 1.0})

    @property
    def places(self) -> list[Place]:
        return list(self._keys)


def plant_states(read: Reader, plant: Plant, row: NodeRow, spread: Sequence[Place]) -> list[Signal]:
    """In the order of `Plant.state_names`."""
    own, route, names = row.own, row.route, plant.state_counts
    on_order = read(Place(own.wip))
    arriving = Signal() if plant.same_period else read(route.received)
    sales = [read(row.sold.older(age + 1)) for age in range(names["demand"])]
    # The stock has already been charged for unusable receipts, and credited with returns.
    returned = combine((share, sales[age - 1]) for age, share in plant.returns)
    stock = read(Place(own.stock)) + (1 - plant.yield_rate) * arriving - returned
    orders = [read(route.placed.older(age + 1)) for age in range(names["order"])]
    held = [read(place.older(-1)) for place in spread]  # this period's step has been taken
    if row.supplies.first < row.supplies.end or route.received != route.due:
        _add_overdue(plant, route.order_delay, orders, held, on_order - arriving)
    return [stock + plant.yield_rate * on_order, *orders, *held, *sales]


def _add_overdue(
    plant: Plant, order_delay: int, orders: list[Signal], held: list[Signal], wip: Signal
) -> None:
    """What is late or was cancelled counts with the oldest open order, or else with the spread.

    A node whose lead time is all order delay has neither, and shows it in its position alone.
    """
    delay, shares = plant.pipeline.delay, plant.pipeline.spread.C[0, : len(held)]
    overdue = wip - total(orders[:delay]) - combine(zip(shares.tolist(), held, strict=True))
    if delay > order_delay:
        orders[delay - 1] += overdue
    elif held:
        for i, weight in enumerate((shares / np.square(shares).sum()).tolist()):
            held[i] += weight * overdue
