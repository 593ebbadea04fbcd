"""What a command has to say, apart from whether a terminal or a browser shows it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypedDict


@dataclass(frozen=True)
class Table:
    """Formatted cells. The first column names the row; `prose` columns are set as text.

    With `sketches`, one for each row, a report lets the table be searched, sorted and picked from.
    With `flagged`, one for each row, it can be narrowed to those.
    """

    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    prose: Sequence[str] = ()
    omitted: int = 0
    sketches: Sequence[str] = ()
    flagged: Sequence[bool] = ()

    def head(self, rows: int) -> "Table":
        hidden = max(len(self.rows) - rows, 0)
        return Table(self.columns, self.rows[:rows], self.prose, self.omitted + hidden)


@dataclass(frozen=True)
class Picture:
    svg: bytes
    inches: float  # its width


@dataclass(frozen=True)
class Chart:
    """A plot that is drawn only if it is shown. `draw` returns its axes, or a `Picture`."""

    draw: Callable[[], Any]
    caption: str


Kind = Literal["shop", "depot", "supplier"]


class Place(TypedDict):
    """A box in a drawing. `source` is the position of the one that supplies it, and `order` is
    written on the arrow from there. `role` is its `kind` in a reader's words."""

    name: str
    kind: Kind
    role: str
    source: int | None
    order: str
    cut: str
    figures: list[tuple[str, str]]
    note: str


class ProductNetwork(TypedDict):
    """`label` is what it is picked by."""

    label: str
    caption: str
    places: list[Place]


@dataclass(frozen=True)
class Section:
    """A terminal shows the tables of the sections marked for it; a report shows everything."""

    heading: str
    text: str = ""
    table: Table | None = None
    charts: Sequence[Chart] = ()
    in_terminal: bool = False
    networks: Sequence[ProductNetwork] = ()


@dataclass(frozen=True)
class Page:
    """`terms` are what the verdict assumes."""

    title: str
    verdict: str
    sections: Sequence[Section]
    notes: Sequence[str] = field(default_factory=list)
    terms: str = ""
