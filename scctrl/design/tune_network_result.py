"""The result of tuning a whole network."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import control as ct
import pandas as pd

from scctrl.base.result import Result
from scctrl.network.network import Network
from scctrl.policies.rule import Policy

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class NetworkTuning(Result):
    """The result of `tune_network`.

    Attributes
    ----------
    network : Network
        A copy with the tuned policies. Under the nodes' costs, each tuned node with holding and
        shortage costs has its best safety stock too.
    policies : dict by node
    cost, current_cost, selfish_cost : float
        Of `network`; of the network as it was given; and with each node tuned for itself, shop
        first. They are linear figures, or simulated where decay or returns make those fail.
        `notes` says so, and where a limit makes a simulation cost something else.
    limit, optimality_gap : float
        The cost of the best central linear controller, free of bounds, caps, fixed nodes and
        given safety stocks; and the linear cost / limit - 1. NaN where it is too large to compute,
        and under a review period or a random lead time, which `notes` then says.
    central : StateSpace or None
        The network under that controller, with the signals of `Network.to_ss`.
    summary : DataFrame by node
        `current_cost`, `selfish_cost`, `cost`; `gain`, the selfish cost less the joint one, which
        is negative for a node that pays; and the order and inventory variances, current and tuned.
    notes : list of str
    supply : {"unlimited", "constrained"}
        As it was tuned for. Under constrained supply, `cost` and `current_cost` are the long-run
        costs under that supply. Nothing is tuned for itself and there is no limit: those figures
        and `gain` are NaN, and `central` is None.
    standard_error : float
        Of `cost` under constrained supply: 0 where the levels and their cost are exact, and above
        0 where they were simulated. NaN under unlimited supply.
    """

    network: Network
    policies: dict[str, Policy]
    cost: float
    current_cost: float
    selfish_cost: float
    limit: float
    optimality_gap: float
    central: ct.StateSpace | None
    summary: pd.DataFrame
    notes: list[str]
    supply: str = "unlimited"
    standard_error: float = math.nan

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each node's cost: today, and under each tuned design. Returns the axes."""
        from scctrl.report.design_plots import plot_node_costs

        return plot_node_costs(self.summary, ax)

    def _table(self) -> pd.DataFrame:
        if self.supply == "constrained":
            return self.summary[["current_cost", "cost"]].assign(policy=self.policies)
        return self.summary[["current_cost", "selfish_cost", "cost", "gain"]]

    def _notes(self) -> list[str]:
        if self.supply == "constrained":
            return [f"Today {self.current_cost:.6g}, tuned {self.cost:.6g}.", *self.notes]
        totals = f"Today {self.current_cost:.6g}, each for itself {self.selfish_cost:.6g}, "
        return [totals + f"together {self.cost:.6g}, limit {self.limit:.6g}.", *self.notes]
