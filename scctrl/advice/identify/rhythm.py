"""The periods in which a buyer looks at an item, told from when orders are placed."""

import math
from typing import NamedTuple

import numpy as np

from scctrl.advice.identify import tuning
from scctrl.advice.identify.evidence import gathering
from scctrl.base.checks import Array, Mask


class Rhythm(NamedTuple):
    """Reviews fall at these phases of a cycle, counted from a record's first period."""

    cycle: int
    phases: tuple[int, ...]

    @property
    def review_period(self) -> int | None:
        """None where the reviews are unevenly spaced, as on Mondays and Thursdays."""
        return self.cycle if len(self.phases) == 1 else None

    def reviews(self, periods: int) -> Mask:
        return np.isin(np.arange(periods) % self.cycle, self.phases)

    def finer(self) -> list["Rhythm"]:
        """Those that hold all its reviews, down to every period."""
        cycles = range(self.cycle - 1, 0, -1) if self.review_period else [1]
        return [Rhythm(n, (self.phases[0] % n,)) for n in cycles if self.cycle % n == 0]


EVERY_PERIOD = Rhythm(1, (0,))


def likely_rhythm(orders: Array) -> Rhythm:
    """The rhythm that best parts the periods with an order from those without, if any does."""
    known, placed = np.flatnonzero(~np.isnan(orders)), np.flatnonzero(orders > 0)
    best, most_evidence = EVERY_PERIOD, tuning.STRONG_EVIDENCE
    if not tuning.LEAST_REVIEWS <= len(placed) < len(known):
        return best
    longest = min((len(orders) - 1) // (tuning.LEAST_REVIEWS - 1), tuning.LONGEST_REVIEW)
    for cycle in range(2, longest + 1):
        hits, periods = (np.bincount(each % cycle, minlength=cycle) for each in (placed, known))
        busiest = np.argsort(-hits / np.maximum(periods, 1), kind="stable")
        for count in range(1, cycle if cycle <= tuning.LONGEST_WEEK else 2):
            phases = busiest[:count]
            at_reviews = int(hits[phases].sum()), int(periods[phases].sum())
            # Among many cycles and phases, one looks regular by luck.
            luck = 2 * math.log(cycle * math.comb(cycle, count))
            evidence = _evidence(*at_reviews, len(placed), len(known)) - luck
            if evidence > most_evidence:
                best, most_evidence = Rhythm(cycle, tuple(sorted(phases.tolist()))), evidence
    return best


def _evidence(hits: int, reviews: int, orders: int, periods: int) -> float:
    """For one chance of an order at reviews and a far smaller one between, against one for all."""
    extras, between = orders - hits, periods - reviews
    if hits < max(tuning.LEAST_REVIEWS, tuning.ORDERS_AT_REVIEWS * orders):
        return 0.0
    if not between or extras / between > tuning.EXTRA_ORDER_RATE * hits / reviews:
        return 0.0
    return gathering(hits, reviews, orders, periods)
