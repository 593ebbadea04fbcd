"""The result of tuning one rule."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from scctrl.base.result import Result
from scctrl.base.tolerances import TINY
from scctrl.network.cycle import Cycle
from scctrl.network.loop import Loop
from scctrl.policies.rule import Policy

SLOW_RECOVERY = 200  # periods


@dataclass(frozen=True, repr=False)
class Tuning(Result):
    """The result of `tune`. With `withstand`, each figure is for its worst lead time.

    Attributes
    ----------
    policy : Policy
    cost : float
        The weighted variances; under a cap, the inventory variance; or the cost a period.
    limit : float
        The least cost of any linear policy. NaN for plans that deliver in the same period, and
        under a review period or a random lead time.
    optimality_gap : float
        cost / limit - 1. Both stay linear figures where the cost was simulated.
    bullwhip, inventory_amplification : float
    safety_stock : float
        To give the node, so that `service_level` of all periods end without a stock-out.
    service_level : float
    recovery_periods : float
        About how long the rule takes to undo 95% of a shock. The least variance can come with
        a rule that barely corrects its stock; if this is too long, bound Ti and Ta.
    standard_error : float
        Of a cost that was simulated; 0 where it is exact.

    Notes
    -----
    For a rule in real units the safety stock is 0, since its levels hold it. Its limit is the
    least cost of any policy, where demand is backlogged and in whole units; else NaN.
    """

    policy: Policy
    cost: float
    limit: float
    optimality_gap: float
    bullwhip: float
    inventory_amplification: float
    safety_stock: float
    service_level: float
    recovery_periods: float
    standard_error: float = 0.0

    def _table(self) -> pd.DataFrame:
        return pd.Series(vars(self)).drop("policy").astype(float).to_frame("tuned")

    def _notes(self) -> list[str]:
        notes = [repr(self.policy)]
        if self.recovery_periods > SLOW_RECOVERY:
            notes.append(
                "It recovers very slowly from lost stock or a new mean; consider tighter bounds."
            )
        return notes


def recovery_periods(verdict: Loop | Cycle) -> float:
    """About how long it takes to undo 95% of a shock."""
    if not verdict.restores_stock:
        return math.inf
    loop, step = (
        (verdict.loop, verdict.review_period) if isinstance(verdict, Cycle) else (verdict, 1)
    )
    # Under a drawn lead time the radius is that of a variance.
    radius = verdict.radius ** (0.5 if loop.plant.is_drawn else 1)
    slowest = max(radius ** (1 / step), *np.abs(loop.plant.poles), TINY**3)
    return loop.plant.lead_time + step + math.log(0.05) / math.log(slowest)
