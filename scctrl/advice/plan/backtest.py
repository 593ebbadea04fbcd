"""How the method would have done on the latest periods, had it been fitted before them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scctrl.advice.plan.grid import Grid
from scctrl.advice.plan.method import Method
from scctrl.advice.plan.planner import GAINS, Aim, Planner
from scctrl.advice.plan.replay import Played, Stretch, at_rest, bullwhip, play, scored
from scctrl.advice.plan.terms import ItemTerms
from scctrl.base.checks import Array
from scctrl.forecasting.forecaster import Forecasts, moving_average
from scctrl.forecasting.rhythm import periods_in_year
from scctrl.forecasting.table import SalesTable
from scctrl.series.grids import lagged
from scctrl.series.panel import Panel

FIGURES = ["cost", "fill_rate", "in_stock_share", "mean_stock", "bullwhip"]
MOVING_AVERAGE_PERIODS = 8


@dataclass(frozen=True, eq=False)
class Backtest:
    """On the sample. `comparison` is by rival, and `frontier` by gain."""

    method: Method
    items: int
    comparison: pd.DataFrame
    frontier: pd.DataFrame

    @staticmethod
    def length(grid: Grid) -> int:
        """0 if the history is too short."""
        year = periods_in_year(grid.calendar) or 52
        usual = 12 if year < 20 else 26 if year < 100 else 91
        length = min(max(usual, 4 * grid.horizon), grid.periods // 3)
        return length if length >= grid.horizon + 3 else 0

    @classmethod
    def of(
        cls,
        grid: Grid,
        sample: Panel,
        terms: ItemTerms,
        lead_times: frozenset[int],
        aim: Aim,
        gain_now: float,
    ) -> Backtest:
        """Under a cap on bullwhip, its own gain may differ from `gain_now`."""
        table, known = grid.table(sample), grid.periods - cls.length(grid)
        method, forecasts = Method.fit(grid, table, terms, lead_times, aim, known)

        def trial(own: Forecasts, gain: float) -> _Trial:
            recent = Stretch.of(table, own, method.replayed_from, known)
            planner = Planner.at_gain(recent, lead_times, aim, gain)
            return _Trial.of(table, own, planner, terms, known)

        gains = sorted({*GAINS, method.planner.gain, gain_now}, reverse=True)
        trials = {gain: trial(forecasts, gain) for gain in gains}
        frontier = pd.DataFrame(
            [each.figures() for each in trials.values()], pd.Index(gains, name="gain")
        )
        ours = trials[method.planner.gain]
        plain = trial(moving_average(table, MOVING_AVERAGE_PERIODS, method.year), 1.0)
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
        trial = _Trial.of(table, forecasts, self.method.planner, terms, known)
        columns = {
            "sales": trial.periods.sales,
            "forecast": lagged(trial.periods.mean[:, :, 0], 1),
            "order": trial.run.order,
            "inventory": trial.run.stock,
            "short": trial.run.short,
            "safety_stock": trial.run.safety_stock,
            "feedforward": _feedforward(trial, int(terms.lead_time[0])),
        }
        periods = grid.labels[known - 1 : grid.periods].rename("period")
        return pd.DataFrame({name: values[0] for name, values in columns.items()}, periods)


@dataclass(frozen=True, eq=False)
class _Trial:
    """A run that starts at the end of the last known period; `counts` marks what is scored."""

    periods: Stretch
    planner: Planner
    terms: ItemTerms
    run: Played
    counts: NDArray[np.bool_]

    @classmethod
    def of(
        cls, table: SalesTable, forecasts: Forecasts, planner: Planner, terms: ItemTerms, known: int
    ) -> _Trial:
        periods = Stretch.of(table, forecasts, known - 1, table.periods)
        # An item counts once an order could have arrived that knew of it.
        age = np.cumsum(np.cumsum(~np.isnan(table.sales), axis=1) > 0, axis=1)[:, known - 1 :]
        counts = scored(periods, terms.lead_time) & (age > terms.lead_time[:, None] + 1)
        run = play(periods, planner.rule(periods, terms))
        return cls(periods, planner, terms, run, counts & terms.complete[:, None])

    def with_recorded(self, grid: Grid, panel: Panel, known: int) -> _Trial:
        """The orders that were really placed, from the recorded stock if there is one."""
        orders, inventory = (grid.column(panel, name) for name in ("orders", "inventory"))
        rule = self.planner.rule(self.periods, self.terms)
        opening = at_rest(self.periods, rule)
        for i, lead_time in enumerate(self.terms.lead_time):
            real = [inventory[i, known - 1], *orders[i, max(known - 1 - lead_time, 0) : known - 1]]
            if len(real) == lead_time + 1 and not np.isnan(real).any():
                opening[i, : lead_time + 1] = real
        recorded = orders[:, known - 1 :]
        complete = ~np.isnan(recorded).any(axis=1, keepdims=True)
        run = play(self.periods, rule, opening, recorded)
        return replace(self, run=run, counts=self.counts & complete)

    def figures(self) -> dict[str, float]:
        """Cost and stock are for all items together, in a mean period."""
        counts, run = self.counts, self.run
        if not counts.any():
            return dict.fromkeys(FIGURES, np.nan)
        held, sales = np.maximum(run.stock, 0), self.periods.sales
        cost = self.terms.holding[:, None] * held + self.terms.shortage[:, None] * run.short
        periods, sold = counts.any(axis=0).sum(), sales[counts].sum()
        values = [
            cost[counts].sum() / periods,
            1 - np.minimum(run.short, sales)[counts].sum() / sold if sold else np.nan,
            np.mean(run.short[counts] == 0),
            held[counts].sum() / periods,
            bullwhip(sales, run.order, counts),
        ]
        return dict(zip(FIGURES, map(float, values), strict=True))


def _feedforward(trial: _Trial, lead_time: int) -> Array:
    """The part of each order that does not depend on the inventory position."""
    mean, gain = trial.periods.mean, trial.planner.gain
    return mean[:, :, lead_time] + gain * (
        mean[:, :, :lead_time].sum(axis=2) + trial.run.safety_stock
    )
