"""Read a history: open the files, read each table, and join them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from scctrl.base.errors import HistoryError
from scctrl.base.wording import counted
from scctrl.io.history import names
from scctrl.io.history.across import period_columns, read_across
from scctrl.io.history.cells import fold
from scctrl.io.history.convert import to_rows
from scctrl.io.history.detect import Spec, detect_spec
from scctrl.io.history.files import read_tables
from scctrl.io.history.joining import join_file, join_sheets
from scctrl.io.history.keys import unsplittable_names
from scctrl.io.history.numbers import is_numeric
from scctrl.io.history.options import (
    MEASURES,
    Column,
    Columns,
    Options,
    as_tuple,
    declined,
    quoted,
)
from scctrl.io.history.parquet import is_parquet
from scctrl.io.history.periods import check_far_dates
from scctrl.io.history.places import about
from scctrl.io.history.reshape import plain_table
from scctrl.io.history.tidy import grid, start_of_month, tidy
from scctrl.io.paths import FilePath, local_path
from scctrl.series.calendar import show
from scctrl.series.keys import Key


def read_history(
    path: FilePath,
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
    missing: str = "gap",
    in_stock: Column | None = None,
    drivers: Columns | None = None,
    count_rows: bool = False,
    keep: str | Sequence[str] = (),
    blank: str | Sequence[str] = (),
) -> pd.DataFrame:
    """Read sales, and any orders, inventory and promotions, into one tidy table.

    Whatever is left out is detected. Columns are given by name, in any letter case, or by
    position from 0.

    Parameters
    ----------
    path : path
        A CSV or TSV file (up to 250 MB), a workbook (50 MB), or a Parquet file or folder
        (20 million rows).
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
    missing : {"gap", "zero"}
        Whether absent periods between an item's first and last stay absent, or sold nothing.
    in_stock : column, optional
        A yes/no for whether the item could be sold, for `plan`. "none" leaves it out.
    drivers : column or list of columns, optional
        Further columns for `plan`, such as prices. "auto" takes those that have values after
        the last sale.
    count_rows : bool
        Each row is one unit sold.
    keep : any of "totals", "dates", "blanks"
        Overrules the dropping of totals, the refusal of a far-off date, or the filling down of
        a group's name.
    blank : mark or list of marks
        Further marks that mean unknown, such as "-999". "none" makes any word an error.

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
        If the file is unreadable or ambiguous. The message names the option that settles it.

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
        time,
        item,
        sales,
        orders,
        inventory,
        promotion,
        layout,
        period,
        date_order,
        decimal,
        missing,
        lead_time,
        in_stock,
        drivers,
        count_rows,
        keep,
        blank,
    )
    extras = {"orders": orders_file, "inventory": inventory_file}
    files = {role: local_path(file) for role, file in extras.items() if file is not None}
    own = replace(
        options,
        orders="none" if "orders" in files else orders,
        inventory="none" if "inventory" in files else inventory,
    )
    main = _read_file(local_path(path), own, sheet, encoding)
    history, notes, described = main.history, main.notes, [main.described]
    for role, file in files.items():
        other = _read_file(file, options, sheet, encoding, role, main)
        notes += [f"{file.name}: {note}" for note in other.notes]
        with about(file):
            if file.resolve() == local_path(path).resolve() and (
                other.history[role].equals(main.history["sales"])
            ):
                raise HistoryError(
                    f"The {role} figures read are the sales again. Name their column with "
                    f'--{role}, or name their sheet "{role}".'
                )
            history = join_file(history, other.history, role, options, notes)
        described.append(f"{role} from {other.described}")
    with about(path):
        extent = _extent(history, options, notes)
    history.attrs = {"understood": f"Read {'; '.join(described)}: {extent}.", "notes": notes}
    history.attrs |= {"key": list(main.key.columns), "key_parts": main.key.parts}
    return history


class _File(NamedTuple):
    history: pd.DataFrame
    described: str
    notes: list[str]
    spec: Spec | None
    key: Key


def _read_file(
    path: Path,
    options: Options,
    sheet: Columns | None,
    encoding: str | None,
    role: str = "sales",
    main: _File | None = None,
) -> _File:
    """Read one file. That of orders or inventory has one quantity, which is read like sales."""
    parts, remarks, descriptions = {}, {}, []
    spec, key = None, Key()
    with about(path):
        for name, table, remarks[name] in read_tables(path, sheet, encoding, role):
            with about(name and f'sheet "{name}"'):
                is_report = not is_parquet(path)
                table = plain_table(table, options, remarks[name]) if is_report else table
                own = _second_options(table, options, role, main.spec) if main else options
                if columns := period_columns(table, own):
                    rows, roles, key = read_across(table, columns, own, remarks[name], is_report)
                    descriptions.append(f"periods-across layout; {roles}")
                else:
                    spec = detect_spec(table, own)
                    rows = to_rows(table, spec, remarks[name], is_report)
                    key = Key(spec.item, unsplittable_names(table, spec.item))
                    descriptions.append(describe(spec, role))
                    if unread := list(table.columns.drop(list(spec.columns))):
                        remarks[name].append(f"Columns not read: {quoted(unread)}.")
                if "dates" not in options.keep:
                    check_far_dates(rows["period"])
                parts[name] = rows.rename(columns={"sales": role}).reset_index(drop=True)
        summed = declined(options.item)
        rows, notes = join_sheets(parts, remarks, summed)
        if rows.empty or rows[role].isna().all():
            raise HistoryError(f"There are no {role} figures. Name their column with --{role}.")
        if summed and options.missing == "zero" and (blanks := rows[role].isna().sum()):
            notes.append(f"{counted(blanks, 'blank value')} of {role} counted as zero in the sums.")
            rows[role] = rows[role].fillna(0.0)
        pooled = summed or spec is None or spec.pooled or bool(spec.across)
        history = tidy(
            rows, options.period, options.missing, pooled, notes, meant=summed or own.count_rows
        )
        if not options.period:
            history = start_of_month(history)
    sheets = [name for name in parts if name]
    where = f"sheet{'s' * (len(sheets) > 1)} {quoted(sheets, 3)}; " if sheets else ""
    return _File(
        history,
        f"{path.name} ({where}{descriptions[0]})",
        notes,
        spec,
        key if len(parts) == 1 else Key(),
    )


def _second_options(table: pd.DataFrame, options: Options, role: str, main: Spec | None) -> Options:
    """Carry the first file's options over to a second, as far as it has the same columns."""
    columns = list(table)

    def shared(wanted: Columns | None) -> bool:
        return all(str(n).isdecimal() or names.matches(str(n), columns) for n in as_tuple(wanted))

    value = getattr(options, role)
    if value is None:
        hints = [n for n in columns if (hint := names.measure(n)) and hint[0] == role]
        named = [n for n in hints if options.layout != "items-across" and is_numeric(table[n])]
        if len(named) > 1:
            raise HistoryError(f"{quoted(named)} could each be the {role}. Choose with --{role}.")
        if named:
            value = named[0]
        elif isinstance(options.sales, str) and names.matches(options.sales, columns):
            value = options.sales
    item = options.item if options.item is not None or not main else main.item or None
    return replace(
        options,
        time=options.time if declined(options.time) or shared(options.time) else None,
        item=item if declined(item) or shared(item) else None,
        sales=value,
        orders="none",
        inventory="none",
        promotion="none",
        lead_time=None,
        in_stock="none",
        drivers=None,
        count_rows=False,
    )


def describe(spec: Spec, role: str) -> str:
    roles = [f"time {quoted(spec.time)}" if spec.time else "rows as consecutive periods"]
    if spec.time_format.order:
        roles[0] += f" as {spec.time_format.order}"
    roles += [f"item {quoted(spec.item)}"] * bool(spec.item)
    roles += [f'{role if own == "sales" else own} "{column}"' for own, column in spec.measures]
    roles += ["a unit sold for each row"] * spec.count_rows
    roles += [f"{role} in {counted(len(spec.across), 'column')}"] * bool(spec.across)
    roles += [f"promotion {quoted(spec.promotion)}"] * bool(spec.promotion)
    roles += [f"lead time {quoted(spec.lead_time)}"] * bool(spec.lead_time)
    roles += [f"in stock {quoted(spec.in_stock)}"] * bool(spec.in_stock)
    roles += [f"also {quoted(dict(spec.drivers).values())}"] * bool(spec.drivers)
    roles += ["decimal comma"] * (spec.decimal == ",")
    return f"{'items-across' if spec.across else 'long'} layout; {', '.join(roles)}"


def _extent(history: pd.DataFrame, options: Options, notes: list[str]) -> str:
    """Say how much was read, and note what is missing from it."""
    calendar = grid(history["period"], options.period)
    names.check_lead_time_unit(options.lead_time, calendar.unit)
    positions = pd.Series(calendar.positions(history["period"]))
    spans = positions.groupby(history["item"].to_numpy()).agg(["min", "max", "size"])
    gaps = spans["max"] - spans["min"] + 1 - spans["size"]
    if gaps.any():
        absent, items = counted(gaps.sum(), calendar.unit), counted((gaps > 0).sum(), "item")
        notes.append(
            f"Gaps: {absent} absent in {items}. If nothing was sold then, use --missing zero."
        )
    spellings = spans.index.groupby([fold(name).rstrip(".") for name in spans.index])
    for alike in [group for group in spellings.values() if len(group) > 1][:3]:
        notes.append(f"{quoted(alike)} look alike, but were read as different items.")
    for role in MEASURES:
        if role in history:
            if blank := history[role].isna().sum():
                notes.append(f"{counted(blank, 'value')} of {role} blank, and not taken as zero.")
            if negative := (history[role] < 0).sum():
                notes.append(f"{counted(negative, 'value')} of {role} below zero, and kept.")
    periods = counted(positions.max() - positions.min() + 1, calendar.unit)
    first, last = show(history["period"].min()), show(history["period"].max())
    return f"{counted(len(spans), 'item')}, {periods} from {first} to {last}"
