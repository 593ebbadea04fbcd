"""The parts of a block diagram, and the wires between them, on a grid that has no sizes yet."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum, auto
from typing import NamedTuple, TypeAlias

from scctrl.report.block_diagram.formulas import transfer_formula
from scctrl.report.block_diagram.transfer import Transfer


class Row(IntEnum):
    """From the top. The rule runs to the right, the plant back to the left, and feedback up."""

    SECOND_PATH = auto()
    RULE = auto()
    GAINS = auto()
    ECHELON_NAME = auto()
    ECHELON_SUM = auto()
    DEDUCTION = auto()
    CARRY_OVER = auto()
    LEVELS = auto()
    STOCKS = auto()
    LAST_ORDER = auto()
    PLANT = auto()


class Column(IntEnum):
    """From the left. The order binds only cells that share a row."""

    INPUT = auto()
    FORECAST = auto()
    ONWARD = auto()
    SECOND_PATH = auto()
    RETURNS = auto()
    NET_DEMAND = auto()
    SIDE_INPUT = auto()
    INVENTORY = auto()
    YIELD = auto()
    RECEIPTS = auto()
    WIP = auto()
    LAST_ORDER = auto()
    PIPELINE = auto()
    GAP = auto()
    RULE = auto()
    LIMITS = auto()
    REVIEW = auto()
    ORDER = auto()


Cell: TypeAlias = tuple[Row, Column]


@dataclass(frozen=True)
class Block:
    """Where it has no transfer function, its remarks say what it does."""

    caption: str = ""
    mathtext: str = ""
    remarks: tuple[str, ...] = ()
    is_transfer: bool = False
    in_plant: bool = False

    @classmethod
    def of(
        cls, transfer: Transfer, caption: str = "", *remarks: str, in_plant: bool = False
    ) -> Block:
        formula = transfer_formula(transfer)
        remarks = *formula.remarks, *remarks
        return cls(caption, formula.mathtext, remarks, is_transfer=True, in_plant=in_plant)


@dataclass(frozen=True)
class Name:
    """Of the signal on a wire. An input's wire starts there, and an output's ends in an arrow."""

    text: str
    is_input: bool = False
    is_output: bool = False


@dataclass(frozen=True)
class Junction:
    """Adds up its wires, each with its sign."""


@dataclass(frozen=True)
class Inlet:
    """Where a wire enters a block that stretches along the row from `block`."""

    block: Cell


Part: TypeAlias = Block | Name | Junction | Inlet


class Wire(NamedTuple):
    """Along one row or one column. A cell without a part is a corner, or a branch."""

    start: Cell
    end: Cell
    sign: int


@dataclass
class Diagram:
    parts: dict[Cell, Part] = field(default_factory=dict)
    wires: list[Wire] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def input(self, cell: Cell, name: str) -> Cell:
        self.parts[cell] = Name(name, is_input=True)
        return cell

    def lead(self, start: Cell, end: Cell, part: Part | None = None, sign: int = 1) -> Cell:
        """Lay a wire along the start's column and then the end's row, to a part. Returns `end`."""
        corner = end[0], start[1]
        if corner not in (start, end):
            start = self.lead(start, corner)
        if start != end:
            self.wires.append(Wire(start, end, sign))
        if part is not None:
            self.parts[end] = part
        return end
