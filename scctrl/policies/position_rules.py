"""Rules that look at the inventory position alone, in real units: stock plus goods on order."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

from scctrl.base.checks import check_number
from scctrl.base.errors import ParameterError
from scctrl.linear.signal import Signal
from scctrl.policies.rule import Policy, Rule


class Terms(NamedTuple):
    """Order the gap to `level` once it reaches `least_gap`: in whole lots, and at most `cap`."""

    level: float
    least_gap: float = -math.inf
    lot: float = 0.0
    cap: float = math.inf


class PositionRule(Policy):
    """Its `order` is the gap, to which the runner applies the rule's terms."""

    @property
    @abstractmethod
    def _terms(self) -> Terms: ...

    def order(self, rule: Rule) -> Signal:
        return -(rule.inventory + rule.wip)

    def equilibrium_stock(self, demand: float, lead_time: float) -> float:
        return self._terms.level - (lead_time + 1) * demand


@dataclass(frozen=True)
class MinMax(PositionRule):
    """The (s, S) rule: at or below the reorder point, order up to the level.

    Parameters
    ----------
    reorder_point : float
        s.
    order_up_to : float
        S, above s.

    Examples
    --------
    >>> import scctrl as sc
    >>> shop = sc.Echelon(MinMax(reorder_point=4, order_up_to=10), 0, name="shop")
    >>> sc.simulate(shop, [3, 3, 5, 2]).orders["shop"].tolist()
    [0.0, 6.0, 0.0, 7.0]
    """

    reorder_point: float
    order_up_to: float

    def __post_init__(self) -> None:
        point = check_number("reorder_point", self.reorder_point)
        if point >= check_number("order_up_to", self.order_up_to):
            raise ParameterError(
                f"reorder_point must be below order_up_to={self.order_up_to:g}; got {point:g}. "
                "To order in every period, use BaseStock."
            )

    @property
    def _terms(self) -> Terms:
        return Terms(self.order_up_to, least_gap=self.order_up_to - self.reorder_point)


@dataclass(frozen=True)
class FixedQuantity(PositionRule):
    """The (r, Q) rule: at or below the point, order the fewest lots that lift the position above.

    Parameters
    ----------
    reorder_point : float
        r.
    quantity : float
        The lot, Q.

    Examples
    --------
    >>> import scctrl as sc
    >>> shop = sc.Echelon(FixedQuantity(reorder_point=3, quantity=5), 0, name="shop")
    >>> sc.simulate(shop, [3, 2, 11, 1]).orders["shop"].tolist()
    [0.0, 5.0, 10.0, 0.0]
    """

    reorder_point: float
    quantity: float

    def __post_init__(self) -> None:
        check_number("reorder_point", self.reorder_point)
        check_number("quantity", self.quantity, 0, exclusive=True)

    @property
    def _terms(self) -> Terms:
        return Terms(self.reorder_point + self.quantity, self.quantity, lot=self.quantity)


@dataclass(frozen=True)
class BaseStock(PositionRule):
    """Order up to a level, but at most a cap. With no cap it is linear.

    Parameters
    ----------
    level : float
        S.
    cap : float, optional
        The largest order. Under lost sales a cap brings the rule close to the best policy.

    Examples
    --------
    >>> import scctrl as sc
    >>> round(sc.bullwhip(sc.Echelon(BaseStock(17), lead_time=2)), 6)
    1.0
    """

    level: float
    cap: float | None = None

    def __post_init__(self) -> None:
        check_number("level", self.level)
        if self.cap is not None and self.cap != math.inf:
            check_number("cap", self.cap, 0, exclusive=True)

    @property
    def _terms(self) -> Terms:
        return Terms(self.level, cap=math.inf if self.cap is None else self.cap)


def nonlinear_terms(policy: Policy) -> Terms | None:
    """The terms of a position rule that does more than order the gap."""
    if isinstance(policy, PositionRule) and policy._terms != Terms(policy._terms.level):
        return policy._terms
    return None
