"""The table of all items, and the series that a browser draws for the one that is picked."""

import json
import string
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from scctrl.base.checks import Array
from scctrl.report.page import Table
from scctrl.series.calendar import Calendar, show
from scctrl.series.outcome import SKETCH, SKETCH_PERIODS, Outcome, unpacked

MOST_ITEMS = 5000
_WITHOUT_A_REPORT = 30
_DIGITS = string.ascii_uppercase + string.ascii_lowercase + string.digits + "+/"
# A value is two digits, which resolve a chart's height finely; "__" is a gap.
_CODES = np.array([high + low for high in _DIGITS for low in _DIGITS] + ["__"])


class Line(NamedTuple):
    """Of a sum."""

    label: str
    amount: str
    is_total: bool = False


class Ahead(NamedTuple):
    """An item's series by name from position `start` on, and the sum that is shown beside them."""

    start: int
    series: dict[str, Array]
    lines: list[Line]


def item_table(
    outcome: Outcome,
    columns: Sequence[str],
    cells: Callable[[Any], list[str]],
    prose: Sequence[str],
    ahead: Callable[[int], Ahead] | None = None,
) -> Table:
    """`cells` formats a row, apart from the item's name. `ahead` takes a row's place."""
    sketched = SKETCH in outcome.details
    rows = outcome.rows.head(MOST_ITEMS if sketched else _WITHOUT_A_REPORT)
    formatted = [[str(row.Index), *cells(row)] for row in rows.itertuples()]
    sketches = [
        _sketch(
            outcome.details[SKETCH].iloc[i], outcome.history.calendar, ahead(i) if ahead else None
        )
        for i in range(len(rows) if sketched else 0)
    ]
    flagged = rows["flag"].tolist() if "flag" in rows else []
    return Table(["Item", *columns], formatted, prose, outcome.count - len(rows), sketches, flagged)


def _sketch(cell: bytes, calendar: Calendar, ahead: Ahead | None) -> str:
    """JSON: the labels of the first and last period, the value range, each series' codes, a sum.

    A depot has the sum alone.
    """
    if not cell:
        return json.dumps(["", "", 0, 0, {}, ahead.lines]) if ahead and ahead.lines else "null"
    first, past = int(unpacked(cell)[0]), unpacked(cell)[1:].reshape(2, SKETCH_PERIODS)
    placed = {"sales": (first, past[0]), "orders": (first, past[1])}
    if ahead:
        del placed["orders"]
        placed |= {name: (ahead.start, values) for name, values in ahead.series.items()}
    known = {name: np.flatnonzero(~np.isnan(values)) for name, (_, values) in placed.items()}
    trimmed = {
        name: (start + int(known[name][0]), values[known[name][0] : known[name][-1] + 1])
        for name, (start, values) in placed.items()
        if len(known[name])
    }
    if not trimmed:
        return "null"
    begin = min(start for start, _ in trimmed.values())
    end = max(start + len(values) - 1 for start, values in trimmed.values())
    everything = np.concatenate([values for _, values in trimmed.values()])
    low, high = min(np.nanmin(everything), 0), max(np.nanmax(everything), 0)

    def coded(values: Array) -> str:
        steps = np.rint((values - low) / (high - low or 1) * (len(_CODES) - 2))
        return "".join(_CODES[np.nan_to_num(steps, nan=-1).astype(int)])

    series = {name: [start - begin, coded(values)] for name, (start, values) in trimmed.items()}
    labels = [show(label) for label in calendar.labels([begin, end])]
    ends = [float(f"{each:.5g}") for each in (low, high)]
    return json.dumps([*labels, *ends, series, ahead.lines if ahead else []], separators=(",", ":"))
