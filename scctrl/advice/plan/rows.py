"""Each item's order, its levels for an ERP system, and what a person should look at."""

from __future__ import annotations

import numpy as np
import pandas as pd

from scctrl.advice.plan.grid import Grid
from scctrl.advice.plan.method import Method
from scctrl.advice.plan.replay import Stretch, at_rest, play
from scctrl.advice.plan.stock import Stock
from scctrl.advice.plan.terms import ItemTerms
from scctrl.base.checks import Array, Mask
from scctrl.base.errors import HistoryError
from scctrl.base.wording import remarks_by_row
from scctrl.forecasting.forecaster import Forecasts
from scctrl.forecasting.table import SalesTable
from scctrl.series.calendar import show
from scctrl.series.outcome import packed
from scctrl.series.panel import Panel

NO_STOCK, NO_HISTORY = "No stock figure, so no order.", "No sales history, so no order."
NO_TERMS = "No lead time or cost, so no order."
NO_DRIVER = "A driver has no future value; its usual one was taken."
NOT_FORECAST = "Not in your forecast; ours was used."
STOPPED = "It is not selling."
# These are also listed, by item, in the plan's notes.
LISTED = (NO_STOCK, NO_HISTORY, NO_TERMS, NO_DRIVER, NOT_FORECAST)
OUTLOOK = "_outlook"  # by period ahead: the mean, the band's ends, and the projected stock
_FEW_PERIODS, _LATELY = 8, 4
_DECIMALS = 10  # clears rounding dust


def order_rows(
    grid: Grid, method: Method, panel: Panel, terms: ItemTerms, stock: Stock | None
) -> pd.DataFrame:
    table, last, planner = grid.table(panel), grid.periods - 1, method.planner
    needed = np.arange(grid.horizon) <= terms.lead_time[:, None]
    is_given = _given_in_full(grid, table, needed)
    forecasts = method.forecaster.forecast(table, last)
    now = Stretch.of(table, forecasts, last, last + 1)
    rule, mean, whole = planner.rule(now, terms), now.mean[:, 0], now.whole[:, 0]

    resting = at_rest(now, rule)
    counted = stock.opening(table.names, terms, grid.horizon) if stock else np.nan * resting
    has_stock, is_short = ~np.isnan(counted[:, 0]), rule.lost_sales & (counted[:, 0] < 0)
    opening = np.where(has_stock[:, None], counted, resting)
    opening[is_short, 0] = 0
    run = play(now, rule, opening)

    has_history = table.listed.any(axis=1) | is_given | _ended_before(grid, panel)
    has_figures = ~np.isnan(table.sales).all(axis=1) | is_given | forecasts.dead[:, last]
    usable = has_history & has_figures & terms.complete
    order, demand = np.where(has_stock, run.order[:, 0], np.nan), (mean * needed).sum(axis=1)
    safety_stock = play(now, rule, resting).safety_stock[:, 0]
    projected = _projected_stock(opening, order, mean, terms, rule.lost_sales)
    figures = {
        "order": order,
        "on_hand": counted[:, 0],
        "on_order": np.where(has_stock, counted[:, 1:].sum(axis=1), np.nan),
        "lead_time": terms.lead_time,
        "forecast": demand,
        "safety_stock": safety_stock,
        **_min_and_max(demand + safety_stock, whole, terms),
        "stockout_chance": planner.stockout_chance(now, terms, run.cover[:, 0]),
        "gain": planner.gain,
    }
    rows = pd.DataFrame(figures, panel.items).astype(float).round(_DECIMALS) + 0.0
    rows.loc[~usable, rows.columns.drop(["on_hand", "on_order"])] = np.nan
    arrivals = np.array([show(label) for label in grid.labels[grid.periods :]], object)
    rows.insert(1, "for_period", np.where(usable, arrivals[terms.lead_time], "").astype(str))

    live = usable & ~forecasts.dead[:, last]
    before_arrival = np.arange(grid.horizon) < terms.lead_time[:, None]
    supply = opening[:, 0] + (opening[:, 1:] * before_arrival).sum(axis=1)
    shortfall = (mean * before_arrival).sum(axis=1) - supply
    unknown_ahead = np.isnan(table.drivers[:, grid.periods :, _required(grid)]).any(axis=2)
    remarks = {
        NO_HISTORY: ~(has_history & has_figures),
        NO_TERMS: ~terms.complete,
        NO_STOCK: ~has_stock & (stock is not None),
        STOPPED: usable & ~live,
        "Stock below zero was taken as none.": is_short,
        "It will probably run out before the order arrives.": live
        & (shortfall > np.maximum(0.5 * demand / (terms.lead_time + 1), whole)),
        "The order is over twice any period's recent sales.": order
        > 2 * np.nan_to_num(table.sales[:, -method.year :]).max(axis=1) + whole,
        "An earlier jump in sales keeps the buffer large.": live
        & (safety_stock > np.maximum(0.5 * demand, 3 * _recent_range(table))),
        **{text: live & holds for text, holds in _history_remarks(table, forecasts).items()},
        NO_DRIVER: live & (unknown_ahead & needed).any(axis=1),
        NOT_FORECAST: live & ~is_given & (grid.given is not None),
    }
    notes = np.where(panel.problems == "", remarks_by_row(remarks), panel.problems).astype(str)
    idle = (notes == STOPPED) & ~(supply > 0)  # nothing is left to look at
    outlook = np.stack([mean, *method.forecaster.band(mean, now.spread[:, 0]), projected], axis=2)
    kept = [
        own[: reach * ok]
        for own, reach, ok in zip(outlook, terms.lead_time + 1, usable, strict=True)
    ]
    return rows.assign(flag=(notes != "") & ~idle, note=notes, **{OUTLOOK: list(map(packed, kept))})


def rows_without_history(stock: Stock, names: pd.Index, like: pd.DataFrame) -> pd.DataFrame:
    rows = like.iloc[:0].reindex(names.rename("item"))
    on_order = stock.table.loc[names].drop(columns="on_hand").sum(axis=1).astype(float)
    known = {"on_hand": stock.table.loc[names, "on_hand"], "on_order": on_order}
    blank = {name: b"" for name in like.columns if name.startswith("_")}
    return rows.assign(**known, for_period="", flag=True, note=NO_HISTORY, **blank)


def _required(grid: Grid) -> list[int]:
    """A promotion that is not announced does not happen; any other driver must be given."""
    return [k for k, name in enumerate(grid.drivers) if name != "promotion"]


def _ended_before(grid: Grid, panel: Panel) -> Mask:
    """Whether an item sold only before the grid begins."""
    position = panel.first[panel.cells.owner] + panel.cells.age
    return panel.cells.count(np.where(position < grid.first, panel.series["sales"], np.nan)) > 0


def _given_in_full(grid: Grid, table: SalesTable, needed: Mask) -> Mask:
    """Which items the user's forecast covers. To cover an item in part is a mistake."""
    known = ~np.isnan(table.given[:, grid.periods :])
    for item, step in np.argwhere(known.any(axis=1, keepdims=True) & needed & ~known)[:1]:
        raise HistoryError(
            f'The forecast of item "{table.names[item]}" lacks the period '
            f"{show(grid.labels[grid.periods + step])}. It must run up to the order's arrival."
        )
    return np.asarray(known.any(axis=1))


def _min_and_max(level: Array, whole: Mask, terms: ItemTerms) -> dict[str, Array]:
    """Reviewed every period, stock is topped up as soon as the position is below the level."""
    level = np.maximum(np.where(whole, level.round(), level), 0)
    point = np.maximum(level - np.where(whole, 1, 0.01 * level), 0)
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


def _recent_range(table: SalesTable) -> Array:
    """NaN unless the item has sold in each of its latest periods."""
    latest = table.sales[:, -_FEW_PERIODS:]
    return np.where((latest > 0).all(axis=1), np.ptp(latest, axis=1), np.nan)


def _history_remarks(table: SalesTable, forecasts: Forecasts) -> dict[str, Mask]:
    known = ~np.isnan(table.sales)
    latest, kept = table.sales[:, -1], forecasts.cleaned[:, -1]
    return {
        "A new item: it leans on the catalogue.": known.sum(axis=1) < _FEW_PERIODS,
        "Out of stock or unreported lately.": ~known[:, -_LATELY:].any(axis=1),
        "No sales lately: is it out of stock?": (table.sales[:, -_LATELY:] == 0).all(axis=1)
        & (forecasts.mean[:, max(table.periods - _LATELY - 1, 0), 0] >= 3),
        "The latest sales were taken for a one-off.": (latest > 1.5 * kept) | (latest < kept / 1.5),
    }
