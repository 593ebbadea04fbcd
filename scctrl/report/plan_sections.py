"""The sections that the page of a plan has, with a network or without."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from scctrl.advice.plan.backtest import Backtest
from scctrl.advice.plan.decision import Outlook, Working
from scctrl.advice.plan.purchases import FOR_SUPPLIER
from scctrl.advice.plan.rows import OUTLOOK, WORKING
from scctrl.report.gains_chart import gains_chart
from scctrl.report.item_table import Ahead, item_table
from scctrl.report.page import Chart, Section, Table
from scctrl.report.plan_words import sum_lines
from scctrl.report.text import amount, money, number, percent
from scctrl.series.outcome import Outcome, unpacked

FIRST_ROWS, FIRST_LINES, _FIRST_SUPPLIERS = 10, 30, 20
FIGURES = ["Cost a period", "Fill rate", "Periods in stock", "Mean stock", "Bullwhip"]
PROSE = ["Supplier", "Note"]


def by_supplier(purchases: pd.DataFrame) -> Section:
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


def first_lines(rows: pd.DataFrame, purchases: pd.DataFrame) -> pd.DataFrame:
    """Each supplier's together, from the dearest purchase on."""
    rows = rows.assign(purchase=purchases.value.reindex(rows.supplier).to_numpy())
    by = ["purchase", "supplier", "value"]
    return rows.sort_values(by, ascending=[False, True, False], kind="stable").head(FIRST_LINES)


def has_figures(backtest: Backtest | None) -> bool:
    return backtest is not None and bool(np.isfinite(backtest.comparison.cost["plan"]))


def figures(row: Any) -> list[str]:
    shares = (percent(share, 1) for share in (row.fill_rate, row.in_stock_share))
    return [number(row.cost), *shares, number(row.mean_stock), number(row.bullwhip)]


def price_of_calm(frontier: pd.DataFrame, chosen: float, calmed: str, text: str) -> Section:
    """`calmed` names what the gain acts on, and `text` says how."""
    cells = [
        [f"{row.Index:.2g}" + (" (in use)" if row.Index == chosen else ""), *figures(row)]
        for row in frontier.itertuples()
    ]
    text += (
        " A lower one calms your supplier's demand, and needs more stock. Choose with --gain or "
        "--max-bullwhip."
    )
    draw = partial(gains_chart, frontier, chosen, calmed)
    charts = [Chart(draw, "The same backtest at each gain; the ring marks the one in use.")]
    drawn = charts if np.isfinite(frontier[["bullwhip", "cost"]]).all(axis=None) else []
    return Section(
        f"The price of calm {calmed}", text, Table(["Gain", *FIGURES], cells), drawn, True
    )


def all_items(
    outcome: Outcome, columns: Sequence[str], cells: Callable[[Any], list[str]], text: str = ""
) -> Section:
    def ahead(place: int) -> Ahead:
        details, row = outcome.details.iloc[place], outcome.rows.iloc[place]
        outlook = Outlook(*unpacked(details[OUTLOOK]).reshape(-1, len(Outlook._fields)).T)
        series, lines = {"mean": outlook.mean, "low": outlook.low, "high": outlook.high}, []
        if len(outlook.mean):
            series["stock"] = outlook.stock(row.order, row.lead_time, outcome.job.aim.lost_sales)
        if not np.isnan(row.forecast):
            working = dict(zip(Working._fields, unpacked(details[WORKING]), strict=True))
            lines = sum_lines(working | {"for_supplier": details.get(FOR_SUPPLIER, 0.0)})
        return Ahead(outcome.job.fitted.grid.now + 1, series, lines)

    return Section("All items", text, item_table(outcome, columns, cells, PROSE, ahead))
