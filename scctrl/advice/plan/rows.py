"""Each item's order, the sum that leads to it, and its levels for an ERP system."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from scctrl.advice.plan import remarks
from scctrl.advice.plan.grid import Grid
from scctrl.advice.plan.method import Method
from scctrl.advice.plan.stock import Stock
from scctrl.advice.plan.terms import ItemTerms
from scctrl.base.checks import Array, Mask
from scctrl.base.errors import HistoryError
from scctrl.base.wording import remarks_by_row
from scctrl.forecasting.table import SalesTable
from scctrl.series.calendar import show
from scctrl.series.outcome import packed
from scctrl.series.panel import Panel

OUTLOOK, WORKING = "_outlook", "_working"
_DECIMALS = 9  # clears rounding dust
_BELOW_LEVEL = 0.01  # the min of goods that are not counted lies this share below their level


class Outlook(NamedTuple):
    """By period ahead: the forecast, the ends of its band, and the projected stock."""

    mean: Array
    low: Array
    high: Array
    stock: Array


class Working(NamedTuple):
    """What adds up to the order.

    Attributes
    ----------
    lost_before : minus the sales that will be lost before it arrives.
    less_buffer : the change in the safety stock, since the stock is not at its usual level.
    gain, surplus, lots : the changes by a gain below 1, by not ordering less than nothing, and by
        whole units, minimums and packs.
    """

    forecast: Array
    safety_stock: Array
    on_hand: Array
    on_order: Array
    lost_before: Array
    less_buffer: Array
    gain: Array
    surplus: Array
    lots: Array


def order_rows(
    grid: Grid, method: Method, panel: Panel, terms: ItemTerms, stock: Stock | None
) -> pd.DataFrame:
    table, last, lost_sales = grid.table(panel), grid.periods - 1, method.aim.lost_sales
    needed = np.arange(grid.horizon) <= terms.lead_time[:, None]
    is_given = _given_in_full(grid, table, needed)
    forecasts = method.forecaster.forecast(table, last)
    now = method.replay(table, forecasts, terms, last, last + 1)
    mean, stated, dead = now.demand.mean[:, 0], forecasts.stated[:, 0], forecasts.latest.dead[:, -1]

    resting = now.at_rest(method.gain)
    in_file = stock.opening(table.names, terms, grid.horizon) if stock else np.nan * resting
    has_stock, is_negative = ~np.isnan(in_file[:, 0]), lost_sales & (in_file[:, 0] < 0)
    opening = np.where(has_stock[:, None], in_file, resting)
    opening[is_negative, 0] = 0
    run, usual = now.play(method.gain, opening), now.play(method.gain, resting)

    order = np.where(has_stock, run.order[:, 0], np.nan)
    on_order = np.where(has_stock, in_file[:, 1:].sum(axis=1), np.nan)
    forecast, demand = (stated * needed).sum(axis=1), (mean * needed).sum(axis=1)
    level, supply = demand + usual.safety_stock[:, 0], opening[:, 0] + on_order
    figures = {
        "order": order,
        "on_hand": in_file[:, 0],
        "on_order": on_order,
        "lead_time": terms.lead_time,
        "forecast": forecast,
        "safety_stock": level - forecast,
        **_min_and_max(level, table.is_counted[:, -1], terms),
        "stockout_chance": run.stockout_chance[:, 0],
        "gain": method.gain,
    }
    has_history = table.reported.any(axis=1) | _ended_before(grid, panel)
    has_figures = (has_history & (~np.isnan(table.sales).all(axis=1) | dead)) | is_given
    usable = has_figures & terms.complete
    rows = pd.DataFrame(figures, panel.items).astype(float).round(_DECIMALS) + 0.0
    rows.loc[~usable, rows.columns.drop(["on_hand", "on_order"])] = np.nan
    arrivals = np.array([show(label) for label in grid.labels[grid.periods :]], object)
    rows.insert(1, "for_period", np.where(usable, arrivals[terms.lead_time], "").astype(str))

    rhythm = method.forecaster.rhythm
    of_stopped = {remarks.STOPPED: dead, **remarks.about_stopped(table, rhythm, needed)}
    of_selling = remarks.about_amounts(table, rhythm, mean, needed, supply, order, lost_sales)
    of_selling |= remarks.about_history(table, forecasts, rhythm)
    of_selling |= remarks.about_inputs(grid, table, forecasts, needed)
    holding = {
        remarks.NO_HISTORY: ~has_figures,
        remarks.NO_TERMS: ~terms.complete,
        remarks.NO_STOCK: ~has_stock & (stock is not None),
        remarks.STRAY_ROW: _sold_after(grid, panel),
        "Stock below zero was taken as none.": is_negative,
        **{text: holds & usable & dead for text, holds in of_stopped.items()},
        **{text: holds & usable & ~dead for text, holds in of_selling.items()},
    }
    notes = np.where(panel.problems == "", remarks_by_row(holding), panel.problems).astype(str)
    is_idle = (notes == remarks.STOPPED) & ~(supply > 0)  # nothing is left to look at

    low, high = (end[:, 0] for end in forecasts.shape.band(now.demand))
    projected = _projected_stock(opening, order, mean, terms, lost_sales)
    outlook = Outlook(stated, np.minimum(low, stated), np.maximum(high, stated), projected)
    outlooks = zip(np.stack(outlook, axis=2), usable * (terms.lead_time + 1), strict=True)

    in_its_period = mean[np.arange(len(mean)), terms.lead_time]
    wanted = run.wanted[:, 0]
    at_gain_1 = in_its_period + run.safety_stock[:, 0] - run.projected[:, 0]
    working = Working(
        forecast=forecast,
        safety_stock=level - forecast,
        on_hand=-opening[:, 0],
        on_order=-on_order,
        lost_before=supply - (demand - in_its_period) - run.projected[:, 0],
        less_buffer=run.safety_stock[:, 0] - usual.safety_stock[:, 0],
        gain=wanted - at_gain_1,
        surplus=np.maximum(-wanted, 0),
        lots=order - np.maximum(wanted, 0),
    )
    details = {
        OUTLOOK: [packed(own[:reach]) for own, reach in outlooks],
        WORKING: list(map(packed, np.column_stack(working))),
    }
    return rows.assign(flag=(notes != "") & ~is_idle, note=notes, **details)


def rows_without_history(stock: Stock, names: pd.Index, like: pd.DataFrame) -> pd.DataFrame:
    rows = like.iloc[:0].reindex(names.rename("item"))
    on_order = stock.table.loc[names].drop(columns="on_hand").sum(axis=1).astype(float)
    known = {"on_hand": stock.table.loc[names, "on_hand"], "on_order": on_order}
    blank = {name: b"" for name in like.columns if name.startswith("_")}
    return rows.assign(**known, for_period="", flag=True, note=remarks.NO_HISTORY, **blank)


def _ended_before(grid: Grid, panel: Panel) -> Mask:
    """Whether an item has sales before the grid begins."""
    return (
        panel.cells.count(np.where(panel.positions < grid.first, panel.series["sales"], np.nan)) > 0
    )


def _sold_after(grid: Grid, panel: Panel) -> Mask:
    return (
        panel.cells.count(np.where(panel.positions > grid.now, panel.series["sales"], np.nan)) > 0
    )


def _given_in_full(grid: Grid, table: SalesTable, needed: Mask) -> Mask:
    """Which items the user's forecast covers. To cover an item in part is a mistake."""
    known = ~np.isnan(table.given[:, grid.periods :])
    lacking = known.any(axis=1, keepdims=True) & needed & ~known
    if lacking.any():
        item, step = np.argwhere(lacking)[0]
        raise HistoryError(
            f'The forecast of item "{table.names[item]}" lacks the period '
            f"{show(grid.labels[grid.periods + step])}. It must run up to the order's arrival."
        )
    return np.asarray(known.any(axis=1))


def _min_and_max(level: Array, is_counted: Mask, terms: ItemTerms) -> dict[str, Array]:
    """Reviewed every period, stock is topped up as soon as the position is below the level."""
    level = np.maximum(np.where(is_counted, level.round(), level), 0)
    point = np.maximum(level - np.where(is_counted, 1, _BELOW_LEVEL * level), 0)
    lot = np.maximum(terms.min_order, terms.batch_size)
    return {"reorder_point": point, "order_up_to": np.maximum(level, point + lot) * (level > 0)}


def _projected_stock(
    opening: Array, order: Array, mean: Array, terms: ItemTerms, lost_sales: bool
) -> Array:
    """The closing stock in each period ahead, if sales equal the forecast."""
    arriving = opening[:, 1:].copy()
    arriving[np.arange(len(order)), terms.lead_time] = order
    stock, projected = np.where(np.isnan(order), np.nan, opening[:, 0]), np.empty(mean.shape)
    for step in range(mean.shape[1]):
        stock = stock + arriving[:, step] - mean[:, step]
        stock = projected[:, step] = np.maximum(stock, 0) if lost_sales else stock
    return projected
