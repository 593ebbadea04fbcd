"""The depots' items in the stock."""

from dataclasses import replace

import numpy as np

from scctrl.advice.plan.depots.routes import Routes
from scctrl.advice.plan.stock import Stock
from scctrl.base.errors import HistoryError
from scctrl.io.history.keys import NO_KEY
from scctrl.io.history.options import quoted
from scctrl.io.routes.sold import Sold
from scctrl.io.stock.matching import Names, SalesItems


def with_depots(sales: SalesItems, routes: Routes) -> SalesItems:
    """The items that the stock may name. Its `key` splits the depots' names too."""
    locations, selling = routes.table["location"].to_numpy(object), len(sales.names)
    options = (Sold(sales, part) for part in (None, *range(len(sales.parts))))
    products = routes.table["product"].to_numpy(object)
    sold = next(each for each in options if np.array_equal(each.locations, locations[:selling]))
    place = {product: at for at, product in enumerate(sold.products)}
    depots = zip(locations[selling:], products[selling:], strict=True)
    known = sales.with_items(sold.cells_at(depot, place[product]) for depot, product in depots)
    return replace(known, locations=Names(locations))


def check_depots_are_stocked(routes: Routes, stock: Stock) -> None:
    """Refuse a depot that has no row for a product which a location below it has a row for."""
    table = routes.table
    source = table.index.get_indexer(table["source"])
    has_row = stock.table.index.get_indexer(table.index) >= 0
    is_needed, level = np.zeros(len(table), bool), source[has_row]
    while (level := level[level >= 0]).size:
        is_needed[level] = True
        level = source[np.unique(level)]
    if not (is_lacking := is_needed & ~has_row).any():
        return
    lacking = table[is_lacking]
    depot, *others = lacking["location"].unique()
    products = list(lacking["product"][lacking["location"] == depot])
    which = "" if products == [NO_KEY] else f" with {quoted(products, 4)}"
    also = f" Rows are lacking for {quoted(others, 4)} too." if others else ""
    raise HistoryError(
        f'The stock has no row for the depot "{depot}"{which}, though it has for locations that '
        f"the depot supplies. Add a row, with 0 on hand if it holds none.{also}"
    )
