"""A row for each item: its order, its levels for an ERP system, and its notes."""

from __future__ import annotations

import numpy as np
import pandas as pd

from scctrl.advice.plan import remarks
from scctrl.advice.plan.decision import Decision
from scctrl.advice.plan.grid import Grid
from scctrl.advice.plan.method import Method
from scctrl.advice.plan.stock import Stock
from scctrl.advice.plan.terms import ItemTerms
from scctrl.base.checks import Mask
from scctrl.base.errors import HistoryError
from scctrl.base.wording import remarks_by_row
from scctrl.forecasting.table import SalesTable
from scctrl.series.calendar import show
from scctrl.series.outcome import packed
from scctrl.series.panel import Panel

OUTLOOK, WORKING = "_outlook", "_working"
_DECIMALS = 9  # clears rounding dust


def order_rows(
    grid: Grid, method: Method, panel: Panel, terms: ItemTerms, stock: Stock | None
) -> pd.DataFrame:
    table, last, rhythm = grid.table(panel), grid.periods - 1, method.forecaster.rhythm
    is_given = _given_in_full(grid, table, np.arange(grid.horizon) <= terms.lead_time[:, None])
    forecasts = method.forecaster.forecast(table, last)
    now = method.replay(table, forecasts, terms, last, last + 1)
    in_file = np.full((len(table.names), 1 + grid.horizon), np.nan)
    if stock:
        in_file = stock.opening(table.names, terms, grid.horizon)
    decision = Decision.of(now, method.gain, forecasts.stated[:, 0], in_file)

    dead = forecasts.latest.dead[:, -1]
    has_history = table.reported.any(axis=1) | _ended_before(grid, panel)
    has_figures = (has_history & (~np.isnan(table.sales).all(axis=1) | dead)) | is_given
    usable = has_figures & terms.complete
    of_stopped = {remarks.STOPPED: dead, **remarks.about_stopped(table, rhythm, decision.needed)}
    of_selling = remarks.about_amounts(table, rhythm, decision)
    of_selling |= remarks.about_history(table, forecasts, rhythm)
    of_selling |= remarks.about_inputs(grid, table, forecasts, decision.needed)
    holding = {
        remarks.NO_HISTORY: ~has_figures,
        remarks.NO_TERMS: ~terms.complete,
        remarks.NO_STOCK: ~decision.has_stock & (stock is not None),
        remarks.STRAY_ROW: _sold_after(grid, panel),
        "Stock below zero was taken as none.": in_file[:, 0] < decision.opening[:, 0],
        **{text: holds & usable & dead for text, holds in of_stopped.items()},
        **{text: holds & usable & ~dead for text, holds in of_selling.items()},
    }
    notes = np.where(panel.problems == "", remarks_by_row(holding), panel.problems).astype(str)
    is_idle = (notes == remarks.STOPPED) & ~(decision.supply > 0)  # nothing is left to look at
    rows = _figures(grid, decision, method.gain, usable).set_axis(panel.items)
    return rows.assign(flag=(notes != "") & ~is_idle, note=notes, **_details(decision, usable))


def _figures(grid: Grid, decision: Decision, gain: float, usable: Mask) -> pd.DataFrame:
    lead_time, (reorder_point, order_up_to) = decision.now.terms.lead_time, decision.min_and_max()
    figures = {
        "order": decision.order,
        "on_hand": decision.in_file[:, 0],
        "on_order": decision.on_order,
        "lead_time": lead_time,
        "forecast": decision.forecast,
        "safety_stock": decision.level - decision.forecast,
        "reorder_point": reorder_point,
        "order_up_to": order_up_to,
        "stockout_chance": decision.run.stockout_chance[:, 0],
        "gain": gain,
    }
    rows = pd.DataFrame(figures).astype(float).round(_DECIMALS) + 0.0
    rows.loc[~usable, rows.columns.drop(["on_hand", "on_order"])] = np.nan
    arrivals = np.array([show(label) for label in grid.labels[grid.periods :]], object)
    rows.insert(1, "for_period", np.where(usable, arrivals[lead_time], "").astype(str))
    return rows


def _details(decision: Decision, usable: Mask) -> dict[str, list[bytes]]:
    reach = usable * decision.needed.sum(axis=1)
    outlooks = zip(np.stack(decision.outlook(), axis=2), reach, strict=True)
    return {
        OUTLOOK: [packed(own[:periods]) for own, periods in outlooks],
        WORKING: list(map(packed, np.column_stack(decision.working()))),
    }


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
