"""Give a tidy history a row for each period that sold nothing."""

import numpy as np
import pandas as pd

from scctrl.base.errors import HistoryError
from scctrl.series.calendar import Calendar
from scctrl.series.ragged import Ragged
from scctrl.series.zeros import Zeros, fill

MAX_FILLED_ROWS = 50_000_000


def filled(history: pd.DataFrame, zeros: Zeros, calendar: Calendar) -> pd.DataFrame:
    """`history` is sorted by item and period."""
    if zeros == Zeros():
        return history
    rows = Ragged.of(np.bincount(pd.factorize(history["item"])[0]))
    position = calendar.positions(history["period"])
    first = position[rows.bounds[:-1]]
    cells = Ragged.of(zeros.spans(first, position[rows.bounds[1:] - 1]))
    if (total := int(cells.bounds[-1])) > MAX_FILLED_ROWS:
        raise HistoryError(
            f"With the periods that sold nothing it has {total:,} rows, over the limit of "
            f"{MAX_FILLED_ROWS:,}. Check the periods, or use a longer --period or --missing gap."
        )
    listed = np.zeros(total, bool)
    listed[cells.bounds[rows.owner] + position - first[rows.owner]] = True
    series = {}
    for name in history.columns.drop(["item", "period"]):
        series[name] = np.full(total, np.nan)
        series[name][listed] = history[name]
    idle = zeros.among(cells, first, listed, series["sales"], calendar)
    if not idle.any():
        return history
    fill(series, cells, idle, listed)
    kept = slice(None) if (idle | listed).all() else idle | listed
    columns = {
        "item": history["item"].array.take(rows.bounds[cells.owner[kept]]),
        "period": calendar.labels((first[cells.owner] + cells.age)[kept]),
    }
    for name, values in series.items():
        columns[name] = values[kept].astype(history[name].dtype, copy=False)
    if "lead_time" in history:  # it belongs to the item, and not to the period
        columns["lead_time"] = history["lead_time"].to_numpy()[(np.cumsum(listed) - 1)[kept]]
    return pd.DataFrame(columns, copy=False)
