"""Forecast = level × season × driver effects.

Effects and seasons are fitted to the first `known` periods. Levels and errors go on from there,
each origin's from the sales up to it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scctrl.base.checks import Array, Mask
from scctrl.forecasting import tuning
from scctrl.forecasting.drivers import Coded, Regressors
from scctrl.forecasting.effects import EffectEvidence, PooledEffects
from scctrl.forecasting.errors import (
    Breaks,
    ErrorRecord,
    PooledErrors,
    Uncertainty,
    bias_factors,
    by_target,
)
from scctrl.forecasting.groups import Membership
from scctrl.forecasting.levels import Levels
from scctrl.forecasting.lifecycle import has_died, off_season
from scctrl.forecasting.rhythm import Rhythm
from scctrl.forecasting.seasons import Cycle, Indices, PooledSeason, SeasonEvidence
from scctrl.forecasting.table import SalesTable, lump_sizes
from scctrl.series.grids import ahead, faded_mean
from scctrl.series.ragged import divide


@dataclass(frozen=True, eq=False)
class Pooled:
    """What the catalogue's items have in common."""

    effects: PooledEffects
    seasons: list[PooledSeason]
    merit: Array
    errors: PooledErrors


@dataclass(frozen=True, eq=False)
class Parts:
    """Forecasts from origin `first` on, with what they were made of.

    Attributes
    ----------
    mean, season : by item, origin and step.
    later : likewise: the mean in the following periods, as a share of that step's.
    is_given : likewise: where the mean is the user's, times `bias_factor`.
    is_counted, dead, bias_factor, lump : by item and origin.
    levels : by item, origin and smoother.
    cleaned : by item and period: the sales without spikes.
    expected : for the latest periods, each one's forecast of a period before.
    effect, indices, drivers : by item and period, those ahead included.
    """

    first: int
    mean: Array
    season: Array
    later: Array
    is_given: Mask
    uncertainty: Uncertainty
    is_counted: Mask
    dead: Mask
    bias_factor: Array
    lump: Array
    levels: Array
    cleaned: Array
    expected: Array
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
    closed = off_season(table.reported, rhythm, known)
    sales = np.where(closed, 0.0, table.sales)
    lump = lump_sizes(sales)

    evidence = EffectEvidence.of(sales[:, :known], regressors, recent)
    effects = pooled.effects if pooled else PooledEffects.fit(evidence, regressors, groups)
    effect = effects.effect(evidence, regressors.values[:, : table.given.shape[1]], groups)
    effect = np.pad(effect, [(0, 0), (0, tuning.LATER_PERIODS)], "edge")

    width, is_counted = effect.shape[1], table.is_counted[:, known - 1]
    indices = Indices(*np.ones((len(Indices._fields), *effect.shape)))
    untested, seasons = np.zeros(effect.shape, bool), []
    for k, length in enumerate(rhythm.cycles):
        adjusted = sales[:, :known] / (effect * indices.sharp)[:, :known]
        cycle = Cycle(length, rhythm.year, known, width)
        own = SeasonEvidence.of(adjusted, lump[:, known - 1], is_counted, cycle)
        seasons.append(pooled.seasons[k] if pooled else PooledSeason.fit(own, groups))
        found = own.indices(seasons[k].index(groups))
        # A longer cycle may be absent where a shorter one is plain.
        indices = Indices(indices.sharp, *np.multiply(indices[1:], found[1:]))
        untested = own.unmatched if own.unmatched.any() or not k else untested

    levels = Levels.of(sales, lump, untested, effect, indices, known, table.horizon, rhythm)
    merit = pooled.merit if pooled else levels.pooled_merit()
    steps = int(np.clip(table.horizon, 2, tuning.ERRORS.steps))  # two show a correlation
    recorded = min(table.periods, table.periods - known + 3 * recent // 2 + steps)
    mixed = levels.mixed(merit, recorded, steps)

    past = np.arange(table.periods - recorded, table.periods)
    bias = _bias(table, recent)[origins]
    has_sold = np.logical_or.accumulate(sales > 0, axis=1)[:, past, None]
    forecasts = by_target(np.where(has_sold, mixed.near, np.nan))
    given = (table.given[:, past] * bias[:, :1])[:, :, None]
    forecasts = np.where(np.isnan(given), forecasts, given)
    breaks = Breaks.of(mixed.break_start, known, recent)
    item, target = np.arange(len(sales))[:, None, None], past[:, None]
    weight = breaks.counted(item, target - 1 - np.arange(steps), target)
    record = ErrorRecord.of(
        mixed.cleaned[:, past], forecasts, weight, lump[origins], table.is_counted[origins], recent
    )
    errors = pooled.errors if pooled else PooledErrors.fit(record)

    def at_steps(values: Array) -> Array:
        return ahead(values, table.periods, table.horizon)[origins]

    dead = has_died(sales, table.reported | closed, rhythm)[origins]
    ours = mixed.mean[:, :, : table.horizon] * at_steps(effect)
    theirs = at_steps(table.given) * bias[:, :, None]
    is_given = ~np.isnan(theirs)
    usual_effect = np.exp(faded_mean(np.log(effect[:, : table.periods]), 1 / recent)[origins])
    parts = Parts(
        first=known - 1,
        mean=np.where(is_given, theirs, ours * ~dead[:, :, None]),
        season=mixed.season[:, :, : table.horizon],
        later=np.nan_to_num(divide(_following(mixed.mean) * usual_effect[:, :, None], ours), nan=1),
        is_given=is_given,
        uncertainty=errors.uncertainty(record, mixed.since_break, mixed.dissent),
        is_counted=table.is_counted[origins],
        dead=dead & ~(theirs > 0).any(axis=2),
        bias_factor=bias,
        lump=lump[origins],
        levels=mixed.levels,
        cleaned=mixed.cleaned,
        expected=forecasts[:, :, 0],
        breaks=breaks,
        effect=effect,
        indices=indices,
        drivers=regressors.drivers,
    )
    return parts, pooled or Pooled(effects, seasons, merit, errors)


def _bias(table: SalesTable, recent: int) -> Array:
    given = table.given[:, : table.periods]
    return (
        np.ones(given.shape) if np.isnan(given).all() else bias_factors(table.sales, given, recent)
    )


def _following(mean: Array) -> Array:
    """For each step, the mean of the next ones."""
    steps = mean.shape[2] - tuning.LATER_PERIODS
    shifts = range(1, tuning.LATER_PERIODS + 1)
    return sum(mean[:, :, shift : shift + steps] for shift in shifts) / np.float64(len(shifts))
