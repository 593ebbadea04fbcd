"""A row for each shop and depot: what it is shipped or buys, and who was cut."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from scctrl.advice.plan import remarks, tuning
from scctrl.advice.plan.depots.decision import NetworkDecision
from scctrl.advice.plan.depots.forest import NONE
from scctrl.advice.plan.depots.layout import Layout
from scctrl.advice.plan.depots.loops import LOOP, Loop
from scctrl.advice.plan.grid import Grid
from scctrl.advice.plan.method import Method
from scctrl.advice.plan.rows import Batch, decided_rows
from scctrl.advice.plan.stock import Stock
from scctrl.advice.plan.terms import TermSources
from scctrl.base.checks import Mask
from scctrl.base.tolerances import DECIMALS
from scctrl.series.outcome import packed

BUY, SHIP, THE_OUTSIDE = "buy", "ship", "outside"
CUT = "Cut: its depot is short."
HELD_BACK = "Cut: its depot holds stock back, where it is worth more."
NO_DEPOT_STOCK = "Its depot has no stock figure, so no shipment."
GUESSED_BELOW = "A location below it lacks a stock figure or a term; the usual was assumed."
NO_TERMS_BELOW = "A depot below it lacks a lead time or a cost."
UNPLANNED_BELOW = "A location below it has no plan, and nothing is bought for it."


def network_rows(
    grid: Grid, method: Method, layout: Layout, sources: TermSources, stock: Stock | None
) -> pd.DataFrame:
    forest, reach = layout.forest, np.zeros(len(layout.source))
    np.maximum.at(reach, forest.item, forest.reach())
    terms = replace(layout.terms, cover=forest.terms.take(forest.node).cover)
    needed = np.arange(grid.horizon) < reach[:, None]
    batch = Batch.of(grid, method, layout.panel, terms, stock, needed, layout.sells)
    decision = NetworkDecision.in_forest(forest, batch)
    is_planned = batch.has_figures & layout.is_weighed
    has_demand = batch.has_figures | layout.any_below(is_planned)
    further = _remarks(layout, decision, sources, is_planned, has_demand & terms.complete)
    # A depot that never cut would hold too much, so small cuts are nothing to look into.
    is_slight = decision.stockout_chance <= decision.run.stockout_chance[:, 0] + tuning.FLAGS.cut
    harmless = {HELD_BACK: np.ones_like(is_slight), CUT: is_slight}
    rows = decided_rows(batch, decision, sources, has_demand, further, harmless)

    buys, has_plan = layout.source == NONE, rows.gain.notna()
    vendor = rows.pop("supplier") if "supplier" in rows else THE_OUTSIDE
    rows.insert(0, "action", np.where(buys, BUY, SHIP))
    depot = layout.routes["location"].to_numpy()[layout.source]
    rows.insert(1, "supplier", np.where(buys, vendor, depot).astype(str))
    rows.loc[~buys, rows.columns.intersection(["unit_cost", "value"])] = np.nan
    for after, name, values in (
        ("order", "cut", decision.cut),
        ("on_order", "stock_below", np.where(decision.has_stock, decision.stock_below, np.nan)),
    ):
        shown = np.where(has_plan, values.round(DECIMALS) + 0.0, np.nan)
        rows.insert(rows.columns.get_loc(after) + 1, name, shown)
    loops = np.column_stack(Loop.of(layout, decision, needed, method.gain))
    return rows.assign(
        gain=rows.gain.where(buys | ~has_plan, 1.0),
        lead_time=np.where(has_plan, layout.terms.cover.lead_time.round(DECIMALS), np.nan),
        **{LOOP: list(map(packed, loops))},
    )


def _remarks(
    layout: Layout, decision: NetworkDecision, sources: TermSources, is_planned: Mask, usable: Mask
) -> dict[str, Mask]:
    """`is_planned` is of sales, and `usable` of orders."""
    has_stock, is_cut = decision.has_stock & usable, (decision.cut > 0) & usable
    is_unvalued = np.isnan(layout.terms.unit_cost) & (sources.unit_cost is not None)
    return {
        CUT: is_cut & decision.source_is_short,
        HELD_BACK: is_cut & ~decision.source_is_short,
        NO_DEPOT_STOCK: has_stock & ~decision.source_has_stock,
        GUESSED_BELOW: has_stock & layout.any_below((usable | is_planned) & ~has_stock),
        NO_TERMS_BELOW: layout.any_below(layout.is_depot & ~layout.terms.complete),
        UNPLANNED_BELOW: layout.any_below(layout.sells & ~is_planned),
        remarks.NO_UNIT_COST: is_unvalued & usable & (layout.source == NONE) & (decision.order > 0),
    }
