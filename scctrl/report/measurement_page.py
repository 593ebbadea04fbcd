"""What `scctrl measure` says about a catalogue."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from scctrl.base.wording import counted, listed
from scctrl.measurement.job import BINS_PER_DECADE, SHORT_HISTORY, Measurement
from scctrl.report.item_table import item_table
from scctrl.report.page import Chart, Page, Section, Table
from scctrl.report.text import interval, number
from scctrl.series.outcome import Outcome, outcome_of, tallied, tallied_median

_CHARTS = 6


def measurement_page(result: Measurement) -> Page:
    outcome = outcome_of(result)
    rows = outcome.rows[outcome.rows.bullwhip.notna()]
    priorities = outcome.job.priorities(rows if outcome.count > 1 else rows.iloc[:0])
    sections = [_where_to_start(priorities)] if len(priorities) else []
    if outcome.count > 1:
        histogram = Chart(result.plot, "Each item counts once.")
        sections.append(Section("The catalogue", charts=[histogram]))
    if len(rows):
        sections.append(_over_time(result, rows.loc[outcome.job.featured(rows)[:_CHARTS]]))
    sections.append(_ranking(outcome))
    if rows.cv_ratio_during_promotion.notna().any():
        sections.append(_promotions(rows))
    if reasons := tallied(outcome.tally, "reason"):
        cells = [[text[0].upper() + text[1:], f"{n:,}"] for text, n in reasons.items()]
        table = Table(["Reason", "Items"], cells, prose=["Reason"])
        sections.append(Section("Where a ratio is undefined", table=table, in_terminal=True))
    return Page("Measured bullwhip", _verdict(result, rows, priorities), sections, result.notes)


def _verdict(result: Measurement, rows: pd.DataFrame, priorities: pd.DataFrame) -> str:
    tally, total = outcome_of(result).tally, outcome_of(result).count
    if rows.empty:
        return "No item could be measured; the reasons are below."
    if total == 1:
        row = rows.iloc[0]
        return f"Orders have {number(row.bullwhip)} times the variance of sales. {_finding(row)}"
    median = 10 ** ((tallied_median(tally, "bin") + 0.5) / BINS_PER_DECADE)
    words = (
        f"Orders vary more than sales for {tally['amplify']:,} of "
        f"{counted(tally['measured'], 'measured item')}; the median item's have about "
        f"{float(f'{median:.2g}'):,g} times the variance. The evidence is "
        f"clear that {tally['surely_amplify']:,} amplify and {tally['surely_smooth']:,} smooth."
    )
    if len(priorities):
        words += f" Start with {listed([str(name) for name in priorities.index[:3]])}."
    return words


def _finding(row: Any) -> str:
    amplifies = row.bullwhip_low > 1 + 1e-9
    smooths = row.bullwhip_high < 1 - 1e-9
    findings = {
        "Amplifies.": amplifies,
        "Smooths.": smooths,
        "One burst makes the ratio, so it has no interval.": np.isnan(row.bullwhip_low),
        "Not clear.": not (amplifies or smooths or np.isnan(row.bullwhip_low)),
        "Higher lately.": amplifies and row.latest_cv_ratio > 1.5 * row.mean_cv_ratio,
        "Lower lately.": amplifies and row.latest_cv_ratio < row.mean_cv_ratio / 1.5,
        "Order and sales totals differ.": not 0.67 * row.mean_sales
        <= row.mean_orders
        <= 1.5 * row.mean_sales,
        "Short history.": row.periods < SHORT_HISTORY,
    }
    return " ".join(words for words, holds in findings.items() if holds)


def _where_to_start(priorities: pd.DataFrame) -> Section:
    cells = [
        [
            str(row.Index),
            *map(number, (row.mean_sales, row.std_sales, row.std_orders, row.bullwhip)),
            _finding(row),
        ]
        for row in priorities.itertuples()
    ]
    columns = ["Item", "Mean sales", "Sales swing", "Order swing", "Bullwhip", "Finding"]
    text = (
        "These items clearly amplify, and add the most units of swing (standard deviation) for "
        "their supplier. Check their batch sizes and forecast settings first: scctrl tune on the "
        "same file recommends settings, and tests them on the latest periods."
    )
    return Section("Where to start", text, Table(columns, cells, prose=["Finding"]))


def _ranking(outcome: Outcome) -> Section:
    def cells(row: Any) -> list[str]:
        return [
            f"{row.periods:,}",
            number(row.bullwhip),
            interval(row.bullwhip_low, row.bullwhip_high),
            *map(number, (row.cv_ratio, row.latest_cv_ratio, row.growth_bullwhip)),
            f"{row.reason.capitalize()}." if np.isnan(row.bullwhip) else _finding(row),
        ]

    columns = ["Periods", "Bullwhip", f"{outcome.job.confidence:.0%} interval", "CV ratio"]
    columns += ["Latest CV ratio", "On growth rates", "Finding"]
    text = (
        "Bullwhip is the variance of orders over that of sales. The CV ratio compares their "
        "standard deviations, each as a share of its mean. For trending data, read the bullwhip "
        "on growth rates."
    )
    table = item_table(outcome, columns, cells, ["Finding"])
    return Section("Ranked by bullwhip", text, table, in_terminal=True)


def _over_time(result: Measurement, rows: pd.DataFrame) -> Section:
    def draw(row: Any) -> Any:
        from scctrl.report.measurement_plots import plot_time_varying

        return plot_time_varying(result.item(row.Index), None, str(row.Index), row.orders_source)

    charts = [
        Chart(
            partial(draw, row),
            f"Bullwhip {number(row.bullwhip)}. {_finding(row)} {row.reason.capitalize()}",
        )
        for row in rows.itertuples()
    ]
    text = "Where the whole band lies above 1, orders swung more than sales at that time."
    return Section("The worst items over time", text, charts=charts)


def _promotions(rows: pd.DataFrame) -> Section:
    phases = rows[[f"cv_ratio_{phase}_promotion" for phase in ("before", "during", "after")]]
    phases = phases[phases.cv_ratio_during_promotion.notna()]
    cells = [[f"Median of {counted(len(phases), 'item')}", *map(number, phases.median())]]
    text = "The CV ratio in the two periods before a promotion, during it, and in the two after."
    table = Table(["Items", "Before", "During", "After"], cells)
    return Section("Around promotions", text, table, in_terminal=True)
