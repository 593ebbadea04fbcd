"""Items that learn from each other: the whole catalogue, and those that share a key's part."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scctrl.base.checks import Array
from scctrl.forecasting import tuning
from scctrl.series.keys import JOIN


@dataclass(frozen=True, eq=False)
class Groups:
    """For each part of the key, such as store and product, the number of each group."""

    parts: list[dict[str, int]]

    @classmethod
    def of(cls, names: list[str]) -> Groups:
        parts, fewest = [], tuning.POOLING.fewest_members
        for part in range(tuning.POOLING.key_parts):
            sizes = Counter(_label(name, part) for name in names)
            useful = [key for key, n in sizes.items() if key and fewest <= n < len(names)]
            parts.append({key: number for number, key in enumerate(sorted(useful))})
        return cls(parts)

    def memberships(self, names: list[str]) -> list[Membership]:
        """The catalogue first, then each part that forms groups."""
        found = [Membership(np.zeros(len(names), np.int64), 1)]
        for part, numbers in enumerate(self.parts):
            if numbers:
                group = [numbers.get(_label(name, part), len(numbers)) for name in names]
                found.append(Membership(np.array(group, np.int64), len(numbers)))
        return found


@dataclass(frozen=True, eq=False)
class Membership:
    """Each item's group. The number `count` stands for none, and its sums are zero."""

    group: NDArray[np.int64]
    count: int

    def sums(self, values: Array) -> Array:
        totals = np.zeros((self.count + 1, *values.shape[1:]))
        order = np.argsort(self.group, kind="stable")
        bounds = np.searchsorted(self.group[order], np.arange(self.count + 1))
        for number in range(self.count):
            totals[number] = values[order[bounds[number] : bounds[number + 1]]].sum(axis=0)
        return totals


def say_by_rank(size: Array) -> Array:
    """Each item's weight in what is pooled, from 0 to 1. It is the same in any units."""
    rank = np.searchsorted(np.sort(size), size, side="right") / len(size)
    return rank**tuning.LEARNING.rank_power


def _label(name: str, part: int) -> str:
    labels = name.split(JOIN)
    return labels[part] if 1 < len(labels) > part else ""
