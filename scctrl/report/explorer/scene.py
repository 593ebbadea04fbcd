"""All that the workbench shows of a model, as plain data. Each move makes a whole new scene."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from scctrl.base.errors import ScctrlError
from scctrl.linear.threads import single_threaded
from scctrl.network.chain import compile_network
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.network import Network
from scctrl.report.explorer.best_trade import node_frontier, why_no_frontier
from scctrl.report.explorer.curves import Curves, bode_curves, simulated_step_curves, step_curves
from scctrl.report.explorer.figures import Figures


@dataclass
class Plot:
    """`note` says what is missing, and why."""

    curves: Curves = field(default_factory=dict)
    note: str = ""


@dataclass
class Scene:
    """`swamped` are the nodes whose orders never settle. `figures` are exact, or absent."""

    verdict: str = ""
    is_alarming: bool = False
    figures: Figures | None = None
    swamped: set[str] = field(default_factory=set)
    is_simulated: bool = False
    poles: Plot = field(default_factory=Plot)
    gain: Plot = field(default_factory=Plot)
    phase: Plot = field(default_factory=Plot)
    orders: Plot = field(default_factory=Plot)
    stock: Plot = field(default_factory=Plot)
    trade: Plot = field(default_factory=Plot)
    frontiers: Curves = field(default_factory=dict)


@single_threaded
def scene_of(build: Callable[[], Network], names: list[str]) -> Scene:
    """Never raises or warns: in the middle of a drag, that would leave the last scene on show."""
    with warnings.catch_warnings(record=True) as caught, np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        warnings.filterwarnings("always", category=UserWarning)
        try:
            scene = _analysed(build(), names)
        except Exception as error:  # a user's own policy may raise anything
            kind = "" if isinstance(error, ScctrlError) else f"{type(error).__name__}: "
            return Scene(f"Refused. {kind}{error}", is_alarming=True)
    scene.verdict = " ".join([scene.verdict, *dict.fromkeys(str(w.message) for w in caught)])
    return scene


def _analysed(network: Network, names: list[str]) -> Scene:
    compiled, scene = compile_network(network, exact=False), Scene()
    if compiled.obstacle:
        scene.verdict = (
            f"Exact analysis cannot help: {compiled.obstacle}. The step responses are simulated; "
            "for its ratios and costs, use simulate."
        )
        scene.poles = scene.gain = scene.phase = scene.trade = Plot(note="No exact figures")
    else:
        scene.figures = figures = Figures(network, names)
        scene.verdict, scene.is_alarming = figures.verdict, not figures.stable
        scene.swamped = {name for name in names if not compiled.has_bounded_orders(name)}
        scene.poles = _poles(compiled, figures, names)
        _add_bode(scene, compiled, names)
        _add_trade(scene, compiled, figures, names)
    _add_steps(scene, network, names)
    return scene


def _poles(compiled: CompiledNetwork, figures: Figures, names: list[str]) -> Plot:
    poles = {name: figures.nodes[name].poles for name in names}
    meanings = []
    if any(compiled.nodes[name].review_period > 1 for name in names):
        meanings.append("Of a whole review cycle.")
    if any(compiled.loops[name].plant.is_drawn for name in names):
        meanings.append("Of the mean response.")
    return Plot({name: (each.real, each.imag) for name, each in poles.items()}, " ".join(meanings))


def _add_bode(scene: Scene, compiled: CompiledNetwork, names: list[str]) -> None:
    if compiled.variation:
        scene.gain = scene.phase = Plot(note=f"No frequency response: {compiled.variation}")
        return
    note = "Unstable: no steady response" if scene.swamped == set(names) else ""
    scene.gain, scene.phase = (Plot(curves, note) for curves in bode_curves(compiled, names))


def _add_trade(scene: Scene, compiled: CompiledNetwork, figures: Figures, names: list[str]) -> None:
    reasons = {name: why_no_frontier(compiled, name) for name in names}
    for name, row in figures.rows.items():
        point = np.array([row["bullwhip"], row["inventory_amplification"]])
        if np.isfinite(point).all():
            scene.trade.curves[name] = point[:1], point[1:]
        if not reasons[name]:
            bullwhip, inventory = node_frontier(compiled, name)
            scene.frontiers[name] = bullwhip, inventory
    notes = []
    if lacking := dict.fromkeys(filter(None, reasons.values())):
        lead = "No frontier, as" if len(names) == 1 else "No frontier for a node if"
        notes.append(f"{lead} {', or '.join(lacking)}.")
    if any(np.isinf(row["inventory_amplification"]) for row in figures.rows.values()):
        notes.append("An infinite ratio has no point.")
    scene.trade.note = " ".join(notes)


def _add_steps(scene: Scene, network: Network, names: list[str]) -> None:
    compiled = compile_network(network, exact=False)
    scene.is_simulated = bool(compiled.obstacle or compiled.variation)
    try:
        if scene.is_simulated:
            scene.orders, scene.stock = map(Plot, simulated_step_curves(network, names))
        else:
            scene.orders, scene.stock = map(Plot, step_curves(compiled, names))
    except ScctrlError as error:  # the other plots still hold
        scene.orders = scene.stock = Plot(note=str(error))
