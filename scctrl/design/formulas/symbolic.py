"""`symbolic`, which loads sympy only when it is called."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from scctrl.base.checks import check_lead_time
from scctrl.base.errors import ParameterError, ScctrlError
from scctrl.demand.markets import one_market, source_of
from scctrl.demand.models import DemandModel
from scctrl.linear.kalman import innovations_form
from scctrl.network.node import lead_time_for
from scctrl.policies.rule import Policy

if TYPE_CHECKING:
    from scctrl.design.formulas.formula import Formula

MAX_LEAD_TIME = 60


class MissingExtraError(ScctrlError, ImportError):
    """An optional dependency is not installed."""


def symbolic(
    policy: type[Policy] | Policy,
    lead_time: int | None = None,
    demand: DemandModel | None = None,
    **settings: Any,
) -> Formula:
    """Derive a linear policy's transfer functions, variance ratios and stability conditions.

    Parameters
    ----------
    policy : class or Policy
        For a class, each real setting becomes the plain sympy symbol of its name. A ready policy
        keeps its values.
    lead_time : int
    demand : model of one market, optional
        For the ratios, and an MMSE forecast. By default i.i.d.
    **settings
        A number or a sympy expression in place of a symbol. `Tw=None` keeps Tw = Ti.

    Returns
    -------
    Formula
        With `.order` and `.inventory` in z, `.bullwhip`, `.inventory_amplification` and `.stable`.

    Examples
    --------
    >>> import scctrl as sc
    >>> symbolic(sc.OrderUpTo, lead_time=2, forecast=sc.Mean()).bullwhip
    -gain/(gain - 2)
    """
    try:
        import sympy  # noqa: F401
    except ImportError:
        raise MissingExtraError('symbolic needs sympy: pip install "scctrl[symbolic]".') from None
    from scctrl.design.formulas.algebra import too_large
    from scctrl.design.formulas.formula import Formula
    from scctrl.design.formulas.trace import law_in_symbols

    kind = policy if isinstance(policy, type) else type(policy)
    if not issubclass(kind, Policy):
        raise ParameterError(f"policy must be a policy or its class; got {policy!r}.")
    periods = check_lead_time(lead_time_for(kind, lead_time))
    if periods > MAX_LEAD_TIME:
        raise too_large(f"the lead time is over {MAX_LEAD_TIME} periods")
    model = innovations_form(source_of(one_market("demand", demand)).from_noise)
    law = law_in_symbols(policy, settings, periods, model)
    if len(law) > MAX_LEAD_TIME + 1:
        raise too_large(f"the policy has over {MAX_LEAD_TIME} states")
    return Formula(law, periods, kind.same_period, model)
