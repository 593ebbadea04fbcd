"""The stock and the open orders of a plan, matched to its sales."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from scctrl.advice.plan.stock import Stock
from scctrl.base.errors import ParameterError
from scctrl.base.wording import counted
from scctrl.io.history.options import quoted
from scctrl.io.keyed_table import FrameOrPath
from scctrl.io.questions import Questions
from scctrl.io.stock.export import Export
from scctrl.io.stock.matching import SalesItems
from scctrl.io.stock.options import OrderOptions, StockOptions
from scctrl.io.stock.order_lines import order_lines
from scctrl.io.stock.stock_sheet import stock_by_item
from scctrl.io.stock.terms import Term, TermValues

_SHARED = ("encoding", "decimal", "date_order")


@dataclass(frozen=True, eq=False)
class StockSources:
    """The two tables as the user gave them, and what was said about each."""

    stock: FrameOrPath | None
    open_orders: FrameOrPath | None
    stock_options: StockOptions
    order_options: OrderOptions

    @classmethod
    def of(
        cls,
        stock: FrameOrPath | None,
        open_orders: FrameOrPath | None,
        reading: Mapping[str, Any],
        of_stock: Mapping[str, Any] | None = None,
        of_orders: Mapping[str, Any] | None = None,
    ) -> "StockSources":
        """How the sales write text, numbers and dates, in `reading`, holds for these files too."""
        shared: dict[str, Any] = {name: reading.get(name) for name in ("encoding", "decimal")}
        return cls(
            stock,
            open_orders,
            StockOptions(**shared, **(of_stock or {})),
            OrderOptions(**shared, date_order=reading.get("date_order"), **(of_orders or {})),
        )

    def __post_init__(self) -> None:
        if self.stock is None and self.open_orders is not None:
            raise ParameterError("Open orders need the stock on hand too. Give it with --stock.")
        for source, options in (
            (self.stock, self.stock_options),
            (self.open_orders, self.order_options),
        ):
            if source is None and (idle := [k for k in options.given() if k not in _SHARED]):
                raise ParameterError(f"{options.flag(idle[0])} needs {options.flag(options.role)}.")

    def open(self, questions: Questions) -> "StockFiles | None":
        if self.stock is None:
            return None
        stock = Export.open(self.stock, self.stock_options, questions)
        if self.open_orders is None:
            return StockFiles(stock, None)
        return StockFiles(stock, Export.open(self.open_orders, self.order_options, questions))


@dataclass(frozen=True, eq=False)
class StockFiles:
    stock: Export[StockOptions]
    open_orders: Export[OrderOptions] | None

    def read(
        self, sales: SalesItems, terms: Mapping[str, Term]
    ) -> tuple[Stock, dict[str, TermValues]]:
        stock = stock_by_item(self.stock, terms, sales, self.open_orders is not None)
        table, notes, problems, lines = stock.table, stock.notes, [*stock.problems.values()], None
        if self.open_orders is not None:
            # An order may well be for an item that has yet to sell.
            known = sales.with_unsold(table.index)
            orders = order_lines(self.open_orders, known)
            lines, problems = orders.table, [*problems, *orders.problems.values()]
            is_unreadable, is_known = lines["quantity"].isna(), lines["item"].isin(known.names)
            table.loc[table.index.isin(lines["item"][is_unreadable]), "on_hand"] = np.nan
            if not is_known.all():
                self.open_orders.note(
                    f"Left out {counted((~is_known).sum(), 'line')} for what is in neither the "
                    f"sales nor the stock: {quoted(lines['item'][~is_known].unique(), 4)}."
                )
            lines = lines[is_known & (lines["quantity"] > 0)].reset_index(drop=True)
            notes = [*notes, *self.open_orders.notes]
        return Stock(table, tuple(notes), lines, _by_item(problems)), stock.terms


def _by_item(problems: list[dict[str, str]]) -> pd.Series:
    sentences: dict[str, str] = {}
    for each in problems:
        for item, sentence in each.items():
            sentences[item] = f"{sentences.get(item, '')} {sentence}".lstrip()
    return pd.Series(sentences, dtype=object)
