"""Tell the lines that have no due date, and were ordered too long ago to be expected."""

import numpy as np
import pandas as pd

from scctrl.base.checks import Mask
from scctrl.io.stock import headings
from scctrl.io.stock.due_dates import read_times
from scctrl.io.stock.export import Export
from scctrl.io.stock.options import OrderOptions
from scctrl.io.stock.order_columns import date_columns
from scctrl.io.stock.rows import ItemRows

_A_YEAR = pd.Timedelta(days=366)


def stale_lines(
    export: Export[OrderOptions], due: list[str], undated: Mask, rows: ItemRows
) -> Mask:
    """Their items are flagged. `due` are the columns that say when goods arrive."""
    stale = np.zeros(len(export.frame), bool)
    dates = date_columns(export) if undated.any() else []
    placed = [name for name in dates if name not in due and headings.is_order_date(name)]
    if not placed:
        return stale
    name, others = placed[0], [export.frame[each] for each in dates]
    readings = [read_times(export.frame[name], export.options.date_order, others)]
    if readings[0].doubt is not None:  # no need to ask, if it is old either way
        readings = [read_times(export.frame[name], order) for order in ("dmy", "mdy")]
    if any(read.times.dtype.kind != "M" for read in readings):
        return stale
    are_old = [(read.times < read.times.max() - _A_YEAR).to_numpy() for read in readings]
    stale = undated & np.all(are_old, axis=0)
    problem = "is over a year before the latest order, so its line with no due date does not count"
    rows.flag("quantity", stale, lambda at: export.about_cell(at, name, problem))
    return stale
