"""The rows of a network's table: who supplies a location, with which products, on what terms."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from scctrl.base.checks import Array, Mask
from scctrl.base.errors import HistoryError, suggest
from scctrl.base.wording import counted
from scctrl.io.history.cells import note_skipped
from scctrl.io.history.clutter import footnotes
from scctrl.io.history.keys import group_codes, label_codes
from scctrl.io.history.names import vocabulary
from scctrl.io.history.options import quoted
from scctrl.io.routes.columns import Ends
from scctrl.io.routes.sold import Codes, Sold
from scctrl.io.stock.export import INDEX, Export
from scctrl.io.stock.key_columns import Texts
from scctrl.io.stock.matching import Names, plain_name

FROM_OUTSIDE = ANY_PRODUCT = -1
_NOTHING = vocabulary("- -- --- – — none (none) (blank) n/a n.a. na nan null") | {""}
_OUTSIDE_WORDS = _NOTHING | vocabulary("outside external extern externalsupplier outsidesupplier")
_ANY_WORDS = _NOTHING | vocabulary("* all (all) any default allproducts allitems")


@dataclass(frozen=True, eq=False)
class Scope:
    """A column that narrows rows to some products: a row holds where the two codes agree."""

    of_row: Codes
    of_product: Codes

    @classmethod
    def read(cls, export: Export, column: str, kept: Codes, by_product: Texts) -> "Scope":
        codes, written = label_codes(export.frame[column].iloc[kept])
        found = Names(by_product).matched(written)
        is_any = np.array([t not in found and plain_name(t) in _ANY_WORDS for t in written])
        if unsold := [text for text in written[~is_any] if text not in found]:
            export.note(
                f'Left out the rows for what "{column}" has and the history lacks: '
                f"{quoted(unsold, 4)}.{suggest(unsold[0], by_product)}"
            )
        both = np.array([*by_product, *(found.get(text, text) for text in written)], object)
        of_product, of_text = np.split(pd.factorize(both)[0], [len(by_product)])
        return cls(np.where(is_any, ANY_PRODUCT, of_text)[codes], of_product)


@dataclass(frozen=True, eq=False)
class Lanes:
    """By row. `location` and `supplier` are places in `names`; `rows` are numbers for messages."""

    names: pd.Index
    rows: pd.Index
    location: Codes
    supplier: Codes
    scopes: list[Scope]
    terms: dict[str, Array]

    def __post_init__(self) -> None:
        keys = [self.location, *(scope.of_row - ANY_PRODUCT for scope in self.scopes)]
        groups = group_codes(keys, len(self.rows))
        first = np.unique(groups, return_index=True)[1][groups]
        for field, values in self.fields.items():
            differs = (values != values[first]) & ~(np.isnan(values) & np.isnan(values[first]))
            if differs.any():
                at = differs.argmax()
                raise HistoryError(
                    f'"{self.names[self.location[at]]}" is listed twice, '
                    f"{self.contrast(field, first[at], at)}. Keep one row, or tell them apart in a "
                    "column for the product."
                )

    @property
    def fields(self) -> dict[str, Array]:
        """What a row says; NaN where it is silent, which it never is on the supplier."""
        return {"supplier": self.supplier.astype(float), **self.terms}

    def contrast(self, field: str, one: int, other: int) -> str:
        """Say how two rows differ."""

        def shown(at: int) -> str:
            if field != "supplier":
                value = self.terms[field][at]
                return "a blank" if np.isnan(value) else f"{value:g}"
            supplier = self.supplier[at]
            return "the outside" if supplier == FROM_OUTSIDE else f'"{self.names[supplier]}"'

        return (
            f"with {shown(one)} as its {field} in row {self.rows[one]} and {shown(other)} in row "
            f"{self.rows[other]}"
        )


def row_locations(export: Export, column: str, sold: Sold) -> pd.Series:
    """By position, for the rows that count; spelled as in the history, or as first written."""
    codes, written = label_codes(export.frame[column])
    found = sold.location_names.matched(written)
    if respelled := [(text, name) for text, name in found.items() if text != name]:
        export.note(
            f"{counted(len(respelled), 'location')} matched the sales but for case, spacing or the "
            f'way a code is written, such as "{respelled[0][0]}" for "{respelled[0][1]}".'
        )
    first: dict[str, str] = {}
    spelled = [found.get(text) or first.setdefault(plain_name(text), text) for text in written]
    locations = np.array(spelled, object)[codes]
    if (is_nameless := locations == "").any():
        _check_nameless_rows(export, column, is_nameless)
    return pd.Series(locations[~is_nameless], np.flatnonzero(~is_nameless), object)


def _check_nameless_rows(export: Export, column: str, is_nameless: Mask) -> None:
    frame = export.frame.drop(columns=INDEX, errors="ignore")
    cells = (label_codes(frame[name]) for name in frame)
    is_filled = np.any([(labels != "")[codes] for codes, labels in cells], axis=0)
    remarks = is_nameless & is_filled & footnotes(frame, ~is_nameless)
    note_skipped(frame, remarks, "of remarks", export.table.notes)
    if (wrong := is_nameless & is_filled & ~remarks).any():
        raise HistoryError(
            f'Row {frame.index[wrong.argmax()]} has no location in "{column}". Fill it in, or '
            "remove the row."
        )


def row_suppliers(export: Export, ends: Ends, locations: pd.Series, names: pd.Index) -> Codes:
    """Places in `names`, or FROM_OUTSIDE."""
    codes, written = label_codes(export.frame[ends.supplier].iloc[locations.index])
    own_codes, own_texts = label_codes(export.frame[ends.location].iloc[locations.index])
    as_written = dict(zip(own_texts[own_codes], locations.tolist(), strict=True))
    known = Names(names.tolist())

    def location_named(text: str) -> str | None:
        # One at a time, since several spellings may well mean the same supplier.
        name = as_written.get(text) or known.matched([text]).get(text)
        is_named_so = name is not None and plain_name(name) == plain_name(text)
        return "" if plain_name(text) in _OUTSIDE_WORDS and not is_named_so else name

    found = list(map(location_named, written))
    if unknown := [text for text, name in zip(written, found, strict=True) if name is None]:
        at = (written[codes] == unknown[0]).argmax()
        location, row = locations.iloc[at], export.frame.index[locations.index[at]]
        others = f" The same goes for {quoted(unknown[1:], 4)}." if unknown[1:] else ""
        raise HistoryError(
            f'Unknown supplier "{unknown[0]}" of "{location}", in row {row}: it has no row of its '
            f"own.{suggest(unknown[0], names.drop(location))} Give it a row if it is a depot of "
            f"yours, or leave the cell blank for the outside.{others}"
        )
    places = names.get_indexer(pd.Index(found, dtype=object))
    return np.where(places < 0, FROM_OUTSIDE, places)[codes]
