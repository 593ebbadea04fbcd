"""The automatic pipeline, inventory and order based rule, after Disney and Towill."""

import math
from dataclasses import dataclass
from typing import Self

from scctrl.base.checks import MAX_LEAD_TIME, check_number, check_range
from scctrl.linear.signal import Signal
from scctrl.policies.forecasts import ExponentialSmoothing
from scctrl.policies.rule import Policy, Rule, tunable


@dataclass(frozen=True)
class APIOBPCS(Policy):
    """Order the forecast, plus a fraction of the stock gap and of the pipeline gap.

    order = forecast + (target stock - stock) / Ti + (target wip - wip) / Tw
    target wip = assumed lead time × forecast

    Parameters
    ----------
    Ta : float
        Average age of the forecast, in periods. Smoothing constant 1 / (1 + Ta).
    Ti : float
        Periods over which a stock gap is closed.
    Tw : float, optional
        Periods over which a pipeline gap is closed; `math.inf` ignores the pipeline.
        None means Tw = Ti, the setting of Deziel and Eilon, which is stable for any Ti > 0.5.
    assumed_lead_time : float, optional
        The lead time T̂p that the rule believes in. None means the true one.

    Examples
    --------
    >>> from scctrl import Echelon, bullwhip
    >>> round(bullwhip(Echelon(APIOBPCS(Ta=8, Ti=4), lead_time=3)), 3)
    0.378
    """

    Ta: float = tunable(0, 10_000)
    Ti: float = tunable(0.5, 1000)
    Tw: float | None = tunable(0.5, 1000, default=None)
    assumed_lead_time: float | None = None

    def __post_init__(self) -> None:
        check_range("Ta", self.Ta, 0, infinite=True)
        check_range("Ti", self.Ti, 0, exclusive=True, infinite=True)
        check_range("Tw", self._pipeline_time, 0, exclusive=True, infinite=True)
        check_range("assumed_lead_time", self._believed(0), 0)

    def order(self, rule: Rule) -> Signal:
        forecast = ExponentialSmoothing(1 / (1 + self.Ta)).predict(rule, [1])
        target_wip = self._believed(rule.mean_lead_time) * forecast
        return forecast - rule.inventory / self.Ti + (target_wip - rule.wip) / self._pipeline_time

    def equilibrium_stock(self, demand: float, lead_time: float) -> float:
        if math.isinf(self.Ti):
            return 0.0
        return self.Ti / self._pipeline_time * (self._believed(lead_time) - lead_time) * demand

    @classmethod
    def guideline(cls, lead_time: float) -> Self:
        """The rule of thumb of Mason-Jones et al.: Ti = Tw = L + 1 and Ta = 2 (L + 1)."""
        check_number("lead_time", lead_time, 0, MAX_LEAD_TIME)
        periods = lead_time + 1
        return cls(Ta=2 * periods, Ti=periods)

    @property
    def _pipeline_time(self) -> float:
        return self.Ti if self.Tw is None else self.Tw

    def _believed(self, lead_time: float) -> float:
        return lead_time if self.assumed_lead_time is None else self.assumed_lead_time
