"""Every value of every real file, against a plain loop over its cells."""

import csv
import math
from datetime import datetime

import pytest
from python_calamine import CalamineWorkbook

from scctrl.base.errors import HistoryError
from scctrl.io.history import read_history


def records(path, delimiter=","):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def check(history, role, expected):
    assert not history.duplicated(["item", "period"]).any()
    read = zip(history["item"], history["period"], history[role], strict=True)
    found = {(item, period): value for item, period, value in read if not math.isnan(value)}
    expected = {key: float(value) for key, value in expected.items() if value not in ("", "NA")}
    assert found == expected
    assert history[role].sum() == pytest.approx(math.fsum(expected.values()))


def test_cereal_needs_no_options(data_dir):
    path = data_dir / "cereal_weekly.csv"
    history = read_history(path)
    rows = {
        (f"{r['store_id']} / {r['upc_id']}", datetime.fromisoformat(r["week_end_date"])): r
        for r in records(path)
    }
    check(history, "sales", {key: r["units"] for key, r in rows.items()})
    flags = {key: "1" in (r["feature"], r["display"], r["tpr_only"]) for key, r in rows.items()}
    check(history, "promotion", flags)
    assert "225 items, 156 weeks" in history.attrs["understood"]


@pytest.mark.parametrize("time", [None, "year_week"])
def test_pc_sales_and_inventory(data_dir, time):
    path = data_dir / "pc_sales_inventory.csv"
    history = read_history(path, item=["product_number", "reporterhq_id"], time=time)

    def period(r):
        if time:
            return datetime.strptime(r["year_week"] + "1", "%G%V%u")
        return datetime.fromisoformat(r["date"])

    rows = {(f"{r['product_number']} / {r['reporterhq_id']}", period(r)): r for r in records(path)}
    check(history, "sales", {key: r["sales_units"] for key, r in rows.items()})
    check(history, "inventory", {key: r["inventory_units"] for key, r in rows.items()})
    assert list(history) == ["item", "period", "sales", "inventory"]


def test_beer_game(data_dir):
    path = data_dir / "beer_game_plays.xlsx"
    roles = {
        "sales": "Customer Orders",
        "orders": "Orders Placed (R)",
        "inventory": "Beer Net Inventory (R)",
    }
    history = read_history(path, sheet="all", **roles)
    book = CalamineWorkbook.from_path(str(path))
    sheets = {
        n: {r[0]: r[1:] for r in book.get_sheet_by_name(n).to_python()} for n in book.sheet_names
    }
    for role, row in roles.items():
        cells = {(n, week): v for n, s in sheets.items() for week, v in enumerate(s[row])}
        check(history, role, cells)
    one = read_history(path, sheet="team3", **roles)
    check(one, "orders", {("all", w): v for w, v in enumerate(sheets["TEAM3"][roles["orders"]])})
    with pytest.raises(HistoryError, match="--sheet"):
        read_history(path)
    with pytest.raises(HistoryError, match="--sales"):
        read_history(path, sheet=0)


def test_fmcg_sales_and_production(data_dir):
    paths = {
        "sales": data_dir / "fmcg_sales_orders.csv",
        "orders": data_dir / "fmcg_production.csv",
    }
    history = read_history(paths["sales"], orders_file=paths["orders"])
    for role, path in paths.items():
        days = {datetime.fromisoformat(r.pop("Date")): r for r in records(path)}
        check(history, role, {(item, d): v for d, r in days.items() for item, v in r.items()})
    assert history["item"].nunique() == 41


def test_census_trade(data_dir):
    sales, stock = data_dir / "census_trade_sales.csv", data_dir / "census_trade_inventories.csv"
    history = read_history(sales, inventory_file=stock)
    for role, path in (("sales", sales), ("inventory", stock)):
        months = {
            datetime.strptime(r.pop("Month") + r.pop("Year"), "%B%Y.0"): r for r in records(path)
        }
        check(history, role, {(item, m): v for m, r in months.items() for item, v in r.items()})


def test_census_shipments_and_new_orders(data_dir):
    sales, orders = data_dir / "census_shipments.csv", data_dir / "census_new_orders.csv"
    history = read_history(sales, orders_file=orders)
    for role, path in (("sales", sales), ("orders", orders)):
        cells = {
            ("all", datetime.strptime(r["Period"], "%b-%Y")): r["Value"] for r in records(path)
        }
        check(history, role, cells)


def test_census_retail_keeps_its_blocks_apart_and_drops_totals(data_dir):
    path = data_dir / "census_retail_sales.xlsx"
    book = CalamineWorkbook.from_path(str(path))
    expected = {}
    for year in book.sheet_names:
        months = 9 if year == "2021" else 12
        for row in book.get_sheet_by_name(year).to_python()[5:]:
            if row[1] in ("NOT ADJUSTED", "ADJUSTED(2)"):
                block = row[1].removesuffix("(2)")
            for month, value in enumerate(row[2 : 2 + months], 1):
                if isinstance(value, float):
                    expected[f"{block} / {row[1].strip()}", datetime(int(year), month, 1)] = value
    check(read_history(path, sheet="all"), "sales", expected)
    of_2020 = {key: value for key, value in expected.items() if key[1].year == 2020}
    check(read_history(path, sheet="2020"), "sales", of_2020)
    with pytest.raises(HistoryError, match="cannot be summed"):
        read_history(path, sheet="2020", item=[])


def test_products_wide(data_dir):
    path = data_dir / "products_weekly_wide.csv"
    cells = {(r["Product_Code"], w): r[f"W{w}"] for r in records(path) for w in range(52)}
    check(read_history(path), "sales", cells)


def test_fuel(data_dir):
    path = data_dir / "fuel_semicolon.csv"
    months = "JANFEVMARABRMAIJUNJULAGOSETOUTNOVDEZ"
    cells = {
        (
            f"{r['UNIDADE DA FEDERAÇÃO']} / {r['PRODUTO']} / {r['SEGMENTO']}",
            datetime(int(r["ANO"]), months.index(r["MÊS"]) // 3 + 1, 1),
        ): r["VENDAS"].replace(",", ".")
        for r in records(path, ";")
    }
    check(read_history(path), "sales", cells)
