"""The columns that name an item in the user's file, and the one name that we make of them."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

JOIN = " / "


def item_text(item: Hashable) -> str:
    """An item's name as files write it, so that 7, 7.0 and "7" match."""
    return str(int(item) if isinstance(item, float) and item.is_integer() else item)


@dataclass(frozen=True)
class Key:
    """`parts` holds the names that cannot simply be split, since a part contains the joiner."""

    columns: Sequence[str] = ()
    parts: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, history: pd.DataFrame) -> "Key":
        return cls(tuple(history.attrs.get("key", ())), history.attrs.get("key_parts", {}))

    def spread(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Replace the column "item" by the user's own columns."""
        if not self.columns:
            return rows
        cuts = len(self.columns) - 1
        cells = [
            self.parts.get(name) or name.split(JOIN, cuts) for name in map(item_text, rows["item"])
        ]
        others = rows.drop(columns="item")
        names = [f"{name} (key)" if name in others else name for name in self.columns]
        key = pd.DataFrame(cells, rows.index).reindex(columns=range(len(names))).fillna("")
        return pd.concat([key.astype(str).set_axis(names, axis=1), others], axis=1)
