import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import scctrl as sc
from scctrl.design.tune_network_result import NetworkTuning
from scctrl.report.analysis_page import analysis_page
from scctrl.report.design_page import design_page


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def chain(*gains, **options):
    rules = (sc.OrderUpTo(sc.ExponentialSmoothing(0.3), gain) for gain in gains)
    return sc.chain(*(sc.Echelon(rule, 2, f"n{i}", **options) for i, rule in enumerate(rules)))


def loops_section(net):
    figures = sc.variances(net).assign(stable=True, peak_gain=1.0, slowest_pole=0.5, verdict="")
    page = analysis_page(net, figures, sc.stability(net), None, None, [])
    (section,) = [each for each in page.sections if each.heading == "Inside the nodes"]
    return section


def test_nodes_with_the_same_loop_share_a_diagram():
    net = chain(0.5, 0.2, 0.5)
    net.add("limited", net.nodes["n0"].policy, 2, capacity=500)
    section = loops_section(net)
    captions = [chart.caption for chart in section.charts]
    assert captions == ["The loop of n0 and n2.", "The loop of n1.", "The loop of limited."]
    assert section.charts[0].draw().get_title("left") == "n0 and n2"
    assert "different loops" not in section.text


def test_a_large_network_shows_its_worst_loops_and_says_so():
    net = chain(*np.linspace(0.1, 1, 8))
    section, worst = loops_section(net), sc.variances(net).bullwhip.nlargest(6).index
    assert [chart.caption for chart in section.charts] == [f"The loop of {n}." for n in worst]
    assert "Of 8 different loops, these are the 6 with the most bullwhip." in section.text


def test_before_and_after_share_one_colour_scale():
    before, after = chain(0.3, 1), chain(0.3, 0.05)
    columns = ["current_cost", "selfish_cost", "cost", "gain"]
    summary = pd.DataFrame(1.0, list(before.nodes), columns)
    policies = {name: node.policy for name, node in after.nodes.items()}
    result = NetworkTuning(after, policies, 1, 2, 2, 1, 0, None, summary, [])
    pictures = [chart.draw() for chart in design_page(before, result).sections[-1].charts]

    scales = [ax.child_axes[0].get_xlim() for ax in pictures]
    assert scales[0] == scales[1]
    assert scales[0][1] == pytest.approx(sc.variances(before).bullwhip.max())
    assert after.plot().child_axes[0].get_xlim() != scales[0]
    unchanged = [text for ax in pictures for text in ax.texts if text.get_text().startswith("n0")]
    first, second = (text.get_bbox_patch().get_facecolor() for text in unchanged)
    assert first == second
