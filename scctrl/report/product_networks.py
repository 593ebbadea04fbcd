"""Each product's network, as the boxes that a browser draws for the one that is picked."""

import math

import pandas as pd

from scctrl.advice.plan.depots.routes import OUTSIDE, Routes
from scctrl.advice.plan.depots.rows import THE_OUTSIDE
from scctrl.advice.plan.terms import NO_SUPPLIER, ONE_SUPPLIER
from scctrl.base.wording import counted
from scctrl.io.history.keys import NO_KEY
from scctrl.report.depots_rows import CUT_CHANCE, STOCKOUT_CHANCE
from scctrl.report.page import Place, ProductNetwork, Section
from scctrl.report.text import amount, percent, printable
from scctrl.series.outcome import SKETCH, Outcome

# These bound the file's size: the locations in all drawings, and in one.
MOST_PLACES, MOST_OF_A_PRODUCT = 5000, 300
_UNNAMED_VENDORS = (THE_OUTSIDE, NO_SUPPLIER, ONE_SUPPLIER)
_FIGURES = {
    "On hand": ("on_hand", amount),
    "On order": ("on_order", amount),
    "Stock below": ("stock_below", amount),
    "Order-up-to level": ("order_up_to", amount),
    STOCKOUT_CHANCE: ("stockout_chance", percent),
    CUT_CHANCE: ("cut_chance", percent),
}
_TEXT = (
    "Each arrow is an order to place now. A location that was cut has a dashed arrow and border. "
    "A depot's level counts the stock below it too. Its chance is that it must cut some customer "
    "when this order arrives. That is often high by design, and is not a chance of lost sales."
)


def product_networks(outcome: Outcome, rows: pd.DataFrame) -> Section:
    """`rows` are those of `with_routes`. Products with a cut come first, then the largest."""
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
    text = _TEXT
    if len(networks) < len(sizes):
        text += (
            f" To keep this file small, it draws {len(networks):,} of {len(sizes):,} products: "
            "first those with a cut, then those with the largest orders. All are in the --output "
            "file."
        )
    return Section(heading, text, networks=networks)


def _network(product: str, rows: pd.DataFrame, routes: Routes, size: int) -> ProductNetwork:
    """`size` is the product's number of locations, of which `rows` may lack some."""
    cuts = int((rows.cut > 0).sum())
    kept = rows.sort_values(["is_depot", "cut"], ascending=False, kind="stable")
    drawn = routes.with_depots_above(list(kept.index[:MOST_OF_A_PRODUCT]))
    records = rows[rows.index.isin(drawn.index)].to_dict("index")
    position = {item: at for at, item in enumerate(drawn.index)}
    places, vendors = [], dict[str, int]()
    for item, location, source in zip(drawn.index, drawn["location"], drawn["source"], strict=True):
        row = records.get(item)
        if source == OUTSIDE:
            vendor = row["supplier"] if row and row["supplier"] not in _UNNAMED_VENDORS else ""
            above = vendors.setdefault(vendor, len(drawn) + len(vendors))
        else:
            above = position[source]
        if row:
            places.append(_location(row, above))
        else:
            places.append(_box(location, "depot", above, "Its figures are in the --output file."))
    places += [_box(name or "Outside", "supplier", None) for name in vendors]

    caption = f"{counted(size, 'location')}{f', {cuts:,} cut' if cuts else ''}."
    if len(drawn) < size:
        caption += f" Not drawn: {size - len(drawn):,}. All are in the --output file."
    label = printable(product) + (f" ({cuts:,} cut)" if cuts else "")
    is_nameless = product == NO_KEY and size == len(routes.table)
    return ProductNetwork(label="" if is_nameless else label, caption=caption, places=places)


def _box(name: str, role: str, source: int | None, note: str = "") -> Place:
    name, note = printable(name), printable(note)
    return Place(name=name, role=role, source=source, order="", cut="", figures=[], note=note)


def _location(row: dict, source: int) -> Place:
    role = "shop" if not row["is_depot"] else "depot that sells" if row["sells"] else "depot"
    place = _box(row["location"], role, source, row["note"])
    if not math.isnan(row["order"]):
        place["order"] = f"{row['action'].capitalize()} {amount(row['order'])}"
    if row["cut"] > 0:
        place["cut"] = f"Cut by {amount(row['cut'])} of {amount(row['asked'])}"
    place["figures"] = [
        (label, shown(row[name]))
        for label, (name, shown) in _FIGURES.items()
        if not math.isnan(row[name])
    ]
    return place
