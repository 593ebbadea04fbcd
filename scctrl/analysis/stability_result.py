"""The result of `stability`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from scctrl.base.result import Result
from scctrl.linear.matrices import STABILITY_MARGIN, Complex

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PEAK_TOLERANCE = 1e-9
_COLUMNS = (
    "stable",
    "spectral_radius",
    "gain_margin",
    "phase_margin",
    "peak_gain",
    "peak_frequency",
    "worst_case_gain",
    "string_stable",
    "restores_stock",
    "inventory_offset",
)


class Stability(Result, ABC):
    """The result of `stability`.

    For a network, the margins are the worst node's. The gains run from the markets to the
    orders that leave the network, per unit of the markets' flow; for a chain, from end to end.
    A plain python-control system has no known loop or stock, so those figures are NaN or None.

    Under review periods, the poles and the spectral radius are those of a whole cycle: a node's
    own, and for a network the common one. Under a random lead time, the poles are those of the mean
    and the spectral radius is that of E[A ⊗ A], so stable means in mean square. Neither has a
    frequency response, so gains and margins are NaN.

    Under a central controller, the poles are those of the whole closed loop, less any integrator
    that demand cannot move; so a stock that drifts is unstable. A node's margins are those of the
    loop cut at its order alone, and NaN if it is unstable. Its gains and its offset are against the
    markets' demand, per unit of their flow through it.

    Attributes
    ----------
    nodes : dict
        For a network, each node's own `Stability`.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.nodes: dict[str, Stability] = {}

    @property
    @abstractmethod
    def poles(self) -> Complex:
        """The poles from demand to order."""

    @property
    def spectral_radius(self) -> float:
        """The modulus of the slowest pole."""
        return float(np.abs(self.poles).max(initial=0.0))

    @property
    def stable(self) -> bool:
        """Whether every pole lies inside the unit circle."""
        return self.spectral_radius < 1 - STABILITY_MARGIN

    @property
    def peak_gain(self) -> float:
        """The H∞ norm: the most that the amplitude of a demand cycle is multiplied."""
        return self._peak[0] if self.stable else np.inf

    @property
    def peak_frequency(self) -> float:
        """The frequency of that cycle, in radians a period."""
        return self._peak[1] if self.stable else np.nan

    @property
    def string_stable(self) -> bool | None:
        """Whether no cycle is amplified: the peak gain is at most 1."""
        return self.peak_gain <= 1 + PEAK_TOLERANCE

    @cached_property
    def worst_case_gain(self) -> float:
        """The ℓ1 norm: the largest swing of orders when demand stays within ±1."""
        return self._worst_case() if self.stable else np.inf

    @property
    def gain_margin(self) -> float:
        """The factor on the feedback gains that reaches instability; below 1 if unstable."""
        return np.nan

    @property
    def phase_margin(self) -> float:
        """The phase margin in degrees."""
        return np.nan

    @property
    def restores_stock(self) -> bool | None:
        """Whether stock that is lost is ever made up."""
        return None

    @property
    def inventory_offset(self) -> float:
        """The steady-state change in inventory for each unit of lasting demand."""
        return np.nan

    def summary(self) -> pd.DataFrame:
        """All the figures, a row for each node."""
        rows = self.nodes or {self.name: self}
        table = [[getattr(row, column) for column in _COLUMNS] for row in rows.values()]
        return pd.DataFrame(table, pd.Index(list(rows), name="node"), list(_COLUMNS))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the pole map. Returns the axes."""
        from scctrl.report.response_plots import plot_poles

        return plot_poles(self, ax=ax)

    def _table(self) -> pd.DataFrame:
        return self.summary() if self.nodes else self.summary().T

    def _notes(self) -> list[str]:
        rows = (self.nodes or {self.name: self}).items()
        never = [name for name, row in rows if row.stable and row.restores_stock is False]
        return [f"{', '.join(never)}: never restores lost stock."] if never else []

    @property
    @abstractmethod
    def _peak(self) -> tuple[float, float]: ...

    @abstractmethod
    def _worst_case(self) -> float: ...


class WithoutGains(Stability):
    """What varies in time turns one frequency into many."""

    @property
    def peak_gain(self) -> float:
        return np.nan

    @cached_property
    def worst_case_gain(self) -> float:
        return self._worst_case()

    @property
    def string_stable(self) -> None:
        return None

    @property
    def _peak(self) -> tuple[float, float]:
        return np.nan, np.nan

    def _worst_case(self) -> float:
        return np.nan
