"""A Parquet file or folder, cut into pieces that a worker can read on its own."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scctrl.base.errors import HistoryError
from scctrl.io.history import Options, Spec, detect_spec
from scctrl.io.history.across import period_columns
from scctrl.io.history.cells import distinct
from scctrl.io.history.dates import TimeFormat, detect_time
from scctrl.io.history.labels import present
from scctrl.io.history.order_lines import with_order_fields
from scctrl.io.history.parquet import open_parquet, readable
from scctrl.io.history.where import Condition, conditions, filtered

_SAMPLE_ROWS = 200_000
_SAMPLE_GROUPS = 16


@dataclass(frozen=True)
class Piece:
    """Consecutive row groups, the number of their first row, and what rows must hold."""

    groups: list[Any]
    schema: Any
    first_row: int
    where: tuple[Condition, ...]

    def frames(self, columns: list[str], rows: int) -> Iterator[pd.DataFrame]:
        """Tables of up to about `rows` rows, however large or small the row groups are."""
        needed = list(dict.fromkeys([*columns, *(each.column for each in self.where)]))
        for frame in self._unfiltered(needed, rows):
            for condition in self.where:
                frame = frame[condition.holds(frame)]
            if len(frame):
                yield frame[columns]

    def _unfiltered(self, columns: list[str], rows: int) -> Iterator[pd.DataFrame]:
        import pyarrow as pa

        def table(batches: list[Any]) -> pd.DataFrame:
            with readable():
                frame = pa.Table.from_batches(batches).to_pandas(
                    date_as_object=False, integer_object_nulls=True, ignore_metadata=True
                )
            return frame.set_axis(pd.RangeIndex(first, first + len(frame)))

        held: list[Any] = []
        first, count = self.first_row, 0
        options = {"batch_size": min(rows, 2**16), "batch_readahead": 0, "use_threads": False}
        for group in self.groups:
            with readable():
                for batch in group.to_batches(schema=self.schema, columns=columns, **options):
                    held.append(batch)
                    count += batch.num_rows
                    if count >= rows:
                        yield table(held)
                        held, first, count = [], first + count, 0
        if count:
            yield table(held)


class ParquetSource:
    def __init__(self, path: Path, where: Sequence[str]) -> None:
        self.path = path.resolve()
        with readable():
            dataset = open_parquet(self.path)
            self._schema = dataset.schema
            self.columns = [name for name in dataset.schema.names if "__index_level_" not in name]
            # Before the data, so that a change during the run shows in the next.
            self.stamps = [
                (name, (stat := Path(name).stat()).st_size, stat.st_mtime_ns, stat.st_ctime_ns)
                for name in dataset.files
            ]
            groups = [
                part for file in dataset.get_fragments() for part in file.split_by_row_group()
            ]
        self.where = conditions(where, self.columns, "--where")
        self._groups = [group for group in groups if group.row_groups[0].num_rows]
        self._sizes = np.array([group.row_groups[0].num_rows for group in self._groups], np.int64)
        self.rows = int(self._sizes.sum())
        if not self.rows:
            raise HistoryError("There are no rows of data.")

    def detect(self, options: Options, labels: Sequence[str]) -> Spec | None:
        """The spec, from rows all over the data; None unless each row can be read on its own."""
        if any("pandas." in str(field.type) for field in self._schema):
            return None  # pandas' own types, such as periods, need its metadata
        sample = self._sample()
        if with_order_fields(sample, self.where) is not sample:
            return None
        sample = self._meeting_conditions(sample, options)
        if period_columns(sample, options):
            return None
        spec = detect_spec(sample, options, present(labels, self.columns))
        if not spec.time or spec.across:
            return None
        if self.rows > _SAMPLE_ROWS and spec.time_format.counts_weeks:
            return replace(spec, time_format=self._format_of_all(list(spec.time), options))
        return spec

    def may_hide_a_key(self, spec: Spec) -> bool:
        """Whether an unread column has one value in the sample, and perhaps others beyond it."""
        if self.rows <= _SAMPLE_ROWS:
            return False
        unread = self._sample().drop(columns=list(spec.columns))
        return any(len(distinct(unread[name])[1]) == 2 for name in unread)  # the value, and None

    def _sample(self) -> pd.DataFrame:
        if self.rows <= _SAMPLE_ROWS:
            pieces, rows = self.pieces(self.rows), self.rows
        else:
            places = np.unique(np.linspace(0, len(self._groups) - 1, _SAMPLE_GROUPS).astype(int))
            pieces, rows = [self._piece(i, i + 1) for i in places], _SAMPLE_ROWS // len(places)
        return pd.concat(next(replace(p, where=()).frames(self.columns, rows)) for p in pieces)

    def _meeting_conditions(self, sample: pd.DataFrame, options: Options) -> pd.DataFrame:
        try:
            return filtered(sample, options.where, "--where", [])
        except HistoryError:  # they may all lie in a partition that the sample missed
            if (found := next(self.frames(self.columns, _SAMPLE_ROWS), None)) is None:
                raise
            return found

    def _format_of_all(self, time: list[str], options: Options) -> TimeFormat:
        """A sample can miss the one week 53 that shows a retail calendar."""
        parts = (frame.drop_duplicates() for frame in self.frames(time, _SAMPLE_ROWS))
        weeks = reduce(lambda *both: pd.concat(both).drop_duplicates(), parts)
        return detect_time([weeks[name] for name in time], options)

    def frames(self, columns: list[str], rows: int) -> Iterator[pd.DataFrame]:
        for piece in self.pieces(rows):
            yield from piece.frames(columns, rows)

    def pieces(self, rows: int) -> list[Piece]:
        block = (np.cumsum(self._sizes) - self._sizes) // rows
        edges = [0, *(np.flatnonzero(np.diff(block)) + 1), len(block)]
        return [self._piece(start, stop) for start, stop in itertools.pairwise(edges)]

    def _piece(self, start: int, stop: int) -> Piece:
        return Piece(
            self._groups[start:stop], self._schema, int(self._sizes[:start].sum()) + 1, self.where
        )
