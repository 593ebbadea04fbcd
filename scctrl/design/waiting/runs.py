"""Runs under constrained supply: many on one sample for the search, and one on fresh paths."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from scctrl.base.checks import Array
from scctrl.design.waiting import tuning
from scctrl.design.waiting.outcome import Outcome
from scctrl.design.waiting.run_length import RunLength
from scctrl.design.waiting.shedding import shedding_suppliers
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.node import Node
from scctrl.policies.nonlinear_policy import NonlinearPolicy
from scctrl.simulation.divergence import Cause
from scctrl.simulation.layout import named_sums
from scctrl.simulation.program import Program
from scctrl.simulation.runner import Runner
from scctrl.simulation.summary import paid, summarize
from scctrl.simulation.sums import collect

_SEARCH, _FRESH = 0, 1  # the streams of a seed
_CONFIDENCE = 0.95  # of intervals that are not read


class Sample:
    """The same demand, lead times and disruptions for every set of levels.

    A level is no part of a node's equations, so the network is not compiled again.
    """

    def __init__(self, compiled: CompiledNetwork, length: RunLength, seed: int) -> None:
        self._compiled, self._length, self._entropy = compiled, length, (seed, _SEARCH)
        self._demand: Sequence[Array] = []
        markets = compiled.markets.names
        if len(markets) * tuning.PATHS * length.periods <= tuning.MOST_KEPT_DEMANDS:
            drawn = self._runner(compiled.nodes).record([("demand", name) for name in markets])
            self._demand = [series.T for series in drawn]

    def costs(self, nodes: Mapping[str, Node]) -> Array:
        """A period, by node."""
        runner = self._runner(nodes)
        return _costs_by_sample(runner, collect(runner, self._length.warmup)).mean(axis=1)

    def unconstrained(self, nodes: Mapping[str, Node]) -> pd.DataFrame:
        """The summary if nobody had to wait, and so without the capacities that waiting eases."""
        eased = shedding_suppliers(self._compiled)
        lifted = {name: replace(nodes[name], capacity=None) for name in eased}
        runner = self._runner({**nodes, **lifted}, constrained=False)
        return summarize(runner, collect(runner, self._length.warmup), _CONFIDENCE)

    def _runner(self, nodes: Mapping[str, Node], constrained: bool = True) -> Runner:
        program = _program(replace(self._compiled, nodes=nodes), not self._demand, constrained)
        return Runner(program, tuning.PATHS, self._length.periods, self._demand, [], self._entropy)


def simulated_outcome(compiled: CompiledNetwork, length: RunLength, seed: int) -> Outcome:
    """On paths that no search has seen. A node that diverges has no finite cost."""
    count = len(compiled.nodes)
    paths = max(tuning.FINAL_NODE_PATHS / count, tuning.FEWEST_FINAL_PATHS)
    paths = min(paths, tuning.MOST_FINAL_STEPS / (count * length.periods))
    if any(isinstance(node.policy, NonlinearPolicy) for node in compiled.nodes.values()):
        paths = tuning.PATHS  # it runs in Python
    whole_blocks = math.ceil(paths / tuning.PATHS) * tuning.PATHS
    program = _program(compiled, drawn=True, constrained=True)
    runner = Runner(program, whole_blocks, length.periods, [], [], (seed, _FRESH))
    collected = collect(runner, length.warmup)
    table = summarize(runner, collected, _CONFIDENCE)
    totals = _costs_by_sample(runner, collected).sum(axis=0)
    # A supplier that works flat out is asked for just its capacity, give or take chance.
    causes, shedding = table.attrs["causes"], shedding_suppliers(compiled)
    flat_out = [name for name in shedding if causes.get(name) == Cause.CAPACITY]
    diverging = table.diverging & ~table.index.isin(flat_out)
    return Outcome(
        np.where(diverging, np.inf, table.total_cost),
        table.order_variance.to_numpy(),
        np.where(diverging, np.inf, table.inventory_variance),
        math.nan if diverging.any() else float(totals.std(ddof=1) / math.sqrt(len(totals))),
    )


def _program(compiled: CompiledNetwork, drawn: bool, constrained: bool) -> Program:
    means = compiled.markets.means
    return Program(compiled, means, drawn=drawn, linear=False, constrained=constrained, replayed=[])


def _costs_by_sample(runner: Runner, collected: Array) -> Array:
    """A period, with shape (nodes, samples)."""
    sums = named_sums(list(collected))
    return paid(runner, sums).sum(axis=0) / sums.periods
