"""Sum a stock file's rows into what each item has on hand and on order."""

import re

import numpy as np
import pandas as pd

from scctrl.base.checks import Array, Mask
from scctrl.base.errors import HistoryError
from scctrl.base.tolerances import DECIMALS
from scctrl.base.wording import counted
from scctrl.io.history.cells import bad_cell, fold, label, matching
from scctrl.io.history.options import quoted
from scctrl.io.stock import headings
from scctrl.io.stock.amounts import Amounts
from scctrl.io.stock.due_dates import read_times
from scctrl.io.stock.export import Export
from scctrl.io.stock.options import StockOptions
from scctrl.io.stock.rows import ItemRows
from scctrl.io.stock.stock_columns import StockColumns

_NOT_STOCKED = re.compile(r"not (stocked|tracked)")
_NOT_FOR_SALE = re.compile(
    r"(.*[\W_])?(unsellable|damaged|defective|expired|quarantined?|scrap(ped)?|inspection)|"
    r"blocked( stock)?|(virtual locations|partners|partner locations)/.*"  # the last are Odoo's
)


def stock_figures(
    export: Export[StockOptions], amounts: Amounts, columns: StockColumns, rows: ItemRows
) -> pd.DataFrame:
    """By item: on_hand, then due_1 … or on_order. On hand is NaN if any of it is in doubt."""
    sums = _Sums(export, amounts, rows)
    sums.check_repeats(columns.on_hand)
    on_hand = sums.on_hand(columns.on_hand)
    on_hand -= sums.of(columns.reserved, either_sign=True)
    coming = {f"due_{at}": sums.of([name]) for at, name in enumerate(columns.due, 1)}
    if columns.on_order and coming:
        at_odds = sums.at_odds(columns.on_order, sum(coming.values(), np.zeros(1)))
        # Under another heading, it need not be the total of what is due.
        if export.options.on_order or any(map(headings.is_on_order, columns.on_order)):
            on_hand[at_odds] = np.nan
    elif columns.on_order:
        coming["on_order"] = sums.of(columns.on_order)
        if columns.total:
            sums.check_total(*columns.total)
    for each in coming.values():
        on_hand[np.isnan(each)] = np.nan
    return pd.DataFrame({"on_hand": on_hand, **coming}, rows.names).round(DECIMALS)


class _Sums:
    def __init__(self, export: Export, amounts: Amounts, rows: ItemRows) -> None:
        self._export, self._amounts, self._rows = export, amounts, rows
        self._sizes = np.bincount(rows.owner)
        self._places = [name for name in export.frame if headings.is_place(name)]

    def _flag_cells(self, wrong: Mask, column: str, problem: str) -> Mask:
        return self._rows.flag(
            "on_hand", wrong, lambda at: self._export.about_cell(at, column, problem)
        )

    def _flag_items(self, wrong: Mask, column: str, problem: str) -> None:
        self._flag_cells(self._rows.by_row(wrong, len(self._export.frame)), column, problem)

    def _differ_in(self, columns: list[str]) -> Mask:
        differ = np.zeros(len(self._sizes), bool)
        for name in columns:
            differ |= self._rows.differ(self._export.frame[name].to_numpy())
        return differ

    def _not_stocked(self, column: str) -> Mask:
        found = self._amounts.cells(column).unreadable.copy()
        texts = self._export.frame.loc[found, [column]]
        found[found] = matching(texts, lambda cell: _NOT_STOCKED.fullmatch(fold(cell)))
        return found

    def on_hand(self, columns: list[str]) -> Array:
        rows, frame = self._rows, self._export.frame
        is_known = self._amounts.have_figure(columns)
        has_figure, in_doubt = rows.any(is_known), np.zeros(len(self._sizes), bool)
        elsewhere = rows.by_row(has_figure, len(frame))
        for name in columns:
            unreadable = self._amounts.cells(name).unreadable
            if not is_known.any() and unreadable.any() and len(self._sizes) > 1:
                raise bad_cell(frame[name], unreadable, "is not a number, nor is any other.")
            # An item that is "not stocked" in one place has just what the others hold.
            is_none = self._not_stocked(name) & elsewhere
            in_doubt |= self._flag_cells(unreadable & ~is_none, name, "is not a number")
        is_blank = ~is_known & ~self._amounts.cells(columns[0]).unreadable & elsewhere
        is_marked = is_blank & frame[columns[0]].notna().to_numpy()  # such as "n/a"
        in_doubt |= self._flag_cells(is_marked, columns[0], "is not a number")
        self._flag_cells(is_blank, columns[0], "was taken as 0")
        total = rows.sum(self._amounts.total(columns) * self._for_sale())
        return np.where(has_figure & ~in_doubt, total, np.nan)

    def _for_sale(self) -> Mask:
        """By row. A condition that the user put on a column settles what counts in it."""
        export, counts = self._export, np.ones(len(self._export.frame), bool)
        for name in [*filter(headings.is_status, export.frame), *self._places]:
            barred = matching(export.frame[[name]], lambda c: _NOT_FOR_SALE.fullmatch(fold(c)))
            if barred.any() and name not in export.filtered_on:
                held = quoted(export.frame[name][barred].unique(), 4)
                export.note(
                    f'{counted(barred.sum(), "row")} with {held} in "{name}" did not count as on '
                    "hand. To choose, use --stock-where."
                )
                counts &= ~barred
                self._flag_items(~self._rows.any(~barred), name, "was taken to leave none to sell")
        return counts

    def of(self, columns: list[str], either_sign: bool = False) -> Array:
        """NaN for an item with a bad cell. Some systems show all that goes out below zero."""
        total = np.zeros(len(self._sizes))
        for name in columns:
            numbers, unreadable = self._amounts.cells(name)
            if either_sign and not (numbers > 0).any():
                numbers = np.abs(numbers)
            is_none = self._not_stocked(name)
            in_doubt = self._flag_cells(unreadable & ~is_none, name, "is not a number")
            in_doubt |= self._flag_cells(numbers < 0, name, "must be 0 or more")
            total += np.where(in_doubt, np.nan, self._counted_once(name, numbers))
        return total

    def _counted_once(self, column: str, numbers: Array) -> Array:
        """An item's own figure, such as its orders, may be repeated on the row of each bin."""
        total = self._rows.sum(numbers)
        several = (self._sizes > 1) & (total != 0)
        if not several.any() or self._rows.differ(np.nan_to_num(numbers))[several].any():
            return total
        bins = [name for name in self._places if headings.is_within_a_place(name)]
        sites = [name for name in self._places if name not in bins]
        repeated = several & self._differ_in(bins) & ~self._differ_in(sites)
        self._flag_items(repeated, column, "stands on each of its rows, and was counted once")
        if (several & ~repeated).any():
            self._export.note(f'"{column}" is the same on all rows of an item, and was summed.')
        return np.where(repeated, total / self._sizes, total)

    def at_odds(self, on_order: list[str], due: Array) -> Mask:
        is_given = self._rows.any(self._amounts.have_figure(on_order))
        wrong = is_given & ~np.isclose(self.of(on_order), due) & ~np.isnan(due)
        self._flag_items(wrong, on_order[0], "is not the sum of the due_ columns")
        return np.asarray(wrong)

    def check_total(self, column: str, parts: list[str]) -> None:
        amounts = self._amounts
        differs = ~np.isclose(amounts.total([column]), amounts.total(parts), atol=0.01)
        problem = f"was taken, but is not the sum of {quoted(parts)}"
        self._flag_cells(differs & amounts.have_figure(parts), column, problem)

    def check_repeats(self, on_hand: list[str]) -> None:
        """Rows of one item are bins, lots or places; not copies, nor counts of several days."""
        export, rows, several = self._export, self._rows, self._sizes > 1
        if not several.any() or self._asked_for_a_day():
            return
        figures = self._amounts.total(on_hand)
        own = export.frame.iloc[rows.positions].astype(str)
        if len(several) > 1 and own.duplicated(keep=False).all():
            first, second = own.index[rows.owner == 0][:2]
            raise HistoryError(
                f'Item "{rows.names[0]}" stands twice, in rows {first} and {second}, as does '
                "every other. Keep one copy."
            )
        is_copy = several & (rows.sum(figures) != 0) & ~rows.differ(figures)
        is_copy &= ~self._differ_in(self._places)
        self._flag_items(is_copy, on_hand[0], "stands on each of its rows, which were summed")
        apart = [name for name in self._places if self._differ_in([name]).any()]
        export.note(
            f"{counted(self._sizes[several].sum(), 'row')} were summed into "
            f'{counted(several.sum(), "item")}, first "{rows.names[several][0]}"'
            + (f", over {quoted(apart)}" if apart else "")
            + ". To leave some out, use --stock-where."
        )

    def _asked_for_a_day(self) -> bool:
        export = self._export
        for name in filter(headings.is_count_date, export.frame):
            has_lots = self._differ_in(list(filter(headings.is_within_a_place, self._places)))
            if name not in export.filtered_on and (self._differ_in([name]) & ~has_lots).any():
                cells = export.frame[name].dropna()
                times = read_times(cells).times
                latest = cells.iloc[-1] if times.isna().all() else cells.loc[times.idxmax()]
                text = f'It holds the stock of several times, in "{name}". Which one is now?'
                export.ask(text, "where", [f"{name}={label(latest)}"])
                return True
        return False
