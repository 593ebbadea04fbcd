"""Find the columns that name an export's items, and each row's item."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scctrl.base.errors import HistoryError
from scctrl.base.wording import counted
from scctrl.io.history import names
from scctrl.io.history.cells import sample
from scctrl.io.history.date_text import is_date
from scctrl.io.history.keys import BLANK_PART, NO_KEY, label_codes
from scctrl.io.history.numbers import is_numeric
from scctrl.io.history.options import quoted
from scctrl.io.stock import headings
from scctrl.io.stock.destinations import without_senders
from scctrl.io.stock.export import INDEX, Export
from scctrl.io.stock.matching import Names, SalesItems
from scctrl.series.keys import JOIN, item_text

Texts = NDArray[np.object_]
# The columns tried for each part of a compound key, whose combinations multiply.
_TRIED_FOR_A_PART = 3


@dataclass(frozen=True, eq=False)
class RowItems:
    """`written` is each row's name in the file, and `items` its item; "" where it has none.

    `parts` says which part of the sales' compound key each column is, if it is one.
    """

    columns: list[str]
    written: Texts
    items: Texts
    parts: tuple[int, ...] = ()


def row_items(export: Export, free: Sequence[str], sales: SalesItems | None) -> RowItems:
    """The key is among the `free` columns. With `sales`, the items go by their names."""
    if sales is None:
        return _own_key(export, free)
    if (key := _matched_key(export, free, sales) or _without_places(export, free, sales)) is None:
        raise _no_match(export, free, sales)
    export.settle("item", key.columns)
    return key


def _own_key(export: Export, free: Sequence[str]) -> RowItems:
    """With no sales to go by."""
    columns = export.named("item")
    if columns is None:
        columns = _usual_key(export, free)
        if not columns and len(export.frame) > 1:
            raise HistoryError(
                f"No column names the items. Give it with {export.options.flag('item')}; it has "
                f"{quoted(export.frame)}."
            )
    written = _joined([_texts(export, column) for column in columns], len(export.frame))
    return RowItems(columns, written, written)


def _usual_key(export: Export, free: Sequence[str]) -> list[str]:
    """The column of names; with any shop before it, and any variant that it does not tell."""
    frame = export.frame
    shop = [c for c in free if headings.is_shop(c) and frame[c].nunique() > 1][:1]
    key = [*shop, *_column_of_names(export, [c for c in free if c not in shop])]
    if not key or headings.key_rank(key[-1]) == headings.CODE:
        return key
    variants = [c for c in export.filled if headings.is_variant(c) and c not in key]
    is_finer = len(frame[key + variants].drop_duplicates()) > len(frame[key].drop_duplicates())
    return key + variants if is_finer else key


def _column_of_names(export: Export, free: Sequence[str]) -> list[str]:
    frame = export.frame

    def is_text(column: str) -> bool:
        return not is_numeric(frame[column]) and not all(map(is_date, sample(frame[column], 20)))

    def rank(column: str) -> tuple[bool, bool, int]:
        place = headings.key_rank(column) or 0
        may_number_rows = place >= headings.NAME and not is_text(column)
        return 2 * frame[column].count() < len(frame), may_number_rows, place

    if headed := [column for column in free if headings.key_rank(column) is not None]:
        return [min(headed, key=rank)]
    others = [c for c in free if not (headings.is_place(c) or headings.is_party(c))]
    others = [c for c in others if not names.is_per_row(c) and not headings.is_status(c)]
    likely = [c for c in others if is_text(c)] or [c for c in others if names.is_code(c)]
    likely = likely or [c for c in others if c == INDEX]
    likely.sort(key=lambda column: -frame[column].nunique())
    if len(likely) > 1 and not frame[likely[0]].dropna().is_unique:
        flag = export.options.flag("item")
        text = f"Which column names the items? {flag} takes any of {quoted(likely)}."
        return export.ask(text, "item", likely[:1])
    return likely[:1]


def _matched_key(export: Export, free: Sequence[str], sales: SalesItems) -> RowItems | None:
    """The columns whose values are the sales' items; None if there are none."""
    named = export.named("item")
    is_one_series = list(sales.names) == [NO_KEY]
    if is_one_series and named is None:
        tell_apart = (c for c in free if headings.key_rank(c) is not None or names.is_item(c))
        named = None if any(export.frame[c].nunique() > 1 for c in tell_apart) else []
    if named == []:
        items = np.full(len(export.frame), NO_KEY, object)
        return RowItems([], items, items) if is_one_series else None
    search = _Search(export, named or _unnamed_options(export, free, sales), sales)
    found = [each for each in search.candidates() if not named or len(each.columns) == len(named)]
    merits = {each: search.merit(each) for each in found if search.count(each)}
    if not merits:
        return None
    highest = max(merits.values())
    best = sorted((e for e in merits if merits[e] == highest), key=lambda e: e.columns != named)
    if not highest.is_credible and not sales.parts:  # a few more chance matches prove nothing
        best += [e for e in merits if e not in best and 2 * merits[e].items > highest.items]
    rivals = [each for each in best if not np.array_equal(each.items, best[0].items)]
    is_by_chance = not highest.is_credible and 2 * highest.items <= len(set(best[0].items))
    if (rivals or is_by_chance) and not named:
        options = " or ".join(quoted(each.columns) for each in (best[0], *rivals))
        text = f"Does {options} name the items? Say which with {export.options.flag('item')}."
        export.ask(text, "item", best[0].columns)
    if (differs := best[0].written != best[0].items).any():
        written, items = best[0].written[differs], best[0].items[differs]
        export.note(
            f"{counted(len(set(written)), 'name')} matched the sales but for case, spacing or the "
            f'way a code is written, such as "{written[0]}" for "{items[0]}".'
        )
    return best[0]


def _without_places(export: Export, free: Sequence[str], sales: SalesItems) -> RowItems | None:
    """Ask to sum the sales over the places that the export lacks, if its items then match.

    A network needs its places.
    """
    columns = list(sales.key.columns)
    places = [c for c in columns if names.is_place(c) or headings.is_place(c)]
    places = [name for name in places if export.table.find(name) is None]
    if sales.locations is not None or not 0 < len(places) < len(columns) == len(sales.parts):
        return None
    summed = sales.summed_over(places)
    if (key := _matched_key(export, free, summed)) is None:
        return None
    rest, role = list(summed.key.columns), export.options.role
    text = f"It has no column {quoted(places)}, by which the history names its items. "
    if export.earlier:
        text += f"If its file has one, name it too in `item` of read_{role}. "
    text += "To plan for all places together, "
    if not sales.has_key_columns:
        raise HistoryError(f"{text}give read_history item={rest}.")
    text += f"give --item just {quoted(rest)}."
    export.questions.ask("history", f"{export.table.where}: {text}", "item", rest)
    return key


def _unnamed_options(export: Export, free: Sequence[str], sales: SalesItems) -> list[str]:
    """The columns that may be the key, where the user has named none."""
    return without_senders(export, _without_line_numbers(export, free), sales)


def _without_line_numbers(export: Export, free: Sequence[str]) -> list[str]:
    """Beside SAP's "Material", its "Item" numbers an order's lines. Our own "item" never does."""
    ranks = {column: headings.key_rank(column) for column in free}
    if export.options.role != "open_orders" or headings.CODE not in ranks.values():
        return list(free)
    numbered = [c for c in free if ranks[c] == headings.PRODUCT and is_numeric(export.frame[c])]
    return [c for c in free if c not in numbered or c == "item"]


def _no_match(export: Export, free: Sequence[str], sales: SalesItems) -> HistoryError:
    """Say what both sides call their items."""
    columns = export.named("item") or [c for c in free if names.is_item(c)] or free[:1]
    theirs = _joined([_texts(export, column) for column in columns], len(export.frame))
    lacking = [name for name in sales.key.columns if export.table.find(name) is None]
    advice = f"Both need the same names, in the columns of {export.options.flag('item')}"
    if len(sales.key.columns) > 1 and lacking:
        advice = f"It has no column {quoted(lacking)}, by which the history names its items"
    if export.earlier:
        advice = f"Name the columns of the sales' key as `item` of read_{export.options.role}"
    return HistoryError(
        f"No item of the {export.options.role.replace('_', ' ')} "
        f"({quoted(pd.unique(theirs[theirs != '']), 3)}) is in the history "
        f"({quoted(sales.names, 3)}). {advice}; its columns are {quoted(export.frame)}."
    )


class _Merit(NamedTuple):
    """Keys are compared in this order. More `parts` keep out the stock of other shops."""

    is_credible: bool
    is_as_in_sales: bool
    parts: int
    items: int
    exact_items: int
    has_own_headings: bool
    places_in_order: int
    by_heading: int


class _Search:
    def __init__(self, export: Export, columns: Sequence[str], sales: SalesItems) -> None:
        self._export, self._columns, self._sales = export, columns, sales
        self._texts = cache(lambda column: _texts(export, column))
        self._own = {export.table.find(name) for name in sales.key.columns}
        if export.earlier and len(export.earlier.key) > 1 and sales.key.columns:
            self._own.discard("item")  # its parts may stand in another order than the sales'
        elif not self._own or None in self._own:
            self._own |= {export.table.find("item"), export.table.find("unique_id")}

    def candidates(self) -> Iterator[RowItems]:
        for column in self._likely(self._sales.whole):
            written = self._texts(column)
            yield RowItems([column], written, _renamed(written, self._sales.whole))
        choices = [self._choices(at) for at in range(len(self._sales.parts))]
        for columns in product(*choices) if choices else ():
            used = {at: column for at, column in enumerate(columns) if column is not None}
            if used and len(set(used.values())) == len(used):
                yield self._compound(used)

    def count(self, found: RowItems) -> int:
        return sum(item in self._sales.whole.exact for item in set(found.items))

    def merit(self, found: RowItems) -> _Merit:
        count, ranks = self.count(found), list(map(headings.key_rank, found.columns))
        parts = len(found.parts or self._sales.parts)
        theirs = [self._sales.heading_of(part) or "" for part in found.parts]
        pairs = list(zip(found.columns, theirs, strict=False))
        has_own_headings = self._own >= set(found.columns) and all(
            column == self._export.table.find(heading) for column, heading in pairs
        )
        is_whole = parts == len(self._sales.parts)
        same = set(found.written[found.written == found.items])
        return _Merit(
            is_credible=all(self._is_credible(column, found) for column in found.columns),
            is_as_in_sales=has_own_headings and is_whole and 2 * count > len(set(found.items)),
            parts=parts,
            items=count,
            exact_items=len(same & self._sales.whole.exact.keys()),
            has_own_headings=has_own_headings,
            places_in_order=sum(all(map(headings.is_place, pair)) for pair in pairs),
            by_heading=-sum(headings.OTHER + 1 if rank is None else rank for rank in ranks),
        )

    def _is_credible(self, column: str, found: RowItems) -> bool:
        """Numbers match by chance, so under an unlikely heading they are the last resort."""
        is_headed = headings.key_rank(column) is not None or names.is_item(column)
        is_part = len(found.columns) > 1 and headings.is_place(column)
        is_text = not is_numeric(self._export.frame[column])
        was_key = self._export.earlier is not None and column in self._export.earlier.key
        return column in self._own or is_headed or is_part or is_text or was_key

    def _likely(self, known: Names) -> list[str]:
        """The columns that hold any of these names, those with the most first."""
        counts = {
            c: len(set(known.matched(pd.unique(self._texts(c))).values())) for c in self._columns
        }
        ranked = sorted(counts, key=lambda c: (c not in self._own, -counts[c], c != INDEX))
        return [column for column in ranked if counts[column]]

    def _choices(self, part: int) -> list[str | None]:
        """None leaves a part out, such as the only store, unless the file has its column."""
        heading = self._sales.heading_of(part)
        found = self._likely(self._sales.parts[part])[:_TRIED_FOR_A_PART]
        has_column = heading is not None and self._export.table.find(heading) in self._columns
        return (
            [*found] if has_column and len(self._sales.parts[part].exact) == 1 else [*found, None]
        )

    def _compound(self, used: dict[int, str]) -> RowItems:
        rows = len(self._export.frame)
        written = [self._texts(column) for column in used.values()]
        parts = [
            _renamed(each, self._sales.parts[at]) for at, each in zip(used, written, strict=True)
        ]
        known, items = self._sales.by_parts(list(used)), _joined(parts, rows)
        if len(used) < len(self._sales.parts):
            cells = zip(zip(*parts, strict=True), items, strict=True)
            items = np.array([known.get(own, name) for own, name in cells], object)
        return RowItems(list(used.values()), _joined(written, rows), items, tuple(used))


def _texts(export: Export, column: str) -> Texts:
    cells = export.frame[column]
    if export.table.is_file:
        codes, labels = label_codes(cells)
        return labels[codes]
    # Named just as the history's DataFrame does, spaces and all.
    return np.array(
        ["" if is_na else item_text(c) for c, is_na in zip(cells, cells.isna(), strict=True)],
        object,
    )


def _renamed(written: Texts, known: Names) -> Texts:
    codes, distinct = pd.factorize(written)
    found = known.matched(distinct)
    return np.array([found.get(name, name) for name in distinct], object)[codes]


def _joined(parts: Sequence[Texts], rows: int) -> Texts:
    """As the sales' reader joins them. A row with no name at all gets none."""
    if len(parts) < 2:
        return parts[0] if parts else np.full(rows, NO_KEY, object)
    joined = (
        JOIN.join(cell or BLANK_PART for cell in cells) if any(cells) else ""
        for cells in zip(*parts, strict=True)
    )
    return np.fromiter(joined, object, rows)
