"""Say which of a plan's keywords or flags was mistaken, and what it takes."""

from collections.abc import Mapping, Sequence

from scctrl.base.errors import HistoryError, ParameterError, suggest
from scctrl.io.history.options import quoted
from scctrl.io.questions import flag_of
from scctrl.io.stock.export import Export
from scctrl.io.stock.term_hints import hinted_flags
from scctrl.io.stock.terms import TIMES

_A_TIME = 'a number of periods, a duration such as "10d", "1w" or "1m", or a column'
_COSTS = "Give costs=sc.Costs(holding=…, shortage=…), or a dict of those with columns' names."
_ELSEWHERE = {
    **dict.fromkeys(("holding_cost", "shortage_cost", "holding", "shortage"), _COSTS),
    **dict.fromkeys(
        ("on_hand", "on_order", "reserved", "stock_item", "stock_where", "stock_sheet"),
        "Give the stock's options to sc.read_stock, and its table as stock=.",
    ),
    **dict.fromkeys(
        ("open_item", "open_quantity", "open_due", "open_where", "open_sheet"),
        "Give the orders' options to sc.read_open_orders, and its table as open_orders=.",
    ),
}


def check_keywords(reading: Mapping[str, object]) -> None:
    """Some of the command's flags have no keyword of the same name."""
    if misplaced := [name for name in reading if name in _ELSEWHERE]:
        raise ParameterError(f'plan has no keyword "{misplaced[0]}". {_ELSEWHERE[misplaced[0]]}')


def no_such_column(
    keyword: str, text: str, of_history: Sequence[str], stock: Export | None
) -> HistoryError:
    of_stock = list(stock.frame) if stock else []
    takes = _A_TIME if keyword in TIMES else "a number or a column"
    return HistoryError(
        f"{flag_of('history', keyword)} takes {takes}, but neither the stock nor the history has "
        f'a column "{text}".{suggest(text, [*of_stock, *of_history])} The history has '
        f"{quoted(of_history, 25)}" + (f"; the stock has {quoted(of_stock, 25)}." if stock else ".")
    )


def no_lead_time(stock: Export | None) -> HistoryError:
    flag = hinted_flags(stock).get("lead_time") if stock else None
    hint = f" To use the stock's, add {flag}." if flag else ""
    return HistoryError(f"Give the lead time with --lead-time: {_A_TIME}.{hint}")
