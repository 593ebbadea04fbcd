"""The location and the supplier that each row of a network's table names."""

import re

import numpy as np
import pandas as pd

from scctrl.base.checks import Mask
from scctrl.base.errors import HistoryError, suggest
from scctrl.base.wording import counted
from scctrl.io.history.cells import TOTAL_WORD, matching, note_skipped, says_total
from scctrl.io.history.clutter import footnotes
from scctrl.io.history.keys import label_codes
from scctrl.io.history.names import vocabulary
from scctrl.io.history.options import quoted
from scctrl.io.routes.columns import Ends, written_in
from scctrl.io.routes.lanes import FROM_OUTSIDE, WORDS_FOR_NOTHING
from scctrl.io.routes.sold import Codes, Sold
from scctrl.io.stock.export import INDEX, Export
from scctrl.io.stock.matching import Names, plain_name, unpadded

_OUTSIDE_WORDS = WORDS_FOR_NOTHING | vocabulary(
    "outside external extern externalsupplier outsidesupplier"
)
_CODE_AS_FLOAT = re.compile(r"^(\d+)\.0$")


def row_locations(export: Export, ends: Ends, sold: Sold) -> pd.Series:
    """By position, for the rows that count; spelled as in the history, or as first written."""
    codes, written = label_codes(export.frame[ends.location])
    found = sold.location_names.matched(written)
    if respelled := [(text, name) for text, name in found.items() if text != name]:
        export.note(
            f"{counted(len(respelled), 'location')} matched the sales but for case, spacing or the "
            f'way a code is written, such as "{respelled[0][0]}" for "{respelled[0][1]}".'
        )
    first: dict[str, str] = {}
    spelled = [
        found.get(text) or first.setdefault(plain_name(text), _CODE_AS_FLOAT.sub(r"\1", text))
        for text in written
    ]
    # A shop or a depot is one whatever its name.
    in_use = {*map(plain_name, found), *map(plain_name, written_in(export, ends.supplier))}
    is_total = np.array(
        [TOTAL_WORD.search(t) and plain_name(t) not in in_use for t in written], bool
    )
    locations = np.array(spelled, object)[codes]
    kept = _rows_that_count(export, ends.location, locations == "", is_total[codes])
    return pd.Series(locations[kept], np.flatnonzero(kept), object)


def _rows_that_count(export: Export, column: str, is_nameless: Mask, is_total: Mask) -> Mask:
    """Leave out totals, remarks and blank rows. Any other row needs a location."""
    kept = ~is_nameless & ~is_total
    if kept.all():
        return kept
    frame = export.frame.drop(columns=INDEX, errors="ignore")
    is_unplaced = is_nameless & matching(frame, lambda cell: cell != "")
    skipped = is_total | (is_unplaced & (matching(frame, says_total) | footnotes(frame, kept)))
    note_skipped(frame, skipped, "of totals or remarks", export.table.notes)
    if (wrong := is_unplaced & ~skipped).any():
        raise HistoryError(
            f'Row {frame.index[wrong.argmax()]} has no location in "{column}". Fill it in, or '
            "remove the row."
        )
    return kept


def row_suppliers(export: Export, ends: Ends, locations: pd.Series, names: pd.Index) -> Codes:
    """Places in `names`, or FROM_OUTSIDE."""
    codes, written = label_codes(export.frame[ends.supplier].iloc[locations.index])
    own_codes, own_texts = label_codes(export.frame[ends.location].iloc[locations.index])
    as_written = dict(zip(own_texts[own_codes], locations.tolist(), strict=True))
    known = Names(as_written), Names(names.tolist())

    def location_named(text: str) -> str | None:
        # One at a time, since several spellings may well mean the same supplier.
        for spellings in known:
            name = spellings.matched([text]).get(text)
            # Unlike two descriptions of a product, "DC (East)" and "DC (West)" are not the same.
            if name is not None and unpadded(name) == unpadded(text):
                return str(as_written.get(name, name))
        return "" if plain_name(text) in _OUTSIDE_WORDS else None

    found = list(map(location_named, written))
    if unknown := [text for text, name in zip(written, found, strict=True) if name is None]:
        at = (written[codes] == unknown[0]).argmax()
        location, row = locations.iloc[at], export.frame.index[locations.index[at]]
        others = f" The same goes for {quoted(unknown[1:], 4)}." if unknown[1:] else ""
        raise HistoryError(
            f'Unknown supplier "{unknown[0]}" of "{location}", in row {row}: it has no row of its '
            f"own.{suggest(unknown[0], names.drop(location))} Give it a row if it is a depot of "
            f"yours, or leave the cell blank for the outside.{others}"
        )
    places = names.get_indexer(pd.Index(found, dtype=object))
    return np.where(places < 0, FROM_OUTSIDE, places)[codes]
