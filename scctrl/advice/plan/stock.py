"""What is on hand and on order."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from scctrl.advice.plan.terms import ItemTerms
from scctrl.base.checks import Array
from scctrl.base.errors import HistoryError
from scctrl.base.wording import counted


@dataclass(frozen=True, eq=False)
class Stock:
    """`table` is by item name: on_hand, and either due_1, due_2, … or on_order."""

    table: pd.DataFrame
    reading_notes: tuple[str, ...] = ()

    @cached_property
    def due(self) -> pd.DataFrame:
        return self.table.drop(columns=["on_hand", "on_order"], errors="ignore")

    def notes(self, longest_lead_time: int) -> list[str]:
        """Refuses more dues than any lead time has room for, and says what was assumed."""
        given = self.due.shape[1]
        if given > longest_lead_time:
            late = self.due.iloc[:, longest_lead_time:]
            has_late = late.any(axis=1)
            example = f', as for item "{has_late.idxmax()}"' if has_late.any() else ""
            raise HistoryError(
                f"The stock has {counted(given, 'due_ column')}, but the lead time is "
                f"{longest_lead_time}: {late.columns[0]} would arrive with the new order or after "
                f"it{example}. Check the lead time, or add what is late to an earlier column."
            )
        if "on_order" in self.table:
            evenly = "What is on order was taken to arrive evenly over the lead time."
            return [evenly] if longest_lead_time > 1 else []
        if given < longest_lead_time:
            return [
                f"The stock has no column due_{given + 1}, so nothing was taken to be due then."
            ]
        return []

    def opening(self, names: list[str], terms: ItemTerms, horizon: int) -> Array:
        """A row for each item: on hand, NaN if unknown, then what is due in each period."""
        rows, lead_time = self.table.reindex(names), terms.lead_time[:, None]
        opening = np.zeros((len(names), 1 + horizon))
        opening[:, 0] = rows["on_hand"]
        in_time = np.arange(horizon) < lead_time
        if "on_order" in rows:
            total = rows[["on_order"]].fillna(0).to_numpy()
            opening[:, 1:] = in_time * total / np.maximum(lead_time, 1)
            opening[:, :1] += total * (lead_time == 0)
            return opening
        opening[:, 1 : 1 + self.due.shape[1]] = rows[self.due.columns].fillna(0)
        too_late = (opening[:, 1:] != 0) & ~in_time & terms.complete[:, None]
        if too_late.any():
            item, step = np.argwhere(too_late)[0]
            raise HistoryError(
                f'Item "{names[item]}" has {opening[item, 1 + step]:g} in due_{step + 1}, but its '
                f"lead time is {lead_time[item, 0]}. Check the lead time, or add it to an earlier "
                "column."
            )
        return opening
