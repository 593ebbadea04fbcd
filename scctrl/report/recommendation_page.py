"""What `scctrl tune` says about a catalogue."""

from collections import Counter
from functools import partial
from typing import Any

import numpy as np

from scctrl.advice.recommend.advisor import RULES, SETTINGS
from scctrl.advice.recommend.backtest import FIGURES
from scctrl.advice.recommend.job import Recommendation
from scctrl.base.wording import counted
from scctrl.report.item_table import item_table
from scctrl.report.page import Chart, Page, Section, Table
from scctrl.report.text import number, percent
from scctrl.series.outcome import Outcome, outcome_of, tallied_median

_CHARTS = 4
_NAMES = {"actual": "your orders", "order_up_to": "order-up-to", "guideline": "the guideline"}
_HOW_TO_USE = (
    "Each period, update the level: level + alpha × (sales − level). The forecast h periods ahead "
    "is level + persistence^h × (sales − level). Order the forecast for lead time + 1 periods "
    "ahead, plus gain × (safety stock + the forecasts over the lead time − stock − goods on "
    "order), and never less than zero. Start the level at the item's mean sales."
)


def recommendation_page(result: Recommendation) -> Page:
    outcome = outcome_of(result)
    tally, rows = outcome.tally, outcome.rows
    baselines = [rule for rule in RULES[:0:-1] if tally[rule, FIGURES[0], "items"]]
    sections = [_gains(tally, baselines, _has_stock(outcome))] if baselines else []
    sections.append(_changes(outcome))
    tested = [name for name in outcome.job.featured(rows) if rows.backtest_periods[name]]
    charts = [
        Chart(partial(result.plot, name), _caption(rows.loc[name])) for name in tested[:_CHARTS]
    ]
    if charts:
        sections.append(Section("The largest changes, on the latest periods", charts=charts))
    sections.append(Section("How to use a setting", _HOW_TO_USE))
    notes = [
        f"Order weight {outcome.job.order_weight:g}; safety stock for "
        f"{outcome.job.service_level * 100:g}% of periods in stock.",
        *result.notes,
    ]
    return Page("Recommended settings", _verdict(outcome, baselines), sections, notes)


def _pair(tally: Counter[Any], rule: str, figure: str) -> tuple[float, float]:
    """The mean figure of a baseline and of the recommendation, over the items that have both."""
    weight = tally[rule, figure, "weight"]
    if not weight:
        return np.nan, np.nan
    return tally[rule, figure, "theirs"] / weight, tally[rule, figure, "ours"] / weight


def _change(before: float, after: float) -> str:
    if not before > 0:
        return "about the same" if after == before else "higher"
    change = after / before - 1
    if abs(change) < 0.005:
        return "about the same"
    return f"{percent(abs(change))} {'lower' if change < 0 else 'higher'}"


def _verdict(outcome: Outcome, baselines: list[str]) -> str:
    tally = outcome.tally
    if not tally["advised"]:
        return "No item has both sales and a lead time."
    alpha, _, gain = (tallied_median(tally, name) for name in SETTINGS)
    words = [
        f"For the typical item, smooth the forecast with alpha {alpha:g}, and close "
        f"{percent(gain)} of the stock gap each period."
    ]
    words += (
        _tested(outcome, baselines[0]) if baselines else ["The history is too short to test that."]
    )
    if tally["pooled"]:
        words.append(f"Thin evidence, so the pooled setting: {counted(tally['pooled'], 'item')}.")
    if tally["intermittent"]:
        items = counted(tally["intermittent"], "item")
        words.append(f"Intermittent, which such rules suit poorly: {items}.")
    return " ".join(words)


def _tested(outcome: Outcome, baseline: str) -> list[str]:
    tally = outcome.tally
    # Stock that was only simulated from the user's orders is not theirs to be compared with.
    recorded = (
        baseline == "actual" and tally["actual", "mean_stock", "items"] and _has_stock(outcome)
    )
    holder = baseline if recorded else "order_up_to"
    swing, stock = _pair(tally, baseline, "order_variance"), _pair(tally, holder, "mean_stock")
    served = _pair(tally, "guideline", "in_stock_share")[1]
    words = [
        f"Tested on the latest periods, the swing of orders was {_change(*swing)} against "
        f"{_NAMES[baseline]}, and stock {_change(*stock)}"
        + ("." if holder == baseline else f" against {_NAMES[holder]}."),
        f"{percent(served)} of periods ended in stock.",
    ]
    if served < outcome.job.service_level - 0.02:
        words.append("That is short of the target: raise --service-level to make up for it.")
    if tally["compared"]:
        words.append(
            f"It beat the guideline on {tally['wins']:,} of {counted(tally['compared'], 'item')}."
        )
    return words


def _has_stock(outcome: Outcome) -> bool:
    return "inventory" in outcome.history.columns


def _gains(tally: Counter[Any], baselines: list[str], has_stock: bool) -> Section:
    cells = []
    for rule in baselines:
        pairs = [_pair(tally, rule, figure) for figure in FIGURES]
        shown: list[Any] = [number, number, *[partial(percent, decimals=1)] * 2]
        changes = [
            f"{show(a)} → {show(b)}" if np.isfinite(a) else "–"
            for show, (a, b) in zip(shown, pairs, strict=True)
        ]
        name = _NAMES[rule].capitalize()
        if rule == "actual" and not has_stock:
            name += ", stock simulated"
        cells.append([name, f"{tally[rule, FIGURES[0], 'items']:,}", *changes])
    columns = ["Instead of", "Items", "Order swing", "Mean stock", "Fill rate", "Periods in stock"]
    text = (
        "A backtest on the latest quarter of each item's periods, with settings and safety stock "
        "chosen without them, and no negative orders. Each cell goes from the baseline to the "
        "recommendation, for the mean item. The swing is a standard deviation. Order-up-to "
        "smooths with alpha 0.3; the guideline is the rule of thumb for APIOBPCS."
    )
    return Section("What it would gain", text, Table(columns, cells), in_terminal=True)


def _changes(outcome: Outcome) -> Section:
    def cells(row: Any) -> list[str]:
        return [
            *(number(getattr(row, name), trim=True) for name in ("lead_time", *SETTINGS)),
            number(row.safety_stock),
            number(row.swing_saved),
            percent(row.recommended_fill_rate, 1),
            row.note,
        ]

    columns = ["Lead time", "Alpha", "Persistence", "Gain", "Safety stock", "Swing saved"]
    columns += ["Fill rate", "Note"]
    text = (
        "Ranked by the units of order swing saved, against your orders or else order-up-to. "
        "The --output file also has each rule's order variance, stock and fill rate."
    )
    table = item_table(outcome, columns, cells, ["Note"])
    return Section("What would change", text, table, in_terminal=True)


def _caption(row: Any) -> str:
    rule = "order_up_to" if np.isnan(row.actual_order_variance) else "actual"
    swings = row[f"{rule}_order_variance"] ** 0.5, row.recommended_order_variance**0.5
    return f"The swing of orders is {_change(*swings)} against {_NAMES[rule]}. {row.note}"
