"""What the user said about a stock file or a list of open orders."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from scctrl.io.history.options import Column, Columns, as_tuple, check_choices
from scctrl.io.questions import flag_of


@dataclass(frozen=True, kw_only=True)
class ExportOptions:
    """The keywords that both readers have. None means: detect it."""

    item: Columns | None = None
    where: str | Sequence[str] = ()
    sheet: Column | None = None
    decimal: str | None = None
    encoding: str | None = None
    role: ClassVar[str]  # the keyword of `plan` for this file

    def __post_init__(self) -> None:
        check_choices(self)
        object.__setattr__(self, "where", list(as_tuple(self.where)))

    def flag(self, keyword: str) -> str:
        return flag_of(self.role, keyword)

    def given(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if as_tuple(value)}


@dataclass(frozen=True, kw_only=True)
class StockOptions(ExportOptions):
    on_hand: Columns | None = None
    on_order: Columns | None = None
    reserved: Columns | None = None
    role: ClassVar[str] = "stock"


@dataclass(frozen=True, kw_only=True)
class OrderOptions(ExportOptions):
    quantity: Column | None = None
    due: Column | None = None
    date_order: str | None = None
    role: ClassVar[str] = "open_orders"
