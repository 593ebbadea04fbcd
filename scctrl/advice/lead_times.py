"""Each item's lead time."""

import numpy as np

from scctrl.base.checks import MAX_LEAD_TIME, Array
from scctrl.series.panel import Panel


def latest_lead_times(panel: Panel, common: int | None) -> Array:
    """The common one, or else each item's latest; NaN unless it is a whole number in range."""
    if common is not None or "lead_time" not in panel.series:
        return np.full(len(panel.items), np.nan if common is None else float(common))
    latest = panel.cells.last_known(panel.series["lead_time"])
    valid = (latest >= 0) & (latest <= MAX_LEAD_TIME) & (latest == latest.round())
    return np.where(valid, latest, np.nan)
