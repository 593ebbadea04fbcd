"""Forecast = level × season × driver effects.

Effects and seasons are fitted to the first `known` periods. Levels and errors go on from there,
each origin's from the sales up to it.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scctrl.base.checks import Array, Mask
from scctrl.forecasting import tuning
from scctrl.forecasting.bias import bias_factors
from scctrl.forecasting.daily import Days, PooledDays
from scctrl.forecasting.drivers import Coded, Regressors
from scctrl.forecasting.effects import EffectEvidence, PooledEffects, is_muted
from scctrl.forecasting.errors import (
    Breaks,
    ErrorRecord,
    PooledErrors,
    by_target,
    record_steps,
    summed_misses,
)
from scctrl.forecasting.groups import Membership
from scctrl.forecasting.levels import Levels
from scctrl.forecasting.lifecycle import has_died, with_off_seasons
from scctrl.forecasting.rhythm import Rhythm
from scctrl.forecasting.seasons import Cycle, Indices, PooledSeason, SeasonEvidence, season_ends
from scctrl.forecasting.steady import Past, Steadiness, catalogue_odds
from scctrl.forecasting.table import SalesTable
from scctrl.series.grids import ahead, faded_mean
from scctrl.series.ragged import divide

if TYPE_CHECKING:
    from scctrl.forecasting.level_kernel import Mixed


@dataclass(frozen=True, eq=False)
class Pooled:
    """What the catalogue's items have in common."""

    effects: PooledEffects
    days: PooledDays | None
    season: PooledSeason | None
    merit: Array
    errors: PooledErrors
    steadiness: float


@dataclass(frozen=True, eq=False)
class Parts:
    """Forecasts from origin `first` on, with what they were made of.

    Attributes
    ----------
    mean, spread, season : by item, origin and step.
    later : likewise: the mean of a period, in those that follow the step.
    is_given : likewise: where the mean is the user's, times `bias_factor`.
    may_overrun : likewise: the first period after a season.
    correlation, of_level, is_counted, dead, bias_factor : by item and origin.
    steady : likewise: how far the level is the plain mean of all its sales.
    levels : by item, origin and smoother.
    cleaned : by item and period: the sales without spikes.
    expected : for the latest periods, each one's forecast of a period before.
    missed : for the latest origins whose outcome is known at `first`, the summed errors.
    effect, indices, drivers : by item and period, those ahead included.
    """

    first: int
    mean: Array
    spread: Array
    season: Array
    later: Array
    is_given: Mask
    may_overrun: Mask
    correlation: Array
    of_level: Array
    steady: Array
    is_counted: Mask
    dead: Mask
    bias_factor: Array
    levels: Array
    cleaned: Array
    expected: Array
    missed: Array
    breaks: Breaks
    effect: Array
    indices: Indices
    drivers: list[Coded]


def decompose(
    table: SalesTable,
    regressors: Regressors,
    groups: list[Membership],
    rhythm: Rhythm,
    known: int,
    pooled: Pooled | None,
) -> tuple[Parts, Pooled]:
    """With `pooled` None, the table's items stand for the catalogue."""
    recent, origins = rhythm.pace.recent, np.s_[:, known - 1 :]
    table = with_off_seasons(table, rhythm, known)

    evidence = EffectEvidence.of(table.sales[:, :known], regressors, recent)
    effects = pooled.effects if pooled else PooledEffects.fit(evidence, regressors, groups)
    effect = effects.effect(evidence, regressors.values[:, : table.given.shape[1]], groups)
    effect = np.pad(effect, [(0, 0), (0, table.later_periods)], "edge")

    dead = has_died(table, rhythm)[origins]
    table = table.without(is_muted(effect[:, : table.periods]))
    days = Days.of(table, effect, groups, rhythm, known, pooled.days if pooled else None)
    indices, untested, season = _seasons(
        days, effect, groups, rhythm, known, pooled.season if pooled else None
    )
    table = days.table
    levels = Levels.of(table, untested, effect, indices, known, rhythm)
    merit = pooled.merit if pooled else levels.pooled_merit()
    mixed = levels.mixed(merit, record_steps(table.horizon))

    breaks, bias = Breaks.of(mixed.break_start, known, recent), bias_factors(table, recent)[origins]
    record, foreseen = _record(table, mixed, breaks, bias[:, 0], known, recent)
    sold = mixed.cleaned[:, table.periods - foreseen.shape[1] : known, None]
    missed = summed_misses(sold - foreseen[:, : sold.shape[1]], tuning.ERRORS.summed_steps)
    errors = pooled.errors if pooled else PooledErrors.fit(record)

    def at_steps(values: Array) -> Array:
        return ahead(values, table.periods, table.horizon)[origins]

    is_open = days.weekly > tuning.WEEKDAYS.smallest_index
    past = Past.of(table, (effect * days.weekly)[:, : table.periods], foreseen[:, :, 0], known)
    odds = pooled.steadiness if pooled else catalogue_odds(past, known, recent)
    level, steady = mixed.mean, np.zeros(dead.shape)
    uncertainty = errors.uncertainty(record, mixed.since_break, mixed.dissent)
    if odds > tuning.STEADY.hopeless:
        steadiness = Steadiness.of(past, known, recent)
        steady = steadiness.weight(odds) * (breaks.unaware_until[origins] < 0)
        weekly = ahead(days.weekly, table.periods, level.shape[2])[origins]
        level = steadiness.toward_mean(level, weekly, steady * ~past.is_given)
        uncertainty = steadiness.calmed(uncertainty, record.counting, steady)
        missed = steadiness.missed(missed, known, steady)
    ours = level[:, :, : table.horizon] * at_steps(effect * is_open)
    # What more is sold if a season that ends within the horizon lasts a period longer.
    overrun = np.maximum(-np.diff(ours, prepend=0), 0) * at_steps(season_ends(indices, rhythm))
    theirs = at_steps(table.given) * bias[:, :, None]
    # Drivers after the horizon are unknown. In logs, a few promotions do not set what is usual.
    usual_effect = np.exp(faded_mean(np.log(effect[:, : table.periods]), 1 / recent))[origins]
    later = _following(level, table.later_periods) * usual_effect[:, :, None]
    chance = tuning.SEASONS.overrun_chance
    mean = np.where(np.isnan(theirs), (ours + chance * overrun) * ~dead[:, :, None], theirs)
    timing = np.sqrt(chance * (1 - chance)) * overrun * (np.isnan(theirs) & (mean > 0))
    parts = Parts(
        first=known - 1,
        mean=mean,
        spread=np.hypot(uncertainty.spread(mean), timing),
        season=mixed.season[:, :, : table.horizon],
        later=later * np.nan_to_num(divide(mean, ours), nan=1),
        is_given=~np.isnan(theirs),
        may_overrun=timing > 0,
        correlation=uncertainty.correlation,
        of_level=uncertainty.of_level,
        steady=steady,
        is_counted=table.is_counted[origins],
        dead=dead & ~(theirs > 0).any(axis=2),
        bias_factor=bias,
        levels=mixed.levels,
        cleaned=mixed.cleaned,
        expected=foreseen[:, :, 0],
        missed=missed,
        breaks=breaks,
        effect=effect,
        indices=indices,
        drivers=regressors.drivers,
    )
    return parts, pooled or Pooled(effects, days.pooled, season, merit, errors, odds)


def _seasons(
    days: Days,
    effect: Array,
    groups: list[Membership],
    rhythm: Rhythm,
    known: int,
    pooled: PooledSeason | None,
) -> tuple[Indices, Mask, PooledSeason | None]:
    """The indices of the week and the year together; the periods that had to be read by their own
    sales; and what is pooled."""
    table, weekly = days.table, days.weekly
    if rhythm.cycle == 1:
        return Indices(*[weekly] * len(Indices._fields)), np.zeros(effect.shape, bool), None
    cycle = Cycle(rhythm.cycle, rhythm.year, known, effect.shape[1], rhythm.week)
    adjusted = table.sales[:, :known] / (effect * weekly)[:, :known]
    lump, is_counted = table.lump[:, known - 1], table.is_counted[:, known - 1]
    own = SeasonEvidence.of(adjusted, lump, is_counted, cycle)
    season = pooled or PooledSeason.fit(own, groups)
    indices = Indices(*(weekly * each for each in own.indices(season.index(groups))))
    return indices, own.unmatched, season


def _record(
    table: SalesTable, mixed: Mixed, breaks: Breaks, bias_factor: Array, known: int, recent: int
) -> tuple[ErrorRecord, Array]:
    """Of the latest periods; and their forecasts, by item, target and step."""
    items, recorded, steps = mixed.near.shape
    periods = np.arange(table.periods - recorded, table.periods)
    has_sold = np.logical_or.accumulate(table.sales > 0, axis=1)[:, periods, None]
    ours = by_target(np.where(has_sold, mixed.near, np.nan))
    theirs = table.given[:, periods, None] * bias_factor[:, None, None]
    forecasts, target = np.where(np.isnan(theirs), ours, theirs), periods[:, None]
    weight = breaks.counted(np.arange(items)[:, None, None], target - 1 - np.arange(steps), target)
    record = ErrorRecord.of(mixed.cleaned[:, periods], forecasts, weight, table, known, recent)
    return record, forecasts


def _following(mean: Array, periods: int) -> Array:
    """For each step, the mean of the next ones."""
    return sliding_window_view(mean[:, :, 1:], periods, axis=2).mean(axis=3)
