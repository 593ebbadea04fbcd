"""`plan` as a player of the ordering games."""

import warnings
from typing import Any

import pandas as pd
from depot_game import Decision, DepotGame
from game import Array, Game, Stock
from public_sales import KEY_SEPARATOR

import scctrl as sc

DEPOT, KEY = "depot", ["location", "product"]


class PlanPolicy:
    """Plans afresh at each decision, from what the game lets it know, and keeps the summaries.

    `options` go to `plan`. Without a service level among them, it is given the game's costs.
    """

    def __init__(self, game: Game, **options: Any) -> None:
        rules = game.rules
        self.game = game
        self.options = {"lost_sales": True, "drivers": list(game.drivers), "backtest": False}
        if "service_level" not in options:
            self.options["costs"] = sc.Costs(holding=rules.holding, shortage=rules.shortage)
        if rules.review_period > 1:
            self.options["review_period"] = rules.review_period
        self.options |= options
        self.summaries: list[pd.DataFrame] = []

    def __call__(self, period: int, stock: Stock) -> Array:
        game = self.game
        counted = stock_table(game.items, stock)
        with warnings.catch_warnings(action="ignore"):
            plan = sc.plan(
                game.history(period), game.rules.lead_time, stock=counted, **self.options
            )
        self.summaries.append(plan.summary.loc[game.items])
        return self.summaries[-1]["order"].to_numpy(float)


class DepotPlanPolicy:
    """Plans the shops and their depots together at each decision. `options` go to `plan`."""

    def __init__(self, game: DepotGame, **options: Any) -> None:
        self.game = game
        self.depots = DEPOT + KEY_SEPARATOR + game.products
        lead_times = pd.Series(game.lead_times).groupby(game.location).first()
        network = network_table(list(game.locations), list(lead_times), game.rules.depot_lead_time)
        self.options = {"item": KEY, "network": network, "drivers": list(game.drivers)}
        self.options |= {"backtest": False, **options}

    def __call__(self, period: int, shops: Stock, depots: Stock) -> Decision:
        game = self.game
        costs = {"holding_cost": game.holding, "shortage_cost": game.shortage}
        in_shops = stock_table(game.items, shops).assign(**costs)
        in_depots = stock_table(self.depots, depots).assign(holding_cost=game.rules.depot_holding)
        stock = with_key(pd.concat([in_shops, in_depots]))
        with warnings.catch_warnings(action="ignore"):
            orders = sc.plan(with_key(game.history(period)), stock=stock, **self.options).orders
        return Decision(*(orders.loc[names].to_numpy(float) for names in (game.items, self.depots)))


def stock_table(items: pd.Index, stock: Stock) -> pd.DataFrame:
    due = {f"due_{number}": column for number, column in enumerate(stock.due.T, 1)}
    return pd.DataFrame({"item": items, "on_hand": stock.on_hand, **due})


def network_table(shops: list[str], lead_times: list[int], depot_lead_time: int) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "location": [*shops, DEPOT],
            "supplier": [DEPOT] * len(shops) + [None],
            "lead_time": [*lead_times, depot_lead_time],
        }
    )


def with_key(table: pd.DataFrame) -> pd.DataFrame:
    """With the columns location and product in place of item."""
    codes, items = pd.factorize(table["item"])
    key = pd.DataFrame([name.split(KEY_SEPARATOR, 1) for name in items], columns=KEY).iloc[codes]
    return table.drop(columns="item").reset_index(drop=True).join(key.reset_index(drop=True))
