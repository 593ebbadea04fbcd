"""Run the level kernel, and learn which of its forecasters suit the catalogue."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from scctrl.base.checks import Array, Mask
from scctrl.forecasting import tuning
from scctrl.forecasting.early_spikes import without_early_spike
from scctrl.forecasting.groups import say_by_rank
from scctrl.forecasting.rhythm import Rhythm
from scctrl.forecasting.seasons import Indices
from scctrl.forecasting.table import SalesTable
from scctrl.series.grids import row_mean

if TYPE_CHECKING:
    from scctrl.forecasting.level_kernel import Mixed, Series, Setup

_MEMORIES_READ = 2.5  # what is older has under a tenth of its weight left


@dataclass(frozen=True, eq=False)
class Levels:
    """Some items' series, ready for the kernel."""

    series: Series
    setup: Setup
    recent: int

    @classmethod
    def of(
        cls,
        table: SalesTable,
        untested: Mask,
        effect: Array,
        seasons: Indices,
        known: int,
        rhythm: Rhythm,
    ) -> Levels:
        from scctrl.forecasting.level_kernel import Series, Setup

        recent = rhythm.pace.recent
        memory, furthest = tuning.LEVEL.memory * recent, min(table.horizon, recent // 2)
        alpha = np.array([each.alpha for each in tuning.SMOOTHERS.values()])
        damping = np.array([each.damping for each in tuning.SMOOTHERS.values()])
        steps = np.arange(1, effect.shape[1] - table.periods + 1)[:, None]
        setup = Setup(
            alpha=alpha**rhythm.pace.slowness,
            restarts=np.array([each.restarts for each in tuning.SMOOTHERS.values()]),
            reach=np.cumsum(damping**steps, axis=0),
            # The nearest, the middle and the furthest stand for all.
            judged_steps=np.unique([0, (furthest - 1) // 2, furthest - 1]),
            memory=memory,
            first_judged=known - round(_MEMORIES_READ * memory),
            year=rhythm.year,
            known=known,
            tested_kind=Indices._fields.index("pooled"),
            long_run=list(tuning.SMOOTHERS).index("long_run"),
            quick=list(tuning.SMOOTHERS).index("quick"),
            prior=tuning.LEVEL,
        )
        sales = without_early_spike(table, effect * np.maximum(seasons.sharp, 1), known)
        series = Series(sales, table.lump, untested, effect, np.stack(seasons, axis=1))
        return cls(series, setup, recent)

    def pooled_merit(self) -> Array:
        """Each forecaster's log weight, by how it has done on these items."""
        from scctrl.forecasting.level_kernel import Series

        prior, shape = tuning.LEVEL, (len(Indices._fields), len(tuning.SMOOTHERS))
        few = Series(
            **{name: part[: prior.pooled_items] for name, part in self.series._asdict().items()}
        )
        record = replace(self, series=few).mixed(np.zeros(shape), 0)
        loss, judged = record.loss, record.judged
        above_best = loss - loss.min(axis=(1, 2), keepdims=True)
        regret = above_best / np.maximum(judged, 1)[:, None, None]
        size = np.nan_to_num(row_mean(few.sales[:, : self.setup.known][:, -self.recent :]))
        say = say_by_rank(size) * judged / self.setup.memory
        total = np.tensordot(say, np.minimum(regret, prior.largest_regret), 1)
        # As if some more items, of the mean say, had shown no difference.
        undecided = prior.items_for_half_trust / (tuning.LEARNING.rank_power + 1)
        beforehand = np.array([each.prior for each in tuning.SMOOTHERS.values()])
        beforehand = beforehand - prior.boldness * np.arange(len(Indices._fields))[:, None]
        return (undecided * beforehand - prior.pooled_periods * total) / (say.sum() + undecided)

    def mixed(self, merit: Array, near_steps: int) -> Mixed:
        """From the last known period on, as far ahead as the series reach."""
        from scctrl.forecasting.level_kernel import Mixed, Room, mix

        items, periods = self.series.sales.shape
        origins, steps = periods - self.setup.known + 1, len(self.setup.reach)
        recorded = round(_MEMORIES_READ * tuning.ERRORS.memory * self.recent)
        near_origins = min(origins - 1 + recorded + near_steps, periods) if near_steps else 0
        out = Mixed(
            cleaned=np.empty((items, periods)),
            near=np.empty((items, near_origins, near_steps)),
            mean=np.empty((items, origins, steps)),
            season=np.empty((items, origins, steps)),
            levels=np.empty((items, origins, len(tuning.SMOOTHERS))),
            since_break=np.empty((items, origins)),
            dissent=np.empty((items, origins)),
            loss=np.empty((items, *merit.shape)),
            judged=np.empty(items),
            break_start=np.empty((items, periods), np.int64),
        )
        kinds, smoothers = merit.shape
        mix(self.series, self.setup, merit, Room.of(periods, kinds, smoothers, near_steps), out)
        return out
