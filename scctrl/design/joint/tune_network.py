"""`tune_network`: the settings that are best for a whole network."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from scctrl.base.checks import check_choice, check_known, check_number, check_whole
from scctrl.base.errors import ModelError, ParameterError
from scctrl.base.result import Progress
from scctrl.base.tolerances import DUST
from scctrl.base.wording import listed
from scctrl.design.joint.central import best_central
from scctrl.design.joint.choices import Choices, has_setting
from scctrl.design.joint.design import Design
from scctrl.design.joint.landscape import Landscape, exact_variances
from scctrl.design.joint.prices import INVENTORY, ORDER, Prices
from scctrl.design.joint.real_limits import limit_notes, reported_costs
from scctrl.design.joint.search import best_designs
from scctrl.design.joint.spectra import SpectralLandscape
from scctrl.design.tune_network_result import NetworkTuning
from scctrl.design.tune_result import SLOW_RECOVERY, recovery_periods
from scctrl.design.waiting.tune_levels import tune_levels
from scctrl.linear.threads import single_threaded
from scctrl.network.chain import as_network, as_system, compile_linear
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.echelon import Echelon
from scctrl.network.network import Network
from scctrl.network.supplies import SUPPLY_KINDS
from scctrl.policies.forecasts import unstable_forecasts_allowed


@single_threaded
@unstable_forecasts_allowed()
def tune_network(
    net: Network | Echelon,
    order_weight: float | None = None,
    *,
    fixed: str | Iterable[str] = (),
    max_peak_gain: float | None = None,
    progress: Progress | None = None,
    supply: str = "unlimited",
    seed: int | None = None,
    **settings: Any,
) -> NetworkTuning:
    """Tune all nodes together, each within its own kind of linear policy. The result is stable.

    Under constrained supply, each node becomes a `BaseStock` on echelon stock instead.

    Parameters
    ----------
    net : Network or Echelon
    order_weight : float, optional
        Minimize the sum over nodes of order_weight × order variance + inventory variance. Left
        out, the nodes' costs are minimized if one has holding and shortage costs; else it is 1.
        Under a review period or a random lead time, the nodes' costs are refused.
    fixed : names
        Nodes that stay as they are.
    max_peak_gain : float, optional
        No frequency may be amplified by more: at any tuned node, or from end to end.
    progress : callable, optional
        Called with the parts done and their total.
    supply : {"unlimited", "constrained"}
        As for `simulate`. Where suppliers ship only what they have, the levels minimize the nodes'
        costs: exactly for a plain series, and otherwise by simulation. There is then no
        `order_weight`, `max_peak_gain` or setting to give.
    seed : int, optional
        For what is simulated under constrained supply; by default 0.
    **settings
        As for `tune`, for every node that has the setting: a value, or bounds (low, high).

    Examples
    --------
    >>> import scctrl as sc
    >>> stage = sc.Echelon(sc.OrderUpTo(sc.Mean()), lead_time=2)
    >>> best = tune_network(sc.chain(stage, stage), order_weight=1)
    >>> round(best.current_cost, 3), best.limit < best.cost < best.selfish_cost
    (8.0, True)

    >>> shop = sc.Echelon(sc.BaseStock(10), 0, costs=sc.Costs(holding=1, shortage=4))
    >>> depot = sc.Echelon(sc.BaseStock(40), 3, costs=sc.Costs(holding=0.4))
    >>> best = tune_network(sc.chain(shop, depot, demand=sc.Poisson(8)), supply="constrained")
    >>> [policy.level for policy in best.policies.values()], round(best.cost, 4)
    ([11, 48], 7.2349)
    """
    network = as_network(net)
    kept = {fixed} if isinstance(fixed, str) else set(fixed or ())
    check_known("fixed", "node", kept, network.nodes)
    policies = [node.policy for name, node in network.nodes.items() if name not in kept]
    # A policy's own setting of the same name wins over these two keywords.
    is_ours = isinstance(supply, str) and supply in SUPPLY_KINDS
    if not is_ours and any(has_setting(policy, "supply") for policy in policies):
        settings["supply"], supply = supply, "unlimited"
    check_choice("supply", supply, SUPPLY_KINDS)
    if supply == "constrained":
        options = {"order_weight": order_weight, "max_peak_gain": max_peak_gain}
        _refuse_with_levels([*(n for n, value in options.items() if value is not None), *settings])
        return tune_levels(
            network, kept, 0 if seed is None else check_whole("seed", seed), progress
        )
    if seed is not None:
        if not any(has_setting(policy, "seed") for policy in policies):
            raise ParameterError("seed goes with constrained supply; linear rules need no draws.")
        settings["seed"] = seed
    return _tune_rules(network, order_weight, kept, max_peak_gain, progress, settings)


def _refuse_with_levels(names: list[str]) -> None:
    if names:
        raise ParameterError(
            f"Leave out {listed(names)}: under constrained supply each node gets a base-stock "
            "level, chosen on the nodes' costs alone. To keep a node's rule, make it fixed."
        )


def _tune_rules(
    network: Network,
    order_weight: float | None,
    kept: set[str],
    max_peak_gain: float | None,
    progress: Progress | None,
    settings: dict[str, object],
) -> NetworkTuning:
    compiled = compile_linear(network)
    cap = _checked_cap(compiled, max_peak_gain)
    prices = Prices.of(compiled, order_weight)
    unpriced = _unpriced(compiled, prices)
    kept |= set(unpriced)
    choices = Choices(compiled, kept, settings)
    _check(choices)
    needs_full_analysis = compiled.information or compiled.from_below or compiled.variation
    landscape = (Landscape if needs_full_analysis else SpectralLandscape)(choices, prices)
    selfish, joint, selfish_is_allowed = best_designs(network, landscape, cap, progress)
    current = Design(network, compiled, prices, exact_variances(compiled))

    notes = [_objective(prices)]
    notes += limit_notes(joint, selfish, current)
    if unpriced:
        notes.append(f"No cost depends on {listed(unpriced)}, so nothing is changed there.")
    if not selfish_is_allowed:
        notes.append(
            "Each for itself keeps to the peak gain at each node, but not from end to end."
        )
    if idle := [n for n in compiled.nodes if n not in kept and not len(choices.places.get(n, ()))]:
        notes.append(f"There is no setting to search at {listed(idle)}.")
    verdicts = joint.compiled.verdicts
    if slow := [n for n in choices.places if recovery_periods(verdicts[n]) > SLOW_RECOVERY]:
        notes.append(
            f"Lost stock or a new mean takes over {SLOW_RECOVERY} periods to make up at "
            f"{listed(slow)}; consider tighter bounds."
        )
    try:
        least = prices.at_best_stocks(joint.stock)
        limit, system, _ = best_central(joint.compiled, least, joint.variances)
        central = as_system(joint.network, system)
    except ModelError as error:
        limit, central = math.nan, None
        notes.append(str(error))
    summary = _summary(current, selfish, joint)
    return NetworkTuning(
        joint.network,
        {name: node.policy for name, node in joint.compiled.nodes.items()},
        float(summary.cost.sum()),
        float(summary.current_cost.sum()),
        float(summary.selfish_cost.sum()),
        limit,
        _gap(joint.cost, limit),
        central,
        summary,
        notes,
    )


def _checked_cap(compiled: CompiledNetwork, max_peak_gain: float | None) -> float:
    if max_peak_gain is None:
        return math.inf
    if compiled.variation:
        raise ParameterError(
            f"{compiled.variation}, so it has no frequency response. Leave max_peak_gain out."
        )
    return check_number("max_peak_gain", max_peak_gain, 0, exclusive=True)


def _unpriced(compiled: CompiledNetwork, prices: Prices) -> list[str]:
    """The nodes with no cost that a setting could change, at them or above them."""
    paid = prices.rates.sum(axis=1) + prices.holding + prices.shortage
    matters: dict[str, bool] = {}
    for name, own in reversed(list(zip(compiled.nodes, paid > 0, strict=True))):
        matters[name] = own or any(matters[each] for each in compiled.suppliers[name])
    return [name for name in compiled.nodes if not matters[name]]


def _check(choices: Choices) -> None:
    if choices.compiled.markets.wandering:
        raise ParameterError(
            "IMA demand gives orders no finite variance, so there is no best design."
        )
    for name, verdict in choices.compiled.verdicts.items():
        if name not in choices.places and not verdict.inventory_bounded:
            raise ParameterError(f'"{name}" stays as it is, and is unstable: no design is stable.')


def _gap(cost: float, limit: float) -> float:
    if limit == 0:  # goods that come in the period of their order can hold a stock still
        return math.inf if cost else 0.0
    return round(cost / limit - 1, 10) + 0.0


def _summary(current: Design, selfish: Design, joint: Design) -> pd.DataFrame:
    designs = {"current_cost": current, "selfish_cost": selfish, "cost": joint}
    columns = {column: reported_costs(design) for column, design in designs.items()}
    gain = columns["selfish_cost"] - columns["cost"]
    columns["gain"] = np.where(np.abs(gain) > DUST * joint.costs, gain, 0.0)
    for signal, column in (("order", ORDER), ("inventory", INVENTORY)):
        columns[f"current_{signal}_variance"] = current.variances[:, column]
        columns[f"{signal}_variance"] = joint.variances[:, column]
    return pd.DataFrame(columns, pd.Index(list(joint.compiled.nodes), name="node"))


def _objective(prices: Prices) -> str:
    if prices.in_money:
        return (
            "A cost is the nodes' own, a period, for normal demand. Tuning sets the safety stock "
            "of each tuned node with holding and shortage costs; others, and today's, are as given."
        )
    return f"A cost is {prices.rates[0, ORDER]:g} × order variance + inventory variance."
