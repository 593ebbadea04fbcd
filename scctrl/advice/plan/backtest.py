"""How the method would have done on the latest periods, had it been fitted before them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from scctrl.advice.plan import tuning
from scctrl.advice.plan.aim import Aim
from scctrl.advice.plan.grid import Grid
from scctrl.advice.plan.method import Method
from scctrl.advice.plan.replay import Replay
from scctrl.advice.plan.terms import ItemTerms
from scctrl.base.checks import Array, Mask
from scctrl.forecasting.moving_average import moving_average
from scctrl.forecasting.table import SalesTable
from scctrl.series.grids import lagged
from scctrl.series.panel import Panel

if TYPE_CHECKING:
    from scctrl.advice.plan.replay_kernel import Played

FIGURES = ["cost", "fill_rate", "in_stock_share", "mean_stock", "bullwhip"]


@dataclass(frozen=True, eq=False)
class Backtest:
    """On the sample. `comparison` is by rival, and `frontier` by gain."""

    method: Method
    items: int
    comparison: pd.DataFrame
    frontier: pd.DataFrame

    @classmethod
    def of(cls, grid: Grid, sample: Panel, terms: ItemTerms, aim: Aim, gain_now: float) -> Backtest:
        """Under a cap on bullwhip, its own gain may differ from `gain_now`."""
        table, known = grid.table(sample), grid.periods - grid.tested_periods
        method, forecasts = Method.fit(grid, table, terms, aim, known)
        replay = method.replay(table, forecasts, terms.replayable, known - 1, table.periods)
        gains = sorted({*tuning.TRIALS.gains, method.gain, gain_now}, reverse=True)
        trials = {gain: _Trial.of(table, replay, gain) for gain in gains}
        frontier = pd.DataFrame(
            [each.figures() for each in trials.values()], pd.Index(gains, name="gain")
        )
        ours, rhythm = trials[method.gain], method.forecaster.rhythm
        demand, shape = moving_average(table, tuning.TRIALS.moving_average, rhythm, known)
        plain = _Trial.of(table, replace(replay, demand=demand, shape=shape), 1.0)
        rivals = {"plan": ours, "moving_average": plain}
        if (actual := ours.with_recorded(grid, sample, known)).counts.any():
            rivals["actual"] = actual
        rows = {
            name: {
                "items": int(each.counts.any(axis=1).sum()),
                **each.figures(),
                "plan_cost": replace(ours, counts=each.counts).figures()["cost"],
            }
            for name, each in rivals.items()
        }
        comparison = pd.DataFrame.from_dict(rows, orient="index").rename_axis("rule")
        return cls(method, len(table.names), comparison, frontier)

    def of_item(self, grid: Grid, panel: Panel, terms: ItemTerms) -> pd.DataFrame:
        table, known = grid.table(panel), self.method.known
        forecasts = self.method.forecaster.forecast(table, known - 1)
        replay = self.method.replay(table, forecasts, terms.replayable, known - 1, table.periods)
        run = replay.play(self.method.gain)
        columns = {
            "sales": replay.sales,
            "forecast": lagged(forecasts.stated[:, :, 0], 1),
            "order": run.order,
            "inventory": run.stock,
            "short": run.short,
            "safety_stock": run.safety_stock,
            "feedforward": _feedforward(replay, run, self.method.gain),
        }
        periods = grid.labels[known - 1 : grid.periods].rename("period")
        return pd.DataFrame({name: values[0] for name, values in columns.items()}, periods)


@dataclass(frozen=True, eq=False)
class _Trial:
    """A run that starts at the end of the last known period; `counts` marks what is scored."""

    replay: Replay
    gain: float
    run: Played
    counts: Mask

    @classmethod
    def of(cls, table: SalesTable, replay: Replay, gain: float) -> _Trial:
        # An item counts once an order could have arrived that knew of it.
        age = np.cumsum(np.logical_or.accumulate(~np.isnan(table.sales), axis=1), axis=1)
        is_known = age[:, -replay.sales.shape[1] :] > replay.terms.cover.lead_time[:, None] + 1
        return cls(replay, gain, replay.play(gain), replay.scored & is_known)

    def with_recorded(self, grid: Grid, panel: Panel, known: int) -> _Trial:
        """The orders that were really placed, from the recorded stock if there is one."""
        orders, inventory = (grid.column(panel, name) for name in ("orders", "inventory"))
        opening = self.replay.at_rest(self.gain)
        cover = self.replay.terms.cover
        for i, (under_way, first) in enumerate(
            zip(cover.arrival_period, cover.arrival, strict=True)
        ):
            placed = orders[i, max(known - 1 - under_way, 0) : known - 1]
            if len(placed) == under_way and not np.isnan(placed.sum() + inventory[i, known - 1]):
                opening[i, 0], opening[i, 1:] = inventory[i, known - 1], 0
                opening[i, 1 + first - under_way : 1 + first] = placed
        recorded = orders[:, known - 1 :]
        complete = ~np.isnan(recorded).any(axis=1, keepdims=True)
        run = self.replay.play(self.gain, opening, np.nan_to_num(recorded))
        return replace(self, run=run, counts=self.counts & complete)

    def figures(self) -> dict[str, float]:
        """Cost and stock are for all items together, in a mean period."""
        counts, run, terms = self.counts, self.run, self.replay.terms
        if not counts.any():
            return dict.fromkeys(FIGURES, np.nan)
        held, sales = np.maximum(run.stock, 0), self.replay.sales
        cost = terms.holding[:, None] * held + terms.shortage[:, None] * run.short
        periods, sold = counts.any(axis=0).sum(), sales[counts].sum()
        values = [
            cost[counts].sum() / periods,
            1 - np.minimum(run.short, sales)[counts].sum() / sold if sold else np.nan,
            np.mean(run.short[counts] == 0),
            held[counts].sum() / periods,
            self.replay.bullwhip(run.order, counts),
        ]
        return dict(zip(FIGURES, map(float, values), strict=True))


def _feedforward(replay: Replay, run: Played, gain: float) -> Array:
    """The part of one item's orders that does not depend on the inventory position."""
    mean, cover = replay.by_step.mean, replay.terms.cover
    before, covered = np.split(mean[:, :, : cover.steps[0]], cover.arrival[:1], axis=2)
    is_review = np.arange(mean.shape[1]) % cover.review_period[0] == 0
    return is_review * (covered.sum(axis=2) + gain * (before.sum(axis=2) + run.safety_stock))
