"""Score many linear rules on many series: the hot loop of a recommendation."""

from typing import Any

import numpy as np

from scctrl.base.jit import compiled


@compiled
def add_scores(
    sales: Any, windows: Any, top: Any, bottom: Any, lead_time: int, weight: float, scores: Any
) -> None:
    """Add each rule's weight × order variance + mean squared inventory to `scores`.

    A window (first cell, periods for the mean, first scored period, end, share) runs the rules
    from equilibrium at that mean. `top` and `bottom` are their transfer functions from demand
    to orders, of one length, a column a rule; `scores` has a row for each row of `windows`.
    """
    degree, rules = len(top) - 1, top.shape[1]
    state, placed = np.empty((degree + 1, rules)), np.empty((lead_time + 1, rules))
    stock, total, square, held = np.empty(rules), np.empty(rules), np.empty(rules), np.empty(rules)
    for row in range(len(windows)):
        for first, fitted, start, end, share in windows[row]:
            series = sales[int(first) : int(first + end)]
            mean = series[: int(fitted)].mean()
            state[:], placed[:], stock[:], total[:], square[:], held[:] = 0, 0, 0, 0, 0, 0
            for t in range(len(series)):
                demand, orders = series[t] - mean, placed[t % (lead_time + 1)]
                for r in range(rules):
                    stock[r] += orders[r] - demand
                    orders[r] = state[0, r] + top[0, r] * demand
                for k in range(degree):
                    now, later, b, a = state[k], state[k + 1], top[k + 1], bottom[k + 1]
                    for r in range(rules):
                        now[r] = later[r] + b[r] * demand - a[r] * orders[r]
                if t >= start:
                    for r in range(rules):
                        total[r] += orders[r]
                        square[r] += orders[r] * orders[r]
                        held[r] += stock[r] * stock[r]
            count = end - start
            for r in range(rules):
                variance = square[r] / count - (total[r] / count) ** 2
                scores[row, r] += share * (weight * variance + held[r] / count)
