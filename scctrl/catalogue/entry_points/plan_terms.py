"""Where each of a plan's terms comes from: the call, the stock or the history."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from scctrl.advice.plan.aim import Aim
from scctrl.advice.plan.terms import InDays, TermSources, for_no_item
from scctrl.base.errors import ParameterError
from scctrl.catalogue.chunked import ChunkedHistory
from scctrl.catalogue.dispatch import WholeHistory
from scctrl.catalogue.entry_points.plan_mistakes import no_lead_time, no_such_column
from scctrl.io.history.names import NoColumnError, matches
from scctrl.io.stock.export import Export
from scctrl.io.stock.term_hints import hinted_flags
from scctrl.io.stock.terms import TERMS, TIMES, Term, TermValues, is_in_use, term_column
from scctrl.series.durations import days_by_heading, days_in

_USUAL_SERVICE_LEVEL = 0.95
# Those fields of `TermSources` whose columns have another name.
_KEYWORDS = {"holding": "holding_cost", "shortage": "shortage_cost"}
# An export may have these for other ends, and they change the orders.
_EASILY_OVERLOOKED = ("review_period", "max_stock", "min_order_value")


def cost_terms(costs: object) -> dict[str, Any]:
    if costs is None:
        return {"holding": None, "shortage": None}
    if isinstance(costs, pd.DataFrame):
        costs = (costs.set_index("item") if "item" in costs else costs).to_dict("series")
    given = costs if isinstance(costs, Mapping) else _fields_of(costs)
    terms = {name: given.get(name, 0.0) for name in ("holding", "shortage")}
    for name, value in given.items():
        if name not in terms and not (isinstance(value, int | float) and value == 0):
            raise ParameterError(
                f'plan weighs holding against shortage costs, and cannot use "{name}". For fewer '
                "orders give a min_order, and for calmer ones a gain."
            )
    return terms


def _fields_of(costs: object) -> dict[str, Any]:
    from scctrl.network.node import Costs  # it loads python-control

    if not isinstance(costs, Costs):
        raise ParameterError(f"costs must be Costs(holding=…, shortage=…); got {costs!r}.")
    return vars(costs)


@dataclass(frozen=True, eq=False)
class WantedTerms:
    """By field of `TermSources`. `named` are those that the call itself gave."""

    terms: dict[str, Any]
    named: frozenset[str]
    in_stock: dict[str, Term]
    aim: Aim

    @classmethod
    def of(
        cls, given: Mapping[str, Any], aim: Aim, stock: Export | None, in_network: set[str] | None
    ) -> "WantedTerms":
        """`given` has None for what was not given. `in_network` are the terms of any network."""
        named = {name: term for name, term in given.items() if term is not None}
        if in_network is None:
            terms, aim = _with_costs(_headed_terms(stock, named, aim) | named, aim)
        else:
            terms, aim = _in_a_network(named, aim, stock, in_network)
        terms = {"lead_time": "lead_time", "min_order": 0.0, "batch_size": 0.0} | terms
        in_stock = {
            name: Term(_KEYWORDS.get(name, name), column)
            for name, term in terms.items()
            if isinstance(term, str) and stock and (column := term_column(stock.table, term))
        }
        wanted = cls(terms, frozenset(named), in_stock, aim)
        # A mistake in a plain value shows before the history is read.
        plain: dict[str, Any] = terms | wanted._durations
        TermSources(**plain)
        return wanted

    @property
    def _texts(self) -> dict[str, str]:
        texts = {name: term for name, term in self.terms.items() if isinstance(term, str)}
        return {name: text for name, text in texts.items() if name not in self.in_stock}

    @property
    def _durations(self) -> dict[str, InDays]:
        days = {name: days_in(text) for name, text in self._texts.items() if name in TIMES}
        return {name: InDays(each) for name, each in days.items() if each is not None}

    @property
    def _perhaps_columns(self) -> dict[str, str]:
        """A supplier's name or a duration, unless the history has a column of that name."""
        texts = self._texts.items()
        return {n: text for n, text in texts if n == "supplier" or n in self._durations}

    @property
    def labels(self) -> list[str]:
        return list(self._perhaps_columns.values())

    @property
    def _columns(self) -> dict[str, str]:
        return {n: text for n, text in self._texts.items() if n not in self._perhaps_columns}

    @property
    def _lead_time_column(self) -> str | None:
        """One in periods has a role of its own in the reader."""
        column = self._columns.get("lead_time")
        return None if column is None or days_by_heading(column) else column

    def reading(self, drivers: tuple[str, ...] | None) -> dict[str, Any]:
        """Have the reader bring the drivers, and the columns that hold terms by item."""
        columns = [column for column in self._columns.values() if column != self._lead_time_column]
        reading: dict[str, Any] = {
            "drivers": [*(["auto"] if drivers is None else drivers), *columns]
        }
        if column := self._lead_time_column:
            reading["lead_time"] = "auto" if column == "lead_time" else column
        return reading

    @contextmanager
    def naming_the_flag(self, stock: Export | None) -> Iterator[None]:
        """To the history's reader, a term's column is only one more driver."""
        try:
            yield
        except NoColumnError as error:
            if error.wanted == "auto":
                raise no_lead_time(stock) from None
            for name, text in self._columns.items():
                if text == error.wanted:
                    keyword = _KEYWORDS.get(name, name)
                    raise no_such_column(keyword, text, error.columns, stock) from None
            raise

    def check_columns(self, history: pd.DataFrame, stock: Export | None) -> None:
        """For a DataFrame, which is not read with `reading`."""
        columns = [str(name) for name in (*filter(None, history.index.names), *history.columns)]
        for name, text in self._columns.items():
            if name in self.named and text != "lead_time" and not matches(text, columns):
                raise no_such_column(_KEYWORDS.get(name, name), text, columns, stock)

    def hints(self, stock: Export) -> list[str]:
        """A note on the stock's columns that could be terms. A lead time is always given."""
        settled = {*self.named - {"lead_time"}, *self.in_stock}
        if not (flags := " ".join(hinted_flags(stock, settled).values())):
            return []
        return [f"{stock.table.name}: To use the columns that look like terms, give {flags}."]

    def sources(
        self,
        history: WholeHistory | ChunkedHistory,
        in_stock: Mapping[str, TermValues],
        is_read: bool,
        notes: list[str],
    ) -> TermSources:
        """`is_read` says that the history was read with `reading`."""
        terms: dict[str, Any] = self.terms | self._durations
        if is_read and self._lead_time_column:
            terms["lead_time"] = "lead_time"
        for name, text in self._perhaps_columns.items():
            if (labels := history.item_labels(text)) is not None:
                terms[name] = labels
            elif name == "supplier":
                notes.append(f'No column is named "{text}", so that is every item\'s supplier.')
        headings = self._columns | {name: term.column for name, term in self.in_stock.items()}
        for name, read in in_stock.items():
            terms[name] = InDays(read.values) if read.in_days else read.values
            if name in _EASILY_OVERLOOKED and name not in self.named:
                notes.append(f'The stock\'s column "{headings[name]}" was taken for {name}.')
        for name in TIMES:
            per_unit = name in headings and days_by_heading(headings[name])
            if not per_unit or isinstance(terms[name], InDays):
                continue
            if name in self.named and _has_numbered_periods(history):
                notes.append(f'The periods have no dates, so "{headings[name]}" counts periods.')
            else:
                terms[name] = InDays(terms[name], per_unit)
        return TermSources(**terms)


def _headed_terms(stock: Export | None, named: Mapping[str, Any], aim: Aim) -> dict[str, str]:
    """What was not given may stand in the stock's columns of the same name."""
    fields = {keyword: name for name, keyword in _KEYWORDS.items()}
    found = {
        fields.get(keyword, keyword): keyword
        for keyword in TERMS
        if stock and is_in_use(stock, keyword)
        if aim.service_level is None or keyword not in fields
    }
    if "unit_cost" not in found and "unit_cost" not in named:
        found.pop("min_order_value", None)
    return found


def _with_costs(terms: dict[str, Any], aim: Aim) -> tuple[dict[str, Any], Aim]:
    priced = _KEYWORDS.keys() & terms.keys()
    if priced and aim.service_level is not None:
        raise ParameterError("Give either costs or a service level, not both.")
    if len(priced) == 1:
        raise ParameterError("Give both a holding cost and a shortage cost.")
    if priced:
        return terms, aim
    level = aim.service_level or _USUAL_SERVICE_LEVEL
    # The backtest is priced with the costs for which that level is the cheapest.
    costs = {"holding": 1.0, "shortage": level / (1 - level)}
    return terms | costs, replace(aim, service_level=level)


def _in_a_network(
    named: dict[str, Any], aim: Aim, stock: Export | None, in_network: set[str]
) -> tuple[dict[str, Any], Aim]:
    """Under a service level, holding costs weigh the locations against each other."""
    blanks = {name: for_no_item() for name in in_network & {"lead_time", "unit_cost", *_KEYWORDS}}
    terms = blanks | _headed_terms(stock, named | blanks, replace(aim, service_level=None)) | named
    if aim.service_level is not None:
        shortage = named.get("shortage", 0)
        if not isinstance(shortage, int | float) or shortage != 0:
            raise ParameterError("Give either a shortage cost or a service level, not both.")
        weights = terms.get("holding", for_no_item())
        terms = {name: term for name, term in terms.items() if name not in _KEYWORDS}
    else:
        weights = for_no_item()
    terms, aim = _with_costs(terms, aim)
    return terms if aim.service_level is None else terms | {"holding": weights}, aim


def _has_numbered_periods(history: WholeHistory | ChunkedHistory) -> bool:
    if isinstance(history, ChunkedHistory):
        return history.spec.time_format.kind == "number"
    return "period" in history.frame and pd.api.types.is_numeric_dtype(history.frame["period"])
