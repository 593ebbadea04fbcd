"""A product's plan as a `Network`: the feedback loops that its forecasts feed forward into."""

from __future__ import annotations

import numpy as np
import pandas as pd

from scctrl.advice.plan.depots.loops import Loop
from scctrl.advice.plan.depots.routes import OUTSIDE
from scctrl.base.errors import HistoryError
from scctrl.demand.var1 import VAR1
from scctrl.network.network import Network
from scctrl.network.node import Costs
from scctrl.policies.forecasts import Mean
from scctrl.policies.order_up_to import OrderUpTo
from scctrl.series.outcome import unpacked


def network_of(product: str, routes: pd.DataFrame, cells: pd.Series, lost_sales: bool) -> Network:
    """`routes` has the rows of the product's items, and `cells` their loops."""
    loops = pd.DataFrame(map(unpacked, cells), routes.index, Loop._fields)
    if not loops["is_known"].all():
        item = loops["is_known"].idxmin()
        raise HistoryError(f'Item "{item}" lacks a lead time or a cost, so its loop is unknown.')
    table = routes.join(loops).sort_values(["turn", "location"])
    table["market"] = table["location"] + " sales"
    network = Network(_errors(table), product)
    for row in table.itertuples():
        customers = list(table["location"][table["source"] == row.Index])
        network.add(
            row.location,
            OrderUpTo(Mean(), row.gain),
            row.lead_time,
            [row.market, *customers] if row.sells else customers,
            safety_stock=row.safety_stock,
            review_period=int(row.review_period),
            stock_signal="echelon" if customers else "own",
            lost_sales=bool(lost_sales and row.sells),
            min_order=row.min_order,
            batch_size=row.batch_size or None,
            costs=Costs(row.holding, row.shortage),
        )
    return network


def _errors(table: pd.DataFrame) -> VAR1:
    """Surprises are independent over time, and go together within a tree."""
    root = pd.Series(table.index, table.index)
    while (above := root.map(table["source"])).ne(OUTSIDE).any():
        root = root.where(above == OUTSIDE, above)
    sellers = table[table["sells"]]
    tree, spread = pd.factorize(root[sellers.index])[0], sellers["spread"].to_numpy()
    correlation = (tree[:, None] == tree) * sellers["together"].to_numpy()
    np.fill_diagonal(correlation, 1)
    covariance = correlation * np.outer(spread, spread)
    return VAR1(0 * covariance, covariance, sellers["mean"].to_numpy(), list(sellers["market"]))
