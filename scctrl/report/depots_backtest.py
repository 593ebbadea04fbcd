"""The sections on how a network's plan would have done."""

from scctrl.advice.plan.depots.backtest import ALONE, NetworkBacktest
from scctrl.base.wording import counted
from scctrl.report.page import Section, Table
from scctrl.report.plan_sections import FIGURES, figures, has_figures, price_of_calm
from scctrl.report.plan_words import backtest_caveats
from scctrl.report.text import number
from scctrl.series.outcome import Outcome

_RULES = {"plan": "This plan", ALONE: "Each level alone"}
_GAIN = (
    "The bullwhip here is that of the purchases against the sales. The gain is the share of a "
    "stock gap that is bought at once, and does not act on shipments."
)


def backtest_sections(outcome: Outcome) -> list[Section]:
    backtest, gain = outcome.job.fitted.backtest, outcome.job.fitted.method.gain
    if not has_figures(backtest):
        return []
    calm = price_of_calm(backtest.frontier, gain, "purchases", _GAIN)
    return [_comparison(outcome, backtest), _levels(backtest), calm]


def _comparison(outcome: Outcome, backtest: NetworkBacktest) -> Section:
    grid, level = outcome.job.fitted.grid, outcome.job.aim.service_level
    cells = [
        [_RULES[row.Index], f"{row.items:,}", *figures(row)]
        for row in backtest.comparison.itertuples()
    ]
    text = (
        f"The latest {counted(grid.tested_periods, grid.calendar.unit)}, each ordered from what "
        "was known by then. With each level alone, a shop orders as it would without a network, a "
        "depot is planned in the same way from its customers' orders and with their shortage "
        "cost, and a short depot cuts all alike. Cost and stock are of all locations, service is "
        "of the sales, and the bullwhip is of the purchases. Sales stand for demand."
    )
    text += backtest_caveats(outcome)
    if backtest.method.gain != outcome.job.fitted.method.gain:
        text += (
            " This plan has the gain that --max-bullwhip would have chosen before those periods: "
            f"{backtest.method.gain:.2g}."
        )
    if level is not None:
        text += (
            f" A unit short costs {number(level / (1 - level), trim=True)} times its shop's "
            f"holding cost here, which makes a service level of {level * 100:g}% the cheapest."
        )
    table = Table(["Ordering by", "Items", *FIGURES], cells)
    return Section("How it would have done", text, table, in_terminal=True)


def _levels(backtest: NetworkBacktest) -> Section:
    rows = backtest.levels.reset_index().sort_values("level", kind="stable")
    cells = [
        [
            f"{row.level}: {'shops' if row.level == 1 else 'depots'}",
            _RULES[row.rule],
            f"{row.items:,}",
            *figures(row),
            number(row.cumulative_bullwhip),
        ]
        for row in rows.itertuples()
    ]
    text = (
        "A depot's fill rate and periods in stock are of what its customers ask for. They may be "
        "low by design: a cut loses no sale while the shop still has stock. Bullwhip is the "
        "variance of a level's orders over that of its own demand, and the last column is over "
        "that of the sales. A depot's own sales count with the shops'."
    )
    columns = ["Level", "Ordering by", "Items", *FIGURES, "Bullwhip against sales"]
    return Section("At each level", text, Table(columns, cells, ["Ordering by"]), in_terminal=True)
