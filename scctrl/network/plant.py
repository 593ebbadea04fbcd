"""The plant: stock, and the pipeline of orders that leads to it."""

from scctrl.linear.equations import Equations
from scctrl.linear.signal import Signal, total


class Plant:
    """Adds the plant's equations to a set: read the signals, then `place` the order.

    The first state is the inventory position and the others are the latest orders. A rule that
    looks only at the position then leaves exact zeros on the pipeline, whatever its length.
    """

    def __init__(self, equations: Equations, lead_time: int, demand: Signal) -> None:
        self._equations = equations
        self._opening_position = equations.state()
        self.last_order = equations.state()
        orders = equations.history(self.last_order, max(lead_time - 1, 0))
        self._position = self._opening_position - demand
        self.wip = total(orders[:lead_time])
        self.inventory = self._position - self.wip

    @property
    def signals(self) -> list[Signal]:
        return [self.inventory, self.wip, self.last_order]

    def place(self, order: Signal) -> None:
        self._equations.update(self._opening_position, self._position + order)
        self._equations.update(self.last_order, order)
