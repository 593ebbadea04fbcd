"""From synthetic order lines, a stock export and open orders to a purchase list, by the command.

python purchase_list.py
"""

import contextlib
import io
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import best_of, hand_back, in_new_process, report

LINES, ITEMS, DAYS = 1_000_000, 20_000, 730
ITEMS_A_SUPPLIER, LAST_DAY = 40, pd.Timestamp("2025-06-29")
WEEKDAYS = np.array([1.2, 1.1, 1.0, 1.0, 0.9, 0.5, 0.0])


def write_exports(folder: Path, lines: int, items: int) -> None:
    """A few items sell daily, and most a few times a year. Nothing sells on Sundays."""
    rng, days = np.random.default_rng(0), pd.date_range(end=LAST_DAY, periods=DAYS)
    share = rng.lognormal(0, 1.3, items)
    busy = WEEKDAYS[days.day_of_week] * (
        1 + 0.3 * np.sin(2 * np.pi * days.day_of_year.to_numpy() / 365)
    )
    sku = np.array([f"SKU-{number:05}" for number in range(items)])
    sold = np.r_[np.arange(items), rng.choice(items, lines - items, p=share / share.sum())]
    day = np.sort(rng.choice(DAYS, lines, p=busy / busy.sum()))
    when = days[day] + pd.to_timedelta(rng.integers(8 * 3600, 20 * 3600, lines), "s")
    sales = {"Order": 1000 + np.arange(lines) // 3, "Date": when, "SKU": sku[rng.permutation(sold)]}
    pd.DataFrame(sales | {"Quantity": rng.geometric(0.6, lines)}).to_csv(
        folder / "sales.csv", index=False
    )

    vendor, daily = np.arange(items) // ITEMS_A_SUPPLIER, share / share.sum() * lines / DAYS / 0.6
    stock = {"SKU": sku, "On hand": rng.poisson(20 * daily), "Committed": rng.poisson(daily / 2)}
    stock |= {"Vendor": [f"Vendor {each}" for each in vendor], "Lead Time (days)": 3 + vendor % 12}
    stock |= {"Cost": rng.lognormal(2, 0.8, items).round(2), "Minimum": 250 * (vendor % 5)}
    pd.DataFrame(stock).to_csv(folder / "stock.csv", index=False)

    ordered = rng.choice(items, items // 4, replace=False)
    due = LAST_DAY + pd.to_timedelta(rng.integers(-10, 25, len(ordered)), "D")
    open_orders = {
        "SKU": sku[ordered],
        "Quantity": 1 + rng.poisson(7 * daily[ordered]),
        "Due date": due,
    }
    pd.DataFrame(open_orders).to_csv(folder / "open.csv", index=False)


def run_command(folder: Path) -> None:
    from scctrl.cli.app import main

    files = {"stock": "stock.csv", "open-orders": "open.csv", "output": "orders.csv"}
    terms = {
        "review-period": "7d",
        "supplier": "Vendor",
        "unit-cost": "Cost",
        "min-order-value": "Minimum",
    }
    flags = [f"--{flag}={folder / name}" for flag, name in files.items()]
    flags += [f"--{flag}={value}" for flag, value in terms.items()]
    with contextlib.redirect_stdout(io.StringIO()), contextlib.suppress(SystemExit):
        main(["plan", str(folder / "sales.csv"), *flags])


def measured(lines: int, items: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as name:
        write_exports(folder := Path(name), lines, items)
        run = in_new_process(__file__, folder)
        planned = pd.read_csv(folder / "orders.csv")["order"].count()
    took = f"{run['seconds']:.1f} s and {run['megabytes']:,.0f} MB"
    print(f"{lines:,} lines: {planned:,} items planned in {took}", flush=True)
    return run


if __name__ == "__main__":
    if len(sys.argv) > 1:  # in a child process
        hand_back(best_of(1, lambda: run_command(Path(sys.argv[1])))[0])
        sys.exit()
    measured(2_000, 40)  # compiles
    small, large = measured(LINES // 10, ITEMS // 10), measured(LINES, ITEMS)
    report("  seconds", large["seconds"], at_most=120)
    report("  peak memory in GB", large["megabytes"] / 1024, at_most=2)
    report(
        "  time for ten times the lines and items", large["seconds"] / small["seconds"], at_most=12
    )
