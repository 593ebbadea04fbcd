"""What the sizes of orders show by themselves: a pile at the top, a batch, or lumps."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammainc

from scctrl.advice.identify import tuning
from scctrl.base.checks import Array, Mask
from scctrl.base.tolerances import DECIMALS, DUST


class Pile(NamedTuple):
    """Orders that gather at the top: a ceiling, or only a buyer's favourite number."""

    size: float
    step: float  # down to the next size, or the width of a blurred pile
    evidence: float  # that it is higher than the buyer's other piles would explain
    blurred: bool = False  # by noise, so that orders lie on both sides of it

    def holds_back(self, wanted: Array) -> bool:
        """Whether a rule wanted more, and by more than rounding would take off."""
        return bool((wanted > self.size + self.step).sum() >= tuning.LEAST_AT_CEILING)


def top_pile(orders: Array) -> Pile | None:
    placed = np.sort(orders[orders > 0])
    if not len(placed):
        return None
    firsts = np.flatnonzero(np.diff(placed, prepend=0) > DUST * placed)
    sizes, counts = placed[firsts], np.diff(firsts, append=len(placed))
    above = len(placed) - np.cumsum(counts)
    near_top = np.flatnonzero(above <= tuning.ORDERS_ABOVE_CEILING * len(placed))
    for place in (near_top[counts[near_top].argmax()], len(sizes) - 1):
        if place < tuning.LEAST_SIZES_BELOW or counts[place] < tuning.LEAST_AT_CEILING:
            continue
        evidence = _surprise(counts[place], counts[:place])
        # Larger orders speak against a ceiling, unless the pile alone leaves no doubt.
        if not above[place] or evidence > 2 * tuning.STRONG_EVIDENCE:
            return Pile(sizes[place], sizes[place] - sizes[place - 1], evidence)
    return None


def blurred_piles(orders: Array) -> list[Pile]:
    """Where a ceiling may lie, if large orders crowd together without being equal."""
    placed = orders[orders > 0]
    if not len(placed):
        return []
    middle, high, top = np.quantile(placed, [0.5, 0.8, 0.98])
    sizes = np.unique(placed[placed >= high])
    if top - high >= tuning.CROWDED_TOP * (high - middle) or len(sizes) <= tuning.LEAST_SIZES_BELOW:
        return []
    return [  # its size is one more unknown
        Pile(float(size), top - high, -tuning.EVIDENCE_FOR_A_SETTING, blurred=True)
        for size in np.unique(np.quantile(placed, tuning.CROWD_QUANTILES))
    ]


def _surprise(count: int, others: Array) -> float:
    """Twice the log of the odds against so many repeats, at the rate of the other sizes."""
    usual_repeats = ((others * (others - 1)).sum() + 1) / others.sum()
    return float(-2 * np.log(max(gammainc(count - 1, usual_repeats), np.finfo(float).tiny)))


def likely_batches(orders: Array) -> list[float]:
    """Amounts that most orders are multiples of. Each divides more orders than the one before."""
    placed = orders[orders > 0]
    sizes, counts = np.unique(placed.round(DECIMALS), return_counts=True)
    batches, least_share = [], tuning.WHOLE_BATCHES
    for batch in sizes[counts.argmax()] / np.arange(1, tuning.MOST_BATCHES + 1):
        if (share := is_whole(placed / batch).mean()) > least_share:
            batches.append(float(batch))
            least_share = share
    return batches


def is_whole(values: Array) -> Mask:
    return np.abs(values - values.round()) < 1e-6


def varies(orders: Array) -> bool:
    known = orders[~np.isnan(orders)]
    return bool(len(known) and np.ptp(known) > DUST * known.max())


def are_lumpy(orders: Array, sales: Array) -> bool:
    """Often nothing, and hardly ever a little. A linear rule passes through small orders."""
    placed = orders[orders > 0]
    if (orders == 0).sum() < tuning.LUMPY_ZEROS * (orders >= 0).sum() or not (sales > 0).any():
        return False
    if np.median(placed) < tuning.SALES_IN_A_LUMP * np.median(sales[sales > 0]):
        return False
    return bool((placed < tuning.SMALL_ORDER * np.median(placed)).mean() <= tuning.RARELY_SMALL)
