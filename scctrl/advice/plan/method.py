"""The forecaster and the gain, fitted to what was known after some period."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from scctrl.advice.plan import tuning
from scctrl.advice.plan.aim import Aim
from scctrl.advice.plan.grid import Grid
from scctrl.advice.plan.replay import Replay
from scctrl.advice.plan.terms import ItemTerms
from scctrl.forecasting.forecaster import Forecaster, Forecasts
from scctrl.forecasting.rhythm import Rhythm
from scctrl.forecasting.table import SalesTable


@dataclass(frozen=True, eq=False)
class Method:
    """`known` periods were learned from. Under a cap, `bullwhip` is what the gain gave lately."""

    forecaster: Forecaster
    aim: Aim
    known: int
    gain: float
    bullwhip: float = np.nan

    @classmethod
    def fit(
        cls, grid: Grid, sample: SalesTable, terms: ItemTerms, aim: Aim, known: int
    ) -> tuple[Method, Forecasts]:
        """Gives also the sample's forecasts, at least from the last known period on."""
        rhythm, first = Rhythm.of(grid.calendar, grid.labels, sample.sales[:, :known]), known - 1
        if aim.max_bullwhip is not None:
            length = max(rhythm.pace.recent, tuning.TRIALS.horizons * grid.horizon) + grid.horizon
            first = max(known - length, int(known * tuning.TRIALS.largest_share))
        forecaster, forecasts = Forecaster.fit(sample, rhythm, known, first)
        method = cls(forecaster, aim, known, aim.gain or 1.0)
        if aim.max_bullwhip is not None:
            recent = method.replay(sample, forecasts, terms.replayable, first, known)
            gain, reached = _gain_within(recent, aim.max_bullwhip)
            method = replace(method, gain=gain, bullwhip=reached)
        return method, forecasts

    def replay(
        self, table: SalesTable, forecasts: Forecasts, terms: ItemTerms, first: int, end: int
    ) -> Replay:
        demand = forecasts.demand.at(slice(first - forecasts.first, end - forecasts.first))
        return Replay(table.sales[:, first:end], demand, forecasts.shape, terms, self.aim)


def _gain_within(recent: Replay, cap: float) -> tuple[float, float]:
    """The highest gain whose loop and whose replay both keep to the cap, or else the calmest; and
    the replay's bullwhip."""
    # The loop's own bullwhip is gain / (2 - gain). Four decimals are kept.
    highest = float(np.clip(np.floor(2e4 * cap / (1 + cap)) / 1e4, 1e-4, 1))
    tried = {}
    for gain in [highest, *(tenths / 10 for tenths in range(9, 0, -1) if tenths / 10 < highest)]:
        tried[gain] = recent.bullwhip(recent.play(gain).order, recent.scored)
        if not tried[gain] > cap:
            return gain, tried[gain]
    return min(tried.items(), key=lambda pair: pair[1])
