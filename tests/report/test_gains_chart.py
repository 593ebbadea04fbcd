from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from scctrl.report.gains_chart import gains_chart

GAINS = [1.0, 0.6, 0.25]
figures = st.lists(st.integers(0, 999), min_size=3, max_size=3).map(np.array)


@given(figures, figures, st.integers(-6, 9), st.sampled_from(GAINS))
@example(np.zeros(3), np.full(3, 7), 0, 1.0)
def test_the_points_can_be_read_off_the_axes(bullwhip, cost, power, chosen):
    frontier = pd.DataFrame({"bullwhip": bullwhip / 100, "cost": cost * 10.0**power}, GAINS)
    root = ElementTree.fromstring(gains_chart(frontier, chosen, "orders").svg)
    parts, (width, height) = list(root), map(float, root.get("viewBox").split()[2:])
    *dots, ring = root.findall("{*}circle")
    for anchor, side, column, size in (
        ("middle", 0, "bullwhip", width),
        ("end", 1, "cost", height),
    ):
        ticks = [
            (
                float(mark.get("points").split()[0].split(",")[side]),
                float(label.text.replace(",", "")),
            )
            for mark, label in pairwise(parts)
            if mark.get("points") and label.get("text-anchor") == anchor
        ]
        assert 2 <= len(ticks) <= 7
        places = np.array([float(dot.get(("cx", "cy")[side])) for dot in dots])
        slope, origin = np.polyfit(*zip(*ticks, strict=True), 1)
        assert origin + slope * places == pytest.approx(frontier[column], abs=abs(slope) / 10)
        assert places.min() > 0 and places.max() < size
    marked = dots[GAINS.index(chosen)]
    assert (ring.get("cx"), ring.get("cy")) == (marked.get("cx"), marked.get("cy"))
    assert {"1", "0.6", "0.25", "Bullwhip of the orders"} <= {part.text for part in parts}
