"""What the headings of stock and purchase-order exports mean."""

import re
from enum import Enum, auto
from functools import lru_cache

from scctrl.io.history import names
from scctrl.io.history.cells import fold
from scctrl.io.history.header import UNNAMED
from scctrl.io.history.names import PRODUCT_WORDS, SHOP_WORDS, STATUS_WORDS, vocabulary


@lru_cache(maxsize=4096)
def _words(heading: str) -> frozenset[str]:
    """Tell "# on hand" from "PO #". Shopify's "(not editable)" negates nothing."""
    plain = re.sub(r"(?i)^(#|no\.?|number) (of|on|in)\b", r"qty \2", heading)
    return names.tokens(plain.replace("#", " no ").replace("(not editable)", ""))


def _phrases(text: str) -> list[frozenset[str]]:
    return [vocabulary(phrase) for phrase in text.split(",")]


def _says(heading: str, phrases: list[frozenset[str]]) -> bool:
    words = _words(heading)
    return any(phrase <= words for phrase in phrases)


_QUANTITY = vocabulary(
    "qty qtys quantity quantities units pcs pieces count menge anzahl cantidad quantite"
)
_FILLER = _QUANTITY | vocabulary("total current actual of in on to for the unit sum net base")
_NOT_UNITS = vocabulary(
    "value val cost costs price amount amt date day days week weeks month months time volume "
    "weight pct percent ratio rate min minimum max maximum safety reorder point alert target "
    "multiple lead id code no nr status type uom measure size pack usd eur gbp wert preis last "
    "suggested recommended economic policy limit threshold frequency cycle interval period lcy "
    "num nbr ref reference ytd mtd avg average"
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
        "difference, variance, ordered reserved, available ordered, non committed, up order, next"
    ),
    Amount.BACKORDERED: _phrases(
        "backorder, backorders, backordered, back order, back orders, back ordered"
    ),
    Amount.UNUSABLE: _phrases(
        "unavailable, not available, unsellable, unfulfillable, damaged, defective, blocked, "
        "quarantine, quarantined, expired, hold, inspection, insp, restricted, gesperrt"
    ),
    Amount.RESERVED: _phrases(
        "reserved, committed, commited, allocated, alloc, outgoing, outbound, reserviert, "
        "reservado, reservee, sales order, sales orders, customer order, customer orders, on so, "
        "open so, so qty, component lines, due out"
    ),
    Amount.ON_ORDER: _phrases(
        "on order, on ord, onorder, qoo, transfers in, transfer in, ordered, po, pos open, p o, "
        "purch order, purchase order, open order, open orders, purchase orders, supplier order, "
        "supplier orders, prod order, incoming, inbound, transit, intransit, wip, pipeline, due "
        "in, on way, on water, to receive, be received, awaiting delivery, scheduled receipt, "
        "scheduled receipts, bestellt, bestellbestand, zulauf, transito, en commande"
    ),
    Amount.NET: _phrases(
        "available, avail, fulfillable, sellable, free, unreserved, unallocated, uncommitted, "
        "verfugbar, verfugbarer, disponible, disponivel"
    ),
    Amount.USABLE: _phrases("unrestricted, frei verwendbar"),
}
_IN_DOUBT = vocabulary(
    "orders order pending expected due outstanding open purchases coming arriving supply"
)
_ON_HAND = _phrases("hand, onhand, qoh, soh, oh")
_STOCK = vocabulary(
    "stock instock inventory inventoried balance bestand lagerbestand estoque inventario "
    "existencias voorraad giacenza"
)
_OF_STOCK = vocabulary("physical closing ending level warehouse variant")
_OF_NET = frozenset().union(*_AMOUNTS[Amount.NET], *_ON_HAND, _FILLER, _STOCK, _OF_STOCK)
_OF_NET |= vocabulary("sale sell use promise ship pick now afn location item")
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


def _counts_no_units(heading: str) -> bool:
    words = _words(heading)
    return not words or bool(words & _NOT_UNITS) or "number" in words


def amount(heading: str) -> Amount | None:
    words = _words(heading)
    if location_of(heading):
        return Amount.GROSS
    if _counts_no_units(heading) or due_step(heading) or is_place(heading):
        return None
    if words == {"po"}:  # it may be an order's number
        return Amount.PERHAPS_ON_ORDER
    for kind, phrases in _AMOUNTS.items():
        if _says(heading, phrases):
            return None if kind is Amount.NET and is_party(heading) else kind
    if words & _IN_DOUBT:
        is_doubtful = words <= _IN_DOUBT | _FILLER and words != {"order"} and "to" not in words
        return Amount.PERHAPS_ON_ORDER if is_doubtful else None
    return Amount.GROSS if on_hand_rank(heading) is not None and not is_party(heading) else None


def is_net_of(heading: str, gross: str) -> bool:
    """Tell "Available for sale" beside "On hand" from "Free samples" or "Available at DC"."""
    return _words(heading) - _words(gross) <= _OF_NET


def is_on_order(heading: str) -> bool:
    return _words(heading) == {"on", "order"}


def is_opening(heading: str) -> bool:
    return bool(_words(heading) & {"opening", "beginning", "starting"})


def may_be_a_movement(heading: str) -> bool:
    """Beside an opening stock, these are what came and went in the past."""
    return bool(_words(heading) & {"incoming", "outgoing", "inbound", "outbound"})


def on_hand_rank(heading: str) -> int | None:
    """Lower for a heading that says more surely that it is the stock on hand."""
    words = _words(heading) - _FILLER
    if _says(heading, _ON_HAND) or location_of(heading):
        return 0 if words - _STOCK - _OF_STOCK <= {"hand", "onhand"} else 1
    is_stock = words & _STOCK and words <= _STOCK | _OF_STOCK
    if is_stock or names.measure(heading) == ("inventory", True):
        return 2
    return 3 if _words(heading) & _QUANTITY and words <= _OF_STOCK else None


def is_total(heading: str) -> bool:
    return "total" in _words(heading)


# Goods are in only one of these at a time. The first that fits holds.
_STAGES = _phrases(
    "working, receiving received, shipped transit intransit transito water way, prod wip, "
    "transfer transfers"
)
_PURCHASED = vocabulary("po pos purch purchase supplier")


def _stage(heading: str) -> frozenset[str] | None:
    return next((stage for stage in (*_STAGES, _PURCHASED) if stage & _words(heading)), None)


def is_one_stage(heading: str) -> bool:
    """Tell "In transit" from "Incoming" or "On PO", which may span several stages."""
    return _stage(heading) in _STAGES


def are_other_stages(one: str, other: str) -> bool:
    stages = {_stage(one), _stage(other)}
    is_before_transit = any(map(is_on_order, (one, other))) and bool(stages & set(_STAGES))
    return len(stages - {None}) == 2 or is_before_transit


def is_part_of(heading: str, whole: str) -> bool:
    """As "inbound-shipped" is of "inbound-quantity"."""
    return _words(whole) - _FILLER < _words(heading) - _FILLER


def says_the_same(one: str, other: str) -> bool:
    return _words(one) - _FILLER == _words(other) - _FILLER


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
    Progress.BACKORDERED: [*_AMOUNTS[Amount.BACKORDERED], *_phrases("to receive")],
    Progress.CANCELLED: _phrases("cancelled, canceled, storniert"),
    Progress.RECEIVED: _phrases(
        "received, rcv, rcvd, recd, recvd, rec d, delivered, fulfilled, receipts, located, "
        "geliefert, gelieferte, recibida"
    ),
}
_ORDERED = vocabulary(
    "order ordered expected po purchase line lines item product scheduled bestellmenge"
)


def progress(heading: str) -> Progress | None:
    words = _words(heading)
    if _counts_no_units(heading):
        return None
    for kind, phrases in _PROGRESS.items():
        if _says(heading, phrases):
            return kind
    if words == {"open"}:
        return Progress.OUTSTANDING
    counts = words & (_QUANTITY | {"ordered", "bestellmenge"}) and words <= _FILLER | _ORDERED
    return Progress.ORDERED if counts or words == {"on", "order"} else None


def may_be_progress(heading: str) -> bool:
    """Tell a column that may say how much of an order has come, or has not."""
    words = _words(heading)
    says = words & _QUANTITY or words in ({"balance"}, {"bal"}, {"shipped"}, {"invoiced"})
    return bool(says) and not _counts_no_units(heading) and not words & {"per", "reserved"}


def says_quantity(heading: str) -> bool:
    return bool(_words(heading) & _QUANTITY)


def is_in_base_units(heading: str) -> bool:
    return bool(_words(heading) & {"base", "sku"})


def is_ordered_in_base_units(heading: str) -> bool:
    """Such as "Quantity (Base)", or SAP's "Quantity in SKU"."""
    is_plain = _words(heading) <= _FILLER | _ORDERED | {"sku"}
    return is_plain and says_quantity(heading) and is_in_base_units(heading)


def is_unit_size(heading: str) -> bool:
    return _words(heading) - _FILLER in _phrases("per measure, per uom")


_NOT_DUE = _phrases(
    "created, creation, issued, issue, placed, posting, document, doc, invoice, payment, bill, "
    "approved, approval, updated, modified, cancel, cancelled, canceled, closed, received, actual, "
    "confirmation, deadline, expiry, expiration, bestelldatum, belegdatum, transaction, ordered"
)
_DELIVERY = _phrases(
    "delivery, deliv, del, receipt, receive, dock, lieferdatum, liefertermin, entrega, livraison"
)
_FIRST_PLANNED = _phrases(
    "requested, request, required, need, needed, original, stat, statistical, planned, scheduled"
)
# The surest first. Beside a delivery date, a plain "Due date" may be the payment's.
_DUE = [
    _phrases("revised, rescheduled"),
    _phrases("expected, eta, estimated, est, arrival, arrives, arriving, arrive"),
    _phrases("confirmed, promised, promise"),
    _DELIVERY,
    _phrases("due"),
]


def due_rank(heading: str) -> int | None:
    """Lower for a heading that says more surely when the goods will arrive."""
    leaves_the_supplier = _words(heading) & {"ship", "shipping", "departure", "dispatch"}
    if _says(heading, _NOT_DUE) or says_quantity(heading) or leaves_the_supplier:
        return None
    if _says(heading, _FIRST_PLANNED):
        return len(_DUE)
    return next((at for at, phrases in enumerate(_DUE) if _says(heading, phrases)), None)


def is_other_date(heading: str) -> bool:
    """Tell a date that is surely not the arrival's, such as the order's."""
    return _says(heading, _NOT_DUE) or bool(_words(heading) & {"order", "po"})


def is_order_date(heading: str) -> bool:
    """Tell the date on which an order was placed."""
    return _words(heading) <= vocabulary(
        "date datum on at of order ordered po purchase document doc created creation placed issue "
        "issued transaction bestelldatum belegdatum"
    )


def is_count_date(heading: str) -> bool:
    """Tell the date at which stock was counted from a lot's date of receipt or expiry."""
    words = _words(heading)
    return bool(names.time_unit(heading) or "snapshot" in words or {"as", "of"} <= words)


_CODE = vocabulary("id code no nr num number nbr ref reference")
_PLACE = vocabulary(
    "location locations loc warehouse whse wh site plant depot sloc storage bin bins lot batch "
    "serial shelf rack zone pallet lager lagerort lagerplatz werk charge"
)
_WITHIN_A_PLACE = vocabulary("bin bins lot batch serial shelf rack pallet lagerplatz charge")
_SKU = vocabulary("sku msku material artikelnummer stockcode itemcode matnr")
_KEY_WORDS = (
    PRODUCT_WORDS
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
    words = _words(heading) - _CODE - {"name"}
    return bool(words) and words <= _PLACE | SHOP_WORDS


def is_within_a_place(heading: str) -> bool:
    return is_place(heading) and bool(_words(heading) & _WITHIN_A_PLACE)


def is_shop(heading: str) -> bool:
    return is_place(heading) and bool(_words(heading) & SHOP_WORDS)


_SENDER = vocabulary(
    "supplier supplied supplying source sourced sourcing from parent upstream origin "
    "sender sending replenished served fed lieferant proveedor fournisseur von"
)
_RECEIVER = vocabulary("to destination dest receiver receiving child downstream nach")
_DEPOT = vocabulary("warehouse whse wh depot dc hub distribution center centre plant lager")
_OF_AN_END = _PLACE | SHOP_WORDS | _DEPOT | _CODE
_OF_AN_END |= vocabulary("name node by ship ships shipped deliver transfer supply of default")


def is_sender(heading: str) -> bool:
    """Tell where goods come from, as in "Supplied by" or "From location"."""
    words = _words(heading) - _OF_AN_END
    return bool(words) and words <= _SENDER


def is_receiver(heading: str) -> bool:
    """Tell where goods go, as in "Ship to" or "Destination"."""
    words = _words(heading) - _OF_AN_END
    return bool(words) and words <= _RECEIVER


def is_depot(heading: str) -> bool:
    words = _words(heading) - _CODE - {"name"}
    return bool(words) and words <= _DEPOT


def is_variant(heading: str) -> bool:
    words = _words(heading) - {"name", "value", "1", "2", "3"}
    return len(words) == 1 and words <= vocabulary("size colour color variant variation option")


def is_party(heading: str) -> bool:
    return bool(_words(heading) & _PARTY)


def is_unheaded(heading: str) -> bool:
    return heading.startswith((UNNAMED, "Unnamed: "))  # the second is how pandas writes it


# What a heading says of its column, from the surest key to the least sure.
CODE, PRODUCT, NUMBER, NAME, UNHEADED, OTHER = range(6)


def key_rank(heading: str) -> int | None:
    words = _words(heading)
    if words <= _KEY_WORDS:
        is_code = words & _CODE and words & (PRODUCT_WORDS | {"internal", "stock", "unique"})
        if words & _SKU or (is_code and words != {"internal", "id"}):
            return CODE
        if words & PRODUCT_WORDS:
            return NAME if "name" in words else PRODUCT
        if words in ({"no"}, {"code"}) and heading != "#":
            return NUMBER
    if is_unheaded(heading):
        return UNHEADED
    is_name = words & (_OTHER_NAMES | _SKU) and not (is_party(heading) or is_place(heading))
    return OTHER if is_name else None


def is_status(heading: str) -> bool:
    words = _words(heading)
    says = words & (STATUS_WORDS | {"disposition", "condition"}) or {"stock", "type"} <= words
    return bool(says) and not words & vocabulary("billing invoice invoicing payment financial ship")


def marks_closed(heading: str) -> bool:
    """Tell a column in which a yes, a mark or a date says that a line is over."""
    words = _words(heading)
    over = vocabulary(
        "closed cancelled canceled voided void deleted deletion completed complete compl"
    )
    says = words & over or words in ({"completely", "received"}, {"fully", "received"})
    return bool(says) and not words & (
        _QUANTITY | vocabulary("pct percent amount value invoice by")
    )


def marks_open(heading: str) -> bool:
    return _words(heading) - {"is", "line"} in ({"open"}, {"active"})


def is_of_paperwork(heading: str) -> bool:
    """Tell a status in which "complete" says nothing of the goods."""
    return bool(_words(heading) & vocabulary("approval confirmation acknowledgement email print"))


def marks_received(heading: str) -> bool:
    return _words(heading) - vocabulary("date at on is") in ({"received"}, {"delivered"})


def is_document_type(heading: str) -> bool:
    """A plain "Type" may also be an item's."""
    of_what = vocabulary("document doc order po transaction txn purchase purchasing source")
    return _words(heading) - of_what in _phrases("type, kind, belegart")


def is_about_time(heading: str) -> bool:
    """Tell "Expected date" or "Due", even with no date in them, from "Delivery address"."""
    words = _words(heading)
    is_bare = words in _phrases("due, eta, expected, arrival, liefertermin, lieferdatum")
    return is_bare or bool(words & vocabulary("date week month day period datum"))


def is_arrival(heading: str) -> bool:
    """Tell a due date that cannot be a payment's."""
    return "due" not in _words(heading) or _says(heading, _DELIVERY)


def is_document(heading: str) -> bool:
    return bool(_words(heading) & vocabulary("po num document order transaction"))
