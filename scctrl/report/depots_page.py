"""What `scctrl plan --network` says: what to buy, what to ship, and who was cut."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import pandas as pd

from scctrl.advice.plan.depots.rows import BUY, SHIP
from scctrl.advice.plan.plan import Plan
from scctrl.report.depots_backtest import backtest_sections
from scctrl.report.depots_rows import CUT_CHANCE, STOCKOUT_CHANCE, with_routes
from scctrl.report.depots_words import network_terms, network_verdict
from scctrl.report.page import Page, Section, Table
from scctrl.report.plan_sections import FIRST_LINES, FIRST_ROWS, all_items, by_supplier, first_lines
from scctrl.report.product_networks import product_networks
from scctrl.report.text import amount, money, number, percent
from scctrl.series.outcome import Outcome, outcome_of

# By heading: a column of the rows, and how it is written.
_COLUMNS: Mapping[str, tuple[str, Callable[..., str]]] = {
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
_PROSE = ["Item", "Supplier", "From", "Note"]
_LEVELS = ["Forecast", "Safety stock", "Order-up-to level"]
_OF_DEPOTS = (
    "A depot's forecast, safety stock and level count all the sales and stock at and below it."
)


def depots_page(result: Plan) -> Page:
    outcome = outcome_of(result)
    rows = _with_amounts(with_routes(outcome))
    orders = [*_to_buy(outcome, rows), *_to_ship(outcome, rows), *_cuts(outcome, rows)]
    sections = [
        *(orders or [_levels(outcome, rows)]),
        product_networks(outcome, rows),
        *backtest_sections(outcome),
        _all_items(outcome, rows),
    ]
    verdict, terms = network_verdict(outcome), network_terms(outcome, rows)
    return Page("What to buy and ship now", verdict, sections, result.notes, terms)


def _with_amounts(rows: pd.DataFrame) -> pd.DataFrame:
    """Purchases and shipments get a column each, so that nobody adds them up."""
    return rows.rename_axis(None).assign(
        item=rows.index,
        bought=rows.order.where(rows.action == BUY),
        shipped=rows.order.where(rows.action == SHIP),
        asked=rows.order + rows.cut,
        cut=rows.cut.where(rows.action == SHIP),
        stock_below=rows.stock_below.where(rows.is_depot),
    )


def _cells(row: object, headings: list[str]) -> list[str]:
    return [shown(getattr(row, name)) for name, shown in (_COLUMNS[each] for each in headings)]


def _section(
    heading: str, text: str, rows: pd.DataFrame, headings: list[str], total: int
) -> Section:
    """`rows` are the first of `total`. Of a huge catalogue, none of them may be in memory."""
    if rows.empty:
        return Section(heading, f"The lines are in the --output file: {total:,} in all.")
    cells = [_cells(row, headings) for row in rows.itertuples()]
    table = Table(headings, cells, _PROSE, total - len(cells))
    return Section(heading, text, table, in_terminal=True)


def _to_buy(outcome: Outcome, rows: pd.DataFrame) -> list[Section]:
    purchases, total = outcome.job.purchases, outcome.tally["lines", BUY]
    sections = [by_supplier(purchases.table)] if purchases and outcome.job.stock else []
    if not total:
        return sections
    rows = rows[rows.bought > 0]
    if purchases:
        rows, headings = first_lines(rows, purchases.table), ["Supplier", "Item", "Buy", "Value"]
    else:
        rows, headings = rows.head(FIRST_LINES), ["Item", "Buy"]
    text = "From outside the network. The table of all items has the figures behind each line."
    return [*sections, _section("What to buy", text, rows, [*headings, "Arrives", "Note"], total)]


def _to_ship(outcome: Outcome, rows: pd.DataFrame) -> list[Section]:
    if not (total := outcome.tally["lines", SHIP]):
        return []
    rows = rows[rows.shipped > 0].head(FIRST_LINES).sort_values(["supplier", "location", "product"])
    which = "The largest lines, by" if len(rows) < total else "By"
    text = f"{which} depot and destination. A depot ships only what it has on hand."
    headings = ["From", "Item", "Ship", "Arrives", "Note"]
    return [_section("What to ship", text, rows, headings, total)]


def _cuts(outcome: Outcome, rows: pd.DataFrame) -> list[Section]:
    if not (total := outcome.tally["lines", "cut"]):
        return []
    rows = rows[rows.cut > 0].sort_values("cut", ascending=False, kind="stable").head(FIRST_LINES)
    text = (
        "They get less than they asked for, the largest cut first. A depot's stock goes where it "
        "saves the most. The stock-out chance is a shop's, after the cut."
    )
    headings = ["Item", "From", "Asked", "Ship", "Cut", STOCKOUT_CHANCE, "Note"]
    return [_section("Who was cut", text, rows, headings, total)]


def _levels(outcome: Outcome, rows: pd.DataFrame) -> Section:
    headings = ["Item", "Supplier", *_LEVELS, "Note"]
    return _section("Levels", _OF_DEPOTS, rows.head(FIRST_ROWS), headings, outcome.count)


def _all_items(outcome: Outcome, rows: pd.DataFrame) -> Section:
    of_stock = ["Buy", "Ship", "Cut", "On hand", "On order", "Stock below"]
    headings = ["Supplier", *(of_stock if outcome.job.stock else []), *_LEVELS]
    headings += [STOCKOUT_CHANCE, CUT_CHANCE, "Note"]
    text = f"{_OF_DEPOTS} Stock below is at the locations that it supplies, or on its way to them."
    return all_items(replace(outcome, rows=rows), headings, lambda row: _cells(row, headings), text)
