"""Past forecasts with their outcomes, to learn from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from scctrl.base.checks import Array, Mask
from scctrl.base.tolerances import TINY
from scctrl.forecasting import tuning
from scctrl.forecasting.features import Cells, Columns, Features, Index
from scctrl.forecasting.groups import say_by_rank
from scctrl.forecasting.table import SalesTable


@dataclass(frozen=True, eq=False)
class Examples:
    """A row for each forecast.

    Attributes
    ----------
    recency : its weight by age.
    say : its weight by its item's size, over the chance with which it was drawn.
    """

    columns: Columns
    item: Index
    origin: Index
    target: Index
    mean: Array
    spread: Array
    lump: Array
    is_given: Mask
    is_counted: Mask
    sales: Array
    recency: Array
    say: Array

    @classmethod
    def drawn(
        cls, table: SalesTable, features: Features, surprises: list[Array], known: int, rows: float
    ) -> Examples:
        """About `rows` of the forecasts whose outcomes lie in the first `known` periods."""
        prior, parts = tuning.LEARNING, features.parts
        cells = Cells(*np.nonzero(parts.spread[:, :, : prior.steps] > 0))
        cells = cells.chosen(parts.first + cells.origin + cells.step + 1 < known)
        target = parts.first + cells.origin + cells.step + 1
        size = parts.spread[:, 0, 0] + prior.offset * features.usual[:, parts.first]
        say = say_by_rank(size)[cells.item]
        # Large items are drawn more often, and their weights make up for that.
        chance = np.sqrt(say) * ~np.isnan(table.sales[cells.item, target])
        chance = np.minimum(rows * chance / max(chance.sum(), TINY), 1)
        taken = np.random.default_rng(parts.first).random(len(chance)) < chance
        cells, target = cells.chosen(taken), target[taken]
        origin = parts.first + cells.origin
        half_life = prior.half_life * features.rhythm.pace.recent
        return cls(
            columns=features.columns(cells, surprises),
            item=cells.item,
            origin=origin,
            target=target,
            mean=parts.mean[cells],
            spread=parts.spread[cells],
            lump=table.lump[cells.item, origin],
            is_given=parts.is_given[cells],
            is_counted=table.is_counted[cells.item, origin],
            sales=table.sales[cells.item, target],
            recency=0.5 ** ((known - origin) / half_life),
            say=say[taken] / chance[taken],
        )

    @classmethod
    def joined(cls, parts: Sequence[Examples]) -> Examples:
        columns = {n: np.concatenate([p.columns[n] for p in parts]) for n in parts[0].columns}
        others = (np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)[1:])
        return cls(columns, *others)

    def chosen(self, which: NDArray) -> Examples:
        columns = {name: values[which] for name, values in self.columns.items()}
        return Examples(columns, *(getattr(self, each.name)[which] for each in fields(self)[1:]))

    def __len__(self) -> int:
        return len(self.sales)
