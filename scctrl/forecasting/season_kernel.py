"""Sales against the level of the cycle around them."""

from typing import Any

import numpy as np

from scctrl.base.jit import compiled


@compiled
def cycle_ratios(
    sales: Any, revised: Any, length: int, reach: int, ratio: Any, excess: Any, noise: Any
) -> None:
    """Set each period's ratio to its window's level, and the variance of noise in such ratios.

    What a lone peak has beyond four times the next largest value goes to `excess` instead.

    The window is one cycle long and centred where it can be, and ends at most `reach` periods
    later: the first forecast that uses the ratio is made then. The period itself is taken from
    `revised`, which is adjusted by what is known then too.
    """
    periods = sales.shape[1]
    root_steps = np.empty(periods)
    for i in range(len(sales)):
        adjusted, first, previous = sales[i], periods, np.nan
        for t in range(periods):
            root_steps[t] = np.sqrt(abs(adjusted[t] - previous))
            if not np.isnan(adjusted[t]):
                previous = adjusted[t]
                if adjusted[t] > 0:
                    first = min(first, t)
        for t in range(first, periods - reach):
            if np.isnan(adjusted[t]):
                continue
            end = min(max(t + length // 2, first + length - 1), t + reach)
            total, count, largest, second, moved, moves = 0.0, 0, 0.0, 0.0, 0.0, 0
            for u in range(max(end - length + 1, first), end + 1):
                if not np.isnan(adjusted[u]):
                    total, count = total + adjusted[u], count + 1
                    second = max(second, min(largest, adjusted[u]))
                    largest = max(largest, adjusted[u])
                    if not np.isnan(root_steps[u]):
                        moved, moves = moved + root_steps[u], moves + 1
            ceiling = 4 * second if second > 0 else largest
            total -= max(largest - ceiling, 0)
            if 2 * count >= length and total > 0:
                level = total / count
                ratio[i, t] = min(revised[i, t], ceiling) / level
                excess[i, t] = max(revised[i, t] - ceiling, 0.0) / level
                # Roots keep a few sharp peaks from passing for noise. 1.1 is for normal noise.
                noise[i, t] = 1.1 * ((moved / max(moves, 1)) ** 2 / level) ** 2
