"""Days without a sale that chance cannot explain: a holiday, a works break, an empty shelf.

Each is told from the days before it, for an item or for its group.
"""

import numpy as np
from numpy.typing import NDArray

from scctrl.base.checks import Array, Mask
from scctrl.forecasting import tuning
from scctrl.forecasting.groups import Membership
from scctrl.series.grids import faded_mean, periods_since, periods_until


def sure_sales(sales: Array, weekly: Array, dispersion: Array) -> Array:
    """By item and day: the independent sales that were to be expected, as of its last sale."""
    prior, days = tuning.CLOSURES, np.arange(sales.shape[1])
    is_open = weekly >= tuning.WEEKDAYS.closed_below
    level = faded_mean(np.where(is_open, sales, np.nan), prior.alpha)
    silence = periods_since(sales > 0)
    level = np.take_along_axis(level, np.maximum(days - silence, 0), axis=1)
    is_recent = (silence <= prior.longest) & (silence <= days)
    return np.where(is_recent, np.nan_to_num(level) * weekly / dispersion[:, None], 0)


def closed_groups(sales: Array, expected: Array, groups: list[Membership]) -> list[Mask]:
    """For each kind of group, by group and day."""
    prior = tuning.CLOSURES
    expected = np.minimum(expected, prior.most_by_member) * ~np.isnan(sales)
    return [
        (each.sums((sales > 0).astype(float)) == 0) & (each.sums(expected) >= prior.sure_sales)
        for each in groups
    ]


def closed_days(
    sales: Array, expected: Array, pooled: list[Mask], groups: list[Membership]
) -> Mask:
    of_groups = [closed[each.group] for closed, each in zip(pooled, groups, strict=True)]
    return (sales == 0) & (np.any(of_groups, axis=0) | (expected >= tuning.CLOSURES.sure_sales))


def in_a_break(is_closed: Mask, sales: Array, known: int) -> Mask:
    """The closed days of a longer silence. Single ones recur, and so belong to the demand.

    Hindsight ends with the `known` days.
    """
    has_sold = sales > 0
    silence = periods_since(has_sold)
    silence[:, :known] += periods_until(has_sold[:, :known]) - 1
    return is_closed & (silence >= tuning.CLOSURES.shortest)


def closed_each_year(is_closed: Mask, is_telling: Mask, anniversaries: NDArray[np.intp]) -> Mask:
    """By item and day, those ahead included: the dates that were closed in every earlier year.

    The masks are of the known days. One that is not `telling` was closed for its weekday anyway.
    """
    is_known = (anniversaries >= 0) & (anniversaries < is_closed.shape[1])
    days = np.where(is_known, anniversaries, 0)
    telling = is_telling[:, days] & is_known
    times = (is_closed[:, days] & telling).sum(axis=2)
    return np.asarray((times >= tuning.CLOSURES.fewest_years) & (times == telling.sum(axis=2)))
