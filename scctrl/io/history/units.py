"""Units of measure: the columns that name them, and the quantities that are in base units."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scctrl.base.wording import counted
from scctrl.io.history import names
from scctrl.io.history.cells import distinct, fold, is_blank, sample
from scctrl.io.history.names import vocabulary
from scctrl.io.history.numbers import detect_decimal, is_numeric, loose_numbers
from scctrl.io.history.options import quoted

_PIECE = "piece"
_PIECES = re.compile(r"ea|each|pcs?|pce|pieces?|units?|un|st|stk|stuck")
_PACKED = re.compile(
    r"\b(box(es)?|bx|cases?|cs|cse|cartons?|car|kar|karton|ctn|ct|crates?|crt|packs?|pk|pac|pak|"
    r"pkg|pallets?|pal|plt|dozens?|dz|doz|dzn|bags?|bundles?|bdl|drums?|rolls?|rol|trays?)\b"
)
_BASE = vocabulary("base sku stockkeeping keeping stocking bun basismengeneinheit")
_ENTERED = vocabulary("entry eun")
_UNIT_HEADINGS = [
    *({word} for word in vocabulary("unit units uom um oun eun bun einheit mengeneinheit")),
    *map(vocabulary, ("uo m", "u m", "unit measure", "basismengeneinheit")),
]
_OF_A_UNIT = vocabulary("of order purchase purchasing sales code name entry base stock")
_OF_A_UNIT |= vocabulary("stockkeeping keeping stocking")
_OF_A_QUANTITY = _BASE | _ENTERED | vocabulary("qty quantity unit units un uom measure of in")
_OF_A_QUANTITY |= vocabulary("sold sales billed")


def unit_columns(frame: pd.DataFrame) -> list[str]:
    """Those that name each row's unit of measure."""
    headed = [name for name in frame if names.tokens(name) - _OF_A_UNIT in _UNIT_HEADINGS]
    return [name for name in headed if sample(frame[name], 1) and not is_numeric(frame[name])]


def is_base(heading: str) -> bool:
    """Tell a quantity or a unit by which the stock is kept."""
    return bool(names.tokens(heading) & _BASE) or names.tokens(heading) >= {"stock", "unit"}


def units_in(column: pd.Series) -> NDArray[np.object_]:
    """By row, with one spelling for pieces, and "" for a blank."""
    codes, values = distinct(column)
    texts = ["" if is_blank(value) else fold(value).rstrip(".") for value in values]
    return np.array([_PIECE if _PIECES.fullmatch(t) else t for t in texts], object)[codes]


def is_pack(cell: object) -> bool:
    return bool(_PACKED.search(fold(cell)))


def restated_in_base_units(frame: pd.DataFrame, free: Sequence[str]) -> tuple[str, ...]:
    """The quantities that another column gives in base units."""
    if not unit_columns(frame):  # then "Base units" may be the sales without a promotion
        return ()
    counts = [name for name in free if names.counts_units(name) and is_numeric(frame[name])]

    def restates(base: str, other: str) -> bool:
        is_alike = names.tokens(base) - _OF_A_QUANTITY == names.tokens(other) - _OF_A_QUANTITY
        is_surer = is_base(base) or (_is_entered(other) and not _is_entered(base))
        return is_alike and is_surer and not is_base(other) and _in_step(frame[base], frame[other])

    return tuple(name for name in counts if any(restates(base, name) for base in counts))


def about_mixed_units(frame: pd.DataFrame, sales: str, items: pd.Series) -> list[str]:
    """A note on the items whose rows are in several units. `items` are by row of `frame`."""
    columns = unit_columns(frame)
    base = [name for name in columns if is_base(name)]
    # Beside a base unit, SAP's unit of entry belongs only to the quantity of entry.
    own = [c for c in columns if c not in base and (_is_entered(sales) or not _is_entered(c))]
    candidates = base if is_base(sales) else own or base or columns
    if not candidates:
        return []
    name = candidates[0]
    units = units_in(frame[name])
    pairs = pd.DataFrame({"item": items.to_numpy(), "unit": units})[units != ""].drop_duplicates()
    mixed = pairs["item"][pairs["item"].duplicated()].unique()
    if not len(mixed):
        return []
    held = frame[name][items.isin(mixed).to_numpy() & (units != "")].unique()
    return [
        f'"{name}" has several units ({quoted(held, 4)}) for {counted(len(mixed), "item")}'
        f': {quoted(mixed)}. Their figures in "{sales}" were not converted, so check them, '
        "or name a quantity in base units with --sales."
    ]


def _in_step(one: pd.Series, other: pd.Series) -> bool:
    """Whether each row has a whole multiple, as a pack is of its pieces and a baseline is not."""
    sizes = np.abs([loose_numbers(each, detect_decimal(each)) for each in (one, other)])
    sizes = sizes[:, (sizes > 0).all(axis=0)]
    ratios = sizes.max(axis=0) / sizes.min(axis=0)
    return len(ratios) > 0 and bool(np.allclose(ratios, ratios.round(), rtol=0.01))


def _is_entered(heading: str) -> bool:
    return bool(names.tokens(heading) & _ENTERED)
