"""Correct structural forecasts by what all items' past errors have in common.

Time is cut into alternating blocks, and each learner is fitted twice, on one set of blocks or
the other. A past forecast takes the fit that never saw its outcome; a new one takes both.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from scctrl.base.checks import Array
from scctrl.forecasting.features import Cells, Features
from scctrl.forecasting.groups import Membership
from scctrl.forecasting.learners import LogLinear, Table, Trees

_YEARS_LEARNED = 3
_ROWS_PER_FIT, _FEWEST_ROWS = 30_000, 400
_ROWS_AT_A_TIME = 20_000
_LARGEST_FACTOR = 15
_LEARNERS = (Trees, LogLinear)
_USUAL_SHARES = np.array([0.45, 0.2])


@dataclass(frozen=True, eq=False)
class Correction:
    """`fits` has, for each set of blocks, one fit a learner; none if there was too little."""

    known: int
    block: float
    group_surprises: list[Array]
    fits: list[list[Trees | LogLinear]]
    shares: Array

    @classmethod
    def fit(cls, features: Features, groups: list[Membership], known: int) -> Correction:
        """Learn from the first `known` periods."""
        year = max(features.rhythm.year, 12)
        # With an odd number of blocks a year, a season falls in each set in turn.
        block = year / (5 if year > 20 else 3)
        blank = cls(known, block, features.group_surprises(groups), [], _USUAL_SHARES)
        cells, factor, weight = _examples(features, known, year)
        halves, random = [], np.random.default_rng(0)
        for half in (0, 1):
            rows = np.flatnonzero(blank._half(cells) == half)
            if len(rows) < _FEWEST_ROWS:
                return blank
            # Large items are drawn more often, and their weights make up for that.
            chance = np.minimum(
                _ROWS_PER_FIT * weight[rows] ** 0.5 / (weight[rows] ** 0.5).sum(), 1
            )
            drawn = random.random(len(rows)) < chance
            rows, own_weight = rows[drawn], (weight[rows] / chance)[drawn]
            table = blank._table(features, groups, cells.chosen(rows))
            halves.append((table, factor[rows], own_weight))
        fits = [
            [learner.fit(table, seen, w / w.mean()) for learner in _LEARNERS]
            for table, seen, w in halves
        ]
        return replace(blank, fits=fits, shares=_shares(fits, halves))

    def corrected(self, features: Features, groups: list[Membership], first: int) -> Array:
        """The forecasts, corrected from origin `first` on."""
        mean = features.parts.mean.copy()
        if not self.fits:
            return mean
        has_sold = features.slow[:, first:, None] > 0
        item, origin, step = np.nonzero(np.broadcast_to(has_sold, mean[:, first:].shape))
        cells = Cells(item, origin + first, step)
        table, half = self._table(features, groups, cells), self._half(cells)
        change = np.zeros(len(table))
        for learned_from, fits in enumerate(self.fits):
            weight = np.where(cells.target >= self.known, 0.5, half != learned_from)
            rows = np.flatnonzero(weight)
            change[rows] += weight[rows] * (_changes(fits, table[rows]) * self.shares).sum(axis=1)
        mean[cells] = np.maximum(mean[cells] + change * features.base(cells), 0)
        return mean

    def _half(self, cells: Cells) -> NDArray:
        return (self.known - 1 - cells.target) // self.block % 2

    def _table(self, features: Features, groups: list[Membership], cells: Cells) -> Table:
        pairs = zip(self.group_surprises, groups, strict=True)
        return features.table(cells, [surprise[each.group] for surprise, each in pairs])


def _examples(features: Features, known: int, year: int) -> tuple[Cells, Array, Array]:
    """Past forecasts, the factors by which they erred, and their weights."""
    first, sales = max(known - _YEARS_LEARNED * year, 4), features.parts.cleaned
    shape = features.parts.mean[:, first:known].shape
    item, origin, step = np.nonzero(np.broadcast_to(features.slow[:, first:known, None] > 0, shape))
    cells = Cells(item, origin + first, step)
    cells = cells.chosen(cells.target < known)
    cells = cells.chosen(~np.isnan(sales[cells.item, cells.target]))
    base, offset = features.base(cells), features.offset[cells.item, cells.origin]
    factor = np.minimum((sales[cells.item, cells.target] + offset) / base, _LARGEST_FACTOR)
    return cells, factor, base**0.85 * 0.5 ** ((known - cells.origin) / year)


def _changes(fits: list[Trees | LogLinear], table: Table) -> Array:
    """A column for each learner: its factor, less 1."""
    changes = np.empty((len(table), len(fits)))
    for start in range(0, len(table), _ROWS_AT_A_TIME):
        rows = slice(start, start + _ROWS_AT_A_TIME)
        changes[rows] = np.column_stack([fit.predict(table[rows]) for fit in fits]) - 1
    return changes


def _shares(fits: list[list[Trees | LogLinear]], halves: list[tuple[Table, Array, Array]]) -> Array:
    """How far to follow each learner: least squares on unseen blocks, drawn toward the usual."""
    square, product = np.zeros((len(_LEARNERS),) * 2), np.zeros(len(_LEARNERS))
    for others, (table, factor, weight) in zip(fits[::-1], halves, strict=True):
        changes = _changes(others, table)
        square += (changes.T * weight) @ changes
        product += (changes.T * weight) @ (factor - 1)
    pull = 0.5 * np.diag(np.diag(square) + 1e-100)
    shares = np.clip(np.linalg.solve(square + pull, product + pull @ _USUAL_SHARES), 0, 1)
    return shares / max(shares.sum() / 1.1, 1)
