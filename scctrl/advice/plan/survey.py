"""What `plan` must know of the whole catalogue before it orders for any item."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scctrl.advice.plan import tuning
from scctrl.advice.plan.terms import ItemTerms
from scctrl.series.calendar import Calendar
from scctrl.series.keys import item_text
from scctrl.series.panel import Panel
from scctrl.series.sampling import lowest_hashes

NEVER = -(2**62)
_LATEST_ROWS = 20  # enough to name in a message


@dataclass(frozen=True, eq=False)
class FamilySample:
    """The families whose names hash lowest, in that order. `family` is by item."""

    panel: Panel
    family: NDArray[np.object_]

    @classmethod
    def of(cls, panel: Panel, family: NDArray[np.object_]) -> FamilySample:
        order = lowest_hashes(family, len(family))
        return cls(panel.take(order), family[order]).head(tuning.SAMPLING.items)

    def head(self, items: float) -> FamilySample:
        """The first families, until there are so many items."""
        last = self.family[min(max(int(items), 1), len(self.family)) - 1]
        places = np.arange(np.flatnonzero(self.family == last)[-1] + 1)
        return FamilySample(self.panel.take(places), self.family[places])

    def __add__(self, other: FamilySample) -> FamilySample:
        both = self.panel.followed_by(other.panel)
        return FamilySample.of(both, np.append(self.family, other.family))


@dataclass(frozen=True, eq=False)
class Survey:
    """Surveys of chunks add up, in any order.

    Attributes
    ----------
    sample : the items whose names hash lowest.
    last_known : by column, the latest position at which any item has a value.
    rows : by position, how many items have a row with sales.
    latest_rows : the position and the item of the last such row, for the items that end last.
    horizon, lead_time, review_period : the longest of any item.
    plannable : how many items have both a lead time and costs.
    stocked : the items that are also in the stock table.
    families : in a network, a sample of whole products.
    """

    calendar: Calendar
    sample: Panel
    items: int
    last_known: Mapping[str, int]
    rows: Counter[int]
    latest_rows: list[tuple[int, str]]
    horizon: int
    lead_time: float
    review_period: float
    plannable: int
    stocked: frozenset[str]
    families: FamilySample | None = None

    @classmethod
    def of(
        cls,
        panel: Panel,
        calendar: Calendar,
        own: ItemTerms,
        in_stock: pd.Index,
        absent_is_zero: bool,
    ) -> Survey:
        position, sales = panel.positions, panel.series["sales"]
        last_known = {
            name: int(position[~np.isnan(values)].max(initial=NEVER))
            for name, values in panel.series.items()
        }
        names = list(map(item_text, panel.items))
        # Zeros that the reader filled in were no rows.
        is_row = ~np.isnan(sales) & ~((sales == 0) & absent_is_zero)
        ends = panel.cells.last_known(np.where(is_row, position, np.nan))
        latest = [(int(end), name) for end, name in zip(ends, names, strict=True) if end == end]
        return cls(
            calendar=calendar,
            sample=_sampled(panel),
            items=len(names),
            last_known=last_known,
            rows=Counter(pd.Series(position[is_row]).value_counts().to_dict()),
            latest_rows=sorted(latest)[-_LATEST_ROWS:],
            horizon=own.cover.horizon,
            lead_time=float(own.cover.lead_time.max()),
            review_period=float(own.cover.review_period.max()),
            plannable=int(own.complete.sum()),
            stocked=frozenset(in_stock.intersection(names)),
        )

    def head(self, items: int) -> Panel:
        """At most so many of the sample."""
        return self.sample.take(np.arange(min(len(self.sample.items), items)))

    def __add__(self, other: Survey) -> Survey:
        return Survey(
            calendar=self.calendar,
            sample=_sampled(self.sample.followed_by(other.sample)),
            items=self.items + other.items,
            last_known={n: max(last, other.last_known[n]) for n, last in self.last_known.items()},
            rows=self.rows + other.rows,
            latest_rows=sorted(self.latest_rows + other.latest_rows)[-_LATEST_ROWS:],
            horizon=max(self.horizon, other.horizon),
            lead_time=max(self.lead_time, other.lead_time),
            review_period=max(self.review_period, other.review_period),
            plannable=self.plannable + other.plannable,
            stocked=self.stocked | other.stocked,
            families=self.families and other.families and self.families + other.families,
        )


def _sampled(panel: Panel) -> Panel:
    return panel.take(lowest_hashes(panel.items, tuning.SAMPLING.items))
