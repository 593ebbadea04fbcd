"""A network with its limits, as a python-control nonlinear system."""

from typing import Any

import control as ct
import numpy as np

from scctrl.base.checks import Array, check_choice, check_number, check_reals
from scctrl.base.errors import ModelError, ParameterError
from scctrl.base.wording import counted
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.node import left_to_chance
from scctrl.simulation import layout as at
from scctrl.simulation.arguments import starting_demand
from scctrl.simulation.block import Block
from scctrl.simulation.controllers import own_controllers
from scctrl.simulation.program import Program
from scctrl.simulation.registers import open_orders, ring

# Beyond this, a float cannot tell one period from the next.
_LAST_PERIOD = 2.0**53


def as_nlsys(
    compiled: CompiledNetwork,
    start: Any,
    supply: str,
    linear: bool,
    inputs: list[str],
    outputs: list[str],
    name: str,
) -> ct.NonlinearIOSystem:
    check_choice("supply", supply, ("unlimited", "constrained"))
    for node in compiled.nodes.values():
        if reason := left_to_chance(node):
            raise ModelError(f'"{node.name}" has {reason}, and a system draws none. Use simulate.')
    level = starting_demand(start, {}, compiled)
    limits = {"linear": linear, "constrained": supply == "constrained"}
    period = _Period(Program(compiled, level, drawn=False, replayed=[], **limits), level)
    signals = {"inputs": inputs, "outputs": outputs, "states": period.size}
    return ct.nlsys(period.update, period.output, dt=1, name=name, **signals)


class _Period:
    """One period of the runner, on a state without the kernel's rotating rings.

    The wip and the last order are worked out from the open orders. As states they would leave
    `find_operating_point` no single answer, and `linearize` a false pole at 1.
    """

    def __init__(self, program: Program, start: Array) -> None:
        self._program, self._start = program, start
        self._controllers = own_controllers(program)
        self._signals = [(s, n) for n in program.compiled.nodes for s in ("orders", "inventory")]
        # The longest ring sets when the places repeat.
        self._cycle = int(program.tables.whole[:, [at.MASK, at.SOLD_MASK]].max()) + 1
        self._places: dict[int, list[int]] = {}
        self._origin = program.opening[self._carried(0)]
        self._ends = np.cumsum([len(self._origin), *(c.system.nstates for c in self._controllers)])
        self.size = int(self._ends[-1])

    def update(self, t: float, x: Array, u: Array, params: Any) -> Array:
        block = self._run(t, x, u)
        carried = block.registers[self._carried(round(t) + 1), 0] - self._origin
        return np.concatenate([carried, *(states[0] for states in block.states)])

    def output(self, t: float, x: Array, u: Array, params: Any) -> Array:
        return self._run(t, x, u).out.ravel()

    def _run(self, time: float, x: Array, u: Array) -> Block:
        # python-control passes on whatever it is given, and the kernel checks no bounds.
        t = round(check_number("t", time, -_LAST_PERIOD, _LAST_PERIOD))
        x, u = _vector("x", x, self.size, "state"), _vector("u", u, len(self._start), "market")
        block = Block(self._program, self._controllers, 1, 1)
        block.record(self._signals, np.empty((len(self._signals), 1, 1)))
        carried, *own, _ = np.split(x, self._ends)
        block.states = [state[None] for state in own]
        registers = block.registers[:, 0]
        registers[:] = 0
        registers[self._carried(t)] = self._origin + carried
        program = self._program
        for row, name in zip(program.tables.whole, program.compiled.nodes, strict=True):
            base = row[at.BASE]
            owed = registers[base + at.UNDELIVERED] - registers[base + at.CANCELLED]
            registers[base + at.WIP] = registers[open_orders(row, t)].sum() + owed
            if states := [pair[t & 1] for pair in program.spread_states.get(name, [])]:
                held = program.compiled.loops[name].plant.pipeline.spread.C[0]
                registers[base + at.WIP] += held @ registers[states]
            registers[base + at.LAST_ORDER] = registers[ring(row, at.ORDER_RING, t, 1)[0]]
        block.advance(t, (u - self._start).reshape(-1, 1, 1), (0, 0))
        return block

    def _carried(self, t: int) -> list[int]:
        """The registers that hold the state as period t begins."""
        t %= self._cycle
        if t not in self._places:
            tables, places = self._program.tables, [pair[t & 1] for pair in self._program.states]
            for row in tables.whole.tolist():
                places += [row[at.BASE] + at.INVENTORY, *ring(row, at.ORDER_RING, t, 1)]
                places += open_orders(row, t)
                if row[at.END_RETURN]:
                    ages = range(1, int(tables.return_age[row[at.END_RETURN] - 1]) + 1)
                    places += [row[at.SOLD_RING] + ((t - age) & row[at.SOLD_MASK]) for age in ages]
                if row[at.FIRST_SUPPLY] < row[at.END_SUPPLY]:
                    places += [row[at.BASE] + at.UNDELIVERED, row[at.BASE] + at.CANCELLED]
                if row[at.FLAGS] & at.RATIONS:
                    owed = tables.edge_whole[row[at.FIRST_EDGE] : row[at.END_EDGE], at.OWED]
                    places += (owed + bool(row[at.FLAGS] & at.LOSES)).tolist()
            self._places[t] = list(dict.fromkeys(places))
        return self._places[t]


def _vector(name: str, values: Array, size: int, kind: str) -> Array:
    """A copy. It need not be finite: a diverging run overflows, and that is its result."""
    vector = check_reals(name, values).flatten()
    if len(vector) != size:
        raise ParameterError(
            f"{name} must hold {counted(size, 'value')}, one for each {kind}; got {len(vector)}. "
            "For a series over time, use ct.input_output_response."
        )
    return vector
