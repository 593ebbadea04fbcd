"""A page as one HTML file that needs no network."""

import base64
import io

import matplotlib.pyplot as plt
import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from scctrl import __version__
from scctrl.base.errors import ModelError
from scctrl.report.page import Chart, Page
from scctrl.report.style import house_style
from scctrl.report.text import printable

MAX_ROWS = 250


def render(page: Page) -> str:
    environment = Environment(
        loader=PackageLoader("scctrl.report", ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=printable,
    )
    template = environment.get_template("page.html.jinja")
    return template.render(page=page, picture=_picture, version=__version__, max_rows=MAX_ROWS)


def _picture(chart: Chart) -> dict[str, object]:
    try:
        figure = np.ravel(chart.draw())[0].figure
    except ModelError as error:  # a size limit on one chart must not cost the report
        return {"problem": str(error)}
    buffer = io.BytesIO()
    with house_style():
        figure.savefig(buffer, format="svg", dpi=150, metadata=dict.fromkeys(("Date", "Creator")))
    plt.close(figure)
    encoded = base64.b64encode(buffer.getvalue()).decode()
    return {"problem": "", "data": encoded, "inches": figure.get_figwidth()}
