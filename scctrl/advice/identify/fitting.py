"""Least squares for many records at once: a scan, then Levenberg and Marquardt's steps.

order = constant + the policy's law on what was seen + noise, held between 0 and any ceiling

The unknowns are the policy's settings, the constant, and the demand that its forecast opens at.
That stays within the range of the sales: beyond it, a slow forecast could mimic any trend.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from scctrl.base.checks import Array
from scctrl.base.normal import normal_loss
from scctrl.design.space import Space
from scctrl.policies.rule import DEMAND, LAST_ORDER, SIGNALS
from scctrl.series.ragged import Ragged

EXTRA_UNKNOWNS = 2
EXACT_ERROR = 1e-8  # a share of the orders' variance
_TIE = 4.0  # twice the log of a likelihood ratio
# From settings to others that may give the same orders.
Twin = Callable[[dict[str, Array]], dict[str, Array]]
_CANDIDATES, _STARTS, _STEPS = 512, 3, 80


@dataclass(frozen=True, eq=False)
class Cases:
    """Records laid end to end. `orders` is NaN in the periods that do not count."""

    cells: Ragged
    inputs: Array
    seen: Any
    orders: Array
    ceilings: Array  # by record; inf for none

    @classmethod
    def of(cls, views: Sequence[Array], orders: Sequence[Array], ceilings: Array) -> "Cases":
        """In units of each record's spread of orders, which the caller has divided by."""
        inputs = []
        for view in views:
            filled = (
                pd.DataFrame(view).ffill().bfill().fillna(0).to_numpy()
                if np.isnan(view).any()
                else view
            )
            inputs.append(filled - filled[0])
        seen = ~np.isnan(np.concatenate(views)[:, DEMAND])
        cells = Ragged.of(np.array([len(view) for view in views]))
        return cls(
            cells,
            np.ascontiguousarray(np.concatenate(inputs)),
            seen,
            np.concatenate(orders),
            ceilings,
        )

    def take(self, places: Any) -> "Cases":
        cells = Ragged.of(self.cells.lengths[places])
        source = self.cells.bounds[places][cells.owner] + cells.age
        return Cases(
            cells,
            self.inputs[source],
            self.seen[source],
            self.orders[source],
            self.ceilings[places],
        )

    def earlier(self, share: float) -> "Cases":
        """With only the first share of each record's orders."""
        rank = np.cumsum(~np.isnan(self.orders))
        rank -= np.r_[0, rank][self.cells.bounds[:-1]][self.cells.owner]
        kept = rank <= (share * self.cells.count(self.orders))[self.cells.owner]
        return replace(self, orders=np.where(kept, self.orders, np.nan))


@dataclass(frozen=True, eq=False)
class Fit:
    """By record: the unknowns and the squared error. By cell: the orders, and their slopes."""

    unknowns: Array
    error: Array
    rival: Array  # other unknowns that fit as well, or else the same
    wanted: Array  # before noise and limits
    fitted: Array
    slopes: Array

    def split(self, cells: Ragged) -> list["Fit"]:
        """One for each record."""
        by_record = (np.split(each, len(cells)) for each in (self.unknowns, self.error, self.rival))
        by_cell = (
            np.split(each, cells.bounds[1:-1]) for each in (self.wanted, self.fitted, self.slopes)
        )
        return [Fit(*parts) for parts in zip(*by_record, *by_cell, strict=True)]

    @classmethod
    def joined(cls, fits: Sequence["Fit"]) -> "Fit":
        return cls(*(np.concatenate([getattr(fit, f.name) for fit in fits]) for f in fields(cls)))


class Fitter:
    def __init__(self, space: Space, lead_time: int, twin: Twin | None) -> None:
        self._twin = twin
        self.space, self.lead_time, self.size = space, lead_time, len(space.open)
        self._candidates = space.candidates(_CANDIDATES) if self.size else np.zeros((0, 1))
        self._laws = self.tables(self._candidates)
        self.reads_last_order = bool(self._laws[:, :, LAST_ORDER - len(SIGNALS)].any())
        self._box = np.vstack([space.box, [[-np.inf, np.inf]] * EXTRA_UNKNOWNS])

    def tables(self, points: Array) -> Array:
        """Each point's [[A, B], [C, D]], padded with idle states to one size."""
        stacks = list(self.space.laws(points, self.lead_time))
        size, inputs = max(len(laws) for _, laws in stacks), len(SIGNALS)
        tables = np.zeros((points.shape[1], size + 1, size + inputs))
        for places, laws in stacks:
            own = len(laws)
            tables[places, :own, :own], tables[places, :own, size:] = laws.A, laws.B[..., :inputs]
            tables[places, size:, :own], tables[places, size:, size:] = laws.C, laws.D[..., :inputs]
        return tables

    def fit(self, cases: Cases) -> Fit:
        starts, count = self._starts(cases), len(cases.cells)
        tried = cases.take(np.repeat(np.arange(count), starts.shape[1]))
        unknowns, error = self._descend(
            tried, starts.reshape(len(tried.cells), -1), np.zeros(len(tried.cells))
        )
        best = unknowns.reshape(starts.shape)[
            np.arange(count), error.reshape(count, -1).argmin(axis=1)
        ]
        # Noise makes some orders that the rule alone would not, which would flatten its gains.
        sharp = self.evaluate(cases, best, np.zeros(count))
        free = (sharp.wanted > 0) & (sharp.wanted < cases.ceilings[cases.cells.owner])
        misses = np.where(free, cases.orders - sharp.fitted, np.nan)
        limited = (cases.cells.sum(cases.orders == 0) > 0) | np.isfinite(cases.ceilings)
        noise = np.sqrt(np.nan_to_num(cases.cells.mean(misses**2))) * limited
        if (cut := np.flatnonzero(noise)).size:
            best[cut] = self._descend(cases.take(cut), best[cut], noise[cut])[0]
        fit = self.evaluate(cases, best, noise)
        return fit if self._twin is None else self._against_twin(cases, fit, noise, self._twin)

    def _against_twin(self, cases: Cases, fit: Fit, noise: Array, twin: Twin) -> Fit:
        """In a tie the harder feedback is taken, since that is the one nearer to unstable."""
        space, start = self.space, fit.unknowns.copy()
        swapped = twin(space.settings(start[:, : self.size].T))
        points = np.arcsinh(np.array([swapped[name] for name in space.open]) / space.scale)
        start[:, : self.size] = np.clip(points.T, *space.box.T)
        other, error = self._descend(cases, start, noise)
        counts = cases.cells.count(cases.orders)
        worse = counts * np.log((error + EXACT_ERROR * counts) / (fit.error + EXACT_ERROR * counts))
        gentler = (other - fit.unknowns)[:, list(space.open).index("Ti")]
        tie = (np.abs(worse) < _TIE) & (np.abs(gentler) > 0.1)
        switch = np.where(tie, gentler < 0, worse < 0)[:, None]
        best, loser = np.where(switch, other, fit.unknowns), np.where(switch, fit.unknowns, other)
        return replace(self.evaluate(cases, best, noise), rival=np.where(tie[:, None], loser, best))

    def evaluate(self, cases: Cases, unknowns: Array, noise: Array) -> Fit:
        from scctrl.advice.identify.kernel import run_laws

        cells, size = cases.cells, self.size
        moved, widths = self.space.nudged(unknowns[:, :size].T)
        laws = self.tables(moved.reshape(size, -1) if size else np.zeros((0, len(cells))))
        laws = laws.reshape(len(cells), -1, *laws.shape[1:])
        states = laws.shape[2] - 1
        # One more run, of the opening state alone, gives the slope by that unknown.
        laws = np.concatenate([laws, laws[:, :1]], axis=1)
        at_rest = np.linalg.solve(
            (1 + 1e-9) * np.eye(states) - laws[:, :, :states, :states],
            laws[:, :, :states, states : states + 1],
        )[..., 0]
        laws[:, -1, :, states:] = 0
        at_rest[:, :-1] *= unknowns[:, -1, None, None]
        runs, total = laws.shape[1], cells.bounds[-1]
        first = cells.bounds[:-1, None]
        spans = np.stack(
            np.broadcast_arrays(first, cells.lengths[:, None], first + total * np.arange(runs)),
            axis=-1,
        )
        out, count = np.empty((runs, total)), len(cells) * runs
        flat = (
            laws.reshape(count, *laws.shape[2:]),
            at_rest.reshape(count, states),
            spans.reshape(count, 3),
        )
        run_laws(*map(np.ascontiguousarray, flat), cases.inputs, cases.seen, out.reshape(-1))

        with np.errstate(all="ignore"):
            wanted = out[0] + unknowns[cells.owner, size]
            fitted, pass_on = _expected(wanted, noise[cells.owner], cases.ceilings[cells.owner])
            by_setting = (out[1 : size + 1] - out[size + 1 : -1]) / widths.T[:, cells.owner]
            slopes = np.vstack([by_setting, np.ones(total), out[-1]]) * pass_on
            counts = ~np.isnan(cases.orders)
            error = np.add.reduceat(
                np.where(counts, cases.orders - fitted, 0) ** 2, cells.bounds[:-1]
            )
        slopes = np.where(counts & np.isfinite(slopes), slopes, 0).T
        error = np.nan_to_num(error, nan=np.inf, posinf=np.inf)
        return Fit(unknowns, error, unknowns, wanted, fitted, slopes)

    def _starts(self, cases: Cases) -> Array:
        """Shape (records, starts, unknowns): the best in each part of the first setting's range."""
        from scctrl.advice.identify.kernel import scan

        found = np.empty((len(cases.cells), len(self._laws), 2))
        series = cases.inputs, cases.seen, cases.orders
        scan(self._laws, cases.cells.bounds, *series, cases.ceilings, found)
        errors, records, starts = (
            np.nan_to_num(found[..., 0], nan=np.inf),
            np.arange(len(found)),
            [],
        )
        for part in np.array_split(np.arange(len(self._laws)), min(_STARTS, len(self._laws))):
            best = part[errors[:, part].argmin(axis=1)]
            starts.append(
                np.column_stack([self._candidates[:, best].T, found[records, best, 1], 0 * records])
            )
        return np.stack(starts, axis=1)

    def _descend(self, cases: Cases, start: Array, noise: Array) -> tuple[Array, Array]:
        unknowns, damping = start.copy(), np.full(len(start), 1e-2)
        error, curvature, pull = self._local(cases, unknowns, noise)
        active, box = np.arange(len(start)), np.repeat(self._box[None], len(start), axis=0)
        for end, extreme in enumerate((np.minimum, np.maximum)):
            box[:, -1, end] = extreme.reduceat(cases.inputs[:, DEMAND], cases.cells.bounds[:-1])
        for _ in range(_STEPS):
            trial = _stepped(*(each[active] for each in (unknowns, curvature, pull, damping, box)))
            found = self._local(cases.take(active), trial, noise[active])
            better = found[0] < error[active]
            settled = better & (found[0] > error[active] * (1 - 1e-6)) & (damping[active] < 1e-2)
            for kept, new in zip((unknowns, error, curvature, pull), (trial, *found), strict=True):
                kept[active[better]] = new[better]
            damping[active] = np.maximum(damping[active] * np.where(better, 0.2, 6.0), 1e-10)
            active = active[~settled & (damping[active] < 1e4) & (error[active] > 1e-16)]
            if not len(active):
                break
        return unknowns, error

    def _local(self, cases: Cases, unknowns: Array, noise: Array) -> tuple[Array, Array, Array]:
        fit = self.evaluate(cases, unknowns, noise)
        misses = np.nan_to_num(cases.orders - fit.fitted, posinf=0, neginf=0)
        pull = np.add.reduceat(fit.slopes * misses[:, None], cases.cells.bounds[:-1])
        return fit.error, products(cases.cells, fit.slopes), pull


def _stepped(unknowns: Array, curvature: Array, pull: Array, damping: Array, box: Array) -> Array:
    low, high = box[..., 0], box[..., 1]
    free = ~(((unknowns <= low) & (pull < 0)) | ((unknowns >= high) & (pull > 0)))
    # The floor keeps a setting that hardly matters from taking over the step.
    diagonal = np.einsum("rii->ri", curvature)
    weight = damping[:, None] * (diagonal + 1e-3 * diagonal.max(axis=1, keepdims=True)) + 1e-12
    system = curvature * free[:, :, None] * free[:, None] + weight[:, :, None] * np.eye(
        low.shape[1]
    )
    step = np.linalg.solve(system, (pull * free)[..., None])[..., 0]
    return np.clip(unknowns + np.nan_to_num(step), low, high)


def products(cells: Ragged, slopes: Array) -> Array:
    """JᵀJ for each record."""
    return np.add.reduceat(slopes[:, :, None] * slopes[:, None], cells.bounds[:-1])


def _expected(wanted: Array, noise: Array, ceiling: Array) -> tuple[Array, Array]:
    """The mean of wanted + noise, held between 0 and the ceiling; and its slope."""
    mean, slope = _above_zero(wanted, noise)
    capped = np.isfinite(ceiling)
    excess, excess_slope = _above_zero((wanted - ceiling)[capped], noise[capped])
    mean[capped] -= excess
    slope[capped] -= excess_slope
    return mean, slope


def _above_zero(wanted: Array, noise: Array) -> tuple[Array, Array]:
    """The mean of max(0, wanted + noise), and its slope."""
    z = wanted / np.maximum(noise, 1e-150)
    return np.maximum(wanted, 0) + noise * normal_loss(np.abs(z)), ndtr(z)
