"""Items that must be worked on together, such as one product's locations."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scctrl.series.keys import item_text
from scctrl.series.ragged import Ragged


@dataclass(frozen=True, eq=False)
class Families:
    """Of items that stand side by side: first the listed families, then each lone item."""

    names: list[str]
    members: Ragged

    @classmethod
    def gather(cls, items: pd.Index, listing: pd.Series) -> tuple[Families, NDArray[np.intp]]:
        """Also the order that puts the items so. It goes by names, and not by the order given."""
        texts = [item_text(item) for item in items]
        found = listing.reindex(texts)
        is_lone = found.isna().to_numpy()
        names = [
            text if lone else item_text(family)
            for text, family, lone in zip(texts, found, is_lone, strict=True)
        ]
        table = pd.DataFrame({"is_lone": is_lone, "family": names, "item": texts})
        table = table.sort_values(["is_lone", "family", "item"])
        sizes = table.groupby(["is_lone", "family"], sort=False).size()
        families = cls(list(sizes.index.get_level_values("family")), Ragged.of(sizes))
        return families, table.index.to_numpy()

    def items_of(self, name: Hashable) -> slice | None:
        """A listed family comes before a lone item of the same name."""
        text = item_text(name)
        return self.members.part(self.names.index(text)) if text in self.names else None

    def edges(self, *limits: tuple[NDArray[np.int64], int]) -> NDArray[np.int64]:
        """Where to cut the items into lots. A limit is each item's size, and the most in a lot."""
        totals = [(self.members.sum(sizes).astype(np.int64), most) for sizes, most in limits]
        return self.members.bounds[lot_edges(*totals)]


def lot_edges(*limits: tuple[NDArray[np.int64], int]) -> list[int]:
    """Cut things, in order, into lots within all limits. One that exceeds a limit goes alone."""
    running = [(np.append(0, np.cumsum(sizes)), most) for sizes, most in limits]
    edges, count = [0], len(limits[0][0])
    while (start := edges[-1]) < count:
        stops = (np.searchsorted(sums, sums[start] + most, "right") - 1 for sums, most in running)
        edges.append(max(int(min(stops)), start + 1))
    return edges
