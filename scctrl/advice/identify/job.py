"""Fit a policy to every item of a catalogue."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from scctrl.advice.identify.findings import FOUND, TERMS, Findings, Row
from scctrl.advice.identify.record import Record
from scctrl.advice.identify.search import variants
from scctrl.advice.identify.uncertainty import CONFIDENCE
from scctrl.advice.lead_times import latest_lead_times
from scctrl.base.checks import check_lead_time, check_number
from scctrl.base.errors import HistoryError, ParameterError, suggest
from scctrl.base.result import Progress
from scctrl.design.family import Family
from scctrl.design.space import Space
from scctrl.linear.threads import single_threaded
from scctrl.policies.controller import Controller
from scctrl.policies.position_rules import BaseStock, FixedQuantity, MinMax, PositionRule
from scctrl.policies.rule import Policy
from scctrl.series.job import Job
from scctrl.series.outcome import CatalogueResult, packed, unpacked
from scctrl.series.panel import History, Panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ITEMS_AT_A_TIME = 400
_USUAL_ON_ORDER = ("on_order", "wip")
_RESULTS = ("lead_time", "r2", "fits", "stable", "pipeline_weight", "gain_margin", "saving", "note")
_MEDIANS = ("r2", "holdout_r2", "pipeline_weight", "saving")


@dataclass(frozen=True)
class IdentifyJob(Job):
    lead_time: int | None
    policy: type[Policy]
    settings: Mapping[str, Any]
    order_weight: float
    on_order: str | None
    rank_by: ClassVar[str] = "r2"
    reads_every_column: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if self.lead_time is not None:
            object.__setattr__(self, "lead_time", check_lead_time(self.lead_time))
        check_number("order_weight", self.order_weight, 0)
        space = self.space
        if issubclass(self.policy, PositionRule) or self.policy.same_period:
            raise ParameterError(
                f"identify fits a linear rule with a lead time, such as APIOBPCS; "
                f"got {self.policy.__name__}. It finds a min/max rule or a fixed quantity unasked."
            )
        if Controller.of(space.policy(space.box.mean(axis=1)), 1).information:
            raise ParameterError("An MMSE forecast needs a demand model; identify fits none.")

    @property
    def space(self) -> Space:
        return Space(Family(self.policy, self.settings))

    @property
    def optional_settings(self) -> list[str]:
        """Those that only some items' policies have."""
        tried = {name for each in variants(self.policy, self.settings) for name in each}
        return sorted(tried - self.space.open.keys())

    def terms(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The rhythm, levels and limits in these rows, each under its usual name."""
        return rows[self._term_columns].set_axis(TERMS, axis=1)

    @property
    def _term_columns(self) -> list[str]:
        """A policy's own setting keeps its name."""
        taken = self.space.open
        return [FOUND + name if name in taken else name for name in TERMS]

    def check(self, columns: list[str]) -> None:
        for name in ("orders", "inventory"):
            if name not in columns:
                raise HistoryError(
                    f'identify needs sales, orders and stock; the history has no "{name}". '
                    f"Name its column with --{name}."
                )
        if self.on_order and self.on_order not in columns:
            raise HistoryError(
                f'The history has no column "{self.on_order}".{suggest(self.on_order, columns)}'
            )

    def run(self, history: History, progress: Progress | None = None) -> pd.DataFrame:
        findings: dict[int, Findings] = {}
        return pd.concat(
            self._rows(p, findings) for p in history.batches(progress, _ITEMS_AT_A_TIME)
        )

    def ranked(self, rows: pd.DataFrame) -> pd.DataFrame:
        return super().ranked(rows).sort_values("fits", ascending=False, kind="stable")

    def tally(self, rows: pd.DataFrame) -> Counter[Any]:
        tally: Counter[Any] = Counter(fitted=int(rows.r2.notna().sum()), fits=int(rows.fits.sum()))
        tally["overlooks"] = int(rows.overlooks_pipeline.sum())
        tally["unstable"] = int((~rows.stable).sum())
        tally["estimated"] = int(rows.lead_time_estimated.sum())
        terms = self.terms(rows)
        uneven = rows.fits & terms.review_period.isna()
        tally["rhythms"] = int(((terms.review_period > 1) | uneven).sum())
        on_position = terms.reorder_point.notna() | terms.order_up_to.notna()
        tally["position_rules"] = int((rows.fits & on_position).sum())
        reorders = rows.fits & terms.reorder_point.notna()
        tally["min_max"] = int((reorders & terms.order_up_to.notna()).sum())
        tally["fixed_quantity"] = int((reorders & terms.order_up_to.isna()).sum())
        tally["ceilings"] = int(terms.ceiling.notna().sum())
        for name in _MEDIANS:
            tally.update(
                (name, value) for value in rows[name].dropna().clip(-99, 99).round(3).tolist()
            )
        return tally

    @single_threaded
    def _rows(self, panel: Panel, findings: dict[int, Findings]) -> pd.DataFrame:
        given = latest_lead_times(panel, self.lead_time)
        records = [self._record(panel, place) for place in range(len(panel.items))]
        rows = [_opening_row(*each) for each in zip(records, given, panel.problems, strict=True)]
        by_lead_time = defaultdict(list)
        for place, row in enumerate(rows):
            row |= {"_first": int(panel.first[place]), "_orders": packed(records[place].orders)}
            if "lead_time" in row:
                by_lead_time[row["lead_time"]].append(place)
        for lead_time, places in by_lead_time.items():
            if lead_time not in findings:
                findings[lead_time] = Findings(
                    self.policy, self.settings, lead_time, self.order_weight
                )
            for place, found in zip(
                places, findings[lead_time].rows([records[p] for p in places]), strict=True
            ):
                rows[place] |= found | {"note": f"{found['note']} {rows[place]['note']}".strip()}
        return self._table(rows).set_axis(panel.items)

    def _record(self, panel: Panel, place: int) -> Record:
        cells = panel.cells.part(place)
        series = {name: values[cells] for name, values in panel.series.items()}
        named = [self.on_order] if self.on_order else [n for n in _USUAL_ON_ORDER if n in series]
        on_order = series[named[0]] if named and not np.isnan(series[named[0]]).all() else None
        orders = np.where(series["orders"] < 0, np.nan, series["orders"])  # a return is no order
        return Record(series["sales"], orders, series["inventory"], on_order)

    def _table(self, rows: list[Row]) -> pd.DataFrame:
        names = list(self.space.open)
        kinds: dict[str, Any] = {"lead_time": float, "lead_time_estimated": bool}
        kinds |= {name + end: float for name in names for end in ("", "_low", "_high")}
        kinds |= dict.fromkeys([*self.optional_settings, "r2", "holdout_r2"], float) | {
            "fits": bool
        }
        kinds |= {"pipeline_weight": float, "overlooks_pipeline": "boolean", "stable": "boolean"}
        kinds |= dict.fromkeys(["gain_margin", "saving", *(f"better_{n}" for n in names)], float)
        kinds |= {"on_order": str, "periods_fitted": int}
        kinds |= {FOUND + name: float for name in TERMS} | {"note": str}
        kinds |= {"_first": int, "_orders": object, "_fitted": object}
        for name in names:
            if name in _RESULTS:
                raise ParameterError(f'identify has a column "{name}"; rename that setting.')
        blank = {
            "lead_time_estimated": False,
            "fits": False,
            "on_order": "",
            "periods_fitted": 0,
            "_fitted": b"",
        }
        table = pd.DataFrame([blank | row for row in rows], columns=list(kinds)).astype(kinds)
        headings = zip(TERMS, self._term_columns, strict=True)
        return table.rename(columns={FOUND + name: heading for name, heading in headings})


def _opening_row(record: Record, lead_time: float, problem: str) -> Row:
    """With a lead time, if the item can be fitted."""
    placed = record.orders[~np.isnan(record.orders)]
    if problem or not len(placed) or not np.ptp(placed):
        return {"note": problem or "Its orders never vary, so no rule can be told."}
    found = record.likely_lead_time()
    if not np.isnan(lead_time):
        note = ""
        if found and found[1] and found[0] != lead_time:
            note = f"Receipts suggest a lead time of {found[0]}, which would change all this."
        return {"lead_time": int(lead_time), "note": note}
    if found is None:
        return {"note": "No lead time is given, and none can be estimated."}
    note = "" if found[1] else "The lead time is a guess: receipts hardly follow orders."
    return {"lead_time": found[0], "lead_time_estimated": True, "note": note}


class Identification(CatalogueResult):
    """The result of `identify`. docs/rule-in-use.md explains its `summary`."""

    @cached_property
    def policies(self) -> dict[Hashable, Policy]:
        """Each fitted item's closest policy. `summary.fits` says whether it is close.

        A review period, a ceiling and a min/max rule's batch belong to the node: see `summary`.
        """
        job, rows = self._outcome.job, self.summary[self.summary.r2.notna()]
        space, policies = job.space, dict[Hashable, Policy]()
        settings = rows[[*space.open, *job.optional_settings]].iterrows()
        for (item, row), terms in zip(settings, job.terms(rows).itertuples(), strict=True):
            if np.isnan(terms.reorder_point) and np.isnan(terms.order_up_to):
                policies[item] = space.family.built_from(row.dropna().to_dict(), space.fixed)
            elif np.isnan(terms.reorder_point):
                policies[item] = BaseStock(terms.order_up_to)
            elif np.isnan(terms.order_up_to):
                policies[item] = FixedQuantity(terms.reorder_point, terms.batch_size)
            else:
                policies[item] = MinMax(terms.reorder_point, terms.order_up_to)
        return policies

    @cached_property
    def fitted(self) -> pd.DataFrame:
        """Tidy: item, period, orders, fitted; the last from what was known at the time."""
        return pd.concat(map(self._series, self.summary.index), ignore_index=True)

    def plot(self, item: Hashable | None = None, ax: Axes | None = None) -> Axes:
        """Draw an item's orders and its rule's; by default the best fit's. Returns the axes."""
        from scctrl.report.identification_page import plot_fit

        rows = self._outcome.rows
        name = rows.index[0] if item is None else item
        if name not in rows.index:
            raise HistoryError(f'There is no item "{name}".{suggest(name, rows.index[:5000])}')
        ceiling = self._outcome.job.terms(rows).ceiling.loc[name]
        return plot_fit(self._series(name), str(name), ceiling, ax)

    def _series(self, item: Hashable) -> pd.DataFrame:
        details = self._outcome.details.loc[item]
        orders = unpacked(details["_orders"])
        fitted = unpacked(details["_fitted"]) if details["_fitted"] else np.nan
        periods = self._outcome.history.calendar.labels(details["_first"] + np.arange(len(orders)))
        columns = {
            "item": [item] * len(orders),
            "period": periods,
            "orders": orders,
            "fitted": fitted,
        }
        return pd.DataFrame(columns).dropna(subset="orders")

    def _notes(self) -> list[str]:
        notes = [f"Intervals are for {CONFIDENCE:.0%}."]
        if not self._outcome.job.space.open:
            notes.append("No setting was searched: declare them with tunable, or give bounds.")
        if self._outcome.tally["estimated"]:
            notes.append("Lead times were estimated, from how receipts follow orders.")
        return notes

    def _table(self) -> pd.DataFrame:
        shown = [
            *self._outcome.job.space.open,
            "r2",
            "pipeline_weight",
            "gain_margin",
            "saving",
            "note",
        ]
        return self._outcome.rows[shown]
