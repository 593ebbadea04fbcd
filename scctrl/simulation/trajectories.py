"""The result of a simulation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from scctrl.base.checks import Array, check_choice, check_number, check_whole
from scctrl.base.errors import ParameterError
from scctrl.base.result import Progress, Result
from scctrl.simulation.program import SIGNALS, Program
from scctrl.simulation.runner import Runner
from scctrl.simulation.summary import summarize
from scctrl.simulation.sums import collect

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAIN = ("orders", "inventory")


class Simulation(Result):
    """The result of `simulate`.

    Each trajectory is a dict from node name to an array shaped like the demand, in real units,
    at the end of each period. It is computed when first read.

    Attributes
    ----------
    paths, periods : int
    warmup : int
        The periods that `summary` leaves out by default.
    """

    def __init__(
        self, runner: Runner, single: bool, warmup: int, keep: bool, progress: Progress | None
    ) -> None:
        self.paths, self.periods, self.warmup = runner.paths, runner.periods, warmup
        self._runner, self._single, self._keep = runner, single, keep
        self._recorded: dict[str, dict[str, Array]] = {}
        self._sums: dict[int, Array] = {}
        if not keep:
            self._sums[warmup] = collect(runner, warmup, progress)
        elif runner.controllers:  # now, while they are as the caller gave them
            self._record(*_MAIN)

    @property
    def orders(self) -> dict[str, Array]:
        """What each node ordered or produced."""
        return self._trajectories("orders")

    @property
    def inventory(self) -> dict[str, Array]:
        """Net stock: negative for a backlog."""
        return self._trajectories("inventory")

    @property
    def demand(self) -> dict[str, Array]:
        """The demand on each node, and in each market."""
        return self._trajectories("demand")

    @property
    def wip(self) -> dict[str, Array]:
        """Ordered and not yet received, this period's order included."""
        return self._trajectories("wip")

    @property
    def receipts(self) -> dict[str, Array]:
        """What arrived."""
        return self._trajectories("receipts")

    @property
    def lost_sales(self) -> dict[str, Array]:
        """Demand that was turned away."""
        return self._trajectories("lost_sales")

    def summary(self, warmup: int | None = None, confidence: float = 0.95) -> pd.DataFrame:
        """Ratios, service and costs by node, after the warm-up, which `attrs["warmup"]` states.

        Returns
        -------
        DataFrame
            `bullwhip`, `cumulative_bullwhip`, `inventory_amplification` (NaN where demand is
            constant), `order_variance`, `inventory_variance`; `fill_rate`, the share of units
            served on time; `in_stock_share`, of periods without a stock-out; `mean_inventory`;
            `shutdowns`, the periods without an order in a path; `holding_cost`,
            `shortage_cost`, `ordering_cost`, `switching_cost`, `in_transit_cost` and
            `total_cost`, each per period; and `diverging`. With many paths, each figure has a
            confidence interval from `NAME_low` to `NAME_high`. `attrs["causes"]` says why each
            diverging node does: "swings", "capacity", "stopped", "drift" or "starved".
        """
        check_number("confidence", confidence, 0, 1, exclusive=True)
        skip = self.warmup if warmup is None else check_whole("warmup", warmup, 0, self.periods - 1)
        if skip not in self._sums:
            self._require_trajectories("another warm-up")
            self._sums[skip] = collect(self._runner, skip)
        table = summarize(self._runner, self._sums[skip], confidence)
        table.attrs.update(warmup=skip, confidence=confidence)
        return table

    def to_pandas(self) -> pd.DataFrame:
        """All trajectories, a row for each node, path and period. Periods count from 1."""
        names = list(self.orders)
        levels = [names, range(self.paths), range(1, self.periods + 1)]
        index = pd.MultiIndex.from_product(levels, names=["node", "path", "period"])
        columns = {
            signal: np.concatenate([self._trajectories(signal)[name].ravel() for name in names])
            for signal in SIGNALS
        }
        return pd.DataFrame(columns, index).reset_index()

    def plot(
        self,
        ax: Axes | Sequence[Axes] | None = None,
        *,
        kind: str = "lines",
        path: int = 0,
        nodes: list[str] | None = None,
    ) -> Axes | list[Axes]:
        """Plot one path, and return the axes.

        Parameters
        ----------
        ax : Axes, optional
            For "lines", a pair; a single one gets the orders alone.
        kind : {"lines", "heatmap"}
            Orders and inventory over time, or orders by period and stage with shutdowns marked.
        path : int
        nodes : list of str, optional
        """
        from scctrl.report import simulation_plots

        check_choice("kind", kind, ("lines", "heatmap"))
        draw = simulation_plots.plot_lines if kind == "lines" else simulation_plots.plot_heatmap
        return draw(self, check_whole("path", path, 0, self.paths - 1), nodes, ax)

    def _table(self) -> pd.DataFrame:
        shown = ["bullwhip", "inventory_amplification", "fill_rate", "total_cost", "diverging"]
        return self.summary()[shown]

    def _notes(self) -> list[str]:
        return [f"{self.paths:,} × {self.periods:,} periods, less a warm-up of {self.warmup:,}."]

    def _trajectories(self, signal: str) -> dict[str, Array]:
        if signal not in self._recorded:
            self._require_trajectories(f"its {signal}")
            # Running again is cheaper than always storing every signal.
            self._record(*(_MAIN if signal in _MAIN else [signal]))
        return self._recorded[signal]

    def _require_trajectories(self, wanted: str) -> None:
        if not self._keep:
            raise ParameterError(f"A run with summary_only=True cannot give {wanted}.")

    def _record(self, *signals: str) -> None:
        compiled = self._runner.program.compiled
        names = [*compiled.nodes, *(compiled.markets.names if signals == ("demand",) else [])]
        wanted = [(signal, name) for signal in signals for name in names]
        for (signal, name), values in zip(wanted, self._runner.record(wanted), strict=True):
            self._recorded.setdefault(signal, {})[name] = values[:, 0] if self._single else values.T


def program_of(run: Simulation) -> Program:
    """For plots. An attribute would become part of the public result."""
    return run._runner.program
