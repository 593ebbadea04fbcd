"""What the headings of stock and purchase-order exports mean."""

import re
from enum import Enum, auto

from scctrl.io.history import names
from scctrl.io.history.cells import fold
from scctrl.io.history.header import UNNAMED
from scctrl.io.history.names import vocabulary


def _phrases(text: str) -> list[frozenset[str]]:
    return [vocabulary(phrase) for phrase in text.split(",")]


def _says(heading: str, phrases: list[frozenset[str]]) -> bool:
    words = names.tokens(heading)
    return any(phrase <= words for phrase in phrases)


def _place_among(heading: str, ranks: list[list[frozenset[str]]]) -> int | None:
    return next((at for at, phrases in enumerate(ranks) if _says(heading, phrases)), None)


_QUANTITY = vocabulary(
    "qty qtys quantity quantities units pcs pieces count menge anzahl cantidad quantite"
)
_FILLER = _QUANTITY | vocabulary("total current actual of in on to for the unit sum net base")
_NOT_UNITS = vocabulary(
    "value val cost costs price amount amt date day days week weeks month months time volume "
    "weight pct percent ratio rate min minimum max maximum safety reorder point alert target "
    "multiple lead id code no nr status type uom measure size pack usd eur gbp wert preis last "
    "suggested recommended economic policy limit threshold frequency cycle interval period lcy"
)


class Amount(Enum):
    """What a column of a stock file counts."""

    NET = auto()  # on hand, with what is reserved or unusable already taken off
    USABLE = auto()  # on hand, with only what is unusable taken off
    GROSS = auto()
    RESERVED = auto()
    UNUSABLE = auto()
    ON_ORDER = auto()
    PERHAPS_ON_ORDER = auto()
    BACKORDERED = auto()  # by customers in some systems, and from suppliers in others


# The first that fits holds, since "Qty. on Sales Order" also says "on order".
_AMOUNTS: dict[Amount | None, list[frozenset[str]]] = {
    None: _phrases(
        "new, counted, opening, beginning, forecast, forecasted, projected, virtual, future, sold, "
        "difference, variance, ordered reserved, available ordered, non committed, up order"
    ),
    Amount.BACKORDERED: _phrases("backorder, backorders, backordered, back order, back ordered"),
    Amount.UNUSABLE: _phrases(
        "unavailable, not available, unsellable, unfulfillable, damaged, defective, blocked, "
        "quarantine, quarantined, expired, hold, inspection, insp, restricted, gesperrt"
    ),
    Amount.RESERVED: _phrases(
        "reserved, committed, allocated, alloc, outgoing, outbound, reserviert, reservado, "
        "reservee, sales order, sales orders, customer order, customer orders, on so, open so, "
        "so qty, component lines, due out"
    ),
    Amount.ON_ORDER: _phrases(
        "on order, onorder, ordered, po, pos open, p o, purch order, purchase order, open order, "
        "open orders, purchase orders, supplier order, supplier orders, prod order, incoming, "
        "inbound, transit, intransit, wip, pipeline, due in, on way, on water, to receive, "
        "be received, awaiting delivery, scheduled receipt, scheduled receipts, bestellt, "
        "bestellbestand, zulauf, transito, en commande"
    ),
    Amount.NET: _phrases(
        "available, avail, fulfillable, sellable, free, unreserved, unallocated, uncommitted, "
        "verfugbar, verfugbarer, disponible, disponivel"
    ),
    Amount.USABLE: _phrases("unrestricted, frei verwendbar"),
}
_IN_DOUBT = vocabulary(
    "orders order pending expected due outstanding open purchases coming arriving"
)
_ON_HAND = _phrases("hand, onhand, qoh, soh, oh")
_STOCK = vocabulary(
    "stock instock inventory physical closing ending balance level bestand lagerbestand estoque "
    "inventario existencias voorraad giacenza warehouse variant"
)
_DUE_STEP = re.compile(r"due[\W_]*(\d+)")
_AT_LOCATION = re.compile(r"current quantity (.+)", re.IGNORECASE)  # Square's


def due_step(heading: str) -> int | None:
    """The 2 of "due_2"."""
    found = _DUE_STEP.fullmatch(fold(heading))
    return int(found[1]) if found else None


def location_of(heading: str) -> str | None:
    """The location whose stock a column holds, in a file with a column for each."""
    found = _AT_LOCATION.fullmatch(heading)
    return found[1] if found and fold(found[1]) != "on hand" else None


def amount(heading: str) -> Amount | None:
    words = names.tokens(heading)
    if location_of(heading):
        return Amount.GROSS
    if not words or words & _NOT_UNITS or due_step(heading) or is_place(heading):
        return None
    for kind, phrases in _AMOUNTS.items():
        if _says(heading, phrases):
            return kind
    if words & _IN_DOUBT:
        is_doubtful = words <= _IN_DOUBT | _FILLER and words != {"order"}
        return Amount.PERHAPS_ON_ORDER if is_doubtful else None
    return Amount.GROSS if on_hand_rank(heading) is not None else None


def on_hand_rank(heading: str) -> int | None:
    """Lower for a heading that says more surely that it is the stock on hand."""
    words = names.tokens(heading)
    if _says(heading, _ON_HAND) or location_of(heading):
        return 0 if words - _FILLER - _STOCK <= {"hand", "onhand"} else 1
    if names.measure(heading) == ("inventory", True) or words & _STOCK:
        return (
            2
            if words <= _STOCK | _FILLER or names.measure(heading) == ("inventory", True)
            else None
        )
    return 3 if words & _QUANTITY and words <= _FILLER else None


def is_total(heading: str) -> bool:
    return "total" in names.tokens(heading)


class Progress(Enum):
    """What a column of a list of orders counts."""

    OUTSTANDING = auto()
    BACKORDERED = auto()  # outstanding, but some systems fill it only after a first receipt
    RECEIVED = auto()
    CANCELLED = auto()
    ORDERED = auto()


_PROGRESS: dict[Progress | None, list[frozenset[str]]] = {
    None: _phrases("invoiced, invoice, billed, bill, per, packaging, package, reserved, hand"),
    Progress.OUTSTANDING: _phrases(
        "outstanding, remaining, remainder, unreceived, undelivered, not received, be delivered, "
        "be received, be del, balance qty, balance quantity, due qty, due quantity, pending, "
        "left, offen, offene, restmenge, noch liefern, pendiente, open qty, open quantity, "
        "open units"
    ),
    Progress.BACKORDERED: _AMOUNTS[Amount.BACKORDERED],
    Progress.CANCELLED: _phrases("cancelled, canceled, storniert"),
    Progress.RECEIVED: _phrases(
        "received, rcv, rcvd, recd, recvd, rec d, delivered, fulfilled, geliefert, recibida"
    ),
}
_ORDERED = vocabulary("order ordered po purchase line lines item product scheduled bestellmenge")


def progress(heading: str) -> Progress | None:
    words = names.tokens(heading)
    if words & _NOT_UNITS:
        return None
    for kind, phrases in _PROGRESS.items():
        if _says(heading, phrases):
            return kind
    if words == {"open"}:
        return Progress.OUTSTANDING
    counts = words & (_QUANTITY | {"ordered", "bestellmenge"}) and words <= _FILLER | _ORDERED
    is_coming = words - _FILLER in ({"incoming"}, {"inbound"}, {"transit"})
    return Progress.ORDERED if counts or is_coming or words == {"on", "order"} else None


def is_in_base_units(heading: str) -> bool:
    return bool(names.tokens(heading) & {"base", "sku"})


_NOT_DUE = _phrases(
    "created, creation, issued, issue, placed, posting, document, doc, invoice, payment, bill, "
    "approved, approval, updated, modified, cancel, cancelled, canceled, closed, received, actual, "
    "confirmation, deadline, expiry, expiration, bestelldatum, belegdatum, transaction, ordered"
)
_DUE = [
    _phrases(phrases)
    for phrases in (
        "revised, rescheduled",
        "expected, eta, estimated, est, arrival, arrives, arriving, arrive",
        "confirmed, promised, promise",
        "requested, request, required, need, needed, original, stat, statistical, planned, "
        "scheduled",
        "delivery, deliv, del, receipt, receive, dock, lieferdatum, liefertermin, entrega, "
        "livraison",
        "due",
    )
]
# What was asked for or first planned yields to a plain delivery date. A plain "Due date" beside
# one may be the payment's.
_DUE_RANKS = (0, 1, 2, 5, 3, 4)


def due_rank(heading: str) -> int | None:
    """Lower for a heading that says more surely when the goods will arrive."""
    place = _place_among(heading, _DUE)
    if place is None or _says(heading, _NOT_DUE) or names.tokens(heading) & _QUANTITY:
        return None
    leaves_the_supplier = names.tokens(heading) & {"ship", "shipping", "departure", "dispatch"}
    return None if leaves_the_supplier else _DUE_RANKS[place]


def is_other_date(heading: str) -> bool:
    """Tell a date that is surely not the arrival's, such as the order's."""
    return _says(heading, _NOT_DUE) or bool(names.tokens(heading) & {"order", "po"})


def is_count_date(heading: str) -> bool:
    """Tell the date at which stock was counted from a lot's date of receipt or expiry."""
    words = names.tokens(heading)
    return bool(names.time_unit(heading) or "snapshot" in words or {"as", "of"} <= words)


_CODE = vocabulary("id code no nr num number nbr ref reference")
_PLACE = vocabulary(
    "location locations loc warehouse whse wh site plant depot sloc storage bin bins lot batch "
    "serial shelf rack zone pallet lager lagerort lagerplatz werk charge"
)
_SHOP = vocabulary("store shop branch outlet filiale loja tienda magasin")
_WITHIN_A_PLACE = vocabulary("bin bins lot batch serial shelf rack pallet lagerplatz charge")
_PRODUCT = vocabulary("item product article artikel part produto producto produit produkt articulo")
_SKU = vocabulary("sku msku material artikelnummer stockcode itemcode matnr")
_KEY_WORDS = (
    _PRODUCT
    | _SKU
    | _CODE
    | vocabulary(
        "name service full seller merchant variant order line lines internal stock inventory unique"
    )
)
_OTHER_NAMES = vocabulary("name title description desc handle asin upc ean gtin barcode fnsku")
_PARTY = vocabulary("vendor supplier manufacturer brand customer lieferant proveedor fournisseur")


def is_place(heading: str) -> bool:
    """Tell a location, a bin or a lot."""
    words = names.tokens(heading) - _CODE - {"name"}
    return bool(words) and words <= _PLACE | _SHOP


def is_within_a_place(heading: str) -> bool:
    return is_place(heading) and bool(names.tokens(heading) & _WITHIN_A_PLACE)


def is_shop(heading: str) -> bool:
    return is_place(heading) and bool(names.tokens(heading) & _SHOP)


def is_party(heading: str) -> bool:
    return bool(names.tokens(heading) & _PARTY)


def is_unheaded(heading: str) -> bool:
    return heading.startswith((UNNAMED, "Unnamed: "))  # the second is how pandas writes it


def key_rank(heading: str) -> int | None:
    """Lower for a heading that says more surely that it names the items."""
    words = names.tokens(heading)
    if words <= _KEY_WORDS:
        is_code = words & _CODE and words & (_PRODUCT | {"internal", "stock", "unique"})
        if words & _SKU or (is_code and words != {"internal", "id"}):
            return 0
        if words & _PRODUCT:
            return 3 if "name" in words else 1
        if words in ({"no"}, {"code"}):
            return 2
    if is_unheaded(heading):
        return 4
    is_name = words & (_OTHER_NAMES | _SKU) and not (is_party(heading) or is_place(heading))
    return 5 if is_name else None


def is_status(heading: str) -> bool:
    words = names.tokens(heading)
    says = words & vocabulary("status state disposition condition") or {"stock", "type"} <= words
    return bool(says) and not words & vocabulary("billing invoice invoicing payment financial ship")


def marks_closed(heading: str) -> bool:
    """Tell a column in which a yes, a mark or a date says that a line is over."""
    words = names.tokens(heading)
    over = vocabulary(
        "closed cancelled canceled voided void deleted deletion completed complete compl"
    )
    says = words & over or words in ({"completely", "received"}, {"fully", "received"})
    return bool(says) and not words & (
        _QUANTITY | vocabulary("pct percent amount value invoice by")
    )


def marks_received(heading: str) -> bool:
    return names.tokens(heading) - vocabulary("date at on is") in ({"received"}, {"delivered"})


def is_unit(heading: str) -> bool:
    words = names.tokens(heading) - vocabulary("of order purchase code")
    return words in ({"uom"}, {"unit"}, {"units"}, {"unit", "measure"}, {"u", "m"}, {"oun"})


def is_about_time(heading: str) -> bool:
    """Tell "Expected date" or "Due", even with no date in them, from "Delivery address"."""
    words = names.tokens(heading)
    return bool(words & vocabulary("date week month day period datum")) or words in (
        {"due"},
        {"eta"},
        {"expected"},
        {"arrival"},
        {"liefertermin"},
        {"lieferdatum"},
    )


def is_arrival(heading: str) -> bool:
    """Tell a due date that cannot be a payment's."""
    return "due" not in names.tokens(heading)


def is_document(heading: str) -> bool:
    return bool(names.tokens(heading) & vocabulary("po num document order transaction"))
