"""Find the series that are sums of their neighbours, whatever they are called."""

from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scctrl.base.checks import Array, Mask
from scctrl.base.wording import counted
from scctrl.io.history.cells import TOTAL_WORD
from scctrl.io.history.options import quoted

KEEP_TOTALS = " To read them as items, use --keep totals."
_FEWEST_PERIODS = 3
# A subtotal may be off in a few periods, after a correction to one of its parts.
_MOSTLY, _FEWEST_PERIODS_IF_OFF = 0.75, 5
_PERIODS_PROBED = 9


@dataclass(frozen=True, eq=False)
class Subtotals:
    """`parent` is each series' innermost subtotal, or -1."""

    dropped: Mask
    parent: NDArray[np.intp]


def find_subtotals(
    values: Array, names: list[str], kind: str, notes: list[str], *, leading: bool = True
) -> Subtotals:
    """`values` has a row for each series, in the file's order.

    Subtotals are dropped if they cover at least half of the series, as a pivot table's do. Fewer
    are more likely published aggregates, which stay, with a note.
    """
    values = np.nan_to_num(values)
    dropped, doubtful = np.zeros((2, len(values)), bool)
    parent = np.full(len(values), -1)
    for direction in (-1, 1) if leading else (1,):
        order = np.flatnonzero(~dropped)[::direction]
        scanner = _Scanner(values[order], [names[i] for i in order])
        parts = scanner.sums(lenient=False)
        if not parts:
            continue
        # Among proven subtotals, that of a group of one counts too.
        with_small_groups = scanner.sums(lenient=True)
        if _uncovered(with_small_groups, len(order)) <= 1:
            parts = with_small_groups
        if 2 * _uncovered(parts, len(order)) > len(order) - len(parts):
            doubtful[order[list(parts)]] = True
            continue
        for total, own in parts.items():  # inner ones come first
            orphans = order[own][parent[order[own]] < 0]
            parent[orphans] = order[total]
        dropped[order[list(parts)]] = True
    if dropped.any():
        which = quoted(np.array(names, object)[dropped], 4)
        count = counted(dropped.sum(), kind)
        notes.append(
            f"Skipped {count} of totals, each the sum of its neighbours: {which}.{KEEP_TOTALS}"
        )
    if doubtful.any():
        which = quoted(np.array(names, object)[doubtful], 3)
        notes.append(f"Kept as items, though each is the sum of its neighbours: {which}.")
    rest, nearly = np.flatnonzero(~dropped & ~doubtful), []
    for order in (rest, rest[::-1]) if leading else (rest,):
        nearly += [names[order[at]] for at in _near_sums(values[order])]
    if nearly:
        notes.append(
            "Kept as items, though each is the sum of its neighbours in most periods: "
            f"{quoted(dict.fromkeys(nearly), 3)}."
        )
    return Subtotals(dropped, parent)


def _near_sums(values: Array) -> list[int]:
    """The series that equal the sum of some just before them in most periods."""
    probed = values[:, np.argsort(-np.count_nonzero(values, axis=0))[:_PERIODS_PROBED]]
    votes: Counter[tuple[int, int]] = Counter()
    for own in np.abs(probed.T):
        before = np.cumsum(own) - own
        start = np.searchsorted(before, before - own * (1 + 1e-9))
        fits = np.isclose(before - before[start], own) & (own > 0)
        fits &= start < np.arange(len(own)) - 1
        votes.update(zip(start[fits].tolist(), np.flatnonzero(fits).tolist(), strict=True))
    found = []
    for start, at in (pair for pair, count in votes.items() if 2 * count > probed.shape[1]):
        parts = values[start:at]
        in_use = parts.any(axis=0) | (values[at] != 0)
        holds = in_use & np.isclose(parts.sum(axis=0), values[at])
        is_frequent = holds.sum() >= max(_MOSTLY * in_use.sum(), _FEWEST_PERIODS_IF_OFF)
        if is_frequent and _vary_apart(parts[:, holds]):
            found.append(at)
    return found


def _vary_apart(parts: Array) -> bool:
    """Series that are constant, or multiples of one another, add up by chance too easily."""
    varied = len(np.unique(parts[:, parts.any(axis=0)], axis=1).T) >= _FEWEST_PERIODS
    return varied and np.linalg.matrix_rank(parts) > 1


def _uncovered(parts: dict[int, list[int]], count: int) -> int:
    return count - len(parts) - len({leaf for own in parts.values() for leaf in own})


class _Scanner:
    """Weighted sums over the periods find the candidates, so that the work is not quadratic."""

    def __init__(self, values: Array, names: list[str]) -> None:
        self._values, self._names = values, names
        # A total is rounded on its own, so it can be off by a unit or two in its last place.
        digits = next((d for d in range(7) if np.allclose(values, values.round(d), 0, 1e-9)), 9)
        self._slack = np.minimum(2 * 10.0**-digits, 1e-3 * np.abs(values)) + 1e-11 * np.abs(values)
        weights = np.random.default_rng(0).uniform(1, 2, values.shape[1])
        self._sizes, self._size_slack = (
            (values @ weights).tolist(),
            (self._slack @ weights).tolist(),
        )

    def sums(self, lenient: bool) -> dict[int, list[int]]:
        """Each series that is the sum of the plain ones just before it, with those."""
        leaves: list[int] = []
        running, found = [0.0], {}
        for at, (size, slack) in enumerate(zip(self._sizes, self._size_slack, strict=True)):
            slack += 1e-13 * abs(running[-1])
            start = bisect_left(running, running[-1] - size - slack)
            fits = start < len(leaves) and running[start] <= running[-1] - size + slack
            if size > 0 and fits and self._is_sum(at, leaves[start:], lenient):
                found[at] = leaves[start:]
            else:
                leaves.append(at)
                running.append(running[-1] + size)
        return found

    def _is_sum(self, at: int, parts: list[int], lenient: bool) -> bool:
        own = self._values[parts]
        if (np.abs(own.sum(axis=0) - self._values[at]) > self._slack[at]).any():
            return False
        if lenient or (TOTAL_WORD.search(self._names[at]) and own.any(axis=1).sum() > 1):
            return True
        return _vary_apart(own)


def undated_totals(quantity: Array, dated: Mask, groups: list[NDArray[np.intp]]) -> Mask:
    """The rows without a period that hold a sum of rows with one.

    That is of the blocks just above or below, or of the rows that share its other cells, whose
    codes are in `groups`, with -1 for an empty cell.
    """
    amounts = np.where(dated, np.nan_to_num(quantity), 0)
    running, count = (np.r_[0, np.cumsum(each)] for each in (amounts, dated))
    edges = np.r_[0, np.flatnonzero(~dated), len(dated)]
    summed = np.zeros(len(dated), int)
    for at in np.flatnonzero(~dated & ~np.isnan(quantity))[:5000]:
        sums, rows = np.abs(running[edges] - running[at]), np.abs(count[edges] - count[at])
        equal = np.isclose(sums, abs(quantity[at]), rtol=1e-9, atol=0.011)
        summed[at] = rows[equal].max(initial=0)
        for codes in groups if not summed[at] else ():
            alike = dated & (codes == codes[at])
            if codes[at] >= 0 and np.isclose(amounts[alike].sum(), quantity[at], 1e-9, 0.011):
                summed[at] = alike.sum()
    # One such row amid the data, summing one or two others, may well be a sale without its date.
    outside = (count[:-1] == 0) | (count[:-1] == count[-1])
    return (summed > 2) | ((summed > 1) & outside) | ((summed > 0) & (np.sum(summed > 1) > 1))
