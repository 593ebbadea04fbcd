"""The rows of `identify`, for the items that share a lead time."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import fdtrc

from scctrl.advice.identify.fitting import EXACT_ERROR, EXTRA_UNKNOWNS, Cases, Fit, Fitter, Twin
from scctrl.advice.identify.record import Record
from scctrl.advice.identify.savings import Savings
from scctrl.advice.identify.uncertainty import Uncertainty, uncertainty
from scctrl.analysis.margins import gain_margin
from scctrl.base.checks import Array
from scctrl.base.wording import listed
from scctrl.design.family import Family
from scctrl.design.space import Space
from scctrl.network.loop import Loop
from scctrl.network.plant import Plant
from scctrl.policies.apiobpcs import APIOBPCS
from scctrl.policies.controller import Controller
from scctrl.policies.rule import Policy
from scctrl.series.outcome import packed

PERIODS_PER_UNKNOWN = 2
_TRAINED_SHARE = 0.75
_LEAST_R2, _LARGEST_P_VALUE = 0.3, 0.05
_OFTEN = 0.1
_EVIDENCE_TO_SWITCH = 2.0  # twice the log of a likelihood ratio
Row = dict[str, Any]


def variants(policy: type[Policy], settings: Mapping[str, Any]) -> list[dict[str, Any]]:
    """What else is tried. In Sterman's (1989) rule the target for goods on order never moves."""
    if issubclass(policy, APIOBPCS) and "assumed_lead_time" not in settings:
        return [{}, {"assumed_lead_time": 0.0}]
    return [{}]


def _twin_of(space: Space) -> Twin | None:
    """With Tw = Ti, (Ti - 1, Ta + 1) gives the same orders; only noise tells the two apart."""
    if not (issubclass(space.family.policy, APIOBPCS) and {"Ta", "Ti"} <= space.open.keys()):
        return None
    return lambda old: old | {"Ta": old["Ti"] - 1, "Ti": old["Ta"] + 1, "Tw": old["Ta"] + 1}


class _Attempt(NamedTuple):
    """One way to read one item. Its series are in units of the spread of its orders."""

    item: int
    variant: int
    basis: str
    view: Array
    orders: Array


@dataclass
class Findings:
    policy: type[Policy]
    settings: Mapping[str, Any]
    lead_time: int
    order_weight: float

    def __post_init__(self) -> None:
        self._variants = variants(self.policy, self.settings)
        spaces = [Space(Family(self.policy, {**self.settings, **each})) for each in self._variants]
        self._fitters = [Fitter(space, self.lead_time, _twin_of(space)) for space in spaces]
        self._savings = [Savings(space, self.lead_time, self.order_weight) for space in spaces]

    def rows(self, records: Sequence[Record]) -> list[Row]:
        rows: list[Row] = [
            {"note": "Too few periods with sales, orders and stock."} for _ in records
        ]
        records, attempts = [each.with_sales_from_stock(self.lead_time) for each in records], []
        for item, record in enumerate(records):
            scale = np.nanstd(record.orders)
            for basis, view in record.views(self.lead_time).items():
                scaled = view / scale, record.telling_orders() / scale
                attempts += [_Attempt(item, v, basis, *scaled) for v in range(len(self._variants))]
        attempts = self._long_enough(attempts)
        held_out = self._held_out(attempts)
        for variant, chosen in enumerate(self._by_variant(self._best(attempts, 1.0)[0])):
            for attempt, row in zip(
                chosen, self._described(variant, chosen, records, held_out), strict=True
            ):
                rows[attempt.item] = row
        return rows

    def _cases(self, attempts: Sequence[_Attempt]) -> Cases:
        views, orders = [a.view for a in attempts], [a.orders for a in attempts]
        return Cases.of(views, orders, self._fitters[0].reads_last_order)

    def _by_variant(self, attempts: Sequence[_Attempt]) -> list[list[_Attempt]]:
        return [[a for a in attempts if a.variant == v] for v in range(len(self._variants))]

    def _long_enough(self, attempts: list[_Attempt]) -> list[_Attempt]:
        if not attempts:
            return []
        cases = self._cases(attempts)
        least = PERIODS_PER_UNKNOWN * (self._fitters[0].size + EXTRA_UNKNOWNS)
        usable = (cases.cells.count(cases.orders) >= least) & cases.cells.varies(cases.orders)
        return [attempt for attempt, kept in zip(attempts, usable, strict=True) if kept]

    def _best(self, attempts: list[_Attempt], share: float) -> tuple[list[_Attempt], list[Array]]:
        """Each item's best attempt on its first orders, and the orders that it then expects."""
        best: dict[int, tuple[float, _Attempt, Array]] = {}
        for fitter, own in zip(self._fitters, self._by_variant(attempts), strict=True):
            if not own:
                continue
            cases = self._cases(own).earlier(share)
            fit, counts = fitter.fit(cases), cases.cells.count(cases.orders)
            expected = np.split(fit.fitted, cases.cells.bounds[1:-1])
            for attempt, error, count, orders in zip(own, fit.error, counts, expected, strict=True):
                score = np.log(error / count + EXACT_ERROR)
                if (
                    attempt.item not in best
                    or count * (best[attempt.item][0] - score) > _EVIDENCE_TO_SWITCH
                ):
                    best[attempt.item] = score, attempt, orders
        return [each[1] for each in best.values()], [each[2] for each in best.values()]

    def _held_out(self, attempts: list[_Attempt]) -> dict[int, float]:
        """R² on the latest orders, of a fit without them, against the mean of the earlier ones."""
        result = {}
        for attempt, expected in zip(*self._best(attempts, _TRAINED_SHARE), strict=True):
            orders = self._cases([attempt]).orders
            counted = np.flatnonzero(~np.isnan(orders))
            early, late = np.split(counted, [int(_TRAINED_SHARE * len(counted))])
            naive = ((orders[late] - orders[early].mean()) ** 2).sum()
            result[attempt.item] = (
                1 - ((orders - expected)[late] ** 2).sum() / naive if naive else np.nan
            )
        return result

    def _described(
        self,
        variant: int,
        attempts: list[_Attempt],
        records: Sequence[Record],
        held_out: Mapping[int, float],
    ) -> list[Row]:
        if not attempts:
            return []
        fitter, cases = self._fitters[variant], self._cases(attempts)
        fit, cells, space = fitter.fit(cases), cases.cells, fitter.space
        doubt, counts = uncertainty(fitter, cases, fit), cells.count(cases.orders)
        r2 = 1 - fit.error / cells.sum(cells.centered(cases.orders) ** 2)
        verdicts = _verdicts(cases, fit, r2, [held_out[attempt.item] for attempt in attempts])
        points = fit.unknowns[:, : fitter.size].T
        columns = {"": points, "_low": doubt.low, "_high": doubt.high}
        values = {
            name + end: row
            for end, each in columns.items()
            for name, row in space.settings(each).items()
        }
        for name in np.array(list(space.open))[space.whole]:  # it has no slope to give an interval
            values[f"{name}_low"] = values[f"{name}_high"] = np.full(len(attempts), np.nan)
        fitted = np.split(np.where(np.isnan(cases.orders), np.nan, fit.fitted), cells.bounds[1:-1])
        rows = []
        for i, attempt in enumerate(attempts):
            record = records[attempt.item]
            row = {name: column[i] for name, column in values.items()} | self._variants[variant]
            row |= {
                "r2": r2[i],
                "periods_fitted": counts[i],
                "fits": not verdicts[i],
                "on_order": attempt.basis,
            }
            row["_fitted"] = packed(fitted[i] * np.nanstd(record.orders))
            row |= {"holdout_r2": held_out[attempt.item], "note": verdicts[i]}
            if row["fits"]:
                row |= self._consequences(variant, points[:, i], record.sales)
                row |= {
                    "pipeline_weight": doubt.pipeline_weight[i],
                    "overlooks_pipeline": doubt.overlooks_pipeline[i],
                }
                row["note"] = _remarks(row, list(space.open), doubt, i)
                if record.has_gaps:
                    row["note"] += " Gaps in sales: the intervals may be too narrow."
                if np.mean(record.stock == 0) > _OFTEN:
                    row["note"] += " Often out of stock: demand that the rule saw may be missing."
            rows.append(row)
        return rows

    def _consequences(self, variant: int, point: Array, sales: Array) -> Row:
        space = self._fitters[variant].space
        loop = Loop(Controller.of(space.policy(point), self.lead_time), Plant.delay(self.lead_time))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            row: Row = {"stable": loop.stable, "gain_margin": gain_margin(loop)}
        if space.open:
            better, row["saving"] = self._savings[variant].of(point, sales)
            row |= {
                f"better_{name}": value.item()
                for name, value in space.settings(better[:, None]).items()
            }
        return row


def _verdicts(cases: Cases, fit: Fit, r2: Array, held_out: list[float]) -> list[str]:
    """Why each record's rule is not to be trusted; empty if it is."""
    unknowns = fit.unknowns.shape[1]
    # Zeros that the rule gets for free, by wanting less than nothing, are no evidence for it.
    placed = cases.cells.sum(cases.orders > 0)
    freedom = np.maximum(placed - unknowns, 1)
    statistic = np.maximum(r2, 0) / np.maximum(1 - r2, 1e-300) * freedom / (unknowns - 1)
    beyond_chance = fdtrc(unknowns - 1, freedom, statistic) < _LARGEST_P_VALUE
    doubts = {
        "Too few orders above zero to tell a rule.": placed < PERIODS_PER_UNKNOWN * unknowns,
        "No rule of this kind fits.": ~(beyond_chance & (r2 >= _LEAST_R2)),
        "The closest rule fails on the periods left out.": np.array(held_out) < 0,
    }
    return np.select(list(doubts.values()), list(doubts), "").tolist()


def _remarks(row: Row, names: list[str], doubt: Uncertainty, i: int) -> str:
    words = [] if row["stable"] else ["Unstable, but for its limits."]
    if row["overlooks_pipeline"]:
        words.append("Overlooks goods on order.")
    tangled = doubt.tangled[i].any(axis=0) | doubt.tangled[i].any(axis=1)
    if tangled.any():
        words.append(f"The data cannot tell {listed(np.array(names)[tangled].tolist())} apart.")
    if (loose := doubt.unclear[i] & ~tangled).any():
        words.append(f"The data hardly pin down {listed(np.array(names)[loose].tolist())}.")
    return " ".join(words)
