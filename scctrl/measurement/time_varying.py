"""The bullwhip of one item, period by period."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from scctrl.base.checks import Array, check_number
from scctrl.base.errors import ParameterError
from scctrl.base.result import Result
from scctrl.measurement.band import ratio_band
from scctrl.measurement.constant import constant_ratios, variance_ratio
from scctrl.measurement.local import (
    local_cv_ratio,
    local_moments,
    local_variance_ratio,
    promotion_phases,
)
from scctrl.measurement.smoothing import Smoother, checked_series, smooth_many, smooth_one
from scctrl.series.ragged import Ragged

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_REAL_TIME_PERIODS = 4000
PROMOTION_WINDOW = 2


@dataclass(frozen=True, eq=False)
class Ratios:
    """Everything measured on some series: by period, and as columns with a row a series."""

    cv_ratio: Array
    inventory_amplification: Array
    columns: dict[str, Any]


def all_ratios(
    cells: Ragged, series: Mapping[str, Array], confidence: float, smooth: Smoother = smooth_many
) -> Ratios:
    """`series` has sales, orders, promotion flags and perhaps inventory."""
    flags = series["promotion"]
    columns = constant_ratios(cells, series["sales"], series["orders"], confidence)
    sales, orders = (
        local_moments(cells, series[key], flags, smooth) for key in ("sales", "orders")
    )
    ratio, reason = local_cv_ratio(cells, sales, orders, columns.pop("reason"))
    phases = promotion_phases(cells, ratio, flags, PROMOTION_WINDOW)
    stock_ratio, constant = np.full(len(ratio), np.nan), np.full(len(cells), np.nan)
    if "inventory" in series:
        constant = variance_ratio(cells, series["sales"], series["inventory"])[0]
        stock = local_moments(cells, series["inventory"], flags, smooth)
        stock_ratio = local_variance_ratio(cells, sales, stock)
        stock_ratio[np.isnan(constant)[cells.owner]] = np.nan
    columns |= {
        "mean_cv_ratio": cells.mean(ratio),
        "latest_cv_ratio": cells.last(ratio),
        **{f"cv_ratio_{phase}_promotion": mean for phase, mean in phases.items()},
        "inventory_amplification": constant,
        "latest_inventory_amplification": cells.last(stock_ratio),
        "q_sales": sales.q,
        "q_orders": orders.q,
        "reason": reason,
    }
    return Ratios(ratio, stock_ratio, columns)


@dataclass(frozen=True, eq=False, repr=False)
class TimeVaryingBullwhip(Result):
    """The result of `time_varying_bullwhip`.

    Attributes
    ----------
    cv_ratio : ndarray
        The orders' coefficient of variation over the sales', in each period; NaN if undefined.
    inventory_amplification : ndarray
        The local variance of inventory over that of sales, if inventory was given.
    constant_cv_ratio, constant_bullwhip, constant_std_ratio : float
        The ratios over the whole series.
    reason : str
        Why a ratio is undefined throughout; otherwise empty.
    """

    cv_ratio: Array
    inventory_amplification: Array
    constant_cv_ratio: float
    constant_bullwhip: float
    constant_std_ratio: float
    reason: str
    _figures: pd.Series = field(kw_only=True)
    _series: pd.DataFrame = field(kw_only=True)
    _confidence: float = field(kw_only=True)
    _real_time: bool = field(kw_only=True)

    def summary(self) -> pd.Series:
        """The constant ratios with their intervals, and the rest of a row of `measure`."""
        return self._figures.copy()

    def band(self) -> tuple[Array, Array]:
        """The lower and upper limit of `cv_ratio` in each period."""
        if self._real_time:
            raise ParameterError("The band uses the whole series, so a real-time ratio has none.")
        if self.reason:
            return self.cv_ratio.copy(), self.cv_ratio.copy()
        sales, orders, flags = self._series[["sales", "orders", "promotion"]].to_numpy().T
        return ratio_band(self.cv_ratio, sales, orders, flags, self._confidence)

    def to_pandas(self) -> pd.DataFrame:
        """The series and their ratios, a row for each period."""
        ratios = {
            "cv_ratio": self.cv_ratio,
            "inventory_amplification": self.inventory_amplification,
        }
        return self._series.assign(**ratios)

    def plot(self, ax: Axes | Sequence[Axes] | None = None) -> Axes | list[Axes]:
        """Draw sales and orders above the ratio, promotions shaded. Returns the axes.

        `ax` may be a pair of axes; a single one gets the ratio alone.
        """
        from scctrl.report.measurement_plots import plot_time_varying

        return plot_time_varying(self, ax)

    def _table(self) -> pd.DataFrame:
        return self._figures.dropna().to_frame("estimate")


def band_confidence(result: TimeVaryingBullwhip) -> float | None:
    """The confidence of a result's band; None for the real-time ratio, which has no band."""
    return None if result._real_time else result._confidence


def time_varying_bullwhip(
    sales: ArrayLike,
    orders: ArrayLike,
    promotion: ArrayLike | None = None,
    *,
    inventory: ArrayLike | None = None,
    real_time: bool = False,
    confidence: float = 0.9,
) -> TimeVaryingBullwhip:
    """The ratio of the coefficients of variation of orders and sales, period by period.

    Each mean is a smoothed local level, and so is each mean absolute deviation from it.

    Parameters
    ----------
    sales, orders : array_like
        A value for each period; NaN marks a missing one.
    promotion : array_like of bool, optional
        Lets the means and deviations jump while a promotion runs.
    inventory : array_like, optional
        Adds the inventory ratio.
    real_time : bool
        Estimate each period from the data up to it alone, q included, for monitoring.
    confidence : float
        Of the intervals and the band.

    Examples
    --------
    >>> import numpy as np
    >>> sales = np.random.default_rng(0).normal(100, 5, 60)
    >>> result = time_varying_bullwhip(sales, 2 * sales - 100)
    >>> round(result.constant_bullwhip, 6), round(float(result.cv_ratio[30]), 1)
    (4.0, 2.0)
    """
    check_number("confidence", confidence, 0, 1, exclusive=True)
    given = {"sales": sales, "orders": orders} | (
        {} if inventory is None else {"inventory": inventory}
    )
    arrays, flags = checked_series(given, promotion)
    series = dict(zip(given, arrays, strict=True)) | {"promotion": flags}
    whole = all_ratios(Ragged.of([len(flags)]), series, confidence, smooth_one)
    figures = pd.Series({name: column[0] for name, column in whole.columns.items()}, dtype=object)
    by_period = (
        _real_time(series, confidence)
        if real_time
        else (whole.cv_ratio, whole.inventory_amplification)
    )
    index = (
        sales.index if isinstance(sales, pd.Series) else pd.RangeIndex(len(flags), name="period")
    )
    return TimeVaryingBullwhip(
        *by_period,
        float(figures["cv_ratio"]),
        float(figures["bullwhip"]),
        float(figures["std_ratio"]),
        str(figures["reason"]),
        _figures=figures,
        _series=pd.DataFrame(series, index),
        _confidence=confidence,
        _real_time=real_time,
    )


def _real_time(series: dict[str, Array], confidence: float) -> tuple[Array, Array]:
    """Each period's figure is the last one of the history that ends there."""
    periods = len(series["sales"])
    if periods > MAX_REAL_TIME_PERIODS:
        raise ParameterError(
            f"real_time refits at every period, and takes {MAX_REAL_TIME_PERIODS:,} at most; "
            f"got {periods:,}. Pass the latest ones."
        )
    parts = []
    for lengths in np.array_split(np.arange(1, periods + 1), 1 + periods**2 // 2**20):
        cells = Ragged.of(lengths)
        beginnings = {name: values[cells.age] for name, values in series.items()}
        columns = all_ratios(cells, beginnings, confidence).columns
        parts.append([columns["latest_cv_ratio"], columns["latest_inventory_amplification"]])
    ratio, stock_ratio = np.hstack(parts)
    return ratio, stock_ratio
