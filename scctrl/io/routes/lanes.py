"""The rows of a network's table: who supplies a location, with which products, on what terms."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from scctrl.base.checks import Array
from scctrl.base.errors import HistoryError, suggest
from scctrl.io.history.keys import group_codes, label_codes
from scctrl.io.history.names import vocabulary
from scctrl.io.history.options import quoted
from scctrl.io.routes.sold import Codes
from scctrl.io.stock.export import Export
from scctrl.io.stock.key_columns import Texts
from scctrl.io.stock.matching import Names, plain_name, unpadded

FROM_OUTSIDE = ANY_PRODUCT = -1
WORDS_FOR_NOTHING = vocabulary("- -- --- – — none (none) (blank) n/a n.a. na nan null") | {""}
_ANY_WORDS = WORDS_FOR_NOTHING | vocabulary("* all (all) any default allproducts allitems")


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
            check_written_alike(unsold, found.values())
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


def check_written_alike(left_out: Iterable[str], in_use: Iterable[str]) -> None:
    """Rows for "7" beside rows for "007" may be meant for the same, and must not be lost."""
    by_code = {unpadded(name): name for name in in_use}
    for name in left_out:
        if twin := by_code.get(unpadded(name)):
            raise HistoryError(
                f'It is unclear whether "{name}" is "{twin}". If so, write it so in every row; if '
                "not, remove its rows, which no sale leads to."
            )
