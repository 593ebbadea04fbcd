"""The verdict and the terms of a plan, and the sum behind an order, in a buyer's words."""

import math
from collections.abc import Mapping

import pandas as pd

from scctrl.advice.plan.terms import Term
from scctrl.base.wording import counted
from scctrl.report.item_table import Line
from scctrl.report.text import money, number, percent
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


def about_purchases(outcome: Outcome) -> list[str]:
    if not outcome.job.purchases or outcome.job.terms.unit_cost is None:
        return []
    purchases = outcome.job.purchases.table
    bought, words = purchases[purchases.lines > 0], []
    if len(bought):
        value, suppliers = money(bought.value.sum()), counted(len(bought), "supplier")
        words.append(f"They are worth {value}, from {suppliers}.")
    if waiting := ((purchases.lines == 0) & (purchases.note != "")).sum():
        words.append(f"Below the minimum, and put off: {counted(waiting, 'purchase')}.")
    return words


def about_flags(outcome: Outcome) -> list[str]:
    flagged = outcome.tally["flagged"]
    return [f"Flagged for a look: {counted(flagged, 'item')}."] if flagged else []


def less_or_more(change: float) -> str:
    return f"{percent(abs(change))} {'less' if change < 0 else 'more'}"


def backtest_caveats(outcome: Outcome) -> str:
    text = ""
    if outcome.job.terms.review_period is not None:
        text += " Orders are placed at each review, and bullwhip compares whole review periods."
    if outcome.job.terms.min_order_value is not None:
        text += " Suppliers' minimums are left out."
    return text


def terms_of(outcome: Outcome) -> str:
    aim, terms, fitted = outcome.job.aim, outcome.job.terms, outcome.job.fitted
    if aim.service_level is None:
        words = [least_cost(outcome, term_text(terms.holding), term_text(terms.shortage))]
    else:
        words = [f"Terms: {service_level(outcome)}."]
    words += about_times(outcome, max(tallied(outcome.tally, "review_period"), default=1))
    words.append(about_unmet_demand(outcome))
    for name, term in (("minimum order", terms.min_order), ("pack size", terms.batch_size)):
        if not isinstance(term, int | float) or term:
            words.append(f"The {name} is {term_text(term)}.")
    if terms.max_stock is not None:
        words.append(f"The ceiling on stock is {term_text(terms.max_stock)}.")
    if fitted.method.gain < 1:
        words.append(f"The gain is {fitted.method.gain:.2g}.")
    return " ".join(words)


def least_cost(outcome: Outcome, holding: str, shortage: str) -> str:
    unit = outcome.job.fitted.grid.calendar.unit
    short = "lost" if outcome.job.aim.lost_sales else f"late by a {unit}"
    return (
        f"Terms: the least cost, where a unit held for a {unit} costs {holding} "
        f"and a unit {short} costs {shortage}."
    )


def service_level(outcome: Outcome) -> str:
    level, unit = outcome.job.aim.service_level, outcome.job.fitted.grid.calendar.unit
    return f"a service level of {level * 100:g}% of {unit}s in stock"


def about_times(outcome: Outcome, longest_review: float) -> list[str]:
    """`longest_review` is among the items that the service level is for."""
    level, unit = outcome.job.aim.service_level, outcome.job.fitted.grid.calendar.unit
    words = []
    for name in ("lead_time", "review_period"):
        if times := list(tallied(outcome.tally, name)):
            span = " to ".join(dict.fromkeys(number(times[end], True) for end in (0, -1)))
            units = unit if span == "1" else f"{unit}s"
            words.append(f"The {name.replace('_', ' ')} is {span} {units}.")
    if level is not None and longest_review > 1:
        empty = number((1 - level) * longest_review, True)
        words.append(
            f"So stock may be out for {empty} of every {number(longest_review, True)} {unit}s, "
            "mostly just before a delivery."
        )
    return words


def about_unmet_demand(outcome: Outcome) -> str:
    return f"Unmet demand {'is lost' if outcome.job.aim.lost_sales else 'waits as a backlog'}."


def term_text(term: Term) -> str:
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
