"""Generate the exports of a made-up shop that is closed on Sundays: half a year of order lines,
its stock by bin, and its open purchase orders."""

import numpy as np
import pandas as pd
from common import OUTPUT

SUPPLIERS = {"Hill Roasters": (4, 300), "Leaf Traders": (10, 900), "Claypot": (14, 50)}
# Supplier, orders a day, unit cost, pack size, and the days of stock.
ITEMS = {
    "ESPRESSO-1KG": ("Hill Roasters", 2.4, 14.5, 6, 6),
    "FILTER-250G": ("Hill Roasters", 1.9, 4.2, 12, 9),
    "DECAF-250G": ("Hill Roasters", 0.5, 4.6, 12, 20),
    "ASSAM-100G": ("Leaf Traders", 1.3, 3.1, 10, 14),
    "SENCHA-100G": ("Leaf Traders", 0.9, 5.4, 10, 17),
    "MATCHA-30G": ("Leaf Traders", 0.4, 11.0, 6, 25),
    "MUG": ("Claypot", 0.5, 3.8, 6, 10),
    "TEAPOT": ("Claypot", 0.06, 17.0, 2, 60),
}
WEEKDAYS, UNITS_A_LINE = np.array([0.9, 0.9, 1.0, 1.1, 1.3, 1.8, 0.0]), 1.4

rng, days = np.random.default_rng(2025), pd.date_range(end="2025-06-28", periods=181)
lines, stock = [], []
for sku, (supplier, rate, cost, pack, lasts) in ITEMS.items():
    sold_on = days.repeat(rng.poisson(rate * WEEKDAYS[days.day_of_week]))
    when = sold_on + pd.to_timedelta(rng.integers(9 * 60, 18 * 60, len(sold_on)), "min")
    units = rng.geometric(1 / UNITS_A_LINE, len(when))
    lines.append(pd.DataFrame({"Created at": when, "SKU": sku, "Quantity": units}))
    on_hand = round(rate * UNITS_A_LINE * lasts)
    for place, units in (("Shelf", on_hand // 3), ("Back room", on_hand - on_hand // 3)):
        committed = int(place == "Back room" and rate > 1)
        stock.append((sku, place, units, committed, supplier, cost, pack, *SUPPLIERS[supplier]))
sales = pd.concat(lines).sort_values(["Created at", "SKU"])
sales.insert(0, "Order", [f"#{1001 + number}" for number in range(len(sales))])
headings = ["SKU", "Bin", "On hand", "Committed", "Vendor", "Cost", "Pack size"]
open_orders = [
    ("PO-88", "MUG", 12, 0, "2025-05-20"),
    ("PO-93", "ASSAM-100G", 30, 20, "2025-06-26"),
    ("PO-95", "ESPRESSO-1KG", 12, 0, "2025-07-01"),
]
tables = {
    "order_lines": sales,
    "stock_export": pd.DataFrame(stock, columns=[*headings, "Lead Time (days)", "Minimum"]),
    "open_orders": pd.DataFrame(
        open_orders, columns=["PO", "SKU", "Ordered", "Received", "Expected"]
    ),
}
OUTPUT.mkdir(parents=True, exist_ok=True)
for name, table in tables.items():
    table.to_csv(OUTPUT / f"synthetic_{name}.csv", index=False, lineterminator="\n")
