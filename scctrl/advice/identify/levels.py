"""Rules that wait for a reorder point: min/max, and a fixed quantity.

They are fitted by counts and medians, so that a missed or an extra order moves nothing.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scctrl.advice.identify import tuning
from scctrl.advice.identify.evidence import gathering
from scctrl.advice.identify.sizes import is_whole, likely_batches, top_pile
from scctrl.base.checks import Array
from scctrl.base.tolerances import DECIMALS, DUST

_MEDIAN_TO_SPREAD = 1.4826  # from the median miss to a normal standard deviation
_FAR_OUT = 4.0  # standard deviations


class Levels(NamedTuple):
    """On the inventory position.

    With no `order_up_to` it orders the fewest batches that pass the point. With an infinite point
    it never waits, which is base stock.
    """

    reorder_point: float
    point_range: tuple[float, float]  # any reorder point in it would have made the same calls
    order_up_to: float | None
    batch: float  # 0 for none
    ceiling: float = math.inf

    @property
    def is_one_lot_at_a_time(self) -> bool:
        return self.ceiling == self.batch

    def orders(self, position: Array) -> Array:
        if self.order_up_to is None:
            lots = np.floor((self.reorder_point - position) / self.batch + DUST) + 1
            wanted = lots * self.batch
        elif self.batch:
            wanted = np.ceil((self.order_up_to - position) / self.batch - DUST) * self.batch
        else:
            wanted = self.order_up_to - position
        return np.where(position > self.reorder_point, 0.0, np.minimum(wanted, self.ceiling))


def likely_levels(position: Array, orders: Array) -> Levels | None:
    """The closest rule whose reorder point tells when orders are placed. NaN does not count."""
    known = ~np.isnan(position + orders)
    position, orders = position[known], orders[known]
    if min((orders > 0).sum(), (orders == 0).sum()) < tuning.LEAST_CALLS:
        return None
    best, least_miss = None, math.inf
    for levels in _forms(position, orders):
        wanted = levels.orders(position)
        r2 = 1 - ((wanted - orders) ** 2).mean() / orders.var()
        if r2 < tuning.LEAST_LEVELS_R2 or not _waits(levels, position, orders):
            continue
        # The forms differ in how much they order, and missed or extra orders would drown that.
        miss = np.abs(wanted - orders)[(wanted > 0) & (orders > 0)].mean() + DUST * orders.max()
        if miss < tuning.CLEARLY_CLOSER * least_miss:
            best, least_miss = levels, miss
    return best


def base_stock(position: Array, orders: Array) -> Levels | None:
    reached = (position + orders)[(orders > 0) & ~np.isnan(position)]
    if len(reached) < tuning.LEAST_CALLS:
        return None
    return Levels(math.inf, (math.inf, math.inf), _level(reached, 0)[0], 0)


def _forms(position: Array, orders: Array) -> Iterator[Levels]:
    """The plainest first."""
    batches, pile = likely_batches(orders), top_pile(orders)
    ceilings = [math.inf]
    if pile:  # one that is plain from the sizes alone wins a tie
        ceilings.insert(0 if pile.evidence > tuning.STRONG_EVIDENCE else 1, pile.size)
    yield from _min_max(position, orders, 0.0, ceilings)
    for lot in batches or [float(np.median(orders[orders > 0]))]:
        yield from _fixed_quantity(position, orders, lot)
    for batch in batches:
        yield from _min_max(position, orders, batch, ceilings)


def _min_max(
    position: Array, orders: Array, batch: float, ceilings: list[float]
) -> Iterator[Levels]:
    placed = orders > 0
    point, point_range = _dividing_point(position[placed], position[~placed])
    for ceiling in ceilings:
        reached = (position + orders)[placed & (orders < ceiling * (1 - DUST))]
        level, spread = _level(reached, batch)
        held_back = (level - position[placed] > ceiling + batch).sum() >= tuning.LEAST_AT_CEILING
        if level - point > tuning.GAP_IN_SPREADS * spread and (held_back or math.isinf(ceiling)):
            yield Levels(point, point_range, level, batch, ceiling)


def _level(reached: Array, batch: float) -> tuple[float, float]:
    """What orders lift the position to, before they are rounded up; and their spread about it."""
    misses = np.abs(reached - np.median(reached))
    spread = _MEDIAN_TO_SPREAD * float(np.median(misses))
    usual = reached[misses <= max(_FAR_OUT * spread, batch)]
    if np.ptp(usual) < batch:
        return round(float(usual.min()), DECIMALS), 0.0
    return round(float(usual.mean()) - batch / 2, DECIMALS), spread


def _fixed_quantity(position: Array, orders: Array, batch: float) -> Iterator[Levels]:
    lots = orders[orders > 0] / batch
    if tuning.GAP_IN_SPREADS * _MEDIAN_TO_SPREAD * np.median(np.abs(lots - lots.round())) > 0.5:
        return  # orders lie all over the way from one lot to the next
    # Its last lot was ordered at or below the point, and the next one was not.
    reached = position + orders
    yield Levels(*_dividing_point(reached[orders > 0] - batch, reached), None, batch)
    if orders.max() < 2 * batch:
        point = _dividing_point(position[orders > 0], position[orders == 0])
        yield Levels(*point, None, batch, ceiling=batch)


def _dividing_point(below: Array, above: Array) -> tuple[float, tuple[float, float]]:
    """The point with the fewest values on the wrong side, and the range that does as well."""
    values = np.unique(np.concatenate([below, above]))
    wrong = np.searchsorted(np.sort(above), values, "right")
    wrong -= np.searchsorted(np.sort(below), values, "right")
    best = np.flatnonzero(wrong == wrong.min())
    low, high = float(values[best[0]]), float(values[min(best[-1] + 1, len(values) - 1)])
    if is_whole(values).all():
        high = max(high - 1, low)
        return (low + high) // 2, (low, high)
    return (low + high) / 2, (low, high)


def _waits(levels: Levels, position: Array, orders: Array) -> bool:
    """Whether it rightly lets the position fall for a while, which base stock never does."""
    full = levels.reorder_point + levels.batch if levels.order_up_to is None else levels.order_up_to
    due, placed = position <= levels.reorder_point, orders > 0
    waits = (~due & ~placed & (position < full - DUST * orders.max())).sum()
    hits = (due & placed).sum()
    evidence = gathering(hits, due.sum(), placed.sum(), len(orders))
    return bool(min(waits, hits) >= tuning.LEAST_CALLS and evidence > tuning.STRONG_EVIDENCE)
