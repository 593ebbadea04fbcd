"""Order lines whose unit is not the one in which the stock is kept."""

import numpy as np

from scctrl.base.checks import Array, Mask
from scctrl.io.history import units
from scctrl.io.history.cells import matching
from scctrl.io.history.names import tokens
from scctrl.io.stock import headings
from scctrl.io.stock.amounts import Amounts
from scctrl.io.stock.export import Export
from scctrl.io.stock.headings import Progress


def base_units_in_one(export: Export, amounts: Amounts) -> Array:
    """By line, the base units in one of its own; NaN where the file does not tell."""
    sizes = np.full(len(export.frame), np.nan)
    if stated := list(filter(headings.is_unit_size, export.filled)):
        sizes = amounts[stated[0]]
    elif base := list(filter(headings.is_ordered_in_base_units, export.filled)):
        ordered = [c for c in export.filled if headings.progress(c) is Progress.ORDERED]
        ordered = [c for c in ordered if c not in base and amounts.has_numbers(c)]
        # With no units in the file, "SKU quantity" may be the stock.
        if len(ordered) == 1 and (units.unit_columns(export.frame) or "base" in tokens(base[0])):
            own = amounts[ordered[0]]
            sizes = amounts[base[0]] / np.where(own == 0, np.nan, own)
    return np.where(sizes > 0, sizes, np.nan)


def in_other_units(export: Export) -> dict[str, Mask]:
    """By column of units, the lines that are not in their base unit or, without one, in packs."""
    frame, columns = export.frame, units.unit_columns(export.frame)
    based = [units.units_in(frame[name]) for name in columns if units.is_base(name)]
    base = based[0] if based else np.full(len(frame), "", object)
    found = {}
    for name in (name for name in columns if not units.is_base(name)):
        own, is_pack = units.units_in(frame[name]), matching(frame[[name]], units.is_pack)
        found[name] = np.where(base == "", is_pack, (own != "") & (own != base))
    return found
