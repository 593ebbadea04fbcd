"""The whole method: structural forecasts, their correction, and their distribution."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scctrl.base.checks import Array
from scctrl.forecasting import tuning
from scctrl.forecasting.correction import Correction
from scctrl.forecasting.distribution import Demand, Shape
from scctrl.forecasting.drivers import DriverModel, Regressors
from scctrl.forecasting.examples import Examples
from scctrl.forecasting.features import Cells, Features
from scctrl.forecasting.groups import Groups, Membership
from scctrl.forecasting.rhythm import Rhythm
from scctrl.forecasting.structural import Parts, Pooled, decompose
from scctrl.forecasting.table import SalesTable
from scctrl.linear.threads import single_threaded
from scctrl.series.grids import ahead
from scctrl.series.ragged import divide

_CELLS_AT_A_TIME = 30_000


@dataclass(frozen=True, eq=False)
class Forecasts:
    """`demand` is from origin `first` on. `stated` is its mean, but with a user's own forecast as
    it was given. `latest` is what the last fit was made of, and `missed` is that of the first."""

    first: int
    demand: Demand
    stated: Array
    shape: Shape
    latest: Parts
    missed: Array


class _Items(NamedTuple):
    table: SalesTable
    members: list[Membership]
    regressors: Regressors

    @classmethod
    def of(cls, table: SalesTable, groups: Groups, drivers: DriverModel) -> _Items:
        members = groups.memberships(table.names)
        return cls(table, members, drivers.regressors(table, members))


class Refit(NamedTuple):
    """What the sample had in common after `known` periods. It serves the origins before `end`."""

    known: int
    end: int
    pooled: Pooled
    group_surprises: list[Array]


@dataclass(frozen=True, eq=False)
class Forecaster:
    """Fitted to a sample of the catalogue, it forecasts any item on its own.

    What it fits once comes from the sample's first periods; all else at an origin comes from
    the periods up to that origin.
    """

    rhythm: Rhythm
    groups: Groups
    drivers: DriverModel
    refits: list[Refit]
    correction: Correction

    @staticmethod
    @single_threaded
    def fit(
        sample: SalesTable, rhythm: Rhythm, known: int, first: int
    ) -> tuple[Forecaster, Forecasts]:
        """Learn from `known` periods; give also the sample's forecasts from origin `first` on."""
        from scctrl.base.jit import in_threads

        prior, recent, groups = tuning.LEARNING, rhythm.pace.recent, Groups.of(sample.names)
        members = groups.memberships(sample.names)
        drivers = DriverModel.fit(sample, known, members, rhythm)
        few = sample.head(min(prior.items, prior.item_periods // known))
        everyone = _Items.of(sample, groups, drivers)
        teachers = everyone if few is sample else _Items.of(few, groups, drivers)
        learned_from = max(known - round(prior.reach * recent), prior.first_origin)
        if len(sample.names) < prior.fewest_items:
            learned_from = known

        def refitted(span: tuple[int, int]) -> tuple[Refit, Features, Examples | None]:
            start, end = span
            table, members, regressors = everyone if end > first else teachers
            parts, pooled = decompose(table.until(end), regressors, members, rhythm, start, None)
            features = Features(parts, rhythm, members)
            refit = Refit(start, end, pooled, features.group_surprises())
            if end <= learned_from or start >= known:
                return refit, features, None
            rows = prior.rows * (end - start + 1) / (known - learned_from)
            return (
                refit,
                features,
                Examples.drawn(table, features, refit.group_surprises, known, rows),
            )

        refits, wanted, examples = [], [], []
        spans = _spans(min(learned_from, first), known, sample.periods, recent)
        at_once = prior.refits_at_once if sample.sales.size >= prior.sales_for_threads else 1
        for refit, features, drawn in in_threads(refitted, spans, at_once):
            if drawn is not None:
                examples.append(drawn)
            if refit.known == known:
                breaks = features.parts.breaks
            if refit.end > first:
                refits.append(refit)
                wanted.append(features)
        correction = Correction.none()
        if examples:
            correction = Correction.fit(Examples.joined(examples), breaks, known, recent)
        forecaster = Forecaster(rhythm, groups, drivers, refits, correction)
        return forecaster, forecaster._forecasts(sample, wanted, refits, first)

    @single_threaded
    def forecast(self, table: SalesTable, first: int) -> Forecasts:
        """From origin `first` on, which is none before that of the fit."""
        _, members, regressors = _Items.of(table, self.groups, self.drivers)
        refits, features = [each for each in self.refits if each.end > first], []
        for each in refits:
            known = table.until(each.end)
            parts, _ = decompose(known, regressors, members, self.rhythm, each.known, each.pooled)
            features.append(Features(parts, self.rhythm, members))
        return self._forecasts(table, features, refits, first)

    def _forecasts(
        self, table: SalesTable, features: Sequence[Features], refits: Sequence[Refit], first: int
    ) -> Forecasts:
        pieces = [self._demand(*pair) for pair in zip(features, refits, strict=True)]
        demand = Demand(*(np.concatenate(each, axis=1) for each in zip(*pieces, strict=True)))
        wanted = demand.at(slice(first - features[0].parts.first, None))
        given = ahead(table.given, table.periods, table.horizon)[:, first:]
        stated = np.where(np.isnan(given), wanted.mean, given)
        earliest, latest = features[0].parts, features[-1].parts
        return Forecasts(first, wanted, stated, self.correction.shape, latest, earliest.missed)

    def _demand(self, features: Features, refit: Refit) -> Demand:
        parts = features.parts
        mean, spread = parts.mean.copy(), parts.spread.copy()
        every = Cells(*np.nonzero(spread[:, :, : tuning.LEARNING.steps] > 0))
        for start in range(0, len(every.item) if self.correction.fits else 0, _CELLS_AT_A_TIME):
            cells = Cells(*(part[start : start + _CELLS_AT_A_TIME] for part in every))
            columns = features.columns(cells, refit.group_surprises)
            mean[cells], spread[cells] = self.correction.corrected(
                columns, mean[cells], spread[cells], parts.is_given[cells]
            )
        later = parts.later * np.nan_to_num(divide(mean, parts.mean), nan=1)
        return Demand.of(mean, spread, later, parts.correlation, parts.is_counted)


def _spans(first_origin: int, known: int, periods: int, recent: int) -> list[tuple[int, int]]:
    """For each refit, the periods that it learns from, and the period before the next one's.

    One refit has exactly `known` periods. They are closer together while the history is short.
    """

    def gap(at: int) -> int:
        return max(min(at, recent) // tuning.LEARNING.refits, 2)

    starts = [known]
    while starts[0] - 1 > first_origin:
        starts.insert(0, max(starts[0] - gap(starts[0]), first_origin + 1))
    while starts[-1] + gap(starts[-1]) <= periods:
        starts.append(starts[-1] + gap(starts[-1]))
    return list(zip(starts, [*(start - 1 for start in starts[1:]), periods], strict=True))
