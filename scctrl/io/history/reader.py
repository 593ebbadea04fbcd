"""`read_history`: a file of sales as one tidy table."""

from collections.abc import Sequence

import pandas as pd

from scctrl.io.answers import suggests_a_call
from scctrl.io.history.filling import filled
from scctrl.io.history.options import Column, Columns, Options
from scctrl.io.history.places import about
from scctrl.io.history.sales import read_sales
from scctrl.io.history.source import Source
from scctrl.io.paths import FilePath
from scctrl.io.questions import asking


@suggests_a_call
def read_history(
    path: FilePath | pd.DataFrame,
    *,
    time: Columns | None = None,
    item: Columns | None = None,
    sales: Column | None = None,
    orders: Column | None = None,
    inventory: Column | None = None,
    promotion: Columns | None = None,
    lead_time: Column | None = None,
    orders_file: FilePath | None = None,
    inventory_file: FilePath | None = None,
    sheet: Columns | None = None,
    layout: str | None = None,
    period: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: str = "auto",
    in_stock: Column | None = None,
    drivers: Columns | None = None,
    count_rows: bool = False,
    keep: str | Sequence[str] = (),
    blank: str | Sequence[str] = (),
    where: str | Sequence[str] = (),
) -> pd.DataFrame:
    """Read sales, and any orders, inventory and promotions, into one tidy table.

    Whatever is left out is detected. Columns are given by name, in any letter case, or by
    position from 0.

    Parameters
    ----------
    path : path or DataFrame
        A CSV or TSV file (up to 250 MB, also after unpacking a .gz or .zip), a workbook (50 MB),
        or a Parquet file or folder (20 million rows).
    time : column or list of columns, optional
        The period, in one column or several (year and month). "none" says that the rows are
        consecutive periods.
    item : column or list of columns, optional
        The item's key. ``[]`` or "none" sums all rows of a period into one series.
    sales, orders, inventory : column, optional
        The quantities; row labels if periods run across. "none" leaves orders or inventory out.
    promotion : column or list of columns, optional
        Flags, of which any marks a promotion. "none" leaves them out.
    lead_time : column, optional
        Each item's lead time in periods, for `recommend`. It is read only if named.
    orders_file, inventory_file : path, optional
        A second file, matched by item and period. `orders` or `inventory` then names its column.
    sheet : name, position, list of those, or "all", optional
        Needed if a workbook has several tables.
    layout : {"long", "items-across", "periods-across"}, optional
        A row per item and period, a column per item, or a column per period.
    period : {"day", "week", "month", "quarter", "year"}, optional
        Sum to this period. Inventory takes the last value, and promotion any.
    date_order : {"dmy", "mdy", "ymd"}, optional
        Settles dates such as 03/04/2021.
    decimal : {".", ","}, optional
        Settles numbers such as 1.234.
    encoding : str, optional
        The encoding of a text file.
    missing : {"auto", "gap", "zero"}
        Whether absent periods between an item's first and last stay absent, or sold nothing.
        "auto" tells order lines, in which they sold nothing up to the file's end, from a panel
        with gaps, in which only closed weekdays did.
    in_stock : column, optional
        A yes/no for whether the item could be sold, for `plan`. "none" leaves it out.
    drivers : column or list of columns, optional
        Further columns for `plan`, such as prices. "auto" takes those that have values after
        the last sale.
    count_rows : bool
        Each row is one unit sold.
    keep : any of "totals", "dates", "blanks", "cancelled"
        Overrules the dropping of totals, the refusal of a far-off date, the filling down of
        a group's name, or the question about cancelled orders.
    blank : mark or list of marks
        Further marks that mean unknown, such as "-999". "none" makes any word an error.
    where : condition or list of conditions
        Keeps the rows in which all hold: "type=issue", "Status!=cancelled|void", "units<0", or
        "Cancelled at=" for a blank cell.

    Returns
    -------
    pandas.DataFrame
        Sorted, with one row per item and period: ``item``, ``period`` (dates or whole numbers),
        ``sales``, and those of ``orders``, ``inventory``, ``promotion``, ``in_stock`` and the
        drivers that exist.
        ``attrs["understood"]`` says in one line what was read, and ``attrs["notes"]`` lists
        what was summed, skipped or guessed.

    Raises
    ------
    HistoryError
        If the file is unreadable or ambiguous. The message gives the call that settles it.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "sales.csv")
    ...     _ = path.write_text("Week;SKU;Units\\n2024-W01;007;12,5\\n2024-W02;007;14\\n")
    ...     history = read_history(path)
    >>> history
      item     period  sales
    0  007 2024-01-01   12.5
    1  007 2024-01-08   14.0
    """
    options = Options(
        time=time,
        item=item,
        sales=sales,
        orders=orders,
        inventory=inventory,
        promotion=promotion,
        layout=layout,
        period=period,
        date_order=date_order,
        decimal=decimal,
        missing=missing,
        lead_time=lead_time,
        in_stock=in_stock,
        drivers=drivers,
        count_rows=count_rows,
        keep=keep,
        blank=blank,
        where=where,
    )
    with asking() as questions:
        source = Source(path, questions, sheet, encoding)
        read = read_sales(source, options, orders_file, inventory_file)
    with about(source.path):
        history = filled(read.table, read.zeros, read.calendar)
    history.attrs = read.table.attrs
    return history
