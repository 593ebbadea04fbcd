"""The forecaster and the gain, fitted to what was known after some period."""

from __future__ import annotations

from collections.abc import Iterable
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
        method, forecasts = cls.uncapped(grid, sample, aim, known)
        if aim.max_bullwhip is None:
            return method, forecasts
        recent = method.replay(sample, forecasts, terms.replayable, forecasts.first, known)
        gains = gains_within(aim.max_bullwhip)
        tried = (recent.bullwhip(recent.play(gain).order, recent.scored) for gain in gains)
        return method.capped(zip(gains, tried, strict=True)), forecasts

    @classmethod
    def uncapped(
        cls, grid: Grid, sample: SalesTable, aim: Aim, known: int
    ) -> tuple[Method, Forecasts]:
        """Under a cap, the forecasts begin early enough to try gains on them."""
        rhythm, first = Rhythm.of(grid.calendar, grid.labels, sample.sales[:, :known]), known - 1
        if aim.max_bullwhip is not None:
            length = max(rhythm.pace.recent, tuning.TRIALS.horizons * grid.horizon) + grid.horizon
            first = max(known - length, int(known * tuning.TRIALS.largest_share))
        forecaster, forecasts = Forecaster.fit(sample, rhythm, known, first)
        return cls(forecaster, aim, known, aim.gain or 1.0), forecasts

    def capped(self, bullwhips: Iterable[tuple[float, float]]) -> Method:
        """With the first gain whose bullwhip keeps to the cap, or else the calmest."""
        tried = {}
        for gain, bullwhip in bullwhips:
            if not bullwhip > (self.aim.max_bullwhip or np.inf):
                return replace(self, gain=gain, bullwhip=bullwhip)
            tried[gain] = bullwhip
        calmest = min(tried, key=tried.__getitem__)
        return replace(self, gain=calmest, bullwhip=tried[calmest])

    def replay(
        self, table: SalesTable, forecasts: Forecasts, terms: ItemTerms, first: int, end: int
    ) -> Replay:
        demand = forecasts.demand.at(slice(first - forecasts.first, end - forecasts.first))
        return Replay(table.sales[:, first:end], demand, forecasts.shape, terms, self.aim)


def gains_within(cap: float) -> list[float]:
    """Those to try, from the highest whose loop keeps to the cap."""
    # The loop's own bullwhip is gain / (2 - gain). Four decimals are kept.
    highest = float(np.clip(np.floor(2e4 * cap / (1 + cap)) / 1e4, 1e-4, 1))
    return [highest, *(tenths / 10 for tenths in range(9, 0, -1) if tenths / 10 < highest)]
