"""What `scctrl plan --network` says: what to buy, what to ship, and who was cut."""

from dataclasses import replace

import pandas as pd

from scctrl.advice.plan.depots.rows import BUY, SHIP
from scctrl.advice.plan.plan import Plan
from scctrl.report.depots_backtest import backtest_sections
from scctrl.report.depots_rows import (
    CUT_CHANCE,
    OF_CUT_CHANCE,
    OF_DEPOTS,
    STOCKOUT_CHANCE,
    cells_of,
    shown_rows,
)
from scctrl.report.depots_words import network_terms, network_verdict
from scctrl.report.page import Page, Section, Table
from scctrl.report.plan_sections import FIRST_LINES, FIRST_ROWS, all_items, by_supplier, first_lines
from scctrl.report.product_networks import product_networks
from scctrl.series.outcome import Outcome, outcome_of

_FIRST_SHIPMENTS = 15  # there are many, and more would bury the rest of the page
_PROSE = ["Item", "Supplier", "From", "Note"]
_LEVELS = ["Forecast", "Safety stock", "Order-up-to level"]
# The safety stock gives way, for the width; an item's sum shows it.
_ORDERS = ["Buy", "Ship", "Cut", "On hand", "On order", "Stock below"]
_ORDERS += ["Forecast", "Order-up-to level"]


def depots_page(result: Plan) -> Page:
    outcome = outcome_of(result)
    rows = shown_rows(outcome)
    orders = [*_to_buy(outcome, rows), *_to_ship(outcome, rows), *_cuts(outcome, rows)]
    sections = [
        *(orders or [_levels(outcome, rows)]),
        product_networks(outcome, rows),
        *backtest_sections(outcome),
        _all_items(outcome, rows),
    ]
    verdict, terms = network_verdict(outcome), network_terms(outcome, rows)
    return Page("What to buy and ship now", verdict, sections, result.notes, terms)


def _section(
    heading: str, text: str, rows: pd.DataFrame, headings: list[str], total: int
) -> Section:
    """`rows` are the first of `total`. Of a huge catalogue, none of them may be in memory."""
    if rows.empty:
        return Section(heading, f"The lines are in the --output file: {total:,} in all.")
    cells = [cells_of(row, headings) for row in rows.itertuples()]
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
    rows = rows[rows.shipped > 0].nlargest(_FIRST_SHIPMENTS, "shipped")
    rows = rows.sort_values(["supplier", "location", "product"])
    which = "The largest lines, by" if len(rows) < total else "By"
    text = f"{which} depot and destination. A depot ships only what it has on hand."
    headings = ["From", "Item", "Ship", "Arrives", "Note"]
    return [_section("What to ship", text, rows, headings, total)]


def _cuts(outcome: Outcome, rows: pd.DataFrame) -> list[Section]:
    if not (total := outcome.tally["lines", "cut"]):
        return []
    rows = rows[rows.cut > 0].sort_values("cut", ascending=False, kind="stable")
    text = (
        "They get less than they asked for, the largest cut first. A depot's stock goes where it "
        "saves the most. The stock-out chance is a shop's, after the cut."
    )
    headings = ["Item", "From", "Asked", "Ship", "Cut", STOCKOUT_CHANCE, "Note"]
    return [_section("Who was cut", text, rows.head(_FIRST_SHIPMENTS), headings, total)]


def _levels(outcome: Outcome, rows: pd.DataFrame) -> Section:
    headings = ["Item", "Supplier", *_LEVELS, "Note"]
    return _section("Levels", OF_DEPOTS, rows.head(FIRST_ROWS), headings, outcome.count)


def _all_items(outcome: Outcome, rows: pd.DataFrame) -> Section:
    figures = _ORDERS if outcome.job.stock else _LEVELS
    headings = ["Supplier", *figures, STOCKOUT_CHANCE, CUT_CHANCE, "Note"]
    text = f"{OF_DEPOTS} Stock below is at the locations that it supplies, or on its way to them."
    text += f" {OF_CUT_CHANCE}"
    if (rows.is_depot & rows.sells).any():
        text += " A depot's chart is of its own sales alone."
    return all_items(
        replace(outcome, rows=rows), headings, lambda row: cells_of(row, headings), text
    )
