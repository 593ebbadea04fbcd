"""A page as one HTML file that needs no network."""

import base64
import io

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from numpy.typing import ArrayLike

from scctrl import __version__
from scctrl.base.errors import ModelError
from scctrl.report.page import Chart, Page, Picture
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
        drawn = chart.draw()
    except ModelError as error:  # a size limit on one chart must not cost the report
        return {"problem": str(error)}
    picture = drawn if isinstance(drawn, Picture) else _of_axes(drawn)
    return {"problem": "", "data": base64.b64encode(picture.svg).decode(), "inches": picture.inches}


def _of_axes(axes: ArrayLike) -> Picture:
    import matplotlib.pyplot as plt

    from scctrl.report.style import house_style

    figure, buffer = np.ravel(axes)[0].figure, io.BytesIO()
    with house_style():
        figure.savefig(buffer, format="svg", dpi=150, metadata=dict.fromkeys(("Date", "Creator")))
    plt.close(figure)
    return Picture(buffer.getvalue(), figure.get_figwidth())
