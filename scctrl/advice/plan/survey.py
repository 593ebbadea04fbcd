"""What `plan` must know of the whole catalogue before it orders for any item."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from scctrl.advice.plan.terms import Terms
from scctrl.series.calendar import Calendar
from scctrl.series.keys import item_text
from scctrl.series.panel import Panel
from scctrl.series.sampling import lowest_hashes

SAMPLE_SIZE = 3000
NEVER = -(2**62)


@dataclass(frozen=True, eq=False)
class Survey:
    """Surveys of chunks add up, in any order.

    Attributes
    ----------
    sample : the items whose names hash lowest.
    last_known : by column, the latest position at which any item has a value.
    stocked : the items that are also in the stock table.
    """

    calendar: Calendar
    sample: Panel
    items: int
    last_known: Mapping[str, int]
    lead_times: frozenset[int]
    stocked: frozenset[str]

    @classmethod
    def of(cls, panel: Panel, calendar: Calendar, terms: Terms, in_stock: pd.Index) -> Survey:
        position = panel.first[panel.cells.owner] + panel.cells.age
        last_known = {
            name: int(position[~np.isnan(values)].max(initial=NEVER))
            for name, values in panel.series.items()
        }
        own, names = terms.of_items(panel), list(map(item_text, panel.items))
        lead_times = frozenset(own.lead_time[own.complete].tolist())
        stocked = frozenset(in_stock.intersection(names))
        return cls(calendar, _sampled(panel), len(names), last_known, lead_times, stocked)

    def __add__(self, other: Survey) -> Survey:
        return Survey(
            self.calendar,
            _sampled(self.sample.followed_by(other.sample)),
            self.items + other.items,
            {name: max(last, other.last_known[name]) for name, last in self.last_known.items()},
            self.lead_times | other.lead_times,
            self.stocked | other.stocked,
        )


def _sampled(panel: Panel) -> Panel:
    return panel.take(lowest_hashes(panel.items, SAMPLE_SIZE))
