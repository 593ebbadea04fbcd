"""The order-up-to policy, with any forecast and a proportional gain."""

from dataclasses import dataclass

from scctrl.base.checks import check_range
from scctrl.base.errors import ParameterError
from scctrl.linear.signal import Signal
from scctrl.policies.forecasts import Forecast
from scctrl.policies.rule import Policy, Rule, tunable


@dataclass(frozen=True)
class OrderUpTo(Policy):
    """Order the forecast for the period in which the order arrives, plus part of the gap.

    order = forecast for t + L + 1 + gain (forecasts for t + 1 … t + L - inventory position)

    At a fractional L, the forecasts' weights lie between those of the two nearest whole ones.

    Parameters
    ----------
    forecast : Forecast
        For example `ExponentialSmoothing(0.3)` or `MMSE()`.
    gain : float
        Share of the inventory position gap that is ordered. 1 is classical order-up-to;
        the rule is stable below 2.

    Examples
    --------
    >>> from scctrl import Echelon, MovingAverage, bullwhip
    >>> round(bullwhip(Echelon(OrderUpTo(MovingAverage(4)), lead_time=1)), 3)
    2.5
    """

    forecast: Forecast
    gain: float = tunable(1e-3, 2, default=1.0)

    def __post_init__(self) -> None:
        if not isinstance(self.forecast, Forecast):
            raise ParameterError(
                "forecast must be a forecast such as ExponentialSmoothing(alpha=0.3); "
                f"got {self.forecast!r}."
            )
        check_range("gain", self.gain, 0)

    def order(self, rule: Rule) -> Signal:
        whole, part = divmod(rule.mean_lead_time, 1)
        last_weights = [1 - part + part * self.gain, part] if part else [1]
        wanted = self.forecast.predict(rule, [self.gain] * int(whole) + last_weights)
        return wanted - self.gain * (rule.inventory + rule.wip)
