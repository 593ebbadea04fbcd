"""A running sum that fades. scipy.signal has one, but takes a second to import."""

from scctrl.base.checks import Array
from scctrl.base.jit import compiled_without_allocation


@compiled_without_allocation
def accumulate(values: Array, kept: float) -> None:
    """In place, by row, period and column: add that share of the sum of the period before."""
    for row in range(values.shape[0]):
        for column in range(values.shape[2]):
            total = 0.0
            for t in range(values.shape[1]):
                total = values[row, t, column] + kept * total
                values[row, t, column] = total
