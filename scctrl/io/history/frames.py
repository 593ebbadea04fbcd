"""A history in a DataFrame. One that is tidy already keeps its labels and types."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from scctrl.base.errors import HistoryError
from scctrl.io.history import names
from scctrl.io.history.absences import ticks_of
from scctrl.io.history.cancelled import about_cancelled, check_none_cancelled
from scctrl.io.history.drivers import with_numeric_drivers
from scctrl.io.history.guessing import read_guessing
from scctrl.io.history.keys import NO_KEY
from scctrl.io.history.ledger import NEGATED, check_one_direction, issues_are_negative
from scctrl.io.history.options import Options, as_tuple
from scctrl.io.history.order_lines import order_column, sign_of_orders
from scctrl.io.history.sales import Sales, read_sales
from scctrl.io.history.source import Source
from scctrl.io.history.tidy import COLUMNS
from scctrl.io.history.units import about_mixed_units
from scctrl.io.history.verdict import TAKEN_FOR_PANEL, Evidence, Premises, judge
from scctrl.io.history.where import filtered
from scctrl.series.calendar import as_periods, days_of


def read_frame(frame: pd.DataFrame, source: Source, options: Options) -> Sales:
    """`source` holds the frame too, for the reader of files if that is needed."""
    tidy = None
    if _has_tidy_columns(frame, options):
        tidy = read_guessing(partial(_as_it_is, frame), options, source.questions)
    return tidy or read_sales(source, options)


def _has_tidy_columns(frame: pd.DataFrame, options: Options) -> bool:
    """And no option gives a column another role, or sums the rows."""
    harmless = replace(
        Options(),
        missing=options.missing,
        where=options.where,
        drivers=options.drivers,
        lead_time=options.lead_time,
        decimal=options.decimal,
        keep=[each for each in options.keep if each == "cancelled"],
    )
    return options == harmless and "period" in frame and "sales" in frame


def _as_it_is(frame: pd.DataFrame, options: Options) -> Sales | None:
    """None if its values need reading, or its rows summing."""
    notes: list[str] = []
    table = _with_named_columns(filtered(frame, options.where, "--where", notes), options)
    if table.empty:
        raise HistoryError("The history has no rows.")
    try:
        sales = table["sales"].to_numpy(float, na_value=np.nan)
        periods = as_periods(table["period"])
    except (TypeError, ValueError):
        return None
    items = pd.factorize(table["item"])[0] if "item" in table else np.zeros(len(table), int)
    others = [name for name in table if isinstance(name, str) and name not in COLUMNS]
    check_one_direction(table, others, "sales", options)
    check_none_cancelled(table, others, "sales", options)
    rows = pd.DataFrame({"item": items, "period": periods, "sales": sales})
    evidence, premises = Evidence.of(rows), _premises(table, others, options)
    if evidence.periods.dtype.kind == "M" and not pd.Index(days_of(evidence.periods)).is_unique:
        return None
    steps = evidence.steps(ticks_of(evidence.periods))
    if steps["repeats"] and any(map(names.is_item, others)):
        return None
    verdict = judge(replace(evidence, steps=lambda _: steps), premises)
    # Repeats in a panel are a mistake, such as a join gone wrong, which History refuses.
    if steps["repeats"] and (verdict.are_lines or verdict.absent_is_zero or "item" not in table):
        return None
    if "understood" not in table.attrs or options.missing != "auto":
        notes += [*verdict.notes, *about_cancelled(table, others, "sales")]
        labels = table["item"] if "item" in table else pd.Series(NO_KEY, table.index)
        notes += about_mixed_units(table[others], "sales", labels)
    if premises.missing == "auto" and steps["gaps"] and not verdict.are_lines:
        notes.append(TAKEN_FOR_PANEL)
    if issues_are_negative(evidence.counts, None, verdict.are_lines):
        table = table.assign(sales=0 - sales)
        notes.append(NEGATED)
    table = table.copy(deep=False)
    table.attrs = frame.attrs | {"notes": [*frame.attrs.get("notes", []), *notes]}
    return Sales(table, verdict.calendar, verdict.zeros, verdict.absent_is_zero)


def _with_named_columns(frame: pd.DataFrame, options: Options) -> pd.DataFrame:
    if drivers := [name for name in as_tuple(options.drivers) if name in frame]:
        frame = with_numeric_drivers(frame, drivers)
    if options.lead_time in (None, "auto"):
        return frame
    return frame.assign(lead_time=frame[names.lead_time_column(options.lead_time, list(frame))])


def _premises(table: pd.DataFrame, others: list[str], options: Options) -> Premises:
    """What `read_history` decided still holds."""
    if options.missing == "auto" and "order_lines" in table.attrs:
        are_lines = table.attrs["order_lines"]
        return Premises(sign_of_lines="they were read so") if are_lines else Premises("gap")
    order = None if "orders" in table else order_column(table, others)
    return Premises(options.missing, sign_of_lines=order and sign_of_orders(order))
