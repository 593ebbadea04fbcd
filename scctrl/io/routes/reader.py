"""A network's table, from its columns to the route of each item."""

import numpy as np
import pandas as pd

from scctrl.advice.plan.depots.routes import OUTSIDE, Routes
from scctrl.advice.plan.terms import InDays
from scctrl.base.errors import HistoryError
from scctrl.base.wording import counted
from scctrl.io.history.cells import is_blank
from scctrl.io.history.options import quoted
from scctrl.io.history.places import about
from scctrl.io.routes.choosing import RowChooser
from scctrl.io.routes.columns import Ends, end_columns
from scctrl.io.routes.key_parts import location_part, product_columns
from scctrl.io.routes.lanes import FROM_OUTSIDE, Lanes, Scope, check_written_alike
from scctrl.io.routes.places import row_locations, row_suppliers
from scctrl.io.routes.row_terms import read_terms, term_columns
from scctrl.io.routes.sold import Sold
from scctrl.io.routes.tracing import Traced, trace
from scctrl.io.stock.export import INDEX, Export
from scctrl.io.stock.matching import SalesItems
from scctrl.series.keys import JOIN

# Those terms whose field of `TermSources` has another name.
_FIELDS = {"holding_cost": "holding", "shortage_cost": "shortage"}


def terms_in(export: Export) -> set[str]:
    """The fields of `TermSources` for which it has any value."""
    with about(export.table.where):
        columns = term_columns(export)
    filled = (
        name for name, column in columns.items() if not export.frame[column].map(is_blank).all()
    )
    return {_FIELDS.get(name, name) for name in filled}


def read_routes(export: Export, sales: SalesItems) -> Routes:
    """The history's items in their order, then the depots'."""
    with about(export.table.where):
        of_terms = term_columns(export)
        free = [name for name in export.frame if name not in of_terms.values()]
        ends = end_columns(export, free, sales)
        sold = Sold(sales, location_part(export, ends.location, sales))
        of_products = product_columns(export, [c for c in free if c not in ends], sold)
        _say_what_was_read(export, ends, list(of_products), of_terms)
        locations = row_locations(export, ends, sold)
    kept, (codes, names) = locations.index.to_numpy(), pd.factorize(locations)
    by_row = read_terms(export, of_terms, locations)
    with about(export.table.where):
        lanes = Lanes(
            names=names,
            rows=export.frame.index[kept],
            location=codes,
            supplier=row_suppliers(export, ends, locations, names),
            scopes=[
                Scope.read(export, column, kept, sold.by_product(parts))
                for column, parts in of_products.items()
            ],
            terms={keyword: read.values.to_numpy(float) for keyword, read in by_row.items()},
        )
        chooser = RowChooser(lanes, sold.products)
        traced = trace(lanes, chooser, sold)
        is_idle = np.bincount(traced.location, minlength=len(names)) == 0
        check_written_alike(names[is_idle], names[~is_idle])
        table = _table(traced, names, sold)
        terms: dict[str, pd.Series | InDays] = {}
        for keyword, read in by_row.items():
            values = pd.Series(
                chooser.values(keyword, traced.location, traced.product), table.index
            )
            terms[_FIELDS.get(keyword, keyword)] = InDays(values) if read.in_days else values
    _say_who_supplies(export, traced, names, names[is_idle])
    return Routes(table, terms, tuple(export.notes))


def _table(traced: Traced, names: pd.Index, sold: Sold) -> pd.DataFrame:
    locations, selling = names.to_numpy(object)[traced.location], len(sold.sales.names)
    depots = map(sold.cells_at, locations[selling:], traced.product[selling:])
    items = np.array([*sold.sales.names.tolist(), *map(JOIN.join, depots)], object)
    index = pd.Index(items, dtype=object, name="item")
    if index.has_duplicates:
        raise HistoryError(
            f'Two items would be named "{index[index.duplicated()][0]}", since a location or a '
            f'product has "{JOIN}" in its name. Rename it.'
        )
    columns = {
        "location": locations,
        "product": sold.products[traced.product],
        "source": np.where(traced.source == FROM_OUTSIDE, OUTSIDE, items[traced.source]),
    }
    return pd.DataFrame(columns, index, dtype=object).assign(sells=np.arange(len(items)) < selling)


def _say_what_was_read(
    export: Export, ends: Ends, products: list[str], terms: dict[str, str]
) -> None:
    roles = [f'{role} "{column}"' for role, column in (ends._asdict() | terms).items()]
    if products:
        roles.insert(1, f"product {quoted(products)}")
    export.note(f"Read {'; '.join(roles)}.")
    if unread := [c for c in export.frame if c not in (*ends, *products, *terms.values(), INDEX)]:
        export.note(f"Columns not read: {quoted(unread, 25)}.")


def _say_who_supplies(export: Export, traced: Traced, names: pd.Index, idle: pd.Index) -> None:
    is_outside = traced.source == FROM_OUTSIDE
    depots = names[np.unique(traced.location[traced.source[~is_outside]])]
    roots = names[np.unique(traced.location[is_outside])]
    export.note(
        f"{counted(len(names) - len(idle), 'location')}. Supplying others: "
        f"{quoted(depots, 4) or 'none'}. Buying from the outside: {quoted(roots, 4)}."
    )
    if len(idle):
        export.note(
            f"Left out {counted(len(idle), 'location')} with no sales there or below: "
            f"{quoted(idle, 4)}."
        )
