"""The error and bias of the constant ratios, by leaving out each long block of periods in turn."""

from typing import Any

import numpy as np

from scctrl.base.jit import compiled


@compiled
def jackknife(sales: Any, orders: Any, bounds: Any, blocks: Any, error: Any, bias: Any) -> None:
    """For the logarithms of the variance ratio (row 0) and of the CV ratio (row 1).

    A block is 1 / blocks[i] of series i, starts at any period, and wraps around the end.
    """
    for i in range(len(bounds) - 1):
        x, y = sales[bounds[i] : bounds[i + 1]], orders[bounds[i] : bounds[i + 1]]
        count = len(x)
        if count < 2 * blocks[i]:
            error[:, i], bias[:, i] = np.nan, np.nan
            continue
        length = round(count / blocks[i])
        logs = _logs_without_blocks(y, length) - _logs_without_blocks(x, length)
        for row in range(2):
            error[row, i] = np.sqrt((count / length - 1) * logs[row].var())
            bias[row, i] = (count / length - 1) * logs[row].mean()


@compiled
def _logs_without_blocks(values: Any, length: int) -> Any:
    """How the log variance and the log CV change when each block is left out."""
    count, mean, variance = len(values), values.mean(), values.var()
    logs = np.full((2, count), np.nan)
    total = square = 0.0
    for end in range(count + length - 1):
        total += values[end % count] - mean
        square += (values[end % count] - mean) ** 2
        if end >= length:
            total -= values[end - length] - mean
            square -= (values[end - length] - mean) ** 2
        shift = -total / (count - length)
        left = (count * variance - square) / (count - length) - shift**2
        # If one block holds all the variation, nothing can be said.
        if end >= length - 1 and left > 1e-9 * variance:
            logs[0, end - length + 1] = np.log(left / variance)
            logs[1, end - length + 1] = np.log(np.sqrt(left / variance) * mean / (mean + shift))
    return logs
