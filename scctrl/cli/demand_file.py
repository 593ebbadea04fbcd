"""Turn `--demand FILE` into a series for each of a network's markets."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scctrl.base.checks import Array
from scctrl.base.errors import HistoryError, ParameterError
from scctrl.base.wording import counted, listed
from scctrl.cli.options import SalesFlags
from scctrl.io.history import read_history
from scctrl.io.questions import QuestionsError
from scctrl.network.network import Network
from scctrl.series.calendar import Calendar
from scctrl.series.stretches import longest_run

_MAX_CELLS = 50_000_000
_OTHER_ROLES: dict[str, Any] = dict.fromkeys(
    ("orders", "inventory", "promotion", "in_stock"), "none"
)


@dataclass(frozen=True)
class MarketSales:
    """`table` has a column a market, with gaps; `series` is its longest stretch without any."""

    table: pd.DataFrame
    series: Array
    notes: list[str]


def read_markets(network: Network, path: Path | None, flags: SalesFlags) -> MarketSales | None:
    options = flags.given()
    if path is None:
        if options:
            name = next(iter(options))
            raise ParameterError(f"--{name.replace('_', '-')} goes with --demand FILE.")
        return None
    by_item = "item" in options or len(network.markets) > 1
    history = _read_sales(path, options if by_item else {**options, "item": []})
    notes = [history.attrs["understood"], *history.attrs["notes"]]
    items = _matched(network.markets, list(history["item"].unique()), path, notes)
    history = history[history["item"].isin(items)]

    calendar = Calendar.infer(history["period"])
    position = calendar.positions(history["period"])
    span = int(np.ptp(position)) + 1
    if span * len(items) > _MAX_CELLS:
        raise HistoryError(f"{path}: its periods span {span:,} steps. Check --time.")
    values = np.full((span, len(items)), np.nan)
    values[position - position.min(), pd.Index(items).get_indexer(history["item"])] = history[
        "sales"
    ]
    run = longest_run(np.isfinite(values).all(axis=1))
    length, known = run.stop - run.start, int(np.ptp(position[history["sales"].notna()])) + 1
    if length < max(min(known, 8), known / 2, 2):
        raise HistoryError(
            f"{path}: its longest stretch without a gap is {length:,} of "
            f"{counted(span, calendar.unit)}, too little to stand for it. If a blank or absent "
            "period means no sales, pass --missing zero."
        )
    if length < span:
        ends = calendar.labels(position.min() + np.array([run.start, run.stop - 1])).astype(str)
        notes.append(
            f"The series is the longest stretch without a gap: {length:,} of "
            f"{counted(span, calendar.unit)}, {ends[0]} to {ends[1]}."
        )
    return MarketSales(pd.DataFrame(values, columns=network.markets), values[run].T, notes)


def _read_sales(path: Path, options: dict[str, Any]) -> pd.DataFrame:
    """These commands have no flags for the other roles, so trouble with one leaves them out."""
    try:
        return read_history(path, **options)
    except QuestionsError as error:
        if not any(each.keyword in _OTHER_ROLES for each in error.questions.asked):
            raise
    except HistoryError:
        pass  # if it is about the sales, it comes again
    return read_history(path, **options, **_OTHER_ROLES)


def _matched(markets: list[str], items: list[str], path: Path, notes: list[str]) -> list[str]:
    """The item that stands for each market."""
    by_name = {item.casefold(): item for item in items} | {item: item for item in items}
    found = [by_name.get(market, by_name.get(market.casefold(), "")) for market in markets]
    if all(found) and len(set(found)) == len(found):
        if len(items) > len(markets):
            notes.append(f"Left out: {counted(len(items) - len(markets), 'item')} with no market.")
        return found
    if len(items) == len(markets) and not any(found):
        if len(items) > 1:
            pairs = [f"{market} = {item}" for market, item in zip(markets, items, strict=True)]
            notes.append(f"No names match, so markets take the items in order: {listed(pairs, 9)}.")
        return items
    absent = [market for market, item in zip(markets, found, strict=True) if not item] or markets
    advice = (
        "Leave out --item to sum them." if len(markets) == 1 else "Check --item, or rename them."
    )
    raise HistoryError(
        f"{path} has no item for the model's {listed(absent)}; "
        f"it has {counted(len(items), 'item')}: {listed(items)}. {advice}"
    )
