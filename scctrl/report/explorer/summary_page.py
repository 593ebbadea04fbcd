"""What `scctrl explore` says of the model as the sliders stand."""

from matplotlib.axes import Axes

from scctrl.report.explorer.figures import cell_text, headings
from scctrl.report.explorer.scene import Scene
from scctrl.report.explorer.workbench import Workbench
from scctrl.report.page import Chart, Page, Section, Table
from scctrl.report.text import settings


def summary_page(workbench: Workbench, scene: Scene, notes: list[str]) -> Page:
    """`scene` is that of all the nodes."""

    def still() -> Axes:
        workbench.hide_buttons()
        return workbench.figure.axes[0]

    sections = []
    if scene.figures:
        columns = headings(len(scene.figures.rows))
        rows = [
            [name, *(cell_text(column, row[column]) for column in columns)]
            for name, row in scene.figures.rows.items()
        ]
        table = Table(["Node", *columns.values()], rows)
        sections.append(Section("Ratios and margins", table=table, in_terminal=True))
    moved = [
        [key, settings(dial.given), settings(dial.value)]
        for key, dial in workbench.dials.by_key().items()
        if dial.has_moved
    ]
    if moved:
        table = Table(["Setting", "Given", "Now"], moved)
        sections.append(Section("What has moved", table=table, in_terminal=True))
    sections.append(Section("The window", charts=[Chart(still, "As the sliders stand.")]))
    return Page(f"Exploring {workbench.dials.name}", scene.verdict, sections, notes)
