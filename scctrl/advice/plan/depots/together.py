"""How closely the errors of a product's shops go together."""

import numpy as np

from scctrl.advice.plan import tuning
from scctrl.advice.plan.depots.forest import Forest
from scctrl.base.checks import Array, Mask
from scctrl.base.tolerances import TINY
from scctrl.forecasting.forecaster import Forecasts
from scctrl.forecasting.tuning import ERRORS


def correlation_between_shops(forest: Forest, forecasts: Forecasts) -> Array:
    """By node, one value for its whole tree: that which gives the variance of the summed errors.

    A short record, or one of few shops, leans on what is usual.
    """
    prior, demand = tuning.TOGETHER, forecasts.demand

    def of_tree(values: Array | Mask) -> Array:
        return forest.summed(values)[forest.root]

    def in_pairs(values: Array) -> Array:
        """The sum of the products of any two shops' values."""
        return of_tree(values) ** 2 - of_tree(values**2)

    missed = forest.sold_at(forecasts.missed)
    is_seen, missed = ~np.isnan(missed), np.nan_to_num(missed)
    size = np.sqrt((missed**2).sum(axis=1) / np.maximum(is_seen.sum(axis=1), 1))
    pairs = in_pairs(size[:, None] * is_seen).sum(axis=1)
    measured = in_pairs(missed).sum(axis=1) / (pairs + TINY)

    # The noise of counting is each shop's own.
    mean, spread = (forest.sold_at(each[:, 0, 0]) for each in (demand.mean, demand.spread))
    counting = mean * forest.sold_at(demand.is_counted[:, 0])
    shared = np.sqrt(np.maximum(spread**2 - counting, 0))
    usual = prior.usual * in_pairs(shared) / (in_pairs(spread) + TINY)

    looks = pairs / (in_pairs(size) + TINY) / ERRORS.summed_steps
    shops = np.maximum(of_tree(size) ** 2 / (of_tree(size**2) + TINY), 2)
    # The sampling variance of a correlation that all pairs share (Fisher, 1925), for each look.
    noise = 2 * ((1 + (shops - 1) * usual) * (1 - usual)) ** 2 / (shops * (shops - 1))
    trust = looks / (looks + noise / prior.between_products**2)
    lowest = -1 / np.maximum(of_tree(~forest.is_depot) - 1, 1)
    seen = usual + trust * (measured - usual)

    # A product's season and effects were fitted to these same sales, and hide what errors share.
    lasts, steps = forest.sold_at(demand.correlation[:, 0]), ERRORS.summed_steps
    lasting = spread * np.sqrt(steps * lasts / (1 + (steps - 1) * lasts))
    hidden = prior.hidden * in_pairs(lasting) / (in_pairs(spread) + TINY)
    return np.clip(seen + hidden * (1 - seen), prior.most * lowest, prior.most)
