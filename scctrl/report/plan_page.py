"""What `scctrl plan` says about a catalogue."""

from typing import Any

import numpy as np
import pandas as pd

from scctrl.advice.plan.backtest import Backtest
from scctrl.advice.plan.decision import Outlook, Working
from scctrl.advice.plan.job import largest_first, total_ordered
from scctrl.advice.plan.plan import Plan
from scctrl.advice.plan.purchases import FOR_SUPPLIER
from scctrl.advice.plan.rows import OUTLOOK, WORKING
from scctrl.advice.plan.tuning import TRIALS
from scctrl.base.wording import counted
from scctrl.report.item_table import Ahead, item_table
from scctrl.report.page import Chart, Page, Section, Table
from scctrl.report.plan_words import sum_lines, terms_of
from scctrl.report.text import amount, money, number, percent
from scctrl.series.outcome import Outcome, outcome_of, tallied, unpacked

_FIRST_ROWS, _FIRST_SUPPLIERS, _FIRST_LINES = 10, 20, 30
_RULES = {"plan": "This plan", "moving_average": "A moving average", "actual": "Your orders"}
_FIGURES = ["Cost a period", "Fill rate", "Periods in stock", "Mean stock", "Bullwhip"]
_PROSE = ["Supplier", "Note"]
_COLUMNS = ["On hand", "On order", "Forecast", "Safety stock", "Order-up-to level"]
_COLUMNS += ["Stock-out chance", "Note"]


def plan_page(result: Plan) -> Page:
    outcome = outcome_of(result)
    backtest, sections = outcome.job.fitted.backtest, [_what_to_order(outcome)]
    if outcome.job.purchases and outcome.job.stock:
        lines = [_lines(outcome, result.purchases)] if outcome.tally["ordered"] else []
        sections = [_purchases(result.purchases), *lines]
    if backtest is not None and np.isfinite(backtest.comparison.cost["plan"]):
        sections += [
            _comparison(outcome, backtest),
            _frontier(result.frontier, outcome.job.fitted.method.gain),
        ]
    return Page(
        "Orders to place now",
        _verdict(outcome),
        [*sections, _all_items(outcome)],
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
    if outcome.job.purchases and outcome.job.terms.unit_cost is not None:
        words += _about_purchases(outcome.job.purchases.table)
    if tally["flagged"]:
        words.append(f"Flagged for a look: {counted(tally['flagged'], 'item')}.")
    if (backtest := outcome.job.fitted.backtest) is not None:
        rivals = backtest.comparison.drop("plan").query("cost > 0")
        changes = [
            f"{percent(abs(change))} {'less' if change < 0 else 'more'} than {_RULES[rule].lower()}"
            for rule, change in (rivals.plan_cost / rivals.cost - 1).items()
        ]
        if changes:
            served = percent(backtest.comparison.in_stock_share["plan"])
            words.append(
                f"On the latest periods this method would have cost {', and '.join(changes)}, "
                f"with {served} of periods in stock."
            )
    return " ".join(words)


def _about_purchases(purchases: pd.DataFrame) -> list[str]:
    bought, words = purchases[purchases.lines > 0], []
    if len(bought):
        value, suppliers = money(bought.value.sum()), counted(len(bought), "supplier")
        words.append(f"They are worth {value}, from {suppliers}.")
    if waiting := ((purchases.lines == 0) & (purchases.note != "")).sum():
        words.append(f"Below the minimum, and put off: {counted(waiting, 'purchase')}.")
    return words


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


def _purchases(purchases: pd.DataFrame) -> Section:
    shown = purchases.sort_values(["value", "units"], ascending=False, kind="stable")
    cells = [
        [
            row.Index,
            f"{row.lines:,}",
            amount(row.units),
            money(row.value),
            money(row.minimum or np.nan),
            row.note,
        ]
        for row in shown.head(_FIRST_SUPPLIERS).itertuples()
    ]
    columns = ["Supplier", "Lines", "Units", "Value", "Minimum", "Note"]
    table = Table(columns, cells, ["Note"], len(shown) - len(cells))
    return Section("Purchases", "By supplier, the largest first.", table, in_terminal=True)


def _lines(outcome: Outcome, purchases: pd.DataFrame) -> Section:
    rows = outcome.rows[outcome.rows.order > 0]
    rows = rows.assign(purchase=purchases.value.reindex(rows.supplier).to_numpy())
    by = ["purchase", "supplier", "value"]
    rows = rows.sort_values(by, ascending=[False, True, False], kind="stable").head(_FIRST_LINES)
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
    first = largest_first(outcome.rows).head(_FIRST_ROWS)
    cells = [[str(row.Index), *_cells(row)] for row in first.itertuples()]
    text = (
        "The largest first. The forecast runs from now through the last period that the order "
        "must cover, and the stock-out chance is for that period."
    )
    table = Table(["Item", *_columns(first)], cells, _PROSE, outcome.count - len(cells))
    return Section("What to order", text, table, in_terminal=True)


def _figures(row: Any) -> list[str]:
    shares = (percent(share, 1) for share in (row.fill_rate, row.in_stock_share))
    return [number(row.cost), *shares, number(row.mean_stock), number(row.bullwhip)]


def _comparison(outcome: Outcome, backtest: Backtest) -> Section:
    grid, aim = outcome.job.fitted.grid, outcome.job.aim
    cells = [
        [_RULES[row.Index], f"{row.items:,}", *_figures(row)]
        for row in backtest.comparison.itertuples()
    ]
    text = (
        f"The latest {counted(grid.tested_periods, grid.calendar.unit)}, each ordered from what "
        f"was known by then. The moving average is of {TRIALS.moving_average} periods, with a "
        "buffer that is sized in the same way. Sales stand for demand."
    )
    if outcome.job.terms.review_period is not None:
        text += " Orders are placed at each review, and bullwhip compares whole review periods."
    if outcome.job.terms.min_order_value is not None:
        text += " Suppliers' minimums are left out."
    if "actual" in backtest.comparison.index:
        text += " Your orders are replayed from your recorded stock, or else from the plan's."
    if aim.service_level is not None:
        ratio = number(outcome.job.terms.shortage, trim=True)
        text += (
            f" A unit held costs 1 here and a unit short {ratio}, which makes a service level of "
            f"{aim.service_level * 100:g}% the cheapest."
        )
    table = Table(["Ordering by", "Items", *_FIGURES], cells)
    return Section("How it would have done", text, table, in_terminal=True)


def _frontier(frontier: pd.DataFrame, chosen: float) -> Section:
    def draw() -> Any:
        from scctrl.report.plan_plots import plot_gains

        return plot_gains(frontier, chosen)

    cells = [
        [f"{row.Index:.2g}" + " (in use)" * (row.Index == chosen), *_figures(row)]
        for row in frontier.itertuples()
    ]
    text = (
        "The gain is the share of a stock gap that is ordered at once. A lower one calms your "
        "supplier's demand, and needs more stock. Choose with --gain or --max-bullwhip."
    )
    charts = [Chart(draw, "The same backtest at each gain; the ring marks the one in use.")]
    drawn = charts if frontier.bullwhip.notna().all() else []
    return Section("The price of calm orders", text, Table(["Gain", *_FIGURES], cells), drawn, True)


def _all_items(outcome: Outcome) -> Section:
    def ahead(place: int) -> Ahead:
        details, row = outcome.details.iloc[place], outcome.rows.iloc[place]
        outlook = Outlook(*unpacked(details[OUTLOOK]).reshape(-1, len(Outlook._fields)).T)
        series, lines = {"mean": outlook.mean, "low": outlook.low, "high": outlook.high}, []
        if len(outlook.mean):
            series["stock"] = outlook.stock(row.order, row.lead_time, outcome.job.aim.lost_sales)
            working = dict(zip(Working._fields, unpacked(details[WORKING]), strict=True))
            lines = sum_lines(working | {"for_supplier": details.get(FOR_SUPPLIER, 0.0)})
        return Ahead(outcome.job.fitted.grid.now + 1, series, lines)

    columns = _columns(outcome.rows)
    return Section("All items", table=item_table(outcome, columns, _cells, _PROSE, ahead))
