"""The terms of a plan, and the sum behind an order, in a buyer's words."""

import math
from collections.abc import Mapping

import pandas as pd

from scctrl.advice.plan.terms import Term
from scctrl.report.item_table import Line
from scctrl.report.text import number
from scctrl.series.outcome import Outcome, tallied

_ADJUSTMENTS = {
    "on_hand": "On hand",
    "on_order": "On order",
    "below": "At the locations below, or on its way to them",
    "lost_before": "Sales lost before it arrives",
    "less_buffer": "Buffer adjusted to today's stock",
    "gain": "Calmed by the gain",
    "surplus": "More stock than is needed",
    "ceiling": "Held down by the ceiling",
    "cut": "Cut by its depot",
    "for_supplier": "For the supplier's minimum",
}


def terms_of(outcome: Outcome) -> str:
    aim, terms, fitted = outcome.job.aim, outcome.job.terms, outcome.job.fitted
    unit = fitted.grid.calendar.unit
    if aim.service_level is None:
        short = "lost" if aim.lost_sales else f"late by a {unit}"
        words = [
            f"Terms: the least cost, where a unit held for a {unit} costs {_value(terms.holding)} "
            f"and a unit {short} costs {_value(terms.shortage)}."
        ]
    else:
        words = [f"Terms: a service level of {aim.service_level * 100:g}% of {unit}s in stock."]
    for name in ("lead_time", "review_period"):
        if times := list(tallied(outcome.tally, name)):
            span = " to ".join(dict.fromkeys(number(times[end], True) for end in (0, -1)))
            words.append(f"The {name.replace('_', ' ')} is {span} {unit}{'s' * (span != '1')}.")
    longest = max(tallied(outcome.tally, "review_period"), default=1)
    if aim.service_level is not None and longest > 1:
        empty = number((1 - aim.service_level) * longest, True)
        words.append(
            f"So stock may be out for {empty} in {number(longest, True)} {unit}s, mostly just "
            "before a delivery."
        )
    words.append("Unmet demand is lost." if aim.lost_sales else "Unmet demand waits as a backlog.")
    for name, term in (("minimum order", terms.min_order), ("pack size", terms.batch_size)):
        if not isinstance(term, int | float) or term:
            words.append(f"The {name} is {_value(term)}.")
    if terms.max_stock is not None:
        words.append(f"The ceiling on stock is {_value(terms.max_stock)}.")
    if fitted.method.gain < 1:
        words.append(f"The gain is {fitted.method.gain:.2g}.")
    return " ".join(words)


def _value(term: Term) -> str:
    if isinstance(term, str):
        return f'its "{term}"'
    if not isinstance(term, pd.Series):
        return f"{term:,g}"
    return (
        f"{term.min():,g}"
        if term.nunique() == 1
        else f"{number(term.min(), True)} to {number(term.max(), True)}, by item"
    )


def sum_lines(working: Mapping[str, float]) -> list[Line]:
    """From the fields of a `Working`, and "for_supplier". The amounts add up as they are shown: the
    last takes up what rounding leaves."""
    level = working["forecast"] + working["safety_stock"]
    size = max(abs(level), working["forecast"])
    decimals = 0 if size >= 100 else 1 if size >= 3 else 2

    def shown(value: float, sign: str = "") -> str:
        return f"{round(value, decimals) + 0.0:{sign},.{decimals}f}".replace("-", "−")

    forecast, total = round(working["forecast"], decimals), round(level, decimals)
    lines = [
        Line("Forecast through the covered periods", shown(forecast)),
        Line("Safety stock", shown(total - forecast, "+")),
        Line("Level", shown(total), True),
    ]
    order = sum(working.values())
    if math.isnan(order):
        return lines
    for name, label in _ADJUSTMENTS.items():
        amount = round(working[name], decimals)
        if amount or name in ("on_hand", "on_order"):
            lines.append(Line(label, shown(amount, "+" if amount else "")))
            total += amount
    if rest := round(round(order, decimals) - total, decimals):
        lines.append(Line("Rounding, packs and minimums", shown(rest, "+")))
    return [*lines, Line("Order", shown(order), True)]
