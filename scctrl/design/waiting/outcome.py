"""What a network comes to under constrained supply, however that was found."""

from typing import NamedTuple

from scctrl.base.checks import Array


class Outcome(NamedTuple):
    """By node, in the long run. `standard_error` is that of the total cost, and 0 if exact."""

    costs: Array
    order_variances: Array
    inventory_variances: Array
    standard_error: float
