"""The ratios and margins of some nodes, and what they come to in words."""

import math
import warnings
from types import SimpleNamespace

from scctrl.analysis.stability import stability
from scctrl.analysis.stability_result import Stability
from scctrl.analysis.variances import variances
from scctrl.base.errors import UnstableWarning
from scctrl.network.network import Network
from scctrl.report.analysis_page import node_verdict, overall_verdict
from scctrl.report.text import number

_HEADINGS = {
    "bullwhip": "Bullwhip",
    "cumulative_bullwhip": "Against market",
    "inventory_amplification": "Inventory ratio",
    "gain_margin": "Gain margin",
    "phase_margin": "Phase margin",
    "peak_gain": "Peak gain",
    "slowest_pole": "Slowest pole",
}
_OF_STABILITY = (
    "stable",
    "gain_margin",
    "phase_margin",
    "peak_gain",
    "peak_frequency",
    "restores_stock",
)


def headings(node_count: int) -> dict[str, str]:
    """By column. A lone node's demand is the market's."""
    return {
        column: heading
        for column, heading in _HEADINGS.items()
        if node_count > 1 or column != "cumulative_bullwhip"
    }


def cell_text(column: str, value: float | None) -> str:
    is_angle = column == "phase_margin" and value is not None and math.isfinite(value)
    return f"{number(value)}°" if is_angle else number(value)


class Figures:
    """`rows` are of the nodes that were asked for, and `stable` is of the whole network."""

    def __init__(self, network: Network, names: list[str]) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UnstableWarning)  # the verdict says it
            ratios = variances(network)
        self.nodes: dict[str, Stability] = stability(network).nodes
        self.stable = all(node.stable for node in self.nodes.values())
        by_node = dict(zip(self.nodes, ratios.to_numpy().tolist(), strict=True))
        self.rows: dict[str, dict[str, float]] = {
            name: dict(zip(ratios.columns, by_node[name], strict=True))
            | {column: getattr(self.nodes[name], column) for column in _OF_STABILITY}
            | {"slowest_pole": self.nodes[name].spectral_radius}
            for name in names
        }
        if len(self.nodes) == 1:
            words = node_verdict(network, SimpleNamespace(Index=names[0], **self.rows[names[0]]))
        else:
            stable = [node.stable for node in self.nodes.values()]
            words = overall_verdict(network, ratios.assign(stable=stable))
        self.verdict = f"Stable. {words}" if self.stable else words
