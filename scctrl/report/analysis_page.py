"""What `scctrl analyze` says about a network."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from scctrl.analysis.stability_result import Stability
from scctrl.base.checks import Array
from scctrl.base.wording import counted, listed
from scctrl.network.chain import compile_network
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.lead_times import in_words
from scctrl.network.network import Network
from scctrl.network.node import plant_of
from scctrl.report.page import Chart, Page, Section, Table
from scctrl.report.text import number, percent, plant_words, settings

_MOST_LOOPS = 6  # each diagram takes half a screen
_OWN_ROW_INCHES = 6.5  # a report sets narrower charts side by side, which shrinks their text
_MOST_NAMES = 12  # under one of them: about two lines
_VARYING_POLES = (
    "Each node's are those of its own review cycle; under a random lead time, those of the mean."
)


def node_verdict(network: Network, row: Any) -> str:
    """One row of figures in plain words."""
    node = network.nodes[row.Index]
    if not row.stable:
        if plant_of(node).is_drawn:
            return "Unstable in mean square: its orders have no finite variance."
        return "Unstable: its orders never settle."
    if culprit := compile_network(network, exact=False).unstable_below.get(row.Index):
        return f"Swamped by the unstable {culprit}."
    ratio = getattr(row, "spectral_bullwhip", row.bullwhip)  # the user's sales come first
    if np.isnan(ratio) and np.isinf(row.demand_variance):
        words = "Its demand wanders, so it has no ratio."
        if np.isfinite(row.inventory_variance):
            words += f" The variance of its stock is {number(row.inventory_variance)}."
    elif np.isnan(ratio):
        words = "Its demand does not vary."
    elif ratio > 1.005:
        words = (
            "Amplifies your sales." if hasattr(row, "spectral_bullwhip") else "Amplifies demand."
        )
    elif np.isnan(row.peak_gain):
        words = "Smooths overall." if ratio < 0.995 else "Neutral overall."
    elif row.peak_gain > 1.005:
        overall = "Smooths overall" if ratio < 0.995 else "Neutral overall"
        words = f"{overall}, but amplifies {_cycles(row.peak_frequency)}."
    else:
        words = "Smooths every cycle." if ratio < 0.995 else "Passes demand on."
    cover = node.policy.equilibrium_stock(1.0, plant_of(node).lead_time)
    if np.isinf(row.inventory_variance):
        words += " Its stock drifts without bound."
    elif not row.restores_stock:
        words += " Never restores lost stock."
    elif cover < -1e-9:
        words += f" Stock settles {number(-cover, trim=True)} periods of demand below target."
    return words


def overall_verdict(network: Network, figures: pd.DataFrame) -> str:
    unstable = list(figures.index[~figures.stable])
    if unstable:
        verb = "is" if len(unstable) == 1 else "are"
        return (
            f"{listed(unstable)} {verb} unstable: orders never settle, there or upstream. "
            "Lower the feedback gains before anything else."
        )
    if (
        compile_network(network, exact=False).markets.wandering
        and "spectral_bullwhip" not in figures
    ):
        drifting = list(figures.index[np.isinf(figures.inventory_variance)])
        stock = f"Stock drifts at {listed(drifting)}." if drifting else "Every stock stays bounded."
        return f"Demand wanders without bound, so no ratio of variances exists. {stock}"
    exits = figures.loc[
        [name for name, up in compile_network(network, exact=False).suppliers.items() if not up]
    ]
    top = exits.cumulative_bullwhip.fillna(0).idxmax()
    words = f"Orders from {top} have {number(exits.cumulative_bullwhip[top])} times the variance "
    words += "of the market demand behind them"
    if "spectral_bullwhip" in figures:
        on_file = number(exits.cumulative_spectral_bullwhip[top])
        words += f" in the model, and {on_file} times on your sales"
    column = "spectral_bullwhip" if "spectral_bullwhip" in figures else "bullwhip"
    lead = "On those, " if "spectral_bullwhip" in figures else ""
    amplifying = figures[column][figures[column] > 1.005]
    if len(figures) == 1 or amplifying.empty:
        outcome = "it amplifies" if len(amplifying) else "no node amplifies"
        return f"{words}. {(lead + outcome).capitalize()} demand."
    verb = "amplifies" if len(amplifying) == 1 else "amplify"
    return (
        f"{words}. {lead}{len(amplifying):,} of {counted(len(figures), 'node')} {verb} demand; "
        f"the worst is {amplifying.idxmax()}, at {number(amplifying.max())}."
    )


def analysis_page(
    network: Network,
    figures: pd.DataFrame,
    result: Stability,
    sharing: pd.DataFrame | None,
    series: Array | None,
    notes: list[str],
) -> Page:
    sections = [_figures_section(figures)]
    if sharing is not None:
        sections.append(_sharing_section(sharing))
    sections += _chart_sections(network, figures, result, series)
    sections.append(Section("The model", network.description, _model_table(network)))
    verdict = overall_verdict(network, figures)
    return Page(f"Bullwhip in {network.name}", verdict, sections, notes)


def _model_table(network: Network) -> Table:
    has_more = any(plant_words(node) for node in network.nodes.values())
    rows = []
    for name, node in network.nodes.items():
        more = [", ".join(plant_words(node))] if has_more else []
        rows.append([name, in_words(node.lead_time), *more, settings(node.policy)])
    columns = ["Node", "Lead time", *(["Plant"] if has_more else []), "Policy"]
    return Table(columns, rows, prose=["Plant", "Policy"])


def _cycles(frequency: float) -> str:
    if frequency < 1e-6:
        return "slow changes"
    return f"cycles near {2 * np.pi / frequency:.0f} periods"


def _figures_section(figures: pd.DataFrame) -> Section:
    columns = {
        "bullwhip": "Bullwhip",
        "spectral_bullwhip": "On your sales",
        "cumulative_bullwhip": "Against market",
        "inventory_amplification": "Inventory ratio",
        "peak_gain": "Peak gain",
        "slowest_pole": "Slowest pole",
    }
    if figures.peak_gain.isna().all():
        del columns["peak_gain"]
    shown = [column for column in columns if column in figures]
    text = (
        "Bullwhip is the variance of a node's orders over that of its own demand; above 1 it "
        "amplifies. Against market divides by the market's variance instead. The inventory ratio "
        "is the variance of stock over that of demand. The nearer the slowest pole is to 1, the "
        "longer a shock lingers."
    )
    if "peak_gain" in columns:
        text += " Peak gain is the most that a demand cycle grows."
    if len(figures) > 30:
        figures = figures.sort_values("bullwhip", ascending=False, kind="stable")
        text += " The worst come first."
    rows = [
        [row.Index, *(number(getattr(row, column)) for column in shown), row.verdict]
        for row in figures.itertuples()
    ]
    table = Table(["Node", *map(columns.__getitem__, shown), "Verdict"], rows, prose=["Verdict"])
    return Section("Node by node", text, table, in_terminal=True)


def _sharing_section(sharing: pd.DataFrame) -> Section:
    ranked = sharing.sort_values("safety_stock_saving", ascending=False, kind="stable")
    rows = [
        [
            row.Index,
            number(row.inventory_variance_local),
            number(row.inventory_variance_shared),
            percent(row.safety_stock_saving, 1),
        ]
        for row in ranked.itertuples()
    ]
    columns = [
        "Node",
        "Inventory variance, local",
        "Inventory variance, shared",
        "Safety stock saved",
    ]
    text = "Every MMSE forecast sees only its own demand (local), or all the markets (shared)."
    heading = "The value of sharing point-of-sale data"
    return Section(heading, text, Table(columns, rows), in_terminal=True)


def _chart_sections(
    network: Network, figures: pd.DataFrame, result: Stability, series: Array | None
) -> list[Section]:
    from scctrl.report.network_diagram import plot_network
    from scctrl.report.response_plots import (
        chosen_nodes,
        plot_frequency_response,
        plot_step_response,
    )

    worst = figures.bullwhip.fillna(0).idxmax()
    nodes = None if len(figures) <= 6 else _path_through(network, figures.bullwhip, worst)
    nodes = nodes and chosen_nodes(nodes, None)
    frequency = partial(plot_frequency_response, network, series, nodes=nodes)
    bars = " Grey bars show which cycles your sales hold." if series is not None else ""
    cycles = [
        Chart(frequency, f"Cycles in the shaded band come out larger than they went in.{bars}")
    ]
    if len(figures) > 1:
        caption = "The gains multiply on the way upstream."
        cycles.append(Chart(partial(frequency, cumulative=True), caption))
    layers = Chart(
        partial(plot_network, network, figures.bullwhip),
        "Orders flow away from the markets, and goods flow back.",
    )
    structure = [
        Section("The supply chain", charts=[layers]),
        _loops_section(network, figures.bullwhip),
    ]
    poles = "Poles near the circle fade slowly; those off the axis oscillate."
    if compile_network(network, exact=False).variation:
        return [
            *structure,
            *_phase_sections(network, nodes),
            Section("After a shock", charts=[Chart(result.plot, f"{poles} {_VARYING_POLES}")]),
        ]
    shocks = [
        Chart(
            partial(plot_step_response, network, nodes=nodes),
            "Orders above the new demand rebuild stock. All figures are changes from before.",
        ),
        Chart(result.plot, poles),
    ]
    return [
        *structure,
        Section("Which cycles are amplified", charts=cycles),
        Section("After a shock", charts=shocks),
    ]


def _loops_section(network: Network, bullwhip: pd.Series) -> Section:
    from scctrl.report.block_diagram.wiring import alike_nodes

    compiled, ratio = compile_network(network, exact=False), bullwhip.fillna(0).to_dict()
    groups = alike_nodes(compiled)
    text = (
        "A node is a feedback loop: its rule, in blue, steers its pipeline and stock, in orange. "
        "Signals are changes from equilibrium, and z⁻¹ is a delay of one period."
    )
    if len(groups) > _MOST_LOOPS:
        text += (
            f" Of {len(groups):,} different loops, these are the {_MOST_LOOPS} with the most "
            "bullwhip."
        )
        groups.sort(key=lambda names: -max(map(ratio.__getitem__, names)))
    charts = []
    for names in groups[:_MOST_LOOPS]:
        caption = f"The loop of {listed(names, most=_MOST_NAMES)}."
        charts.append(Chart(partial(_loop_diagram, compiled, names), caption))
    return Section("Inside the nodes", text, charts=charts)


def _loop_diagram(compiled: CompiledNetwork, names: list[str]) -> object:
    from scctrl.report.block_diagram.drawing import plot_block_diagram

    node, controller = compiled.nodes[names[0]], compiled.loops[names[0]].controller
    ax = plot_block_diagram(node, controller, listed(names))
    ax.figure.set_figwidth(max(ax.figure.get_figwidth(), _OWN_ROW_INCHES))
    ax.set_anchor("W")
    return ax


def _phase_sections(network: Network, nodes: list[str] | None) -> list[Section]:
    from scctrl.report.response_plots import plot_phases

    if all(node.review_period == 1 for node in network.nodes.values()):
        return []
    caption = (
        "The mean in each period of the cycle, with a band of two standard deviations. The ratios "
        "above are over all periods, so they include this rise and fall."
    )
    chart = Chart(partial(plot_phases, network, nodes), caption)
    return [Section("Through the review cycle", charts=[chart])]


def _path_through(network: Network, bullwhip: pd.Series, worst: str) -> list[str]:
    """The nodes on the worst way from a market to the top."""
    ratio, suppliers = bullwhip.fillna(0).to_dict(), compile_network(network, exact=False).suppliers
    path = [worst]
    while below := [name for name in network.nodes[path[0]].serves if name in ratio]:
        path.insert(0, max(below, key=ratio.__getitem__))
    while suppliers[path[-1]]:
        path.append(max(suppliers[path[-1]], key=ratio.__getitem__))
    return path
