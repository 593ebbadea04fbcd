"""How a network would have done on the latest periods, planned together and level by level."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from scctrl.advice.plan import tuning
from scctrl.advice.plan.aim import Aim
from scctrl.advice.plan.backtest import FIGURES, Backtest
from scctrl.advice.plan.depots.alone import each_level_alone
from scctrl.advice.plan.depots.layout import Layout
from scctrl.advice.plan.depots.rerun import Record, Rerun
from scctrl.advice.plan.grid import Grid
from scctrl.advice.plan.method import Method, gains_within
from scctrl.base.checks import Array, Mask
from scctrl.base.tolerances import DUST
from scctrl.forecasting.forecaster import Forecasts
from scctrl.forecasting.table import SalesTable
from scctrl.series.grids import lagged

ALONE = "each_level_alone"


def capped(method: Method, grid: Grid, layout: Layout, first: int) -> Method:
    """With the gain that kept the purchases to any cap on their bullwhip, from origin `first`."""
    if method.aim.max_bullwhip is None:
        return method
    table, gains = grid.table(layout.panel), gains_within(method.aim.max_bullwhip)
    forecasts = method.forecaster.forecast(table, first)
    recent = Rerun.of(layout.replayable_forest, table, forecasts, method.known)
    tried = (recent.bullwhip(run.order, recent.forest.buys) for run in recent.play(gains))
    return method.capped(zip(gains, tried, strict=True))


@dataclass(frozen=True, eq=False)
class NetworkBacktest(Backtest):
    """Service is that of the sales, and bullwhip that of the purchases.

    `levels` is by rule and level, from the shops at 1 upwards. A depot's service is of what its
    customers ask for.
    """

    levels: pd.DataFrame

    @classmethod
    def in_layout(cls, grid: Grid, layout: Layout, aim: Aim, gain_now: float) -> NetworkBacktest:
        table = grid.table(layout.panel)
        selling = table.head(int(layout.sells.sum()))
        method, early = Method.uncapped(grid, selling, aim, grid.periods - grid.tested_periods)
        method = capped(method, grid, layout, early.first)
        rerun, _ = _rerun(method, table, layout)
        gains = sorted({*tuning.TRIALS.gains, method.gain, gain_now}, reverse=True)
        records = dict(zip(gains, rerun.play(gains), strict=True))
        frontier = pd.DataFrame(
            [_overall(rerun, each) for each in records.values()], pd.Index(gains, name="gain")
        )
        alone = each_level_alone(rerun, table, method.forecaster)
        rivals = {"plan": records[method.gain], ALONE: alone}
        comparison = pd.DataFrame(
            [_overall(rerun, each) for each in rivals.values()], pd.Index(rivals, name="rule")
        )
        comparison.insert(0, "items", rerun.scored[~rerun.forest.is_counter].any(axis=1).sum())
        comparison["plan_cost"] = comparison.cost["plan"]
        by_rule = {rule: _by_level(rerun, record) for rule, record in rivals.items()}
        levels = pd.concat(by_rule, names=["rule"])
        return cls(method, len(selling.names), comparison, frontier, levels)

    def of_location(self, grid: Grid, layout: Layout, item: str) -> pd.DataFrame:
        """A depot's sales are all those at and below it, and it is short by what it cuts."""
        rerun, forecasts = _rerun(self.method, grid.table(layout.panel), layout)
        forest, (run,) = rerun.forest, rerun.play([self.method.gain])
        expected = lagged(forest.summed(forest.sold_at(forecasts.stated[:, :, 0])), 1)
        columns = {
            "sales": np.where(
                forest.is_depot[:, None], forest.summed(rerun.sales), rerun.replay.sales
            ),
            "forecast": expected,
            "order": run.order,
            "inventory": run.stock,
            "short": run.short + _of_customers(rerun, run.asked - run.order, run.short),
            "safety_stock": run.safety_stock,
            "feedforward": run.feedforward,
        }
        node = forest.node[layout.routes.index.get_loc(item)]
        periods = grid.labels[self.method.known - 1 : grid.periods].rename("period")
        return pd.DataFrame({name: values[node] for name, values in columns.items()}, periods)


def _rerun(method: Method, table: SalesTable, layout: Layout) -> tuple[Rerun, Forecasts]:
    forecasts = method.forecaster.forecast(table, method.known - 1)
    return Rerun.of(layout.replayable_forest, table, forecasts, table.periods), forecasts


def _of_customers(rerun: Rerun, of_locations: Array, of_counters: Array) -> Array:
    """By depot, the sum."""
    forest = rerun.forest
    return forest.of_customers(np.where(forest.is_counter[:, None], of_counters, of_locations))


def _figures(rerun: Rerun, run: Record, holding: Mask, serving: Mask) -> dict[str, float]:
    """All but the bullwhip: the cost and stock of some nodes, and the service of others."""
    counts, terms, is_depot = rerun.scored, rerun.forest.given, rerun.forest.is_depot[:, None]
    held, periods = np.maximum(run.stock, 0), counts.any(axis=0).sum()
    if not (served := counts & serving[:, None]).any():
        return dict.fromkeys(FIGURES[:-1], np.nan)
    cost = terms.holding[:, None] * held + terms.shortage[:, None] * run.short
    wanted = np.where(is_depot, _of_customers(rerun, run.asked, 0 * held), rerun.sales)
    short = np.where(is_depot, _of_customers(rerun, run.asked - run.order, 0 * held), run.short)
    total = wanted[served].sum()
    values = [
        cost[counts & holding[:, None]].sum() / periods,
        1 - np.minimum(short, wanted)[served].sum() / total if total else np.nan,
        np.mean((short <= DUST * wanted)[served]),
        held[counts & holding[:, None]].sum() / periods,
    ]
    return dict(zip(FIGURES[:-1], map(float, values), strict=True))


def _overall(rerun: Rerun, run: Record) -> dict[str, float]:
    forest = rerun.forest
    figures = _figures(rerun, run, np.ones(len(forest), bool), ~forest.is_depot)
    return figures | {"bullwhip": rerun.bullwhip(run.order, forest.buys)}


def _by_level(rerun: Rerun, run: Record) -> pd.DataFrame:
    """A depot's own sales count with the shops'."""
    forest, rows = rerun.forest, {}
    demand = rerun.sales + _of_customers(rerun, run.order, rerun.sales)
    for height in range(forest.height.max() + 1):
        are_level = forest.height == height
        ordering = are_level & ~forest.is_counter
        rows[height + 1] = {
            "items": int(rerun.scored[ordering].any(axis=1).sum()),
            **_figures(rerun, run, are_level, are_level),
            "bullwhip": rerun.bullwhip(run.order, ordering, demand),
            "cumulative_bullwhip": rerun.bullwhip(run.order, ordering),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("level")
