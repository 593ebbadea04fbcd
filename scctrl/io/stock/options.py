"""What the user said about a stock file or a list of open orders."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from scctrl.io.history.options import Column, Columns, Options, as_tuple


@dataclass(frozen=True, kw_only=True)
class ExportOptions:
    """The keywords that both readers have. None means: detect it."""

    item: Columns | None = None
    where: str | Sequence[str] = ()
    sheet: Column | None = None
    decimal: str | None = None
    encoding: str | None = None
    # The keyword of `plan` for this file, and the flags that are not just a keyword with hyphens.
    role: ClassVar[str]
    flags: ClassVar[Mapping[str, str]]

    def __post_init__(self) -> None:
        object.__setattr__(self, "decimal", Options(decimal=self.decimal).decimal)
        object.__setattr__(self, "where", list(as_tuple(self.where)))

    def flag(self, keyword: str) -> str:
        return self.flags.get(keyword, f"--{keyword.replace('_', '-')}")

    def given(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if as_tuple(value)}


@dataclass(frozen=True, kw_only=True)
class StockOptions(ExportOptions):
    on_hand: Columns | None = None
    on_order: Columns | None = None
    reserved: Columns | None = None
    role: ClassVar[str] = "stock"
    flags: ClassVar[Mapping[str, str]] = {
        name: f"--stock-{name}" for name in ("item", "where", "sheet")
    }


@dataclass(frozen=True, kw_only=True)
class OrderOptions(ExportOptions):
    quantity: Column | None = None
    due: Column | None = None
    date_order: str | None = None
    role: ClassVar[str] = "open_orders"
    flags: ClassVar[Mapping[str, str]] = {
        name: f"--open-{name}" for name in ("item", "quantity", "due", "where", "sheet")
    }
