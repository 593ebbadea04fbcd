"""The public sales, each as a table of item, period, sales and drivers.

The files are in the folder SCCTRL_DATA; docs/public-data.md says where they come from.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd

DATA = Path(os.environ.get("SCCTRL_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))
KEY_SEPARATOR = " / "
_PORTUGUESE_MONTHS = "JAN FEV MAR ABR MAI JUN JUL AGO SET OUT NOV DEZ".split()  # noqa: SIM905


def bakery() -> pd.DataFrame:
    return _keyed(_csv("bakery_daily.csv.gz"), "store", "product")


def bakery_weekly() -> pd.DataFrame:
    """Whole weeks from Monday. A driver becomes the share of the week's days on which it held."""
    table = bakery()
    monday = table["period"] - pd.to_timedelta(table["period"].dt.weekday, "D")
    days = table.assign(period=monday).groupby(["item", "period"])
    weeks = days.mean().assign(sales=days["sales"].sum())
    return weeks[days.size() == 7].reset_index()


def beverages() -> pd.DataFrame:
    return _keyed(_csv("beverages_monthly.csv"), "agency", "sku")


def car_parts() -> pd.DataFrame:
    return _keyed(_csv("car_parts_monthly.csv"), "item")


def cereal() -> pd.DataFrame:
    table = _csv("cereal_weekly.csv").drop(columns="base_price")
    table = table.rename(columns={"week_end_date": "period", "units": "sales"})
    return _keyed(table, "store_id", "upc_id")


def clinics() -> pd.DataFrame:
    table = _csv("clinics_monthly.csv")[["site", "product", "period", "sales"]]
    return _keyed(table, "site", "product")


def daily_goods() -> pd.DataFrame:
    table = _csv("fmcg_sales_orders.csv").rename(columns={"Date": "period"})
    return _keyed(table.melt("period", var_name="item", value_name="sales"), "item")


def favorita(products: int = 40, seed: int = 0) -> pd.DataFrame:
    """A sample of the products, each in every store."""
    table = _csv("favorita_weekly.csv.gz")
    names = sorted(table["product"].unique())
    sample = np.random.default_rng(seed).choice(names, products, replace=False)
    return _keyed(table[table["product"].isin(sample)], "store", "product")


def favorita_stores(stores: int) -> pd.DataFrame:
    """The first stores, each with every product."""
    table = _csv("favorita_weekly.csv.gz")
    first = sorted(table["store"].unique())[:stores]
    return _keyed(table[table["store"].isin(first)], "store", "product")


def fuel() -> pd.DataFrame:
    table = _csv("fuel_semicolon.csv", sep=";", decimal=",")
    table.columns = ["year", "month", "state", "product", "segment", "sales"]
    month = table["month"].map(_PORTUGUESE_MONTHS.index) + 1
    table["period"] = pd.to_datetime({"year": table["year"], "month": month, "day": 1})
    return _summed(table, "state", "product", "segment")


def m5() -> pd.DataFrame:
    return _keyed(_csv("m5_weekly.csv"), "product", "store")


def m5_daily() -> pd.DataFrame:
    return _keyed(_csv("m5_daily.csv.gz"), "store", "product")


def pcs() -> pd.DataFrame:
    table = _csv("pc_sales_inventory.csv")
    table = table.rename(columns={"date": "period", "sales_units": "sales"})
    return _summed(table, "product_number", "reporterhq_id")


def prescriptions() -> pd.DataFrame:
    return _keyed(_csv("prescriptions_monthly.csv"), "item")


def us_retail() -> pd.DataFrame:
    """Unadjusted sales of each kind of business with a NAICS code; the grand totals have none."""
    path = _existing("census_retail_sales.xlsx")
    years = []
    for sheet in pd.read_excel(path, sheet_name=None, header=4, engine="calamine").values():
        code, kind = sheet.iloc[:, 0], sheet.iloc[:, 1]
        adjusted = kind.str.startswith("ADJUSTED", na=False).cummax()
        months = sheet.filter(regex=r"^\w+\.? \d{4}").assign(item=code)[code.notna() & ~adjusted]
        years.append(months.melt("item", var_name="period", value_name="sales"))
    table = pd.concat(years, ignore_index=True)
    table["item"] = table["item"].astype(str).str.replace(" ", "")
    label = table["period"].str.replace(r"^(\w{3}).*(\d{4}).*", r"\1 \2", regex=True)
    table["period"] = pd.to_datetime(label, format="%b %Y")
    table["sales"] = pd.to_numeric(table["sales"], errors="coerce")  # "(S)" marks a withheld one
    return _keyed(table.dropna(), "item")


def vn2() -> pd.DataFrame:
    return _keyed(_csv("vn2_weekly.csv"), "store", "product")


def walmart() -> pd.DataFrame:
    return _keyed(_csv("walmart_weekly.csv"), "store", "department")


def weekly_products() -> pd.DataFrame:
    """The weeks have numbers and no dates."""
    weeks = {f"W{week}": week for week in range(52)}
    wide = _csv("products_weekly_wide.csv").rename(columns={"Product_Code": "item", **weeks})
    table = wide.melt("item", list(weeks.values()), var_name="period", value_name="sales")
    return table.astype({"period": int})


def _existing(file: str) -> Path:
    if not (DATA / file).is_file():
        raise FileNotFoundError(
            f"{DATA} has no {file}. Set SCCTRL_DATA to the folder of docs/public-data.md."
        )
    return DATA / file


def _csv(file: str, **options: str) -> pd.DataFrame:
    return pd.read_csv(_existing(file), **options)


def _keyed(table: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """With the key columns joined into one, item, and with the periods as dates."""
    first, *others = (table[key].astype(str) for key in keys)
    item = first.str.cat(others, sep=KEY_SEPARATOR) if others else first
    keyed = table.drop(columns=list(keys)).assign(period=pd.to_datetime(table["period"]))
    keyed.insert(0, "item", item)
    return keyed


def _summed(table: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """For a file that can have several rows for an item and period."""
    totals = table.groupby([*keys, "period"])["sales"].sum(min_count=1)
    return _keyed(totals.reset_index(), *keys)
