"""The orders by supplier. This alone needs the rows of all chunks together."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from math import fsum
from typing import NamedTuple

import numpy as np
import pandas as pd

from scctrl.advice.plan import tuning
from scctrl.advice.plan.ladder import Ladder
from scctrl.advice.plan.minimum import fill_or_wait
from scctrl.advice.plan.terms import NO_SUPPLIER
from scctrl.base.checks import Array
from scctrl.base.tolerances import DECIMALS, DUST
from scctrl.series.outcome import unpacked

LADDER, MINIMUM, FOR_SUPPLIER = "_ladder", "_minimum", "_for_supplier"
_CHANGES = ["order", "stockout_chance", "cycle_demand"]
UNVALUED = "Some lines have no unit cost, so the value is too low."
UNJUDGED = "Some lines have no unit cost, so it may be below the minimum. It was left as it is."
_RAISED = "Raised to reach the supplier's minimum."
_RAISED_FAR = "Raised far, to reach the supplier's minimum: will it keep?"
_PUT_OFF = "Put off: the purchase is below the supplier's minimum."


class Purchase(NamedTuple):
    lines: int
    units: float
    value: float
    minimum: float
    note: str


@dataclass(frozen=True, eq=False)
class Purchases:
    """`table` is by supplier. `changes` has, by item, the new order and what goes with it."""

    table: pd.DataFrame
    changes: pd.DataFrame

    @classmethod
    def of(cls, parts: Iterable[pd.DataFrame], service_level: float | None) -> Purchases:
        wanted = ["supplier", "order", "unit_cost", MINIMUM, LADDER]
        rows = pd.concat([part[wanted] for part in parts if len(part)])
        # In the order of their names, the result is the same however the items were chunked.
        rows = rows.sort_index(key=lambda index: index.astype(str))
        purchases, changes = {}, [pd.DataFrame(columns=_CHANGES, dtype=float)]
        for supplier, own in rows.groupby("supplier"):
            minimum = 0.0 if supplier == NO_SUPPLIER else float(own[MINIMUM].max())
            purchases[supplier], changed = _settled(own[own.order.notna()], minimum, service_level)
            changes += [] if changed is None else [changed]
        table = pd.DataFrame(purchases.values(), pd.Index(purchases, name="supplier"))
        return cls(table, pd.concat(changes[1:] or changes))

    def applied(self, rows: pd.DataFrame) -> pd.DataFrame:
        new = self.changes.reindex(rows.index)
        change = (new.order - rows.order).fillna(0)
        is_long = (change > 0) & (change > tuning.PURCHASES.long_fill * new.cycle_demand)
        remark = np.select([is_long, change > 0, change < 0], [_RAISED_FAR, _RAISED, _PUT_OFF], "")
        rows = rows.assign(
            order=new.order.fillna(rows.order),
            stockout_chance=new.stockout_chance.fillna(rows.stockout_chance),
            note=(remark + " " + rows.note).str.strip(),
            flag=rows.flag | (change < 0) | is_long,
            **{FOR_SUPPLIER: change},
        )
        return rows.assign(value=(rows.order * rows.unit_cost).round(DECIMALS)).drop(columns=LADDER)


def _settled(
    rows: pd.DataFrame, minimum: float, service_level: float | None
) -> tuple[Purchase, pd.DataFrame | None]:
    """Of one supplier's planned items; and the changes to them."""
    orders, unit_cost = rows.order.to_numpy(float), rows.unit_cost.to_numpy(float)
    own = _purchase(orders, unit_cost, minimum, "")
    is_short = own.lines and not own.value >= minimum * (1 - DUST) and minimum > 0
    if np.isnan(unit_cost[orders > 0]).any():
        about_value = UNVALUED if own.value > 0 else ""
        return own._replace(note=UNJUDGED if is_short else about_value), None
    if not is_short:
        return own, None
    cells = np.array([unpacked(cell) for cell in rows[LADDER]])
    ladder = Ladder(*np.split(cells, len(Ladder._fields), axis=1))
    new, note = fill_or_wait(ladder, unit_cost, minimum - own.value, minimum, service_level)
    new = new.round(DECIMALS)
    chance = [
        np.interp(*each) for each in zip(new, ladder.amount, ladder.stockout_chance, strict=True)
    ]
    changes = pd.DataFrame(
        np.column_stack([new, np.round(chance, DECIMALS), ladder.cycle_demand[:, 0]]),
        rows.index,
        _CHANGES,
    )
    return _purchase(new, unit_cost, minimum, note), changes[new != orders]


def _purchase(orders: Array, unit_cost: Array, minimum: float, note: str) -> Purchase:
    values = (orders * unit_cost)[~np.isnan(unit_cost)]
    value = round(fsum(values), DECIMALS) if len(values) or not orders.any() else np.nan
    return Purchase(int((orders > 0).sum()), round(fsum(orders), DECIMALS), value, minimum, note)
