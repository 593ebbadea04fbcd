"""The compiled runner: an interpreter whose every instruction acts on a strip of paths.

It knows no policy and no kind of pipeline. The paths of a strip share the decoding of an
instruction, and a strip is narrow enough to stay in the processor's nearest cache.
"""

from scctrl.base.checks import Array
from scctrl.base.jit import compiled_without_allocation, internal
from scctrl.simulation.deliveries import book, collect, dispatch, hold_up, ship
from scctrl.simulation.lanes import Registers, Width, at, zeros
from scctrl.simulation.layout import Action, Counting, Recording, Span, Stretch, Tables
from scctrl.simulation.ordering import look_below, place_order
from scctrl.simulation.store import keep, open_period, sell
from scctrl.simulation.tally import tally


@compiled_without_allocation
def advance(
    tables: Tables,
    memory: Array,
    width: Width,
    stretch: Stretch,
    recording: Recording,
    counting: Counting,
) -> None:
    """Step `memory`, of shape (strips, registers, lanes), through a stretch of periods."""
    inputs, tasks = stretch.inputs, stretch.tasks
    for strip in range(len(memory)):
        reg = Registers(memory[strip], width)
        for step in range(inputs.shape[1]):
            t = stretch.start + step
            if tasks.first == 0:
                for signal in range(len(inputs)):
                    reg[signal] = Registers(inputs[signal, step], width)[strip]
                _run_rows(tables, tables.opening_rows, t, reg)
            for k in range(tasks.first, tasks.end):
                task = tables.schedule[k]
                action, node = task.action, tables.nodes[task.node]
                if action == Action.OPEN:
                    open_period(tables, node, t, reg)
                elif action == Action.PLACE:
                    _run_rows(tables, node.rule_rows, t, reg)
                    place_order(node, t, reg)
                elif action == Action.SHIP:
                    ship(tables, node, t, reg)
                elif action == Action.DISPATCH:
                    dispatch(tables, node, t, reg)
                elif action == Action.SPREAD:
                    _run_rows(tables, node.spread_rows, t, reg)
                elif action == Action.KEEP:
                    keep(tables, node, t, reg)
                elif action == Action.SELL:
                    sell(node, t, reg)
                elif action == Action.COLLECT:
                    collect(node, t, reg)
                elif action == Action.BOOK:
                    book(node, t, memory[strip])
                elif action == Action.HOLD_UP:
                    hold_up(node, t, reg)
                elif action == Action.CENTRAL:
                    _run_rows(tables, tables.central_rows, t, reg)
                else:
                    look_below(tables, node, t, reg)
            if tasks.end < len(tables.schedule):
                continue
            for n in range(counting.sums.shape[1]):
                sums = Registers(counting.sums[strip, n], width)
                tally(tables, tables.nodes[n], t, reg, sums, counting)
            _record(recording, t, memory[strip], strip * len(width), width)


@internal
def _run_rows(tables: Tables, rows: Span, t: int, reg: Registers) -> None:
    for r in range(rows.first, rows.end):
        row = tables.rows[r]
        total = zeros(reg)
        for k in range(row.pairs.first, row.pairs.end):
            pair = tables.pairs[k]
            total += pair.a * reg[at(pair.x, t)] + pair.b * reg[at(pair.y, t)]
        reg[at(row.target, t)] = total


@internal
def _record(recording: Recording, t: int, memory: Array, skipped: int, width: Width) -> None:
    first, period = recording.paths.first + skipped, t - recording.start
    paths = min(len(width), recording.paths.end - first)
    for k in range(len(recording.signals)):
        signal = recording.signals[k]
        register, offset = at(signal.place, t), signal.offset
        if len(width) == 1:
            recording.out[k, period, first] = memory[register, 0] + offset
        elif paths == len(width):
            out = Registers(recording.out[k, period, first:], width)
            out[0] = Registers(memory, width)[register] + offset
        else:
            for lane in range(paths):
                recording.out[k, period, first + lane] = memory[register, lane] + offset
