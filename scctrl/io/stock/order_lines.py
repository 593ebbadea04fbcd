"""A list of orders, from its columns to the lines that are still to come."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from scctrl.base.checks import Array, Mask
from scctrl.base.tolerances import DECIMALS
from scctrl.base.wording import counted
from scctrl.io.history.cells import matching
from scctrl.io.history.options import quoted
from scctrl.io.history.places import about
from scctrl.io.stock import headings
from scctrl.io.stock.amounts import Amounts
from scctrl.io.stock.closed_lines import mentions_cancelling, open_lines
from scctrl.io.stock.due_dates import read_times
from scctrl.io.stock.export import Export
from scctrl.io.stock.headings import Progress
from scctrl.io.stock.key_columns import row_items
from scctrl.io.stock.matching import SalesItems
from scctrl.io.stock.options import OrderOptions
from scctrl.io.stock.order_columns import (
    QuantityColumns,
    date_columns,
    due_columns,
    quantity_columns,
)
from scctrl.io.stock.order_units import base_units_in_one, in_other_units
from scctrl.io.stock.rows import ItemRows, item_rows
from scctrl.io.stock.stale_lines import stale_lines


@dataclass(frozen=True, eq=False)
class OrderLines:
    """`table` has item, quantity (NaN if unreadable) and due. `problems` are as a stock's."""

    table: pd.DataFrame
    problems: dict[str, dict[str, str]]
    key: list[str]
    notes: list[str]


def order_lines(export: Export[OrderOptions], sales: SalesItems | None = None) -> OrderLines:
    """With `sales`, the items go by their names."""
    if export.frame.empty:
        export.note("It has no lines, so nothing is on order.")
        return OrderLines(_table([], [], pd.Series(dtype="datetime64[ns]")), {}, [], export.notes)
    with about(export.table.where):
        amounts = Amounts(export)
        columns = quantity_columns(export, amounts)
        due = due_columns(export, columns.all)
        free = [name for name in export.filled if name not in (*columns.all, *due)]
        key = row_items(export, free, sales)
        has_figure = amounts.have_figure(columns.all)
        kept = item_rows(export, key, has_figure, sales.whole.exact if sales else ())
        sizes = _unit_sizes(export, amounts, columns)
        quantity = _still_to_come(export, amounts, columns, np.nan_to_num(sizes, nan=1.0))
        # In a table of ours, a line of 0 is there to carry its item's flag.
        if (is_complete := kept & (quantity == 0) & (export.earlier is None)).any():
            export.note(f"Left out {counted(is_complete.sum(), 'line')} with nothing to come.")
        counts_receipts = (
            bool(columns.done) or headings.progress(columns.all[0]) is not Progress.ORDERED
        )
        others = [name for name in free if name not in key.columns]
        kept &= ~is_complete & open_lines(export, others, counts_receipts)
        rows = ItemRows.of(key, kept)
        rows.flag_again(export, ["quantity", "due"])
        times = _due_times(export, due, rows)
        quantity[stale_lines(export, due, times.isna().to_numpy(), rows)] = 0
        _flag_quantities(export, amounts, columns, quantity, rows)
        _report_units(export, columns, sizes, rows)
        for name in filter(lambda name: export.frame[name].dtype.kind == "O", others):
            sentence = partial(export.about_cell, column=name, problem="did not stop it counting")
            rows.flag("quantity", matching(export.frame[[name]], mentions_cancelling), sentence)
        _flag_copies(export, columns, others, rows)
    used = [*key.columns, *columns.all, *due]
    if used != ["item", "quantity", "due"] and export.earlier is None:
        export.note(
            f"Read item {quoted(key.columns) or 'none'}; quantity {columns}; due "
            f"{quoted(due) or 'none, so every line is expected next'}."
        )
    if (unread := [name for name in free if name not in used]) and export.earlier is None:
        export.note(f"Columns not read: {quoted(unread, 25)}.")
    table = _table(key.items[kept], quantity[kept], times[kept])
    return OrderLines(table, rows.problems, key.columns, export.notes)


def _table(items: ArrayLike, quantity: ArrayLike, due: pd.Series) -> pd.DataFrame:
    if due.dtype == "Int64" and due.notna().all():
        due = due.astype(np.int64)
    columns = {"item": pd.Series(items, dtype=object), "quantity": pd.Series(quantity, dtype=float)}
    return pd.DataFrame({**columns, "due": due.reset_index(drop=True)})


def _unit_sizes(export: Export[OrderOptions], amounts: Amounts, columns: QuantityColumns) -> Array:
    """NaN where a line is not converted. A quantity that the user named is taken as it is."""
    if export.named("quantity") or all(map(headings.is_in_base_units, columns.all)):
        return np.full(len(export.frame), np.nan)
    return base_units_in_one(export, amounts)


def _still_to_come(
    export: Export, amounts: Amounts, columns: QuantityColumns, sizes: Array
) -> Array:
    def in_base_units(name: str) -> Array:
        return amounts[name] * (1.0 if headings.is_in_base_units(name) else sizes)

    if columns.ordered is None:
        return in_base_units(columns.all[0]).round(DECIMALS)
    ordered = in_base_units(columns.ordered)
    done = sum((np.nan_to_num(in_base_units(c)) for c in columns.done), np.zeros(len(sizes)))
    left = np.where(ordered < 0, ordered, np.maximum(ordered - np.abs(done), 0)).round(DECIMALS)
    for name in columns.done:
        left[amounts.cells(name).unreadable] = np.nan
    if columns.outstanding is None:
        return left
    stated = in_base_units(columns.outstanding).round(DECIMALS)
    is_unstated = np.isnan(stated) & ~amounts.cells(columns.outstanding).unreadable
    if headings.progress(columns.outstanding) is Progress.BACKORDERED:
        if (untouched := (stated == 0) & (done == 0) & (left > 0)).any():
            export.note(
                f"{counted(untouched.sum(), 'line')} with nothing received and 0 in "
                f'"{columns.outstanding}" counted in full. If they are closed, name that column '
                "with --open-quantity."
            )
        is_unstated |= untouched
    return np.where(is_unstated, left, stated)


def _flag_quantities(
    export: Export, amounts: Amounts, columns: QuantityColumns, quantity: Array, rows: ItemRows
) -> None:
    def flag(wrong: Mask, name: str, problem: str) -> None:
        rows.flag("quantity", wrong, lambda at: export.about_cell(at, name, problem))

    for name in columns.all:
        flag(np.isnan(quantity) & amounts.cells(name).unreadable, name, "is not a number")
    flag(np.isnan(quantity), columns.all[0], "is not a number")
    flag(quantity < 0, columns.all[0], "is below zero, and does not count")


def _report_units(export: Export, columns: QuantityColumns, sizes: Array, rows: ItemRows) -> None:
    if headings.is_in_base_units(columns.all[0]) and (columns.outstanding or not columns.done):
        return
    if converted := (np.nan_to_num(sizes, nan=1.0) != 1)[rows.positions].sum():
        export.note(f"Converted {counted(converted, 'line')} to base units, by the file's figures.")
    if not all(map(headings.is_in_base_units, columns.all)):
        problem = "was taken to be the unit in which the item sells"
        for name, differs in in_other_units(export).items():
            sentence = partial(export.about_cell, column=name, problem=problem)
            rows.flag("quantity", differs & np.isnan(sizes), sentence)


def _flag_copies(
    export: Export, columns: QuantityColumns, others: list[str], rows: ItemRows
) -> None:
    """Without the orders' numbers, two lines may well be alike."""
    if any(map(headings.is_document, others)):
        name, problem = columns.all[0], "repeats an earlier line in every cell, and both count"
        is_copy = export.frame.astype(str).duplicated().to_numpy()
        rows.flag("quantity", is_copy, partial(export.about_cell, column=name, problem=problem))


def _due_times(export: Export[OrderOptions], columns: list[str], rows: ItemRows) -> pd.Series:
    frame, order = export.frame, export.options.date_order
    others = [frame[name] for name in date_columns(export)]
    times = pd.Series(pd.NaT, frame.index, "datetime64[ns]")
    for at, name in enumerate(columns):
        if at and (times.dtype.kind != "M" or times.iloc[rows.positions].notna().all()):
            break
        read = read_times(frame[name], order, others)
        if read.doubt is not None and (order := export.questions.convention("date_order")):
            export.note(f'The dates in "{name}" were read as {order}, like those of the sales.')
            export.settle("date_order", order)
            read = read_times(frame[name], order, others)
        elif read.doubt is not None:
            (order,) = export.ask(str(read.doubt), read.doubt.keyword, read.doubt.guess)
        rows.flag(
            "due",
            read.unreadable & times.isna().to_numpy(),
            partial(export.about_cell, column=name, problem="is not a date"),
        )
        times = read.times if at == 0 else times.fillna(read.times)
    return times
