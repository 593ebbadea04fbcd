"""Join the sheets of a workbook, and the files of sales, orders and inventory."""

import re

import pandas as pd

from scctrl.base.errors import HistoryError
from scctrl.base.wording import counted
from scctrl.io.history.keys import NO_KEY
from scctrl.io.history.options import quoted
from scctrl.io.history.tidy import KEY, in_order
from scctrl.series.calendar import Calendar, show
from scctrl.series.keys import JOIN


def join_sheets(
    parts: dict[str | None, pd.DataFrame], remarks: dict[str | None, list[str]], summed: bool
) -> tuple[pd.DataFrame, list[str]]:
    """Stack sheets: as more of the same items, or as separate items where they overlap."""
    if len(parts) == 1:
        return next(iter(parts.values())), next(iter(remarks.values()))
    (first, model), *_ = parts.items()
    for name, part in parts.items():
        if set(part) != set(model) or part["period"].dtype != model["period"].dtype:
            raise HistoryError(
                f'The sheets "{first}" and "{name}" hold different quantities or kinds of '
                "period. Choose sheets that are alike with --sheet."
            )
    # Sheets made from one template give the same notes, apart from the numbers.
    alike: dict[str, list[tuple[str | None, str]]] = {}
    for name, sentences in remarks.items():
        for note in sentences:
            alike.setdefault(re.sub(r"\d+", "", note), []).append((name, note))
    notes = []
    for (name, note), *others in alike.values():
        more = f" and {len(others)} more" if others else ""
        notes.append(f'Sheet "{name}"{more}: {note}')
    frames = [part.assign(item=part["item"].astype(object)) for part in parts.values()]
    overlap = pd.concat([frame[KEY].drop_duplicates() for frame in frames]).duplicated().any()
    if overlap and not summed:
        notes.append("The sheets cover the same items and periods, so each item names its sheet.")
        for name, frame in zip(parts, frames, strict=True):
            items = frame["item"]
            frame["item"] = name if (items == NO_KEY).all() else f"{name}{JOIN}" + items
    return pd.concat(frames, ignore_index=True), notes


def join_file(
    history: pd.DataFrame,
    other: pd.DataFrame,
    role: str,
    calendars: tuple[Calendar, Calendar],
    absent_is_zero: bool,
    notes: list[str],
) -> pd.DataFrame:
    """Add a second file's quantity. What only one file has is blank in the other's columns.

    `calendars` are those of the two, in that order.
    """
    ours, theirs = set(history["item"].unique()), set(other["item"].unique())
    if len(ours) == len(theirs) == 1 and NO_KEY in ours | theirs:
        other, theirs = other.assign(item=history["item"].iloc[0]), ours
    if not ours & theirs:
        raise HistoryError(
            f"None of its items ({quoted(sorted(theirs), 3)}) is in the sales file "
            f"({quoted(sorted(ours), 3)}). Check --item and --{role}."
        )
    units = ["day" if each.kind == "weekday" else each.unit for each in reversed(calendars)]
    shared = other["period"].isin(history["period"].unique())
    # A list of orders has no row for a period without one. Monthly totals are another matter.
    orders_are_lines = role == "orders" and units[0] not in ("month", "quarter", "year")
    orders_are_lines = orders_are_lines and shared.mean() > 0.5
    batches = orders_are_lines and units[0].endswith("period")
    if units[0] != units[1] and not (batches and absent_is_zero):
        or_zeros = " If nothing was ordered in between, use --missing zero." if batches else ""
        raise HistoryError(
            f"The {role} figures are by {units[0]}, and the sales by {units[1]}. "
            f"Sum both to a common period with --period.{or_zeros}"
        )
    if not shared.any():
        spans = [
            f"{show(f['period'].min())} to {show(f['period'].max())}" for f in (other, history)
        ]
        raise HistoryError(
            f"Its periods ({spans[0]}) match none of the sales file's ({spans[1]}). "
            "If the two label their periods by different days, use --period."
        )
    if ours - theirs:
        lacking = sorted(ours - theirs)
        notes.append(f"No {role} for {counted(len(lacking), 'item')}: {quoted(lacking, 5)}.")
    if theirs - ours:
        lacking = sorted(theirs - ours)
        notes.append(f"No sales for {counted(len(lacking), 'item')}: {quoted(lacking, 5)}.")
    joined = history.merge(other[[*KEY, role]], on=KEY, how="outer", sort=True, indicator=True)
    covered = joined["period"].between(other["period"].min(), other["period"].max())
    absent = (joined["_merge"] == "left_only") & covered & joined["item"].isin(theirs)
    if role == "orders" and absent.any():
        fate = "If nothing was ordered then, use --missing zero."
        if absent_is_zero:
            joined.loc[absent, role], fate = 0.0, "They count as zero."
        notes.append(f"The orders file has no row for {counted(absent.sum(), 'period')}. {fate}")
    if "promotion" in joined:
        joined["promotion"] = joined["promotion"].eq(True)
    return in_order(joined.drop(columns="_merge"))
