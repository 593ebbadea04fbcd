"""`explore`, and the view that it returns."""

from collections.abc import Mapping

from matplotlib.figure import Figure
from matplotlib.widgets import Slider

from scctrl.base.wording import counted
from scctrl.io.model_file import save_model
from scctrl.io.paths import FilePath
from scctrl.network.echelon import Echelon
from scctrl.network.network import Network
from scctrl.report.explorer.workbench import Workbench


class View:
    """The result of `explore`.

    Attributes
    ----------
    figure : matplotlib Figure
    sliders : dict of matplotlib Sliders
        By setting: "Ti", or "shop.Ti" in a network. A slider's value is the setting itself.
    """

    def __init__(self, workbench: Workbench) -> None:
        self._dials = workbench.dials
        self.figure: Figure = workbench.figure
        self.sliders: Mapping[str, Slider] = dict(workbench.controls.sliders)

    def __repr__(self) -> str:
        return f"<View with {counted(len(self.sliders), 'slider')}>"

    @property
    def model(self) -> Echelon | Network:
        """A new echelon or network, as the sliders stand. Raises while a setting is refused."""
        return self._dials.model()

    def save(self, path: FilePath) -> None:
        """Write `model` as a model file, whole or not at all."""
        save_model(self.model, path)


def explore(model: Echelon | Network) -> View:
    """Open a figure with a slider for each setting and lead time.

    Poles, the Bode plot, the step responses, the point against the frontier, and the ratios and
    margins follow the sliders. It never blocks: end a script with `plt.show()`. In Jupyter, run
    `%matplotlib widget` first, which needs ipympl.

    Parameters
    ----------
    model : Echelon or Network
        Of at most 60 nodes. It is never changed.

    Returns
    -------
    View
        With `figure`, `sliders`, `model` and `save(path)`.

    Notes
    -----
    A setting that is None stays so until its own slider moves: `Tw` goes on following `Ti`.

    Examples
    --------
    >>> import scctrl as sc
    >>> view = explore(sc.Echelon(sc.APIOBPCS(Ta=8, Ti=4), lead_time=3))
    >>> view.sliders["Ti"].set_val(2.5)
    >>> view.model.policy.Ti, round(sc.bullwhip(view.model), 3)
    (2.5, 0.597)
    """
    workbench = Workbench(model)
    if workbench.figure.canvas.required_interactive_framework:  # a desktop window
        workbench.figure.show()
    return View(workbench)
