"""Undo a grouped report: indented names, names written once over their rows, and totals."""

import re

import numpy as np
import pandas as pd

from scctrl.base.checks import Mask
from scctrl.base.wording import counted
from scctrl.io.history.cells import label, note_skipped
from scctrl.io.history.numbers import is_number, is_numeric, readings
from scctrl.io.history.options import quoted
from scctrl.io.stock import headings

_TOTAL_OF = re.compile(r"(?:sub-?)?total(?: for| -|:)? (.+)|(.+?):? (?:sub-?)?total", re.IGNORECASE)
# Fewer blanks than this are names that are missing, and not names that were written once.
_LEAST_BLANK_SHARE = 0.25


def ungrouped(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Give a row for each item or line, with the names of its groups in it."""
    if frame.shape[1] < 2:
        return frame
    frame = _without_indents(frame)
    first = frame.iloc[:, 0]
    is_bare = (first.notna() & frame.iloc[:, 1:].isna().all(axis=1)).to_numpy()
    is_total, closed = _group_totals(frame, is_bare)
    names_rows_below = np.r_[first.isna().to_numpy()[1:], False]
    # A name alone is an item with no figure, unless something shows it to be a group's.
    is_heading = is_bare & ~is_total & (names_rows_below | first.isin(closed).to_numpy())
    has_subtotals = first.isin(["Subtotal", "Sub-total", "Sub Total"]).any() and frame.shape[1] > 2
    if has_subtotals or (is_heading.any() and headings.is_unheaded(frame.columns[0])):
        is_heading = is_bare & ~is_total
    if (is_heading & names_rows_below).any():
        block = first.notna().cumsum()
        inherited = first.where(is_heading).groupby(block).transform("first")
        frame = frame.assign(**{frame.columns[0]: first.where(first.notna(), inherited)})
    note_skipped(frame, is_total | is_heading, "of groups and totals", notes)
    return _filled_down(frame[~(is_total | is_heading)], notes)


def _without_indents(frame: pd.DataFrame) -> pd.DataFrame:
    """QuickBooks gives each level of its outline a column, with no heading."""
    depth = next((at for at, name in enumerate(frame) if not headings.is_unheaded(name)), 0)
    levels = frame.iloc[:, :depth]
    if depth < 2 or (levels.notna().sum(axis=1) > 1).any():
        return frame
    joined = levels.to_numpy()[np.arange(len(frame)), levels.notna().to_numpy().argmax(axis=1)]
    column = pd.Series(joined, frame.index, object, frame.columns[0])
    return pd.concat([column, frame.iloc[:, depth:]], axis=1)


def _group_totals(frame: pd.DataFrame, is_bare: Mask) -> tuple[Mask, set[str]]:
    """The rows such as "Total Mugs", and the groups that they close.

    "Colgate Total" is a product, unless "Colgate" heads a group or adds up to it.
    """
    first = frame.iloc[:, 0]
    texts = [label(cell) if pd.notna(cell) else "" for cell in first]
    is_total = np.array([bool(text) and not text.strip("* ") for text in texts])  # SAP's mark
    heads, closed = set(np.array(texts, object)[is_bare]), set()
    says_total = [(at, _TOTAL_OF.fullmatch(t)) for at, t in enumerate(texts) if "otal" in t.lower()]
    rows_of = first.groupby(first.ffill().map(label).to_numpy()).indices if says_total else {}
    cells = frame.to_numpy()[:, 1:]
    for at, found in says_total:
        group = found[1] or found[2] if found else ""
        if group in heads:
            is_total[at] = True
            closed.add(group)
        elif group and group in rows_of:
            is_total[at] = _is_sum(cells[at], cells[rows_of[group]])
    return is_total, closed


def _is_sum(total: np.ndarray, parts: np.ndarray) -> bool:
    """A total has only figures, which are its parts' sums."""
    filled = [at for at, cell in enumerate(total) if pd.notna(cell)]
    if not filled or not all(is_number(total[at]) for at in filled):
        return False
    sums = (sum(readings(cell)[0] or 0 for cell in parts[:, at]) for at in filled)
    own = [readings(total[at])[0] or 0 for at in filled]
    return any(a and np.isclose(a, b) for a, b in zip(own, sums, strict=True))


def _filled_down(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """An order's or an item's own cells may stand only on the first of its rows."""
    first, goes_on = frame.columns[0], frame.iloc[:, 0].isna().to_numpy()
    if not goes_on.any() or goes_on[0] or not frame[first].dropna().is_unique:
        return frame
    once = [c for c in frame if frame[c][goes_on].isna().all() and frame[c].notna().any()]
    block = np.cumsum(~goes_on)
    rank, others = headings.key_rank(first), map(headings.key_rank, frame.columns.drop(once))
    if rank is None or any(other is not None and other < rank for other in others):
        # The items are elsewhere, so that a row can only gain its order's date or status.
        once = [c for c in once if headings.key_rank(c) is None]
    elif goes_on.mean() < _LEAST_BLANK_SHARE or not _only_places_differ(frame, once, block):
        return frame
    once = [
        c
        for c in once
        if not (headings.amount(c) or headings.progress(c)) or not is_numeric(frame[c])
    ]
    if not once:
        return frame
    notes.append(f"{quoted(once)} filled down into {counted(goes_on.sum(), 'row')}.")
    heads = frame[once].to_numpy()[np.flatnonzero(~goes_on)[block - 1]]
    return frame.assign(
        **{name: pd.Series(heads[:, at], frame.index, object) for at, name in enumerate(once)}
    )


def _only_places_differ(frame: pd.DataFrame, once: list[str], block: np.ndarray) -> bool:
    """Tell further bins of several items from items that lack a code."""
    places = [name for name in frame if headings.is_place(name)]
    has_other_names = any(headings.key_rank(name) is not None for name in frame.columns.drop(once))
    if not places or has_other_names or (np.bincount(block) > 1).sum() < 2:
        return False
    return not frame[places].assign(_block=block).duplicated().any()
