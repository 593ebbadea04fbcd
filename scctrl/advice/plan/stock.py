"""What is on hand and on order."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scctrl.advice.plan.grid import Grid
from scctrl.advice.plan.terms import ItemTerms
from scctrl.base.checks import Array, Mask
from scctrl.base.wording import counted
from scctrl.series.durations import first_days, periods_after


class Supply(NamedTuple):
    """By item.

    Attributes
    ----------
    opening : on hand, NaN if unknown; then what is due in each step of its `Cover`.
    comes_later, is_overdue : whether goods on order were left out, for either reason.
    problems : a sentence about its lines in the files, or "".
    """

    opening: Array
    comes_later: Mask
    is_overdue: Mask
    problems: list[str]

    @classmethod
    def unknown(cls, terms: ItemTerms) -> Supply:
        items, width = terms.cover.edges.shape
        never = np.zeros(items, bool)
        return cls(np.full((items, width), np.nan), never, never, [""] * items)


@dataclass(frozen=True, eq=False)
class Stock:
    """All items go by the history's names.

    Attributes
    ----------
    table : by item: on_hand, and either due_1, due_2, … or on_order.
    lines : open orders, in place of those: item, quantity, and due (a date or a period's number).
    problems : by item, a sentence that flags it.
    """

    table: pd.DataFrame
    reading_notes: tuple[str, ...] = ()
    lines: pd.DataFrame | None = None
    problems: pd.Series | None = None

    @cached_property
    def due(self) -> pd.DataFrame:
        return self.table.drop(columns=["on_hand", "on_order"], errors="ignore")

    def on_order(self, names: pd.Index) -> pd.Series:
        """All of it, whenever it is due."""
        if self.lines is not None:
            return self.lines.groupby("item")["quantity"].sum().reindex(names, fill_value=0.0)
        return self.table.loc[names].drop(columns="on_hand").sum(axis=1).astype(float)

    def problems_of(self, names: pd.Index | list[str]) -> list[str]:
        problems = pd.Series(dtype=object) if self.problems is None else self.problems
        return [each if isinstance(each, str) else "" for each in problems.reindex(names)]

    def notes(self, grid: Grid, longest_lead_time: float) -> list[str]:
        """What was assumed."""
        if self.lines is not None:
            return _about_lines(self.lines, grid)
        if "on_order" in self.table:
            evenly = "What is on order was taken to arrive evenly over the lead time."
            return [evenly] if longest_lead_time > 1 else []
        given = self.due.shape[1]
        if given == 0 and longest_lead_time > 0:
            return ["The stock has no column due_1 or on_order, so nothing was taken to be due."]
        if given < longest_lead_time:
            return [
                f"The stock has no column due_{given + 1}, so nothing was taken to be due then."
            ]
        return []

    def supply(self, names: list[str], terms: ItemTerms, grid: Grid) -> Supply:
        rows, cover = self.table.reindex(names), terms.cover
        item, time, quantity = self._arrivals(rows, terms, grid)
        is_overdue, comes_later = -time > terms.overdue[item], time >= cover.end[item]
        counts = ~is_overdue & ~comes_later
        step = cover.step_at(item[counts], np.maximum(time[counts], 0))
        opening = np.zeros(cover.edges.shape)
        opening[:, 0] = rows["on_hand"]
        np.add.at(opening, (item[counts], 1 + step), quantity[counts])

        def concerned(which: Mask) -> Mask:
            return np.isin(np.arange(len(names)), item[which & (quantity > 0)])

        return Supply(
            opening, concerned(comes_later), concerned(is_overdue), self.problems_of(names)
        )

    def _arrivals(self, rows: pd.DataFrame, terms: ItemTerms, grid: Grid) -> _Arrivals:
        if self.lines is not None:
            item = rows.index.get_indexer(self.lines["item"])
            lines = self.lines[item >= 0]
            time = np.nan_to_num(periods_after(grid.now, lines["due"], grid.calendar))
            return _Arrivals(item[item >= 0], time, lines["quantity"].to_numpy(float))
        if "on_order" in rows:
            steps = np.maximum(terms.cover.arrival, 1)
            item, step = np.nonzero(np.arange(steps.max()) < steps[:, None])
            each = rows["on_order"].fillna(0).to_numpy(float) / steps
            return _Arrivals(item, terms.cover.edges[item, step], each[item])
        due = rows[self.due.columns].fillna(0).to_numpy(float)
        item, period = np.nonzero(due)
        return _Arrivals(item, period.astype(float), due[item, period])


class _Arrivals(NamedTuple):
    """A row for each. `time` is in periods from now."""

    item: NDArray[np.int64]
    time: Array
    quantity: Array


def _about_lines(lines: pd.DataFrame, grid: Grid) -> list[str]:
    notes, time = [], periods_after(grid.now, lines["due"], grid.calendar)
    if grid.calendar.kind != "number":
        start = first_days(grid.calendar, [grid.now + 1])[0]
        notes.append(f"Open orders are timed from {start}, the day after the history ends.")
    if undated := int(np.isnan(time).sum()):
        notes.append(f"{counted(undated, 'open order line')} without a date: expected next.")
    if late := int((time < 0).sum()):
        notes.append(
            f"{counted(late, 'open order line')} overdue: expected next, or left out and flagged "
            "if later than --overdue, which is the lead time by default."
        )
    return notes
