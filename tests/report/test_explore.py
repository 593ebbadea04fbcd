"""What `explore` shows is what the public functions give for the model as the sliders stand."""

import gc
import io
import math
import warnings
from dataclasses import dataclass
from types import SimpleNamespace

import control as ct
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.backend_bases import MouseEvent
from matplotlib.figure import Figure

import scctrl as sc
from scctrl.io.bundled import bundled_models
from scctrl.report.explorer.dials import ModelDials
from scctrl.report.explorer.scene import scene_of
from scctrl.report.text import number

pytestmark = pytest.mark.filterwarnings("error")
SHOP = sc.Echelon(sc.APIOBPCS(Ta=8, Ti=4), 3, "shop")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def texts(view):
    holders = [view.figure, *view.figure.axes]
    return [text.get_text().replace("\n", " ") for each in holders for text in each.texts]


def says(view, words):
    return any(words in text for text in texts(view))


def curves(view, title, node="shop"):
    (ax,) = (ax for ax in view.figure.axes if title in ax.get_title("left"))
    return [np.array(line.get_data()) for line in ax.lines if line.get_label() == node]


def row(view, node):
    """The cells of the table that stand beside a node's name."""
    (name,) = (text for text in view.figure.texts if text.get_text() == node)
    beside = [
        text for text in view.figure.texts if text.get_position()[1] == name.get_position()[1]
    ]
    return [text.get_text() for text in beside[1:]]


def expected_row(model, node):
    ratios, result = sc.variances(model).loc[node], sc.stability(model)
    against_market = [ratios.cumulative_bullwhip] if len(result.nodes) > 1 else []
    result = result.nodes.get(node, result)
    figures = [ratios.bullwhip, *against_market, ratios.inventory_amplification, result.gain_margin]
    angle = number(result.phase_margin) + ("°" if math.isfinite(result.phase_margin) else "")
    return [*map(number, figures), angle, number(result.peak_gain), number(result.spectral_radius)]


def click(view, ax, share=0.5):
    x, y = ax.transAxes.transform((share, 0.5))
    for name in ("button_press_event", "button_release_event"):
        view.figure.canvas.callbacks.process(name, MouseEvent(name, view.figure.canvas, x, y, 1))


def press(view, label):
    (ax,) = (ax for ax in view.figure.axes if label in [text.get_text() for text in ax.texts])
    click(view, ax)


@pytest.mark.parametrize(
    ("policy", "demand", "moves"),
    [
        (sc.APIOBPCS(8, 4), None, {"Ti": 2.5, "Tw": 6, "lead_time": 5}),
        (sc.Bowman(0.3, 0.5), sc.ARMA([0.9, -0.3], [0.4], std=7), {"gamma": 0.6, "lead_time": 0}),
        (sc.OrderUpTo(sc.MMSE()), sc.ARMA([-0.6], [1.5]), {"gain": 0.4, "lead_time": 4}),
    ],
)
def test_every_figure_and_curve_is_that_of_the_model(policy, demand, moves):
    view = sc.explore(sc.Echelon(policy, 2, "shop", demand=demand))
    for key, value in moves.items():
        view.sliders[key].set_val(value)
    model = view.model
    assert {key: vars(model.policy).get(key, model.lead_time) for key in moves} == moves
    assert row(view, "shop") == expected_row(model, "shop")
    ((real, imaginary),) = curves(view, "Poles")
    assert np.sort(real + 1j * imaginary) == pytest.approx(np.sort(sc.stability(model).poles))
    ((omega, gain),), ((_, phase),) = curves(view, "Bode gain"), curves(view, "Bode phase")
    assert omega[-1] == np.pi
    assert gain * np.exp(1j * np.radians(phase)) == pytest.approx(model(np.exp(1j * omega)))
    for title, system in ((": orders", model), (": stock", model.inventory)):
        ((periods, response),) = curves(view, title)
        assert response == pytest.approx(ct.step_response(system, periods).outputs, abs=1e-9)
    point, frontier = curves(view, "best possible")
    ratios = ["bullwhip", "inventory_amplification"]
    assert point == pytest.approx(sc.variances(model)[ratios].to_numpy().T)
    best = sc.frontier(model.lead_time, demand).to_pandas()
    assert frontier == pytest.approx(best[ratios].to_numpy().T, rel=1e-8)


def test_a_network_shows_each_node_when_all_markets_move():
    net = sc.load_model("pooled-dc")
    view = sc.explore(net)
    view.sliders["north_shop.gain"].set_val(0.5)
    view.sliders["dc.lead_time"].set_val(4)
    assert (net.nodes["dc"].lead_time, view.model.nodes["dc"].lead_time) == (2, 4)
    together = view.model.to_ss() * np.ones((2, 1))
    for place, node in enumerate(net.nodes):
        assert row(view, node) == expected_row(view.model, node)
        ((omega, gain),) = curves(view, "Bode gain", node)
        assert gain == pytest.approx(np.abs(together[2 * place, 0](np.exp(1j * omega))))
        ((periods, stock),) = curves(view, ": stock", node)
        assert stock == pytest.approx(ct.step_response(together[2 * place + 1, 0], periods).outputs)
    assert says(view, "its market is linked to others")


@pytest.mark.parametrize("name", bundled_models())
def test_every_bundled_model_has_sliders_and_a_scene(name):
    net = sc.load_model(name)
    dials = ModelDials(net)  # a figure for each would take ten times as long
    model, scene = dials.model(), scene_of(dials.network, list(net.nodes))
    assert dict(model.nodes) == dict(net.nodes)
    assert (model.name, model.description) == (net.name, net.description)
    assert all(node.dials for node in dials.nodes.values())
    assert not scene.is_alarming
    assert list(scene.orders.curves) == list(net.nodes)


@pytest.mark.parametrize("name", [None, "a.b $1 or $2_{ 茶"])
def test_before_any_move_an_echelon_is_as_given(name):
    policy, demand = sc.APIOBPCS(Ta=12_345.678, Ti=math.inf, Tw=None), sc.ARMA(ar=[0.3])
    options = {"order_delay": 1, "capacity": 9, "returns": {1: 0.1}, "costs": {"holding": 2}}
    given = sc.Echelon(policy, 40, name, demand=demand, inputs="sold", outputs="bought", **options)
    view = sc.explore(given)
    view.figure.canvas.draw()
    model = view.model
    assert (model.name, model.input_labels, model.output_labels) == (
        given.name,
        ["sold"],
        ["bought"],
    )
    assert model.demand is demand
    assert dict(sc.chain(SHOP, model).nodes) == dict(sc.chain(SHOP, given).nodes)
    assert list(view.sliders) == ["Ta", "Ti", "Tw", "assumed_lead_time", "lead_time"]
    assert [each.val for each in view.sliders.values()] == [12_345.678, math.inf, math.inf, 40, 40]


def test_a_setting_that_is_none_follows_until_it_is_moved():
    view = sc.explore(SHOP)
    view.sliders["Ti"].set_val(2.5)
    assert (view.model.policy, view.sliders["Tw"].val) == (sc.APIOBPCS(8, 2.5), 2.5)
    view.sliders["Tw"].set_val(2.5)
    view.sliders["Ti"].set_val(3)
    assert view.model.policy == sc.APIOBPCS(8, 3, 2.5)
    view.sliders["Tw"].reset()
    assert view.model.policy == sc.APIOBPCS(8, 3)
    press(view, "Reset")
    assert (view.model.policy, view.sliders["Ti"].val) == (SHOP.policy, 4)


@pytest.mark.parametrize(
    ("policy", "key", "end"),
    [
        (sc.APIOBPCS(8, 4), "Ti", "valmin"),
        (sc.OrderUpTo(sc.Mean()), "gain", "valmax"),
        (sc.Bowman(0.3), "beta", "valmax"),
    ],
)
def test_a_slider_reaches_instability_and_the_figure_says_so(policy, key, end):
    view = sc.explore(sc.Echelon(policy, 3, "shop"))
    before, slider = texts(view), view.sliders[key]
    slider.set_val(getattr(slider, end))
    view.figure.canvas.draw()
    assert says(view, "Unstable: its orders never settle")
    assert row(view, "shop")[:2] == ["inf", "inf"]
    assert curves(view, "Bode gain") == []
    assert [len(x) > 1 for x, _ in curves(view, "best possible")] == [True]  # the frontier alone
    slider.reset()
    assert texts(view) == before


def test_a_refused_setting_leaves_nothing_on_show_and_nothing_to_save(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    view = sc.explore(sc.Echelon(SHOP.policy, 1, "shop", initial_orders=[5, 5]))
    before = texts(view)
    view.sliders["lead_time"].set_val(2)
    view.figure.canvas.draw()
    assert says(view, "Refused. initial_orders must hold")
    assert set(row(view, "shop")) == {"–"}
    assert not any(line.get_label() == "shop" for ax in view.figure.axes for line in ax.lines)
    with pytest.raises(sc.ScctrlError, match="initial_orders"):
        view.save("model.toml")
    press(view, "Save")
    assert says(view, "Not saved.")
    assert list(tmp_path.iterdir()) == []
    view.sliders["lead_time"].set_val(1)
    assert texts(view) == before


@dataclass(frozen=True)
class Recent(sc.Forecast):
    window: int = sc.tunable(1, 12)

    def predict(self, rule, weights):
        return sum(weights) * sum(rule.history(rule.demand, self.window - 1)) / self.window


@dataclass(frozen=True)
class Patient(sc.Policy):
    forecast: sc.Forecast
    periods: float = sc.tunable(0, 10)
    counts_wip: bool = True
    label: str = "mine"

    def order(self, rule):
        position = rule.inventory + rule.wip if self.counts_wip else rule.inventory
        return self.forecast.predict(rule, [1]) - position / self.periods


def test_a_users_own_policy_and_forecast_get_sliders():
    view = sc.explore(sc.Echelon(Patient(Recent(4), 3.0, label="kept"), 1, "shop"))
    assert list(view.sliders) == ["periods", "counts_wip", "window", "lead_time"]
    view.sliders["window"].set_val(6.7)
    view.sliders["counts_wip"].set_val(0)
    assert view.model.policy == Patient(Recent(7), 3.0, False, "kept")
    assert view.sliders["window"].val == 7
    assert row(view, "shop") == expected_row(view.model, "shop")
    view.sliders["periods"].set_val(0)
    assert says(view, "Refused. ZeroDivisionError")


def test_other_lead_times_keep_their_kind():
    view = sc.explore(sc.load_model("production-lag"))
    view.sliders["factory.lead_time"].set_val(4.5)
    view.sliders["depot.lead_time"].set_val(2.25)
    assert view.model.nodes["factory"].lead_time.as_lag == (4.5, 2)
    assert view.model.nodes["depot"].lead_time == 2.25
    assert says(view, "its lead time is not a whole delay")


@pytest.mark.parametrize(
    "options", [{"lead_time": 2, "review_period": 3}, {"lead_time": {0: 0.5, 4: 0.5}}]
)
def test_what_varies_in_time_has_exact_ratios_and_no_bode_plot(options):
    rule = sc.OrderUpTo(sc.Mean())
    view = sc.explore(sc.Echelon(rule, name="shop", demand=sc.IID(100, 10), **options))
    view.sliders["gain"].set_val(0.7)
    assert row(view, "shop") == expected_row(view.model, "shop")
    assert says(view, "No frequency response")
    assert len(curves(view, "best possible")) == 1  # the point alone


def test_a_nonlinear_rule_is_simulated():
    view = sc.explore(sc.load_model("min-max"))
    view.sliders["shop.order_up_to"].set_val(25)
    ((periods, orders),) = curves(view, "Simulated step: orders")
    run = sc.simulate(view.model, np.where(periods < 0, 6, 7), start=6)
    assert orders.tolist() == run.orders["shop"].tolist()
    assert says(view, "Exact analysis cannot help")


def test_a_warning_is_shown_and_not_raised():
    @dataclass(frozen=True)
    class Fussy(sc.APIOBPCS):
        def __post_init__(self):
            if self.Ti < 2:
                warnings.warn("Ti is rather short.", stacklevel=2)

    view = sc.explore(sc.Echelon(Fussy(8, 4), 1))
    view.sliders["Ti"].set_val(1)
    assert says(view, "Ti is rather short.")


def test_many_nodes_come_in_pages_and_a_click_moves_only_the_slider_on_show():
    stage = sc.Echelon(sc.OrderUpTo(sc.Mean()), 1)
    view = sc.explore(sc.chain(*[stage] * 8))
    press(view, "Next")
    click(view, view.sliders["echelon_7.gain"].ax, 0.2)
    assert [node.policy.gain for node in view.model.nodes.values()] == [1] * 6 + [0.5, 1]
    assert row(view, "echelon_8") == expected_row(view.model, "echelon_8")
    view.sliders["echelon_1.gain"].set_val(3)
    assert says(view, "Page 1 of 2") and says(view, "echelon_1 is unstable")
    with pytest.raises(sc.ScctrlError, match="at most 60 nodes"):
        sc.explore(sc.chain(*[stage] * 61))


def test_save_writes_the_model_as_it_stands_and_over_no_other_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    view = sc.explore(SHOP)
    view.save("explored.toml")
    for value in (2.5, 3):
        view.sliders["Ti"].set_val(value)
        press(view, "Save")
    saved = {path.name: sc.load_model(path).nodes["shop"].policy.Ti for path in tmp_path.iterdir()}
    assert saved == {"explored.toml": 4, "explored-2.toml": 3}


def test_the_sliders_outlive_a_view_that_is_dropped():
    sc.explore(SHOP)
    gc.collect()

    found = SimpleNamespace(figure=plt.gcf())
    click(found, found.figure.axes[1], 0.01)
    assert says(found, "Unstable")


def test_kept_text_looks_as_if_drawn_anew():
    figure, dpi = sc.explore(SHOP).figure, 144
    figure.canvas.draw()
    figure.set_dpi(dpi)
    figure.canvas.draw()
    kept = np.array(figure.canvas.buffer_rgba(), float)
    figure.canvas.get_renderer().clear()
    Figure.draw(figure, figure.canvas.get_renderer())
    anew = np.array(figure.canvas.buffer_rgba(), float)
    # Text may move by part of a pixel, so compare the ink in squares of a third of an inch.
    edges = [np.arange(0, size, dpi // 3) for size in kept.shape[:2]]
    kept, anew = (
        np.add.reduceat(np.add.reduceat(255 - each[..., 0], edges[0]), edges[1], axis=1)
        for each in (kept, anew)
    )
    assert np.abs(kept - anew).sum() < 0.03 * anew.sum()


def test_a_vector_file_has_the_figures_and_the_scales():
    buffer = io.StringIO()
    with plt.rc_context({"svg.fonttype": "none"}):
        sc.explore(SHOP).figure.savefig(buffer, format="svg")
    assert [
        text for text in ("0.378", "π", "Real part") if f">{text}<" not in buffer.getvalue()
    ] == []


def test_an_inline_picture_says_how_to_make_it_move(monkeypatch):
    monkeypatch.setattr(plt, "get_backend", lambda: "module://matplotlib_inline.backend_inline")
    view = sc.explore(SHOP)
    view.figure.savefig(io.BytesIO(), bbox_inches="tight")  # as Jupyter does
    assert says(view, "%pip install ipympl") and says(view, "%matplotlib widget")
