"""Names under which a family's items sort side by side, so that a range of names holds them all."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from scctrl.series.keys import item_text

PREFIX_LENGTH = 10
_LONE = "~" * PREFIX_LENGTH


@dataclass(frozen=True, eq=False)
class Filing:
    """An item is filed under its family's number, and then its own name."""

    families: pd.Series
    numbers: pd.Series

    @classmethod
    def of(cls, families: pd.Series) -> "Filing":
        listed = families.dropna()
        numbers = pd.factorize(listed.map(item_text), sort=True)[0]
        return cls(families, pd.Series(numbers, listed.index))

    def filed(self, items: Iterable[str]) -> list[str]:
        numbers = self.numbers.reindex(list(items), fill_value=-1)
        return [f"{_prefix(number)}{item}" for item, number in numbers.items()]


def family_range(filed: str) -> tuple[str, str]:
    """The names of a filed item's family: from the first, and short of the second."""
    prefix = filed[:PREFIX_LENGTH]
    return (filed, filed + "\0") if prefix == _LONE else (prefix, _prefix(int(prefix) + 1))


def _prefix(number: int) -> str:
    return _LONE if number < 0 else str(number).zfill(PREFIX_LENGTH)
