"""What the whole catalogue says about the settings."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from scctrl.advice.recommend.sales import Sales
from scctrl.advice.recommend.selection import Candidates
from scctrl.base.checks import Array
from scctrl.series.panel import Panel
from scctrl.series.ragged import Ragged
from scctrl.series.sampling import hash_key

POOL_SIZE = 1000


@dataclass(frozen=True)
class Sample:
    """The series that are pooled: those whose names hash lowest, so however they were chunked."""

    series: Mapping[tuple[int, str], Array]
    lead_times: frozenset[int]

    @classmethod
    def of(cls, panel: Panel, lead_times: Array) -> Sample:
        sales = Sales.of(panel)
        keys = list(map(hash_key, panel.items))
        usable = np.flatnonzero(sales.cells.varies(sales.values) & (sales.backtest_periods > 0))
        first = sorted(usable.tolist(), key=keys.__getitem__)[:POOL_SIZE]
        series = {keys[i]: sales.values[sales.cells.part(i)].copy() for i in first}
        return cls(series, frozenset(lead_times[~np.isnan(lead_times)].astype(int).tolist()))

    def __add__(self, other: Sample) -> Sample:
        both = {**self.series, **other.series}
        return Sample(
            {k: both[k] for k in sorted(both)[:POOL_SIZE]}, self.lead_times | other.lead_times
        )

    def pools(self, order_weight: float) -> dict[int, Array]:
        """By lead time, evidence of shape (all periods or earlier, regular or not, settings)."""
        rows = [self.series[key] for key in sorted(self.series)]
        full_length = Sales(Ragged.of([len(row) for row in rows]), np.concatenate([[], *rows]), {})
        groups = [
            [s.of_items(s.intermittent == kind) for kind in (0, 1)]
            for s in (full_length, full_length.earlier())
        ]
        return {
            lead_time: np.array(
                [
                    [Candidates.of(lead_time, order_weight).pooled(g.cells, g.values) for g in pair]
                    for pair in groups
                ]
            )
            for lead_time in sorted(self.lead_times)
        }
