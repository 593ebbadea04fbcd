"""Recommend a policy for every item of a catalogue."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from operator import add
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from scctrl.advice.lead_times import latest_lead_times
from scctrl.advice.recommend.advisor import RULES, SETTINGS, Advisor, policies_of
from scctrl.advice.recommend.backtest import FIGURES
from scctrl.advice.recommend.pooling import Sample
from scctrl.advice.recommend.sales import Sales
from scctrl.base.checks import MAX_LEAD_TIME, Array, check_lead_time, check_number
from scctrl.base.errors import HistoryError, ParameterError
from scctrl.base.result import Progress
from scctrl.base.wording import remarks_by_row
from scctrl.design.optimal import optimal_gain
from scctrl.policies.rule import Policy
from scctrl.series.job import Job
from scctrl.series.outcome import CatalogueResult
from scctrl.series.panel import History, Panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Totals are kept as whole numbers of this fraction of a unit.
_TALLY_SCALE = 10**9
_SHORT_BACKTEST = 8


@dataclass(frozen=True)
class RecommendJob(Job):
    lead_time: int | None
    order_weight: float
    service_level: float
    pools: Mapping[int, Array] = field(default_factory=dict)
    rank_by: ClassVar[str] = "swing_saved"
    surveys: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if self.lead_time is not None:
            object.__setattr__(self, "lead_time", check_lead_time(self.lead_time))
        optimal_gain(self.order_weight)
        check_number("service_level", self.service_level, 0, 1, exclusive=True)

    def check(self, columns: list[str]) -> None:
        if self.lead_time is None and "lead_time" not in columns:
            raise ParameterError('Give lead_time, or a history with a "lead_time" column.')

    def survey(self, history: History) -> Sample:
        return reduce(
            add, (Sample.of(p, latest_lead_times(p, self.lead_time)) for p in history.batches())
        )

    def prepared(self, survey: Sample) -> Job:
        if not survey.lead_times:
            raise HistoryError(
                f"No item has a whole lead time from 0 to {MAX_LEAD_TIME:,} periods."
            )
        return replace(self, pools=survey.pools(self.order_weight))

    def advisor(self, lead_time: int) -> Advisor:
        return Advisor(lead_time, self.order_weight, self.service_level, self.pools[lead_time])

    def run(self, history: History, progress: Progress | None = None) -> pd.DataFrame:
        return pd.concat(map(self._rows, history.batches(progress)))

    def featured(self, rows: pd.DataFrame) -> list[Any]:
        long = rows[rows.backtest_periods >= _SHORT_BACKTEST]
        return super().featured(long if len(long) else rows)

    def tally(self, rows: pd.DataFrame) -> Counter[Any]:
        tally: Counter[Any] = Counter(advised=int(rows.gain.notna().sum()))
        tally["pooled"] = int((rows.basis == "pooled").sum())
        tally["intermittent"] = int(rows.intermittent.sum())
        tally["wins"] = int((rows.recommended_score < rows.guideline_score).sum())
        tally["compared"] = int(rows.score_against_guideline.notna().sum())
        tally.update((name, value) for name in SETTINGS for value in rows[name].dropna().tolist())
        for rule in RULES:
            for figure in FIGURES:
                both = rows[rows[[f"{rule}_{figure}", f"recommended_{figure}"]].notna().all(axis=1)]
                weight = (
                    both.backtest_sales if figure == "fill_rate" else pd.Series(1.0, both.index)
                )
                amounts = {"weight": weight}
                for side, name in (("theirs", rule), ("ours", "recommended")):
                    values = both[f"{name}_{figure}"]
                    amounts[side] = weight * (values**0.5 if figure == "order_variance" else values)
                for side, values in amounts.items():
                    tally[rule, figure, side] = sum(map(int, values * _TALLY_SCALE))
                tally[rule, figure, "items"] = len(both)
        return tally

    def _rows(self, panel: Panel) -> pd.DataFrame:
        sales, lead_times = Sales.of(panel), latest_lead_times(panel, self.lead_time)
        advised = ~np.isnan(lead_times) & (sales.cells.lengths > 0)
        parts = []
        for lead_time in (
            np.unique(lead_times[advised]).astype(int).tolist() or list(self.pools)[:1]
        ):
            chosen = advised & (lead_times == lead_time)
            rows = self.advisor(lead_time).rows(sales.of_items(chosen))
            parts.append(rows.set_axis(np.flatnonzero(chosen)))
        rows = pd.concat(parts).reindex(range(len(advised)))
        rows = rows.assign(intermittent=rows.intermittent.eq(True), periods=sales.cells.lengths)
        rows = rows.fillna({"basis": "none", "backtest_periods": 0}).astype(
            {"backtest_periods": int}
        )
        rows.insert(0, "lead_time", lead_times)
        rows.insert(0, "policy", np.where(advised, "order-up-to, reverting-smoothing", ""))
        places = sales.records["place"]
        gaps = sales.cells.sum(places - sales.cells.lagged(places) > 1)
        remarks = {
            "No lead time in whole periods.": np.isnan(lead_times),
            "No sales figures.": sales.cells.lengths == 0,
            "Thin evidence: the pooled setting.": rows.basis == "pooled",
            "Intermittent: linear rules suit it poorly.": rows.intermittent,
            "Too short for a backtest.": advised & (rows.backtest_periods == 0),
            "Short backtest.": rows.backtest_periods.between(1, _SHORT_BACKTEST - 1),
            "Ran short in the backtest.": 1 - rows.recommended_fill_rate
            > 3 * (1 - self.service_level),
            "Missing periods were skipped.": gaps > 0,
        }
        notes = remarks_by_row(remarks)
        rows["note"] = np.where(panel.problems == "", notes, panel.problems).astype(str)
        return rows.set_axis(panel.items)


class Recommendation(CatalogueResult):
    """The result of `recommend`. docs/bullwhip-in-a-history.md explains its `summary`."""

    @cached_property
    def policies(self) -> dict[Hashable, Policy]:
        """The policy for each item that has sales and a lead time."""
        settings = self.summary[SETTINGS].dropna()
        return dict(zip(settings.index, policies_of(settings.to_numpy()), strict=True))

    def backtest(self, item: Hashable) -> pd.DataFrame:
        """An item's sales in the backtest periods, and each rule's orders and inventory."""
        history = self._outcome.history
        panel = history.item(item)
        sales, row = Sales.of(panel), self._outcome.rows.loc[item]
        if not row.backtest_periods:
            raise HistoryError(f'Item "{item}" has no backtest. {row.note}')
        tested = policies_of(row[[f"tested_{name}" for name in SETTINGS]].to_numpy(float)[None])
        columns = {"sales": sales.values}
        for rule, orders, stock, _ in self._outcome.job.advisor(int(row.lead_time)).runs(
            sales, tested
        ):
            columns |= {f"{rule}_orders": orders, f"{rule}_inventory": stock}
        periods = history.periods(panel)[sales.records["place"].astype(int)].rename("period")
        return pd.DataFrame(columns, periods)[sales.in_backtest].dropna(axis=1, how="all")

    def plot(
        self, item: Hashable | None = None, ax: Axes | Sequence[Axes] | None = None
    ) -> Axes | list[Axes]:
        """Draw an item's backtest; by default the top-ranked item's. Returns the axes."""
        from scctrl.report.recommendation_plots import plot_backtest

        name = self._outcome.rows.index[0] if item is None else item
        return plot_backtest(self.backtest(name), str(name), ax)

    def _notes(self) -> list[str]:
        columns = self._outcome.history.columns
        notes = {
            "The real orders are receipts, derived as sales plus the change in inventory.": (
                "inventory" in columns and "orders" not in columns
            ),
            "The history has no inventory. Stock and service under the real orders are simulated "
            "from an assumed opening stock, and drift if orders and sales differ.": (
                "orders" in columns and "inventory" not in columns
            ),
            "The rule does not see promotions coming, which lowers its fill rate. Order for "
            "planned ones separately.": "promotion" in columns,
        }
        return [note for note, applies in notes.items() if applies]

    def _table(self) -> pd.DataFrame:
        return self._outcome.rows[[*SETTINGS, "safety_stock", "score_against_guideline", "note"]]
