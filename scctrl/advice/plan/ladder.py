"""What each item's further lots would cost, to fill a supplier's minimum."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from scctrl.advice.plan import tuning
from scctrl.advice.plan.decision import Decision
from scctrl.base.checks import Array
from scctrl.base.tolerances import DUST, TINY


class Ladder(NamedTuple):
    """By item and rung. Rung 0 is no order, and rung 1 the order that it wants for itself.

    Attributes
    ----------
    amount : the order.
    lot : the steps in which it can be reached from the rung below.
    cost : of each unit on the way there; negative for a saving, and infinite for what is not sold.
    stockout_chance, short_share : with that order, in the last covered period and in them all.
    cycle_demand : that of a later review period; the same on every rung.
    """

    amount: Array
    lot: Array
    cost: Array
    stockout_chance: Array
    short_share: Array
    cycle_demand: Array

    @classmethod
    def of(cls, decision: Decision) -> Ladder:
        now, terms = decision.now, decision.now.terms
        cover = terms.cover
        rate = now.by_step.later[np.arange(len(cover.steps)), 0, cover.steps - 1][:, None]
        amount, lot = _rungs(decision)
        prices = decision.prices(amount)

        # A unit lies on until a later order would have brought it: in steps of a whole cycle.
        middle = amount - np.diff(amount, prepend=0) / 2
        review, early = cover.review_period[:, None], middle - decision.run.wanted
        lies_on = np.maximum(early / (rate + TINY) - review / 2, 0)
        lies_on = np.where(rate > 0, lies_on, np.inf)
        lies_on[:, :2] = 0
        # A service level prices no unit, so stock counts by its value.
        holding = terms.holding if now.aim.service_level is None else terms.unit_cost
        with np.errstate(invalid="ignore"):
            cost = holding[:, None] * (lies_on - prices.saving)
        cycle_demand = np.broadcast_to(rate * review, amount.shape)
        return cls(amount, lot, cost, prices.chance, prices.short_share, cycle_demand)


def _rungs(decision: Decision) -> tuple[Array, Array]:
    """Ever further apart, up to where the item would fill the minimum alone, or to its ceiling."""
    terms, prior, order = decision.now.terms, tuning.PURCHASES, decision.run.order[:, 0]
    is_counted = decision.now.demand.is_counted[:, 0]
    size = np.where(decision.forecast > 0, decision.forecast, 1)
    unit = np.where(is_counted, 1, 10 ** np.floor(np.log10(prior.finest_share * size)))
    lot = np.where(terms.batch_size > 0, terms.batch_size, unit)
    first = np.maximum(order + lot, np.ceil(terms.min_order / lot - DUST) * lot)
    alone = terms.min_order_value / np.where(terms.unit_cost > 0, terms.unit_cost, np.inf)
    room = decision.run.room[:, 0]
    further = np.minimum(np.ceil(alone / lot), np.floor((room - first) / lot + DUST))
    spread = np.linspace(0, 1, prior.rungs)
    lots = np.rint((1 + np.maximum(further, 0))[:, None] ** spread) - 1
    higher = np.where(further[:, None] < 0, order[:, None], first[:, None] + lots * lot[:, None])
    amount = np.column_stack([0 * order, order, higher])
    steps = np.repeat(lot[:, None], amount.shape[1], axis=1)
    steps[:, 2] = first - order
    return amount, steps
