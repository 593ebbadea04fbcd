"""The bias of a user's own forecast. It is taken out of the mean, and so is no spread."""

import numpy as np

from scctrl.base.checks import Array
from scctrl.forecasting import tuning
from scctrl.forecasting.table import SalesTable
from scctrl.series.grids import faded_sum
from scctrl.series.ragged import divide


def bias_factors(table: SalesTable, recent: int) -> Array:
    """By item and origin: sales over their forecasts, as far as that clearly differs from 1."""
    given = table.given[:, : table.periods]
    both = ~np.isnan(table.sales + given)
    if not both.any():
        return np.ones(both.shape)
    sales, given = np.where(both, table.sales, 0), np.where(both, given, 0)

    def faded(values: Array) -> Array:
        return faded_sum(values, 1 / (tuning.ERRORS.bias_memory * recent))

    total, count = faded(given), faded(both.astype(float))
    ratio = np.nan_to_num(divide(faded(sales), total), nan=1.0)
    squares = faded(sales**2) - 2 * ratio * faded(sales * given) + ratio**2 * faded(given**2)
    # The total of a slow mover is known no better than by its count.
    by_count = np.where((total < count) & table.is_counted, total, 0)
    variance = np.maximum(squares * divide(count, count - 1), by_count)
    shown, needed = (ratio - 1) ** 2, tuning.ERRORS.bias_errors**2 * divide(variance, total**2)
    return 1 + (ratio - 1) * np.nan_to_num(divide(shown**2, shown**2 + needed**2))
