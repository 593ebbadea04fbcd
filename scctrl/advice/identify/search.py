"""The closest linear rule of each record, among the ways to read the record and the rule."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from scctrl.advice.identify import tuning
from scctrl.advice.identify.fitting import EXACT_ERROR, EXTRA_UNKNOWNS, Cases, Fit, Fitter, Twin
from scctrl.advice.identify.record import Record
from scctrl.advice.identify.rhythm import EVERY_PERIOD, Rhythm
from scctrl.advice.identify.sizes import Pile, blurred_piles, top_pile, varies
from scctrl.base.checks import Array, Mask
from scctrl.base.tolerances import DUST
from scctrl.design.family import Family
from scctrl.design.space import Space
from scctrl.policies.apiobpcs import APIOBPCS
from scctrl.policies.rule import LAST_ORDER, WIP, Policy

Variant = dict[str, float | tuple[float, float] | None]


def variants(policy: type[Policy], settings: Mapping[str, object]) -> list[Variant]:
    """What else is tried. In Sterman's (1989) rule the target for goods on order never moves.

    Two more are for a rhythm. An order that must last until the next review may cover more than
    the lead time. And where all has arrived by then, nothing shows Tw, so it is tied to Ti.
    """
    forms: list[Variant] = [{}]
    if not issubclass(policy, APIOBPCS):
        return forms
    if "assumed_lead_time" not in settings:
        forms += [{"assumed_lead_time": 0.0}, {"assumed_lead_time": (0.0, tuning.LONGEST_COVER)}]
    if "Tw" not in settings:
        forms += [form | {"Tw": None} for form in forms]
    return forms


def _twin_of(space: Space) -> Twin | None:
    """With Tw = Ti, (Ti - 1, Ta + 1) gives the same orders; only noise tells the two apart."""
    if not (issubclass(space.family.policy, APIOBPCS) and {"Ta", "Ti"} <= space.open.keys()):
        return None
    return lambda old: old | {"Ta": old["Ti"] - 1, "Ti": old["Ta"] + 1, "Tw": old["Ta"] + 1}


class Attempt(NamedTuple):
    """One way to read one record, in its own units."""

    item: int
    rhythm: Rhythm
    variant: int
    basis: str
    pile: Pile | None  # taken for a ceiling
    view: Array
    known: Mask  # the periods in which the rule's order can be worked out
    orders: Array  # NaN where they do not count
    scale: float
    handicap: float  # the evidence that it must bring for what it adds

    @property
    def ceiling(self) -> float:
        return self.pile.size if self.pile else math.inf


class Linear(NamedTuple):
    """An attempt with its fit."""

    attempt: Attempt
    fit: Fit

    @property
    def rhythm(self) -> Rhythm:
        return self.attempt.rhythm

    @property
    def expected(self) -> Array:
        """The mean order, noise included."""
        return self._at_reviews(self.fit.fitted * self.attempt.scale)

    @property
    def orders(self) -> Array:
        """What the rule alone would have ordered."""
        wanted = self.fit.wanted * self.attempt.scale
        return self._at_reviews(np.clip(wanted, 0, self.attempt.ceiling))

    def _at_reviews(self, orders: Array) -> Array:
        known = self.attempt.known
        return np.where(known, np.where(self.rhythm.reviews(len(known)), orders, 0), np.nan)


@dataclass
class Search:
    policy: type[Policy]
    settings: Mapping[str, Any]
    lead_time: int
    _fitters: dict[int, Fitter] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.variants = variants(self.policy, self.settings)

    def fitter(self, variant: int) -> Fitter:
        if variant not in self._fitters:
            space = Space(Family(self.policy, {**self.settings, **self.variants[variant]}))
            self._fitters[variant] = Fitter(space, self.lead_time, _twin_of(space))
        return self._fitters[variant]

    def attempts(self, item: int, record: Record, rhythm: Rhythm) -> Iterator[Attempt]:
        """Those with enough orders to fit, the plainest first."""
        telling, scale = record.telling_orders(), float(np.nanstd(record.orders))
        orders = telling
        if rhythm != EVERY_PERIOD:  # a review without an order may only have been missed
            orders = np.where(rhythm.reviews(len(orders)) & (orders > 0), orders, np.nan)
        readings = list(_with_ceilings(orders))
        for basis, view in record.views(self.lead_time).items():
            needed = view if self.fitter(0).reads_last_order else view[:, :LAST_ORDER]
            known = ~np.isnan(needed).any(axis=1) & ~np.isnan(telling)
            on_order = view[known & (orders > 0), WIP]
            all_arrived = bool((np.abs(on_order) <= DUST * scale).all())
            for variant, extra in self._variants_under(rhythm, all_arrived):
                least = tuning.PERIODS_PER_UNKNOWN * (self.fitter(variant).size + EXTRA_UNKNOWNS)
                for ceiling, placed, handicap in readings:
                    counted = np.where(known, placed, np.nan)
                    if (~np.isnan(counted)).sum() >= least and varies(counted):
                        owed = handicap + extra * tuning.EVIDENCE_FOR_A_SETTING
                        reading = item, rhythm, variant, basis, ceiling
                        yield Attempt(*reading, view, known, counted, scale, owed)

    def _variants_under(self, rhythm: Rhythm, all_arrived: bool) -> Iterator[tuple[int, int]]:
        """Each with the number of settings that it opens."""
        has_rhythm = rhythm != EVERY_PERIOD
        tied = has_rhythm and all_arrived and any("Tw" in each for each in self.variants)
        for variant, settings in enumerate(self.variants):
            extra = sum(isinstance(value, tuple) for value in settings.values())
            if ("Tw" in settings) == tied and (has_rhythm or not extra):
                yield variant, extra

    def best(self, attempts: Sequence[Attempt], share: float = 1.0) -> list[Linear]:
        """For each record and rhythm, the best attempt on that share of its first orders."""
        by_variant = defaultdict(list)
        for attempt in attempts:
            by_variant[attempt.variant].append(attempt)
        best: dict[tuple[int, Rhythm], tuple[float, Linear]] = {}
        for variant, own in sorted(by_variant.items()):
            cases = cases_of(own).earlier(share)
            fits = self.fitter(variant).fit(cases).split(cases.cells)
            for attempt, fit, count in zip(own, fits, cases.cells.count(cases.orders), strict=True):
                wanted = (fit.wanted * attempt.scale)[~np.isnan(attempt.orders)]
                if attempt.pile and not attempt.pile.holds_back(wanted):
                    continue
                score = np.log(fit.error.item() / count + EXACT_ERROR) + attempt.handicap / count
                key = attempt.item, attempt.rhythm
                if key not in best or count * (best[key][0] - score) > tuning.EVIDENCE_TO_SWITCH:
                    best[key] = score, Linear(attempt, fit)
        return [linear for _, linear in best.values()]


def _with_ceilings(orders: Array) -> Iterator[tuple[Pile | None, Array, float]]:
    """No ceiling, and each likely one: with the orders that then count, and its handicap."""
    yield None, orders, 0.0
    if pile := top_pile(orders):
        below = np.where(orders > pile.size * (1 + DUST), np.nan, orders)
        yield pile, below, tuning.STRONG_EVIDENCE - pile.evidence
    if not pile or pile.evidence < tuning.STRONG_EVIDENCE:
        for each in blurred_piles(orders):
            yield each, orders, tuning.STRONG_EVIDENCE - each.evidence


def cases_of(attempts: Sequence[Attempt]) -> Cases:
    return Cases.of(
        [each.view / each.scale for each in attempts],
        [each.orders / each.scale for each in attempts],
        np.array([each.ceiling / each.scale for each in attempts]),
    )
