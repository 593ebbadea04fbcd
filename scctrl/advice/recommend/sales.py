"""Sales as a recommendation sees them: without gaps, and with a backtest at the end."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from scctrl.base.checks import Array
from scctrl.series.panel import Panel
from scctrl.series.ragged import Ragged

MOST_PERIODS = 1040
SHORTEST_BACKTEST = 4
# Syntetos and Boylan's cut-off: sales come on average more than 1.32 periods apart.
_INTERMITTENT = 1.32


@dataclass(frozen=True, eq=False)
class Sales:
    """Items' known periods, closed up; with the orders and inventory recorded in them."""

    cells: Ragged
    values: Array
    records: Mapping[str, Array]

    @classmethod
    def of(cls, panel: Panel) -> Sales:
        series = panel.with_receipts()[0]
        records: dict[str, Array] = {k: series[k] for k in ("orders", "inventory") if k in series}
        records["place"] = panel.cells.age.astype(float)
        known = ~np.isnan(series["sales"])
        from_end = panel.cells.sum(known)[panel.cells.owner] - panel.cells.rank(known)
        return cls(panel.cells, series["sales"], records).kept(known & (from_end <= MOST_PERIODS))

    @property
    def backtest_periods(self) -> Any:
        quarter = self.cells.lengths // 4
        return np.where(quarter >= SHORTEST_BACKTEST, quarter, 0)

    @property
    def in_backtest(self) -> Any:
        return self.cells.age >= (self.cells.lengths - self.backtest_periods)[self.cells.owner]

    @property
    def intermittent(self) -> Any:
        return self.cells.lengths > _INTERMITTENT * self.cells.sum(self.values > 0)

    def earlier(self) -> Sales:
        return self.kept(~self.in_backtest)

    def kept(self, cells: Any, items: Any = slice(None)) -> Sales:
        records = {name: values[cells] for name, values in self.records.items()}
        return Sales(Ragged.of(self.cells.sum(cells)[items]), self.values[cells], records)

    def of_items(self, chosen: Any) -> Sales:
        return self.kept(chosen[self.cells.owner], chosen)
