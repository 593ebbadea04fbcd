"""Generate the files of a made-up chain of five shops and a depot: two years of weekly sales with
a promotion announced ahead, the stock at each location, and who supplies whom."""

import numpy as np
import pandas as pd
from common import OUTPUT

DEPOT, DEPOT_LEAD_TIME = "Central depot", 2
# Size against the usual shop, and lead time from the depot.
SHOPS = {
    "High Street": (1.6, 0),
    "Station": (1.2, 0),
    "Riverside": (1.0, 1),
    "Old Town": (0.7, 1),
    "Airport": (0.5, 1),
}
# Vendor, weekly sales of the usual shop, unit cost, pack size at a shop, and the weeks of all
# shops' sales that the depot has on hand. It is short of olive oil.
PRODUCTS = {
    "Coffee": ("Hill Roasters", 60, 4.2, 6, 1.7),
    "Tea": ("Hill Roasters", 35, 2.1, 6, 1.8),
    "Olive oil": ("Grove Foods", 25, 6.5, 6, 0.5),
    "Pasta": ("Grove Foods", 90, 0.8, 12, 1.6),
    "Rice": ("Grove Foods", 45, 1.4, 10, 1.9),
    "Honey": ("Meadow Farm", 8, 3.9, 4, 2.2),
}
PAST, AHEAD, PACKS_A_CASE = 104, 8, 4
PROMOTED, ANNOUNCED, UPLIFT = ("Coffee", "Pasta"), ("Coffee", PAST + 3), 1.8
# Shares of the unit cost: a week of holding at a shop and at the depot, and a lost sale.
SHOP_HOLDING, DEPOT_HOLDING, MARGIN = 0.02, 0.01, 0.4

rng, week = np.random.default_rng(2025), np.arange(PAST + AHEAD)
dates = pd.date_range("2023-07-03", periods=len(week), freq="7D")
sales, stock = [], []
for product, (vendor, rate, cost, pack, depot_weeks) in PRODUCTS.items():
    promotion = (rng.random(len(week)) < 0.1) & (week < PAST - 2) & (product in PROMOTED)
    promotion[ANNOUNCED[1]] = product == ANNOUNCED[0]
    season = 1 + 0.15 * np.sin(2 * np.pi * (week / 52 + rng.random()))
    # All shops share a week's surprise, so their sales are correlated.
    shared = season * np.where(promotion, UPLIFT, 1) * rng.lognormal(0, 0.12, len(week))
    for shop, (size, lead_time) in SHOPS.items():
        sold = rng.poisson(rate * size * shared * rng.lognormal(0, 0.1, len(week)))
        columns = {"week": dates, "location": shop, "product": product}
        known = pd.Series(sold, dtype="Int64").where(week < PAST)
        sales.append(pd.DataFrame(columns | {"sales": known, "promotion": promotion.astype(int)}))
        usual = rate * size * season[PAST]
        on_hand, on_order = round(usual * rng.uniform(0.2, 0.7)), round(usual / pack) * pack
        costs = SHOP_HOLDING * cost, MARGIN * cost
        stock.append((shop, product, on_hand, on_order * lead_time, *costs, pack, None, None))
    usual, case = rate * season[PAST] * sum(size for size, _ in SHOPS.values()), pack * PACKS_A_CASE
    on_hand = round(usual * depot_weeks / pack) * pack
    on_order = round(usual * DEPOT_LEAD_TIME / case) * case
    stock.append(
        (DEPOT, product, on_hand, on_order, DEPOT_HOLDING * cost, None, case, vendor, cost)
    )
headings = ["location", "product", "on_hand", "on_order", "holding_cost", "shortage_cost"]
routes = [(DEPOT, None, DEPOT_LEAD_TIME)]
routes += [(shop, DEPOT, lead_time) for shop, (_, lead_time) in SHOPS.items()]
tables = {
    "chain_sales": pd.concat(sales),
    "chain_stock": pd.DataFrame(
        stock, columns=[*headings, "batch_size", "supplier", "unit_cost"]
    ).round(3),
    "chain_network": pd.DataFrame(routes, columns=["location", "supplier", "lead_time"]),
}
OUTPUT.mkdir(parents=True, exist_ok=True)
for name, table in tables.items():
    table.to_csv(OUTPUT / f"synthetic_{name}.csv", index=False, lineterminator="\n")
