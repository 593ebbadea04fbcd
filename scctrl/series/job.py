"""What is to be done for each item, apart from where the items come from."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable
from typing import Any, ClassVar

import pandas as pd

from scctrl.base.result import Progress
from scctrl.series.keys import Key
from scctrl.series.outcome import detail_columns
from scctrl.series.panel import History


class Job(ABC):
    """A frozen dataclass. An item's row must not depend on the items that share its chunk,
    but for those of its own family.

    A job that learns from the whole catalogue surveys every chunk first, and is then `prepared`.
    """

    rank_by: ClassVar[str]
    surveys: ClassVar[bool] = False
    reads_every_column: ClassVar[bool] = False

    @property
    def families(self) -> pd.Series | None:
        """By an item's name as text, the name of its family. An item that it lacks is its own.

        A family stays in one chunk and one batch. It may have members that are in no history,
        and `run` may give those rows too. The families must not change when a job is `prepared`.
        """
        return None

    def check(self, columns: list[str]) -> None:  # noqa: B027
        """Refuse, before any work, a history that lacks what the job needs."""

    def survey(self, history: History) -> Any:
        """What the job wants to know of a chunk. Surveys add up, in any order, with `+`."""
        raise NotImplementedError

    def prepared(self, survey: Any) -> "Job":
        raise NotImplementedError

    @abstractmethod
    def run(self, history: History, progress: Progress | None = None) -> pd.DataFrame:
        """A row for each item. Columns named with an underscore are kept out of the summary."""

    def settled(self, parts: Iterable[pd.DataFrame]) -> "Job":
        """With what only all the rows together can decide. It then changes them in `finished`."""
        return self

    def finished(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows

    def further_rows(self, like: pd.DataFrame) -> pd.DataFrame:
        """For items that are in no chunk of the history."""
        return like.iloc[:0]

    def for_file(self, rows: pd.DataFrame, key: Key) -> pd.DataFrame:
        return rows.drop(columns=detail_columns(rows)).reset_index()

    @abstractmethod
    def tally(self, rows: pd.DataFrame) -> Counter[Any]:
        """Whole-number counts that describe the rows. Unlike floats, they add up in any order."""

    def featured(self, rows: pd.DataFrame) -> list[Any]:
        """The items, among ranked rows, whose history a report may draw."""
        return list(rows.index[:10])

    def ranked(self, rows: pd.DataFrame) -> pd.DataFrame:
        by_name = rows.sort_index(key=lambda index: index.astype(str))
        return by_name.sort_values(self.rank_by, ascending=False, kind="stable")
