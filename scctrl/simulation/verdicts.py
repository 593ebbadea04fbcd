"""What exact analysis says of the nodes of a run, which a finite run cannot always show."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import TypeAlias

from scctrl.base.errors import NoExactFiguresError
from scctrl.network.central_controller import CentralController
from scctrl.network.central_loop import CentralLoop, CentralVerdict
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.cycle import Cycle
from scctrl.network.loop import Loop
from scctrl.policies.controller import is_linear

Verdict: TypeAlias = Loop | Cycle | CentralVerdict

# Beyond this the poles of a central loop take seconds, which a short run should not wait for.
_MOST_CENTRAL_STATES = 1000


def verdicts_of_run(
    compiled: CompiledNetwork, central: CentralController | None, replayed: Collection[str]
) -> Mapping[str, Verdict]:
    """A node has none if it is replayed, or if what places its orders cannot be analysed."""
    if central and not replayed and _is_small(central):
        with suppress(NoExactFiguresError):
            return CentralLoop(central).verdicts
    overruled = {*replayed, *(central.nodes if central else ())}
    return {
        name: verdict
        for name, verdict in compiled.verdicts.items()
        if is_linear(compiled.nodes[name].policy) and name not in overruled
    }


def _is_small(central: CentralController) -> bool:
    states = sum(loop.memory + 1 for loop in central.network.loops.values())
    return states + len(central.law or ()) <= _MOST_CENTRAL_STATES
