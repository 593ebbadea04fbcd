"""In a network, a row may name two of its locations. It belongs to the one that gets the goods."""

from collections.abc import Sequence

from scctrl.base.errors import HistoryError
from scctrl.io.history.keys import label_codes
from scctrl.io.history.options import quoted
from scctrl.io.stock import headings
from scctrl.io.stock.export import Export
from scctrl.io.stock.matching import SalesItems


def without_senders(export: Export, free: Sequence[str], sales: SalesItems) -> list[str]:
    """Leave out the columns that name where goods come from, which match the sales just as well."""
    if sales.locations is None:
        return list(free)
    own = {export.table.find(name) for name in sales.key.columns}
    free = [c for c in free if c in own or not headings.is_sender(c)]
    tests = headings.is_receiver, headings.is_place, headings.is_depot
    places = [c for c in free if any(test(c) for test in tests)]
    places = [c for c in places if not headings.is_within_a_place(c)]
    if len(places) < 2:
        return free
    places = [c for c in places if sales.locations.matched(label_codes(export.frame[c])[1])]
    chosen = list(filter(headings.is_receiver, places)) or [c for c in places if c in own] or places
    is_filled = export.frame[places].notna()
    if len(chosen) > 1 or (is_filled.any(axis=1) & ~is_filled[chosen].any(axis=1)).any():
        raise HistoryError(
            f"{quoted(places)} each name locations of the network. Give it one column that says, "
            "in every row, where the goods are or will arrive; or name the key's columns with "
            f"{export.options.flag('item')}."
        )
    return [c for c in free if c in chosen or c not in places]
