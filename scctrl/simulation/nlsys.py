"""A network with its limits, as a python-control nonlinear system."""

import control as ct
import numpy as np

from scctrl.base.checks import Array, check_choice, check_number, check_reals
from scctrl.base.errors import ModelError, ParameterError
from scctrl.base.wording import counted
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.node import left_to_chance
from scctrl.network.supplies import SUPPLY_KINDS
from scctrl.simulation.arguments import Start, starting_demand
from scctrl.simulation.block import Block
from scctrl.simulation.controllers import own_controllers
from scctrl.simulation.layout import NodeRow, Place, Recorded, register_at, table
from scctrl.simulation.opening import open_orders, registers_at
from scctrl.simulation.program import Program

# Beyond this, a float cannot tell one period from the next.
_LAST_PERIOD = 2.0**53


def as_nlsys(
    compiled: CompiledNetwork,
    start: Start,
    supply: str,
    linear: bool,
    inputs: list[str],
    outputs: list[str],
    name: str,
) -> ct.NonlinearIOSystem:
    check_choice("supply", supply, SUPPLY_KINDS)
    for node in compiled.nodes.values():
        if reason := left_to_chance(node):
            raise ModelError(f'"{node.name}" has {reason}, and a system draws none. Use simulate.')
    level = starting_demand(start, {}, compiled)
    constrained = supply == "constrained"
    program = Program(
        compiled, level, drawn=False, linear=linear, constrained=constrained, replayed=[]
    )
    period = _Period(program, level)
    signals = {"inputs": inputs, "outputs": outputs, "states": period.size}
    return ct.nlsys(period.update, period.output, dt=1, name=name, **signals)


class _Period:
    """One period of the runner, on a state without the kernel's rotating rings.

    The wip is worked out from the open orders. As a state it would leave `find_operating_point`
    no single answer, and `linearize` a false pole at 1.
    """

    def __init__(self, program: Program, start: Array) -> None:
        self._program, self._start = program, start
        self._controllers = own_controllers(program)
        outputs = [program.locate(s, n) for n in program.rows for s in ("orders", "inventory")]
        self._outputs = table(Recorded, outputs)
        carried = program.states + [
            p for row in program.rows.values() for p in _carried(program, row)
        ]
        # A place whose fields are arrays gives all their registers at once.
        self._carried = Place._make(np.array(list(dict.fromkeys(carried))).T)
        self._origin = program.opening[register_at(self._carried, 0)]
        self._ends = np.cumsum([len(self._origin), *(c.system.nstates for c in self._controllers)])
        self.size = int(self._ends[-1])

    def update(self, t: float, x: Array, u: Array, params: object) -> Array:
        block, _ = self._run(t, x, u)
        carried = block.memory[0, register_at(self._carried, round(t) + 1), 0] - self._origin
        return np.concatenate([carried, *(states[0] for states in block.states)])

    def output(self, t: float, x: Array, u: Array, params: object) -> Array:
        return self._run(t, x, u)[1]

    def _run(self, time: float, x: Array, u: Array) -> tuple[Block, Array]:
        # python-control passes on whatever it is given, and the kernel checks no bounds.
        t = round(check_number("t", time, -_LAST_PERIOD, _LAST_PERIOD))
        x, u = _vector("x", x, self.size, "state"), _vector("u", u, len(self._start), "market")
        program, out = self._program, np.empty((len(self._outputs), 1, 1))
        block = Block(program, self._controllers, 1, 1)
        block.record(self._outputs, out, t, 0)
        carried, *own, _ = np.split(x, self._ends)
        block.states = [state[None] for state in own]
        registers = block.memory[0, :, 0]
        registers[:] = 0
        registers[register_at(self._carried, t)] = self._origin + carried
        for name, row in program.rows.items():
            owed = registers[row.own.undelivered] - registers[row.own.cancelled]
            wip = registers[registers_at(open_orders(row.route), t)].sum() + owed
            if states := program.spreads[name]:
                held = program.plants[name].pipeline.spread.C[0]
                wip += held @ registers[registers_at(states, t)]
            registers[row.own.wip] = wip
        block.advance(t, (u - self._start).reshape(-1, 1, 1))
        return block, out.ravel()


def _carried(program: Program, row: NodeRow) -> list[Place]:
    """What a node takes into a period, apart from the states of its linear rows."""
    own, returns = row.own, program.returns[slice(*row.store.returns)]
    places = [Place(own.stock), row.route.placed.older(1), *open_orders(row.route)]
    if returns:
        places += [row.sold.older(age + 1) for age in range(returns[-1].sold.age)]
    if row.supplies.first < row.supplies.end:
        places += [Place(own.undelivered), Place(own.cancelled)]
    if row.limits.rations:
        edges = program.edges[slice(*row.edges)]
        places += [Place(e.cancelled if row.limits.loses_sales else e.owed) for e in edges]
    return places


def _vector(name: str, values: Array, size: int, kind: str) -> Array:
    """A copy. It need not be finite: a diverging run overflows, and that is its result."""
    vector = check_reals(name, values).flatten()
    if len(vector) != size:
        raise ParameterError(
            f"{name} must hold {counted(size, 'value')}, one for each {kind}; got {len(vector)}. "
            "For a series over time, use ct.input_output_response."
        )
    return vector
