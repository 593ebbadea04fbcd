"""What the user said about a file."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from scctrl.base.errors import HistoryError, suggest

Column = str | int
Columns = Column | Sequence[Column]

MEASURES = ("sales", "orders", "inventory")
_CHOICES = {
    "layout": ("long", "items-across", "periods-across"),
    "period": ("day", "week", "month", "quarter", "year"),
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": (".", ","),
    "missing": ("auto", "gap", "zero"),
}


@dataclass(frozen=True)
class Options:
    """The keywords of `read_history` that say how to read a table. None means: detect it."""

    time: Columns | None = None
    item: Columns | None = None
    sales: Column | None = None
    orders: Column | None = None
    inventory: Column | None = None
    promotion: Columns | None = None
    layout: str | None = None
    period: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    missing: str = "auto"
    lead_time: Column | None = None
    in_stock: Column | None = None
    drivers: Columns | None = None
    count_rows: bool = False
    keep: Sequence[str] = ()
    blank: Sequence[str] = ()
    where: Sequence[str] = ()

    def __post_init__(self) -> None:
        check_choices(self)
        kept = tuple(
            _chosen("keep", each, ("totals", "dates", "blanks", "cancelled"))
            for each in as_tuple(self.keep)
        )
        object.__setattr__(self, "keep", kept)
        object.__setattr__(self, "blank", tuple(str(each).strip() for each in as_tuple(self.blank)))
        object.__setattr__(self, "where", as_tuple(self.where))
        if self.count_rows and (self.sales is not None or self.layout not in (None, "long")):
            raise HistoryError(
                "--count-rows counts the rows of a long table; leave out --sales and --layout."
            )
        for name in ("time", "item", "promotion", "drivers"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, as_tuple(getattr(self, name)))
        for name in MEASURES:
            value = getattr(self, name)
            if value is not None and not isinstance(value, str | Integral):
                raise HistoryError(f"--{name} takes one column name or position; got {value!r}.")


def check_choices(options: object) -> None:
    """Put those fields of a frozen dataclass that take one of a few words in their usual form."""
    for name, allowed in _CHOICES.items():
        if (given := getattr(options, name, None)) is not None:
            object.__setattr__(options, name, _chosen(name, given, allowed))


def _chosen(name: str, given: object, allowed: Sequence[str]) -> str:
    value = str(given).strip().lower()
    if value not in allowed:
        raise HistoryError(
            f"--{name.replace('_', '-')} must be one of {quoted(allowed)}; "
            f'got "{given}".{suggest(given, allowed)}'
        )
    return value


def as_tuple(value: object) -> tuple[Any, ...]:
    """Give one value, several or None as a tuple."""
    if value is None:
        return ()
    if isinstance(value, str | os.PathLike) or not isinstance(value, Iterable):
        return (value,)
    return tuple(value)


def declined(value: object) -> bool:
    """Tell whether the user said "none", or gave an empty list."""
    return value is not None and all(str(v).strip().lower() == "none" for v in as_tuple(value))


def quoted(names: Iterable[object], most: int = 12) -> str:
    """List names for a message, cut short if they are many or long."""
    texts = [str(name) for name in names]
    shown = ", ".join(f'"{t if len(t) <= 60 else t[:57] + "..."}"' for t in texts[:most])
    return shown + (f" and {len(texts) - most:,} more" if len(texts) > most else "")
