"""What `scctrl identify` says about a catalogue."""

import math
from collections import Counter
from functools import partial
from typing import Any

import pandas as pd

from scctrl.advice.identify.job import Identification
from scctrl.base.wording import counted, listed
from scctrl.report import palette, style
from scctrl.report.item_table import item_table
from scctrl.report.page import Chart, Page, Section
from scctrl.report.text import interval, number, percent
from scctrl.series.outcome import Outcome, outcome_of, tallied, tallied_median

_CHARTS = 4
_SELDOM_ORDERS = 0.4  # the share of zeros from which a line through the orders is a scribble
_FOUND = {
    "rhythms": "a review rhythm",
    "min_max": "a min/max rule",
    "fixed_quantity": "a fixed quantity",
    "ceilings": "a ceiling on orders",
}
_TERMS = (
    "R² is the share of the orders' variance that the rule explains; held out, that is for the "
    "latest quarter, with a fit that never saw it. The weight says how much a unit on order counts "
    "against a unit in stock: at 0, goods on order are overlooked. The margin is the factor on the "
    "rule's gains that would make it unstable. The saving is in order variance plus inventory "
    "variance, had the better setting met the same sales. The note names any review rhythm, "
    "min/max rule, fixed quantity or ceiling."
)


def identification_page(result: Identification) -> Page:
    outcome = outcome_of(result)
    rows, names = outcome.rows, list(outcome.job.space.open)
    short = partial(number, trim=True)

    def cells(row: Any) -> list[str]:
        settings = [number(getattr(row, name)) if row.fits else "–" for name in names]
        figures = map(number, (row.r2, row.holdout_r2, row.pipeline_weight, row.gain_margin))
        return [
            number(row.lead_time, trim=True),
            *settings,
            *figures,
            percent(row.saving),
            row.note,
        ]

    def caption(row: pd.Series) -> str:
        spans = [f"{n} {interval(row[n + '_low'], row[n + '_high'], short)}" for n in names]
        spans = [span for span, n in zip(spans, names, strict=True) if pd.notna(row[n + "_low"])]
        better = ", ".join(f"{n} {number(row['better_' + n], trim=True)}" for n in names)
        advice = f" Better: {better}." if row.saving > 0.005 else ""
        intervals = f" {'; '.join(spans)}." if spans else ""
        return f"R² {number(row.r2)}.{intervals}{advice} {row.note}"

    columns = ["Lead time", *names, "R²", "Held out", "Weight", "Margin", "Saving", "Note"]
    table = item_table(outcome, columns, cells, ["Note"])
    sections = [Section("The rule of each item", _TERMS, table, in_terminal=True)]
    shown = (
        rows[rows.fits].sort_values("periods_fitted", ascending=False, kind="stable").head(_CHARTS)
    )
    if charts := [
        Chart(partial(result.plot, item), caption(row)) for item, row in shown.iterrows()
    ]:
        sections.append(Section("Orders, and what the rule would have ordered", charts=charts))
    notes = [*result.notes, "The --output file also has each interval, and the better settings."]
    return Page("The rule in use", _verdict(outcome), sections, notes)


def _verdict(outcome: Outcome) -> str:
    tally, policy = outcome.tally, outcome.job.policy.__name__
    if not tally["fitted"]:
        nothing = "No item has enough periods with sales, stock and orders that vary."
        return " ".join([nothing, *_found(tally)])
    if tally["position_rules"]:
        policy = "A rule"
    fit = f"the median R² is {number(tallied_median(tally, 'r2'))}"
    if tallied(tally, "holdout_r2"):
        fit += f", and {number(tallied_median(tally, 'holdout_r2'))} on periods left out"
    words = [f"{policy} fits {tally['fits']:,} of {counted(tally['fitted'], 'item')}; {fit}."]
    words += _found(tally)
    if tally["fits"]:
        words.append(
            f"Where it fits, goods on order are clearly overlooked in {tally['overlooks']:,}, and "
            f"the rule is unstable in {tally['unstable']:,}."
        )
    if tallied(tally, "saving"):
        words.append(
            f"A better setting would typically save {percent(tallied_median(tally, 'saving'))}."
        )
    if skipped := outcome.count - tally["fitted"]:
        words.append(f"Too little to go on: {counted(skipped, 'more item')}.")
    return " ".join(words)


def _found(tally: Counter[object]) -> list[str]:
    parts = [
        f"{words} in {counted(tally[key], 'item')}" for key, words in _FOUND.items() if tally[key]
    ]
    return [f"There is {listed(parts)}."] if parts else []


@style.styled
def plot_fit(series: pd.DataFrame, title: str, ceiling: float, ax: Any) -> Any:
    ax = style.axes(ax)
    when = style.time_axis(ax, pd.Index(series.period))
    dots = {"color": palette.INK, "marker": "o", "markersize": 3, "linestyle": "none", "zorder": 3}
    lines, labels = ax.plot(when, series.orders, **dots), ["placed", "the fitted rule"]
    if (series.fitted == 0).mean() > _SELDOM_ORDERS:
        lines.append(ax.vlines(when, 0, series.fitted, color=palette.BLUE))
    else:
        lines += ax.plot(when, series.fitted, color=palette.BLUE)
    if math.isfinite(ceiling):
        lines.append(ax.axhline(ceiling, color=palette.RED, linewidth=1, linestyle="--"))
        labels.append("ceiling")
    ax.set(title=style.short(title, 48), ylabel="Orders")
    style.legend(ax, lines, labels)
    return ax
