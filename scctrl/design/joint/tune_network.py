"""`tune_network`: the settings that are best for a whole network."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import control as ct
import numpy as np
import pandas as pd

from scctrl.analysis.stability_result import PEAK_TOLERANCE
from scctrl.base.checks import Array, check_known, check_number
from scctrl.base.errors import ModelError, ParameterError
from scctrl.base.result import Progress, Result
from scctrl.base.wording import listed
from scctrl.design.joint.central import best_central
from scctrl.design.joint.choices import Choices
from scctrl.design.joint.descent import Descent
from scctrl.design.joint.landscape import Landscape, exact_variances
from scctrl.design.joint.prices import INVENTORY, ORDER, Prices
from scctrl.design.joint.spectra import SpectralLandscape
from scctrl.design.tuning import SLOW_RECOVERY, recovery_periods
from scctrl.linear.threads import single_threaded
from scctrl.network.chain import as_network, as_system, compile_network, with_nodes
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.echelon import Echelon
from scctrl.network.network import Network
from scctrl.network.node import Node
from scctrl.network.resting import resting
from scctrl.policies.forecasts import unstable_forecasts_allowed
from scctrl.policies.rule import Policy

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class NetworkTuning(Result):
    """The result of `tune_network`.

    Attributes
    ----------
    network : Network
        A copy with the tuned policies; under the nodes' costs, with their safety stocks too.
    policies : dict by node
    cost, current_cost, selfish_cost : float
        Tuned together; as it was given; and with each node tuned for itself, shop first.
    limit, optimality_gap : float
        The cost of the best central linear controller, free of bounds, caps and fixed nodes; and
        cost / limit - 1. NaN where it is too large to compute, which `notes` then says.
    central : StateSpace or None
        The network under that controller, with the signals of `Network.to_ss`.
    summary : DataFrame by node
        `current_cost`, `selfish_cost`, `cost`; `gain`, the selfish cost less the joint one, which
        is negative for a node that pays; and the order and inventory variances, current and tuned.
    notes : list of str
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

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each node's cost: today, tuned for itself, and tuned together. Returns the axes."""
        from scctrl.report.design_plots import plot_node_costs

        return plot_node_costs(self.summary, ax)

    def _table(self) -> pd.DataFrame:
        return self.summary[["current_cost", "selfish_cost", "cost", "gain"]]

    def _notes(self) -> list[str]:
        totals = f"Today {self.current_cost:.6g}, each for itself {self.selfish_cost:.6g}, "
        return [totals + f"together {self.cost:.6g}, limit {self.limit:.6g}.", *self.notes]


@single_threaded
@unstable_forecasts_allowed()
def tune_network(
    net: Network | Echelon,
    order_weight: float | None = None,
    *,
    fixed: str | Iterable[str] = (),
    max_peak_gain: float | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> NetworkTuning:
    """Tune all nodes together, each within its own kind of linear policy. The result is stable.

    Parameters
    ----------
    net : Network or Echelon
    order_weight : float, optional
        Minimize the sum over nodes of order_weight × order variance + inventory variance. Left
        out, the nodes' costs are minimized if one has holding and shortage costs; else it is 1.
    fixed : names
        Nodes that stay as they are.
    max_peak_gain : float, optional
        No frequency may be amplified by more: at any tuned node, or from end to end.
    progress : callable, optional
        Called with the parts done and their total.
    **settings
        As for `tune`, for every node that has the setting: a value, or bounds (low, high).

    Examples
    --------
    >>> import scctrl as sc
    >>> stage = sc.Echelon(sc.OrderUpTo(sc.Mean()), lead_time=2)
    >>> best = tune_network(sc.chain(stage, stage), order_weight=1)
    >>> round(best.current_cost, 3), best.limit < best.cost < best.selfish_cost
    (8.0, True)
    """
    network = as_network(net)
    compiled = compile_network(network)
    kept = {fixed} if isinstance(fixed, str) else set(fixed or ())
    check_known("fixed", "node", kept, compiled.nodes)
    cap = (
        math.inf
        if max_peak_gain is None
        else check_number("max_peak_gain", max_peak_gain, 0, exclusive=True)
    )
    prices = Prices.of(compiled, order_weight)
    unpriced = _unpriced(compiled, prices)
    kept |= set(unpriced)
    choices = Choices(compiled, kept, settings)
    _check(choices)
    nodes_interact = compiled.information or compiled.from_below
    landscape = (Landscape if nodes_interact else SpectralLandscape)(choices, prices)
    descent = Descent(landscape, cap)
    selfish_point = descent.selfish()
    selfish, joint = map(
        landscape.compiled_at, (selfish_point, descent.joint(selfish_point, progress))
    )
    variances = {"current_": exact_variances(compiled), "selfish_": exact_variances(selfish)}
    variances[""] = exact_variances(joint)
    summary = _summary(compiled, prices, variances)
    selfish_is_allowed = math.isinf(cap) or landscape.peaks(selfish).max() <= cap + PEAK_TOLERANCE
    if selfish_is_allowed and summary.gain.sum() < 0:
        joint, variances[""] = selfish, variances["selfish_"]
        summary = _summary(compiled, prices, variances)

    nodes = _with_safety_stocks(joint, choices.places, prices, variances[""])
    tuned, notes = with_nodes(network, nodes), [_objective(prices)]
    if unpriced:
        notes.append(f"No cost depends on {listed(unpriced)}, so nothing is changed there.")
    if not selfish_is_allowed:
        notes.append(
            "Each for itself keeps to the peak gain at each node, but not from end to end."
        )
    if idle := [n for n in compiled.nodes if n not in kept and not len(choices.places.get(n, ()))]:
        notes.append(f"There is no setting to search at {listed(idle)}.")
    if slow := [n for n in choices.places if recovery_periods(joint.loops[n]) > SLOW_RECOVERY]:
        notes.append(
            f"Lost stock or a new mean takes over {SLOW_RECOVERY} periods to make up at "
            f"{listed(slow)}; consider tighter bounds."
        )
    try:
        limit, system, _ = best_central(joint, prices, variances[""])
        central = as_system(tuned, system)
    except ModelError as error:
        limit, central = math.nan, None
        notes.append(str(error))
    costs = [float(summary[column].sum()) for column in ("cost", "current_cost", "selfish_cost")]
    policies, gap = (
        {node.name: node.policy for node in nodes},
        round(costs[0] / limit - 1, 10) + 0.0,
    )
    return NetworkTuning(
        tuned, policies, costs[0], costs[1], costs[2], limit, gap, central, summary, notes
    )


def _unpriced(compiled: CompiledNetwork, prices: Prices) -> list[str]:
    """The nodes with no cost that a setting could change, at them or above them."""
    matters: dict[str, bool] = {}
    for name, rates in reversed(list(zip(compiled.nodes, prices.rates, strict=True))):
        matters[name] = bool(rates.any()) or any(matters[each] for each in compiled.suppliers[name])
    return [name for name in compiled.nodes if not matters[name]]


def _check(choices: Choices) -> None:
    if choices.compiled.markets.wandering:
        raise ParameterError(
            "IMA demand gives orders no finite variance, so there is no best design."
        )
    for name, loop in choices.compiled.loops.items():
        if name not in choices.places and not loop.inventory_bounded:
            raise ParameterError(f'"{name}" stays as it is, and is unstable: no design is stable.')


def _summary(
    compiled: CompiledNetwork, prices: Prices, variances: Mapping[str, Array]
) -> pd.DataFrame:
    columns = {f"{prefix}cost": prices.costs(values) for prefix, values in variances.items()}
    gain = columns["selfish_cost"] - columns["cost"]
    columns["gain"] = np.where(np.abs(gain) > 1e-9 * columns["cost"], gain, 0.0)
    for signal, column in (("order", ORDER), ("inventory", INVENTORY)):
        for prefix in ("current_", ""):
            columns[f"{prefix}{signal}_variance"] = variances[prefix][:, column]
    return pd.DataFrame(columns, pd.Index(list(compiled.nodes), name="node"))


def _with_safety_stocks(
    compiled: CompiledNetwork, tuned: Mapping[str, Any], prices: Prices, variances: Array
) -> list[Node]:
    rest, nodes = resting(compiled, compiled.markets.means, linear=True), []
    wanted = prices.safety_factor * np.sqrt(variances[:, INVENTORY])
    for (name, node), stock in zip(compiled.nodes.items(), wanted.tolist(), strict=True):
        own = node.policy.equilibrium_stock(rest[name].demand, compiled.loops[name].plant.lead_time)
        is_priced = name in tuned and not math.isnan(stock)
        nodes.append(replace(node, safety_stock=stock - own) if is_priced else node)
    return nodes


def _objective(prices: Prices) -> str:
    if prices.in_money:
        return "A cost is the nodes' own, a period, for normal demand and the best safety stocks."
    return f"A cost is {prices.rates[0, ORDER]:g} × order variance + inventory variance."
