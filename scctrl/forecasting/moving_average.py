"""The plain mean of the latest known sales, as a yardstick. Its spread is found as ours is."""

import numpy as np

from scctrl.forecasting.distribution import Demand, Shape
from scctrl.forecasting.errors import ErrorRecord, PooledErrors, by_target, record_steps
from scctrl.forecasting.lifecycle import has_died, with_off_seasons
from scctrl.forecasting.rhythm import Rhythm
from scctrl.forecasting.table import SalesTable
from scctrl.series.grids import faded_mean, window_mean


def moving_average(
    table: SalesTable, window: int, rhythm: Rhythm, known: int
) -> tuple[Demand, Shape]:
    """From the last of the `known` periods on."""
    origins, recent = np.s_[:, known - 1 :], rhythm.pace.recent
    table = with_off_seasons(table, rhythm, known)
    sales = table.sales
    level = window_mean(sales, 1 - window, 1)
    level = np.where(np.isnan(level), faded_mean(sales, 1 / window), np.maximum(level, 0))
    level *= ~has_died(table, rhythm)
    steps = record_steps(table.horizon)
    forecasts = by_target(np.repeat(level[:, :, None], steps, axis=2))
    is_counted = table.is_counted[origins]
    record = ErrorRecord.of(sales, forecasts, np.ones(forecasts.shape), table, known, recent)
    uncertainty = PooledErrors.fit(record).uncertainty(record, np.inf, 0.0)
    mean = np.repeat(np.nan_to_num(level[origins])[:, :, None], table.horizon, axis=2)
    spread = uncertainty.spread(mean)
    return Demand.of(mean, spread, mean, uncertainty.correlation, is_counted), Shape.as_assumed()
