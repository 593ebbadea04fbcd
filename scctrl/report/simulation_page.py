"""What `scctrl simulate` says about a run."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from scctrl.base.wording import counted, listed
from scctrl.report.page import Chart, Page, Section, Table
from scctrl.report.text import interval, number, percent
from scctrl.simulation.divergence import Cause
from scctrl.simulation.summary import COSTS
from scctrl.simulation.trajectories import Simulation

_NOTICEABLE = 0.05
_CAUSES = {
    Cause.SWINGS: "its swings keep growing",
    Cause.CAPACITY: "its largest orders cannot meet its mean demand",
    Cause.STOPPED: "once its deliveries stop, they never resume",
    Cause.DRIFT: "its stock drifts, and its rule does not bring it back",
    Cause.STARVED: "its supplier delivers less than its mean demand",
}


def simulation_page(
    name: str, figures: pd.DataFrame, sample: Callable[[], Simulation], notes: list[str]
) -> Page:
    """`figures` is a summary with the linear ratios added; `sample` gives a run to draw."""
    sections = [_comparison(figures)]
    if "bullwhip_low" in figures:
        sections.append(_intervals(figures))
    if figures.total_cost.any():
        columns = [*(COSTS if figures.in_transit_cost.any() else COSTS[:-1]), "total_cost"]
        rows = [[node, *map(number, row)] for node, row in figures[columns].iterrows()]
        names = [column.removesuffix("_cost").replace("_", " ") for column in columns]
        headings = ["Node", *map(str.capitalize, names)]
        if "total_cost_low" in figures:
            headings.append("95% interval")
            for row, low, high in zip(
                rows, figures.total_cost_low, figures.total_cost_high, strict=True
            ):
                row.append(interval(low, high))
        sections.append(Section("Costs a period", table=Table(headings, rows), in_terminal=True))
    charts = [
        Chart(lambda: sample().plot(), "Inventory below zero is a backlog."),
        Chart(
            lambda: sample().plot(kind="heatmap"), "Swings that deepen down the rows are bullwhip."
        ),
    ]
    sections.append(Section("One path", charts=charts))
    return Page(f"Simulation of {name}", _verdict(figures), sections, notes)


def _verdict(figures: pd.DataFrame) -> str:
    if figures.diverging.any():
        causes = figures.attrs["causes"]
        # A starved node only shows what starts at its supplier.
        first = min(causes, key=lambda name: causes[name] == Cause.STARVED)
        return f"The chain is diverging, starting at {first}: {_CAUSES[causes[first]]}."
    words = []
    if figures.cumulative_bullwhip.notna().any():
        top = figures.cumulative_bullwhip.idxmax()
        ratio = number(figures.cumulative_bullwhip[top])
        words.append(f"Orders swing most at {top}, with {ratio} times the market's variance.")
        words += _against_linear(figures)
    if figures.fill_rate.min() < 0.9995:
        worst = figures.fill_rate.idxmin()
        words.append(
            f"Service is worst at {worst}: {percent(figures.fill_rate[worst], 1)} on time."
        )
    else:
        words.append("All demand is served on time.")
    if stops := int((figures.shutdowns >= 1).sum()):
        words.append(f"Some periods pass without an order at {counted(stops, 'node')}.")
    return " ".join(words)


def _has_linear(figures: pd.DataFrame) -> bool:
    return bool(figures.linear_bullwhip.notna().any())


def _against_linear(figures: pd.DataFrame) -> list[str]:
    if not _has_linear(figures):
        return []
    gaps = [
        ~np.isclose(figures[column], figures[f"linear_{column}"], _NOTICEABLE, equal_nan=True)
        & _beyond_chance(figures, column)
        for column in ("bullwhip", "inventory_amplification")
    ]
    if changed := list(figures.index[np.logical_or(*gaps)]):
        return [f"The run departs from the linear figures at {listed(changed)}."]
    return ["The linear figures hold."]


def _beyond_chance(figures: pd.DataFrame, column: str) -> pd.Series | bool:
    if f"{column}_low" not in figures:
        return True
    return ~figures[f"linear_{column}"].between(figures[f"{column}_low"], figures[f"{column}_high"])


def _comparison(figures: pd.DataFrame) -> Section:
    def ratio(value: float) -> str:
        return "diverging" if np.isinf(value) else number(value)

    ratios = {
        "Bullwhip": figures.bullwhip,
        "Linear bullwhip": figures.linear_bullwhip,
        "Inventory ratio": figures.inventory_amplification,
        "Linear inventory": figures.linear_inventory_amplification,
    }
    if not _has_linear(figures):
        del ratios["Linear bullwhip"], ratios["Linear inventory"]
    rows = [
        [
            row.Index,
            *(ratio(column.iloc[place]) for column in ratios.values()),
            percent(row.fill_rate, 1),
            percent(row.in_stock_share, 1),
            number(row.shutdowns, trim=True),
        ]
        for place, row in enumerate(figures.itertuples())
    ]
    table = Table(["Node", *ratios, "Fill rate", "Periods in stock", "Shutdowns"], rows)
    text = (
        "The fill rate is the share of units served on time. A shutdown is a period without an "
        "order."
    )
    if not _has_linear(figures):
        return Section("Simulated", text, table, in_terminal=True)
    text = (
        "The linear figures are exact for the same demand with no limits; a gap shows that the "
        f"limits matter. {text}"
    )
    return Section("Simulated against linear", text, table, in_terminal=True)


def _intervals(figures: pd.DataFrame) -> Section:
    rows = [
        [
            row.Index,
            interval(row.bullwhip_low, row.bullwhip_high),
            interval(row.inventory_amplification_low, row.inventory_amplification_high),
            interval(row.fill_rate_low, row.fill_rate_high, lambda share: percent(share, 1)),
        ]
        for row in figures.itertuples()
    ]
    table = Table(["Node", "Bullwhip", "Inventory ratio", "Fill rate"], rows)
    return Section("95% confidence intervals", table=table, in_terminal=True)
