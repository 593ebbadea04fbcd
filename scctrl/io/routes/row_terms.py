"""The times, costs and lots in a network's table, row by row."""

import numpy as np
import pandas as pd

from scctrl.base.errors import HistoryError
from scctrl.io.history import names
from scctrl.io.history.options import quoted
from scctrl.io.stock.amounts import Amounts
from scctrl.io.stock.export import Export
from scctrl.io.stock.rows import ItemRows
from scctrl.io.stock.terms import TERMS, TIMES, Term, TermValues, is_in_use, read_term, term_column
from scctrl.series.durations import days_by_heading

_LEAD_WORDS = names.vocabulary("lead leadtime lt transit delivery shipping lieferzeit")
_TIME_WORDS = names.vocabulary("time in period periods working business calendar")


def term_columns(export: Export) -> dict[str, str]:
    """By keyword, filled in or not."""
    found = {term: term_column(export.table, term) for term in TERMS if term != "supplier"}
    found["lead_time"] = found["lead_time"] or _other_lead_time(export)
    return {term: column for term, column in found.items() if column}


def _other_lead_time(export: Export) -> str | None:
    """No flag can name this table's columns, so more headings count than in a stock file."""

    def is_lead_time(heading: str) -> bool:
        words = {word for word in names.tokens(heading) if not days_by_heading(word)}
        if not words - _TIME_WORDS:
            return bool(days_by_heading(heading))
        return words <= _LEAD_WORDS | _TIME_WORDS

    found = list(filter(is_lead_time, export.frame))
    if len(found) == 1:
        return found[0]
    if unclear := found or [c for c in export.frame if names.tokens(c) & {"lead", "leadtime"}]:
        raise HistoryError(
            f'It is unclear how to read {quoted(unclear)}. Head the lead times "lead_time" if '
            'they are in periods, or such as "Lead time (days)" for days, weeks or months.'
        )
    return None


def read_terms(
    export: Export, columns: dict[str, str], locations: pd.Series
) -> dict[str, TermValues]:
    """By keyword, in the order of `locations`, whose index holds the rows' positions.

    Times with any unit are given in days. An error names the file by itself.
    """
    rows = ItemRows(locations.index.to_numpy(), np.arange(len(locations)), pd.Index(locations))
    amounts, terms = Amounts(export), {}
    for keyword, column in columns.items():
        if keyword != "lead_time" and not is_in_use(export, keyword):
            continue
        read = read_term(export, amounts, rows, keyword, Term(keyword, column))
        if keyword in rows.problems:
            location, sentence = next(iter(rows.problems[keyword].items()))
            raise HistoryError(f'{sentence} Correct it for "{location}", or leave it blank.')
        if keyword in TIMES and not read.in_days and (per_unit := days_by_heading(column)):
            read = TermValues(read.values * per_unit, in_days=True)
        if read.values.notna().any():
            terms[keyword] = read
    return terms
