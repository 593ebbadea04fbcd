"""The rows of `identify`, for the items that share a lead time."""

import math
import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import fdtrc

from scctrl.advice.identify import remarks, tuning
from scctrl.advice.identify.choice import Reordering, candidates, chosen, reorder_point_ties
from scctrl.advice.identify.fitting import Fit
from scctrl.advice.identify.record import Record
from scctrl.advice.identify.rhythm import EVERY_PERIOD, Rhythm, likely_rhythm
from scctrl.advice.identify.savings import Savings
from scctrl.advice.identify.search import Attempt, Linear, Search, cases_of
from scctrl.advice.identify.sizes import are_lumpy, varies
from scctrl.advice.identify.uncertainty import Uncertainty, uncertainty
from scctrl.analysis.stability import stability
from scctrl.base.checks import Array
from scctrl.network.echelon import Echelon
from scctrl.policies.rule import Policy
from scctrl.series.outcome import packed

Row = dict[str, Any]
# A row holds each under this prefix, since a user's policy may have a setting of the same name.
FOUND = "found_"
TERMS = ("review_period", "reorder_point", "order_up_to", "batch_size", "ceiling")
_LEVELS = 2  # the unknowns of a rule with a reorder point
_LUMPS = "Orders come in lumps that no rule here explains, as under a minimum order or batches."


@dataclass
class Findings:
    policy: type[Policy]
    settings: Mapping[str, Any]
    lead_time: int
    order_weight: float
    _savings: dict[int, Savings] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._search = Search(self.policy, self.settings, self.lead_time)

    def rows(self, records: Sequence[Record]) -> list[Row]:
        records = [each.with_sales_from_stock(self.lead_time) for each in records]
        rhythms = [likely_rhythm(record.orders) for record in records]
        attempts = [
            attempt
            for item, record in enumerate(records)
            for rhythm in {EVERY_PERIOD, rhythms[item]}
            for attempt in self._search.attempts(item, record, rhythm)
        ]
        closest: dict[int, dict[Rhythm, Linear]] = defaultdict(dict)
        for each in self._search.best(attempts):
            closest[each.attempt.item][each.rhythm] = each
        options = {
            item: candidates(record, self.lead_time, rhythms[item], closest[item])
            for item, record in enumerate(records)
        }
        rules = {item: chosen(each, records[item].orders) for item, each in options.items() if each}
        linear = [rule for rule in rules.values() if isinstance(rule, Linear)]
        rows = self._linear_rows(linear, attempts, records)
        for item, record in enumerate(records):
            rule = rules.get(item)
            if rule is None:
                rows[item] = _too_short(rhythms[item], record.orders)
            elif isinstance(rule, Reordering):
                rows[item] = _reordering_row(rule, record)
            if rule and reorder_point_ties(rule, options[item], record.orders):
                rows[item]["note"] += " Sales are so steady that a min/max rule fits as well."
        return [rows[item] for item in range(len(records))]

    def _linear_rows(
        self, rules: Sequence[Linear], attempts: Sequence[Attempt], records: Sequence[Record]
    ) -> dict[int, Row]:
        rhythms = {rule.attempt.item: rule.rhythm for rule in rules}
        rivals = [each for each in attempts if rhythms.get(each.item) == each.rhythm]
        held_out = {
            early.attempt.item: _held_out(early.attempt.orders, early.expected)
            for early in self._search.best(rivals, tuning.TRAINED_SHARE)
        }
        rows = {}
        for variant in {rule.attempt.variant for rule in rules}:
            own = [rule for rule in rules if rule.attempt.variant == variant]
            cases = cases_of([rule.attempt for rule in own])
            fit = Fit.joined([rule.fit for rule in own])
            doubt = uncertainty(self._search.fitter(variant), cases, fit)
            for i, rule in enumerate(own):
                item = rule.attempt.item
                holdout_r2 = held_out.get(item, np.nan)
                rows[item] = self._linear_row(rule, records[item], holdout_r2, doubt, i)
        return rows

    def _linear_row(
        self, rule: Linear, record: Record, holdout_r2: float, doubt: Uncertainty, i: int
    ) -> Row:
        attempt, unknowns = rule.attempt, rule.fit.unknowns[0]
        space = self._search.fitter(attempt.variant).space
        point = unknowns[: len(space.open)]
        row: Row = dict(self._search.variants[attempt.variant])
        for end, values in {"": point, "_low": doubt.low[:, i], "_high": doubt.high[:, i]}.items():
            settings = space.settings(values[:, None]).items()
            for (name, value), whole in zip(settings, space.whole, strict=True):
                # A whole setting has no slope to give an interval.
                row[name + end] = np.nan if end and whole else value.item()
        if ties_pipeline := "Tw" in self._search.variants[attempt.variant]:
            row["Tw"] = vars(space.policy(point))["Ti"]
        row |= _goodness(attempt.orders, rule.expected, holdout_r2, attempt.basis)
        verdict = _verdict(attempt.orders, row["r2"], holdout_r2, len(unknowns))
        loop = {} if verdict else self._loop_figures(space.policy(point), rule.rhythm)
        if loop and rule.rhythm == EVERY_PERIOD and are_lumpy(attempt.orders, record.sales):
            verdict = "" if loop["stable"] and row["r2"] >= tuning.EXPLAINS_LUMPS else _LUMPS
        if verdict:
            return row | _untrusted(verdict, rule.rhythm, record.orders)

        row |= loop | _terms(review_period=rule.rhythm.review_period, ceiling=attempt.ceiling)
        row["pipeline_weight"] = doubt.pipeline_weight[i]
        row["overlooks_pipeline"] = doubt.overlooks_pipeline[i]
        words = remarks.on_rhythm(rule.rhythm, record.orders)
        if attempt.pile:
            words += remarks.on_ceiling(attempt.ceiling, record.orders, attempt.pile.blurred)
        if not loop.get("stable", True):
            words.append("Unstable, but for its limits.")
        if row["overlooks_pipeline"]:
            words.append("Overlooks goods on order.")
        words += remarks.on_settings(list(space.open), doubt, i)
        if ties_pipeline:
            words.append("Nothing is on order at a review, so Tw is taken to be Ti.")
        if not rule.rhythm.review_period:
            words.append("No stability, margin or saving: the reviews are uneven.")
        elif rule.rhythm != EVERY_PERIOD:
            words.append("No margin or saving: they need an order in each period.")
        elif attempt.pile:
            words.append("No saving: it would ignore the ceiling.")
        elif space.open:
            row |= self._saving(attempt.variant, point, record.sales)
        if record.has_gaps:
            words.append("Gaps in sales: the intervals may be too narrow.")
        if np.mean(record.stock == 0) > tuning.OFTEN_OUT_OF_STOCK:
            words.append("Often out of stock: demand that the rule saw may be missing.")
        return row | {"fits": True, "note": " ".join(words)}

    def _loop_figures(self, policy: Policy, rhythm: Rhythm) -> Row:
        if not rhythm.review_period:
            return {}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            found = stability(Echelon(policy, self.lead_time, review_period=rhythm.review_period))
            return {"stable": found.stable, "gain_margin": found.gain_margin}

    def _saving(self, variant: int, point: Array, sales: Array) -> Row:
        space = self._search.fitter(variant).space
        if variant not in self._savings:
            self._savings[variant] = Savings(space, self.lead_time, self.order_weight)
        better, saving = self._savings[variant].of(point, sales)
        settings = space.settings(better[:, None]).items()
        return {"saving": saving} | {f"better_{name}": value.item() for name, value in settings}


def _reordering_row(rule: Reordering, record: Record) -> Row:
    if not varies(rule.counted):
        return _too_short(rule.rhythm, record.orders)
    levels, holdout_r2 = rule.levels, np.nan
    early = rule.counted.copy()
    early[_split(rule.counted)[1]] = np.nan
    if first_levels := rule.fit(rule.position, early):
        holdout_r2 = _held_out(rule.counted, first_levels.orders(rule.position))
    row = _goodness(rule.counted, rule.orders, holdout_r2, rule.basis)
    row |= _terms(
        reorder_point=levels.reorder_point,
        order_up_to=levels.order_up_to,
        batch_size=levels.batch or None,
    )
    if verdict := _verdict(rule.counted, row["r2"], holdout_r2, _LEVELS):
        return row | _untrusted(verdict, rule.rhythm, record.orders)
    ceiling = None if levels.is_one_lot_at_a_time else levels.ceiling
    row |= _terms(review_period=rule.rhythm.review_period, ceiling=ceiling)
    words = remarks.on_rhythm(rule.rhythm, record.orders) + remarks.on_levels(levels, record.orders)
    words.append("No margin or saving: they need a linear rule.")
    # It never lifts the position past a fixed level, so no swing can grow.
    return row | {"fits": True, "stable": True, "note": " ".join(words)}


def _too_short(rhythm: Rhythm, orders: Array) -> Row:
    if rhythm == EVERY_PERIOD:
        return {"note": "Too few periods with sales, orders and stock."}
    return _untrusted("Too few orders that differ to tell what sets their size.", rhythm, orders)


def _untrusted(verdict: str, rhythm: Rhythm, orders: Array) -> Row:
    """A rhythm shows in the orders alone, so it is named even where no rule fits."""
    row = {} if rhythm == EVERY_PERIOD else _terms(review_period=rhythm.review_period)
    return row | {"note": " ".join([*remarks.on_rhythm(rhythm, orders), verdict])}


def _terms(**values: float | None) -> Row:
    return {FOUND + name: value for name, value in values.items() if value not in (None, math.inf)}


def _goodness(orders: Array, expected: Array, holdout_r2: float, basis: str) -> Row:
    return {
        "r2": 1
        - np.nansum((orders - expected) ** 2) / np.nansum((orders - np.nanmean(orders)) ** 2),
        "holdout_r2": holdout_r2,
        "periods_fitted": (~np.isnan(orders)).sum(),
        "on_order": basis,
        "_fitted": packed(expected),
    }


def _split(orders: Array) -> list[NDArray[np.intp]]:
    """The periods that train a rule, and the latest, which test it."""
    counted = np.flatnonzero(~np.isnan(orders))
    return np.split(counted, [int(tuning.TRAINED_SHARE * len(counted))])


def _held_out(orders: Array, expected: Array) -> float:
    """R² on the latest orders, of a fit without them, against the mean of the earlier ones."""
    early, late = _split(orders)
    naive = ((orders[late] - orders[early].mean()) ** 2).sum()
    return 1 - ((orders - expected)[late] ** 2).sum() / naive if naive else np.nan


def _verdict(orders: Array, r2: float, holdout_r2: float, unknowns: int) -> str:
    """Why a rule is not to be trusted; empty if it is."""
    # Zeros that the rule gets for free, by wanting less than nothing, are no evidence for it.
    placed = (orders > 0).sum()
    if placed < tuning.PERIODS_PER_UNKNOWN * unknowns:
        return "Too few orders above zero to tell a rule."
    freedom = placed - unknowns
    statistic = max(r2, 0) / max(1 - r2, np.finfo(float).eps) * freedom / (unknowns - 1)
    beyond_chance = fdtrc(unknowns - 1, freedom, statistic) < tuning.LARGEST_P_VALUE
    if not (beyond_chance and r2 >= tuning.LEAST_R2):
        return "No rule of this kind fits."
    return "The closest rule fails on the periods left out." if holdout_r2 < 0 else ""
