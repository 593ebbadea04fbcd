"""Which rows of an export are an item's, and what is wrong with any."""

from collections.abc import Callable, Container
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from scctrl.base.checks import Mask
from scctrl.io.history.cells import matching, note_skipped, says_total
from scctrl.io.history.clutter import footnotes, named_totals
from scctrl.io.stock import headings
from scctrl.io.stock.export import Export
from scctrl.io.stock.key_columns import RowItems


def item_rows(export: Export, key: RowItems, has_figure: Mask, sold: Container[str]) -> Mask:
    """Leave out totals, remarks and rows with no name. `sold` are items, whatever their names."""
    frame, notes = export.frame, export.table.notes
    is_sold = np.fromiter((item in sold for item in key.items), bool, len(frame))
    is_nameless = key.items == ""
    totals = matching(frame[key.columns], says_total) & ~is_sold
    totals[is_nameless] |= matching(frame[is_nameless], says_total)
    others = [c for c in frame if c not in key.columns and not headings.is_party(c)]
    shared = pd.Series(key.items).duplicated(keep=False).to_numpy() & ~is_nameless
    rows = pd.DataFrame({"item": key.items, "period": 0}, frame.index)
    totals |= named_totals(frame[others], rows, shared)
    remarks = is_nameless & ~has_figure
    if export.table.is_file:
        # In a file of two columns, a footnote looks much like an item with no figure.
        is_prose = np.array([" " in item for item in key.items], bool)
        remarks |= footnotes(frame, has_figure) & is_prose & ~is_sold
    note_skipped(frame, totals | remarks, "of totals or remarks", notes)
    note_skipped(frame, is_nameless & ~totals & ~remarks, "with no item name", notes)
    return ~(totals | remarks | is_nameless)


@dataclass(frozen=True, eq=False)
class ItemRows:
    """The rows that count, as positions in the export, and each one's place in `names`."""

    positions: np.ndarray
    owner: np.ndarray
    names: pd.Index
    # For each column of the result, a sentence by item. The first fault of an item is kept.
    problems: dict[str, dict[str, str]] = field(default_factory=dict)

    @classmethod
    def of(cls, key: RowItems, kept: Mask) -> "ItemRows":
        owner, names = pd.factorize(key.items[kept])
        return cls(np.flatnonzero(kept), owner, pd.Index(names, dtype=object, name="item"))

    def flag_again(self, export: Export, columns: Container[str]) -> None:
        """Take over what an earlier reading found wrong in these columns."""
        for column, problems in export.earlier.problems.items() if export.earlier else ():
            if column in columns:
                sentences = export.frame["item"].map(problems).to_numpy(object)
                self.flag(column, pd.notna(sentences), sentences.__getitem__)

    def sum(self, values: np.ndarray) -> np.ndarray:
        """By item, of values by row of the export. NaN adds nothing."""
        own = np.nan_to_num(values[self.positions].astype(float))
        return np.bincount(self.owner, own, len(self.names))

    def any(self, holds: Mask) -> Mask:
        return np.asarray(self.sum(holds) > 0)

    def differ(self, values: np.ndarray) -> Mask:
        """By item, whether its rows hold several values, blanks aside."""
        if len(self.positions) == len(self.names):
            return np.zeros(len(self.names), bool)
        return np.asarray(pd.Series(values[self.positions]).groupby(self.owner).nunique() > 1)

    def by_row(self, holds: Mask, rows: int) -> Mask:
        """Spread what holds by item over the export's rows."""
        spread = np.zeros(rows, bool)
        spread[self.positions] = holds[self.owner]
        return spread

    def flag(self, about: str, wrong: Mask, sentence: Callable[[int], str]) -> Mask:
        """Flag the items with a wrong row, and give them. `sentence` takes the row's position."""
        found = np.flatnonzero(wrong[self.positions])
        for at in found[np.unique(self.owner[found], return_index=True)[1]]:
            by_item = self.problems.setdefault(about, {})
            by_item.setdefault(self.names[self.owner[at]], sentence(self.positions[at]))
        return self.any(wrong)
