"""Read one file or DataFrame: each of its tables, and then all of their rows as one history."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from scctrl.base.errors import HistoryError
from scctrl.base.wording import counted
from scctrl.io.history import names
from scctrl.io.history.absences import count_rows
from scctrl.io.history.across import period_columns, read_across
from scctrl.io.history.cancelled import about_cancelled
from scctrl.io.history.convert import to_rows
from scctrl.io.history.detect import detect_spec
from scctrl.io.history.files import Table, read_tables
from scctrl.io.history.guessing import read_guessing
from scctrl.io.history.joining import join_sheets
from scctrl.io.history.keys import unsplittable_names
from scctrl.io.history.labels import present, take_labels
from scctrl.io.history.ledger import NEGATED, issues_are_negative
from scctrl.io.history.numbers import is_numeric
from scctrl.io.history.options import Columns, Options, as_tuple, declined, quoted
from scctrl.io.history.order_lines import with_order_fields
from scctrl.io.history.parquet import as_table, is_parquet
from scctrl.io.history.periods import check_far_dates
from scctrl.io.history.places import about
from scctrl.io.history.reshape import plain_table
from scctrl.io.history.spec import Spec
from scctrl.io.history.tidy import COLUMNS, start_of_month, tidy
from scctrl.io.history.units import about_mixed_units, unit_columns
from scctrl.io.history.verdict import Evidence, Premises, Verdict, judge
from scctrl.io.history.where import applies_to, conditions, filtered
from scctrl.io.paths import FilePath, local_path
from scctrl.io.questions import Questions, UnclearError
from scctrl.series.keys import Key


@dataclass(frozen=True, eq=False)
class Source:
    """What is unclear goes to `questions`. `labels` are columns of text to keep by item, if any.

    With `every_number`, all typed columns of numbers are kept, as they are in a tidy DataFrame.
    """

    data: FilePath | pd.DataFrame
    questions: Questions
    sheet: Columns | None = None
    encoding: str | None = None
    labels: Sequence[str] = ()
    every_number: bool = False

    @property
    def path(self) -> Path | None:
        return None if isinstance(self.data, pd.DataFrame) else local_path(self.data)

    def tables(self, role: str) -> list[Table]:
        if not isinstance(self.data, pd.DataFrame):
            return read_tables(local_path(self.data), self.sheet, self.encoding, role)
        table = as_table(self.data)
        if not table.columns.is_unique:
            twice = table.columns[table.columns.duplicated()]
            raise HistoryError(f"The history has several columns named {quoted(twice)}.")
        return [(None, table, [])]


class File(NamedTuple):
    """`history` is tidy, but lacks the zeros of its `verdict`."""

    history: pd.DataFrame
    verdict: Verdict
    described: str
    notes: list[str]
    key: Key
    labels: dict[str, pd.Series]


class _Sheet(NamedTuple):
    rows: pd.DataFrame
    described: str
    notes: list[str]
    spec: Spec | None
    key: Key


def read_source(
    source: Source, options: Options, role: str = "sales", key: Sequence[str] = ()
) -> File:
    """A file of orders or inventory has one quantity, read like sales, and perhaps their `key`."""
    with about(source.path):
        tables = source.tables(role)
    read = partial(_read_tables, source, tables, role, key)
    return read_guessing(read, options, source.questions, source.path)


def _read_tables(
    source: Source, tables: list[Table], role: str, key: Sequence[str], options: Options
) -> File:
    sheets = {}
    for name, table, notes in tables:
        with about(name and f'sheet "{name}"'):
            own = options if role == "sales" else _second_options(table, options, role, key)
            sheets[name] = _read_table(source, table, own, role, [*notes])
    first, summed = next(iter(sheets.values())), declined(options.item)
    rows, notes = join_sheets(
        {name: sheet.rows for name, sheet in sheets.items()},
        {name: sheet.notes for name, sheet in sheets.items()},
        summed,
    )
    rows, labels = take_labels(rows)
    if rows.empty or rows[role].isna().all():
        raise HistoryError(f"There are no {role} figures. Name their column with --{role}.")
    if summed and options.missing == "zero" and (blanks := rows[role].isna().sum()):
        notes.append(f"{counted(blanks, 'blank value')} of {role} counted as zero in the sums.")
        rows[role] = rows[role].fillna(0.0)
    if spec := first.spec:
        source.questions.keep_to(spec.decimal, spec.time_format.order)
    premises = spec.premises if spec else Premises(options.missing, options.period, is_pooled=True)
    if role == "inventory":  # stock is never known to be 0 for want of a row
        premises = replace(premises, missing="gap")
    verdict = judge(Evidence.of(rows, role), premises)
    notes += verdict.notes
    column = dict(spec.measures).get("sales") if spec else None
    if role == "sales" and issues_are_negative(
        count_rows(rows[role].to_numpy()), column, verdict.are_lines
    ):
        rows = rows.assign(sales=0 - rows["sales"])
        notes.append(NEGATED)
    pooled = summed or spec is None or spec.pooled or bool(spec.across)
    meant = summed or verdict.are_lines
    history = tidy(rows, options.period, verdict.partial, notes, pooled=pooled, meant=meant)
    history, calendar = start_of_month(history, verdict.calendar)
    named = [name for name in sheets if name]
    where = f"sheet{'s' if len(named) > 1 else ''} {quoted(named, 3)}; " if named else ""
    described = f"{source.path.name if source.path else 'a DataFrame'} ({where}{first.described})"
    own_key = first.key if len(sheets) == 1 else Key()
    return File(history, replace(verdict, calendar=calendar), described, notes, own_key, labels)


def _read_table(
    source: Source, table: pd.DataFrame, options: Options, role: str, notes: list[str]
) -> _Sheet:
    is_report = source.path is not None and not is_parquet(source.path)
    if is_report:
        table = plain_table(table, options, notes)
    where = conditions(options.where, list(table), "--where")
    table = filtered(with_order_fields(table, where), options.where, "--where", notes)
    tested = [condition.column for condition in where]
    labels, spec = present(source.labels, list(table)), None
    if columns := period_columns(table, options):
        rows, roles, key = read_across(table, columns, options, notes, is_report, labels)
        described = f"periods-across layout; {roles}"
    else:
        spec = detect_spec(table, options, labels)
        described = spec.described(role)
        spec = _with_every_number(spec, table) if source.every_number else spec
        rows = to_rows(table, spec, notes, is_report, labels)
        key = Key(spec.item, unsplittable_names(table, spec.item))
        if unread := [name for name in table if name not in (*spec.columns, *tested, *labels)]:
            notes.append(f"Columns not read: {quoted(unread)}.")
        notes += _about_rows(table, rows, spec, [each.column for each in where if each.sign == "="])
    if "dates" not in options.keep:
        check_far_dates(rows["period"])
    rows = rows.rename(columns={"sales": role}).reset_index(drop=True)
    return _Sheet(rows, described, notes, spec, key)


def _about_rows(
    table: pd.DataFrame, rows: pd.DataFrame, spec: Spec, chosen: Sequence[str]
) -> list[str]:
    """What was counted, but perhaps should not be. The user has `chosen` some columns' values."""
    sales = dict(spec.measures).get("sales")
    notes = about_cancelled(table, [c for c in table if c not in (*spec.columns, *chosen)], sales)
    if sales is not None and (columns := unit_columns(table)):
        notes += about_mixed_units(table.loc[rows.index, columns], sales, rows["item"])
    return notes


def _with_every_number(spec: Spec, table: pd.DataFrame) -> Spec:
    numbers = table.select_dtypes(["number", "bool", "boolean"])
    spare = [name for name in numbers if name in spec.promotion or name not in spec.columns]
    further = [(name, name) for name in spare if name not in COLUMNS]
    lead_time = spec.lead_time or tuple(name for name in spare if name == "lead_time")
    return replace(spec, drivers=(*spec.drivers, *further), lead_time=lead_time)


def _second_options(
    table: pd.DataFrame, options: Options, role: str, key: Sequence[str]
) -> Options:
    """Carry the first file's options over to a second, as far as it has the same columns."""
    columns = list(table)

    def shared(wanted: Columns | None) -> bool:
        return all(str(n).isdecimal() or names.matches(str(n), columns) for n in as_tuple(wanted))

    value = getattr(options, role)
    if value is None:
        hints = [n for n in columns if (hint := names.measure(n)) and hint[0] == role]
        named = [n for n in hints if options.layout != "items-across" and is_numeric(table[n])]
        if len(named) > 1:
            question = f"{quoted(named)} could each be the {role}. Choose with --{role}."
            raise UnclearError(question, role, named[0])
        if named:
            value = named[0]
        elif isinstance(options.sales, str) and names.matches(options.sales, columns):
            value = options.sales
    item = options.item if options.item is not None else key or None
    return replace(
        options,
        time=options.time if declined(options.time) or shared(options.time) else None,
        item=item if declined(item) or shared(item) else None,
        sales=value,
        orders="none",
        inventory="none",
        promotion="none",
        lead_time=None,
        in_stock="none",
        drivers=None,
        count_rows=False,
        keep=[*options.keep, "cancelled"],  # a condition on them would need the sales' column too
        where=[text for text in options.where if applies_to(text, columns)],
    )
