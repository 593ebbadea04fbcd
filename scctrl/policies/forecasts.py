"""Demand forecasts. Each is made at the end of a period, after that period's demand is known."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import control as ct

from scctrl.base.checks import check_choice, check_range, check_whole
from scctrl.base.errors import ParameterError
from scctrl.linear.control_bridge import from_control_by_period, to_control
from scctrl.linear.matrices import Matrices, Table
from scctrl.linear.signal import Signal, total
from scctrl.policies.rule import Rule, tunable

MAX_WINDOW = 1000


class Forecast(ABC):
    """A linear forecast of demand. Subclass it as a frozen dataclass, and write `predict`.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> import scctrl as sc
    >>> @dataclass(frozen=True)
    ... class LastDemand(sc.Forecast):
    ...     def predict(self, rule, weights):
    ...         return sum(weights) * rule.demand
    >>> round(sc.bullwhip(sc.Echelon(sc.OrderUpTo(LastDemand()), lead_time=1)), 6)
    13.0
    """

    @abstractmethod
    def predict(self, rule: Rule, weights: list[Any]) -> Signal:
        """Σ weights[h - 1] × the forecast of demand h periods ahead, from the signals in `rule`."""


@dataclass(frozen=True)
class Mean(Forecast):
    """Forecast the known, constant mean of demand."""

    def predict(self, rule: Rule, weights: list[Any]) -> Signal:
        return Signal()


@dataclass(frozen=True)
class ExponentialSmoothing(Forecast):
    """Move the forecast a fraction of the way to the latest demand.

    level = last level + alpha (demand - last level)

    Parameters
    ----------
    alpha : float
        Smoothing constant α, from 0 to 1.
    """

    alpha: float = tunable(1e-4, 1)

    def __post_init__(self) -> None:
        check_range("alpha", self.alpha, 0, 1)

    def predict(self, rule: Rule, weights: list[Any]) -> Signal:
        last = rule.state()
        return sum(weights) * rule.update(last, last + self.alpha * (rule.demand - last))


@dataclass(frozen=True)
class RevertingSmoothing(Forecast):
    """Smooth a level, and expect the latest surprise to fade.

    forecast h periods ahead = level + persistence^h (demand - level)

    Parameters
    ----------
    alpha : float
        Smoothing constant α of the level, from 0 to 1.
    persistence : float
        Share of a surprise that lasts a period, from -1 to 1. 0 is exponential smoothing.
    """

    alpha: float = tunable(1e-4, 1)
    persistence: float = tunable(-1, 1)

    def __post_init__(self) -> None:
        check_range("alpha", self.alpha, 0, 1)
        check_range("persistence", self.persistence, -1, 1)

    def predict(self, rule: Rule, weights: list[Any]) -> Signal:
        level = ExponentialSmoothing(self.alpha).predict(rule, [1])
        lasting = sum(weight * self.persistence**h for h, weight in enumerate(weights, start=1))
        return sum(weights) * level + lasting * (rule.demand - level)


@dataclass(frozen=True)
class MovingAverage(Forecast):
    """Forecast the mean of the latest demands.

    Parameters
    ----------
    periods : int
        How many demands, p, this period's included.
    """

    periods: int = tunable(1, 52)

    def __post_init__(self) -> None:
        object.__setattr__(self, "periods", check_whole("periods", self.periods, 1, MAX_WINDOW))

    def predict(self, rule: Rule, weights: list[Any]) -> Signal:
        return sum(weights) / self.periods * total(rule.history(rule.demand, self.periods - 1))


@dataclass(frozen=True)
class Holt(Forecast):
    """Smooth a level and a damped trend.

    level = alpha demand + (1 - alpha) (last level + damping × last trend)
    trend = beta (level - last level) + (1 - beta) damping × last trend
    forecast h periods ahead = level + (damping + … + damping^h) trend

    Parameters
    ----------
    alpha, beta : float
        Smoothing constants α of the level and β of the trend, from 0 to 1.
    damping : float
        Share φ of the trend that lasts a period, from 0 to 1. 1 is Holt's linear trend.
    """

    alpha: float = tunable(1e-4, 1)
    beta: float = tunable(0, 1)
    damping: float = tunable(0, 1, default=1.0)

    def __post_init__(self) -> None:
        for name in ("alpha", "beta", "damping"):
            check_range(name, getattr(self, name), 0, 1)

    def predict(self, rule: Rule, weights: list[Any]) -> Signal:
        last_level, last_trend = rule.state(), rule.state()
        expected = last_level + self.damping * last_trend
        correction = self.alpha * (rule.demand - expected)
        level = rule.update(last_level, expected + correction)
        trend = rule.update(last_trend, self.damping * last_trend + self.beta * correction)
        reach, trend_weight = 0.0, 0.0
        for weight in weights:
            reach = self.damping * (1 + reach)
            trend_weight = trend_weight + weight * reach
        return sum(weights) * level + trend_weight * trend


@dataclass(frozen=True)
class MMSE(Forecast):
    """The forecast with the least mean squared error, given the network's demand model.

    It is exact at any depth, whatever policies run downstream.

    Parameters
    ----------
    information : {"shared", "local"}
        "shared" sees the history of every market. "local" sees only the node's own demand,
        through the steady-state Kalman filter.
    """

    information: str = "shared"

    def __post_init__(self) -> None:
        check_choice("information", self.information, ("shared", "local"))

    def predict(self, rule: Rule, weights: list[Any]) -> Signal:
        return rule.best_forecast(weights, self.information)


@dataclass(frozen=True, init=False, repr=False)
class LinearForecast(Forecast):
    """Forecast with any linear filter of demand. Its output stands for every horizon.

    Parameters
    ----------
    sys : StateSpace or TransferFunction
        A discrete SISO system, from demand to forecast. To follow a lasting change in demand
        it needs a steady-state gain of 1.

    Examples
    --------
    >>> import control as ct
    >>> from scctrl import Echelon, OrderUpTo, bullwhip
    >>> mean_of_two = LinearForecast(ct.tf([0.5, 0.5], [1, 0], 1))
    >>> round(bullwhip(Echelon(OrderUpTo(mean_of_two), lead_time=1)), 6)
    5.0
    """

    _table: Table

    def __init__(self, sys: ct.StateSpace | ct.TransferFunction) -> None:
        system = from_control_by_period("sys", sys)
        if sys.ninputs != 1:
            raise ParameterError(f"sys must have one input, the demand; got {sys.ninputs}.")
        object.__setattr__(self, "_table", system.as_table())

    def __repr__(self) -> str:
        return f"LinearForecast({len(self._table) - 1} states)"

    @property
    def sys(self) -> ct.StateSpace:
        """The filter."""
        return to_control(Matrices.of_table(self._table), ["demand"], ["forecast"])

    def predict(self, rule: Rule, weights: list[Any]) -> Signal:
        (forecast,) = rule.run(Matrices.of_table(self._table), [rule.demand])
        return sum(weights) * forecast
