"""The forecaster and the planner together, fitted to what was known after some period."""

from __future__ import annotations

from dataclasses import dataclass

from scctrl.advice.plan.grid import Grid
from scctrl.advice.plan.planner import Aim, Planner
from scctrl.advice.plan.replay import Stretch
from scctrl.advice.plan.terms import ItemTerms
from scctrl.forecasting.forecaster import Forecaster, Forecasts
from scctrl.forecasting.rhythm import Rhythm
from scctrl.forecasting.table import SalesTable


@dataclass(frozen=True, eq=False)
class Method:
    """`known` periods were learned from, and those from `replayed_from` on sized the buffer."""

    forecaster: Forecaster
    planner: Planner
    replayed_from: int
    known: int

    @classmethod
    def fit(
        cls,
        grid: Grid,
        sample: SalesTable,
        terms: ItemTerms,
        lead_times: frozenset[int],
        aim: Aim,
        known: int,
    ) -> tuple[Method, Forecasts]:
        """Gives also the sample's forecasts."""
        rhythm = Rhythm.of(grid.calendar, grid.labels, sample.sales[:, :known])
        length = max(min(rhythm.year, 150), 18, 4 * grid.horizon) + grid.horizon
        first = max(known - length, min(6, known // 3))  # the earliest forecasts rest on too little
        forecaster, forecasts = Forecaster.fit(sample, rhythm, known, first)
        planner = Planner.fit(Stretch.of(sample, forecasts, first, known), terms, lead_times, aim)
        return cls(forecaster, planner, first, known), forecasts

    @property
    def year(self) -> int:
        return self.forecaster.structure.rhythm.year
