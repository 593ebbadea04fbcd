"""Choose the columns of a stock file that are on hand, reserved and on order."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scctrl.base.errors import HistoryError
from scctrl.io.history import names
from scctrl.io.history.numbers import is_numeric
from scctrl.io.history.options import quoted
from scctrl.io.stock import headings
from scctrl.io.stock.amounts import Amounts
from scctrl.io.stock.export import Export
from scctrl.io.stock.headings import Amount
from scctrl.io.stock.on_order import Total, counted_once
from scctrl.io.stock.options import StockOptions


@dataclass(frozen=True)
class StockColumns:
    """Each list is summed, and `reserved` is taken off `on_hand`. `due` is by period."""

    on_hand: list[str]
    reserved: list[str]
    on_order: list[str]
    due: list[str]
    total: Total | None = None

    @property
    def all(self) -> list[str]:
        return [*self.on_hand, *self.reserved, *self.on_order, *self.due]

    def __str__(self) -> str:
        text = f"on hand {quoted(self.on_hand)}"
        text += f", less {quoted(self.reserved)}" if self.reserved else ""
        coming = self.due or self.on_order
        return text + (f"; on order {quoted(coming)}" if coming else "")


def stock_columns(
    export: Export[StockOptions], amounts: Amounts, taken: Sequence[str], counts_orders: bool
) -> StockColumns:
    """`taken` have other roles. Unless it `counts_orders`, nothing is asked about those."""
    given = {role: export.named(role) for role in ("on_hand", "reserved", "on_order")}
    named = [column for columns in given.values() for column in columns or ()]
    if twice := [column for column in named if named.count(column) > 1]:
        raise HistoryError(f'"{twice[0]}" is named for two of on hand, reserved and on order.')
    choice = _Choice(export, amounts, [*taken, *named, *(export.named("item") or ())])
    due, on_order = _due_columns(export), given["on_order"]
    total = None
    if on_order is None:
        on_order, total = choice.on_order(asks=counts_orders and not due)
    if given["on_hand"] is not None:
        on_hand, reserved = given["on_hand"] or choice.unknown_on_hand(), given["reserved"] or []
    else:
        on_hand, reserved = choice.on_hand(given["reserved"], on_order)
    return StockColumns(on_hand, reserved, on_order, due, total)


def _due_columns(export: Export) -> list[str]:
    due = {step: name for name in export.frame if (step := headings.due_step(name)) is not None}
    if sorted(due) != list(range(1, len(due) + 1)):
        raise HistoryError(f"Its due_ columns must count from 1; got {quoted(due.values())}.")
    return [due[step] for step in sorted(due)]


class _Choice:
    def __init__(self, export: Export, amounts: Amounts, taken: Sequence[str]) -> None:
        self._export, self._amounts = export, amounts
        self._free = [name for name in export.frame if name not in taken]
        if any(map(headings.is_opening, export.frame)):
            self._free = [name for name in self._free if not headings.may_be_a_movement(name)]

    def _of(self, *kinds: Amount) -> list[str]:
        likely = [name for name in self._free if headings.amount(name) in kinds]
        return [name for name in likely if self._amounts.has_numbers(name)]

    def _in_use(self, columns: list[str]) -> list[str]:
        return [name for name in columns if self._amounts.total([name]).any()]

    def _equal(self, some: Sequence[str], figures: np.ndarray) -> bool:
        """In the rows where they have a figure. Some systems show no less than 0."""
        known = self._amounts.have_figure(some)
        own = self._amounts.total(some)[known]
        return bool(np.allclose(np.maximum(own, 0), np.maximum(figures[known], 0), atol=0.01))

    def on_order(self, asks: bool) -> tuple[list[str], Total | None]:
        sure, total = counted_once(self._export, self._amounts, self._of(Amount.ON_ORDER), asks)
        if not sure:  # a column of nothing but bad cells must flag its items too
            plain = [c for c in self._free if headings.is_on_order(c)]
            sure = [c for c in plain if self._amounts.cells(c).unreadable.any()]
        if (doubtful := self._in_use(self._of(Amount.PERHAPS_ON_ORDER))) and asks and not sure:
            text = (
                f"Is {quoted(doubtful)} on order from suppliers? Name what is with --on-order, or "
                "say --on-order none."
            )
            return self._export.ask(text, "on_order", doubtful), None
        for name in doubtful + self._in_use(self._of(Amount.BACKORDERED)):
            self._export.note(
                f'"{name}" was not counted. If suppliers owe it, name it with --on-order; if it '
                "is owed to customers, with --reserved."
            )
        return sure, total

    def _without_parts(self, columns: list[str]) -> list[str]:
        """A total stands for its parts."""
        used = self._in_use(columns)
        for name in used if len(used) > 1 else ():
            parts = [other for other in used if other != name]
            is_sum = len(parts) > 1 and self._equal([name], self._amounts.total(parts))
            if is_sum or (headings.is_total(name) and not any(map(headings.is_total, parts))):
                return [name]
        return columns

    def on_hand(
        self, reserved: list[str] | None, on_order: list[str]
    ) -> tuple[list[str], list[str]]:
        """The columns to add up, and those to take off."""
        usable = self._of(Amount.USABLE)
        gross = usable or self._surest(self._of(Amount.GROSS))
        if reserved is not None and gross:
            return self._one_of(gross), reserved
        owed = self._without_parts(self._in_use(self._of(Amount.RESERVED)))
        off = owed + ([] if usable else self._in_use(self._of(Amount.UNUSABLE)))
        net = self._net(gross, off, on_order)
        if net and reserved:
            self._export.note(
                f"{quoted(net)} is already net, so {quoted(reserved)} was not taken off. To take "
                "it off, name both --on-hand and --reserved."
            )
        # Where the two agree, the first is better: a net column is often blank in place of 0.
        if net and not (len(gross) == 1 and self._equal(net, self._left(gross, off))):
            return self._one_of(net), []
        if not gross:
            return self.unknown_on_hand(off), off
        if len(owed) > 1 and not net:
            text = (
                f"{quoted(owed)} may be the same goods. Which are to be taken off the stock? Name "
                "each with --reserved."
            )
            largest = max(owed, key=lambda name: self._amounts.total([name]).sum())
            off = self._export.ask(text, "reserved", [largest, *off[len(owed) :]])
        return self._one_of(gross, off), off

    def _left(self, gross: list[str], off: list[str]) -> np.ndarray:
        taken = sum(np.abs(self._amounts.total([name])) for name in off)
        return np.asarray(self._amounts.total(gross) - taken)

    def _net(self, gross: list[str], off: list[str], on_order: list[str]) -> list[str]:
        """Those such as "Available", but for a yes/no, or one that counts goods on order too."""
        found = self._of(Amount.NET)
        if not gross:
            return found
        there, left = self._amounts.total(gross), self._left(gross, off)
        coming, net = self._amounts.total(on_order), []
        for name in (name for name in found if headings.is_net_of(name, gross[0])):
            own = self._amounts.total([name])
            is_yes_or_no = np.isin(own, (0, 1)).all() and (left > 1).any()
            has_orders = coming.any() and self._equal([name], left + coming)
            if has_orders or (own > np.maximum(there, 0) + 0.01).any():
                self._export.note(f'"{name}" counts more than is on hand, so it was not read.')
            elif not is_yes_or_no:
                net.append(name)
        return net

    def _surest(self, columns: list[str]) -> list[str]:
        if "on_hand" in columns:
            return ["on_hand"]
        ranks = {name: headings.on_hand_rank(name) or 0 for name in columns}
        return [name for name in columns if ranks[name] == min(ranks.values())]

    def _one_of(self, columns: list[str], off: Sequence[str] = ()) -> list[str]:
        """Ask, unless they are known to be locations or hold the same figures."""
        if all(map(headings.location_of, columns)):
            return columns
        columns = self._without_parts(self._in_use(columns) or columns[:1])
        if all(self._equal([name], self._amounts.total(columns[:1])) for name in columns[1:]):
            return columns[:1]
        text = (
            f"Which of {quoted(columns)} is the stock on hand? Name it with --on-hand; several "
            "are summed."
        )
        self._ask_to_take_off(off)
        # "On hand East" and "On hand West" are parts, unlike "On hand" and "On hand (cases)".
        words = [names.tokens(name) for name in columns]
        are_parts = not any(one < other for one in words for other in words)
        return self._export.ask(text, "on_hand", columns if are_parts else columns[:1])

    def _ask_to_take_off(self, off: Sequence[str]) -> None:
        """Once the stock's column is named, nothing is taken off it unasked."""
        if off and self._export.options.reserved is None:
            self._export.ask(f"Is {quoted(off)} to be taken off the stock?", "reserved", off)

    def unknown_on_hand(self, off: Sequence[str] = ()) -> list[str]:
        export = self._export
        for name in self._free:  # with no number in it, each item is flagged with the cause
            if headings.amount(name) is Amount.GROSS and headings.on_hand_rank(name) == 0:
                return [name]
        likely = [c for c in self._free if is_numeric(export.frame[c])]
        likely = [c for c in likely if headings.key_rank(c) is None and not headings.due_step(c)]
        likely = [c for c in likely if headings.amount(c) in (None, Amount.PERHAPS_ON_ORDER)]
        if not likely:
            raise HistoryError(
                f'It needs a column "on_hand", or one named with --on-hand; it has '
                f"{quoted(export.frame, 25)}."
            )
        likely.sort(key=names.is_other_quantity)
        self._ask_to_take_off(off)
        text = f'Which column is "on_hand"? --on-hand takes one or more of {quoted(likely)}.'
        return export.ask(text, "on_hand", likely[:1])
