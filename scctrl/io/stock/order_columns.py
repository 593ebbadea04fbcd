"""Choose the columns of a list of orders that say how much is still to come, and when."""

from dataclasses import dataclass, field

import numpy as np

from scctrl.base.errors import HistoryError
from scctrl.io.history import names
from scctrl.io.history.cells import sample
from scctrl.io.history.date_text import is_date
from scctrl.io.history.numbers import is_numeric
from scctrl.io.history.options import quoted
from scctrl.io.stock import headings
from scctrl.io.stock.amounts import Amounts
from scctrl.io.stock.export import Export
from scctrl.io.stock.headings import Progress
from scctrl.io.stock.options import OrderOptions


@dataclass(frozen=True)
class QuantityColumns:
    """What is to come is `outstanding`; where there is none, `ordered` less `done`."""

    outstanding: str | None = None
    ordered: str | None = None
    done: list[str] = field(default_factory=list)

    @property
    def all(self) -> list[str]:
        return list(filter(None, [self.outstanding, self.ordered, *self.done]))

    def __str__(self) -> str:
        if self.outstanding or not self.done:
            return quoted(self.all[:1])
        return f'"{self.ordered}" less {quoted(self.done)}'


def quantity_columns(export: Export[OrderOptions], amounts: Amounts) -> QuantityColumns:
    if named := export.named("quantity"):
        return QuantityColumns(outstanding=_only(named, "--open-quantity"))
    taken = [*(export.named("item") or ()), *(export.named("due") or ())]
    free = [name for name in export.frame if name not in taken]

    def of(kind: Progress) -> list[str]:
        likely = [c for c in free if headings.progress(c) is kind and amounts.has_numbers(c)]
        if kind is not Progress.ORDERED:  # "Open" or "Received" may be a yes/no
            likely = [
                c for c in likely if headings.says_quantity(c) or not amounts.are_yes_or_no(c)
            ]
        likely = list(filter(headings.is_in_base_units, likely)) or likely
        same = (np.array_equal(amounts[c], amounts[likely[0]], equal_nan=True) for c in likely)
        return likely[:1] if all(same) else likely

    outstanding, ordered = (
        of(Progress.OUTSTANDING) or of(Progress.BACKORDERED),
        of(Progress.ORDERED),
    )
    received = of(Progress.RECEIVED)
    if len(outstanding) == 1 and not (len(ordered) == len(received) == 1):
        return QuantityColumns(outstanding[0])
    if len(outstanding) <= 1 and len(ordered) == 1 and len(received) <= 1:
        done = received + of(Progress.CANCELLED)[:1]
        if not outstanding and not received:
            _ask_if_partly_received(export, amounts, ordered[0], [c for c in free if c not in done])
        return QuantityColumns(next(iter(outstanding), None), ordered[0], done)
    likely = outstanding or ordered or _other_numbers(export, free)
    if len(received) > 1 and not outstanding:
        raise HistoryError(
            f"{quoted(received)} could each be what has come. Add a column with what is still "
            "outstanding, and name it with --open-quantity."
        )
    if not likely:
        for name in free:  # with no number in it, each item is flagged with the cause
            if headings.progress(name) in (Progress.OUTSTANDING, Progress.ORDERED):
                return QuantityColumns(name)
        raise HistoryError(
            f'It needs a column "quantity", or one named with --open-quantity; it has '
            f"{quoted(export.frame, 25)}."
        )
    text = f"Which column is still to come? --open-quantity takes any of {quoted(likely)}."
    return QuantityColumns(export.ask(text, "quantity", likely[:1])[0])


def _ask_if_partly_received(
    export: Export, amounts: Amounts, ordered: str, free: list[str]
) -> None:
    """A column that holds a part of each order may be what has come of it, or what is left."""
    whole = amounts.total([ordered])
    if headings.is_in_base_units(ordered):  # the same order is a smaller figure in packs
        free = [name for name in free if headings.progress(name) is not Progress.ORDERED]
        free = [name for name in free if not headings.is_unit_size(name)]
    parts = [
        name
        for name in filter(headings.may_be_progress, free)
        if (part := amounts.total([name])).any() and (part <= whole).all() and (part < whole).any()
    ]
    if parts:
        text = f'Is all of "{ordered}" still to come, or {quoted(parts)}? Say with --open-quantity.'
        balances = [name for name in parts if names.tokens(name) & {"balance", "bal"}]
        export.ask(text, "quantity", balances[:1] or [ordered])


def _other_numbers(export: Export, free: list[str]) -> list[str]:
    numbers = [c for c in free if is_numeric(export.frame[c]) and headings.key_rank(c) is None]
    numbers = [c for c in numbers if headings.due_rank(c) is None and not headings.progress(c)]
    return sorted(numbers, key=lambda c: names.is_other_quantity(c) or names.is_per_row(c))


def date_columns(export: Export) -> list[str]:
    def has_dates(name: str) -> bool:
        return any(map(is_date, sample(export.frame[name], 40)))

    return [
        name for name in export.filled if has_dates(name) and not is_numeric(export.frame[name])
    ]


def due_columns(export: Export[OrderOptions], taken: list[str]) -> list[str]:
    """The surest first. Where a line has none in it, the next one holds."""
    if (named := export.named("due")) is not None:
        return [_only(named, "--open-due")] if named else []
    dates = date_columns(export)
    ranks = {
        name: rank
        for name in export.filled
        if name not in taken and (rank := headings.due_rank(name)) is not None
        if name in dates or headings.is_about_time(name)
    }
    ranked = sorted(ranks, key=ranks.__getitem__)
    surest = [name for name in ranked if ranks[name] == ranks[ranked[0]]]
    if not all(export.frame[name].equals(export.frame[surest[0]]) for name in surest[1:]):
        text = f"When do the goods arrive? --open-due takes any of {quoted(ranked)}."
        return export.ask(text, "due", ranked[:1])
    if ranked:
        return ranked[:1] + [
            name for name in ranked[1:] if name in dates and headings.is_arrival(name)
        ]
    periods = [name for name in export.filled if names.time_unit(name) and name not in taken]
    if unsure := [c for c in dict.fromkeys(dates + periods) if not headings.is_other_date(c)]:
        text = (
            f"Is {quoted(unsure)} when the goods arrive? If so, name it with --open-due. With "
            "--open-due none, every line is expected next."
        )
        # Beside an order's number or its vendor, a plain "Date" is usually the order's own.
        is_of_order = any(headings.is_party(c) or headings.is_document(c) for c in export.frame)
        return export.ask(
            text, "due", [] if is_of_order and names.tokens(unsure[0]) == {"date"} else unsure[:1]
        )
    return []


def _only(named: list[str], flag: str) -> str:
    if len(named) > 1:
        raise HistoryError(f"{flag} takes one column; got {quoted(named)}.")
    return named[0]
