"""Each product's network, as the boxes that a browser draws for the one that is picked."""

import pandas as pd

from scctrl.advice.plan.depots.routes import OUTSIDE, Routes
from scctrl.advice.plan.depots.rows import THE_OUTSIDE
from scctrl.advice.plan.terms import NO_SUPPLIER, ONE_SUPPLIER
from scctrl.base.wording import counted
from scctrl.io.history.keys import NO_KEY
from scctrl.report.depots_rows import COLUMNS, CUT_CHANCE, OF_CUT_CHANCE, STOCKOUT_CHANCE, cells_of
from scctrl.report.page import Kind, Place, ProductNetwork, Section
from scctrl.report.text import amount, printable
from scctrl.series.outcome import SKETCH, Outcome

# These bound the file's size: the locations in all drawings, and in one.
MOST_PLACES, MOST_OF_A_PRODUCT = 5000, 300
_UNNAMED_VENDORS = (THE_OUTSIDE, NO_SUPPLIER, ONE_SUPPLIER)
_FIGURES = ["On hand", "On order", "Stock below", "Order-up-to level", STOCKOUT_CHANCE, CUT_CHANCE]
_OF_ORDERS = "Each arrow has the order to place now. One that was cut is dashed, as is its box. "


def product_networks(outcome: Outcome, rows: pd.DataFrame) -> Section:
    """`rows` are those of `shown_rows`. Products with a cut come first, then the largest."""
    heading, routes = "Each product's network", outcome.job.routes
    if SKETCH not in outcome.details:  # no report was asked for
        return Section(heading)
    sizes, by_product = routes.table["product"].value_counts(), rows.groupby("product")
    products = pd.concat([rows["product"][rows.cut > 0], rows["product"]]).dropna().unique()
    networks, room = list[ProductNetwork](), MOST_PLACES
    for product in products:
        network = _network(product, by_product.get_group(product), routes, sizes[product])
        room -= len(network["places"])
        if room < 0 and networks:
            break
        networks.append(network)
    text = _OF_ORDERS if outcome.job.stock else ""
    text += f"A depot's level counts the stock below it too. {OF_CUT_CHANCE}"
    if len(networks) < len(sizes):
        text += (
            f" To keep this file small, it draws {len(networks):,} of {len(sizes):,} products: "
            "first those with a cut, then those with the largest orders. All are in the --output "
            "file."
        )
    return Section(heading, text, networks=networks)


def _network(product: str, rows: pd.DataFrame, routes: Routes, size: int) -> ProductNetwork:
    """`size` is the product's number of locations, of which `rows` may lack some."""
    kept = rows.sort_values(["is_depot", "cut"], ascending=False, kind="stable")
    drawn = routes.with_depots_above(list(kept.index[:MOST_OF_A_PRODUCT]))
    cuts = int((rows.cut > 0).sum())
    caption = counted(size, "location") + (f", {cuts:,} cut." if cuts else ".")
    if len(drawn) < size:
        caption += f" Not drawn: {size - len(drawn):,}. All are in the --output file."
    label = printable(product) + (f" ({cuts:,} cut)" if cuts else "")
    is_nameless = product == NO_KEY and size == len(routes.table)
    places = _places(drawn, rows)
    return ProductNetwork(label="" if is_nameless else label, caption=caption, places=places)


def _places(drawn: pd.DataFrame, rows: pd.DataFrame) -> list[Place]:
    """The locations whose routes are `drawn`, and after them their outside suppliers."""
    places, vendors = [], dict[str, int]()
    for item, location, source in zip(drawn.index, drawn["location"], drawn["source"], strict=True):
        row = rows.loc[item] if item in rows.index else None
        if source == OUTSIDE:
            vendor = "" if row is None or row.supplier in _UNNAMED_VENDORS else row.supplier
            above = vendors.setdefault(vendor, len(drawn) + len(vendors))
        else:
            above = drawn.index.get_loc(source)
        if row is None:
            places.append(_box(location, "depot", above, "Its figures are in the --output file."))
        else:
            places.append(_location(row, above))
    return places + [_box(name or "Outside", "supplier", None) for name in vendors]


def _box(name: str, kind: Kind, source: int | None, note: str = "") -> Place:
    name, note = printable(name), printable(note)
    return Place(
        name=name, kind=kind, role=kind, source=source, order="", cut="", figures=[], note=note
    )


def _location(row: pd.Series, source: int) -> Place:
    place = _box(row.location, "depot" if row.is_depot else "shop", source, row.note)
    if row.is_depot and row.sells:
        place["role"] = "depot that sells"
    if pd.notna(row.order):
        place["order"] = f"{row.action.capitalize()} {amount(row.order)}"
    if row.cut > 0:
        place["cut"] = f"Asked {amount(row.asked)}, cut {amount(row.cut)}"
    known = [heading for heading in _FIGURES if pd.notna(row[COLUMNS[heading][0]])]
    place["figures"] = list(zip(known, cells_of(row, known), strict=True))
    return place
