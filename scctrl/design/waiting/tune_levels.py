"""`tune_network` under constrained supply: choose the method, and report."""

import math
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from scctrl.base.errors import ParameterError
from scctrl.base.result import Progress
from scctrl.base.wording import listed
from scctrl.design.joint.real_limits import MATERIAL
from scctrl.design.tune_network_result import NetworkTuning
from scctrl.design.waiting.levels import OwnLevels, on_echelon_stock
from scctrl.design.waiting.outcome import Outcome
from scctrl.design.waiting.refusals import check_network, cost_ratio
from scctrl.design.waiting.run_length import run_length, search_length
from scctrl.design.waiting.runs import Sample, simulated_outcome
from scctrl.design.waiting.search import Search
from scctrl.design.waiting.series import Series, obstacle_to_recursion
from scctrl.design.waiting.start import covering_the_mean, starts
from scctrl.network.chain import compile_network, with_nodes
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.network import Network
from scctrl.network.node import Node

# Progress, in hundredths: the search takes most of the time, and two runs on fresh paths the rest.
_WHOLE, _SEARCHED = 100, 85


def tune_levels(
    given: Network, fixed: Collection[str], seed: int, progress: Progress | None
) -> NetworkTuning:
    report = progress or (lambda done, total: None)
    compiled = compile_network(given, exact=False)
    tuned = [name for name in given.nodes if name not in fixed]
    # The given rules must have no say in the levels, nor in the plant that they meet.
    blank = _with(given, {name: on_echelon_stock(given.nodes[name], 0) for name in tuned})
    check_network(compiled, tuned)
    ratio = cost_ratio(compiled, tuned)
    if obstacle := obstacle_to_recursion(blank, fixed):
        network, outcome = _by_simulation(blank, tuned, ratio, seed, report)
        current = None
        notes = [
            f"The levels were searched by simulation, since {obstacle}. The cost is that of fresh "
            f"paths, with a standard error of {outcome.standard_error:.2g}."
        ]
    else:
        series = Series(blank)
        nodes, outcome = series.optimum()
        network, current = _with(given, nodes), series.outcome(given.nodes)
        notes = ["The levels and their cost are exact, by Clark and Scarf's method for a series."]
    if current is None:
        current, remark = _simulated_today(compiled, seed)
        notes += remark
    if outcome.costs.sum() > (1 + MATERIAL) * current.costs.sum():
        notes.append(
            "Today's rules cost less than any base stocks that were found, as lots or a forecast "
            "can. Keep them, or make those nodes fixed."
        )
    report(_WHOLE, _WHOLE)
    return _result(network, outcome, current, notes + _remarks(compiled, tuned))


def _with(network: Network, changed: Mapping[str, Node]) -> Network:
    return with_nodes(network, {**network.nodes, **changed}.values())


def _by_simulation(
    blank: Network, tuned: list[str], ratio: float, seed: int, progress: Progress
) -> tuple[Network, Outcome]:
    compiled = compile_network(blank, exact=False)
    levels, guess = OwnLevels(compiled), covering_the_mean(compiled, tuned)
    compiled = compile_network(_with(blank, levels.nodes(guess, {})), exact=False)
    sample = Sample(compiled, search_length(compiled, ratio), seed)
    search = Search(compiled, levels, starts(compiled, levels, guess, sample), sample)
    nodes = search.best_nodes(lambda share: progress(int(share * _SEARCHED), _WHOLE))
    progress(_SEARCHED, _WHOLE)
    network = _with(blank, nodes)
    compiled = compile_network(network, exact=False)
    outcome = simulated_outcome(compiled, search_length(compiled, ratio), seed)
    if diverging := [n for n, cost in zip(nodes, outcome.costs, strict=True) if math.isinf(cost)]:
        raise ParameterError(
            f"No levels were found under which the stock settles at {listed(diverging)}. Look at "
            "the fixed rules and the capacities there and upstream."
        )
    return network, outcome


def _simulated_today(compiled: CompiledNetwork, seed: int) -> tuple[Outcome, list[str]]:
    length = run_length(compiled)
    if length is None:
        unknown = np.full(len(compiled.nodes), np.nan)
        remark = "Today's rules settle too slowly for their cost to be simulated."
        return Outcome(unknown, unknown, unknown, math.nan), [remark]
    outcome = simulated_outcome(compiled, length, seed)
    costs = zip(compiled.nodes, outcome.costs, strict=True)
    if diverging := [name for name, cost in costs if math.isinf(cost)]:
        return outcome, [f"Today the stock has no bound at {listed(diverging)}."]
    remark = f"Today's cost is simulated, with a standard error of {outcome.standard_error:.2g}."
    return outcome, [remark]


def _remarks(given: CompiledNetwork, tuned: list[str]) -> list[str]:
    remarks = []
    if not given.markets.are_in_real_units:
        remarks.append(
            "Drawn demand is often negative, which counts as goods that come back. For small "
            "sales, Poisson or NegativeBinomial is the better model."
        )
    if at_once := [name for name in tuned if given.nodes[name].policy.same_period]:
        remarks.append(
            f"Today an order arrives in its own period at {listed(at_once)}. That of a base stock "
            "arrives in the next."
        )
    return remarks


def _result(network: Network, tuned: Outcome, current: Outcome, notes: list[str]) -> NetworkTuning:
    columns = {
        "current_cost": current.costs,
        "selfish_cost": math.nan,
        "cost": tuned.costs,
        "gain": math.nan,
        "current_order_variance": current.order_variances,
        "order_variance": tuned.order_variances,
        "current_inventory_variance": current.inventory_variances,
        "inventory_variance": tuned.inventory_variances,
    }
    return NetworkTuning(
        network,
        {name: node.policy for name, node in network.nodes.items()},
        cost=float(tuned.costs.sum()),
        current_cost=float(current.costs.sum()),
        selfish_cost=math.nan,
        limit=math.nan,
        optimality_gap=math.nan,
        central=None,
        summary=pd.DataFrame(columns, pd.Index(list(network.nodes), name="node")),
        notes=notes,
        supply="constrained",
        standard_error=tuned.standard_error,
    )
