import io
import pickle
from pathlib import Path
from unittest.mock import patch

import control as ct
import loop_cases as cases
import matplotlib.pyplot as plt
import numpy as np
import pytest
from diagram_oracle import Picture, flaws, value_of
from hypothesis import example, given, settings
from hypothesis import strategies as st
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from oracles import between, forecasts, policies
from plant_oracle import as_plant, filtered, plants

import scctrl as sc
from scctrl.linear.matrices import Matrices
from scctrl.network.chain import compile_network
from scctrl.report.block_diagram import formulas
from scctrl.report.block_diagram.drawing import plot_block_diagram
from scctrl.report.block_diagram.grid import Block
from scctrl.report.block_diagram.transfer import Transfer
from scctrl.report.block_diagram.wiring import alike_nodes, diagram_of

MODELS = sorted((Path(__file__).parents[2] / "models").glob("*.toml"))
POINTS = (1.2 * np.exp(0.3j), 1.1 * np.exp(2j))
AS_PRINTED = 5e-3  # four digits in each of several blocks


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def small_axes(size=(3.4, 2.6)):
    """One column of a paper."""
    return FigureCanvasAgg(Figure(size, dpi=200)).figure.add_axes((0, 0, 1, 1))


def at(system, z):
    return system.D + system.C @ np.linalg.solve(z * np.eye(len(system.A)) - system.A, system.B)


def blocks(echelon):
    """Each block's formula and remarks, by its caption, without drawing anything."""
    compiled = compile_network(echelon, exact=False)
    ((node,), (loop,)) = compiled.nodes.values(), compiled.loops.values()
    parts = diagram_of(node, loop.controller).parts.values()
    return {
        part.caption: " ".join([part.mathtext, *part.remarks]).strip()
        for part in parts
        if isinstance(part, Block)
    }


def first_order(inputs):
    rows = st.lists(st.just(0.0) | between(-0.4, 0.4), min_size=len(inputs), max_size=len(inputs))
    return st.builds(
        lambda A, B, D: ct.ss(A, [B], 1, [D], dt=1, inputs=inputs), between(-0.9, 0.9), rows, rows
    )


any_forecasts = st.one_of(
    forecasts,
    st.just(sc.MMSE()),
    st.builds(cases.Recent, st.integers(1, 4)),
    st.builds(sc.LinearForecast, first_order(["demand"])),
)
any_policies = st.one_of(
    policies,
    st.builds(sc.OrderUpTo, any_forecasts, between(0.1, 1.8)),
    st.builds(cases.DampedGap, any_forecasts, between(0, 0.5), st.sampled_from([0, 0.2, -0.2])),
    st.builds(sc.LinearPolicy, first_order(["demand", "inventory", "wip", "last_order"])),
)


@settings(max_examples=15)
@given(any_policies, plants())
@example(cases.AtOnce(sc.MovingAverage(5), chase=0.1), None)
@example(cases.TwoForecasts(sc.Holt(0.5, 0.2), cases.SMOOTHING), filtered(2, [1, 0.5], 0.6))
@example(cases.SmoothedOrder(), as_plant(0.25))
def test_the_loop_that_is_drawn_is_the_echelon(policy, plant):
    keywords = plant.keywords if plant else cases.STORE
    echelon = sc.Echelon(policy, demand=sc.ARMA(ar=[0.6, -0.2], ma=[0.3]), **keywords)
    with patch.multiple(formulas, _DIGITS=[12], _MOST_TERMS=20):
        picture = Picture(echelon.plot(small_axes()))
    for z in POINTS:
        expected = [echelon(z), echelon.inventory(z)]
        assert picture.response(z, {"demand": 1}) == pytest.approx(expected, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_a_bundled_model_is_drawn_cleanly_and_truly(path):
    compiled = compile_network(sc.load_model(path), exact=False)
    for name, *_ in alike_nodes(compiled):
        loop = compiled.loops[name]
        ax = plot_block_diagram(compiled.nodes[name], loop.controller, name, small_axes((6, 5)))
        assert flaws(ax) == []
        picture, z = Picture(ax), POINTS[0]
        assert ("Rule" in picture.formulas()) == bool(compiled.obstacle)
        if compiled.obstacle:
            continue
        inputs = [{"demand": 1}]
        if loop.shared:
            inputs = [{"demand": 1, "Shared forecast": 0}, {"Shared forecast": 1}]
        drawn = np.transpose([picture.response(z, each) for each in inputs])
        assert drawn == pytest.approx(at(loop.system, z), rel=AS_PRINTED, abs=1e-9)


@pytest.mark.parametrize("case", cases.AWKWARD)
def test_an_awkward_loop_is_drawn_cleanly(case):
    assert flaws(cases.AWKWARD[case]().plot(small_axes((7, 4)))) == []


def test_it_follows_the_size_of_its_axes():
    shop = sc.Echelon(cases.SHOP, 3, "shop")
    ax = shop.plot()
    assert flaws(ax) == []
    assert min(text.get_fontsize() for text in ax.texts) * 3.5 / ax.figure.get_figwidth() > 5
    ax.figure.set(size_inches=(3.4, 6), dpi=200)
    assert flaws(ax) == []
    _, (_, right) = plt.subplots(1, 2, figsize=(16, 4))
    assert shop.plot(ax=right) is right
    assert flaws(pickle.loads(pickle.dumps(right))) == []


def test_disney_and_towills_loop_has_their_blocks():
    Ta, Ti, Tw, Tp = 4, 4, 8, 3
    picture = Picture(sc.Echelon(sc.APIOBPCS(Ta, Ti, Tw), Tp).plot(small_axes()))
    assert picture.formulas() == {
        "Forecast": r"\dfrac{0.2}{1-0.8\,z^{-1}}",
        "gains": [str(1 + Tp / Tw), str(1 / Ti), str(1 / Tw)],
        "Pipeline": f"z^{{-{Tp + 1}}}",
        "Last order": "z^{-1}",
        "On order": r"\dfrac{1}{1-z^{-1}}",
        "Stock": r"\dfrac{1}{1-z^{-1}}",
    }


def test_market_demand_and_echelon_stock_enter_where_the_rule_reads_them():
    echelon = sc.Echelon(cases.SHOP, 2, **cases.SIGNALS)
    picture, z = Picture(echelon.plot(small_axes())), POINTS[0]
    law = echelon.controller(z)[0] / (1 + echelon.loop(z))
    for name, expected in {"market demand": law[0], "stock below": law[1]}.items():
        assert picture.response(z, {name: 1})[0] == pytest.approx(expected, rel=AS_PRINTED)


def test_a_shared_forecast_and_a_demand_path_go_side_by_side():
    net = sc.chain(sc.Echelon(cases.SHOP, 1), demand=sc.ARMA(ar=[0.5]))
    net.add("dc", cases.DampedGap(sc.MMSE(), chase=0.3), 2)
    loop, z = compile_network(net).loops["dc"], POINTS[0]
    picture = Picture(plot_block_diagram(net.nodes["dc"], loop.controller, "", small_axes()))
    drawn = picture.response(z, {"demand": 1, "Shared forecast": 2j})
    assert drawn == pytest.approx(at(loop.system, z) @ [1, 2j], rel=AS_PRINTED)


def test_a_path_that_the_rule_lacks_is_not_drawn():
    captions = {"Demand path", "Delivery", "Stock"}
    assert set(blocks(sc.Echelon(sc.PP2(-0.5)))) == captions
    assert "On order" not in blocks(sc.Echelon(sc.APIOBPCS(8, 8, np.inf), 2))
    assert "Forecast" not in blocks(sc.Echelon(sc.OrderUpTo(sc.Mean()), 2))


@pytest.mark.parametrize(
    ("policy", "caption", "shown"),
    [
        (sc.OrderUpTo(sc.MovingAverage(52)), "Forecast", r"\dfrac{1}{52}\;\sum_{k=0}^{51}z^{-k}"),
        (
            sc.OrderUpTo(cases.Recent(7)),
            "Forecast",
            r"0.25+0.2143\,z^{-1}+\cdots+0.03571\,z^{-6} 4 terms left out",
        ),
        (cases.DampedGap(cases.SMOOTHING), "Forecast", r"\dfrac{0.3}{1-0.7\,z^{-1}}"),
        (sc.APIOBPCS(99_999, 4), "Forecast", r"\dfrac{1{\times}10^{-5}}{1-0.99999\,z^{-1}}"),
        (cases.SmoothedStock(cases.AnySignal()), "Demand path", "1"),
        (cases.SmoothedOrder(), "Demand path", r"\dfrac{0.5}{1-0.5\,z^{-1}}"),
        (cases.TwoForecasts(sc.MovingAverage(1), cases.Recent(2)), "Demand path", "1.333-0.3333"),
        (sc.MinMax(4, 10), "Rule", "the gap, once it reaches 6"),
        (sc.FixedQuantity(3, 5), "Rule", "the whole lots of 5 in the gap"),
        (sc.BaseStock(17, cap=5), "Rule", "the gap, but at most 5"),
        (cases.nonlinear("wip"), "Rule", "nonlinear"),
    ],
)
def test_what_a_block_says(policy, caption, shown):
    assert blocks(sc.Echelon(policy, 2))[caption].startswith(shown)


def test_limits_reviews_and_draws_are_put_in_words():
    shown = blocks(sc.Echelon(cases.SHOP, {1: 0.5, 3: 0.5}, review_period=4, **cases.LIMITS))
    assert shown["Limits"] == "at most 1,200 0, or at least 10 batches of 5"
    assert shown["Review"] == "every 4 periods, else 0"
    assert shown["Pipeline"].split()[-6:] == ["=", "1", "(50%)", "or", "3", "(50%)"]


def test_a_common_factor_cancels():
    system = ct.ss(ct.tf(np.poly([0.5, 0.2]), np.poly([0.5, 0.8]), 1))
    shown = blocks(sc.Echelon(sc.OrderUpTo(sc.LinearForecast(system)), 1))["Forecast"]
    assert shown == r"\dfrac{1-0.2\,z^{-1}}{1-0.8\,z^{-1}}"


def test_many_slow_lags_have_a_closed_form_or_no_formula():
    lags = sc.lag(200, order=12)
    shown = blocks(sc.Echelon(cases.SHOP, lags))["Pipeline"]
    assert value_of(shown, 1.01) == pytest.approx(lags(1.01) / 1.01, rel=AS_PRINTED)
    expanded = Transfer.of(Matrices(lags.A, lags.B, lags.C, lags.D))
    assert formulas.transfer_formula(expanded).mathtext == "H(z)"


def test_a_name_stays_text_in_a_file():
    ax = sc.Echelon(sc.PP2(), name=r"$\oops$ <a_b>").plot(small_axes())
    with plt.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(svg := io.StringIO(), format="svg")
    assert r"$\oops$ &lt;a_b&gt;" in svg.getvalue()
