"""Find the columns of a network's table that hold its locations and their suppliers."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from scctrl.base.errors import HistoryError
from scctrl.io.history import names
from scctrl.io.history.keys import label_codes
from scctrl.io.history.options import quoted
from scctrl.io.stock import headings
from scctrl.io.stock.export import INDEX, Export
from scctrl.io.stock.matching import Names, SalesItems

_OTHER_PLACES = names.vocabulary("node facility standort")


class Ends(NamedTuple):
    """The two columns."""

    location: str
    supplier: str


def is_location(heading: str) -> bool:
    is_place = headings.is_place(heading) and not headings.is_within_a_place(heading)
    return is_place or headings.is_depot(heading) or bool(names.tokens(heading) & _OTHER_PLACES)


def is_product(heading: str) -> bool:
    return names.product_rank(heading) is not None


def written_in(export: Export, column: str) -> list[str]:
    """The distinct names in a column."""
    return [text for text in label_codes(export.frame[column])[1] if text]


def end_columns(export: Export, free: Sequence[str], sales: SalesItems) -> Ends:
    """By heading; where several fit, by their values; else the first. "Warehouse" may be either."""
    written = cache(lambda column: written_in(export, column))
    senders = [c for c in free if headings.is_sender(c)]
    perhaps_senders = [c for c in free if headings.is_depot(c) or names.tokens(c) == {"vendor"}]

    def supplies(supplier: str, location: str) -> bool:
        return supplier != location and bool(Names(written(location)).matched(written(supplier)))

    def merit(column: str) -> tuple[bool, bool, bool, bool, bool]:
        return (
            any(known.matched(written(column)) for known in (*sales.parts, sales.whole)),
            not is_product(column),
            column != INDEX,
            any(supplies(other, column) for other in (*senders, *perhaps_senders)),
            not headings.is_depot(column),
        )

    candidates = _possible_locations(export, [c for c in free if c not in senders], sales)
    if not candidates:
        raise _no_column(export, "location", "names the shops and the depots")
    location = max(candidates, key=merit) if candidates[1:] else candidates[0]
    suppliers = [c for c in (*senders, *perhaps_senders) if c != location]
    if not suppliers:
        raise _no_column(export, "supplier", "names the location that supplies each, if any does")
    if suppliers[1:]:
        suppliers = [c for c in suppliers if supplies(c, location)] or suppliers[:1]
    if suppliers[1:]:
        raise HistoryError(
            f"{quoted(suppliers)} could each hold the suppliers. A location has one: keep one "
            "of these columns."
        )
    return Ends(location, suppliers[0])


def _possible_locations(export: Export, free: Sequence[str], sales: SalesItems) -> list[str]:
    """Values match by chance, so a column that is headed as a place shuts out the others."""
    own = [export.table.find(name) for name in sales.key.columns if not is_product(name)]
    headed = [c for c in free if is_location(c) or headings.is_receiver(c)]
    if not all(map(headings.is_depot, headed)):
        return [c for c in free if c in headed or c in own]
    return [c for c in free if not is_product(c) or not sales.parts or c == "item"]


def _no_column(export: Export, heading: str, purpose: str) -> HistoryError:
    columns = quoted(c for c in export.frame if c != INDEX)
    return HistoryError(f'It needs a column "{heading}" that {purpose}. It has {columns}.')
