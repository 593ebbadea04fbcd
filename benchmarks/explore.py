"""An update of `explore`, against drawing the same plots anew with python-control."""

import time
import warnings
from collections.abc import Callable

import control as ct
import matplotlib.pyplot as plt
import numpy as np
from timing import report

import scctrl as sc

VALUES, PEER_EVERY = 40, 8
ECHELONS = {
    "APIOBPCS": sc.Echelon(sc.APIOBPCS(Ta=8, Ti=4), 3),
    "Bowman": sc.Echelon(sc.Bowman(0.3, 0.5, 0.5), 2, demand=sc.ARMA(ar=[0.7], ma=[0.2])),
    "OrderUpTo": sc.Echelon(sc.OrderUpTo(sc.MovingAverage(8)), 2),
}


def milliseconds(task: Callable[..., None], *arguments: object) -> tuple[float, float]:
    """By the wall clock, and of the processor."""
    wall, processor = time.perf_counter(), time.process_time()
    task(*arguments)
    return 1000 * (time.perf_counter() - wall), 1000 * (time.process_time() - processor)


def update(view, key: str, value: float) -> None:
    view.sliders[key].set_val(value)
    view.figure.canvas.draw()


def peer_update(figure: plt.Figure, echelon: sc.Echelon, frontier) -> None:
    """The same six plots and figures. It is spared the echelon, the frontier and the sliders."""
    poles, gain, orders, trade, phase, stock = figure.axes
    for ax in figure.axes:
        ax.clear()
    plain, periods = ct.ss(echelon), np.arange(41)
    ct.pole_zero_plot(plain, ax=poles, grid=False, title=False)
    omega = np.geomspace(0.01, np.pi, 200)
    ct.bode_plot(plain, omega, ax=np.array([[gain], [phase]]), title=False)
    for ax, system in ((orders, plain), (stock, echelon.inventory)):
        ct.step_response(system, periods).plot(ax=np.array([[ax]]), title=False)
    ratios = [ct.norm(system, 2, print_warning=False) ** 2 for system in (plain, echelon.inventory)]
    trade.plot(frontier.bullwhip, frontier.inventory_amplification, *ratios, "o")
    shown = [*ratios, *ct.stability_margins(echelon.loop)[:2]]
    trade.set_title("  ".join(f"{value:.3g}" for value in shown))
    figure.canvas.draw()


def drag(model, with_peer: bool) -> tuple[np.ndarray, list[float]]:
    """Each slider from end to end, with no value twice. Gives our times, and the peer's ratios."""
    view, peer_figure = sc.explore(model), plt.subplots(2, 3, figsize=(8.4, 5.6))[0]
    view.figure.canvas.draw()
    frontier, times, ratios = sc.frontier(3), [], []
    for key, slider in view.sliders.items():
        stops = slider.valstep[
            np.unique(np.linspace(0, len(slider.valstep) - 1, VALUES, dtype=int))
        ]
        for step, value in enumerate(stops):
            times.append(milliseconds(update, view, key, value))
            if with_peer and step % PEER_EVERY == PEER_EVERY - 1:
                peer = milliseconds(peer_update, peer_figure, view.model, frontier)
                ratios.append(peer[1] / times[-1][1])
        slider.reset()
    plt.close("all")
    return np.array(times), ratios


def describe(name: str, times: np.ndarray) -> None:
    median, most, worst = np.percentile(times, [50, 95, 100], axis=0)
    print(
        f"{name}, {len(times)} updates, ms by the clock (of the processor): "
        f"median {median[0]:.0f} ({median[1]:.0f}), 95% {most[0]:.0f} ({most[1]:.0f}), "
        f"worst {worst[0]:.0f} ({worst[1]:.0f})"
    )


if __name__ == "__main__":
    plt.switch_backend("agg")
    warnings.simplefilter("ignore")
    # Ours run alone first, so that they do not pay for collecting the peer's garbage.
    ours = {name: drag(echelon, with_peer=False)[0] for name, echelon in ECHELONS.items()}
    ours["beer-game, four nodes"] = drag(sc.load_model("beer-game"), with_peer=False)[0]
    for name, times in ours.items():
        describe(name, times)
    wall = np.concatenate([ours[name][:, 0] for name in ECHELONS])
    report("Median update of an echelon, ms", np.median(wall), at_most=100)
    report("Worst update of an echelon, ms", wall.max(), at_most=100)
    ratios = drag(sc.Echelon(sc.APIOBPCS(Ta=7, Ti=5), 4), with_peer=True)[1]
    report("Times faster than python-control's plots, median", np.median(ratios), at_least=1)
