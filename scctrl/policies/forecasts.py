"""Demand forecasts. Each is made at the end of a period, after that period's demand is known."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from numbers import Real
from typing import Any

import control as ct
import numpy as np

from scctrl.base.checks import check_choice, check_range, check_whole
from scctrl.base.errors import ParameterError
from scctrl.base.tolerances import DUST
from scctrl.linear.control_bridge import from_control_by_period, to_control
from scctrl.linear.matrices import Matrices, Table
from scctrl.linear.signal import Signal, total
from scctrl.policies.rule import Rule, tunable

MAX_WINDOW = 1000
_STABLE_TRENDS = (
    "Holt's alpha, beta and damping must give a stable forecast, as any from 0 to 1 do: "
    "|damping (1 - alpha)| < 1, alpha (1 - damping + beta damping) ≥ 0 and "
    "alpha beta damping < (2 - alpha) (1 + damping)"
)
_REFUSES_UNSTABLE = ContextVar("refuses_unstable", default=True)


@contextmanager
def unstable_forecasts_allowed() -> Iterator[None]:
    """For work over a whole range of settings, where an unstable one is a result."""
    token = _REFUSES_UNSTABLE.set(False)
    try:
        yield
    finally:
        _REFUSES_UNSTABLE.reset(token)


def _must_be_stable(*settings: object) -> bool:
    """Arrays and symbols stand for whole ranges."""
    return _REFUSES_UNSTABLE.get() and all(isinstance(each, Real) for each in settings)


def check_smoothing(alpha: float) -> None:
    """The pole is 1 - alpha. At alpha = 0 it cancels, since the level never moves."""
    if _must_be_stable(alpha) and not 0 <= alpha < 2:
        raise ParameterError(
            f"alpha must be a number from 0 to below 2, where smoothing is stable; got {alpha}."
        )
    check_range("alpha", alpha)


def smoothed_demand(rule: Rule, alpha: float) -> Signal:
    last = rule.state()
    return rule.update(last, last + alpha * (rule.demand - last))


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
        Smoothing constant α, usually from 0 to 1. It overshoots above 1, and is stable below 2.
    """

    alpha: float = tunable(1e-4, 1)

    def __post_init__(self) -> None:
        check_smoothing(self.alpha)

    def predict(self, rule: Rule, weights: list[Any]) -> Signal:
        return sum(weights) * smoothed_demand(rule, self.alpha)


@dataclass(frozen=True)
class RevertingSmoothing(Forecast):
    """Smooth a level, and expect the latest surprise to fade.

    forecast h periods ahead = level + persistence^h (demand - level)

    Parameters
    ----------
    alpha : float
        Smoothing constant α of the level, from 0 to below 2.
    persistence : float
        Share of a surprise that lasts a period, from -1 to 1. 0 is exponential smoothing.
    """

    alpha: float = tunable(1e-4, 1)
    persistence: float = tunable(-1, 1)

    def __post_init__(self) -> None:
        check_smoothing(self.alpha)
        check_range("persistence", self.persistence, -1, 1)

    def predict(self, rule: Rule, weights: list[Any]) -> Signal:
        level = smoothed_demand(rule, self.alpha)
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

    The usual settings lie from 0 to 1, but any stable ones are allowed: those with
    |φ (1 - α)| < 1, α (1 - φ + βφ) ≥ 0 and αβφ < (2 - α) (1 + φ). Only outside the unit box can
    order-up-to avoid bullwhip with it (Li, Disney and Gaalman, 2014). At β = 1 - 1/φ a pole at 1
    cancels, and the forecast no longer settles at a new level of demand.

    Parameters
    ----------
    alpha, beta : float
        Smoothing constants α of the level and β of the trend.
    damping : float
        Share φ of the trend that lasts a period. 1 is Holt's linear trend.

    Examples
    --------
    >>> from scctrl import Echelon, OrderUpTo, bullwhip
    >>> round(bullwhip(Echelon(OrderUpTo(Holt(-6.5, -9, 0.1)), lead_time=1)), 4)
    0.1543
    """

    alpha: float = tunable(1e-4, 1)
    beta: float = tunable(0, 1)
    damping: float = tunable(0, 1, default=1.0)

    def __post_init__(self) -> None:
        try:
            for name in ("alpha", "beta", "damping"):
                check_range(name, getattr(self, name))
        except ParameterError as error:
            raise ParameterError(f"{error} {_STABLE_TRENDS}.") from None
        if _must_be_stable(self.alpha, self.beta, self.damping) and not self._is_stable:
            raise ParameterError(
                f"{_STABLE_TRENDS}; got alpha={self.alpha}, beta={self.beta}, "
                f"damping={self.damping}."
            )

    @property
    def _is_stable(self) -> bool:
        """Jury's test, which here lets a pole at 1 pass: demand never moves that mode."""
        alpha, beta, damping = self.alpha, self.beta, self.damping
        if alpha == 0:  # the poles are 1 and the damping, and the forecast never moves
            return abs(damping) <= 1
        # Written so that a tiny alpha is not lost beside 1.
        return (
            damping - 1 < alpha * damping < damping + 1
            and alpha * self._leak >= 0
            and alpha * beta * damping < (2 - alpha) * (1 + damping)
        )

    @property
    def _leak(self) -> Any:
        """1 - φ + βφ. Where that is only rounding it is 0, so that the pole at 1 cancels."""
        leak = 1 - self.damping + self.beta * self.damping
        if isinstance(leak, np.ndarray):
            return np.where(np.abs(leak) > DUST, leak, 0.0)
        return 0.0 if isinstance(leak, Real) and abs(leak) <= DUST else leak

    def predict(self, rule: Rule, weights: list[Any]) -> Signal:
        # The second state is trend - beta × level. Without a leak nothing feeds it, and it is
        # dropped with its pole.
        last_level, last_excess = rule.state(), rule.state()
        last_trend = last_excess + self.beta * last_level
        expected = last_level + self.damping * last_trend
        level = rule.update(last_level, expected + self.alpha * (rule.demand - expected))
        trend = rule.update(last_excess, last_excess - self._leak * last_trend) + self.beta * level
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
