"""`symbolic`, which loads sympy only when it is called."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from scctrl.base.errors import ParameterError, ScctrlError
from scctrl.demand.models import DemandModel
from scctrl.design.family import forecasts_of
from scctrl.design.site import SITE_OPTIONS, split_keywords
from scctrl.network.lead_times import LeadTime
from scctrl.policies.rule import Policy

if TYPE_CHECKING:
    from scctrl.design.formulas.formula import Formula


class MissingExtraError(ScctrlError, ImportError):
    """An optional dependency is not installed."""


def symbolic(
    policy: type[Policy] | Policy,
    lead_time: LeadTime | None = None,
    demand: DemandModel | Mapping[str, Any] | None = None,
    **settings: Any,
) -> Formula:
    """Derive a linear policy's transfer functions, variance ratios and stability conditions.

    Parameters
    ----------
    policy : class or Policy
        For a class, each real setting becomes the plain sympy symbol of its name. A ready policy
        keeps its values.
    lead_time : number or system
        Whole or fractional, or a pipeline such as `lag(3)`.
    demand : model of one market, or mapping, optional
        For the ratios, and an MMSE forecast. By default i.i.d. A mapping holds the "ar" and "ma"
        of `ARMA`, as numbers or sympy expressions.
    **settings
        A number or a sympy expression in place of a symbol. `Tw=None` keeps Tw = Ti. Also the
        node's `decay`, `yield_rate` and `returns`, in numbers or symbols, unless the policy or its
        forecast has a setting of that name.

    Returns
    -------
    Formula
        With `.order` and `.inventory` in z, `.bullwhip`, `.inventory_amplification` and `.stable`.

    Examples
    --------
    >>> import scctrl as sc
    >>> symbolic(sc.OrderUpTo, lead_time=2, forecast=sc.Mean()).bullwhip
    -gain/(gain - 2)
    >>> from sympy import Symbol
    >>> demand = {"ar": [Symbol("phi")]}
    >>> symbolic(sc.OrderUpTo, 0, demand, forecast=sc.MMSE(), gain=1).bullwhip.expand()
    -2*phi**3 + 2*phi + 1
    """
    try:
        import sympy  # noqa: F401
    except ImportError:
        raise MissingExtraError('symbolic needs sympy: pip install "scctrl[symbolic]".') from None
    from scctrl.design.formulas.algebra import MAX_PERIODS, too_large
    from scctrl.design.formulas.demand import demand_in_symbols
    from scctrl.design.formulas.formula import Formula
    from scctrl.design.formulas.plant import plant_in_symbols
    from scctrl.design.formulas.trace import law_in_symbols

    kind = policy if isinstance(policy, type) else type(policy)
    if not issubclass(kind, Policy):
        raise ParameterError(f"policy must be a policy or its class; got {policy!r}.")
    options = _site_options(policy, settings)
    plant = plant_in_symbols(kind, lead_time, options)
    own = {name: value for name, value in settings.items() if name not in options}
    law = law_in_symbols(policy, own, plant.lead_time)
    if len(law.updates) > MAX_PERIODS:
        raise too_large(f"the policy has over {MAX_PERIODS} states")
    return Formula(law, plant, demand_in_symbols(demand, is_forecast=bool(law.forecasts)))


def _site_options(policy: type[Policy] | Policy, keywords: Mapping[str, Any]) -> dict[str, Any]:
    if isinstance(policy, type):
        return split_keywords(policy, keywords)[1]
    forecasts = forecasts_of(policy)
    if forecasts is None:  # it shows no settings, so none can be meant
        return {name: value for name, value in keywords.items() if name in SITE_OPTIONS}
    return split_keywords(type(policy), {**forecasts, **keywords})[1]
