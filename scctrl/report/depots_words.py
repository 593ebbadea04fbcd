"""The verdict and the terms of a network's plan, in a buyer's words."""

import pandas as pd

from scctrl.advice.plan import tuning
from scctrl.advice.plan.depots.backtest import ALONE
from scctrl.advice.plan.depots.loops import LOOP, Loop
from scctrl.advice.plan.depots.rows import BUY, SHIP
from scctrl.advice.plan.job import total_ordered
from scctrl.advice.plan.terms import Term, TermSources
from scctrl.base.wording import counted
from scctrl.report.plan_sections import has_figures
from scctrl.report.plan_words import (
    about_flags,
    about_purchases,
    about_times,
    about_unmet_demand,
    least_cost,
    less_or_more,
    service_level,
    term_text,
)
from scctrl.report.text import amount, number, percent
from scctrl.series.outcome import Outcome, unpacked


def network_verdict(outcome: Outcome) -> str:
    def units(kind: str) -> str:
        total = total_ordered(outcome.tally, kind)
        return f"{amount(total)} unit{'' if total == 1 else 's'}"

    def to_order(action: str) -> str:
        lines = outcome.tally["lines", action]
        what = f"{units(action)} in {counted(lines, 'line')}" if lines else "nothing now"
        return f"{action.capitalize()} {what}."

    if outcome.job.stock is None:
        words = [f"Forecasts and levels for {counted(outcome.count, 'item')}; orders need --stock."]
    else:
        words = [to_order(BUY), *about_purchases(outcome), to_order(SHIP)]
    if cuts := outcome.tally["lines", "cut"]:
        words.append(f"Cut: {counted(cuts, 'shipment')}, by {units('cut')}.")
    return " ".join([*words, *about_flags(outcome), *_about_the_backtest(outcome)])


def _about_the_backtest(outcome: Outcome) -> list[str]:
    backtest = outcome.job.fitted.backtest
    if not has_figures(backtest) or not backtest.comparison.cost[ALONE] > 0:
        return []
    cost, served = backtest.comparison.cost, backtest.comparison.in_stock_share
    return [
        "On the latest periods this method would have cost "
        f"{less_or_more(cost['plan'] / cost[ALONE] - 1)} than planning each level alone, with the "
        f"shops in stock in {percent(served['plan'])} of periods against {percent(served[ALONE])}."
    ]


def network_terms(outcome: Outcome, rows: pd.DataFrame) -> str:
    """Costs and lots are told as they were used, since they may come from several files.

    `rows` are those of `shown_rows`.
    """
    is_planned = rows.gain.notna().to_numpy()
    rows, cells = rows[is_planned], outcome.details[LOOP][is_planned]
    loops = unpacked(b"".join(cells)).reshape(-1, len(Loop._fields))
    used = pd.DataFrame(loops, rows.index, Loop._fields)
    reviews = rows.get("review_period", used.review_period)[rows.sells]
    words = _about_costs(outcome, rows, used) if len(rows) else ["Terms:"]
    words += [*about_times(outcome, max(reviews, default=1)), about_unmet_demand(outcome)]
    for name, lots in (("minimum order", used.min_order), ("pack size", used.batch_size)):
        if (is_set := lots > 0).any():
            where = "" if is_set.all() else ", where there is one"
            words.append(f"The {name} is {_span(lots[is_set])}{where}.")
    if len(outcome.rows) < outcome.count:
        words.append(f"These costs and lots are of the first {counted(len(outcome.rows), 'item')}.")
    words += _about_ceilings(outcome.job.terms)
    if (gain := outcome.job.fitted.method.gain) < 1:
        words.append(f"The gain of the purchases is {gain:.2g}.")
    return " ".join(words)


def _about_costs(outcome: Outcome, rows: pd.DataFrame, used: pd.DataFrame) -> list[str]:
    by_kind = {"shop": used.holding[~rows.is_depot], "depot": used.holding[rows.is_depot]}
    holding = [f"{_span(costs)} at a {kind}" for kind, costs in by_kind.items() if len(costs)]
    if outcome.job.aim.service_level is None:
        shortage = _span(used.shortage[rows.sells]) if rows.sells.any() else "its shop's figure"
        words = [least_cost(outcome, " or ".join(holding) + ",", shortage)]
    else:
        words = [
            f"Terms: {service_level(outcome)} at the shops. Holding costs only weigh the locations "
            f"against each other: {', and '.join(holding)}."
        ]
    if _lacks_a_holding_cost(outcome.job.terms, rows[rows.is_depot]):
        share = percent(tuning.DEPOTS.holding_share)
        words.append(f"A depot with no holding cost is given {share} of its customers'.")
    return words


def _lacks_a_holding_cost(terms: TermSources, depots: pd.DataFrame) -> bool:
    for term in (terms.overrides.get("holding"), terms.holding):
        if isinstance(term, pd.Series):
            depots = depots[term.reindex(depots.index).isna()]
        elif isinstance(term, str):  # a column of the history, which holds only those that sell
            depots = depots[~depots.sells]
        elif term is not None:
            return False
    return len(depots) > 0


def _about_ceilings(terms: TermSources) -> list[str]:
    def is_given(term: Term | None) -> bool:
        return term.notna().any() if isinstance(term, pd.Series) else term is not None

    own, ceilings = terms.overrides.get("max_stock"), []
    if isinstance(own, pd.Series) and is_given(own):
        ceilings.append(f"{_span(own)} where the network gives one")
    if terms.max_stock is not None and is_given(terms.max_stock):
        ceilings.append(term_text(terms.max_stock))
    return [f"The ceiling on stock is {', and else '.join(ceilings)}."] if ceilings else []


def _span(values: pd.Series) -> str:
    return " to ".join(dict.fromkeys(number(end, True) for end in (values.min(), values.max())))
