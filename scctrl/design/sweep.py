"""Maps of a policy's settings."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from scctrl.analysis.stability import stability
from scctrl.base.checks import Array, check_choice, check_lead_time
from scctrl.base.errors import ParameterError
from scctrl.base.result import Result
from scctrl.demand.markets import one_market, source_of
from scctrl.demand.models import DemandModel
from scctrl.design.batch import evaluate, misinformed, one_setting
from scctrl.design.family import Family
from scctrl.design.settings import Kind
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


def sweep(
    policy: type[Policy],
    lead_time: ArrayLike | None = None,
    demand: DemandModel | None = None,
    **settings: Any,
) -> Sweep:
    """Evaluate a policy exactly over arrays of settings, which broadcast.

    Parameters
    ----------
    policy : class
        Such as `APIOBPCS`, or your own.
    lead_time : int or array_like
    demand : IID or ARMA, optional
    **settings
        Numbers or arrays. For `OrderUpTo`, name a class as `forecast`, and its settings here;
        one whose name the policy uses too goes by FIELD__NAME, as in `forecast__gain`.

    Examples
    --------
    >>> import scctrl as sc
    >>> result = sweep(sc.APIOBPCS, lead_time=3, Ta=8, Ti=[0.4, 4])
    >>> result.stable.tolist(), result.bullwhip.round(3).tolist()
    ([False, True], [inf, 0.378])
    """
    family, model = Family(policy, settings), one_market("demand", demand)
    arrays = {
        name: _numbers(name, values)
        for name, values in family.given.items()
        if _is_many(values) and family.settings[name].kind is not Kind.OTHER
    }
    fixed = {name: value for name, value in family.given.items() if name not in arrays}
    if _is_many(lead_time):
        arrays["lead_time"] = _numbers("lead_time", lead_time)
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
    rule_lead_time: Any = varied.pop("lead_time", lead_time)
    values = evaluate(family, varied, fixed, rule_lead_time, model)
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

    def offset(believed: int, real: int) -> float:
        return stability(misinformed(policy, believed, real, model)).inventory_offset

    for real in lead_times("actual", actual):
        for known, believed in ((True, real), (False, lead_time)):
            ratios = one_setting(policy, believed, real, model) / source_of(model).variance
            stock = policy.equilibrium_stock(1, believed) - policy.equilibrium_stock(1, lead_time)
            if believed != real:
                stock += offset(believed, real) - offset(believed, believed)
            stable = bool(np.isfinite(ratios[0]))
            rows[real, known] = [stable, *ratios, round(stock, 9) + 0.0 if stable else np.nan]
    columns = ["stable", "bullwhip", "inventory_amplification", "inventory_shift"]
    index = pd.MultiIndex.from_tuples(rows, names=["lead_time", "known"])
    return pd.DataFrame(list(rows.values()), index, columns)


def lead_times(name: str, values: Any) -> list[int]:
    result = [check_lead_time(each, name) for each in (values if np.iterable(values) else [values])]
    if not result:
        raise ParameterError(f"{name} must hold at least one lead time.")
    return result


def _is_many(values: Any) -> bool:
    return np.iterable(values) and not isinstance(values, str)


def _numbers(name: str, values: Any) -> Array:
    try:
        return np.array(values, float)
    except (TypeError, ValueError):
        raise ParameterError(
            f"{name} must be a number or an array of them; got {values!r}."
        ) from None
