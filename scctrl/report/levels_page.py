"""What `scctrl design` says about base-stock levels under constrained supply."""

import math
from functools import partial

import pandas as pd

from scctrl.design.tune_network_result import NetworkTuning
from scctrl.network.network import Network
from scctrl.policies.position_rules import BaseStock
from scctrl.report.page import Chart, Page, Section, Table
from scctrl.report.text import number, or_unstable, percent, settings

_NOTICEABLE = 0.005  # a smaller share would read as 0%


def levels_page(before: Network, result: NetworkTuning) -> Page:
    after = result.network
    changes = []
    for name in before.nodes:
        old, new = _rule(before, name), _rule(after, name)
        changes.append([name, old, "The same" if new == old else new])
    levels = Table(["Node", "Before", "After"], changes, ["Before", "After"])
    meaning = (
        "A node orders what brings its stock, with all that it has on order, up to its level. "
        "Echelon stock also counts the goods at the nodes below it and on their way there, less "
        "what the markets are owed."
    )
    rows = [
        [row.Index, or_unstable(row.current_cost), or_unstable(row.cost)]
        for row in result.summary.itertuples()
    ]
    rows.append(["All nodes", or_unstable(result.current_cost), or_unstable(result.cost)])
    costs = Table(["Node", "Today", "Tuned"], rows)
    chart = Chart(result.plot, "What each node pays a period, today and tuned.")
    sections = [
        Section("Levels", meaning, levels, in_terminal=True),
        Section("Costs a period", table=costs, charts=[chart], in_terminal=True),
        Section("Network", charts=[Chart(partial(_diagram, after), "Who supplies whom.")]),
    ]
    check = "To check the tuned model, simulate it with --supply constrained."
    terms = "Supply is constrained: a supplier ships only what it has."
    return Page(
        f"Design of {before.name}", _verdict(result), sections, [*result.notes, check], terms
    )


def _diagram(network: Network) -> object:
    """Without the linear bullwhip, which is that of unlimited supply."""
    from scctrl.report.network_diagram import plot_network

    return plot_network(network, pd.Series(dtype=float))


def _rule(network: Network, name: str) -> str:
    """A level is there to be acted on, so it is never rounded."""
    node = network.nodes[name]
    policy = node.policy
    if type(policy) is BaseStock and policy.cap is None:
        words = f"Up to {policy.level:,.14g}"
    else:
        words = settings(policy)
    if not network.nodes.keys().isdisjoint(node.serves):  # at a shop the two are the same
        words += " on echelon stock" if node.stock_signal == "echelon" else " on its own stock"
    if node.safety_stock:
        words += f", safety stock {number(node.safety_stock, trim=True)}"
    return words


def _verdict(result: NetworkTuning) -> str:
    cost, today = result.cost, result.current_cost
    found = "The best levels found by simulation" if result.standard_error else "The best levels"
    words = f"{found} cost {number(cost)} a period"
    if math.isinf(today):
        return f"{words}. Today it is unstable."
    if not today > 0:  # it may be unknown
        return f"{words}."
    if abs(cost / today - 1) < _NOTICEABLE:
        return f"{words}, about the same as today."
    side = "less" if cost < today else "more"
    return f"{words}, {percent(abs(cost / today - 1))} {side} than today's {number(today)}."
