"""`scctrl explore`: a window with a slider for each setting and lead time."""

import os
import sys
from pathlib import Path
from typing import Annotated

from scctrl.base.errors import ScctrlError
from scctrl.cli.options import Json, Model, Report, flag
from scctrl.cli.output import finish, tell
from scctrl.io.atomic import check_outputs
from scctrl.io.paths import local_path

_TOOLKITS = ("macosx", "qtagg", "gtk4agg", "gtk3agg", "tkagg", "wxagg")  # in matplotlib's order


def explore(
    model: Model,
    output: Annotated[
        Path | None, flag("--output", "Where Save writes: MODEL-explored.toml.", "FILE")
    ] = None,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Drag a model's settings and lead times, and watch its poles, responses and ratios.

    When the window closes, it gives the figures as the sliders stand. With no display, --json and
    --report give those of the model as it is.
    """
    obstacle = _choose_backend()

    import matplotlib.pyplot as plt

    from scctrl.io.bundled import bundled_models
    from scctrl.io.model_file import load_model, model_path
    from scctrl.report.explorer.scene import scene_of
    from scctrl.report.explorer.summary_page import summary_page
    from scctrl.report.explorer.workbench import Workbench

    source = model_path(model)
    check_outputs([output, report], [source])
    network = load_model(model)
    if obstacle and not (as_json or report):
        raise ScctrlError(f"{obstacle} Or add --report FILE.html, for a still picture.")
    folder = Path() if source in bundled_models().values() else source.parent
    default_output = folder / f"{source.stem}-explored.toml"
    workbench = Workbench(network, output and local_path(output), default_output)
    notes = [f"No window opened, so this is the model as given. {obstacle}"] if obstacle else []
    if not obstacle:
        tell("Drag the sliders. Close the window to finish.")
        plt.show(block=True)
    dials = workbench.dials
    if dials.settings() != workbench.kept:
        notes.append("The sliders' last moves were not saved.")
    scene = scene_of(dials.network, list(dials.nodes))
    rows = scene.figures.rows if scene.figures else {}
    answer = {
        "model": network.name,
        "output": workbench.saved and str(workbench.saved),
        "stable": scene.figures.stable if scene.figures else None,
        "settings": dials.settings(),
        "nodes": [{"node": name, **row} for name, row in rows.items()],
    }
    finish(summary_page(workbench, scene, notes), answer, as_json, report)
    plt.close(workbench.figure)
    if workbench.saved:
        tell(f"Wrote {workbench.saved}")


def _choose_backend() -> str | None:
    """Switch to one that can open a window; or to Agg, and say what stands in the way."""
    asked = os.environ.get("MPLBACKEND")
    os.environ["MPLBACKEND"] = "Agg"  # matplotlib does not even import under a name that it lacks

    import matplotlib.pyplot as plt

    if any(map(_opens_a_window, [asked] if asked else _TOOLKITS)):
        return None
    plt.switch_backend("agg")
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY"))):
        return (
            "There is no display for a window. Run this on a desktop or through ssh -X, or call "
            "sc.explore in Jupyter after %matplotlib widget."
        )
    if asked:
        return f"MPLBACKEND is {asked}, which opens no window here. Unset it."
    return (
        "No window could be opened. Check that the display works, and that Python has a window "
        "toolkit: install its tkinter package, or run pip install PySide6."
    )


def _opens_a_window(backend: str) -> bool:
    import matplotlib.pyplot as plt

    from scctrl.report.explorer.quick_figure import is_live

    try:
        plt.switch_backend(backend)
        trial = plt.figure()
    except Exception:  # each toolkit has errors of its own
        return False
    opened = is_live(trial.canvas)
    plt.close(trial)
    return opened
