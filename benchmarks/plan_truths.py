"""`plan` on invented items whose right order is known: alone, with their kind, and mixed.

python plan_truths.py [SEED ...]

There is no stock and demand waits, so the right order is a quantile of the Poisson demand up to
its arrival. An order is absurd if it is over twice that, or under half, by more than a slack.
"""

import argparse
import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from invented_items import FAMILIES, Item, invent
from scipy.stats import poisson
from timing import report

import scctrl as sc

SERVICE_LEVEL = 0.95
SETTINGS = [(110, 3), (170, 10)]  # weeks of history, and the lead time
FAMILY_SIZE, PLANNED_ALONE = 24, 4
GIANT = 10_000  # the mixed catalogue also holds a copy of one item at this many times its size
SLACK = 3  # units; and a week's sales more where a season has edges


def catalogues(
    weeks: int, lead_time: int, rng: np.random.Generator
) -> Iterator[tuple[str, list[Item]]]:
    """The kind of company, and the items that are planned together."""
    families = {
        name: [invent(name, number, weeks, lead_time + 1, rng) for number in range(FAMILY_SIZE)]
        for name in FAMILIES
    }
    model = families["stepped up"][0]
    history = model.history.assign(item="giant", sales=GIANT * model.history["sales"])
    giant = replace(model, name="giant", history=history)
    yield "mixed", [*(item for items in families.values() for item in items), giant]
    for items in families.values():
        yield "its kind", items
        for item in items[:PLANNED_ALONE]:
            yield "alone", [item]


def planned(items: list[Item], lead_time: int) -> pd.Series:
    history = pd.concat(item.history for item in items)
    stock = pd.DataFrame({"item": [item.name for item in items], "on_hand": 0})
    aim = {"service_level": SERVICE_LEVEL, "lost_sales": False}
    with warnings.catch_warnings(action="ignore"):
        return sc.plan(history, lead_time, stock=stock, backtest=False, **aim).orders


def verdict(item: Item, order: float) -> dict[str, object]:
    """The amounts are in weeks of the item's level, so that all items weigh alike."""
    right = poisson.ppf(SERVICE_LEVEL, item.demand)
    slack = SLACK + (item.level if FAMILIES[item.family].edges else 0)
    return {
        "item": item.name,
        "family": item.family,
        "absurd": not right / 2 - slack <= order <= 2 * right + slack,
        "service": poisson.cdf(order, item.demand),
        "ordered": order / item.level,
        "right": right / item.level,
    }


def verdicts(seed: int) -> pd.DataFrame:
    """A row for each order but the giant's."""
    rng, rows = np.random.default_rng(seed), []
    for weeks, lead_time in SETTINGS:
        for company, items in catalogues(weeks, lead_time, rng):
            orders, setting = planned(items, lead_time), {"weeks": weeks, "company": company}
            judged = (item for item in items if item.name != "giant")
            rows += [setting | verdict(item, orders[item.name]) for item in judged]
    return pd.DataFrame(rows)


def print_verdicts(rows: pd.DataFrame) -> None:
    families = rows.groupby("family", sort=False)
    table = families.agg(absurd=("absurd", "sum"), service=("service", "mean"))
    table["units"] = families["ordered"].sum() / families["right"].sum()
    print(table.round(3).to_string(index_names=False))
    by_company = rows.groupby("company")["absurd"]
    print("Absurd:", ", ".join(f"{name} {each.sum()} of {len(each)}" for name, each in by_company))
    report(f"  absurd orders of {len(rows):,}", rows["absurd"].sum(), at_most=2)
    report("  the worst family's service", table["service"].min(), at_least=0.90)
    units = table["units"].drop("slow").max()
    report("  the worst units over the right number, slow movers aside", units, at_most=1.25)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", nargs="*", type=int, default=[0], metavar="SEED")
    for seed in parser.parse_args().seeds:
        print(f"Seed {seed}")
        print_verdicts(verdicts(seed))
