"""A tidy history as series on a regular grid, with NaN for the periods that are missing."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scctrl.base.checks import Array
from scctrl.base.errors import HistoryError, suggest
from scctrl.base.result import Progress
from scctrl.series.calendar import Calendar
from scctrl.series.families import Families
from scctrl.series.ragged import Ragged
from scctrl.series.zeros import Zeros, fill

MAX_SPAN = 100_000
_CELLS_PER_BATCH = 2**19
SERIES = ("sales", "orders", "inventory", "promotion", "lead_time")
_LARGEST_VALUE = 1e100


@dataclass(frozen=True, eq=False)
class Panel:
    """Some items' series, from first period to last. `problems` says why any is unusable."""

    items: pd.Index
    cells: Ragged
    first: Any
    series: dict[str, Array]
    problems: Any

    @property
    def positions(self) -> NDArray[np.int64]:
        """Of each value, in the calendar."""
        return self.first[self.cells.owner] + self.cells.age

    def take(self, places: NDArray[np.intp]) -> Panel:
        """Some of the items, in the order given."""
        cells = Ragged.of(self.cells.lengths[places])
        source = self.cells.bounds[places][cells.owner] + cells.age
        series = {name: values[source] for name, values in self.series.items()}
        return Panel(self.items[places], cells, self.first[places], series, self.problems[places])

    def followed_by(self, other: Panel) -> Panel:
        return Panel(
            self.items.append(other.items),
            Ragged.of(np.append(self.cells.lengths, other.cells.lengths)),
            np.append(self.first, other.first),
            {name: np.append(values, other.series[name]) for name, values in self.series.items()},
            np.append(self.problems, other.problems),
        )

    def with_blank_items(self, items: pd.Index) -> Panel:
        """These further items have no value in any series."""
        if not (count := len(items)):
            return self
        cells, first = Ragged.of(np.ones(count, np.int64)), np.full(count, self.first.max())
        series = {name: np.full(count, np.nan) for name in self.series}
        return self.followed_by(Panel(items, cells, first, series, np.full(count, "", object)))

    def on_grid(self, name: str, first: int | NDArray[np.int64], periods: int) -> Array:
        """A series with a row for each item, from position `first`; all NaN if there is none."""
        values = np.full((len(self.items), periods), np.nan)
        if name in self.series:
            column = (self.first - first)[self.cells.owner] + self.cells.age
            inside = (column >= 0) & (column < periods)
            values[self.cells.owner[inside], column[inside]] = self.series[name][inside]
        return values

    def with_receipts(self) -> tuple[dict[str, Array], Any]:
        """The series, with receipts for the orders of items that have none; and those items."""
        series = {"orders": np.full(self.cells.bounds[-1], np.nan), **self.series}
        if "inventory" not in series:
            return series, np.zeros(len(self.cells), bool)
        stock, derived = series["inventory"], self.cells.count(series["orders"]) == 0
        receipts = series["sales"] + stock - self.cells.lagged(stock)  # NaN just after a gap
        series["orders"] = np.where(derived[self.cells.owner], receipts, series["orders"])
        return series, derived


class History:
    """A checked history, which hands out its items a batch at a time.

    The `zeros` are filled into each batch, since order lines may stand for many times as many
    periods as they have rows. With `families`, as a job gives them, the items are sorted by family.
    """

    def __init__(
        self,
        frame: pd.DataFrame,
        calendar: Calendar | None = None,
        every_column: bool = False,
        zeros: Zeros | None = None,
        families: pd.Series | None = None,
    ) -> None:
        self.calendar = calendar or Calendar.infer(frame["period"])
        self.notes = [*filter(None, [frame.attrs.get("understood")]), *frame.attrs.get("notes", [])]
        labels = frame["item"] if "item" in frame else pd.Series("all", frame.index)
        codes, items = pd.factorize(labels)
        if (codes < 0).any():
            raise HistoryError("Some rows of the history have no item. Name it, or drop them.")
        self.items = pd.Index(np.asarray(items), name="item", tupleize_cols=False)
        self._families = None
        if families is not None:
            self._families, by_family = Families.gather(self.items, families)
            self.items, codes = self.items[by_family], np.argsort(by_family)[codes]
        position = self.calendar.positions(frame["period"])
        order = np.lexsort((position, codes))
        self._position, self._rows = position[order], Ragged.of(np.bincount(codes))
        repeated = order[(np.diff(self._position, prepend=0) == 0) & (self._rows.age > 0)]
        if len(repeated):
            raise HistoryError(
                f'The history has two rows for item "{labels.iloc[repeated[0]]}" in period '
                f"{frame['period'].iloc[repeated[0]]}. Sum them first; read_history does."
            )
        names = [name for name in SERIES if name in frame]
        if every_column:
            others = frame.drop(columns=["item", "period", *names], errors="ignore")
            names += list(others.select_dtypes(["number", "bool", "boolean"]))
        self.columns = {name: _numbers(frame, name)[order] for name in names}
        self._first = self._position[self._rows.bounds[:-1]]
        self._zeros = zeros or Zeros()
        self._span = self._zeros.spans(self._first, self._position[self._rows.bounds[1:] - 1])

    @property
    def absent(self) -> int:
        """How many of the items' periods have no row."""
        return int(self._span.sum()) - len(self._position)

    def batches(self, progress: Progress | None = None, most_items: int = 2**62) -> Iterator[Panel]:
        """Panels of whole families. One with more than `most_items` goes alone."""
        for start, stop in itertools.pairwise(self._batch_edges(most_items)):
            yield self._panel(start, stop)
            if progress:
                progress(stop, len(self.items))

    def chunk_numbers(self, most_rows: int) -> NDArray[np.int64]:
        """Of each item, for chunks of about so many rows that hold whole families."""
        if self._families is None:
            items_per_chunk = max(most_rows * len(self.items) // len(self._position), 1)
            return np.arange(len(self.items)) // items_per_chunk
        return Ragged.of(np.diff(self._families.edges((self._rows.lengths, most_rows)))).owner

    def family(self, name: Hashable) -> Panel:
        """Those of a family's items that are in the history, in the order of their names."""
        if self._families is None:
            return self.item(name)
        if (items := self._families.items_of(name)) is None:
            raise HistoryError(
                f'The history has no item of "{name}".{suggest(name, self._families.names[:5000])}'
            )
        return self._panel(items.start, items.stop)

    def item(self, name: Any) -> Panel:
        if name not in self.items:
            raise HistoryError(
                f'The history has no item "{name}".{suggest(name, self.items[:5000])}'
            )
        number = self.items.get_loc(name)
        return self._panel(number, number + 1)

    def periods(self, panel: Panel) -> pd.Index:
        """The labels of a panel's first series."""
        return self.calendar.labels(panel.first[0] + np.arange(panel.cells.lengths[0]))

    def _batch_edges(self, most_items: int) -> list[int]:
        cells = np.minimum(self._span, MAX_SPAN)
        if self._families is not None:
            limits = (cells, _CELLS_PER_BATCH), (np.ones_like(cells), most_items)
            return list(self._families.edges(*limits))
        batch = np.cumsum(cells) // _CELLS_PER_BATCH + np.arange(len(cells)) // most_items
        return [0, *(np.flatnonzero(np.diff(batch)) + 1), len(self.items)]

    def _panel(self, start: int, stop: int) -> Panel:
        rows = slice(*self._rows.bounds[[start, stop]])
        owner, first, span = (
            self._rows.owner[rows] - start,
            self._first[start:stop],
            self._span[start:stop],
        )
        problems = np.where(span > MAX_SPAN, f"its periods span over {MAX_SPAN:,} steps", "")
        problems = problems.astype(object)
        for name, values in self.columns.items():
            problems[owner[np.abs(values[rows]) > _LARGEST_VALUE]] = (
                f"{name} has an infinite or absurd value"
            )
        cells, usable = Ragged.of(np.where(problems == "", span, 1)), (problems == "")[owner]
        place = (cells.bounds[owner] + self._position[rows] - first[owner])[usable]
        series = {}
        for name, values in self.columns.items():
            series[name] = np.full(cells.bounds[-1], np.nan)
            series[name][place] = values[rows][usable]
        if self._zeros != Zeros():
            listed = (problems != "")[cells.owner]
            listed[place] = True
            idle = self._zeros.among(cells, first, listed, series["sales"], self.calendar)
            fill(series, cells, idle, listed)
        return Panel(self.items[start:stop], cells, first, series, problems)


def _numbers(frame: pd.DataFrame, name: str) -> Array:
    try:
        return frame[name].to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise HistoryError(f'The history\'s "{name}" must be numbers: {error}') from None
