"""A spike among an item's first sales, such as a launch's first fill.

The level kernel tells a spike by the periods before it. These have none, so later ones judge them.
"""

import numpy as np

from scctrl.base.checks import Array
from scctrl.forecasting import tuning
from scctrl.forecasting.table import SalesTable
from scctrl.series.grids import row_mean


def without_early_spike(table: SalesTable, factor: Array, known: int) -> Array:
    """The sales, with that spike cut back. `factor` is what season and drivers can explain."""
    prior, sales = tuning.LEVEL, table.sales.copy()
    adjusted = sales[:, :known] / factor[:, :known]
    is_seen = np.logical_or.accumulate(adjusted > 0, axis=1) & ~np.isnan(adjusted)
    rank = np.cumsum(is_seen, axis=1)
    first = np.where(is_seen & (rank <= prior.early_periods), adjusted, np.nan)
    peak = np.arange(len(sales)), np.nan_to_num(first).argmax(axis=1)
    first[peak] = np.nan
    mean, highest = row_mean(first), np.nan_to_num(first).max(axis=1)
    noise = np.sqrt(row_mean((first - mean[:, None]) ** 2))
    noise = np.maximum(noise, np.sqrt(mean * table.is_counted[:, known - 1]))
    lumps = prior.spike_lumps * highest * (first == 0).any(axis=1)
    ceiling = factor[peak] * (highest + np.maximum(prior.spike * noise, lumps))
    is_early = rank[peak] <= prior.settled_after + 1
    can_be_judged = (first > 0).sum(axis=1) >= prior.settled_after
    sales[peak] = np.where(is_early & can_be_judged, np.minimum(sales[peak], ceiling), sales[peak])
    return sales
