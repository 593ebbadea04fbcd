"""What each node does in a period, and when."""

from collections.abc import Mapping

from scctrl.network.compiled import CompiledNetwork
from scctrl.simulation.layout import ABSENT, Action, NodeRow, Task


def schedule(compiled: CompiledNetwork, rows: Mapping[str, NodeRow], central: bool) -> list[Task]:
    """Every node learns what it receives, and a central controller decides. Orders travel
    upstream. Then goods travel down, which same-period nodes wait for."""
    first: list[Task] = []
    up: list[Task] = []
    down: list[list[Task]] = []
    for n, (name, row) in enumerate(rows.items()):
        plant, route = compiled.loops[name].plant, row.route
        ships = row.limits.loses_sales or row.limits.rations
        on_receiving = {
            Action.SPREAD: row.spread_rows.first < row.spread_rows.end,
            Action.COLLECT: plant.is_drawn,
            Action.HOLD_UP: row.luck.disruption_draw != ABSENT,
            Action.KEEP: not plant.conserves,
        }
        on_the_way_up = {
            Action.OPEN: True,
            Action.SHIP: ships and not route.same_period,
            Action.LOOK_BELOW: name in compiled.from_below or name in compiled.counted_below,
            Action.PLACE: True,
        }
        on_the_way_down = {
            Action.DISPATCH: route.sent.first != route.placed.first,
            Action.SHIP: ships and route.same_period,
            Action.BOOK: plant.is_drawn,
            Action.SELL: bool(plant.returns),
        }
        first += [Task(action, n) for action, needed in on_receiving.items() if needed]
        up += [Task(action, n) for action, needed in on_the_way_up.items() if needed]
        down.append([Task(action, n) for action, needed in on_the_way_down.items() if needed])
    if central:
        first.append(Task(Action.CENTRAL, 0))
    return first + up + [task for tasks in reversed(down) for task in tasks]
