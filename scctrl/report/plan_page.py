"""What `scctrl plan` says about a catalogue."""

from typing import Any

import pandas as pd

from scctrl.advice.plan.backtest import Backtest
from scctrl.advice.plan.job import largest_first, total_ordered
from scctrl.advice.plan.plan import Plan
from scctrl.advice.plan.tuning import TRIALS
from scctrl.base.wording import counted
from scctrl.report.page import Page, Section, Table
from scctrl.report.plan_sections import (
    FIGURES,
    FIRST_ROWS,
    PROSE,
    all_items,
    by_supplier,
    figures,
    first_lines,
    has_figures,
    price_of_calm,
)
from scctrl.report.plan_words import (
    about_flags,
    about_purchases,
    backtest_caveats,
    less_or_more,
    terms_of,
)
from scctrl.report.text import amount, money, number, percent
from scctrl.series.outcome import Outcome, outcome_of, tallied

_RULES = {"plan": "This plan", "moving_average": "A moving average", "actual": "Your orders"}
_GAIN = "The gain is the share of a stock gap that is ordered at once."
_COLUMNS = ["On hand", "On order", "Forecast", "Safety stock", "Order-up-to level"]
_COLUMNS += ["Stock-out chance", "Note"]


def plan_page(result: Plan) -> Page:
    outcome = outcome_of(result)
    backtest, sections = outcome.job.fitted.backtest, [_what_to_order(outcome)]
    if outcome.job.purchases and outcome.job.stock:
        lines = [_lines(outcome, result.purchases)] if outcome.tally["ordered"] else []
        sections = [by_supplier(result.purchases), *lines]
    if has_figures(backtest):
        gain = outcome.job.fitted.method.gain
        sections += [
            _comparison(outcome, backtest),
            price_of_calm(result.frontier, gain, "orders", _GAIN),
        ]
    return Page(
        "Orders to place now",
        _verdict(outcome),
        [*sections, all_items(outcome, _columns(outcome.rows), _cells)],
        result.notes,
        terms_of(outcome),
    )


def _verdict(outcome: Outcome) -> str:
    tally, periods = outcome.tally, list(tallied(outcome.tally, "period"))
    when = f", to arrive for {periods[0]}" if len(periods) == 1 else ""
    if outcome.job.stock is None:
        words = [f"Forecasts and levels for {counted(outcome.count, 'item')}; orders need --stock."]
    elif tally["ordered"]:
        words = [
            f"Order {amount(total_ordered(tally))} units of {tally['ordered']:,} of "
            f"{counted(outcome.count, 'item')}{when}."
        ]
    else:
        words = [f"Order nothing now, of {counted(outcome.count, 'item')}."]
    words += [*about_purchases(outcome), *about_flags(outcome)]
    if (backtest := outcome.job.fitted.backtest) is not None:
        rivals = backtest.comparison.drop("plan").query("cost > 0")
        changes = [
            f"{less_or_more(change)} than {_RULES[rule].lower()}"
            for rule, change in (rivals.plan_cost / rivals.cost - 1).items()
        ]
        if changes:
            served = percent(backtest.comparison.in_stock_share["plan"])
            words.append(
                f"On the latest periods this method would have cost {', and '.join(changes)}, "
                f"with {served} of periods in stock."
            )
    return " ".join(words)


def _columns(rows: pd.DataFrame) -> list[str]:
    return ["Supplier", "Order", "Value", *_COLUMNS] if "supplier" in rows else ["Order", *_COLUMNS]


def _cells(row: Any) -> list[str]:
    order = [amount(row.order)]
    return [
        *([row.supplier, *order, money(row.value)] if hasattr(row, "supplier") else order),
        *map(amount, (row.on_hand, row.on_order)),
        *map(number, (row.forecast, row.safety_stock)),
        amount(row.order_up_to),
        percent(row.stockout_chance),
        row.note,
    ]


def _lines(outcome: Outcome, purchases: pd.DataFrame) -> Section:
    rows = first_lines(outcome.rows[outcome.rows.order > 0], purchases)
    cells = [
        [
            row.supplier,
            str(row.Index),
            amount(row.order),
            money(row.value),
            row.for_period,
            row.note,
        ]
        for row in rows.itertuples()
    ]
    columns = ["Supplier", "Item", "Order", "Value", "Arrives", "Note"]
    table = Table(columns, cells, ["Item", "Note"], outcome.tally["ordered"] - len(cells))
    text = "Each supplier's lines together. The table of all items has the figures behind them."
    return Section("What to order", text, table, in_terminal=True)


def _what_to_order(outcome: Outcome) -> Section:
    first = largest_first(outcome.rows).head(FIRST_ROWS)
    cells = [[str(row.Index), *_cells(row)] for row in first.itertuples()]
    text = (
        "The largest first. The forecast runs from now through the last period that the order "
        "must cover, and the stock-out chance is for that period."
    )
    table = Table(["Item", *_columns(first)], cells, PROSE, outcome.count - len(cells))
    return Section("What to order", text, table, in_terminal=True)


def _comparison(outcome: Outcome, backtest: Backtest) -> Section:
    grid, aim = outcome.job.fitted.grid, outcome.job.aim
    cells = [
        [_RULES[row.Index], f"{row.items:,}", *figures(row)]
        for row in backtest.comparison.itertuples()
    ]
    text = (
        f"The latest {counted(grid.tested_periods, grid.calendar.unit)}, each ordered from what "
        f"was known by then. The moving average is of {TRIALS.moving_average} periods, with a "
        "buffer that is sized in the same way. Sales stand for demand."
    )
    text += backtest_caveats(outcome)
    if "actual" in backtest.comparison.index:
        text += " Your orders are replayed from your recorded stock, or else from the plan's."
    if aim.service_level is not None:
        ratio = number(outcome.job.terms.shortage, trim=True)
        text += (
            f" A unit held costs 1 here and a unit short {ratio}, which makes a service level of "
            f"{aim.service_level * 100:g}% the cheapest."
        )
    table = Table(["Ordering by", "Items", *FIGURES], cells)
    return Section("How it would have done", text, table, in_terminal=True)
