"""The upper half of a diagram: from what a rule sees to its order."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from scctrl.network.node import Node
from scctrl.policies.controller import Controller
from scctrl.policies.linear_policy import signal_columns
from scctrl.policies.nonlinear_policy import NonlinearPolicy
from scctrl.policies.position_rules import Terms, nonlinear_terms
from scctrl.policies.rule import DEMAND, INVENTORY, LAST_ORDER, OUTLOOK, WIP
from scctrl.report.block_diagram.forecast_path import forecast_path
from scctrl.report.block_diagram.formulas import outlook_formula
from scctrl.report.block_diagram.grid import (
    Block,
    Cell,
    Column,
    Diagram,
    Inlet,
    Junction,
    Name,
    Row,
)
from scctrl.report.block_diagram.transfer import Transfer

ORDER = Row.RULE, Column.ORDER
_FEEDBACK = {INVENTORY: Column.INVENTORY, WIP: Column.WIP, LAST_ORDER: Column.LAST_ORDER}


class _Forward(NamedTuple):
    """A path to the order from outside the loop: perhaps a forecast, and then a filter."""

    source: str
    forecast: Block | None
    onward: Transfer


class _Term(NamedTuple):
    """One part of the order: where it leaves its last block, and where it joins the others."""

    cell: Cell
    sign: int
    column: Column


class RuleSide:
    """Add the `forward` paths, then the plant, and then `close` the loop."""

    def __init__(self, diagram: Diagram, node: Node, controller: Controller) -> None:
        self._diagram, self._node, self._controller = diagram, node, controller
        self._followed = "market demand" if node.demand_signal == "market" else "demand"
        self._inputs: dict[str, Cell] = {}
        self._terms: list[_Term] = []
        law = controller.matrices.output(0)
        self._gains = {signal: Transfer.of(law.input(signal)) for signal in range(OUTLOOK + 1)}
        if isinstance(node.policy, NonlinearPolicy):
            self.read = set(signal_columns(node.policy.system.input_labels))
        else:
            self.read = {signal for signal, gain in self._gains.items() if not gain.is_zero}
        if node.policy.same_period:  # nothing is ever on order
            self.read.discard(WIP)

    def forward(self) -> Cell | None:
        """Returns the lowest point of the node's own demand, if the rule takes that."""
        if isinstance(self._node.policy, NonlinearPolicy):
            if DEMAND in self.read:
                self._tap(self._followed, Row.RULE)
        elif nonlinear_terms(self._node.policy):
            target = self._diagram.input((Row.RULE, Column.SIDE_INPUT), "target position")
            self._terms.append(_Term(target, 1, Column.SECOND_PATH))
        else:
            paths = self._forward_paths()
            rows = (Row.SECOND_PATH, Row.RULE)[2 - len(paths) :]
            for row, path in zip(rows, paths, strict=True):
                self._terms.insert(0, self._add_forward(path, row))
        return self._inputs.get("demand")

    def close(self, signals: Mapping[int, Cell]) -> None:
        diagram, node = self._diagram, self._node
        if isinstance(node.policy, NonlinearPolicy):
            wanted = self._add_own_system(signals)
        else:
            for signal in sorted(signals):
                cell = Row.GAINS, _FEEDBACK[signal]
                self._terms.append(self._add_term(signals[signal], cell, self._gains[signal]))
            wanted = self._add_up()
        if terms := nonlinear_terms(node.policy):
            gap = diagram.lead(wanted, (Row.RULE, Column.GAP), Name("gap"))
            wanted = diagram.lead(gap, (Row.RULE, Column.RULE), _position_rule(terms))
        if limits := _limits(node, self._controller):
            wanted = diagram.lead(wanted, (Row.RULE, Column.LIMITS), Block("Limits", "", limits))
            diagram.notes.append("The limits act in simulations only.")
        if node.review_period > 1:
            review = Block("Review", "", (f"every {node.review_period:,} periods,", "else 0"))
            wanted = diagram.lead(wanted, (Row.RULE, Column.REVIEW), review)
        diagram.lead(wanted, ORDER, Name("order", is_output=True))

    def _forward_paths(self) -> list[_Forward]:
        """At most two, the upper one first."""
        paths = []
        if OUTLOOK in self.read:
            formula = outlook_formula(self._controller.outlook_weights)
            shared = Block("Shared forecast", *formula)
            paths.append(_Forward("markets", shared, self._gains[OUTLOOK]))
        if self.read and DEMAND not in self.read:
            return paths
        found = forecast_path(self._node.policy, self._controller)
        if found is None or (paths and not found.direct.is_zero):
            return [*paths, _Forward(self._followed, None, self._gains[DEMAND])]
        if not found.direct.is_zero:
            paths.append(_Forward(self._followed, None, found.direct))
        if found.horizons > 1:
            self._diagram.notes.append(
                f"The forecast is a weighted mean over the next {found.horizons:,} periods."
            )
        forecast = Block.of(found.forecast, "Forecast")
        return [*paths, _Forward(self._followed, forecast, found.onward)]

    def _tap(self, source: str, row: Row) -> Cell:
        """An input starts on the first row that needs it, and runs down from there."""
        cell = row, Column.INPUT
        if source in self._inputs:
            self._diagram.lead(self._inputs[source], cell)
        else:
            self._diagram.input(cell, source)
        self._inputs[source] = cell
        return cell

    def _add_forward(self, path: _Forward, row: Row) -> _Term:
        cell = self._tap(path.source, row)
        if path.forecast:
            cell = self._diagram.lead(cell, (row, Column.FORECAST), path.forecast)
        caption = "" if path.forecast else "Demand path"
        term = self._add_term(cell, (row, Column.ONWARD), path.onward, caption)
        if row != Row.RULE:
            cell = self._diagram.lead(term.cell, (row, Column.SECOND_PATH))
            return _Term(cell, term.sign, Column.SECOND_PATH)
        return term

    def _add_term(self, start: Cell, cell: Cell, gain: Transfer, caption: str = "") -> _Term:
        """Its sign goes to the junction."""
        self._diagram.lead(start, cell, Block.of(gain.times(gain.sign), caption))
        return _Term(cell, gain.sign, cell[1])

    def _add_up(self) -> Cell:
        """A junction for each term after the first; a lone negative one has its own."""
        (total, sign, _), *others = self._terms
        if sign < 0 and not others:
            return self._diagram.lead(total, (Row.RULE, Column.GAP), Junction(), sign)
        for term in others:
            total = self._diagram.lead(total, (Row.RULE, term.column), Junction(), sign)
            self._diagram.lead(term.cell, total, sign=term.sign)
            sign = 1
        return total

    def _add_own_system(self, signals: Mapping[int, Cell]) -> Cell:
        rule = Row.RULE, Column.RULE
        self._diagram.parts[rule] = Block("Rule", "", ("nonlinear,", "in real units"))
        if DEMAND in self.read:
            self._diagram.lead(self._inputs[self._followed], rule)
        for signal, cell in signals.items():
            self._diagram.lead(cell, (Row.RULE, _FEEDBACK[signal]), Inlet(rule))
        return rule


def _position_rule(terms: Terms) -> Block:
    words = [f"the whole lots of {terms.lot:,.10g}", "in the gap"] if terms.lot else ["the gap"]
    if terms.least_gap > terms.lot:
        words = [f"{words[0]}, once", f"it reaches {terms.least_gap:,.10g}"]
    if math.isfinite(terms.cap):
        words = [f"{words[0]}, but", f"at most {terms.cap:,.10g}"]
    return Block("Rule", "", tuple(words))


def _limits(node: Node, controller: Controller) -> tuple[str, ...]:
    words = []
    if node.capacity is not None:
        words.append(f"at most {node.capacity:,.10g}")
    if node.min_order:
        words.append(f"0, or at least {node.min_order:,.10g}")
    if node.batch_size is not None:
        words.append(f"batches of {node.batch_size:,.10g}")
    if len(controller.outputs) > 1:
        words.append("0 if stock suffices")
    return tuple(words)
