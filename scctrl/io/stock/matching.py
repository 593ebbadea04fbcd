"""Match an export's names to the sales' items."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter

import pandas as pd

from scctrl.io.history.cells import clean
from scctrl.series.keys import JOIN, Key

# Odoo writes "[MUG] Coffee mug"; QuickBooks "MUG (Coffee mug)" and, like NetSuite, "Kitchen:MUG".
_CODE_WITHIN = re.compile(r"\[(.+?)\].*|(?:.*:)?([^:]+?) \(.*\)|.*:(.+)")


def plain_name(name: str) -> str:
    """Without case or spaces."""
    return "".join((clean(name) or "").casefold().split())


def unpadded(name: str) -> str:
    """Also without leading zeros, or the ".0" of a code that was saved as a float."""
    return plain_name(name).removesuffix(".0").lstrip("0") or "0"


def _code_within(name: str) -> str:
    found = _CODE_WITHIN.fullmatch(name)
    return plain_name(found[found.lastindex or 0] if found else name)


# Different items may well differ only in these ways, so they match only one to one.
_LOOSER_FORMS: tuple[Callable[[str], str], ...] = (unpadded, _code_within)


class Names:
    """The sales' names of items, or of stores or products."""

    def __init__(self, names: Iterable[str]) -> None:
        self.exact = dict.fromkeys(names)
        self._forms: dict[Callable[[str], str], dict[str, str | None]] = {}

    def matched(self, written: Iterable[str]) -> dict[str, str]:
        """The sales' name for each of these that has one. A name that could be two has none."""
        others = [name for name in written if name]
        found = {name: name for name in others if name in self.exact}
        for form in (plain_name, *_LOOSER_FORMS):
            if not (others := [name for name in others if name not in found]):
                break
            by_form = self._by_form(form)
            new = {name: own for name in others if (own := by_form.get(form(name)))}
            if form in _LOOSER_FORMS:
                claims = Counter([*found.values(), *new.values()])
                new = {name: own for name, own in new.items() if claims[own] == 1}
            found |= new
        return found

    def _by_form(self, form: Callable[[str], str]) -> dict[str, str | None]:
        if form not in self._forms:
            by_form = self._forms[form] = {}
            for name in self.exact:
                text = form(name)
                by_form[text] = None if text in by_form else name
        return self._forms[form]


@dataclass(frozen=True, eq=False)
class SalesItems:
    """The history's items, and the columns that name them there.

    It `has_key_columns` unless an earlier reading has joined them into one. In a network,
    `locations` names its shops and depots.
    """

    names: pd.Index
    key: Key
    has_key_columns: bool = True
    locations: Names | None = None

    def with_unsold(self, names: pd.Index) -> "SalesItems":
        """These and further items, as far as their names have as many parts."""
        cuts = max(len(self.parts) - 1, 0)
        further = [
            n for n in names if n not in self.whole.exact and (not cuts or n.count(JOIN) == cuts)
        ]
        return replace(self, names=pd.Index([*self.names, *further], dtype=object))

    def with_items(self, cells: Iterable[Sequence[str]]) -> "SalesItems":
        """These and further items, each given by its parts, which may hold the joiner."""
        further = {JOIN.join(parts): parts for parts in cells}
        odd = {name: parts for name, parts in further.items() if name.count(JOIN) >= len(parts) > 1}
        key = replace(self.key, parts={**self.key.parts, **odd})
        return replace(self, names=pd.Index([*self.names, *further], dtype=object), key=key)

    def summed_over(self, columns: Sequence[str]) -> "SalesItems":
        """The items that there would be without these columns of a compound key."""
        kept = [at for at, name in enumerate(self.key.columns) if name not in columns]
        names = dict.fromkeys(JOIN.join(cells[at] for at in kept) for cells in self.cells)
        key = Key([self.key.columns[at] for at in kept])
        return replace(self, names=pd.Index(list(names), dtype=object), key=key)

    @cached_property
    def whole(self) -> Names:
        return Names(self.names)

    @cached_property
    def cells(self) -> list[Sequence[str]]:
        """Each name's parts, if the key is compound; else nothing."""
        cuts = len(self.key.columns) - 1 if len(self.key.columns) > 1 else -1
        names, odd = self.names.tolist(), self.key.parts
        # The garbage collector would scan so many lists again and again, but not tuples of text.
        cells: list[Sequence[str]] = [tuple(odd.get(n) or n.split(JOIN, cuts)) for n in names]
        sizes = set(map(len, cells))
        return cells if len(sizes) == 1 and sizes != {1} else []

    @cached_property
    def parts(self) -> list[Names]:
        size = len(self.cells[0]) if self.cells else 0
        return [Names(map(itemgetter(at), self.cells)) for at in range(size)]

    def heading_of(self, part: int) -> str | None:
        return self.key.columns[part] if len(self.key.columns) == len(self.parts) else None

    def by_parts(self, parts: Sequence[int]) -> dict[tuple[str, ...], str]:
        """The items by some of their parts; nothing unless those tell them all apart."""
        pairs = zip(self.cells, self.names, strict=True)
        found = {tuple(cells[at] for at in parts): name for cells, name in pairs}
        return found if len(found) == len(self.names) else {}
