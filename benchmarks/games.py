"""The games on public sales, by name and in groups.

`plan`'s method was built on all groups but the "unseen" ones. Those are kept out of that work, so
that they tell what to expect on new data; docs/benchmarks.md names two exceptions.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import public_sales as sales
from game import Game, Rules

DAILY = Rules(season=7, length=28, lead_time=2)
WEEKLY = Rules(season=52, length=20, lead_time=2)
MONTHLY = Rules(season=12, length=13, lead_time=1)
# Daily sales, ordered once a week; and weekly sales, ordered every fourth week from far away.
DELIVERIES = Rules(season=7, length=3 + 16 * 7, lead_time=3, review_period=7, holding=0.03)
IMPORTS = Rules(season=52, length=8 + 8 * 4, lead_time=8, review_period=4, holding=0.05)


@dataclass(frozen=True)
class Setup:
    """A game that ends `earlier` periods before its data set does."""

    read: Callable[[], pd.DataFrame]
    rules: Rules
    earlier: int = 0
    kind: type[Game] = Game

    def game(self) -> Game:
        table = self.read()
        last = np.unique(table["period"])[-1 - self.earlier]
        return self.kind(table[table["period"] <= last], self.rules)


def cereal_with_missing_weeks(share: float = 0.15, seed: int = 0) -> pd.DataFrame:
    """Stores fail to report that share of their weeks before the game starts.

    Half of those weeks lie in runs of 2 to 8, and the others are scattered.
    """
    table, rng = sales.cereal(), np.random.default_rng(seed)
    store, stores = pd.factorize(table["item"].str.split(sales.KEY_SEPARATOR).str[0], sort=True)
    week, weeks = pd.factorize(table["period"], sort=True)
    missing = np.zeros((len(stores), len(weeks)), bool)
    past = missing[:, : -WEEKLY.length]  # a view
    while past.mean() < share:
        run = rng.integers(2, 9) if past.mean() < share / 2 else 1
        first = rng.integers(past.shape[1] - run + 1)
        past[rng.integers(len(stores)), first : first + run] = True
    return table[~missing[store, week]]


GROUPS = {
    "main": {
        "cereal": Setup(sales.cereal, WEEKLY),
        "walmart": Setup(sales.walmart, WEEKLY, earlier=36),  # so that it spans Christmas
        "m5": Setup(sales.m5, WEEKLY),
        "beverages": Setup(sales.beverages, MONTHLY),
        "car-parts": Setup(sales.car_parts, MONTHLY),
        "prescriptions": Setup(sales.prescriptions, MONTHLY),
    },
    "more": {
        "vn2": Setup(sales.vn2, WEEKLY),
        "vn2, 40 weeks earlier": Setup(sales.vn2, WEEKLY, earlier=40),
        "cereal, 30 weeks earlier": Setup(sales.cereal, WEEKLY, earlier=30),
        "walmart, at the end": Setup(sales.walmart, WEEKLY),
        "beverages, a year earlier": Setup(sales.beverages, MONTHLY, earlier=13),
        "pcs": Setup(sales.pcs, WEEKLY),
        "fuel": Setup(sales.fuel, MONTHLY),
        "m5, 80 weeks earlier": Setup(sales.m5, WEEKLY, earlier=80),
        "car-parts, a year earlier": Setup(sales.car_parts, MONTHLY, earlier=13),
        "prescriptions, 5 years earlier": Setup(sales.prescriptions, MONTHLY, earlier=60),
        "bakery daily": Setup(sales.bakery, DAILY),
        "cereal with missing weeks": Setup(cereal_with_missing_weeks, WEEKLY),
    },
    "cycles": {
        "bakery deliveries": Setup(sales.bakery, DELIVERIES),
        "m5 deliveries": Setup(sales.m5_daily, DELIVERIES),
        "cereal imports": Setup(sales.cereal, IMPORTS),
        "m5 imports": Setup(sales.m5, IMPORTS),
        "vn2 imports": Setup(sales.vn2, IMPORTS),
    },
    "more-cycles": {
        "bakery deliveries, in autumn": Setup(sales.bakery, DELIVERIES, earlier=130),
        "bakery deliveries, in its first year": Setup(sales.bakery, DELIVERIES, earlier=950),
        "m5 deliveries, over Christmas": Setup(sales.m5_daily, DELIVERIES, earlier=450),
        "walmart imports": Setup(sales.walmart, IMPORTS),
    },
    "unseen-cycles": {
        "daily goods deliveries": Setup(sales.daily_goods, DELIVERIES),
        "favorita imports": Setup(sales.favorita, IMPORTS),
        "pcs imports": Setup(sales.pcs, IMPORTS),
    },
    "unseen": {
        "clinics": Setup(sales.clinics, MONTHLY),
        "weekly products": Setup(sales.weekly_products, WEEKLY),
        # Days under the weekly rules, so the peers are not told of weekdays.
        "daily goods": Setup(sales.daily_goods, WEEKLY),
        "favorita": Setup(sales.favorita, WEEKLY),
        "us retail": Setup(sales.us_retail, MONTHLY),
    },
}
SETUPS = {name: setup for group in GROUPS.values() for name, setup in group.items()}


def game(name: str) -> Game:
    return SETUPS[name].game()


def fingerprint(played: Game) -> dict[str, int]:
    """Stored with a cost, to show when the data or the rules are no longer the same."""
    return {
        "items": len(played.items),
        "decisions": len(played.decisions),
        "sales": round(float(np.nansum(played.demand))),
    }
