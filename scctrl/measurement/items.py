"""The bullwhip of every item in a history."""

from typing import Any

import numpy as np
import pandas as pd

from scctrl.base.checks import Array
from scctrl.base.errors import HistoryError
from scctrl.measurement.smoothing import promotion_flags
from scctrl.measurement.time_varying import TimeVaryingBullwhip, all_ratios, time_varying_bullwhip
from scctrl.series.panel import History, Panel

DERIVED = "derived receipts"


def measure_items(history: History, confidence: float, progress: Any = None) -> pd.DataFrame:
    """A row for each item. It depends on that item alone."""
    parts = []
    for panel in history.batches(progress):
        series, derived = _measured_series(panel)
        columns = all_ratios(panel.cells, series, confidence).columns
        reason = columns.pop("reason")
        columns["orders_source"] = np.where(derived, DERIVED, "orders")
        columns["reason"] = np.where(panel.problems == "", reason, panel.problems)
        parts.append(pd.DataFrame(columns, panel.items))
    return pd.concat(parts)


def measure_item(history: History, item: Any, **options: Any) -> TimeVaryingBullwhip:
    panel = history.item(item)
    frame = pd.DataFrame(_measured_series(panel)[0], history.periods(panel).rename("period"))
    return time_varying_bullwhip(**dict(frame.items()), **options)


def require_orders(columns: Any) -> None:
    if "orders" not in columns and "inventory" not in columns:
        raise HistoryError(
            "Measuring bullwhip needs orders, or inventory to derive them from, and this history "
            "has sales alone. Name them with --orders, --inventory or --orders-file; "
            "`scctrl tune` works on sales alone."
        )


def _measured_series(panel: Panel) -> tuple[dict[str, Array], Any]:
    """The series to measure, and the items whose orders are derived receipts."""
    series, derived = panel.with_receipts()
    series["promotion"] = promotion_flags(series.get("promotion", np.zeros(len(series["sales"]))))
    series.pop("lead_time", None)
    return series, derived
