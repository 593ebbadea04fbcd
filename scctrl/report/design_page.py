"""What `scctrl design` says about a network, before and after."""

import math
from functools import partial

from scctrl.base.wording import listed
from scctrl.design.tune_network_result import NetworkTuning
from scctrl.network.network import Network
from scctrl.report.page import Chart, Page, Section, Table
from scctrl.report.text import or_unstable, percent, settings

_NOTICEABLE = 1e-3


def design_page(before: Network, result: NetworkTuning) -> Page:
    totals = {
        "Today": result.current_cost,
        "Each tunes for itself": result.selfish_cost,
        "Tuned together": result.cost,
        "Limit: the best central controller": result.limit,
    }
    costs = Table(
        ["Design", "Cost"], [[name, or_unstable(cost)] for name, cost in totals.items()], ["Design"]
    )
    rows = [
        [row.Index, *map(or_unstable, (row.current_cost, row.selfish_cost, row.cost, row.gain))]
        for row in result.summary.itertuples()
    ]
    shares = Table(["Node", "Today", "For itself", "Together", "Saved"], rows)
    text = "What is saved is against tuning for itself. Below 0, a node pays for the others."
    changes = [
        [name, settings(node.policy), settings(result.policies[name])]
        for name, node in before.nodes.items()
    ]
    chart = Chart(result.plot, "What each node pays under each design.")
    diagrams = [
        Chart(partial(_diagram, before, result.network), "Before."),
        Chart(partial(_diagram, result.network, before), "After, on the same colour scale."),
    ]
    policies = Table(["Node", "Before", "After"], changes, ["Before", "After"])
    sections = [
        Section("Costs", table=costs, in_terminal=True),
        Section("Who gains and who pays", text, shares, [chart], in_terminal=True),
        Section("Settings", table=policies, in_terminal=True),
        Section("Bullwhip", charts=diagrams),
    ]
    limits = "The settings are tuned on the linear rules. scctrl simulate adds the limits."
    return Page(f"Design of {before.name}", _verdict(result), sections, [*result.notes, limits])


def _diagram(network: Network, other: Network) -> object:
    from scctrl.report.network_diagram import plot_network

    return plot_network(network, beside=other)


def _against(cost: float, other: float) -> str:
    return f"{percent(abs(cost / other - 1))} {'less' if cost <= other else 'more'}"


def _verdict(result: NetworkTuning) -> str:
    selfish = f"{_against(result.cost, result.selfish_cost)} than if each node tuned for itself"
    if math.isinf(result.current_cost):
        words = [f"Today it is unstable. Tuned together it is stable, and costs {selfish}."]
    else:
        today = _against(result.cost, result.current_cost)
        words = [f"Tuned together it costs {today} than today, and {selfish}."]
    if math.isfinite(result.limit):
        words.append(f"That is {percent(result.optimality_gap)} above the limit.")
    payers = result.summary.index[result.summary.gain < -_NOTICEABLE * result.summary.cost]
    if len(payers):
        who = listed(list(payers))
        words.append(
            f"Against tuning for itself, the cost rises at {who}, for the sake of the rest."
        )
    return " ".join(words)
