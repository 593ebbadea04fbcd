"""A row for each item: its order, its levels for an ERP system, and its notes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from scctrl.advice.plan import remarks
from scctrl.advice.plan.cover import Index
from scctrl.advice.plan.decision import Decision
from scctrl.advice.plan.grid import Grid
from scctrl.advice.plan.ladder import Ladder
from scctrl.advice.plan.method import Method
from scctrl.advice.plan.purchases import LADDER, MINIMUM
from scctrl.advice.plan.stock import Stock, Supply
from scctrl.advice.plan.terms import ItemTerms, TermSources
from scctrl.base.checks import Mask
from scctrl.base.errors import HistoryError
from scctrl.base.tolerances import DECIMALS
from scctrl.base.wording import remarks_by_row
from scctrl.forecasting.forecaster import Forecasts
from scctrl.forecasting.table import SalesTable
from scctrl.series.calendar import show
from scctrl.series.outcome import SKETCH, packed
from scctrl.series.panel import Panel

OUTLOOK, WORKING = "_outlook", "_working"


@dataclass(frozen=True, eq=False)
class Batch:
    """Some items with their forecasts and their stock.

    `needed` is by item and period ahead: those whose sales an order must meet. `sells` is false
    for a depot that has no sales of its own, and `has_figures` for any item whose sales cannot be
    forecast.
    """

    grid: Grid
    method: Method
    panel: Panel
    terms: ItemTerms
    stock: Stock | None
    needed: Mask
    sells: Mask
    table: SalesTable
    forecasts: Forecasts
    supply: Supply
    has_figures: Mask

    @classmethod
    def of(
        cls,
        grid: Grid,
        method: Method,
        panel: Panel,
        terms: ItemTerms,
        stock: Stock | None,
        needed: Mask,
        sells: Mask,
    ) -> Batch:
        table = grid.table(panel)
        is_given = _given_in_full(grid, table, needed)
        forecasts = method.forecaster.forecast(table, grid.periods - 1)
        supply = stock.supply(table.names, terms, grid) if stock else Supply.unknown(terms)
        has_history = table.reported.any(axis=1) | _ended_before(grid, panel)
        has_sales = ~np.isnan(table.sales).all(axis=1) | forecasts.latest.dead[:, -1]
        has_figures = ((has_history & has_sales) | is_given) & sells
        given = grid, method, panel, terms, stock, needed, sells
        return cls(*given, table, forecasts, supply, has_figures)


def order_rows(
    grid: Grid, method: Method, panel: Panel, sources: TermSources, stock: Stock | None
) -> pd.DataFrame:
    terms, last = sources.of_items(panel, grid.calendar), grid.periods - 1
    needed, sells = terms.cover.shares(grid.horizon) > 0, np.ones(len(panel.items), bool)
    batch = Batch.of(grid, method, panel, terms, stock, needed, sells)
    now = method.replay(batch.table, batch.forecasts, terms, last, last + 1)
    decision = Decision.of(now, method.gain, batch.forecasts.stated[:, 0], batch.supply.opening)
    return decided_rows(batch, decision, sources, batch.has_figures, {}, {})


def decided_rows(
    batch: Batch,
    decision: Decision,
    sources: TermSources,
    has_demand: Mask,
    further: Mapping[str, Mask],
    harmless: Mapping[str, Mask],
) -> pd.DataFrame:
    """`further` remarks come first. One that is among the usual ones takes its place.
    An item is not flagged if its only remark is `harmless` for it."""
    usable, panel = has_demand & batch.terms.complete, batch.panel
    holding = {**further, **_remarks(batch, decision, sources, has_demand), **further}
    own = np.where(panel.problems == "", remarks_by_row(holding), panel.problems)
    notes = np.array(
        [" ".join(filter(None, each)) for each in zip(batch.supply.problems, own, strict=True)]
    )
    shown = {remark: holds & (panel.problems == "") for remark, holds in holding.items()}
    has_one = (np.sum(list(shown.values()), axis=0) == 1) & (np.array(batch.supply.problems) == "")
    harmless = {remarks.STOPPED: ~(decision.supply > 0), **harmless}  # nothing is left to look at
    is_harmless = has_one & np.any([shown[each] & harmless[each] for each in harmless], axis=0)
    marks = {column: shown[each] for each, column in remarks.named_in_notes(batch.grid).items()}
    rows = _figures(batch.grid, decision, batch.method.gain, usable).set_axis(panel.items)
    if sources.review_period is None:
        rows = rows.drop(columns="review_period")
    if sources.has_purchases:
        rows = _with_purchase_columns(rows, decision, sources)
    details = _details(decision, usable * batch.sells * batch.needed.sum(axis=1))
    return rows.assign(flag=(notes != "") & ~is_harmless, note=notes, **details, **marks)


def _remarks(
    batch: Batch, decision: Decision, sources: TermSources, has_demand: Mask
) -> dict[str, Mask]:
    table, forecasts, supply, terms = batch.table, batch.forecasts, batch.supply, batch.terms
    rhythm, dead = batch.method.forecaster.rhythm, forecasts.latest.dead[:, -1]
    usable = has_demand & terms.complete
    is_sold, is_ordered = usable & batch.has_figures, usable & (decision.order > 0)
    of_stopped = {remarks.STOPPED: dead, **remarks.about_stopped(table, rhythm, batch.needed)}
    of_selling = remarks.about_history(table, forecasts, rhythm)
    of_selling |= remarks.about_inputs(batch.grid, table, forecasts, batch.needed)
    of_orders = remarks.about_amounts(table, rhythm, decision)
    return {
        remarks.NO_HISTORY: ~has_demand,
        remarks.NO_TERMS: ~terms.complete,
        remarks.NO_STOCK: ~decision.has_stock & (batch.stock is not None),
        remarks.STRAY_ROW: _sold_after(batch.grid, batch.panel),
        "Stock below zero was taken as none.": supply.opening[:, 0] < decision.opening[:, 0],
        remarks.OVERDUE: supply.is_overdue,
        remarks.COMES_LATER: supply.comes_later & is_ordered,
        remarks.NO_UNIT_COST: np.isnan(terms.unit_cost)
        & (sources.unit_cost is not None)
        & is_ordered,
        **{text: holds & is_sold & dead for text, holds in of_stopped.items()},
        **{text: holds & usable & ~(is_sold & dead) for text, holds in of_orders.items()},
        **{text: holds & is_sold & ~dead for text, holds in of_selling.items()},
    }


def _figures(grid: Grid, decision: Decision, gain: float, usable: Mask) -> pd.DataFrame:
    cover, (reorder_point, order_up_to) = decision.now.terms.cover, decision.min_and_max()
    figures = {
        "order": decision.order,
        "on_hand": decision.in_file[:, 0],
        "on_order": decision.on_order,
        "lead_time": cover.lead_time,
        "review_period": cover.review_period,
        "forecast": decision.forecast,
        "safety_stock": decision.level - decision.forecast,
        "reorder_point": reorder_point,
        "order_up_to": order_up_to,
        "stockout_chance": decision.stockout_chance,
        "gain": gain,
    }
    rows = pd.DataFrame(figures).astype(float).round(DECIMALS) + 0.0
    rows.loc[~usable, rows.columns.drop(["on_hand", "on_order"])] = np.nan
    arrivals = np.array([show(label) for label in grid.labels[grid.periods :]], object)
    rows.insert(1, "for_period", np.where(usable, arrivals[cover.arrival_period], "").astype(str))
    return rows


def _with_purchase_columns(
    rows: pd.DataFrame, decision: Decision, sources: TermSources
) -> pd.DataFrame:
    terms = decision.now.terms
    ladders = [b""] * len(rows)
    if sources.min_order_value is not None:
        ladders = list(map(packed, np.hstack(Ladder.of(decision))))
    rows.insert(0, "supplier", terms.supplier.astype(str))
    rows.insert(2, "unit_cost", terms.unit_cost)
    rows.insert(3, "value", rows.order * terms.unit_cost)
    return rows.assign(**{MINIMUM: terms.min_order_value, LADDER: ladders})


def _details(decision: Decision, reach: Index) -> dict[str, list[bytes]]:
    """`reach` is by item: the periods of its outlook."""
    outlooks = zip(np.stack(decision.outlook(), axis=2), reach, strict=True)
    return {
        OUTLOOK: [packed(own[:periods]) for own, periods in outlooks],
        WORKING: list(map(packed, np.column_stack(decision.working()))),
    }


def rows_without_history(
    grid: Grid, stock: Stock, sources: TermSources, names: pd.Index, like: pd.DataFrame
) -> pd.DataFrame:
    rows = like.iloc[:0].reindex(names.rename("item"))
    known = {"on_hand": stock.table.loc[names, "on_hand"], "on_order": stock.on_order(names)}
    if sources.has_purchases:
        known["supplier"] = sources.suppliers(names).astype(str)
    notes = [f"{problem} {remarks.NO_HISTORY}".strip() for problem in stock.problems_of(names)]
    blank = {name: b"" for name in (OUTLOOK, WORKING, LADDER, SKETCH) if name in like}
    named = remarks.named_in_notes(grid)
    marks = {column: remark == remarks.NO_HISTORY for remark, column in named.items()}
    return rows.assign(**known, for_period="", flag=True, note=notes, **blank, **marks)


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
            f"{show(grid.labels[grid.periods + step])}. It must run through the periods "
            "that the order covers."
        )
    return np.asarray(known.any(axis=1))
