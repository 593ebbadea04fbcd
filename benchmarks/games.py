"""Ordering games on public sales, under the rules of the arena beside the data folder.

Needs only pandas, so that the peers can play them from a venv of their own.
"""

import os
import sys
from pathlib import Path

import pandas as pd

DATA = Path(os.environ.get("SCCTRL_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))
sys.path.insert(0, str(DATA.parent / "arena"))

import arena  # noqa: E402

# Name: the data set, and the periods left off its end. The method was tuned on these and on
# the arena's six.
TUNED_ON = {
    "vn2": ("vn2", 0),
    "vn2, 40 weeks earlier": ("vn2", 40),
    "cereal, 30 weeks earlier": ("cereal", 30),
    "walmart, at the end": ("walmart", 0),
    "beverages, a year earlier": ("beverages", 13),
    "pcs": ("pcs", 0),
}
# These were played only once the method was fixed.
HELD_OUT = {
    "fuel": ("fuel", 0),
    "clinics": ("clinics", 0),
    "weekly products": ("products", 0),
    "daily goods": ("goods", 0),
    "vn2, 20 weeks earlier": ("vn2", 20),
    "cereal, 60 weeks earlier": ("cereal", 60),
    "m5, 80 weeks earlier": ("m5", 80),
    "car-parts, a year earlier": ("car-parts", 13),
    "prescriptions, 5 years earlier": ("prescriptions", 60),
}
ARENA = {name: (name, settings[3]) for name, settings in arena.GAMES.items()}
ALL = ARENA | TUNED_ON | HELD_OUT
_MONTHS = "JAN FEV MAR ABR MAI JUN JUL AGO SET OUT NOV DEZ".split()  # noqa: SIM905


def game(name: str) -> arena.Game:
    source, drop = ALL[name]
    table, keys, season = _table(source)
    return arena.Game(arena.tidy(table, keys), season, drop)


def _table(source: str) -> tuple[pd.DataFrame, list[str], int]:
    if source in arena.GAMES:
        file, keys, season, _ = arena.GAMES[source]
        names = {"week_end_date": "period", "units": "sales"}
        table = pd.read_csv(DATA / file).rename(columns=names)
        return table.drop(columns="base_price", errors="ignore"), keys, season
    if source == "vn2":
        return pd.read_csv(DATA / "vn2_weekly.csv"), ["store", "product"], 52
    if source == "clinics":
        keys = ["site", "product"]
        return pd.read_csv(DATA / "clinics_monthly.csv")[[*keys, "period", "sales"]], keys, 12
    if source == "pcs":
        table, keys = (
            pd.read_csv(DATA / "pc_sales_inventory.csv"),
            ["product_number", "reporterhq_id"],
        )
        table = table.rename(columns={"date": "period", "sales_units": "sales"})
        return table.groupby([*keys, "period"], as_index=False).sales.sum(min_count=1), keys, 52
    if source == "fuel":
        table = pd.read_csv(DATA / "fuel_semicolon.csv", sep=";", decimal=",")
        year, month, *keys, sales = table.columns
        months = (table[month].map(_MONTHS.index) + 1).astype(str)
        table = table.assign(period=table[year].astype(str) + "-" + months, sales=table[sales])
        return table.groupby([*keys, "period"], as_index=False).sales.sum(), keys, 12
    if source == "products":
        wide = pd.read_csv(DATA / "products_weekly_wide.csv", index_col=0).iloc[:, :52]
        return _long(wide.set_axis(range(52), axis=1)), ["item"], 52
    # Days, played as the arena plays weeks.
    return _long(pd.read_csv(DATA / "fmcg_sales_orders.csv", index_col=0).T), ["item"], 52


def _long(wide: pd.DataFrame) -> pd.DataFrame:
    return wide.rename_axis(index="item", columns="period").stack().rename("sales").reset_index()
