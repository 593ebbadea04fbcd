"""A stock export, from its columns to a row for each item."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from scctrl.base.errors import HistoryError
from scctrl.io.history import names
from scctrl.io.history.options import quoted
from scctrl.io.history.places import about
from scctrl.io.stock import headings
from scctrl.io.stock.amounts import Amounts
from scctrl.io.stock.export import Export
from scctrl.io.stock.key_columns import row_items
from scctrl.io.stock.matching import SalesItems
from scctrl.io.stock.options import StockOptions
from scctrl.io.stock.rows import ItemRows, item_rows
from scctrl.io.stock.stock_columns import StockColumns, stock_columns
from scctrl.io.stock.stock_figures import stock_figures
from scctrl.io.stock.terms import Term, TermValues, read_term


@dataclass(frozen=True, eq=False)
class StockByItem:
    """`table` has on_hand, then due_1 … or on_order. `problems` are by column, then by item."""

    table: pd.DataFrame
    terms: dict[str, TermValues]
    problems: dict[str, dict[str, str]]
    key: list[str]
    notes: list[str]


def stock_by_item(
    export: Export[StockOptions],
    terms: Mapping[str, Term],
    sales: SalesItems | None = None,
    has_open_orders: bool = False,
) -> StockByItem:
    """`terms` are further columns to read. With `sales`, the items go by their names."""
    term_columns = [term.column for term in terms.values()]
    with about(export.table.where):
        if export.frame.empty:
            raise HistoryError("It has no rows.")
        amounts = Amounts(export)
        columns = stock_columns(export, amounts, term_columns, not has_open_orders)
        replaced = [*columns.due, *columns.on_order]
        if has_open_orders:
            export.settle("on_order", [])
        if has_open_orders and amounts.total(replaced).any():
            export.note(f"The open orders take the place of {quoted(replaced)}.")
        used = replace(columns, on_order=[], due=[]) if has_open_orders else columns
        if sales is not None and _sells_by_location(used, sales):
            export, used = _a_row_a_location(export, used)
            amounts, columns = Amounts(export), replace(columns, on_hand=used.on_hand)
        free = [name for name in export.filled if name not in columns.all]
        key = row_items(export, _possible_keys(export, free, terms, sales), sales)
        has_figure = amounts.have_figure(used.all)
        sold = sales.whole.exact if sales else ()
        rows = ItemRows.of(key, item_rows(export, key, has_figure, sold))
        if rows.names.empty:
            raise HistoryError("It has no rows of items.")
        rows.flag_again(export, ["on_hand", *term_columns])
        table = stock_figures(export, amounts, used, rows)
        values = {name: read_term(export, amounts, rows, name, t) for name, t in terms.items()}
    if export.earlier is None:
        _say_what_was_read(export, key.columns, used, [c for c in free if c not in term_columns])
    elif "on_order" in table and not table["on_order"].any():  # the file may have had none
        table = table.drop(columns="on_order")
    return StockByItem(table, values, rows.problems, key.columns, export.notes)


def _say_what_was_read(
    export: Export, key: list[str], columns: StockColumns, others: list[str]
) -> None:
    is_plain = all(c in ("on_hand", "on_order") or headings.due_step(c) for c in columns.all)
    if not is_plain or not all(map(names.is_item, key)):
        export.note(f"Read item {quoted(key) or 'none'}; {columns}.")
    if unread := [name for name in others if name not in key]:
        export.note(f"Columns not read: {quoted(unread, 25)}.")


def _possible_keys(
    export: Export, free: list[str], terms: Mapping[str, Term], sales: SalesItems | None
) -> list[str]:
    """A lead time may match numbered items by chance, but a supplier may be part of their key."""
    others = {term.column for term in terms.values() if not sales or term.keyword != "supplier"}
    if sales:
        others -= {export.table.find(name) for name in sales.key.columns}
    return [name for name in free if name not in others]


def _sells_by_location(columns: StockColumns, sales: SalesItems) -> bool:
    """Whether the sales tell apart the locations that have a column each."""
    locations = list(filter(None, map(headings.location_of, columns.on_hand)))
    return any(part.matched(locations) for part in sales.parts)


def _a_row_a_location(
    export: Export[StockOptions], columns: StockColumns
) -> tuple[Export[StockOptions], StockColumns]:
    if shared := [name for name in columns.all if name not in columns.on_hand]:
        raise HistoryError(
            f"The sales and the stock on hand are by location, but {quoted(shared)} is not. Give "
            "the stock a row for each item and location."
        )
    rest = export.frame.drop(columns=columns.on_hand)
    blocks = [
        rest.assign(location=headings.location_of(name), on_hand=export.frame[name])
        for name in columns.on_hand
    ]
    stacked = replace(export, table=replace(export.table, frame=pd.concat(blocks)))
    return stacked, replace(columns, on_hand=["on_hand"])
