"""What depots add to the time of `plan`, and how its time and memory grow with the network.

python depot_speed.py [overhead] [growth] [memory]
"""

import argparse
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from depot_game import OPENING_COVER
from depot_games import WEEKLY
from game import Stock
from plan_policy import DEPOT, KEY, network_table, stock_table, with_key
from public_sales import KEY_SEPARATOR
from synthetic import catalogue
from timing import best_of, hand_back, in_new_process, report

import scctrl as sc

# About the mean of the synthetic weekly sales.
USUAL_SALES = 90.0
# The same at every size, since a row group is read whole.
ROW_GROUP = 100_000


class Size(NamedTuple):
    shops: int
    products: int

    @property
    def shop_names(self) -> list[str]:
        return [f"shop {number:04}" for number in range(self.shops)]

    @property
    def tenfold(self) -> dict[str, "Size"]:
        return {
            "shops": Size(10 * self.shops, self.products),
            "products": Size(self.shops, 10 * self.products),
        }


# Even the smaller catalogue on disk fills several chunks.
TO_COMPILE, IN_MEMORY, ON_DISK = Size(4, 25), Size(20, 500), Size(20, 1000)


def sales_of(size: Size, shop: int) -> pd.DataFrame:
    """Seeded by the first item's number, so that no two shops sell alike."""
    sales = catalogue(size.products, first=shop * size.products).drop(columns="orders")
    product = np.array(product_names(size), object)[pd.factorize(sales.pop("item"))[0]]
    return sales.assign(location=size.shop_names[shop], product=product)


def product_names(size: Size) -> list[str]:
    return [f"product {number:06}" for number in range(size.products)]


def history(size: Size) -> pd.DataFrame:
    return pd.concat([sales_of(size, shop) for shop in range(size.shops)], ignore_index=True)


def stock_at(
    locations: list[str], size: Size, weekly: float, cover: float, lead_time: int
) -> pd.DataFrame:
    """So many weeks on hand, and one due in each period of the lead time."""
    pairs = pd.MultiIndex.from_product([locations, product_names(size)])
    flow = np.full(len(pairs), weekly)
    stock = Stock(cover * flow, np.outer(flow, np.ones(lead_time)))
    return with_key(stock_table(pairs.map(KEY_SEPARATOR.join), stock))


def shops_stock(size: Size, lead_time: int) -> pd.DataFrame:
    stock = stock_at(size.shop_names, size, USUAL_SALES, 1, lead_time)
    return stock.assign(holding_cost=WEEKLY.holding, shortage_cost=WEEKLY.shortage)


def plan_alone(size: Size) -> Callable[..., object]:
    """The shops buy from outside, and look as far ahead as the depot would."""
    stock = shops_stock(size, WEEKLY.transit)
    return partial(sc.plan, lead_time=WEEKLY.transit, stock=stock, item=KEY)


def plan_with_depots(size: Size) -> Callable[..., object]:
    depots = stock_at(
        [DEPOT], size, size.shops * USUAL_SALES, OPENING_COVER, WEEKLY.depot_lead_time
    )
    stock = [shops_stock(size, WEEKLY.lead_time), depots.assign(holding_cost=WEEKLY.depot_holding)]
    lead_times = [WEEKLY.lead_time] * size.shops
    network = network_table(size.shop_names, lead_times, WEEKLY.depot_lead_time)
    return partial(sc.plan, stock=pd.concat(stock, ignore_index=True), network=network, item=KEY)


def seconds(
    planner: Callable[[Size], Callable[..., object]], size: Size, backtest: bool, repeats: int
) -> float:
    planner(TO_COMPILE)(history(TO_COMPILE), backtest=backtest)
    return best_of(repeats, partial(planner(size), history(size), backtest=backtest))[0]


def print_overhead() -> None:
    for backtest in (False, True):
        alone, together = (
            seconds(planner, IN_MEMORY, backtest, 2) for planner in (plan_alone, plan_with_depots)
        )
        print(f"{IN_MEMORY}, {backtest=}: alone {alone:.1f} s, with depots {together:.1f} s")
        report("  ratio of time", together / alone, at_most=2)


def print_growth() -> None:
    small = seconds(plan_with_depots, IN_MEMORY, False, 1)
    print(f"{IN_MEMORY}: {small:.1f} s")
    for what, size in IN_MEMORY.tenfold.items():
        large = seconds(plan_with_depots, size, False, 1)
        report(f"  ten times the {what}, {large:.1f} s; ratio of time", large / small, at_most=12)


def from_parquet(size: Size) -> dict[str, float]:
    """Each file has one shop, so every product must be gathered from all of them."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, output = Path(scratch, "sales"), Path(scratch, "orders.csv")
        folder.mkdir()
        for shop in range(size.shops):
            path = folder / f"{shop:04}.parquet"
            sales_of(size, shop).to_parquet(path, index=False, row_group_size=ROW_GROUP)
        used = in_new_process(__file__, "--child", folder, output, *size)
        rows, expected = len(pd.read_csv(output, usecols=[0])), (size.shops + 1) * size.products
        if rows != expected:
            raise SystemExit(f"The plan of {size} has {rows:,} rows, and not {expected:,}.")
    return used


def print_memory() -> None:
    from_parquet(TO_COMPILE)
    line = "{}: {seconds:.1f} s, {megabytes:.0f} MB"
    small = from_parquet(ON_DISK)
    print(line.format(ON_DISK, **small))
    for what, size in ON_DISK.tenfold.items():
        large = from_parquet(size)
        print(line.format(size, **large))
        time, memory = (large[used] / small[used] for used in ("seconds", "megabytes"))
        report(f"  ten times the {what}, ratio of time", time, at_most=12)
        report(f"  ten times the {what}, ratio of peak memory", memory, at_most=2)


PARTS = {"overhead": print_overhead, "growth": print_growth, "memory": print_memory}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--child", nargs=4, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.child:
        folder, output, *counts = arguments.child
        plan = plan_with_depots(Size(*map(int, counts)))
        hand_back(best_of(1, partial(plan, folder, output=output))[0])
        sys.exit()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"the parts are {list(PARTS)}; got {sorted(unknown)}")
    for part in arguments.parts:
        PARTS[part]()
