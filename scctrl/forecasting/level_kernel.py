"""Many simple forecasters of each item, mixed by how well each has done lately.

Each is a seasonal index times a level, or times a damped line, fitted with weights that fade.
Arrays over forecasters have two axes: the kind of index, and the smoother.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scctrl.base.checks import Array, Mask
from scctrl.base.jit import called, compiled, inlined
from scctrl.forecasting.tuning import Level

_LONG_RUN = 0  # the smoother that remembers all since the last break
_TINY = 1e-100


class Series(NamedTuple):
    """By item and period; `seasons` also by kind. The last two run on into the horizon."""

    sales: Array
    lump: Array
    untested: Mask  # where the item's own indices were fitted to that very period
    effect: Array
    seasons: Array


class Setup(NamedTuple):
    """`reach` is the multiple of a slope that is added, by step and smoother."""

    alpha: Array
    restarts: Mask
    reach: Array
    judged_steps: NDArray[np.int64]
    memory: float  # in periods
    first_judged: int
    known: int  # the periods from which effects and seasons were learned
    tested_kind: int  # the last kind of index that is not the item's own
    prior: Level


class Mixed(NamedTuple):
    """By item, then as named. Periods and origins are the latest that each array has room for.

    Attributes
    ----------
    cleaned : by period, the sales without spikes.
    near : by origin and step, forecasts for the record of errors.
    mean, season : by origin and step, the forecast before the drivers' effects, and its index.
    levels : by origin and smoother.
    since_break : by origin, the periods of evidence for the present level.
    break_start : by period, where a break began that was found then; -1 for none.
    """

    cleaned: Array
    near: Array
    mean: Array
    season: Array
    levels: Array
    since_break: Array
    break_start: NDArray[np.int64]


class _Item(NamedTuple):
    """One item's tracks, by period; then by kind; then by smoother."""

    cleaned: Array
    noise: Array
    break_start: NDArray[np.int64]
    evidence: Array
    level: Array
    slope: Array
    loss: Array
    judged: Array


class _Sums(NamedTuple):
    """Faded sums, by kind and smoother."""

    weight: Array
    age: Array
    age_squared: Array
    sold: Array
    sold_age: Array


@compiled
def judge(series: Series, setup: Setup, loss: Array, judged: Array) -> None:
    """By item, each forecaster's faded loss after the known periods, and their faded count."""
    item = _blank_item(series, setup)
    for i in range(len(series.sales)):
        _track(series, i, setup, item)
        _score(series, i, setup, item)
        loss[i], judged[i] = item.loss[setup.known - 1], item.judged[setup.known - 1]


@compiled
def mix(series: Series, setup: Setup, merit: Array, out: Mixed) -> None:
    """`merit` is each forecaster's log weight before the item's own record is seen."""
    item, periods = _blank_item(series, setup), series.sales.shape[1]
    weights, unused = np.empty(merit.shape), np.empty(out.near.shape[2])
    first_near, first_origin = periods - out.near.shape[1], periods - out.mean.shape[1]
    for i in range(len(series.sales)):
        _track(series, i, setup, item)
        _score(series, i, setup, item)
        seasons, best_kind = series.seasons[i], 0
        for t in range(periods):
            out.cleaned[i, t] = item.cleaned[t]
            if t == 0 or t >= setup.known:  # the past is read with the weights that it led to
                record = item.loss[max(t, setup.known - 1)]
                best_kind = _weigh(merit, record, setup.prior.own_trust, weights)
            out.break_start[i, t] = item.break_start[t, best_kind]
            if t >= first_near:
                near = out.near[i, t - first_near]
                _forecast(item, t, seasons, setup, weights, near, unused)
                for step in range(len(near)):
                    near[step] *= series.effect[i, t + 1 + step]
            if t >= first_origin:
                place = t - first_origin
                _forecast(
                    item, t, seasons, setup, weights, out.mean[i, place], out.season[i, place]
                )
                out.since_break[i, place] = item.evidence[t, best_kind]
                for a in range(len(setup.alpha)):
                    out.levels[i, place, a] = item.level[t, best_kind, a]


@called
def _blank_item(series: Series, setup: Setup) -> _Item:
    periods, kinds = series.sales.shape[1], series.seasons.shape[1]
    each = periods, kinds, len(setup.alpha)
    return _Item(
        cleaned=np.empty(periods),
        noise=np.empty(periods),
        break_start=np.empty((periods, kinds), np.int64),
        evidence=np.empty((periods, kinds)),
        level=np.empty(each),
        slope=np.empty(each),
        loss=np.zeros(each),
        judged=np.zeros(periods),
    )


@inlined
def _size(expected: float, mean: float, prior: Level) -> float:
    """Noise grows as the forecast to the power ¾: between that of counts and that of shares."""
    root = np.sqrt(expected + prior.size_offset * mean + _TINY)
    return root * np.sqrt(root)


@called
def _track(series: Series, i: int, setup: Setup, item: _Item) -> None:
    """Fill in the sales without spikes, their noise, and each forecaster's level and slope."""
    prior, sales, seasons, effect = (
        setup.prior,
        series.sales[i],
        series.seasons[i],
        series.effect[i],
    )
    kinds, shape = len(seasons), (len(seasons), len(setup.alpha))
    sums = _Sums(
        np.zeros(shape), np.zeros(shape), np.zeros(shape), np.zeros(shape), np.zeros(shape)
    )
    expected, variance = np.zeros(kinds), np.zeros(kinds)
    rising, falling, calm_at = np.zeros(kinds), np.zeros(kinds), np.zeros(kinds, np.int64)
    seen, compared, mean, last_cut, unit_noise = 0, 0, 0.0, 0.0, 0.0
    for t in range(len(sales)):
        sold, lump = sales[t], series.lump[i, max(t - 1, 0)]
        item.noise[t], is_known = np.nan, not np.isnan(sold)
        if is_known and seen:
            lowest, highest = np.inf, 0.0
            for v in range(kinds):
                expected[v] = item.level[t - 1, v, prior.judge] * seasons[v, t] * effect[t]
                lowest, highest = min(lowest, expected[v]), max(highest, expected[v])
            noise = max(unit_noise * _size(highest, mean, prior), prior.least_noise * highest)
            if mean > 0 and compared >= prior.settled_after:
                margin = prior.spike * noise
                ceiling = highest + max(margin, prior.spike_lumps * lump)
                cut = sold - min(max(sold, lowest - margin), ceiling)
                last_cut = 0.0 if cut * last_cut > 0 else cut  # a second in a row is a new level
                sold -= last_cut
            if mean > 0:
                compared += 1
                is_settled = compared > prior.settled_after
                cap = prior.noise_cap * noise + prior.spike_lumps * lump if is_settled else np.inf
                pace, least = max(1 / compared, 1 / setup.memory), np.inf
                for v in range(kinds):
                    error = min(abs(sold - expected[v]), cap) / _size(expected[v], mean, prior)
                    variance[v] += pace * (error**2 - variance[v])
                    least = min(least, variance[v])
                unit_noise = np.sqrt(least)
                item.noise[t] = max(unit_noise * _size(highest, mean, prior), noise)
        if is_known:
            seen += 1
            mean += max(1 / seen, 1 / setup.memory) * (sold - mean)
        item.cleaned[t] = sold
        for v in range(kinds):
            start = -1
            if is_known and seen > prior.settled_after:
                usual = item.level[t - 1, v, _LONG_RUN] * seasons[v, t] * effect[t]
                spread = max(unit_noise * _size(usual, mean, prior), prior.least_noise * usual)
                spread *= np.sqrt(1 + 1 / item.evidence[t - 1, v])
                surprise = (sales[t] - usual) / (spread + lump + _TINY)
                surprise = min(max(surprise, -prior.break_cap), prior.break_cap)
                rising[v] = max(rising[v] + surprise - prior.break_slack, 0.0)
                falling[v] = max(falling[v] - surprise - prior.break_slack, 0.0)
                if max(rising[v], falling[v]) > prior.break_alarm:
                    before = item.level[calm_at[v], v, _LONG_RUN]
                    start = _break_start(sales, seasons[v], effect, calm_at[v] + 1, t, before)
                    rising[v] = falling[v] = 0.0
            if is_known and rising[v] == falling[v] == 0:
                calm_at[v] = t
            item.break_start[t, v] = start
            _observe(sums, v, setup, sold, seasons[v, t], effect[t], False)
            if start >= 0:
                _forget(sums, v, setup)
                for u in range(start, t + 1):
                    _observe(sums, v, setup, sales[u], seasons[v, u], effect[u], True)
            _fit(sums, v, setup, series.lump[i, t], item.level[t, v], item.slope[t, v])
            item.evidence[t, v] = sums.weight[v, _LONG_RUN]


@called
def _break_start(
    sales: Array, season: Array, effect: Array, earliest: int, now: int, before: float
) -> int:
    """The period from which a new level fits best; at least two periods are needed for one."""
    best, most, sold, expected, count = earliest, -1.0, 0.0, 0.0, 0
    for t in range(now, earliest - 1, -1):
        if not np.isnan(sales[t]):
            sold, expected = sold + sales[t], expected + before * season[t] * effect[t]
            count += 1
            gain = (sold - expected) ** 2 / count
            if count >= 2 and gain > most:
                best, most = t, gain
    return best


@inlined
def _forget(sums: _Sums, v: int, setup: Setup) -> None:
    for a in range(len(setup.alpha)):
        if setup.restarts[a]:
            sums.weight[v, a] = sums.age[v, a] = sums.age_squared[v, a] = 0.0
            sums.sold[v, a] = sums.sold_age[v, a] = 0.0


@inlined
def _observe(
    sums: _Sums, v: int, setup: Setup, sold: float, season: float, effect: float, restarted: bool
) -> None:
    """A period weighs, and ages the others, as far as it is in season."""
    passed, weight, amount = min(season, 1.0), season, sold / effect
    if setup.prior.effect_weight:
        extra = effect**setup.prior.effect_weight
        weight, amount = weight * extra, amount * extra
    if np.isnan(sold):
        passed, weight, amount = passed * setup.prior.gap_pace, 0.0, 0.0
    for a in range(len(setup.alpha)):
        if restarted and not setup.restarts[a]:
            continue
        kept, total, age = 1 - setup.alpha[a] * passed, sums.weight[v, a], sums.age[v, a]
        sums.age_squared[v, a] = kept * (
            sums.age_squared[v, a] + passed * (2 * age + passed * total)
        )
        sums.age[v, a] = kept * (age + passed * total)
        sums.weight[v, a] = kept * total + weight
        sums.sold_age[v, a] = kept * (sums.sold_age[v, a] + passed * sums.sold[v, a])
        sums.sold[v, a] = kept * sums.sold[v, a] + amount


@inlined
def _fit(sums: _Sums, v: int, setup: Setup, lump: float, level: Array, slope: Array) -> None:
    prior = setup.prior
    long_run = sums.sold[v, _LONG_RUN] / (sums.weight[v, _LONG_RUN] + _TINY)
    prior_sold = prior.prior_lumps * lump if long_run > 0 else 0.0
    prior_weight = prior_sold / (long_run + _TINY) + _TINY
    for a in range(len(setup.alpha)):
        sold, weight = sums.sold[v, a], sums.weight[v, a] + _TINY
        level[a], slope[a] = (sold + prior_sold) / (weight + prior_weight), 0.0
        if setup.reach[0, a] > 0:
            age = sums.age[v, a] / weight
            spread_of_ages = sums.age_squared[v, a] / weight - age * age + prior.slope_ridge
            tilt = (age * sold - sums.sold_age[v, a]) / weight / spread_of_ages
            tilt *= sold / (sold + prior.slope_lumps * lump + _TINY)
            furthest = age + setup.reach[-1, a]
            most = (prior.largest_trend - 1) * level[a] / furthest
            slope[a] = min(max(tilt, -level[a] / furthest), most)
            level[a] += age * slope[a]


@called
def _score(series: Series, i: int, setup: Setup, item: _Item) -> None:
    """Fill in each forecaster's faded loss in nats, and the faded count of periods."""
    prior, (kinds, smoothers) = setup.prior, item.level.shape[1:]
    faded, count, kept = np.zeros((kinds, smoothers)), 0.0, 1 - 1 / setup.memory
    for t in range(setup.first_judged, len(item.cleaned)):
        if item.noise[t] > 0:
            count = kept * count + 1
            bend = prior.robust_from * item.noise[t] + series.lump[i, t]
            scale = (bend / item.noise[t]) ** 2 / len(setup.judged_steps)
            cap, per_bend = (prior.largest_error / prior.robust_from) ** 2, 1 / bend
            for v in range(kinds):
                read = min(v, setup.tested_kind) if series.untested[i, t] else v
                factor = series.seasons[i, read, t] * series.effect[i, t]
                for a in range(smoothers):
                    faded[v, a] *= kept
                for step in setup.judged_steps:
                    origin = t - step - 1
                    if origin < 0 or item.evidence[origin, read] == 0:
                        break
                    level, slope = item.level[origin, read], item.slope[origin, read]
                    for a in range(smoothers):
                        forecast = (level[a] + setup.reach[step, a] * slope[a]) * factor
                        squared = min(((item.cleaned[t] - forecast) * per_bend) ** 2, cap)
                        faded[v, a] += scale * (np.sqrt(1 + squared) - 1)
        if t >= setup.known - 1:
            item.judged[t] = count
            for v in range(kinds):
                for a in range(smoothers):
                    item.loss[t, v, a] = faded[v, a]


@called
def _weigh(merit: Array, loss: Array, trust: float, weights: Array) -> int:
    """Fill in weights that sum to 1, and give the kind that has the most."""
    kinds, smoothers = weights.shape
    highest, total, best_kind, best_share = -np.inf, 0.0, 0, 0.0
    for v in range(kinds):
        for a in range(smoothers):
            highest = max(highest, merit[v, a] - trust * loss[v, a])
    for v in range(kinds):
        share = 0.0
        for a in range(smoothers):
            weights[v, a] = np.exp(merit[v, a] - trust * loss[v, a] - highest)
            share += weights[v, a]
        total += share
        if share > best_share:
            best_kind, best_share = v, share
    for v in range(kinds):
        for a in range(smoothers):
            weights[v, a] /= total
    return best_kind


@called
def _forecast(
    item: _Item, t: int, seasons: Array, setup: Setup, weights: Array, mean: Array, season: Array
) -> None:
    for step in range(len(mean)):
        mean[step] = season[step] = 0.0
    for v in range(len(weights)):
        share = level = 0.0
        for a in range(len(setup.alpha)):
            share, level = share + weights[v, a], level + weights[v, a] * item.level[t, v, a]
        for step in range(len(mean)):
            trend = 0.0
            for a in range(len(setup.alpha)):
                trend += weights[v, a] * item.slope[t, v, a] * setup.reach[step, a]
            mean[step] += max(level + trend, 0.0) * seasons[v, t + 1 + step]
            season[step] += share * seasons[v, t + 1 + step]
