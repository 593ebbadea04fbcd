"""What the results of `measure` and `recommend` share."""

import pandas as pd

from scctrl.base.errors import ScctrlError
from scctrl.base.result import Result
from scctrl.series.job import Outcome


class CatalogueResult(Result):
    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each item, ranked."""
        if len(self._outcome.rows) < self._outcome.count:
            raise ScctrlError(
                f"The {self._outcome.count:,} rows went to the output file, and not into memory."
            )
        return self._outcome.rows

    @property
    def notes(self) -> list[str]:
        """What was read, assumed or derived, in plain words."""
        return [*self._outcome.notes, *self._notes()]
