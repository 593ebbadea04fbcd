"""Which rows hold for a product at a location."""

from typing import NamedTuple

import numpy as np

from scctrl.base.checks import Array
from scctrl.base.errors import HistoryError
from scctrl.io.history.keys import group_codes
from scctrl.io.routes.lanes import ANY_PRODUCT, Lanes
from scctrl.io.routes.sold import Codes
from scctrl.io.stock.key_columns import Texts

NO_ROW = -1


class _Tier(NamedTuple):
    """The rows that fill in the same scopes, whose places are the bits of `filled`.

    `keys` are sorted, and made of a row's location and its group of products.
    """

    filled: int
    rows: Codes
    keys: Codes
    group_of_product: Codes


class RowChooser:
    """A narrower row wins over a wider one, except where it is silent."""

    def __init__(self, lanes: Lanes, products: Texts) -> None:
        self._lanes, self._products = lanes, products
        filled = np.zeros(len(lanes.rows), np.intp)
        for bit, scope in enumerate(lanes.scopes):
            filled[scope.of_row != ANY_PRODUCT] += 1 << bit
        narrowest_first = sorted(set(filled.tolist()), key=int.bit_count, reverse=True)
        self._tiers = [self._tier(each, np.flatnonzero(filled == each)) for each in narrowest_first]

    def values(self, field: str, location: Codes, product: Codes) -> Array:
        """One of `Lanes.fields` for each pair; NaN where no row gives it."""
        by_row = np.append(self._lanes.fields[field], np.nan)  # the last is that of NO_ROW
        chosen, filled = np.full(len(location), NO_ROW), np.zeros(len(location), np.intp)
        for tier in self._tiers:
            keys = self._keys(location, tier.group_of_product[product])
            at = np.minimum(np.searchsorted(tier.keys, keys), len(tier.keys) - 1)
            rows = np.where(tier.keys[at] == keys, tier.rows[at], NO_ROW)
            is_given, is_open = ~np.isnan(by_row[rows]), chosen == NO_ROW
            is_rival = is_given & ~is_open & (filled & tier.filled != tier.filled)
            if (clash := is_rival & (by_row[rows] != by_row[chosen])).any():
                pair = clash.argmax()
                raise HistoryError(
                    f'Two rows hold for "{self._products[product[pair]]}" at '
                    f'"{self._lanes.names[location[pair]]}", '
                    f"{self._lanes.contrast(field, chosen[pair], rows[pair])}. Add a row for just "
                    "that product."
                )
            is_taken = is_given & is_open
            chosen[is_taken], filled[is_taken] = rows[is_taken], tier.filled
        return by_row[chosen]

    def _tier(self, filled: int, rows: Codes) -> _Tier:
        scopes = [scope for bit, scope in enumerate(self._lanes.scopes) if filled >> bit & 1]
        codes = [np.concatenate([scope.of_product, scope.of_row[rows]]) for scope in scopes]
        groups = group_codes(codes, len(self._products) + len(rows))
        of_product, of_row = np.split(groups, [len(self._products)])
        keys, first = np.unique(self._keys(self._lanes.location[rows], of_row), return_index=True)
        return _Tier(filled, rows[first], keys, of_product)

    def _keys(self, location: Codes, group: Codes) -> Codes:
        return group * len(self._lanes.names) + location
