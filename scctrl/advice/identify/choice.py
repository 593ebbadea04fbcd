"""Which kind of rule a record follows: linear or with a reorder point, at reviews or always."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from scctrl.advice.identify import tuning
from scctrl.advice.identify.fitting import EXACT_ERROR
from scctrl.advice.identify.levels import Levels, base_stock, likely_levels
from scctrl.advice.identify.record import Record
from scctrl.advice.identify.rhythm import EVERY_PERIOD, Rhythm
from scctrl.advice.identify.search import Linear
from scctrl.advice.identify.sizes import varies
from scctrl.base.checks import Array
from scctrl.base.tolerances import DECIMALS
from scctrl.policies.rule import INVENTORY, WIP

LevelsFit = Callable[[Array, Array], Levels | None]


class Reordering(NamedTuple):
    """A rule on the inventory position, and the record as it saw it."""

    rhythm: Rhythm
    basis: str
    levels: Levels
    position: Array
    counted: Array  # the orders placed, NaN where they do not count
    fit: LevelsFit

    @property
    def orders(self) -> Array:
        reviews = self.rhythm.reviews(len(self.position))
        return np.where(reviews, self.levels.orders(self.position), 0.0)


Candidate = Linear | Reordering


def candidates(
    record: Record, lead_time: int, rhythm: Rhythm, linear: Mapping[Rhythm, Linear]
) -> list[Candidate]:
    """In the order in which they win a tie.

    A steep, unstable linear rule can copy a rhythm or a reorder point, so it comes last.
    """
    positions = {
        basis: (view[:, INVENTORY] + view[:, WIP]).round(DECIMALS)
        for basis, view in record.views(lead_time).items()
    }
    rules: dict[Rhythm, list[Candidate]] = {}
    rules[rhythm] = [*_reorderings(positions, record.orders, rhythm, likely_levels)]
    # A reorder point lets reviews pass, so they may be more frequent than the orders show.
    # It must then tell when orders are placed at least as well as the clock does.
    for each in rhythm.finer():
        rules[each] = [
            rule
            for rule in _reorderings(positions, record.orders, each, likely_levels)
            if _calls_as_well(rule, rhythm, record.orders)
        ]
    if rhythm in linear or rhythm == EVERY_PERIOD:
        for each, rule in linear.items():
            rules[each].append(rule)
    else:  # too few reviews for a linear rule, and one fitted to all periods would copy the rhythm
        placed = np.where(record.orders > 0, record.orders, np.nan)
        rules[rhythm] += _reorderings(positions, placed, rhythm, base_stock)
    sells_between = np.nansum(record.sales[~rhythm.reviews(len(record.sales))]) > 0
    # Otherwise the sales, or the rule's own swings, may be all that is regular.
    order = rules if rhythm.review_period and sells_between else reversed(rules)
    return [rule for each in order for rule in rules[each]]


def _calls_as_well(rule: Reordering, rhythm: Rhythm, orders: Array) -> bool:
    known = ~np.isnan(rule.position + orders)
    calls = np.array([rule.orders > 0, rhythm.reviews(len(orders))])
    by_the_rule, by_the_clock = (calls != (orders > 0))[:, known].sum(axis=1)
    if by_the_rule == by_the_clock:  # the clock alone explains a standing order
        return varies(orders[orders > 0])
    return bool(by_the_rule < by_the_clock)


def chosen(rules: Sequence[Candidate], orders: Array) -> Candidate:
    best = rules[0]
    for rival in rules[1:]:
        if _is_clearly_closer(rival, best, orders):
            best = rival
    return best


def reorder_point_ties(rule: Candidate, rivals: Sequence[Candidate], orders: Array) -> bool:
    """Whether a rhythm may only be a min/max rule, which steady sales set off at even gaps."""
    return rule.rhythm != EVERY_PERIOD and any(
        isinstance(rival, Reordering)
        and rival.rhythm == EVERY_PERIOD
        and rival.levels.order_up_to is not None
        and not _is_clearly_closer(rule, rival, orders)
        for rival in rivals
    )


def _is_clearly_closer(rival: Candidate, rule: Candidate, orders: Array) -> bool:
    """By absolute misses over all periods, in which a few odd orders weigh little."""
    misses = np.abs(np.array([rival.orders, rule.orders]) - orders)
    misses = misses[:, ~np.isnan(misses).any(axis=0)]
    if not misses.size:
        return False
    theirs, own = misses.mean(axis=1) + np.sqrt(EXACT_ERROR) * np.nanstd(orders)
    evidence = 2 * misses.shape[1] * np.log(own / theirs)
    return bool(theirs < tuning.CLEARLY_CLOSER * own and evidence > tuning.STRONG_EVIDENCE)


def _reorderings(
    positions: Mapping[str, Array], orders: Array, rhythm: Rhythm, fit: LevelsFit
) -> Iterator[Reordering]:
    for basis, position in positions.items():
        counted = np.where(rhythm.reviews(len(orders)) & ~np.isnan(position), orders, np.nan)
        if levels := fit(position, counted):
            yield Reordering(rhythm, basis, levels, position, counted, fit)
