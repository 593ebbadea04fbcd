"""Who supplies whom, item by item."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from scctrl.advice.plan.terms import InDays

OUTSIDE = ""


@dataclass(frozen=True, eq=False)
class Routes:
    """Items go by the history's names, and a depot's are made in the same way.

    Attributes
    ----------
    table : by item, for those of the history and for every depot above them: its `location` and
        `product`; its `source`, the item that supplies it or OUTSIDE; and whether it `sells`,
        which is to be in the history.
    terms : by field of `TermSources`, what the network's table says of each item; NaN if nothing.
    """

    table: pd.DataFrame
    terms: Mapping[str, pd.Series | InDays]
    reading_notes: tuple[str, ...] = ()

    @cached_property
    def locations(self) -> list[str]:
        return list(self.table["location"].unique())

    def with_depots_above(self, selling: list[str]) -> pd.DataFrame:
        """The rows of these items, and then those of the other depots above them, by name."""
        depots, above = set[str](), selling
        while above := list(set(self.table["source"].loc[above]) - {OUTSIDE}):
            depots.update(above)
        return self.table.loc[[*selling, *sorted(depots.difference(selling))]]
