"""Maps of a policy's settings."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import control as ct
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from scctrl.analysis.stability import stability
from scctrl.base.checks import Array, check_choice, check_lead_time
from scctrl.base.errors import ParameterError
from scctrl.base.result import Result
from scctrl.demand.markets import one_market, source_of
from scctrl.demand.models import DemandModel
from scctrl.design.batch import Evaluation, at_places, groups, misinformed, one_setting
from scctrl.design.family import Family
from scctrl.design.settings import Kind
from scctrl.design.site import Site, split_keywords
from scctrl.network.lead_times import LeadTime
from scctrl.policies.forecasts import unstable_forecasts_allowed
from scctrl.policies.rule import Policy

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_SETTINGS = 20_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Result):
    """The result of `sweep`. Every array has the shape of the broadcast settings.

    Attributes
    ----------
    settings : dict of ndarray
        The settings that were arrays.
    bullwhip, inventory_amplification : ndarray
        inf where the rule is unstable.
    stable : ndarray of bool
    """

    settings: dict[str, Array]
    bullwhip: Array
    inventory_amplification: Array
    stable: NDArray[np.bool_]

    def to_pandas(self) -> pd.DataFrame:
        """A row for each setting."""
        figures = {key: value for key, value in vars(self).items() if key != "settings"}
        return pd.DataFrame({key: np.ravel(v) for key, v in (self.settings | figures).items()})

    def plot(
        self,
        ax: Axes | Sequence[Axes] | None = None,
        *,
        kind: str | None = None,
        reciprocal: bool = False,
    ) -> Axes | list[Axes]:
        """Plot a sweep over one or two settings, and return the axes.

        Parameters
        ----------
        ax : Axes, optional
            For "contours", a pair.
        kind : {"map", "contours"}, optional
            "map" colours the bullwhip, greys out what is unstable, and draws the bullwhip = 1
            contour and, for Ti against Tw, the Deziel-Eilon line. "contours" draws that contour
            and the inventory ratio along it, for each value of an optional third setting such
            as the lead time; it is the default when there is one.
        reciprocal : bool
            Show time constants as gains, as the papers do: 1/Ti, 1/Tw and 1/(1 + Ta).
        """
        from scctrl.report.design_plots import plot_sweep

        if kind is not None:
            check_choice("kind", kind, ("map", "contours"))
        return plot_sweep(self, kind, reciprocal, ax)

    def _table(self) -> pd.DataFrame:
        return self.to_pandas()


@unstable_forecasts_allowed()
def sweep(
    policy: type[Policy],
    lead_time: ArrayLike | LeadTime | None = None,
    demand: DemandModel | None = None,
    **settings: Any,
) -> Sweep:
    """Evaluate a policy exactly over arrays of settings, which broadcast.

    Parameters
    ----------
    policy : class
        Such as `APIOBPCS`, or your own.
    lead_time : array_like, or as for `Network.add`
    demand : IID or ARMA, optional
    **settings
        Numbers or arrays. For `OrderUpTo`, name a class as `forecast`, and its settings here;
        one whose name the policy uses too goes by FIELD__NAME, as in `forecast__gain`. Also the
        node's `decay`, `yield_rate`, `review_period` and one mapping of `returns`, unless the
        policy or its forecast has a setting of that name.

    Examples
    --------
    >>> import scctrl as sc
    >>> result = sweep(sc.APIOBPCS, lead_time=3, Ta=8, Ti=[0.4, 4])
    >>> result.stable.tolist(), result.bullwhip.round(3).tolist()
    ([False, True], [inf, 0.378])
    """
    settings, options = split_keywords(policy, settings)
    family, model = Family(policy, settings), one_market("demand", demand)
    options["lead_time"] = lead_time
    numbers = {n: v for n, v in family.given.items() if family.settings[n].kind is not Kind.OTHER}
    arrays = {name: _numbers(name, values) for name, values in numbers.items() if _is_many(values)}
    fixed = {name: value for name, value in family.given.items() if name not in arrays}
    of_sites = [name for name, values in options.items() if _is_many(values) and name != "returns"]
    arrays |= {name: _numbers(name, options[name]) for name in of_sites}
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise ParameterError(
            f"The settings must broadcast; got {shapes}. "
            "For a grid, give one as a column: a[:, None]."
        ) from None
    if (count := np.prod(shape, dtype=float)) > MAX_SETTINGS:
        raise ParameterError(f"A sweep takes at most {MAX_SETTINGS:,} settings; got {count:,.0f}.")
    grids = {name: np.broadcast_to(array, shape) for name, array in arrays.items()}
    varied = {name: grid.ravel() for name, grid in grids.items()}
    by_site, values = {name: varied.pop(name) for name in of_sites}, np.empty((2, int(count)))
    for members in groups(list(by_site.values()), int(count)):
        own = {name: each[members[0]].item() for name, each in by_site.items()}
        evaluation = Evaluation(family, fixed, model, Site.checked(policy, **options | own))
        values[:, members] = evaluation.at(at_places(varied, members), len(members))
    order, inventory = (values / source_of(model).variance).reshape(2, *shape)
    return Sweep(grids, order, inventory, np.isfinite(order))


def robustness(
    policy: Policy, lead_time: int, actual: int | Iterable[int], demand: DemandModel | None = None
) -> pd.DataFrame:
    """What other lead times do to a rule that was set for `lead_time`.

    Returns
    -------
    DataFrame by actual lead time and `known`
        Whether the rule is told the new lead time, or keeps its old targets. The columns are
        `stable`, `bullwhip`, `inventory_amplification` and `inventory_shift`: the change in
        mean stock, in periods of mean demand.

    Examples
    --------
    >>> import scctrl as sc
    >>> robustness(sc.APIOBPCS(Ta=4, Ti=2), lead_time=1, actual=3).inventory_shift.tolist()
    [0.0, -2.0]
    """
    model, rows = one_market("demand", demand), {}

    site = Site.checked(type(policy), lead_time)
    for real in lead_times("actual", actual):
        met = site.with_lead_time(real)
        for known, believed in ((True, met), (False, site)):
            ratios = one_setting(policy, believed, met, model) / source_of(model).variance
            aims = [policy.equilibrium_stock(1, each.plant.lead_time) for each in (believed, site)]
            stock = aims[0] - aims[1] + stock_shift(policy, believed, met, model)
            stable = bool(np.isfinite(ratios[0]))
            rows[real, known] = [stable, *ratios, round(stock, 9) + 0.0 if stable else np.nan]
    columns = ["stable", "bullwhip", "inventory_amplification", "inventory_shift"]
    index = pd.MultiIndex.from_tuples(rows, names=["lead_time", "known"])
    return pd.DataFrame(list(rows.values()), index, columns)


def stock_shift(policy: Policy, site: Site, actual: Site, demand: DemandModel) -> float:
    """In periods of demand, how far stock moves at a site that the rule was not set for."""
    if actual.plant == site.plant:
        return 0.0
    met, designed = (stability(misinformed(policy, site, each, demand)) for each in (actual, site))
    return met.inventory_offset - designed.inventory_offset


def lead_times(name: str, values: Any) -> list[int]:
    result = [check_lead_time(each, name) for each in (values if np.iterable(values) else [values])]
    if not result:
        raise ParameterError(f"{name} must hold at least one lead time.")
    return result


def _is_many(values: Any) -> bool:
    return np.iterable(values) and not isinstance(values, str | Mapping | ct.InputOutputSystem)


def _numbers(name: str, values: Any) -> Array:
    if isinstance(values, list | tuple) and any(
        isinstance(v, ct.InputOutputSystem) for v in values
    ):
        raise ParameterError(f"{name} takes one system, or an array of numbers; got many systems.")
    try:
        return np.array(values, float)
    except (TypeError, ValueError):
        raise ParameterError(
            f"{name} must be a number or an array of them; got {values!r}."
        ) from None
