"""Follow each item that sells up to the outside."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from scctrl.base.errors import HistoryError, suggest
from scctrl.io.history.options import quoted
from scctrl.io.routes.choosing import RowChooser
from scctrl.io.routes.lanes import ANY_PRODUCT, FROM_OUTSIDE, Lanes
from scctrl.io.routes.sold import Codes, Sold


class Traced(NamedTuple):
    """By item, the history's first. `source` is the place of another item, or FROM_OUTSIDE."""

    location: Codes
    product: Codes
    source: Codes


def trace(lanes: Lanes, chooser: RowChooser, sold: Sold) -> Traced:
    """A level at a time. An item's key is made of its product and its location."""
    _check_general_rows(lanes)
    size = len(lanes.names)
    level = sold.product_of * size + _locations_that_sell(lanes, sold)
    keys, source_keys = level, []
    while len(level):
        product, location = np.divmod(level, size)
        supplier = chooser.values("supplier", location, product)
        if (is_lacking := np.isnan(supplier)).any():
            raise _no_row(lanes.names[location[is_lacking]], sold.products[product[is_lacking]])
        is_inside = supplier != FROM_OUTSIDE
        above = np.where(is_inside, product * size + supplier.astype(np.intp), FROM_OUTSIDE)
        source_keys.append(above)
        level = pd.unique(above[is_inside])
        level = level[~np.isin(level, keys)]
        keys = np.concatenate([keys, level])
    product, location = np.divmod(keys, size)
    source = pd.Index(keys).get_indexer(np.concatenate(source_keys))
    if cycle := _cycle(source):
        which = f' for "{sold.products[product[cycle[0]]]}"'
        raise _in_a_circle(list(lanes.names[location[cycle]]), which)
    return Traced(location, product, source)


def _locations_that_sell(lanes: Lanes, sold: Sold) -> Codes:
    location = lanes.names.get_indexer(pd.Index(sold.locations, dtype=object))
    if lacking := list(dict.fromkeys(sold.locations[location < 0])):
        spare = [name for name in lanes.names if name not in sold.location_names.exact]
        raise HistoryError(
            f"It has no row for {quoted(lacking, 4)}, which the history has."
            f"{suggest(lacking[0], spare)} Give every location that sells a row, with a blank "
            "supplier if it buys from the outside."
        )
    return np.asarray(location)


def _no_row(locations: pd.Index, products: np.ndarray) -> HistoryError:
    return HistoryError(
        f'"{locations[0]}" has rows for some products, but none for '
        f"{quoted(products[locations == locations[0]], 4)}, which it sells or supplies. Add "
        "those, or a row with a blank product for all the others."
    )


def _check_general_rows(lanes: Lanes) -> None:
    """A cycle in the rows for all products is a mistake even if no sale leads to it."""
    is_general = np.ones(len(lanes.rows), bool)
    for scope in lanes.scopes:
        is_general &= scope.of_row == ANY_PRODUCT
    source = np.full(len(lanes.names), FROM_OUTSIDE)
    source[lanes.location[is_general]] = lanes.supplier[is_general]
    if cycle := _cycle(source):
        raise _in_a_circle(list(lanes.names[cycle]), "")


def _cycle(source: Codes) -> list[int]:
    """The members of one cycle, each followed by its source; or none."""
    ancestor = np.append(source, FROM_OUTSIDE)  # as the last, the outside leads to itself
    for _ in range(len(source).bit_length()):
        ancestor = ancestor[ancestor]
    if not (stuck := ancestor[ancestor != FROM_OUTSIDE]).size:
        return []
    cycle = [int(stuck.min())]
    while source[cycle[-1]] != cycle[0]:
        cycle.append(int(source[cycle[-1]]))
    return cycle


def _in_a_circle(locations: list[str], which: str) -> HistoryError:
    first, *others = (f'"{name}"' for name in locations)
    if not others:
        return HistoryError(
            f"{first} is its own supplier{which}. Name another location, or leave the supplier "
            "blank for the outside."
        )
    chain = ", which is supplied by ".join([*others, first])
    return HistoryError(
        f"The suppliers form a cycle{which}: {first} is supplied by {chain}. Leave the supplier "
        "blank for the one that buys from the outside."
    )
