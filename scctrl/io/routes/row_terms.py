"""The times, costs and lots in a network's table, row by row."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from scctrl.base.errors import HistoryError
from scctrl.io.history import names
from scctrl.io.history.options import quoted
from scctrl.io.routes.columns import written_in
from scctrl.io.stock.amounts import Amounts
from scctrl.io.stock.export import Export
from scctrl.io.stock.rows import ItemRows
from scctrl.io.stock.terms import TERMS, TIMES, Term, TermValues, read_term, term_column
from scctrl.series.durations import days_by_heading, days_in

_TIME_WORDS = names.vocabulary("time in period periods working business calendar")


class _Headings(NamedTuple):
    """The words for a time: `own` need no other, but "Shipping" alone may well be a cost."""

    own: frozenset[str]
    beside_a_time: frozenset[str]
    example: str


_HEADINGS = {
    "lead_time": _Headings(
        names.vocabulary("lead leadtime lt lieferzeit delai plazo"),
        names.vocabulary("transit delivery shipping"),
        "Lead time (days)",
    ),
    "review_period": _Headings(
        names.vocabulary("review"),
        names.vocabulary("cycle interval"),
        "Review period (days)",
    ),
}
_FILLERS = names.vocabulary("order ordering replenishment")


def term_columns(export: Export) -> dict[str, str]:
    """By keyword, filled in or not."""
    found = {term: term_column(export.table, term) for term in TERMS if term != "supplier"}
    found |= {term: _time_column(export, term, found[term]) for term in _HEADINGS}
    columns = {term: column for term, column in found.items() if column}
    if columns.keys() & _HEADINGS.keys():
        _check_no_column_of_units(export, set(columns.values()))
    return columns


def _time_column(export: Export, term: str, usual: str | None) -> str | None:
    """No flag can name this table's columns, so more headings count than in a stock file."""
    own, beside_a_time, example = _HEADINGS[term]

    def telling_words(heading: str) -> set[str]:
        words = names.tokens(heading) - _TIME_WORDS - _FILLERS
        return {word for word in words if not (days_by_heading(word) or word.isdigit())}

    def fits(heading: str) -> bool:
        words, has_unit = telling_words(heading), bool(days_by_heading(heading))
        if not words:
            return term == "lead_time" and has_unit and not names.tokens(heading) & _FILLERS
        is_a_time = has_unit or bool(names.tokens(heading) & (_TIME_WORDS | _FILLERS))
        return words <= own | beside_a_time and (is_a_time or bool(words & own))

    filled = [column for column in export.frame if written_in(export, column)]
    found = list(filter(fits, filled))
    if usual:
        found = list(dict.fromkeys([usual, *(c for c in found if telling_words(c) & own)]))
    if len(found) == 1:
        return found[0]
    if unclear := found or [c for c in filled if names.tokens(c) & own]:
        raise HistoryError(
            f'It is unclear how to read {quoted(unclear)}. Keep one such column, headed "{term}" '
            f'if it is in periods, or such as "{example}" for days, weeks or months.'
        )
    return None


def _check_no_column_of_units(export: Export, of_terms: set[str]) -> None:
    """Without it, its times would be read as periods."""
    for column in export.filled:
        if column in of_terms or not names.tokens(column) & {"unit", "units", "uom"}:
            continue
        if all(days_in(f"1 {text}") for text in written_in(export, column)):
            raise HistoryError(
                f'"{column}" holds units of time. Write them in the cells of the times, as in '
                '"2 weeks", or in their heading, and drop this column.'
            )


def read_terms(
    export: Export, columns: dict[str, str], locations: pd.Series
) -> dict[str, TermValues]:
    """By keyword, in the order of `locations`, whose index holds the rows' positions.

    Times with any unit are given in days. An error names the file by itself.
    """
    rows = ItemRows(locations.index.to_numpy(), np.arange(len(locations)), pd.Index(locations))
    amounts, terms = Amounts(export), {}
    for keyword, column in columns.items():
        if keyword == "review_period" and written_in(export, column) == ["0"]:
            continue  # systems that have no blank write 0
        read = read_term(export, amounts, rows, keyword, Term(keyword, column))
        if keyword in rows.problems:
            location, sentence = next(iter(rows.problems[keyword].items()))
            raise HistoryError(f'{sentence} Correct it for "{location}", or leave it blank.')
        if keyword in TIMES and not read.in_days and (per_unit := days_by_heading(column)):
            read = TermValues(read.values * per_unit, in_days=True)
        if read.values.notna().any():
            terms[keyword] = read
    return terms
