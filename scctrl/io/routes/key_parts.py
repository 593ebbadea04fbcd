"""Which part of the history's key each column of a network's table is."""

from collections.abc import Sequence

from scctrl.base.errors import HistoryError
from scctrl.io.history.keys import NO_KEY
from scctrl.io.history.numbers import is_numeric
from scctrl.io.history.options import quoted
from scctrl.io.routes.columns import is_location, is_product, written_in
from scctrl.io.routes.sold import Sold
from scctrl.io.stock.export import INDEX, Export
from scctrl.io.stock.matching import Names, SalesItems
from scctrl.series.keys import JOIN

_SEPARATE_COLUMNS = "Give the history a column for the location and one for the product"


def location_part(export: Export, column: str, sales: SalesItems) -> int | None:
    """The location's place in the items' names; None if it is the whole name."""
    written = written_in(export, column)
    may_be_whole = len(sales.key.columns) < 2 and (not sales.parts or JOIN in "".join(written))
    if may_be_whole and sales.whole.matched(written):
        return None
    titles = {at: sales.heading_of(at) or "" for at in range(len(sales.parts))}
    parts = [at for at, title in titles.items() if title and export.table.find(title) == column]
    parts = parts or [at for at, title in titles.items() if not is_product(title)] or list(titles)
    counts = {at: len(set(sales.parts[at].matched(written).values())) for at in parts}
    found = [at for at in parts if counts[at]]
    _check_none_is_cut(written, sales, found)
    if not found:
        raise _no_match(column, written, sales)
    found = [at for at in found if is_location(titles[at])] or found
    if len(found) == 1:
        return found[0]
    whole = [at for at in found if counts[at] == len(sales.parts[at].exact)]
    if len(whole) == 1 and counts[whole[0]] == max(counts[at] for at in found):
        return whole[0]
    advice = f"{_SEPARATE_COLUMNS}, and head this column as the first of those."
    if all(titles.values()):
        advice = f"Head it as the history does: one of {quoted(titles[at] for at in found)}."
    raise HistoryError(
        f'The names in "{column}" fit several parts of items such as "{sales.names[0]}", so it '
        f"is unclear which is the location. {advice}"
    )


def _check_none_is_cut(written: list[str], sales: SalesItems, parts: list[int]) -> None:
    """A location that holds the joiner is lost where the history's names were only split."""
    odd = [name for name in written if JOIN in name]
    for name in odd:
        if any(sales.parts[at].matched([name]) for at in parts):
            continue
        within = f"{JOIN}{name}{JOIN}".casefold()
        for item in sales.names:
            if item not in sales.key.parts and within in f"{JOIN}{item}{JOIN}".casefold():
                raise HistoryError(
                    f'The location "{name}" has "{JOIN}" in its name, so the item "{item}" '
                    "cannot be split into a location and a product. Rename it in all the tables."
                )


def _no_match(column: str, written: list[str], sales: SalesItems) -> HistoryError:
    advice = "Both need the same names, and the history's --item must include the location."
    if not sales.parts and (joined := [name for name in sales.names if JOIN in name]):
        longest = max(joined, key=lambda name: name.count(JOIN))
        advice = f'Its names differ in how many parts they have, as "{longest}" does. '
        advice += f"{_SEPARATE_COLUMNS}."
    shown = quoted(written, 3) or "it is empty"
    return HistoryError(
        f'No location in "{column}" ({shown}) is in the history '
        f"({quoted(sales.names, 3)}). {advice}"
    )


def product_columns(export: Export, free: Sequence[str], sold: Sold) -> dict[str, list[int]]:
    """The columns that make a row hold for some products, each with the parts that it names."""
    free = [c for c in free if c != INDEX and written_in(export, c)]
    found: dict[str, list[int]] = {}
    for at in sold.other_parts:
        title = sold.sales.heading_of(at)
        if title and (column := export.table.find(title)) and column in free:
            found[column] = [at]
    # A description may stand beside the code.
    for column in sorted(set(free) - set(found), key=lambda c: (not is_product(c), free.index(c))):
        left = [at for at in sold.other_parts if not any(at in each for each in found.values())]
        if parts := _parts_by_values(export, column, left, sold):
            found[column] = parts
    unmatched = [c for c in free if is_product(c)]
    if found or not unmatched:
        return found
    if sold.part is not None:
        return {unmatched[0]: sold.other_parts}
    if products := [name for name in written_in(export, unmatched[0]) if name.lower() != NO_KEY]:
        raise HistoryError(
            f'It has rows for single products, such as "{products[0]}" in "{unmatched[0]}", but '
            "the history's items are locations alone. Add the product to --item, or drop the "
            "column."
        )
    return {}


def _parts_by_values(export: Export, column: str, left: list[int], sold: Sold) -> list[int]:
    """Under a heading that says nothing, a match of numbers or of a few names is chance."""
    if not left or (not is_product(column) and is_numeric(export.frame[column])):
        return []
    written = written_in(export, column)
    options = [[at] for at in left]
    if len(left) > 1:
        options.append(left)
    counts = [len(Names(sold.by_product(parts)).matched(written)) for parts in options]
    most = max(counts)
    if not most or (not is_product(column) and 2 * most < len(written)):
        return []
    if counts.count(most) > 1:
        raise HistoryError(
            f'The names in "{column}" fit several parts of items such as '
            f'"{sold.sales.names[0]}". Head it as the history heads that part.'
        )
    return options[counts.index(most)]
