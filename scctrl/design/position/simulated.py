"""The best levels of a position rule by simulation, every candidate on the same demand."""

import itertools
import math
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from scctrl.base.errors import ParameterError
from scctrl.demand.counts import Counts
from scctrl.demand.markets import mean_of, source_of
from scctrl.design.position.problem import Problem
from scctrl.design.tuning import Tuning
from scctrl.network.network import Network
from scctrl.policies.rule import Policy
from scctrl.simulation.simulate import simulate

_PATHS, _PERIODS = 128, 4000
_FINAL_PATHS = 1024
_STEPS_PER_STD = 16  # where demand is not in whole units
Point = tuple[Any, ...]


class SimulatedSearch:
    """A pattern search on a lattice, with steps that halve down to one unit."""

    def __init__(self, policy: type[Policy], problem: Problem, seed: int) -> None:
        self._policy, self._problem, self._seed = policy, problem, seed
        self._mean, self._std = mean_of(problem.demand), source_of(problem.demand).variance ** 0.5
        if self._mean <= 0:
            raise ParameterError(f"demand needs a mean above 0, to tune {policy.__name__}.")
        self._unit = 1 if isinstance(problem.demand, Counts) else self._std / _STEPS_PER_STD
        self._names = [entry.name for entry in fields(policy)]  # type: ignore[arg-type]
        self._periods = max(_PERIODS, 100 * problem.lead_time)
        self._costs: dict[Point, float] = {}

    def tuning(self) -> Tuning:
        first = self._first_guess()
        drawn = simulate(self._network(first), periods=self._periods, paths=_PATHS, seed=self._seed)
        self._demand = drawn.demand["market"]
        best = min((self._descend(start) for start in self._starts(first)), key=self._cost)
        # Fresh demand, since the winner's own was lucky for it.
        size = {"periods": self._periods, "paths": _FINAL_PATHS, "seed": self._seed + 1}
        run = simulate(self._network(best), summary_only=True, **size)  # type: ignore[arg-type]
        return _tuning(self._built(best), run.summary().iloc[0])

    def _first_guess(self) -> Point:
        costs, periods = self._problem.costs, self._problem.lead_time + 1
        safety = ndtri(costs.shortage / (costs.holding + costs.shortage)) * self._std * periods**0.5
        level = max(periods * self._mean + safety, self._mean)
        lot = max(math.sqrt(2 * costs.ordering * self._mean / costs.holding), self._unit)
        point = level - min(lot, self._mean)
        guesses = {"level": level, "cap": self._mean + self._std, "reorder_point": point}
        guesses |= {"quantity": lot, "order_up_to": point + lot + self._unit}
        return self._within_bounds(
            [round(guesses[name] / self._unit) * self._unit for name in self._names]
        )

    def _starts(self, first: Point) -> list[Point]:
        """Cheap lost sales have a second valley, where a tight cap does all the work."""
        if "cap" not in self._names:
            return [first]
        tight = max(math.ceil(self._mean / self._unit) - 1, 1) * self._unit
        return [first, self._within_bounds([first[0], tight])]

    def _descend(self, point: Point) -> Point:
        step = 2 ** max(int(math.log2(self._std / self._unit)), 1)
        while step:
            moves = itertools.product((0, -step, step), repeat=len(point))
            around = [
                self._within_bounds(np.add(point, np.multiply(move, self._unit)).tolist())
                for move in moves
            ]
            best = min(around, key=self._cost)
            if not self._cost(best) < self._cost(point) * (1 - 1e-6):
                best, step = point, step // 2
            point = best
        return point

    def _within_bounds(self, values: list[Any]) -> Point:
        spans = map(self._problem.span, self._names)
        kept = [
            min(max(value, low), high) for value, (low, high) in zip(values, spans, strict=True)
        ]
        if "order_up_to" in self._names and kept[0] >= kept[1]:
            kept[1] = min(kept[0] + self._unit, self._problem.span("order_up_to")[1])
            kept[0] = max(kept[1] - self._unit, self._problem.span("reorder_point")[0])
        elif "order_up_to" not in self._names and kept[1] <= 0:  # a lot or a cap
            kept[1] = min(self._unit, self._problem.span(self._names[1])[1])
        return tuple(kept)

    def _cost(self, point: Point) -> float:
        if point not in self._costs:
            options: Any = {
                "start": self._mean,
                "warmup": self._periods // 10,
                "summary_only": True,
            }
            run = simulate(self._network(point), self._demand, **options)
            self._costs[point] = float(run.summary().total_cost.iloc[0])
        return self._costs[point]

    def _built(self, point: Point) -> Policy:
        return self._policy(*(None if value == math.inf else value for value in point))

    def _network(self, point: Point) -> Network:
        problem, network = self._problem, Network(self._problem.demand)
        options = {"lost_sales": problem.lost_sales, "costs": problem.costs}
        network.add("stock", self._built(point), problem.lead_time, **options)  # type: ignore[arg-type]
        return network


def _tuning(policy: Policy, figures: pd.Series) -> Tuning:
    margin = figures.total_cost_high - figures.total_cost
    return Tuning(
        policy,
        float(figures.total_cost),
        limit=math.nan,
        optimality_gap=math.nan,
        bullwhip=float(figures.bullwhip),
        inventory_amplification=float(figures.inventory_amplification),
        safety_stock=0.0,
        service_level=float(figures.in_stock_share),
        recovery_periods=math.nan,
        standard_error=float(margin / stdtrit(_FINAL_PATHS - 1, 0.975)),
    )
