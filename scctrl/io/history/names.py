"""What column names mean, and finding the column that a user named."""

import re
from collections.abc import Sequence
from functools import lru_cache
from numbers import Integral

from scctrl.base.errors import HistoryError, suggest
from scctrl.io.history.cells import clean, fold, label
from scctrl.io.history.options import quoted

# The rank of a product column that holds no code, so that several products may share a name.
NAMED_ONLY = 3


class Numbered(str):
    """A name that we made, as "Sales (2)", for a column whose own name was taken."""


class NoColumnError(HistoryError):
    """None of the `columns` is the one `wanted`. A caller may know better what it was for."""

    wanted: object
    columns: list[str]

    @classmethod
    def of(cls, text: str, wanted: object, columns: Sequence[str]) -> "NoColumnError":
        error = cls(text)
        error.wanted, error.columns = wanted, list(columns)
        return error


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())


_TIME = {
    "date": vocabulary("date dates datum data fecha timestamp datetime ds dt"),
    "day": vocabulary("day dia tag jour"),
    "week": vocabulary("week wk kw woche semana semaine yearweek yyyyww isoweek weeknum"),
    "month": vocabulary("month mon mes monat mois mese maand yearmonth yyyymm"),
    "quarter": vocabulary("quarter qtr quartal trimestre"),
    "year": vocabulary("year yr ano jahr annee anno jaar"),
    "period": vocabulary("period periode periodo time t"),
}
_CODE = vocabulary("id code no nr num number nbr key name")
_TIME_FILLER = _CODE | vocabulary("iso calendar fiscal start end ending starting of sales order")
_BARCODE = vocabulary("upc ean gtin asin")
# These three serve the headings of stock files too.
PRODUCT_WORDS = vocabulary(
    "item product article artikel part produto producto produit produkt articulo"
)
SHOP_WORDS = vocabulary("store shop branch outlet filiale loja tienda magasin")
STATUS_WORDS = vocabulary("status state")
_PRODUCT = PRODUCT_WORDS | _BARCODE | vocabulary("sku material artikelnummer stockcode")
_PLACE = SHOP_WORDS | vocabulary("location site warehouse region plant")
_ITEM = _PRODUCT | _PLACE | vocabulary("series unique")
_OTHER_PRODUCT = vocabulary("lineitem msku matnr itemid barcode")
_PRODUCT_FILLER = vocabulary("line merchant seller variant service title full")
_DOCUMENT = vocabulary(
    "order invoice transaction trans txn receipt ticket document doc bill voucher orderid "
    "invoiceno beleg belegnummer auftrag auftragsnummer rechnung rechnungsnummer bestellnummer "
    "vbeln mblnr pedido factura facture commande"
)
_DOCUMENT_FILLER = vocabulary(
    "sales sale amazon merchant billing material customer sd ref reference"
)
_TRANSACTION = vocabulary(
    "order invoice transaction receipt line row ticket document comment comments note notes "
    "remark remarks"
)
_QUANTITY = vocabulary(
    "units unit quantity qty volume menge cantidad quantidade quantite pcs cases"
)
_FILLER = _QUANTITY | vocabulary("total net actual daily weekly monthly of in per week kg")
_MEASURES = {
    "inventory": vocabulary(
        "inventory inventories stock stocks onhand hand soh bestand lagerbestand estoque inventario"
    ),
    "orders": vocabulary(
        "orders order ordered replenishment replenishments production produced purchases "
        "bestellungen bestellmenge pedidos commandes"
    ),
    "sales": vocabulary(
        "sales sale sold demand shipments shipped consumption usage vendas ventas ventes absatz "
        "verkauf nachfrage demanda vendite issued"
    ),
}
_QUALIFIERS = {
    "inventory": vocabulary("closing ending end on level"),
    "orders": vocabulary("placed new supplier purchase"),
    "sales": vocabulary("customer pos"),
}
_NOT_A_QUANTITY = _CODE | vocabulary(
    "price prices cost costs margin profit revenue amount forecast budget plan target lost "
    "returned returns rank tax discount rate pct percent share safety min max date usd eur gbp "
    "preis precio preco prix umsatz temperature lead size weight"
)
# As in "Sales Organization", whose codes are numbers.
_PARTIES = vocabulary("party organization organisation org office district rep person employee")
_PROMOTION = vocabulary("promo promotion promotions promoted onpromotion aktion promocao promocion")
_PROMOTION_KINDS = _PROMOTION | vocabulary("feature featured display tpr deal")


@lru_cache(maxsize=4096)
def _tokens(name: str) -> frozenset[str]:
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r" \(\d+\)$", "", name))
    return frozenset(re.findall(r"[^\W\d_]+|\d+", fold(name)))


def tokens(name: object) -> frozenset[str]:
    """Split a name such as "weekEnd_Date" into lower-case words."""
    return _tokens(label(name))


def time_unit(name: object) -> str | None:
    """Give the finest unit of time that a name is made of: "week" for "year_week"."""
    words = tokens(name) - _TIME_FILLER
    units = [unit for unit, known in _TIME.items() if words & known]
    if not units or words - frozenset().union(*_TIME.values()) or {"day", "week"} <= set(units):
        return None
    return units[0]


def is_item(name: object) -> bool:
    words = tokens(name)
    return bool(words & _ITEM) and words <= _ITEM | _CODE


def is_code(name: object) -> bool:
    return bool(tokens(name) & _CODE)


def is_place(name: str) -> bool:
    return is_item(name) and not tokens(name) & _PRODUCT


def product_rank(name: str) -> int | None:
    """How surely a column names the product: 0 for a SKU, to NAMED_ONLY; None if it does not."""
    words, products = tokens(name), _PRODUCT | _OTHER_PRODUCT
    if words == {"stock", "code"}:
        return 1
    if not words & products or not words <= products | _PRODUCT_FILLER | _CODE:
        return None
    is_coded = bool(words & (_CODE - {"name"}))
    if words & {"sku", "msku", "material", "matnr"} and not words & {"name", "title"}:
        return 0
    if is_coded and words & {"line", "lineitem"}:  # it numbers the lines of an order
        return None
    if words & (_BARCODE | {"barcode"}):
        return 2
    return 1 if is_coded or words & {"artikelnummer", "stockcode", "itemid"} else NAMED_ONLY


def is_order_number(name: str) -> bool:
    words = tokens(name)
    is_quickbooks = words == {"num"}
    return is_quickbooks or (
        bool(words & _DOCUMENT) and words <= _DOCUMENT | _DOCUMENT_FILLER | _CODE
    )


def counts_units(name: str) -> bool:
    """Tell "Qty" and "Units sold" from "Net sales", which may be money."""
    return bool(tokens(name) & (_QUANTITY | {"sold", "ordered"}))


def is_per_row(name: str) -> bool:
    """Tell an invoice number or a comment, which never identifies an item."""
    return bool(tokens(name) & _TRANSACTION) and product_rank(name) is None


def is_other_quantity(name: object) -> bool:
    return bool(tokens(name) & _NOT_A_QUANTITY)


def is_promotion(name: object) -> bool:
    words = tokens(name)
    return bool(words & _PROMOTION_KINDS) and words <= _PROMOTION_KINDS | vocabulary(
        "is on has flag only active"
    )


def stock_flag_sense(name: object) -> bool | None:
    """True for a name such as "in stock", False for one such as "stock-out", or else None."""
    words = tokens(name) - vocabulary("is was flag of")
    if words in ({"in", "stock"}, {"instock"}, {"available"}, {"availability"}):
        return True
    return False if words in ({"out", "stock"}, {"stockout"}, {"oos"}, {"sold", "out"}) else None


def measure(name: object) -> tuple[str, bool] | None:
    """Give the measure that a name suggests, and whether the whole name says so."""
    words = tokens(name)
    if words & (_NOT_A_QUANTITY - {"number"} | _PARTIES) or words >= {"sold", "to"}:
        return None
    if "number" in words and "of" not in words:
        return None
    if words & _MEASURES["orders"] and words & {"sales", "customer"}:
        return "sales", False  # customers' orders are demand, not replenishment
    for role, known in _MEASURES.items():
        if words & known:
            return role, words <= known | _FILLER | _QUALIFIERS[role]
    return ("sales", words <= _FILLER) if words & _QUANTITY else None


def is_known(name: object) -> bool:
    """Tell whether a text is a usual column name."""
    found = measure(name)
    return bool(time_unit(name) or is_item(name) or is_promotion(name) or (found and found[1]))


def lead_time_column(wanted: object, names: Sequence[str]) -> str:
    """Find the column that the user means; "auto" is one named just that, with no unit."""
    if wanted != "auto":
        return find(wanted, names, "--lead-time")
    found = [name for name in names if tokens(name) in ({"lead", "time"}, {"leadtime"})]
    if len(found) != 1:
        text = "Give the lead time with --lead-time: a number of periods, or a column."
        raise NoColumnError.of(text, wanted, names)
    return found[0]


def check_lead_time_unit(column: object, unit: str) -> None:
    """Refuse a lead time column whose name says that it counts something other than periods."""
    stated = {word.removesuffix("s") for word in tokens(column or "")} & {"day", "week", "month"}
    if (
        stated
        and unit != "period"
        and unit.removeprefix("week") not in stated
        and unit not in stated
    ):
        raise HistoryError(
            f'"{column}" counts {stated.pop()}s, but a period is a {unit}. '
            "Give lead times in whole periods."
        )


def matches(wanted: object, names: Sequence[str]) -> list[str]:
    """Give the names equal to `wanted`: exactly, or else apart from case, accents and spaces."""
    exact = [name for name in names if label(name) == wanted]
    loose = fold(clean(wanted)).split()
    return exact or [name for name in names if fold(name).split() == loose]


def find(wanted: object, names: Sequence[str], flag: str, noun: str = "column") -> str:
    """Give the name that the user means, by name or by position from 0."""
    if isinstance(wanted, Integral) and 0 <= int(wanted) < len(names):
        return names[int(wanted)]
    text = str(wanted).strip()
    found = matches(text, names)
    twins = [name for name in names if isinstance(name, Numbered)]
    found += [name for name in twins if found and name == f"{found[0]} (2)"]
    if len(found) == 1:
        return found[0]
    if found:
        places = " or ".join(str(list(names).index(name)) for name in found)
        raise HistoryError(f'Several {noun}s are named "{text}". Give {flag} a position: {places}.')
    if text.isdecimal() and int(text) < len(names):
        return names[int(text)]
    raise NoColumnError.of(
        f'There is no {noun} "{text}" for {flag}.{suggest(text, names)} '
        f"The {noun}s, counted from 0, are {quoted(names, 25)}.",
        wanted,
        names,
    )
