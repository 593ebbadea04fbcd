"""The games of shops behind a depot, by name and in groups."""

from functools import partial

import pandas as pd
import public_sales as sales
from depot_game import DepotGame, DepotRules, PublishedGame
from games import Setup

# 30 and 16 decisions, and then the periods that the last of them looks ahead to.
WEEKLY = DepotRules(season=52, length=30 + 6, lead_time=1, depot_lead_time=4)
MONTHLY = DepotRules(season=12, length=16 + 3, lead_time=0, depot_lead_time=2)
# The game draws the shops' lead times, of which this is the longest possible, and their costs.
PUBLISHED = DepotRules(season=52, length=37, lead_time=5, depot_lead_time=2, depot_holding=0.3)


def renamed(table: pd.DataFrame, pattern: str) -> pd.DataFrame:
    """With each item's name put together anew from its parts, which the pattern numbers."""
    parts = {name: name.split(sales.KEY_SEPARATOR) for name in table["item"].unique()}
    names = {name: pattern.format(*each) for name, each in parts.items()}
    return table.assign(item=table["item"].map(names))


def clinics() -> pd.DataFrame:
    """Every second site, so that the peers' run stays short."""
    table = sales.clinics()
    site = table["item"].str.split(sales.KEY_SEPARATOR).str[0]
    return table[pd.factorize(site, sort=True)[0] % 2 == 0]


def m5() -> pd.DataFrame:
    return renamed(sales.m5(), "{1} / {0}")


def pcs() -> pd.DataFrame:
    """Few products have a full record at two resellers, so most depots serve one."""
    return renamed(sales.pcs(), "{1} / {0}")


def fuel() -> pd.DataFrame:
    """A product is a fuel for one segment of buyers."""
    return renamed(sales.fuel(), "{0} / {1}, {2}")


behind_depot = partial(Setup, kind=DepotGame)
GROUPS = {
    "main": {
        "cereal": behind_depot(sales.cereal, WEEKLY),
        "walmart": behind_depot(sales.walmart, WEEKLY, earlier=30),
        "m5": behind_depot(m5, WEEKLY),
        "vn2": behind_depot(sales.vn2, WEEKLY),
        "beverages": behind_depot(sales.beverages, MONTHLY),
    },
    "favorita": {
        f"favorita-{stores}": Setup(
            partial(sales.favorita_stores, stores), PUBLISHED, kind=PublishedGame
        )
        for stores in (3, 10, 21)
    },
    "more": {
        "clinics": behind_depot(clinics, MONTHLY),
        "pcs": behind_depot(pcs, WEEKLY),
        "fuel": behind_depot(fuel, MONTHLY),
        "bakery": behind_depot(sales.bakery_weekly, WEEKLY),
        "favorita-sample": behind_depot(partial(sales.favorita, products=15), WEEKLY),
    },
}
SETUPS = {name: setup for group in GROUPS.values() for name, setup in group.items()}


def game(name: str) -> DepotGame:
    return SETUPS[name].game()
