"""Measure the bullwhip of a whole catalogue."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from scctrl.base.checks import check_number
from scctrl.base.result import Progress
from scctrl.measurement.items import DERIVED, measure_item, measure_items, require_orders
from scctrl.measurement.time_varying import TimeVaryingBullwhip
from scctrl.series.job import Job
from scctrl.series.outcome import CatalogueResult
from scctrl.series.panel import History

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BINS_PER_DECADE = 200
SHORT_HISTORY = 26


@dataclass(frozen=True)
class MeasureJob(Job):
    confidence: float
    rank_by: ClassVar[str] = "bullwhip"

    def __post_init__(self) -> None:
        check_number("confidence", self.confidence, 0, 1, exclusive=True)

    def check(self, columns: list[str]) -> None:
        require_orders(columns)

    def run(self, history: History, progress: Progress | None = None) -> pd.DataFrame:
        return measure_items(history, self.confidence, progress)

    def priorities(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The ten items that clearly amplify, and add the most units of swing."""
        sure = rows[(rows.bullwhip_low > 1 + 1e-9) & (rows.periods >= SHORT_HISTORY)]
        return sure.assign(excess=sure.std_orders - sure.std_sales).nlargest(10, "excess")

    def featured(self, rows: pd.DataFrame) -> list[Any]:
        return list(dict.fromkeys([*self.priorities(rows).index, *super().featured(rows)]))

    def tally(self, rows: pd.DataFrame) -> Counter[Any]:
        ratios = rows.bullwhip.dropna()
        bins = np.floor(np.log10(ratios) * BINS_PER_DECADE).astype(int)
        tally = Counter[Any](("bin", number) for number in bins.tolist())
        tally.update(("reason", reason) for reason in rows.reason if reason)
        tally["measured"] = len(ratios)
        tally["amplify"] = int((ratios > 1 + 1e-9).sum())
        tally["surely_amplify"] = int((rows.bullwhip_low > 1 + 1e-9).sum())
        tally["surely_smooth"] = int((rows.bullwhip_high < 1 - 1e-9).sum())
        tally["derived"] = int((rows.orders_source == DERIVED).sum())
        return tally


class Measurement(CatalogueResult):
    """The result of `measure`. docs/bullwhip-in-a-history.md explains its `summary`."""

    def item(self, name: Hashable, *, real_time: bool = False) -> TimeVaryingBullwhip:
        """One item, period by period. After a chunked run, only the worst few are at hand."""
        options = {"confidence": self._outcome.job.confidence, "real_time": real_time}
        return measure_item(self._outcome.history, name, **options)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the histogram of the items' bullwhip. Returns the axes."""
        from scctrl.report.measurement_plots import plot_histogram

        return plot_histogram(self, ax=ax)

    def _table(self) -> pd.DataFrame:
        shown = [
            "periods",
            "bullwhip",
            "bullwhip_low",
            "bullwhip_high",
            "latest_cv_ratio",
            "reason",
        ]
        return self._outcome.rows[shown]

    def _notes(self) -> list[str]:
        derived = self._outcome.tally["derived"]
        if not derived:
            return []
        return [
            f"With no orders recorded for {derived:,} of {self._outcome.count:,} items, receipts "
            "were derived as sales plus the change in inventory, never across a gap. Errors in "
            "stock counts inflate them."
        ]
