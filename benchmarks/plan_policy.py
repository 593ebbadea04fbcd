"""`plan` as a player of the ordering games."""

import warnings
from typing import Any

import pandas as pd
from game import Array, Game, Stock

import scctrl as sc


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
        due = {f"due_{number}": column for number, column in enumerate(stock.due.T, 1)}
        counted = pd.DataFrame({"item": game.items, "on_hand": stock.on_hand, **due})
        with warnings.catch_warnings(action="ignore"):
            plan = sc.plan(
                game.history(period), game.rules.lead_time, stock=counted, **self.options
            )
        self.summaries.append(plan.summary.loc[game.items])
        return self.summaries[-1]["order"].to_numpy(float)
