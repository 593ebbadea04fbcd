"""The history's items, each as a location and a product."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scctrl.io.history.keys import NO_KEY
from scctrl.io.stock.key_columns import Texts
from scctrl.io.stock.matching import Names, SalesItems
from scctrl.series.keys import JOIN

Codes: TypeAlias = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Sold:
    """`part` is the location's place in the items' names; None if it is the whole name."""

    sales: SalesItems
    part: int | None

    @property
    def other_parts(self) -> list[int]:
        if self.part is None:
            return []
        return [at for at in range(len(self.sales.parts)) if at != self.part]

    @property
    def location_names(self) -> Names:
        return self.sales.whole if self.part is None else self.sales.parts[self.part]

    @cached_property
    def locations(self) -> Texts:
        """By item."""
        if self.part is None:
            return self.sales.names.to_numpy(object)
        return self._joined([self.part], self.sales.cells)

    @cached_property
    def product_of(self) -> Codes:
        """By item, its place in `products`."""
        if self.part is None:
            return np.zeros(len(self.sales.names), np.intp)
        return pd.factorize(self._joined(self.other_parts, self.sales.cells))[0]

    @cached_property
    def products(self) -> Texts:
        if self.part is None:
            return np.array([NO_KEY], object)
        return self.by_product(self.other_parts)

    def by_product(self, parts: Sequence[int]) -> Texts:
        """These parts of each product's name, joined."""
        return self._joined(parts, self._examples)

    def cells_at(self, location: str, product: int) -> list[str]:
        """The parts of the name that a product has at a location."""
        if self.part is None:
            return [location]
        cells = list(self._examples[product])
        cells[self.part] = location
        return cells

    @cached_property
    def _examples(self) -> list[Sequence[str]]:
        """By product, the cells of one of its items."""
        return [self.sales.cells[at] for at in np.unique(self.product_of, return_index=True)[1]]

    @staticmethod
    def _joined(parts: Sequence[int], cells: Sequence[Sequence[str]]) -> Texts:
        columns = ([each[at] for each in cells] for at in parts)
        return np.fromiter(map(JOIN.join, zip(*columns, strict=True)), object, len(cells))
