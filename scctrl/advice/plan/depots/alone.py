"""The backtest's rival: each level is planned alone, from the orders of the one below."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from scctrl.advice.plan import tuning
from scctrl.advice.plan.cover import Index
from scctrl.advice.plan.depots.forest import Forest
from scctrl.advice.plan.depots.rerun import Course, Record, Rerun
from scctrl.advice.plan.replay import Replay, in_last_cycle
from scctrl.base.checks import Array
from scctrl.base.tolerances import DUST, TINY
from scctrl.forecasting.distribution import Demand
from scctrl.forecasting.forecaster import Forecaster
from scctrl.forecasting.table import SalesTable


def each_level_alone(rerun: Rerun, table: SalesTable, forecaster: Forecaster) -> Record:
    """Each orders as `plan` does without a network. A depot that is short cuts all alike."""
    forest, replay = rerun.forest, _with_depots_forecasts(rerun, table, forecaster)
    periods, power = rerun.sales.shape[1], tuning.SAMPLING.replay_paths
    course = Course.starting(forest, replay.at_rest(1.0) * ~forest.is_counter[:, None], periods)
    # A depot's resting stock is what it keeps, so it opens with its customers' first orders too.
    is_supplied = ~forest.buys & ~forest.is_counter
    first_orders = replay.at(0).play(1.0, course.opening, power=power, among=is_supplied).order
    np.add.at(course.opening[:, 0], forest.parent[is_supplied], first_orders[is_supplied, 0])
    for t in range(periods):
        points, left = replay.at(t), course.opening.copy()
        is_due = (t % forest.tree.every == 0) & ~forest.is_counter
        asked, granted = np.zeros((2, len(forest)))
        for height in range(forest.height.max() + 1):
            customers = np.flatnonzero((forest.height[forest.parent] == height) & ~forest.buys)
            _share_alike(forest, points.demand, customers, asked, left, granted)
            deciding = is_due & (forest.height == height)
            asked += points.play(1.0, left, power=power, among=deciding).order[:, 0]
        course.carry_out(t, asked, np.where(forest.buys, asked, granted), rerun.sales)
    return course.record


def _share_alike(
    forest: Forest, demand: Demand, customers: Index, asked: Array, opening: Array, out: Array
) -> None:
    """Takes the shipments off the `opening`."""
    from scctrl.advice.plan.depots.sharing_kernel import fill_in_turn

    on_hand, supplier, wanted = (
        np.maximum(opening[:, 0], 0),
        forest.parent[customers],
        asked[customers],
    )
    lot, least = forest.lots(demand.is_counted[:, 0])
    share = np.minimum(on_hand / (np.bincount(supplier, wanted, len(forest)) + TINY), 1)[supplier]
    step = np.where(lot > 0, lot, 1)[customers]
    even = np.where(
        lot[customers] > 0, np.floor(share * wanted / step + DUST) * step, share * wanted
    )
    turns, tops = np.tile(customers, 2), np.concatenate([even, wanted])
    fill_in_turn(turns, tops, forest.parent, lot, least, on_hand, out)
    np.subtract.at(opening[:, 0], supplier, out[customers])


def _with_depots_forecasts(rerun: Rerun, table: SalesTable, forecaster: Forecaster) -> Replay:
    """A depot's history is what its customers would order from a supplier that has plenty. Before
    the test, that is taken to be what they sold since their last review."""
    forest, replay = rerun.forest, rerun.replay
    history, first = rerun.history.copy(), table.periods - rerun.sales.shape[1]
    every, is_counter = forest.tree.every[:, None], forest.is_counter[:, None]
    for depots, customers in forest.upwards():
        has_begun = np.logical_or.accumulate(~np.isnan(history), axis=1)
        usual = np.ma.masked_invalid(history[:, : first + 1]).mean(axis=1).filled(0).round()
        sold = np.where(np.isnan(history), usual[:, None] * has_begun, history)
        passed_on = in_last_cycle(sold, every) * ((np.arange(table.periods) - first) % every == 0)
        orders = replay.play(1.0, among=np.isin(np.arange(len(forest)), customers)).order
        passed_on[:, first:] = np.where(is_counter, rerun.sales, orders)
        history[depots] = 0
        np.add.at(history, forest.parent[customers], passed_on[customers])
        history[depots] = np.where(
            forest.summed(has_begun & ~forest.is_depot[:, None]), history, np.nan
        )[depots]

        own = forecaster.forecast(
            table.for_other_sales(forest.item[depots], history[depots]), first
        )
        demand = Demand._make(part.copy() for part in replay.demand)
        for of_all, of_depots in zip(demand, own.demand, strict=True):
            of_all[depots] = of_depots
        replay = replace(replay, sales=history[:, first:], demand=demand)
    return replay
