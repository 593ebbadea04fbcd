"""Choose among several columns of goods on order, so that all goods count, and count once."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from scctrl.io.history.options import quoted
from scctrl.io.stock import headings
from scctrl.io.stock.amounts import Amounts
from scctrl.io.stock.export import Export


class Total(NamedTuple):
    """A `column` that is read in place of its `parts`."""

    column: str
    parts: list[str]


def counted_once(
    export: Export, amounts: Amounts, columns: list[str], asks: bool
) -> tuple[list[str], Total | None]:
    """The columns to sum; and any of them that should be the sum of some that were left out."""
    if len(used := [name for name in columns if amounts.total([name]).any()]) < 2:
        return columns, None

    def ask(text: str, guess: list[str]) -> list[str]:
        advice = "Name each column that counts with --on-order; several are summed."
        return export.ask(f"{text} {advice}", "on_order", guess) if asks else guess

    found, empty = None, [name for name in columns if name not in used]
    for total in (each for name in used for each in _possible_totals(amounts, name, columns, used)):
        share = _share_equal(amounts, total.column, total.parts)
        is_headed = all(headings.is_part_of(part, total.column) for part in total.parts)
        if is_headed or share >= 0.5:
            found, used = total, [name for name in used if name not in total.parts]
            if share < 1 and not (headings.is_total(total.column) or (is_headed and share >= 0.5)):
                return ask(f'Is "{total.column}" the total of {quoted(total.parts)}?', used), None
            break
    totals = list(filter(headings.is_total, used))
    if found is None and len(totals) == 1:
        return totals, None
    for first, second in combinations(list(used), 2):
        if {first, second} <= set(used) and _may_be_the_same(amounts, first, second):
            rest = [name for name in used if name != second]
            is_copy = _share_equal(amounts, first, [second]) == 1
            if is_copy and headings.says_the_same(first, second):
                export.note(f'"{second}" repeats "{first}", so they were counted once.')
                used = rest
            else:
                guess = used if headings.are_other_stages(first, second) else rest
                return ask(f'"{first}" and "{second}" may be the same goods.', guess), None
    # A column with no goods in it may still have a bad cell, which must flag its item.
    return [name for name in columns if name in used or (name in empty and not found)], found


def _possible_totals(
    amounts: Amounts, name: str, columns: list[str], used: list[str]
) -> list[Total]:
    """Of the columns that are headed as its parts, or of all the others."""
    headed = [other for other in columns if headings.is_part_of(other, name)]
    others = [other for other in used if other != name]
    fits = len(headed) > 1 or (amounts.total(headed) <= amounts.total([name])).all()
    totals = [Total(name, headed)] if fits and set(headed) & set(used) else []
    if len(others) > 1 and not headings.is_one_stage(name):
        totals.append(Total(name, others))
    return totals


def _may_be_the_same(amounts: Amounts, first: str, second: str) -> bool:
    if _share_equal(amounts, first, [second]) <= 0.5:
        return False
    if not headings.are_other_stages(first, second):
        return True
    if headings.is_one_stage(first) and headings.is_one_stage(second):
        return False
    # A purchase order stays open while it is in transit; but one figure in common may be chance.
    own = amounts.total([first])
    return len(np.unique(own[(own != 0) & (own == amounts.total([second]))])) > 1


def _share_equal(amounts: Amounts, name: str, others: list[str]) -> float:
    """Of the rows in which either side has goods."""
    own, theirs = amounts.total([name]), amounts.total(others)
    has_goods = (own != 0) | (theirs != 0)
    return float(np.isclose(own, theirs, atol=0.01)[has_goods].mean())
