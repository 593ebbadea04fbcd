"""The production plans of Csík and Földesi. A stage produces and delivers in the same period."""

import math
from dataclasses import dataclass
from typing import ClassVar, Self

from scctrl.base.checks import check_choice, check_number, check_range
from scctrl.linear.signal import Signal
from scctrl.policies.rule import Policy, Rule, tunable


def _update_scheme(alpha: float, rule: Rule) -> Signal:
    """Equation 8."""
    return (1 + alpha) * rule.demand - alpha * rule.previous(rule.demand)


@dataclass(frozen=True)
class PP1(Policy):
    """Produce what meets demand and leaves a stock proportional to it.

    production = max(0, demand + alpha × demand - opening stock)

    Parameters
    ----------
    alpha : float
        The target stock α, in periods of the current demand. Any α > 0 amplifies.
    restart : {"balance", "scheme"}
        What follows a shutdown. "balance" is the plan as the paper defines it. "scheme" gives
        the paper's tables: stop when the stock suffices, and otherwise follow its update
        scheme, whatever the stock.

    Examples
    --------
    >>> import scctrl as sc
    >>> run = sc.simulate(sc.chain(*[sc.Echelon(PP1(alpha=1))] * 5), [95] * 6, start=100)
    >>> run.orders["echelon_5"].tolist()
    [0.0, 280.0, 0.0, 80.0, 90.0, 95.0]
    """

    alpha: float = tunable(0, 2, default=1.0)
    restart: str = "balance"
    same_period: ClassVar[bool] = True

    def __post_init__(self) -> None:
        check_range("alpha", self.alpha)
        check_choice("restart", self.restart, ("balance", "scheme"))

    def order(self, rule: Rule) -> Signal:
        return self._gap(rule) if self.restart == "balance" else _update_scheme(self.alpha, rule)

    def equilibrium_stock(self, demand: float, lead_time: float) -> float:
        return self.alpha * demand

    def _stop_signal(self, rule: Rule) -> Signal | None:
        return self._gap(rule) if self.restart == "scheme" else None

    def _gap(self, rule: Rule) -> Signal:
        # The wip is zero unless a constrained supplier still owes parts.
        return self.alpha * rule.demand - rule.inventory - rule.wip


@dataclass(frozen=True)
class PP2(Policy):
    """Produce a blend of this period's demand and the last one's, whatever the stock.

    production = (1 + alpha) demand - alpha × last demand

    Parameters
    ----------
    alpha : float
        α. The plan is string stable exactly from -1 to 0.
    initial_stock : float
        The stock S0 at the start.

    Examples
    --------
    >>> PP2(alpha=-0.5, initial_stock=100).stockout_threshold
    200.0
    """

    alpha: float = tunable(-1, 0, default=-1.0)
    initial_stock: float = 100.0
    same_period: ClassVar[bool] = True

    def __post_init__(self) -> None:
        check_range("alpha", self.alpha)
        check_range("initial_stock", self.initial_stock, 0)

    def order(self, rule: Rule) -> Signal:
        return _update_scheme(self.alpha, rule)

    def equilibrium_stock(self, demand: float, lead_time: float) -> float:
        return self.initial_stock

    @property
    def stockout_threshold(self) -> float:
        """How far demand may move from its start before stock runs out (equation 19)."""
        return self.initial_stock / abs(self.alpha) if self.alpha else math.inf

    @classmethod
    def covering(cls, deviation: float, alpha: float = -1.0) -> Self:
        """The plan with the least stock that withstands this move in demand (equation 22)."""
        return cls(
            alpha, check_number("deviation", deviation, 0) * abs(check_number("alpha", alpha))
        )
