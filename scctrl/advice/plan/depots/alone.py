"""The backtest's rival: each level is planned alone, from the orders of the one below."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from scctrl.advice.plan import tuning
from scctrl.advice.plan.cover import Index
from scctrl.advice.plan.depots.forest import Forest
from scctrl.advice.plan.depots.rerun import Course, Record, Rerun
from scctrl.advice.plan.replay import Replay
from scctrl.base.checks import Array
from scctrl.base.tolerances import DUST, TINY
from scctrl.forecasting.distribution import Demand
from scctrl.forecasting.forecaster import Forecaster
from scctrl.forecasting.table import SalesTable
from scctrl.series.ragged import divide


def each_level_alone(rerun: Rerun, table: SalesTable, forecaster: Forecaster) -> Record:
    """Each orders as `plan` does without a network. A depot that is short cuts all alike."""
    forest, replay = rerun.forest, _with_depots_forecasts(rerun, table, forecaster)
    periods, power = rerun.sales.shape[1], tuning.SAMPLING.replay_paths
    course = Course.starting(forest, replay.at_rest(1.0) * ~forest.is_counter[:, None], periods)
    # A depot's resting stock is what it keeps, so it opens with its customers' first orders too.
    is_supplied = ~forest.buys & ~forest.is_counter
    first_orders = replay.at(0).play(1.0, course.opening, power=power, among=is_supplied).order
    course.opening[:, 0] += forest.of_customers(first_orders[:, 0])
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

    supplier, wanted = forest.parent[customers], asked[customers]
    on_hand = np.maximum(opening[:, 0], 0)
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
    """A depot's history is what its customers would order from a supplier that has plenty, spread
    over their review periods. Before the test, that is taken to be what they sold."""
    forest, replay = rerun.forest, rerun.replay
    history, first = rerun.history.copy(), table.periods - rerun.sales.shape[1]
    every, period = forest.tree.every[:, None], np.arange(rerun.sales.shape[1])
    for depots, customers in forest.upwards():
        has_begun = np.logical_or.accumulate(~np.isnan(history), axis=1)
        usual = np.ma.masked_invalid(history[:, : first + 1]).mean(axis=1).filled(0)
        flow = np.where(np.isnan(history), usual[:, None].round() * has_begun, history)
        orders = replay.play(1.0, among=np.isin(np.arange(len(forest)), customers)).order
        orders = np.where(forest.is_counter[:, None], rerun.sales, orders)
        flow[:, first:] = np.take_along_axis(orders, period - period % every, axis=1) / every
        is_known = forest.of_customers(has_begun) > 0
        history[depots] = np.where(is_known, forest.of_customers(flow), np.nan)[depots]

        their_table = table.for_other_sales(forest.item[depots], history[depots])
        own = forecaster.forecast(their_table, first).demand
        lumps = _on_review_days(forest, usual, period, table.horizon)[depots]
        is_counted = forest.of_customers(~replay.demand.is_counted)[depots] == 0
        own = Demand.of(
            own.mean * lumps, own.spread * lumps, own.later, own.correlation, is_counted
        )
        demand = Demand._make(part.copy() for part in replay.demand)
        for of_all, of_depots in zip(demand, own, strict=True):
            of_all[depots] = of_depots
        sales = replay.sales.copy()
        sales[depots] = forest.of_customers(orders)[depots]
        replay = replace(replay, sales=sales, demand=demand)
    return replay


def _on_review_days(forest: Forest, usual: Array, origins: Index, steps: int) -> Array:
    """By depot, origin and step: its customers' orders over their mean. It knows their days."""
    every, size = forest.tree.every[:, None, None], usual[:, None, None] + TINY
    is_review = (origins[:, None] + 1 + np.arange(steps)) % every == 0
    return divide(forest.of_customers(size * every * is_review), forest.of_customers(size))
