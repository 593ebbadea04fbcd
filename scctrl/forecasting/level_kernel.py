"""Many simple forecasters of each item, mixed by how well each has done lately.

Each is a seasonal index times a level, or times a damped line, fitted with weights that fade.
Arrays over forecasters have two axes: the kind of index, and the smoother.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scctrl.base.checks import Array, Mask
from scctrl.base.jit import compiled_without_allocation, internal
from scctrl.base.tolerances import TINY
from scctrl.forecasting.tuning import Level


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
    first_judged: int  # earlier periods count only as anniversaries
    year: int
    known: int  # the periods from which effects and seasons were learned
    tested_kind: int  # the last kind of index that is not the item's own
    # The smoothers against which noise, spikes and breaks are told.
    long_run: int
    quick: int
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
    dissent : by origin, the variance between the forecasters' sums ahead, over their squared mean.
    loss, judged : each forecaster's record after the known periods, and its count of periods.
    break_start : by period, where a break began that was found then; -1 for none.
    """

    cleaned: Array
    near: Array
    mean: Array
    season: Array
    levels: Array
    since_break: Array
    dissent: Array
    loss: Array
    judged: Array
    break_start: NDArray[np.int64]


class Tracks(NamedTuple):
    """One item's tracks, by period; then by kind; then by smoother."""

    cleaned: Array
    noise: Array
    break_start: NDArray[np.int64]
    evidence: Array
    level: Array
    slope: Array
    single_loss: Array
    loss: Array
    judged: Array


class Sums(NamedTuple):
    """Faded sums, by kind and smoother."""

    weight: Array
    age: Array
    age_squared: Array
    sold: Array
    sold_age: Array


class Alarms(NamedTuple):
    """By kind: Page's sums for a rise and a fall, and the last period in which both were zero."""

    rising: Array
    falling: Array
    calm_at: NDArray[np.int64]


class Room(NamedTuple):
    """What the kernel works in. It is used for one item after another."""

    tracks: Tracks
    sums: Sums
    alarms: Alarms
    variance: Array
    faded: Array
    weights: Array
    unused: Array

    @classmethod
    def of(cls, periods: int, kinds: int, smoothers: int, steps: int) -> "Room":
        tracks = Tracks(
            cleaned=np.empty(periods),
            noise=np.empty(periods),
            break_start=np.empty((periods, kinds), np.int64),
            evidence=np.empty((periods, kinds)),
            level=np.empty((periods, kinds, smoothers)),
            slope=np.empty((periods, kinds, smoothers)),
            single_loss=np.empty((periods, kinds, smoothers)),
            loss=np.empty((periods, kinds, smoothers)),
            judged=np.empty(periods),
        )
        sums = Sums(*np.empty((len(Sums._fields), kinds, smoothers)))
        alarms = Alarms(np.empty(kinds), np.empty(kinds), np.empty(kinds, np.int64))
        faded, weights = np.empty((2, kinds, smoothers))
        return cls(tracks, sums, alarms, np.empty((kinds, 2)), faded, weights, np.empty(steps))


@compiled_without_allocation
def mix(series: Series, setup: Setup, merit: Array, room: Room, out: Mixed) -> None:
    """`merit` is each forecaster's log weight before the item's own record is seen."""
    item, weights, periods = room.tracks, room.weights, series.sales.shape[1]
    first_near, first_origin = periods - out.near.shape[1], periods - out.mean.shape[1]
    for i in range(len(series.sales)):
        _track(series, i, setup, room)
        _score(series, i, setup, item, room.faded)
        out.judged[i] = item.judged[setup.known - 1]
        for v in range(len(merit)):
            for a in range(len(setup.alpha)):
                out.loss[i, v, a] = item.loss[setup.known - 1, v, a]
        seasons, best_kind = series.seasons[i], 0
        for t in range(periods):
            out.cleaned[i, t] = item.cleaned[t]
            if t == 0 or t >= setup.known:  # the past is read with the weights that it led to
                now = max(t, setup.known - 1)
                best_kind = _weigh(merit, item.loss[now], item.judged[now], setup.prior, weights)
            out.break_start[i, t] = item.break_start[t, best_kind]
            if t >= first_near:
                near = out.near[i, t - first_near]
                _forecast(item, t, seasons, setup, weights, near, room.unused)
                for step in range(len(near)):
                    near[step] *= series.effect[i, t + 1 + step]
            if t >= first_origin:
                place = t - first_origin
                _forecast(
                    item, t, seasons, setup, weights, out.mean[i, place], out.season[i, place]
                )
                out.since_break[i, place] = item.evidence[t, best_kind]
                out.dissent[i, place] = _dissent(item, t, seasons, setup, weights)
                for a in range(len(setup.alpha)):
                    out.levels[i, place, a] = item.level[t, best_kind, a]


@internal
def _size(expected: float, mean: float, prior: Level) -> float:
    """Noise grows as the forecast to the power ¾: between that of counts and that of shares."""
    root = np.sqrt(expected + prior.size_offset * mean + TINY)
    return root * np.sqrt(root)


@internal
def _track(series: Series, i: int, setup: Setup, room: Room) -> None:
    """Fill in the sales without spikes, their noise, and each forecaster's level and slope."""
    sales, effect, prior = series.sales[i], series.effect[i], setup.prior
    kinds = series.seasons.shape[1]
    item, sums, alarms, variance = room.tracks, room.sums, room.alarms, room.variance
    for v in range(kinds):
        _forget(sums, v, setup, True)
        alarms.rising[v] = alarms.falling[v] = variance[v, 0] = variance[v, 1] = 0.0
        alarms.calm_at[v] = 0
    seen, compared, mean, last_excess, unit_noise = 0, 0, 0.0, 0.0, 0.0
    for t in range(len(sales)):
        sold, lump, is_known = sales[t], series.lump[i, max(t - 1, 0)], not np.isnan(sales[t])
        item.noise[t] = np.nan
        if is_known and mean > 0:
            lowest, highest = np.inf, 0.0
            for v in range(kinds):
                for smoother in (setup.quick, setup.long_run):
                    expected = _expected(series, i, item, t, v, smoother)
                    lowest, highest = min(lowest, expected), max(highest, expected)
            size, cap = _size(highest, mean, prior), np.inf
            if compared >= prior.settled_after:
                noise = max(unit_noise * size, prior.least_noise * highest)
                lumps = prior.spike_lumps * lump
                ceiling = highest + max(prior.spike * noise, lumps)
                excess = sold - min(max(sold, lowest - prior.spike * noise), ceiling)
                if excess * last_excess <= 0:  # a second in a row is a new level
                    sold -= excess
                last_excess, cap = excess, prior.noise_cap * noise + lumps
            compared += 1
            # The noise is what the best forecaster leaves: a quick one, or one that restarts.
            pace, least = max(1 / compared, 1 / setup.memory), np.inf
            for v in range(kinds):
                for k, smoother in enumerate((setup.quick, setup.long_run)):
                    expected = _expected(series, i, item, t, v, smoother)
                    error = min(abs(sold - expected), cap) / _size(expected, mean, prior)
                    variance[v, k] += pace * (error**2 - variance[v, k])
                    least = min(least, variance[v, k])
            unit_noise = np.sqrt(least)
            item.noise[t] = max(unit_noise * size, prior.least_noise * highest)
        if is_known:
            seen += 1
            mean += max(1 / seen, 1 / setup.memory) * (sold - mean)
        item.cleaned[t] = sold
        lumpiness = series.lump[i, t] / (series.lump[i, t] + mean + TINY)
        exposure = _exposure(effect[t], lumpiness)
        for v in range(kinds):
            start, season = -1, series.seasons[i, v]
            if is_known and seen > prior.settled_after:
                usual = _expected(series, i, item, t, v, setup.long_run)
                spread = max(unit_noise * _size(usual, mean, prior), prior.least_noise * usual)
                spread = spread * np.sqrt(1 + 1 / item.evidence[t - 1, v]) + lump + TINY
                if _rings(alarms, v, (sales[t] - usual) / spread, prior):
                    before = item.level[alarms.calm_at[v], v, setup.long_run]
                    start = _break_start(sales, season, effect, alarms.calm_at[v] + 1, t, before)
            if is_known and alarms.rising[v] == alarms.falling[v] == 0:
                alarms.calm_at[v] = t
            item.break_start[t, v] = start
            _observe(sums, v, setup, sold / effect[t], season[t], exposure, False)
            if start >= 0:
                _forget(sums, v, setup, False)
                for u in range(start, t + 1):
                    then = _exposure(effect[u], lumpiness)
                    _observe(sums, v, setup, sales[u] / effect[u], season[u], then, True)
            _fit(sums, v, setup, series.lump[i, t], item.level[t, v], item.slope[t, v])
            item.evidence[t, v] = sums.weight[v, setup.long_run]


@internal
def _expected(series: Series, i: int, item: Tracks, t: int, v: int, smoother: int) -> float:
    return item.level[t - 1, v, smoother] * series.seasons[i, v, t] * series.effect[i, t]


@internal
def _rings(alarms: Alarms, v: int, surprise: float, prior: Level) -> bool:
    """Add a surprise, in standard deviations. An alarm that rings is set back."""
    surprise = min(max(surprise, -prior.break_cap), prior.break_cap)
    rising = max(alarms.rising[v] + surprise - prior.break_slack, 0.0)
    falling = max(alarms.falling[v] - surprise - prior.break_slack, 0.0)
    rings = max(rising, falling) > prior.break_alarm
    alarms.rising[v], alarms.falling[v] = (0.0, 0.0) if rings else (rising, falling)
    return rings


@internal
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


@internal
def _forget(sums: Sums, v: int, setup: Setup, everything: bool) -> None:
    for a in range(len(setup.alpha)):
        if everything or setup.restarts[a]:
            sums.weight[v, a] = sums.age[v, a] = sums.age_squared[v, a] = 0.0
            sums.sold[v, a] = sums.sold_age[v, a] = 0.0


@internal
def _exposure(effect: float, lumpiness: float) -> float:
    """Where sales come singly among zeros, a period is evidence as far as it invited them."""
    return effect**lumpiness if lumpiness > 0 else 1.0


@internal
def _observe(
    sums: Sums, v: int, setup: Setup, sold: float, season: float, exposure: float, restarted: bool
) -> None:
    """A period weighs, and ages the others, as far as it is in season. `sold` is without the
    drivers' effects."""
    passed, weight, amount = min(season, 1.0), season * exposure, sold * exposure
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


@internal
def _fit(sums: Sums, v: int, setup: Setup, lump: float, level: Array, slope: Array) -> None:
    prior = setup.prior
    long_run = sums.sold[v, setup.long_run] / (sums.weight[v, setup.long_run] + TINY)
    usual_sale = lump if long_run > 0 else 0.0
    usual_wait = usual_sale / (long_run + TINY)
    for a in range(len(setup.alpha)):
        sold, weight = sums.sold[v, a], sums.weight[v, a] + TINY
        lumps = prior.lumps_to_rise if sold > long_run * weight else prior.lumps_to_fall
        level[a], slope[a] = (sold + lumps * usual_sale) / (weight + lumps * usual_wait), 0.0
        if setup.reach[0, a] > 0:
            age = sums.age[v, a] / weight
            spread_of_ages = sums.age_squared[v, a] / weight - age * age + prior.slope_ridge
            tilt = (age * sold - sums.sold_age[v, a]) / weight / spread_of_ages
            tilt *= sold / (sold + prior.slope_lumps * lump + TINY)
            furthest = age + setup.reach[-1, a]
            most = (prior.largest_trend - 1) * level[a] / furthest
            slope[a] = min(max(tilt, -level[a] / furthest), most)
            level[a] += age * slope[a]


@internal
def _score(series: Series, i: int, setup: Setup, item: Tracks, faded: Array) -> None:
    """From the last known period on, fill in each forecaster's record and its count of periods."""
    count = 0.0
    _clear(faded)
    first = max(min(setup.first_judged, setup.known - setup.year), 0)
    last_anniversary = len(item.cleaned) - setup.year + setup.judged_steps[-1]
    for t in range(first, len(item.cleaned)):
        _clear(item.single_loss[t])
        is_wanted = t >= setup.first_judged or t <= last_anniversary
        if is_wanted and item.noise[t] > 0:
            _score_period(series, i, t, setup, item)
            # An off-season does not age the record, unless it sells.
            in_season = 1.0 if item.cleaned[t] > 0 else min(series.seasons[i, -1, t], 1.0)
            kept = 1 - in_season / setup.memory
            count = kept * count + in_season
            _blend(faded, kept, item.single_loss[t], 1.0)
        if t >= setup.known - 1:
            item.judged[t], then = count, t + 1 - setup.year
            _clear(item.loss[t])
            _blend(item.loss[t], 1.0, faded, 1.0)
            last = min(then + setup.judged_steps[-1], t)
            for u in range(max(then, first), last + 1):
                _blend(item.loss[t], 1.0, item.single_loss[u], setup.prior.anniversary)


@internal
def _clear(values: Array) -> None:
    for v in range(values.shape[0]):
        for a in range(values.shape[1]):
            values[v, a] = 0.0


@internal
def _blend(total: Array, kept: float, added: Array, weight: float) -> None:
    for v in range(total.shape[0]):
        for a in range(total.shape[1]):
            total[v, a] = kept * total[v, a] + weight * added[v, a]


@internal
def _score_period(series: Series, i: int, t: int, setup: Setup, item: Tracks) -> None:
    """In nats: half the squared error in units of noise, growing more slowly when it is large."""
    prior = setup.prior
    bend = prior.robust_from * item.noise[t] + series.lump[i, t]
    scale = (bend / item.noise[t]) ** 2 / len(setup.judged_steps)
    cap, per_bend = (prior.largest_error / prior.robust_from) ** 2, 1 / bend
    for v in range(series.seasons.shape[1]):
        read = min(v, setup.tested_kind) if series.untested[i, t] else v
        factor, loss = series.seasons[i, read, t] * series.effect[i, t], item.single_loss[t, v]
        for step in setup.judged_steps:
            origin = t - step - 1
            if origin < 0 or item.evidence[origin, read] == 0:
                break
            level, slope = item.level[origin, read], item.slope[origin, read]
            for a in range(len(loss)):
                forecast = (level[a] + setup.reach[step, a] * slope[a]) * factor
                squared = min(((item.cleaned[t] - forecast) * per_bend) ** 2, cap)
                loss[a] += scale * (np.sqrt(1 + squared) - 1)


@internal
def _weigh(merit: Array, loss: Array, periods: float, prior: Level, weights: Array) -> int:
    """Fill in weights that sum to 1, and give the kind that has the most."""
    kinds, smoothers = weights.shape
    least, highest, total, best_kind, best_share = np.inf, -np.inf, 0.0, 0, 0.0
    for v in range(kinds):
        for a in range(smoothers):
            least = min(least, loss[v, a])
    # Noise alone costs about half a nat a period. Where the best loses less, it was overstated.
    trust = prior.own_trust * max(
        (periods / 2 + prior.loss_offset) / (least + prior.loss_offset), 1.0
    )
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


@internal
def _dissent(item: Tracks, t: int, seasons: Array, setup: Setup, weights: Array) -> float:
    mean = square = 0.0
    reach = setup.reach[setup.judged_steps[-1] // 2]
    for v in range(len(weights)):
        season = 0.0
        for step in range(setup.judged_steps[-1] + 1):
            season += seasons[v, t + 1 + step]
        for a in range(len(setup.alpha)):
            total = season * (item.level[t, v, a] + reach[a] * item.slope[t, v, a])
            mean += weights[v, a] * total
            square += weights[v, a] * total**2
    return max(square / mean**2 - 1, 0.0) if mean > TINY else 0.0


@internal
def _forecast(
    item: Tracks, t: int, seasons: Array, setup: Setup, weights: Array, mean: Array, season: Array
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
