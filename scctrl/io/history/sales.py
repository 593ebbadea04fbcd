"""Read the sales, join any files of orders and inventory, and say what was read."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from scctrl.base.errors import HistoryError
from scctrl.base.wording import counted
from scctrl.io.history import names
from scctrl.io.history.cells import fold
from scctrl.io.history.filling import filled
from scctrl.io.history.joining import join_file
from scctrl.io.history.options import MEASURES, Options, quoted
from scctrl.io.history.places import about
from scctrl.io.history.source import File, Source, read_source
from scctrl.io.history.verdict import TAKEN_FOR_PANEL, Premises, calendar_of
from scctrl.io.paths import FilePath
from scctrl.series.calendar import Calendar, show
from scctrl.series.zeros import Zeros


@dataclass(frozen=True, eq=False)
class Sales:
    """A tidy `table`, and the `zeros` that it still lacks. `labels` are by column and item."""

    table: pd.DataFrame
    calendar: Calendar
    zeros: Zeros
    absent_is_zero: bool
    labels: dict[str, pd.Series] = field(default_factory=dict)


def read_sales(
    source: Source,
    options: Options,
    orders_file: FilePath | None = None,
    inventory_file: FilePath | None = None,
) -> Sales:
    extras = {"orders": orders_file, "inventory": inventory_file}
    files = {role: file for role, file in extras.items() if file is not None}
    own = replace(
        options,
        orders="none" if "orders" in files else options.orders,
        inventory="none" if "inventory" in files else options.inventory,
    )
    main = read_source(source, own)
    verdict, notes, described = main.verdict, main.notes, [main.described]
    history, calendar, zeros = main.history, verdict.calendar, verdict.zeros
    with about(source.path):
        if zeros.between and (absent := _absent(history, calendar).sum()):
            notes.append(
                f"Filled in {counted(absent, 'absent ' + calendar.unit)} with zeros, "
                "between each item's first and last."
            )
        if files or not verdict.absent_is_zero:
            history, zeros = filled(history, zeros, calendar), Zeros()
            notes += _about_closed_days(main, history)
    for role, file in files.items():
        second = Source(file, source.questions, source.sheet, source.encoding)
        other = read_source(second, options, role, main.key.columns)
        notes += [f"{second.path.name if second.path else role}: {note}" for note in other.notes]
        with about(second.path):
            _check_not_the_sales(source, second, main, other, role)
            calendars = verdict.calendar, other.verdict.calendar
            is_zero = verdict.absent_is_zero or other.verdict.absent_is_zero
            history = join_file(history, other.history, role, calendars, is_zero, notes)
            periods = pd.Index(history["period"].drop_duplicates()).sort_values()
            calendar = calendar_of(
                periods, Premises(options.missing, options.period), verdict.are_lines
            )
        described.append(f"{role} from {other.described}")
    with about(source.path):
        names.check_lead_time_unit(options.lead_time, calendar.unit)
    if not verdict.absent_is_zero:
        notes += _about_gaps(history, calendar, options.missing)
    notes += _about_values(history)
    history.attrs = {
        "understood": f"Read {'; '.join(described)}: {_extent(history, calendar)}.",
        "notes": notes,
        "key": list(main.key.columns),
        "key_parts": main.key.parts,
        "order_lines": verdict.zeros.until is not None,
    }
    return Sales(history, calendar, zeros, verdict.absent_is_zero, main.labels)


def _check_not_the_sales(first: Source, second: Source, main: File, other: File, role: str) -> None:
    is_same = first.path and second.path and first.path.resolve() == second.path.resolve()
    if is_same and other.history[role].equals(main.history["sales"]):
        raise HistoryError(
            f"The {role} figures read are the sales again. Name their column with "
            f'--{role}, or name their sheet "{role}".'
        )


def _absent(history: pd.DataFrame, calendar: Calendar) -> pd.Series:
    """For each item, the periods without a row between its first and its last."""
    positions = pd.Series(calendar.positions(history["period"]))
    spans = positions.groupby(pd.factorize(history["item"])[0]).agg(["min", "max", "size"])
    return spans["max"] - spans["min"] + 1 - spans["size"]


def _about_closed_days(main: File, history: pd.DataFrame) -> list[str]:
    """The verdict names those that all items share."""
    count = history["sales"].count() - main.history["sales"].count()
    if not count or main.verdict.zeros.closed != ():
        return []
    return [
        f"{counted(count, 'day')} count as closed, with sales of 0: "
        "their items never have a figure on that weekday."
    ]


def _about_gaps(history: pd.DataFrame, calendar: Calendar, missing: str) -> list[str]:
    if not (gaps := _absent(history, calendar)).any():
        return []
    absent, items = counted(gaps.sum(), calendar.unit), counted((gaps > 0).sum(), "item")
    return [
        f"Gaps: {absent} absent in {items}.{f' {TAKEN_FOR_PANEL}' if missing == 'auto' else ''}"
    ]


def _about_values(history: pd.DataFrame) -> list[str]:
    spellings = defaultdict(list)
    for name in history["item"].unique().tolist():
        spellings[fold(name).rstrip(".")].append(name)
    notes = [
        f"{quoted(alike)} look alike, but were read as different items."
        for alike in [group for group in spellings.values() if len(group) > 1][:3]
    ]
    for role in MEASURES:
        if role in history:
            if blank := history[role].isna().sum():
                notes.append(f"{counted(blank, 'value')} of {role} blank, and not taken as zero.")
            if negative := (history[role] < 0).sum():
                notes.append(f"{counted(negative, 'value')} of {role} below zero, and kept.")
    return notes


def _extent(history: pd.DataFrame, calendar: Calendar) -> str:
    first, last = history["period"].min(), history["period"].max()
    periods = counted(np.ptp(calendar.positions([first, last])) + 1, calendar.unit)
    items = counted(history["item"].nunique(), "item")
    return f"{items}, {periods} from {show(first)} to {show(last)}"
