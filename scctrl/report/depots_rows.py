"""The rows of a network's plan, each with its place in the network."""

import pandas as pd

from scctrl.series.keys import item_text
from scctrl.series.outcome import Outcome

STOCKOUT_CHANCE, CUT_CHANCE = "Stock-out chance", "Chance it must cut"


def with_routes(outcome: Outcome) -> pd.DataFrame:
    """By name as text. A stock row that is in no network has no location and no product.

    A depot's chance is of another event than a shop's, so it moves to `cut_chance`.
    """
    routes, rows = outcome.job.routes.table, outcome.rows.rename(index=item_text)
    own, is_depot = routes.reindex(rows.index), rows.index.isin(routes["source"])
    return rows.assign(
        location=own["location"],
        product=own["product"],
        sells=own["sells"].eq(True),
        is_depot=is_depot,
        stockout_chance=rows.stockout_chance.mask(is_depot),
        cut_chance=rows.stockout_chance.where(is_depot),
    )
