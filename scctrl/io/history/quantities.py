"""Choose the columns of sales, orders and inventory."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scctrl.base.errors import HistoryError
from scctrl.io.history import names
from scctrl.io.history.cells import sample
from scctrl.io.history.header import UNNAMED
from scctrl.io.history.numbers import flag, is_numeric, readings
from scctrl.io.history.options import quoted
from scctrl.io.questions import UnclearError

_FEWEST_SERIALS = 6
_OR_COUNT = "If each row is one unit sold, use --count-rows."


def items_across(frame: pd.DataFrame, free: Sequence[str], is_told: bool) -> tuple[str, ...]:
    """The columns that each hold an item's sales, unless their names speak against it."""
    if not is_told and any(
        names.tokens(n) == {"value"}
        or names.is_known(n)
        or names.measure(n)
        or names.is_other_quantity(n)
        for n in free
    ):
        return ()
    unnamed = [name for name in free if str(name).startswith(UNNAMED)]
    columns = [name for name in _quantities(frame, free) if name not in unnamed]
    if not is_told:
        return tuple(columns) if len(columns) > 1 else ()
    if not (columns := columns or _quantities(frame, unnamed)):
        raise HistoryError(f"None of the columns {quoted(free)} holds numbers. Check --layout.")
    return tuple(columns)


def further_measure(frame: pd.DataFrame, free: Sequence[str], role: str) -> tuple[str, ...]:
    """The column of orders or of inventory, if a name says so for sure."""
    found = _quantities(frame, _hinted(frame, free, role))
    sure = [name for name in found if _is_sure(name)]
    if sure and len(found) > 1:
        raise UnclearError(
            f"{quoted(found)} could each be the {role}. Choose with --{role}, "
            f"or use --{role} none.",
            role,
            sure[0],
        )
    return tuple(sure)


def sales_column(frame: pd.DataFrame, free: Sequence[str], others: Sequence[str]) -> str:
    """Only a table's one quantity is sales whatever its name. `others` are orders and stock."""
    found = _hinted(frame, free, "sales") or _unnamed_sales(frame, free, others)
    if len(found) > 1:
        could_be_items = not any(names.is_known(name) for name in free)
        way_out = ", or use --layout items-across if each is an item" if could_be_items else ""
        likeliest = max(found, key=lambda name: (names.counts_units(name), _is_sure(name)))
        raise UnclearError(
            f"{quoted(found)} could each be the sales. Choose with --sales{way_out}.",
            "sales",
            likeliest,
        )
    return found[0]


def units_of_order_lines(frame: pd.DataFrame, free: Sequence[str]) -> tuple[str, ...]:
    """The one column that counts what was sold or, failing that, what customers ordered."""
    free = [name for name in free if not names.is_order_number(name)]
    sales = [name for name in _hinted(frame, free, "sales") if is_numeric(frame[name])]
    found = [name for name in sales if names.counts_units(name)]
    if not found and not any(_is_sure(name) and _are_whole(frame[name]) for name in sales):
        found = [name for name in _hinted(frame, free, "orders") if names.counts_units(name)]
    found = [name for name in found if _is_sure(name)] or found
    return tuple(found) if len(found) == 1 else ()


def _unnamed_sales(frame: pd.DataFrame, free: Sequence[str], others: Sequence[str]) -> list[str]:
    found = [
        name
        for name in free
        if is_numeric(frame[name]) and not names.is_item(name) and not names.is_code(name)
    ]
    found = [name for name in found if not names.is_other_quantity(name)] or found
    ordered = [name for name in others if names.measure(name) == ("orders", True)]
    if not found:
        problem = f"No column of sales was found among {quoted(frame)}. Name it with --sales. "
        if ordered:
            raise UnclearError(problem + _OR_COUNT, "sales", ordered[0])
        raise HistoryError(problem + _OR_COUNT)
    if len(found) == 1 and (others or names.is_other_quantity(found[0]) or names.measure(found[0])):
        likeliest = [*ordered, *found][0]
        question = f'Is "{likeliest}" the sales? If so, confirm it with --sales. {_OR_COUNT}'
        is_money = names.is_other_quantity(likeliest)
        raise HistoryError(question) if is_money else UnclearError(question, "sales", likeliest)
    return found


def _hinted(frame: pd.DataFrame, free: Sequence[str], role: str) -> list[str]:
    found = [name for name in free if (hint := names.measure(name)) and hint[0] == role]
    found = [name for name in found if _is_sure(name) or is_numeric(frame[name])]
    found = [name for name in found if sample(frame[name], 5)] or found
    return [name for name in found if is_numeric(frame[name])] or found


def _is_sure(name: str) -> bool:
    return bool((hint := names.measure(name)) and hint[1])


def _are_whole(column: pd.Series) -> bool:
    return all((readings(value)[0] or 0.0).is_integer() for value in sample(column))


def _quantities(frame: pd.DataFrame, free: Sequence[str]) -> list[str]:
    return [name for name in free if is_numeric(frame[name]) or not sample(frame[name], 5)]


def is_serial(column: pd.Series, periods: NDArray) -> bool:
    """Whether it counts up as an id does: through the whole file, or from period to period."""
    hint = names.measure(column.name)
    is_named_quantity = hint and hint[1] and not names.is_per_row(column.name)
    if is_named_quantity or names.is_item(column.name) or len(column) < _FEWEST_SERIALS:
        return False
    numbers = pd.to_numeric(column.iloc[:2000], errors="coerce").to_numpy(float, na_value=np.nan)
    if not (numbers % 1 == 0).all() or len(np.unique(numbers)) < max(len(numbers) / 10, 5):
        return False
    ranges = pd.Series(numbers).groupby(periods[:2000]).agg(["min", "max"])
    by_period = (
        len(ranges) > 3 and (ranges["min"].to_numpy()[1:] > ranges["max"].to_numpy()[:-1]).all()
    )
    steps = np.diff(numbers)
    in_file = ((steps >= 0).all() or (steps <= 0).all()) and len(np.unique(numbers)) > len(ranges)
    return bool(in_file or (by_period and len(np.unique(numbers)) > len(ranges)))


def is_promotion(name: str, column: pd.Series) -> bool:
    if not names.is_promotion(name):
        return False
    values = sample(column)
    return all(flag(value) is not None for value in values) and len(set(map(str, values))) <= 4
