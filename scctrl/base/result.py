"""What all result objects share: they show as a table, in a terminal and in Jupyter."""

from collections.abc import Callable
from html import escape

import pandas as pd

# Long work calls one of these with the parts done and their total.
Progress = Callable[[int, int], None]


class Result:
    def _table(self) -> pd.DataFrame:
        raise NotImplementedError

    def _notes(self) -> list[str]:
        return []

    def __repr__(self) -> str:
        return "\n".join([self._table().to_string(max_rows=30), *self._notes()])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{escape(note)}</p>" for note in self._notes())
        return self._table().to_html(max_rows=30, notebook=True) + notes
