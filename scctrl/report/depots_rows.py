"""The rows of a network's plan as its page shows them, and how each column is written."""

from collections.abc import Callable, Mapping, Sequence

import pandas as pd

from scctrl.advice.plan.depots.rows import BUY, SHIP
from scctrl.report.text import amount, money, number, percent
from scctrl.series.keys import item_text
from scctrl.series.outcome import Outcome

STOCKOUT_CHANCE, CUT_CHANCE = "Stock-out chance", "Chance it must cut"
OF_DEPOTS = (
    "A depot's forecast, safety stock and level count all the sales and stock at and below it."
)
OF_CUT_CHANCE = (
    "A depot's chance is that it must cut some customer when this order arrives. That is often "
    "high by design, and is not a chance of lost sales."
)
# By heading: a column of the rows, and how it is written.
COLUMNS: Mapping[str, tuple[str, Callable[..., str]]] = {
    "Item": ("item", str),
    "Supplier": ("supplier", str),
    "From": ("supplier", str),
    "Buy": ("bought", amount),
    "Ship": ("shipped", amount),
    "Asked": ("asked", amount),
    "Cut": ("cut", amount),
    "Value": ("value", money),
    "Arrives": ("for_period", str),
    "On hand": ("on_hand", amount),
    "On order": ("on_order", amount),
    "Stock below": ("stock_below", amount),
    "Forecast": ("forecast", number),
    "Safety stock": ("safety_stock", number),
    "Order-up-to level": ("order_up_to", amount),
    STOCKOUT_CHANCE: ("stockout_chance", percent),
    CUT_CHANCE: ("cut_chance", percent),
    "Note": ("note", str),
}


def shown_rows(outcome: Outcome) -> pd.DataFrame:
    """By name as text, with each item's place in the network. A stock row may have none.

    Purchases and shipments get a column each, so that nobody adds them up. So do the chances of a
    shop and of a depot, which are of different events.
    """
    routes, rows = outcome.job.routes.table, outcome.rows.rename(index=item_text).rename_axis(None)
    own, is_depot = routes.reindex(rows.index), rows.index.isin(routes["source"])
    return rows.assign(
        item=rows.index,
        location=own["location"],
        product=own["product"],
        sells=own["sells"].eq(True),
        is_depot=is_depot,
        bought=rows.order.where(rows.action == BUY),
        shipped=rows.order.where(rows.action == SHIP),
        asked=rows.order + rows.cut,
        cut=rows.cut.where(rows.action == SHIP),
        stock_below=rows.stock_below.where(is_depot),
        stockout_chance=rows.stockout_chance.mask(is_depot),
        cut_chance=rows.stockout_chance.where(is_depot),
    )


def cells_of(row: object, headings: Sequence[str]) -> list[str]:
    return [written(getattr(row, name)) for name, written in (COLUMNS[each] for each in headings)]
