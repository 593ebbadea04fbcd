"""The best levels of a position rule by simulation, every candidate on the same demand."""

import itertools
import math
import warnings
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from scctrl.base.errors import ParameterError, UnstableWarning
from scctrl.demand.counts import Counts
from scctrl.demand.markets import mean_of, source_of
from scctrl.design.position.problem import Problem
from scctrl.design.tune_result import Tuning
from scctrl.network.network import Network
from scctrl.policies.rule import Policy
from scctrl.simulation.simulate import simulate

_PATHS, _PERIODS = 128, 4000
_FINAL_PATHS = 1024
_STEPS_PER_STD = 16  # where demand is not in whole units
# A run spans at least so many lead times and reviews, and so many lots, within what memory allows.
_LEAD_TIMES_A_RUN, _LOTS_A_RUN, _MOST_PERIODS = 100, 40, 100_000
_WARMUP_SHARE = 10  # one period in so many, as in `simulate`
# Lots, in reviews' worth of demand, that are tried before the search; it starts from the best few.
_LOTS_TO_SCAN, _VALLEYS = (1, 2, 3, 4, 5, 6, 8, 11, 16, 23, 32, 45, 64), 2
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
        self._costs: dict[Point, float] = {}
        site, costs = problem.site, problem.costs
        self._lot = max(math.sqrt(2 * costs.ordering * self._mean / costs.holding), self._unit)
        self._covered = site.plant.lead_time + site.review_period
        # Of the demand over those periods, whose number varies where lead times are drawn.
        late_orders = (site.plant.pipeline.scatter**2).sum()
        self._spread = math.sqrt(self._covered * self._std**2 + late_orders * self._mean**2)
        self._periods = self._run_length()

    def tuning(self) -> Tuning:
        first = self._first_guess()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UnstableWarning)  # the last run gives it, once
            size = {"periods": self._periods, "paths": _PATHS, "seed": self._seed}
            self._demand = simulate(self._network(first), **size).demand["market"]  # type: ignore[arg-type]
            best = min((self._descend(start) for start in self._starts(first)), key=self._cost)
        # Fresh demand, since the winner's own was lucky for it.
        size = {"periods": self._periods, "paths": _FINAL_PATHS, "seed": self._seed + 1}
        run = simulate(self._network(best), summary_only=True, **size)  # type: ignore[arg-type]
        figures = run.summary().iloc[0]
        if figures.diverging or not math.isfinite(figures.total_cost):
            raise ParameterError(
                f"No setting of {self._policy.__name__} within the bounds settles on this plant."
            )
        return _tuning(self._built(best), figures)

    def _run_length(self) -> int:
        """What is counted after the warm-up holds whole review cycles."""
        lot = max(self._lot, self._least_lot())
        wanted = max(_LEAD_TIMES_A_RUN * self._covered, _LOTS_A_RUN * lot / self._mean, _PERIODS)
        block = _WARMUP_SHARE * self._problem.site.review_period
        return math.ceil(min(wanted, _MOST_PERIODS) / block) * block

    def _least_lot(self) -> float:
        """That the bounds allow."""
        span = self._problem.span
        return max(span("quantity")[0], span("order_up_to")[0] - span("reorder_point")[1])

    @property
    def _level(self) -> float:
        """About the best base stock. Stock falls through a cycle, and runs out in its last part."""
        order, service = self._problem.mean_order, self._problem.service_level
        review = self._problem.site.review_period
        periods = self._covered - (1 - service) * (review - 1)
        return max(periods * order / review + ndtri(service) * self._spread, order)

    def _first_guess(self) -> Point:
        order, level, lot = self._problem.mean_order, self._level, self._lot
        point, swing = level - min(lot, order), self._std * self._problem.site.review_period**0.5
        guesses = {"level": level, "cap": order + swing, "reorder_point": point}
        guesses |= {"quantity": lot, "order_up_to": point + lot + self._unit}
        return self._on_lattice([guesses[name] for name in self._names])

    def _ordering_every(self, reviews: int) -> Point:
        order = self._problem.mean_order
        top = self._level + self._problem.service_level * (reviews - 1) * order
        if reviews == 1:  # a base stock
            gap = lot = self._unit
        else:
            gap, lot = (reviews - 0.5) * order, reviews * order
        guesses = {"reorder_point": top - gap, "order_up_to": top, "quantity": lot}
        return self._on_lattice([guesses[name] for name in self._names])

    def _on_lattice(self, values: list[float]) -> Point:
        return self._within_bounds([round(value / self._unit) * self._unit for value in values])

    def _starts(self, first: Point) -> list[Point]:
        """A steady demand leaves a valley for each number of reviews that an order lasts."""
        if "cap" not in self._names:
            scanned = dict.fromkeys(map(self._ordering_every, _LOTS_TO_SCAN))
            return [first, *sorted(scanned, key=self._cost)[:_VALLEYS]]
        # Cheap lost sales have a second valley, where a tight cap does all the work.
        tight = max(math.ceil(self._problem.mean_order / self._unit) - 1, 1) * self._unit
        return [first, self._within_bounds([first[0], tight])]

    def _descend(self, point: Point) -> Point:
        step = 2 ** max(int(math.log2(self._spread / self._unit)), 1)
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
                "seed": self._seed,  # the same lead times too
                "warmup": self._periods // _WARMUP_SHARE,
                "summary_only": True,
            }
            run = simulate(self._network(point), self._demand, **options)
            self._costs[point] = float(run.summary().total_cost.iloc[0])
        return self._costs[point]

    def _built(self, point: Point) -> Policy:
        return self._policy(*(None if value == math.inf else value for value in point))

    def _network(self, point: Point) -> Network:
        problem, network = self._problem, Network(self._problem.demand)
        options = {"lost_sales": problem.lost_sales, "costs": problem.costs, **problem.site.options}
        network.add("stock", self._built(point), problem.site.lead_time, **options)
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
