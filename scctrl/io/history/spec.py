"""How to read a table whose periods run down the rows."""

from collections.abc import Sequence
from dataclasses import dataclass

from scctrl.base.wording import counted
from scctrl.io.history.dates import TimeFormat
from scctrl.io.history.options import quoted
from scctrl.io.history.order_lines import sign_of_orders
from scctrl.io.history.verdict import Premises


@dataclass(frozen=True)
class Spec:
    """How to read any table with the same columns as the one that it was detected from."""

    time: tuple[str, ...]
    """Empty if the rows are consecutive periods."""
    time_format: TimeFormat
    item: tuple[str, ...]
    measures: tuple[tuple[str, str], ...]
    """Pairs of a role ("sales", "orders", "inventory") and its column."""
    promotion: tuple[str, ...] = ()
    across: tuple[str, ...] = ()
    """In the items-across layout, the columns that each hold an item's sales."""
    pooled: bool = False
    """Whether rows of one item and day are separate series, whose inventories add up."""
    decimal: str | None = None
    period: str | None = None
    missing: str = "auto"
    lead_time: tuple[str, ...] = ()
    in_stock: tuple[str, ...] = ()
    drivers: tuple[tuple[str, str], ...] = ()
    """Pairs of the name that a driver was asked for by, and its column."""
    count_rows: bool = False
    keep: Sequence[str] = ()
    blank: Sequence[str] = ()
    order_number: str | None = None
    """The column that shows the rows to be order lines."""
    sums_series: bool = False
    """Whether the key leaves out a column such as the store, so that repeats are to be expected."""

    @property
    def quantities(self) -> list[str]:
        return [*(column for _, column in self.measures), *self.across]

    @property
    def roles(self) -> list[str]:
        """The columns of the history that it gives, apart from item and period."""
        optional = [role for role in ("promotion", "lead_time", "in_stock") if getattr(self, role)]
        counts = ["sales"] if self.count_rows else []
        return [*counts, *dict(self.measures), *optional, *dict(self.drivers)]

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns that are read."""
        measures = (column for _, column in self.measures)
        others = *self.promotion, *self.across, *self.lead_time, *self.in_stock
        return (*self.time, *self.item, *measures, *others, *dict(self.drivers).values())

    @property
    def premises(self) -> Premises:
        sign = "each row is a unit sold" if self.count_rows else None
        if self.order_number:
            sign = sign_of_orders(self.order_number)
        return Premises(self.missing, self.period, sign, self.sums_series)

    def described(self, role: str) -> str:
        """The layout and the roles in words. `role` is what the sales column stands for."""
        order = f" as {self.time_format.order}" if self.time_format.order else ""
        measures = {
            f'{role if own == "sales" else own} "{column}"': True for own, column in self.measures
        }
        roles = {
            f"time {quoted(self.time)}{order}": self.time,
            "rows as consecutive periods": not self.time,
            f"item {quoted(self.item)}": self.item,
            **measures,
            "a unit sold for each row": self.count_rows,
            f"{role} in {counted(len(self.across), 'column')}": self.across,
            f"promotion {quoted(self.promotion)}": self.promotion,
            f"lead time {quoted(self.lead_time)}": self.lead_time,
            f"in stock {quoted(self.in_stock)}": self.in_stock,
            f"also {quoted(dict(self.drivers).values())}": self.drivers,
            "decimal comma": self.decimal == ",",
        }
        layout = "items-across" if self.across else "long"
        return f"{layout} layout; {', '.join(text for text, applies in roles.items() if applies)}"
