"""`read_stock` and `read_open_orders`."""

from collections.abc import Sequence

import pandas as pd

from scctrl.io.answers import suggests_a_call
from scctrl.io.history.options import Column, Columns
from scctrl.io.history.places import about
from scctrl.io.keyed_table import FrameOrPath
from scctrl.io.questions import asking
from scctrl.io.stock import headings
from scctrl.io.stock.export import Export
from scctrl.io.stock.options import OrderOptions, StockOptions
from scctrl.io.stock.order_lines import OrderLines, order_lines
from scctrl.io.stock.stock_sheet import StockByItem, stock_by_item
from scctrl.io.stock.terms import TERMS, TIMES, Term, hinted_term, term_column
from scctrl.series.durations import days_by_heading


@suggests_a_call
def read_stock(
    path: FrameOrPath,
    *,
    item: Columns | None = None,
    on_hand: Columns | None = None,
    on_order: Columns | None = None,
    reserved: Columns | None = None,
    where: str | Sequence[str] = (),
    sheet: Column | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a stock export into a row for each item, as `plan` takes it.

    Whatever is left out is detected. Columns are given by name, or by position from 0. Bins, lots
    and locations are summed; a report's groups and totals are left out.

    Parameters
    ----------
    path : path or DataFrame
        Any kind of file that `read_history` reads.
    item : column or list of columns, optional
        The item's key. Name the location too, if the sales tell locations apart.
    on_hand : column or list of columns, optional
        If it is named, only the columns named in `reserved` are taken off.
    on_order, reserved : column or list of columns, optional
        Several are summed. "none" leaves them out.
    where : condition or list of conditions
        Such as "Location=Main" or "Status!=archived". All must hold.
    sheet, decimal, encoding : optional
        As for `read_history`.

    Returns
    -------
    pandas.DataFrame
        ``item``, ``on_hand`` (less what is reserved; NaN if a figure is unreadable), ``on_order``,
        any ``due_1`` …, and the columns that look like terms, such as a lead time or a vendor.
        ``attrs["notes"]`` says what was read, summed and skipped.

    Raises
    ------
    ScctrlError
        If the file is unreadable or ambiguous. The message gives the call that settles it.

    Examples
    --------
    >>> import pandas as pd
    >>> export = pd.DataFrame(
    ...     {"SKU": "MUG", "Bin": ["A1", "B7"], "On Hand": [100, 50], "Committed": [30, 0]}
    ... )
    >>> read_stock(export)
      item  on_hand  on_order
    0  MUG    120.0       0.0
    """
    options = StockOptions(
        item=item,
        on_hand=on_hand,
        on_order=on_order,
        reserved=reserved,
        where=where,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
    )
    with asking() as questions:
        export = Export.open(path, options, questions)
        terms = _possible_terms(export)
        stock = stock_by_item(export, terms)
    table = stock.table.reindex(columns=["on_hand"])
    coming = stock.table.drop(columns="on_hand")
    table["on_order"] = coming.sum(axis=1, skipna=False).astype(float)
    table = table.join(coming.drop(columns="on_order", errors="ignore"))
    for name, read in stock.terms.items():
        in_days = read.in_days and read.values.notna().any()
        table[name] = (
            read.values.map("{:.10g}d".format, na_action="ignore") if in_days else read.values
        )
    return _with_attrs(table.reset_index(), stock)


@suggests_a_call
def read_open_orders(
    path: FrameOrPath,
    *,
    item: Columns | None = None,
    quantity: Column | None = None,
    due: Column | None = None,
    where: str | Sequence[str] = (),
    sheet: Column | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a list of purchase orders into the lines that are still to come, as `plan` takes them.

    Whatever is left out is detected. Lines that are closed, cancelled, drafts or received in full
    are left out.

    Parameters
    ----------
    path, item, where, sheet, decimal, encoding
        As for `read_stock`.
    quantity : column, optional
        What is still outstanding. By default such a column, or what was ordered less what came.
    due : column, optional
        When it arrives: a date, or a period's number. "none" says that the file does not tell.
    date_order : {"dmy", "mdy", "ymd"}, optional
        Settles dates such as 03/04/2021.

    Returns
    -------
    pandas.DataFrame
        ``item``, ``quantity`` (NaN if unreadable) and ``due`` (blank if unknown).
        ``attrs["notes"]`` says what was read and left out.

    Examples
    --------
    >>> import pandas as pd
    >>> export = pd.DataFrame(
    ...     {"SKU": ["MUG", "CUP"], "Qty": 100, "Received": [40, 100], "ETA": "2025-10-15"}
    ... )
    >>> read_open_orders(export)
      item  quantity        due
    0  MUG      60.0 2025-10-15
    """
    options = OrderOptions(
        item=item,
        quantity=quantity,
        due=due,
        where=where,
        sheet=sheet,
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
    )
    with asking() as questions:
        lines = order_lines(Export.open(path, options, questions))
    return _with_attrs(lines.table, lines)


def _possible_terms(export: Export[StockOptions]) -> dict[str, Term]:
    """By their names in the result: a keyword, or a heading that `plan` may be given."""
    roles = ("item", "on_hand", "on_order", "reserved")
    with about(export.table.where):
        taken = {name for role in roles for name in export.named(role) or ()}
    keywords = {column: term for term in TERMS if (column := term_column(export.table, term))}
    terms = {}
    for column in export.frame.columns.drop(list(taken)):
        if term := keywords.get(column):
            has_unit = term in TIMES and days_by_heading(column)
            terms[column if has_unit else term] = Term(term, column)
        elif not headings.amount(column) and (term := hinted_term(export.frame[column])):
            terms[column] = Term(term, column)
    return terms


def _with_attrs(table: pd.DataFrame, read: StockByItem | OrderLines) -> pd.DataFrame:
    """`plan` takes these up: it passes the notes on, and flags the items that have problems."""
    table["item"] = table["item"].astype(str)
    table.attrs = {"notes": read.notes, "problems": read.problems, "key": read.key}
    return table
