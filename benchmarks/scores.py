"""What the benchmarks of `plan`'s costs share: playing many games, and printing their scores."""

import argparse
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from statistics import geometric_mean
from typing import Any, NamedTuple

from game import Outcome
from timing import report

Map = Callable[..., Iterator[Any]]


class Score(NamedTuple):
    cost: float
    over_peer: float
    fill_rate: float

    @classmethod
    def of(cls, outcome: Outcome, peer_cost: float) -> "Score":
        return cls(outcome.cost, outcome.cost / peer_cost, outcome.fill_rate)


@contextmanager
def command_line(
    description: str, known: list[str], default: list[str], workers: int | None = None
) -> Iterator[tuple[list[str], Map]]:
    """The parts that were asked for, and a `map` on so many workers; by default, one a core."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", default=default)
    parser.add_argument("--workers", type=int, default=workers or os.cpu_count())
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(known):
        parser.error(f"nothing is called {sorted(unknown)}; there are {known}")
    if arguments.workers > 1:
        with ProcessPoolExecutor(arguments.workers) as pool:
            yield arguments.parts, pool.map
    else:
        yield arguments.parts, map


def print_costs(names: list[str], score: Callable[[str], Score], each: Map) -> list[float]:
    ratios = []
    for name, (cost, ratio, fill_rate) in zip(names, each(score, names), strict=True):
        print(f"{name:32}{ratio:.3f}, cost {cost:,.0f}, fill rate {fill_rate:.3f}", flush=True)
        ratios.append(ratio)
    return ratios


def print_targets(ratios: list[float], mean: float | None, worst: float | None) -> None:
    if mean is not None:
        report("  geometric mean of cost over the peer's", geometric_mean(ratios), at_most=mean)
    if worst is not None:
        report("  the worst game", max(ratios), at_most=worst)
